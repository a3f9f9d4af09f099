//! Tests of open reserves through the crate's public interface.
#![allow(clippy::unwrap_used)]

mod compact_signatures;
mod conformance;
mod script_rules;
mod signer;
mod vectors;
