//! Coins that the treasury holds: that they existed at a block, and that it could spend them.
//!
//! A [`Challenge`] names the block. The holders of the coins' addresses sign its message, each
//! giving an [`Ownership`]. [`attest`] checks all of it, and commits to coins and signatures in one
//! tree, so that no key can be acquired after the fact. A view later opens the whole tree, or the
//! part that an auditor's [`Sample`] asks for.

#[cfg(feature = "prover")]
mod attest;
mod challenge;
#[cfg(test)]
mod cheats;
#[cfg(feature = "prover")]
mod disclose;
mod ownership;
mod proof;
#[cfg(feature = "prover")]
mod returned;
mod sample;
mod tree;
mod verify;
#[cfg(feature = "prover")]
mod wallet;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};
use tpl_core::{Coin, OutPoint, Script};

#[cfg(feature = "prover")]
pub use self::attest::{Attempt, attest, committed_coins, repeated};
pub use self::challenge::{Challenge, Network, Nonce};
#[cfg(feature = "prover")]
pub(crate) use self::disclose::disclose;
pub use self::ownership::Ownership;
pub(crate) use self::proof::DomainProof;
#[cfg(feature = "prover")]
pub use self::returned::ReturnedPsbts;
pub use self::sample::Sample;
pub(crate) use self::verify::verify;
#[cfg(feature = "prover")]
pub use self::wallet::{Wallet, WalletEntry};

/// A coin that the treasury says it holds.
#[derive(
    Clone,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    BorshSerialize,
    BorshDeserialize,
)]
#[serde(deny_unknown_fields)]
pub struct HeldCoin {
    /// Where it is.
    pub outpoint: OutPoint,
    /// What it is worth.
    pub value_sat: u64,
    /// What locks it.
    pub script: Script,
}

impl From<Coin> for HeldCoin {
    fn from(Coin { outpoint, value_sat, script, .. }: Coin) -> Self {
        Self { outpoint, value_sat, script }
    }
}

/// What is wrong with one address or coin.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Fault {
    /// The address, as the user would recognise it.
    pub address: String,
    /// The cause.
    pub cause: String,
}

impl std::fmt::Display for Fault {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}: {}", self.address, self.cause)
    }
}
