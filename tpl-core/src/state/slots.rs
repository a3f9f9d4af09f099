//! The slots that every checkpoint has.

use rs_merkle::{Hasher, MerkleTree};

use super::State;
use crate::{Digest, HashAlgorithm, LogOpening, Salt, Slot, tags, tree};

/// The slots `log`, `balances` and `state` for the state after a close, whose encoding is `encoded`.
pub(super) fn core_slots(
    hash: HashAlgorithm,
    seed: &Digest,
    state: &State,
    encoded: &[u8],
) -> [(String, Digest); 3] {
    [
        (Slot::Log, state.log_opening(hash, seed).slot(hash)),
        (Slot::Balances, balances_slot(hash, seed, state)),
        (Slot::State, state_slot(hash, Slot::State.salt(hash, seed), encoded)),
    ]
    .map(|(slot, digest)| (slot.to_string(), digest))
}

impl State {
    /// The content of the `log` slot of the close with `seed`, which left this state.
    pub(crate) fn log_opening(&self, hash: HashAlgorithm, seed: &Digest) -> LogOpening {
        LogOpening {
            salt: Slot::Log.salt(hash, seed),
            tree: self.log.head(hash),
            chain: self.chain,
            carried: hash.tagged(tags::CARRIED, &self.carried),
        }
    }
}

pub(crate) fn state_slot(hash: HashAlgorithm, salt: Salt, encoded: &[u8]) -> Digest {
    hash.tagged(tags::STATE_SLOT, &(salt, encoded))
}

/// A tree with a separately salted leaf for each domain, so that one balance can be shown alone.
fn balances_slot(hash: HashAlgorithm, seed: &Digest, state: &State) -> Digest {
    let leaves = state.accounts.iter().zip(0_u64..).map(|(account, index)| {
        let salt = Salt::from_digest(hash.tagged(tags::BALANCE_SALT, &(seed, index)));
        *hash
            .tagged(tags::BALANCE_LEAF, &(salt, index, &account.domain, account.opening))
            .as_bytes()
    });
    let leaves: Vec<[u8; 32]> = leaves.collect();
    let root = match hash {
        HashAlgorithm::Sha256 => MerkleTree::<Nodes<false>>::from_leaves(&leaves).root(),
        HashAlgorithm::Blake3 => MerkleTree::<Nodes<true>>::from_leaves(&leaves).root(),
    };
    // The library's root does not fix the number of leaves, so the slot does.
    let salt = Slot::Balances.salt(hash, seed);
    hash.tagged(tags::BALANCES_SLOT, &(salt, leaves.len() as u64, root.unwrap_or_default()))
}

/// Hashes inner nodes as RFC 6962 does. The library's own hashers do not tell a node from a leaf.
#[derive(Clone)]
struct Nodes<const BLAKE3: bool>;

impl<const BLAKE3: bool> Nodes<BLAKE3> {
    const HASH: HashAlgorithm = if BLAKE3 { HashAlgorithm::Blake3 } else { HashAlgorithm::Sha256 };
}

impl<const BLAKE3: bool> Hasher for Nodes<BLAKE3> {
    type Hash = [u8; 32];

    fn hash(data: &[u8]) -> [u8; 32] {
        *tree::leaf_hash(Self::HASH, data).as_bytes()
    }

    fn concat_and_hash(left: &[u8; 32], right: Option<&[u8; 32]>) -> [u8; 32] {
        right.map_or(*left, |right| {
            *tree::node_hash(Self::HASH, &Digest::from_bytes(*left), &Digest::from_bytes(*right))
                .as_bytes()
        })
    }
}
