//! What an attestation fixes of a proof: its hidden sum, and the digest of its file.

use serde::{Deserialize, Serialize};
use tpl_core::tree::TreeHead;

use crate::pedersen::Commitment;
use crate::proof_file::FileId;

/// The `commitment` of an attestation of assets.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AssetsCommitment {
    pub(crate) sum: Commitment,
    pub(crate) file: FileId,
}

/// The `commitment` of an attestation of liabilities.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LiabilitiesCommitment {
    pub(crate) sum: Commitment,
    pub(crate) file: FileId,
    pub(crate) tree: TreeHead,
}
