//! Open proof of reserves for the Treasury Proof Ledger.
//!
//! - [`MERKLE`] proves coins that the treasury holds, and commits to its liabilities. Both are salted
//!   Merkle sum trees. An auditor is shown all coins or a sample of their own drawing; a customer is
//!   shown their own leaves, in a [`CustomerProof`]. No spending key comes near this crate.
//! - [`STATEMENT`] takes the word of a custodian or another counterparty, who signs a [`Statement`].
//!
//! A treasury gathers these proofs with `tpl reserves`. `docs/reserves.md` is the manual.

mod adapter;
mod coins;
mod fixtures;
mod liabilities;
mod limits;
mod message;
mod statement;
mod sum_tree;
mod tags;
#[cfg(test)]
mod test_suite;

use tpl_core::conformance::Fixture;
use tpl_core::{Adapter, Name, Seam, Setting};

pub use self::liabilities::{Counted, CustomerProof};
pub use self::statement::{Item, SignedStatement, Statement};

/// What the command line and this crate's tests need. It is no part of the API.
#[doc(hidden)]
pub mod internal {
    pub mod coins {
        pub use crate::coins::*;
    }

    pub mod liabilities {
        pub use crate::liabilities::{Customer, Prover, attest};
    }

    pub mod limits {
        pub use crate::limits::*;
    }

    pub mod message {
        pub use crate::message::*;
    }
}

/// Coins and liabilities in Merkle sum trees.
pub const MERKLE: Adapter = Adapter::new(
    "merkle",
    "Coins with their ownership signatures, and customers' balances, in Merkle sum trees",
    Seam::Reserves(&adapter::Merkle),
)
.with_fixture(Fixture::Reserves(&fixtures::Wallets))
.with_settings(&[
    Setting::new("sample", "The auditor's ticket for a sample of the coins (default: all coins)"),
    Setting::new("nonce", "When verifying: a nonce that every signature in the view must cover"),
]);

/// Statements that a counterparty signs.
pub const STATEMENT: Adapter = Adapter::new(
    "statement",
    "A statement of exposure that a custodian, exchange or other counterparty signs",
    Seam::Reserves(&statement::Statements),
)
.with_fixture(Fixture::Reserves(&fixtures::Custodian))
.with_settings(&[Setting::new(
    "key",
    "When verifying: a key that you know to be a custodian's; give each (default: any key)",
)]);

tpl_core::register!(MERKLE);
tpl_core::register!(STATEMENT);

fn name_of(adapter: &Adapter) -> Name {
    Name::new(adapter.name).expect("this crate's adapters have valid names")
}
