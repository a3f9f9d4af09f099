//! Bounds on what this crate reads. Input past one is refused before any work is spent on it.

/// Characters in one encoded signature or PSBT.
pub const MAX_SIGNATURE_CHARS: usize = 1 << 20;

/// Inputs of one BIP-322 proof of funds. Hashing for pre-segwit inputs is quadratic in this.
pub const MAX_PROOF_OF_FUNDS_INPUTS: usize = 1_000;

/// Message signatures given beside one script: the most keys that `OP_CHECKMULTISIG` takes.
pub const MAX_MULTISIG_SIGNATURES: usize = 20;
