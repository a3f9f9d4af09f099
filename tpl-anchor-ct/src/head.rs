//! A log's signed and cosigned head, which `tlog` and Sigsum sign in the same form.
//!
//! C2SP calls it a checkpoint. Here that word is kept for the ledger's own.

use serde::{Deserialize, Serialize};
use tpl_core::{Error, Finality, Result, Timestamp};

use crate::keys::{Hash, PublicKey, Signature};
use crate::limits::MAX_PROTOCOL_INTEGER;
use crate::quorum::{NamedBy, Quorum, Witness};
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

    /// The earliest time by which the cosignatures met `quorum`, so that one witness alone cannot date
    /// a head back. None if the quorum has no witness or is not met. The signatures have been checked.
    pub(crate) fn witnessed_at(&self, quorum: &Quorum) -> Option<Timestamp> {
        let is_met_by = |time_s: &u64| {
            quorum.is_met(&|witness| {
                let key_hash = witness.key.hash();
                self.cosignatures
                    .iter()
                    .any(|each| each.witness == key_hash && each.time_s <= *time_s)
            })
        };
        let times = self.cosignatures.iter().map(|cosignature| cosignature.time_s);
        let time_s = times.filter(is_met_by).min().filter(|_| *quorum != Quorum::None)?;
        Timestamp::from_unix(time_s.try_into().ok()?).ok()
    }

    /// What a verdict rests on if this head meets a verifier's own `quorum`, and that stops forks. The
    /// signatures have been checked.
    pub(crate) fn pinned_by(&self, quorum: &Quorum) -> Option<String> {
        let mut cosigners = quorum.witnesses();
        cosigners.retain(|witness| self.is_cosigned_by(witness));
        let holds = quorum.stops_forks() && quorum.is_met(&|witness| self.is_cosigned_by(witness));
        holds.then(|| quorum.caveat(&cosigners, NamedBy::Reader))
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
                Err(Error::rejected(format!("the cosignature of {:?} is false", witness.name)))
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
            return Ok(self.quorum.caveat(&cosigners, NamedBy::Treasury));
        }
        let (found, all) = (cosigners.len(), self.quorum.witnesses().len());
        Ok(format!("the log's head lacks a quorum of witnesses: {found} of {all} cosigned it"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hex_bytes::Hex;

    #[test]
    fn one_witness_cannot_date_a_head_back() {
        let witnesses = [1, 2, 3]
            .map(|byte| Witness { name: String::new(), key: PublicKey::from_bytes([byte; 32]) });
        let cosign = |(witness, time_s): (&Witness, u64)| Cosignature {
            witness: witness.key.hash(),
            time_s,
            signature: Hex([0; 64]),
        };
        let cosignatures = witnesses.iter().zip([900, 5, 700]).map(cosign).collect();
        let head = Head { size: 1, root: Hex([0; 32]), signature: Hex([0; 64]), cosignatures };
        let most = Quorum::Group { need: 2, members: witnesses.map(Quorum::Witness).into() };
        assert_eq!(head.witnessed_at(&most).map(Timestamp::to_unix), Some(700));
        assert_eq!(head.witnessed_at(&Quorum::None), None);
    }
}
