//! The proof of liabilities: a public list with a hidden id and a hidden balance for each customer.
//!
//! Anyone checks that no balance is negative, and adds the commitments up. Each customer checks
//! that their own entry is in the list. Nobody else can notice that one is missing.

mod customer_proof;
pub(crate) mod inclusion;
#[cfg(feature = "prover")]
pub(crate) mod list;
#[cfg(feature = "prover")]
mod prover;
pub(crate) mod verify;

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::tree::{self, TreeHead};
use tpl_core::{Digest, HashAlgorithm, LedgerId, Timestamp, encode};

pub use self::customer_proof::{Counted, CustomerProof};
#[cfg(feature = "prover")]
pub use self::list::Customer;
#[cfg(feature = "prover")]
pub use self::prover::CustomerProofs;
use crate::limits::GROUP;
use crate::pedersen::{Commitment, Opening};
use crate::range::GROUP_PROOF_BYTES;
use crate::{tags, transcript};

const TREE_HASH: HashAlgorithm = HashAlgorithm::Blake3;

/// The head of a proof of liabilities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Heading {
    pub(crate) ledger: LedgerId,
    pub(crate) time: Timestamp,
    /// The RFC 6962 tree of all accounts.
    pub(crate) tree: TreeHead,
}

impl Heading {
    /// What the range proof of the group with this `index` is bound to.
    pub(crate) fn context(&self, index: usize) -> Digest {
        transcript::digest(tags::CUSTOMER_GROUP, &(self, index as u64))
    }
}

/// One customer, as the public sees them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Account {
    pub(crate) id: Digest,
    pub(crate) balance: Commitment,
}

impl Account {
    fn new(id: &str, salt: Digest, opening: &Opening) -> Self {
        let id = transcript::digest(tags::CUSTOMER_ID, &(salt, id));
        Self { id, balance: opening.point().into() }
    }

    pub(crate) fn leaf(&self) -> Digest {
        tree::leaf_hash(TREE_HASH, &encode(self))
    }
}

/// Accounts under one aggregated range proof.
#[derive(Clone, BorshSerialize, BorshDeserialize)]
pub(crate) struct Group {
    pub(crate) accounts: [Account; GROUP],
    pub(crate) proof: [u8; GROUP_PROOF_BYTES],
}

/// How many groups are held at a time: a batch for each core.
fn chunk_groups() -> usize {
    crate::limits::BATCH_GROUPS * rayon::current_num_threads()
}
