//! Finds one customer's balance in the attested list.

use serde::{Deserialize, Serialize};
use tpl_core::reserves::{Claim, Subject};
use tpl_core::{Digest, Error, Result, ensure, tree};

use super::{Account, TREE_HASH};
use crate::commitments::LiabilitiesCommitment;
use crate::pedersen::{self, Opening};
use crate::tags;

/// Opens one account of a list. It does not hold the id: that must come from the customer, or two
/// customers could be shown one account.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Inclusion {
    pub(crate) balance_sat: u64,
    #[serde(with = "hex")]
    pub(crate) blinding: [u8; 32],
    pub(crate) salt: Digest,
    pub(crate) index: u64,
    pub(crate) path: Vec<Digest>,
}

impl Inclusion {
    /// The balance, in satoshis, that `liabilities` count for the customer `id`.
    pub(crate) fn verify(&self, id: &str, liabilities: &Claim) -> Result<u64> {
        ensure!(
            liabilities.subject == Subject::Liabilities
                && liabilities.adapter.as_str() == tags::ADAPTER,
            rejected,
            "the attestation is not one of liabilities by {}",
            tags::ADAPTER
        );
        let commitment: LiabilitiesCommitment =
            liabilities.commitment.parse().map_err(Error::rejected)?;
        let blinding = pedersen::decode_scalar(self.blinding)?;
        let opening = Opening { value_sat: self.balance_sat, blinding };
        let leaf = Account::new(id, self.salt, &opening).leaf();
        tree::verify_inclusion(TREE_HASH, commitment.tree, self.index, leaf, &self.path).map_err(|_| {
            Error::rejected(format_args!(
                "the attested liabilities hold no account of {} sat for {id:?} where this proof \
                 says. Check the spelling of the id, and that the proof is for this period",
                self.balance_sat
            ))
        })?;
        Ok(self.balance_sat)
    }
}
