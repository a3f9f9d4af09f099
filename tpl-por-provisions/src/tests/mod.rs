//! Cheating provers are built from the crate's private parts, so these tests live inside it.

#![allow(clippy::unwrap_used)]

mod assets;
mod claims;
mod entries;
mod liabilities;
mod offline_prover;
mod sampling;
mod snapshots;
mod stored_proofs;
mod wallets;
mod world;
