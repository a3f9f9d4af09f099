//! Open proof of reserves for the Treasury Proof Ledger.
//!
//! - [`MERKLE`] proves coins that the treasury holds, and commits to its liabilities. Both are salted
//!   Merkle sum trees. An auditor is shown all coins or a sample of their own drawing; a customer is
//!   shown their own leaves, in a [`CustomerProof`]. No spending key comes near this crate.
//! - [`STATEMENT`] takes the word of a custodian or another counterparty, who signs a [`Statement`].
//! - [`DOCUMENT`] logs a custodian's own unsigned file, for a cosigner to confirm.
//!
//! A treasury gathers these proofs with `tpl reserves`. `docs/reserves.md` is the manual.
#![cfg_attr(
    not(feature = "prover"),
    allow(dead_code, reason = "the prover's steps stand beside the checks that they must match")
)]

mod adapter;
mod coins;
mod document;
#[cfg(feature = "conformance")]
mod fixtures;
mod liabilities;
mod limits;
mod message;
#[cfg(feature = "prover")]
mod prover;
mod statement;
mod sum_tree;
mod tags;
#[cfg(test)]
mod test_suite;
#[cfg(not(feature = "prover"))]
mod without_prover;

#[cfg(feature = "conformance")]
use tpl_core::conformance::Fixture;
use tpl_core::{Adapter, Name, Seam, Setting};

pub use self::liabilities::{Counted, CustomerProof};
pub use self::statement::{Item, SignedStatement, Statement};
#[cfg(not(feature = "prover"))]
use self::without_prover as prover;

/// What the command line and this crate's tests need. It is no part of the API.
#[doc(hidden)]
pub mod internal {
    pub mod coins {
        pub use crate::coins::*;
    }

    #[cfg(feature = "prover")]
    pub mod liabilities {
        pub use crate::liabilities::{Customer, Prover, attest};
    }

    pub mod document {
        pub use crate::document::{attest, content};
    }
    pub mod limits {
        pub use crate::limits::*;
    }

    pub mod message {
        pub use crate::message::*;
    }
}

/// Coins and liabilities in Merkle sum trees.
pub const MERKLE: Adapter = {
    let adapter = Adapter::new(
        "merkle",
        "Coins with their ownership signatures, and customers' balances, in Merkle sum trees",
        Seam::Reserves(&adapter::Merkle),
    )
    .with_settings(&[
        Setting::new(
            "sample",
            "The auditor's ticket for a sample of the coins (default: all coins)",
        ),
        Setting::new(
            "nonce",
            "When verifying: a nonce that every signature in the view must cover",
        ),
    ]);
    #[cfg(feature = "conformance")]
    let adapter = adapter.with_fixture(Fixture::Reserves(&fixtures::Wallets));
    adapter
};

/// Statements that a counterparty signs.
pub const STATEMENT: Adapter = {
    let adapter = Adapter::new(
        "statement",
        "A statement of exposure that a custodian, exchange or other counterparty signs",
        Seam::Reserves(&statement::Statements),
    )
    .with_settings(&[Setting::new(
        "key",
        "When verifying: a key that you know to be a custodian's; give each (default: any key)",
    )]);
    #[cfg(feature = "conformance")]
    let adapter = adapter.with_fixture(Fixture::Reserves(&fixtures::Custodian));
    adapter
};

/// A custodian's own document, which backs nothing until a cosigner confirms it.
pub const DOCUMENT: Adapter = {
    let adapter = Adapter::new(
        "document",
        "A custodian's own PDF or CSV, for a cosigner to confirm with the custodian",
        Seam::Reserves(&document::Documents),
    );
    #[cfg(feature = "conformance")]
    let adapter = adapter.with_fixture(Fixture::Reserves(&fixtures::Paperwork));
    adapter
};

tpl_core::register!(DOCUMENT);
tpl_core::register!(MERKLE);
tpl_core::register!(STATEMENT);

fn name_of(adapter: &Adapter) -> Name {
    Name::new(adapter.name).expect("this crate's adapters have valid names")
}
