//! The prefixes that mark and version what this crate puts on the chain and into files.

use tpl_core::FileFormat;

/// Precedes the checkpoint digest in an OP_RETURN output and in a Taproot leaf.
pub(crate) const COMMITMENT: &[u8; 4] = b"TPL\x01";
/// A file of block headers.
pub const HEADERS_FILE: FileFormat = FileFormat::new("tpl-headers", 1);
/// What shows that coins were spent after a block.
pub(crate) const EVIDENCE: FileFormat = FileFormat::new("tpl-coin-evidence", 1);
/// What an anchor keeps in the ledger's store.
pub(crate) const STORED: FileFormat = FileFormat::new("tpl-bitcoin-anchor", 1);
/// The version of the binding and the proof.
pub(crate) const FORMAT_VERSION: u32 = 1;
