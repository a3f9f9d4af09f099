//! Proves reserves and solvency without showing an address: Provisions, by Dagher, Bünz, Bonneau,
//! Clark and Boneh (CCS 2015). This code has had no outside audit.
//!
//! A proof of assets takes four steps, and only the third needs a private key:
//!
//! 1. [`AnonymitySet::sample`] hides the treasury's keys among decoys.
//! 2. [`AnonymitySet::write_request`] writes what is to be proved.
//! 3. [`Request::answer`] proves it with a [`Keyring`], on a machine that may be offline.
//! 4. [`Attested::assets`] checks the answer, and makes what the ledger logs.
//!
//! [`Attested::liabilities`] does the same for what is owed to customers, each of whom gets a
//! [`CustomerProof`]. The adapter [`PROVISIONS`] puts these proofs into views, with claims about
//! their hidden sums, and checks them there. `docs/provisions.md` specifies the protocol.

mod adapter;
mod assertion;
mod assets;
mod attested;
mod balance;
mod key;
mod liabilities;
pub mod limits;
mod pedersen;
mod proof_file;
mod range;
mod secp;
mod set;
mod tags;
#[cfg(test)]
mod tests;
mod transcript;
mod wallet;

pub use self::adapter::PROVISIONS;
pub use self::assets::{Contents, Request, Statement};
pub use self::attested::Attested;
pub use self::key::Key;
pub use self::liabilities::{Counted, Customer, CustomerProof, CustomerProofs};
pub use self::set::{AnonymitySet, Revealed, Roster, Sampling, Uncovered, Utxos};
pub use self::tags::{ASSETS_FILE, REQUEST_FILE};
pub use self::wallet::{Keyring, Scripts};

tpl_core::register!(PROVISIONS);
