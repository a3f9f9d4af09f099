//! Heads, keys and cosignatures in the spelling of C2SP signed-note, as files and witnesses have it.

use base64::prelude::{BASE64_STANDARD, Engine};
use signed_note::{Note, Signature as Line};
use tlog_tiles::Checkpoint;
use tpl_core::{Error, Result};

use crate::head::{Cosignature, Head, Trust};
use crate::hex_bytes::Hex;
use crate::keys::PublicKey;
use crate::quorum::Witness;
use crate::tags::{LOG_KEY_TYPE, WITNESS_KEY_TYPE};

fn typed(key_type: u8, key: &PublicKey) -> Vec<u8> {
    [&[key_type], &key.bytes()[..]].concat()
}

fn log_id(trust: &Trust) -> u32 {
    signed_note::key_id(&trust.origin, &typed(LOG_KEY_TYPE, &trust.key))
}

fn witness_id(witness: &Witness) -> u32 {
    signed_note::key_id(&witness.name, &typed(WITNESS_KEY_TYPE, &witness.key))
}

/// The log's verifier key, which is all that a witness's operator needs.
pub(super) fn verifier_key(trust: &Trust) -> String {
    let key = BASE64_STANDARD.encode(typed(LOG_KEY_TYPE, &trust.key));
    format!("{}+{:08x}+{key}", trust.origin, log_id(trust))
}

/// Reads a witness's verifier key. The witness gets the key's name, under which it signs.
pub(super) fn witness_from_key(text: &str) -> Result<Witness> {
    let read = || {
        let (name, rest) = text.split_once('+')?;
        let (id, key) = rest.split_once('+')?;
        let key = BASE64_STANDARD.decode(key).ok()?;
        let key: [u8; 32] = key.strip_prefix(&[WITNESS_KEY_TYPE])?.try_into().ok()?;
        let witness = Witness { name: name.to_owned(), key: PublicKey::from_bytes(key) };
        let fits = id.eq_ignore_ascii_case(&format!("{:08x}", witness_id(&witness)));
        (fits && signed_note::is_key_name_valid(name)).then_some(witness)
    };
    read().ok_or_else(|| {
        Error::invalid(
            "a witness's key must be a verifier key NAME+ID+KEY of the Ed25519 cosignature type \
             (0x04); copy it whole from the witness's operator",
        )
    })
}

/// The note for `head`, with the log's signature first.
pub(super) fn encode(trust: &Trust, head: &Head) -> Result<Vec<u8>> {
    let mut lines = vec![Line::new(trust.origin.clone(), log_id(trust), head.signature.0.to_vec())];
    for witness in trust.quorum.witnesses() {
        let key_hash = witness.key.hash();
        for cosignature in head.cosignatures.iter().filter(|found| found.witness == key_hash) {
            let body = [&cosignature.time_s.to_be_bytes()[..], &cosignature.signature.0].concat();
            lines.push(Line::new(witness.name.clone(), witness_id(witness), body));
        }
    }
    let text = trust.text(head.size, head.root());
    let lines: Result<Vec<Line>, _> = lines.into_iter().collect();
    let note = lines.and_then(|lines| Note::new(text.as_bytes(), &lines));
    Ok(note
        .map_err(|error| Error::invalid(format!("cannot sign the log's head: {error}")))?
        .to_bytes())
}

/// Reads a note of this log. Signatures by unknown keys are left out; the others must be true.
pub(super) fn decode(trust: &Trust, bytes: &[u8]) -> Result<Head> {
    let malformed = || Error::rejected("its checkpoint file is not a signed note");
    let note = Note::from_bytes(bytes).map_err(|_| malformed())?;
    let body = Checkpoint::from_bytes(note.text()).map_err(|_| malformed())?;
    if note.text() != trust.text(body.size(), *body.hash()).as_bytes() {
        return Err(Error::rejected("its checkpoint file is that of another log"));
    }
    let lines = signature_lines(&bytes[note.text().len()..]);
    let own = lines.iter().find(|line| line.name() == trust.origin && line.id() == log_id(trust));
    let signature = own
        .and_then(|line| line.signature().try_into().ok())
        .ok_or_else(|| Error::rejected("its checkpoint file lacks the log's signature"))?;
    let mut head = Head {
        size: body.size(),
        root: Hex(body.hash().0),
        signature: Hex(signature),
        cosignatures: Vec::new(),
    };
    for witness in trust.quorum.witnesses() {
        cosignature_by(witness, &lines).into_iter().for_each(|found| head.add(found));
    }
    trust.verify(&head)?;
    Ok(head)
}

pub(super) fn signature_lines(bytes: &[u8]) -> Vec<Line> {
    bytes.split(|byte| *byte == b'\n').filter_map(|line| Line::from_bytes(line).ok()).collect()
}

/// The first of `lines` that claims to be by `witness`. The claim is not checked here.
pub(super) fn cosignature_by(witness: &Witness, lines: &[Line]) -> Option<Cosignature> {
    let id = witness_id(witness);
    let line = lines.iter().find(|line| line.name() == witness.name && line.id() == id)?;
    let (time, signature) = line.signature().split_first_chunk::<8>()?;
    Some(Cosignature {
        witness: witness.key.hash(),
        time_s: u64::from_be_bytes(*time),
        signature: Hex(signature.try_into().ok()?),
    })
}
