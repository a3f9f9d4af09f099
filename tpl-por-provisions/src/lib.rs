//! Proves reserves and solvency without showing an address: Provisions, by Dagher, Bünz, Bonneau,
//! Clark and Boneh (CCS 2015). This code has had no outside audit.
//!
//! The adapter [`PROVISIONS`] puts proofs of assets and of liabilities into views, with claims about
//! their hidden sums, and checks them there. Each customer checks their own [`CustomerProof`]. A
//! treasury makes the proofs with `tpl provisions`. `docs/provisions.md` specifies the protocol.
#![cfg_attr(
    not(feature = "prover"),
    allow(dead_code, reason = "the prover's steps stand beside the checks that they must match")
)]

mod adapter;
mod assertion;
mod assets;
#[cfg(feature = "prover")]
mod attested;
mod balance;
mod commitments;
mod key;
mod liabilities;
mod limits;
mod pedersen;
mod proof_file;
mod range;
mod secp;
#[cfg(feature = "prover")]
mod set;
mod tags;
#[cfg(test)]
mod tests;
mod transcript;
#[cfg(feature = "prover")]
mod wallet;

pub use self::adapter::PROVISIONS;
use self::internal::*;
pub use self::liabilities::{Counted, CustomerProof};

/// What the command line and this crate's benchmark need. It is no part of the API.
///
/// A proof of assets takes four steps, and only the third needs a private key:
///
/// 1. [`AnonymitySet::sample`] hides the treasury's keys among decoys.
/// 2. [`AnonymitySet::write_request`] writes what is to be proved.
/// 3. [`Request::answer`] proves it with a [`Keyring`], on a machine that may be offline.
/// 4. [`Attested::assets`] checks the answer, and makes what the ledger logs.
///
/// [`Attested::liabilities`] does the same for what is owed to customers.
#[doc(hidden)]
pub mod internal {
    #[cfg(feature = "prover")]
    pub use crate::assets::Request;
    pub use crate::assets::{Contents, Statement};
    #[cfg(feature = "prover")]
    pub use crate::attested::Attested;
    pub use crate::key::Key;
    #[cfg(feature = "prover")]
    pub use crate::liabilities::{Customer, CustomerProofs};
    #[cfg(feature = "prover")]
    pub use crate::set::{AnonymitySet, Revealed, Roster, Sampling, Uncovered, Utxos};
    pub use crate::tags::{ASSETS_FILE, REQUEST_FILE};
    #[cfg(feature = "prover")]
    pub use crate::wallet::{Keyring, Scripts};
}

tpl_core::register!(PROVISIONS);
