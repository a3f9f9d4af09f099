//! A log's signed and cosigned head, which `tlog` and Sigsum sign in the same form.
//!
//! C2SP calls it a checkpoint. Here that word is kept for the ledger's own.

use serde::{Deserialize, Serialize};
use tpl_core::{Error, Finality, Result};

use crate::keys::{Hash, PublicKey, Signature};
use crate::limits::MAX_PROTOCOL_INTEGER;
use crate::quorum::{Quorum, Witness};
use crate::tags;

/// The size and root of a log, with those who signed them.
///
/// A proof carries these fields and not the note or the text that they came in: those formats have
/// several spellings and skip signatures by unknown keys, so parts of a view would go unchecked.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Head {
    pub(crate) size: u64,
    pub(crate) root: Hash,
    pub(crate) signature: Signature,
    /// In ascending order of witness.
    pub(crate) cosignatures: Vec<Cosignature>,
}

/// A witness's word that, at that time, this was the largest head it had seen, and consistent.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Cosignature {
    /// SHA-256 of the witness's key.
    pub(crate) witness: Hash,
    pub(crate) time_s: u64,
    pub(crate) signature: Signature,
}

impl Cosignature {
    pub(crate) fn is_by(&self, witness: &Witness, head_text: &str) -> bool {
        let message = format!("{}time {}\n{head_text}", tags::COSIGNATURE, self.time_s);
        self.time_s <= MAX_PROTOCOL_INTEGER
            && witness.key.signed(message.as_bytes(), &self.signature)
    }
}

impl Head {
    pub(crate) fn root(&self) -> tlog_tiles::Hash {
        tlog_tiles::Hash(self.root.0)
    }

    pub(crate) fn is_cosigned_by(&self, witness: &Witness) -> bool {
        let key_hash = witness.key.hash();
        self.cosignatures.iter().any(|cosignature| cosignature.witness == key_hash)
    }

    /// Adds a cosignature in its place, unless that witness has one here already.
    pub(crate) fn add(&mut self, cosignature: Cosignature) {
        let place = self.cosignatures.binary_search_by_key(&cosignature.witness, |c| c.witness);
        if let Err(place) = place {
            self.cosignatures.insert(place, cosignature);
        }
    }
}

/// What makes a head of one log trustworthy.
#[derive(Debug, Clone)]
pub(crate) struct Trust {
    pub(crate) origin: String,
    pub(crate) key: PublicKey,
    pub(crate) quorum: Quorum,
}

impl Trust {
    /// The three lines that the log signs (C2SP tlog-checkpoint).
    pub(crate) fn text(&self, size: u64, root: tlog_tiles::Hash) -> String {
        format!("{}\n{size}\n{root}\n", self.origin)
    }

    /// Checks every signature on `head`, though not that there are enough. Returns the cosigners.
    fn signers(&self, head: &Head) -> Result<Vec<&Witness>> {
        let text = self.text(head.size, head.root());
        if !self.key.signed(text.as_bytes(), &head.signature) {
            return Err(Error::rejected("the log's head is not signed by the log's key"));
        }
        if !head.cosignatures.is_sorted_by(|left, right| left.witness < right.witness) {
            return Err(Error::rejected("the cosignatures repeat a witness or are out of order"));
        }
        let known = self.quorum.witnesses();
        let cosigner = |cosignature: &Cosignature| match known
            .iter()
            .find(|witness| witness.key.hash() == cosignature.witness)
        {
            Some(witness) if cosignature.is_by(witness, &text) => Ok(*witness),
            Some(witness) => {
                Err(Error::rejected(format!("the cosignature of {} is false", witness.name)))
            }
            None => Err(Error::rejected("a cosignature is by a witness outside the quorum")),
        };
        head.cosignatures.iter().map(cosigner).collect()
    }

    /// Whether `head`, whose signatures were checked, has enough of them.
    pub(crate) fn has_quorum(&self, head: &Head) -> bool {
        self.quorum.is_met(&|witness| head.is_cosigned_by(witness))
    }

    /// How settled the entries under `head` are, once its signatures have been checked.
    pub(crate) fn finality(&self, head: &Head) -> Finality {
        if self.has_quorum(head) { Finality::Final } else { Finality::Provisional }
    }

    /// Checks every signature. Returns what the head's uniqueness rests on, or what it lacks.
    pub(crate) fn verify(&self, head: &Head) -> Result<String> {
        let cosigners = self.signers(head)?;
        if self.has_quorum(head) {
            return Ok(self.quorum.caveat(&cosigners));
        }
        let (found, all) = (cosigners.len(), self.quorum.witnesses().len());
        Ok(format!("the log's head lacks a quorum of witnesses: {found} of {all} cosigned it"))
    }
}
