//! The contract of a [`SignatureScheme`].

use super::case::{self, Clause};
use super::{Case, Lab};
use crate::{Digest, PublicKey, Result, Signature, SignatureScheme, Signer, ensure};

/// Enough signatures for an implementation to split them into batches.
const BATCH: usize = 200;

struct Trial {
    scheme: &'static dyn SignatureScheme,
    /// Two signers of one secret.
    twins: [Box<dyn Signer>; 2],
    key: PublicKey,
    stranger: PublicKey,
    signed: Vec<(Digest, Signature)>,
}

const CLAUSES: &[Clause<Trial>] = &[
    ("a signature verifies under a valid key", honest),
    ("a secret always gives the same key and signatures", repeatable),
    ("a signature holds for no other message", other_message),
    ("a signature holds for no other key", other_key),
    ("an altered signature is not valid", altered),
    ("a malformed key is not valid, and verifies nothing", malformed_key),
    ("a batch finds the first invalid signature", batches),
];

pub(super) fn examine(lab: &Lab, scheme: &'static dyn SignatureScheme) -> Result<Vec<Case>> {
    let signer = |name: &str| scheme.signer(&lab.secret(name));
    let twins = [signer("signer")?, signer("signer")?];
    let messages = (0..BATCH).map(|number| lab.digest(("message", number)));
    let signed = messages.map(|message| Ok((message, twins[0].sign(&message)?)));
    let signed = signed.collect::<Result<_>>()?;
    let (key, stranger) = (twins[0].public_key(), signer("stranger")?.public_key());
    Ok(case::run(&Trial { scheme, twins, key, stranger, signed }, CLAUSES))
}

/// `bytes` emptied, cut short and lengthened.
pub(super) fn resized(bytes: &[u8]) -> [Vec<u8>; 3] {
    [Vec::new(), bytes[..bytes.len().saturating_sub(1)].to_vec(), [bytes, &[0]].concat()]
}

/// `bytes` with one bit flipped, at up to 64 places from the first byte to the last.
pub(super) fn flipped(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let places = (0..bytes.len()).step_by(bytes.len().div_ceil(64).max(1));
    places.chain(bytes.len().checked_sub(1)).map(|place| {
        let mut changed = bytes.to_vec();
        changed[place] ^= 1;
        changed
    })
}

impl Trial {
    /// Whether either way of verifying takes `signature` for one by `key` on `message`.
    fn passes(&self, key: &PublicKey, message: &Digest, signature: &Signature) -> bool {
        self.scheme.verify(key, message, signature)
            || self.scheme.first_invalid(key, &[(*message, signature.clone())]).is_none()
    }
}

fn honest(Trial { scheme, key, signed, .. }: &Trial) -> Result<()> {
    ensure!(scheme.is_valid_key(key), rejected, "a signer's own key is not valid");
    let holds = |(message, signature): &(Digest, Signature)| scheme.verify(key, message, signature);
    ensure!(signed.iter().all(holds), rejected, "an honest signature was refused");
    Ok(())
}

fn repeatable(Trial { twins, key, signed, .. }: &Trial) -> Result<()> {
    let (message, signature) = &signed[0];
    for signer in twins {
        ensure!(signer.public_key() == *key, rejected, "the keys differ");
        ensure!(signer.sign(message)? == *signature, rejected, "the signatures differ");
    }
    Ok(())
}

fn other_message(trial: &Trial) -> Result<()> {
    let (message, signature) = &trial.signed[0];
    for place in 0..message.as_bytes().len() {
        let mut other = *message.as_bytes();
        other[place] ^= 1;
        let passes = trial.passes(&trial.key, &Digest::from_bytes(other), signature);
        ensure!(!passes, rejected, "it does not cover byte {place} of the message");
    }
    Ok(())
}

fn other_key(trial: &Trial) -> Result<()> {
    let (message, signature) = &trial.signed[0];
    ensure!(
        !trial.passes(&trial.stranger, message, signature),
        rejected,
        "a stranger's key passed"
    );
    Ok(())
}

fn altered(trial: &Trial) -> Result<()> {
    let (message, signature) = &trial.signed[0];
    for bytes in flipped(signature.as_bytes()).chain(resized(signature.as_bytes())) {
        let altered = Signature::from_bytes(bytes);
        ensure!(!trial.passes(&trial.key, message, &altered), rejected, "{altered:?} passed");
    }
    Ok(())
}

fn malformed_key(trial: &Trial) -> Result<()> {
    let (message, signature) = &trial.signed[0];
    for key in resized(trial.key.as_bytes()).map(PublicKey::from_bytes) {
        ensure!(
            !trial.scheme.is_valid_key(&key) && !trial.passes(&key, message, signature),
            rejected,
            "a key of {} bytes passed",
            key.as_bytes().len()
        );
    }
    Ok(())
}

fn batches(Trial { scheme, key, signed, .. }: &Trial) -> Result<()> {
    ensure!(scheme.first_invalid(key, &[]).is_none(), rejected, "an empty batch was refused");
    // Two signatures that have changed places cancel out in a batch without random weights.
    for swapped in [None, Some((0, 1)), Some((70, 170)), Some((BATCH - 2, BATCH - 1))] {
        let mut batch = signed.clone();
        if let Some((first, second)) = swapped {
            (batch[first].1, batch[second].1) = (signed[second].1.clone(), signed[first].1.clone());
        }
        let (found, expected) = (scheme.first_invalid(key, &batch), swapped.map(|pair| pair.0));
        ensure!(found == expected, rejected, "found {found:?}, expected {expected:?}");
    }
    Ok(())
}
