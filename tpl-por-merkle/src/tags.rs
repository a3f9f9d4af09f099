//! Every format of this crate, and every tag under which it hashes or signs.

use borsh::BorshSerialize;
use tpl_core::{Digest, FileFormat, HashAlgorithm, Tag};

/// The version of these adapters' proofs in a view.
pub(crate) const PROOF_VERSION: u32 = 1;

pub(crate) const STATEMENT_FILE: FileFormat = FileFormat::new("tpl-statement", 1);
pub(crate) const CUSTOMER_FILE: FileFormat = FileFormat::new("tpl-merkle-customer", 1);
pub(crate) const COINS_WITNESS: FileFormat = FileFormat::new("tpl-merkle-coins", 1);
pub(crate) const CUSTOMERS_WITNESS: FileFormat = FileFormat::new("tpl-merkle-liabilities", 1);
pub(crate) const DOCUMENT_WITNESS: FileFormat = FileFormat::new("tpl-document", 1);

pub(crate) const SUM_NODE: Tag = Tag::new("tpl/merkle/node/1");
pub(crate) const SUM_ROOT: Tag = Tag::new("tpl/merkle/root/1");
pub(crate) const TREE_SEED: Tag = Tag::new("tpl/merkle/seed/1");

pub(crate) const COIN_BUCKET: Tag = Tag::new("tpl/merkle/bucket/1");
pub(crate) const COIN_BUCKET_SALT: Tag = Tag::new("tpl/merkle/bucket-salt/1");
pub(crate) const COIN_PLACE: Tag = Tag::new("tpl/merkle/coin-place/1");
pub(crate) const OWNERSHIP: Tag = Tag::new("tpl/merkle/ownership/1");
pub(crate) const SAMPLE_DRAW: Tag = Tag::new("tpl/merkle/draw/1");

pub(crate) const CUSTOMER_PART: Tag = Tag::new("tpl/merkle/part/1");
pub(crate) const CUSTOMER_SALT: Tag = Tag::new("tpl/merkle/part-salt/1");
pub(crate) const CUSTOMER_SPLIT: Tag = Tag::new("tpl/merkle/split/1");
pub(crate) const CUSTOMER_FILLER: Tag = Tag::new("tpl/merkle/filler/1");

pub(crate) const STATEMENT: Tag = Tag::new("tpl/statement/digest/1");
pub(crate) const SIGN_STATEMENT: Tag = Tag::new("tpl/statement/sign/1");

pub(crate) const DOCUMENT: Tag = Tag::new("tpl/document/digest/1");

/// Always SHA-256, whichever hash the ledger uses: coins rest on it anyway.
pub(crate) fn digest(tag: Tag, value: &impl BorshSerialize) -> Digest {
    HashAlgorithm::Sha256.tagged(tag, value)
}

/// A number below `bound` that `digest` decides. With 128 bits to reduce, the bias is under 2^-64.
pub(crate) fn below(bound: u64, digest: Digest) -> u64 {
    let wide = u128::from_le_bytes(std::array::from_fn(|index| digest.as_bytes()[index]));
    u64::try_from(wide % u128::from(bound)).expect("the remainder is below a u64")
}
