//! Proof of transit for the Treasury Proof Ledger: two signature schemes, two ways to sign the chain
//! of receipts, and the provider.

#[cfg(test)]
mod conformance;
mod ed25519;
mod hash_chain;
mod local;
mod schnorr;

pub use ed25519::ED25519;
pub use hash_chain::{HASH_CHAIN, HASH_CHAIN_BATCHED};
pub use local::LocalProvider;
pub use schnorr::SCHNORR;
