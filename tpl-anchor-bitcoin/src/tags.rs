//! The prefixes that mark and version what this crate puts on the chain and into files.

/// Precedes the checkpoint digest in an OP_RETURN output and in a Taproot leaf.
pub(crate) const COMMITMENT: &[u8; 4] = b"TPL\x01";
/// Opens a headers file.
pub(crate) const HEADERS_FILE: &[u8; 16] = b"tpl/headers/v1\r\n";
/// Opens coin evidence.
pub(crate) const EVIDENCE: &[u8; 16] = b"tpl/evidence/v1\0";
/// The version of the binding, the proof and the stored state.
pub(crate) const FORMAT_VERSION: u32 = 1;
