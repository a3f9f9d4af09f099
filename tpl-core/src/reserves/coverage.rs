//! What a close finds of a period's reserves: what they cover, and where they differ from the books.

use std::fmt::{self, Display};

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

use crate::{Balance, Block, DomainId, Result, Timestamp};

/// What stands behind a period's closing balances.
#[derive(Clone, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Coverage {
    /// By [`DomainId::index`]. All zero for a domain outside the total.
    pub domains: Vec<DomainCoverage>,
    /// Every exception of the period. Whatever reports coverage must report these with it.
    pub exceptions: Vec<Excepted>,
    /// For each domain that differed from its attestations within its tolerance, the largest difference.
    pub tolerated: Vec<Tolerated>,
    /// What the treasury last attested in this period that it owes its customers.
    pub liabilities: Option<Balance>,
}

/// A closing balance in three parts, which add up to it.
///
/// An attestation covers no more than the domain has held ever since: coins that left after it
/// cover nothing, and coins that came after it rest on the books.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, BorshSerialize, BorshDeserialize,
)]
#[non_exhaustive]
pub struct DomainCoverage {
    /// Attested at the period's block.
    #[serde(rename = "on_chain_sat")]
    pub on_chain: Balance,
    /// Signed by a custodian or another counterparty, whose key the treasury has named.
    #[serde(rename = "stated_sat")]
    pub stated: Balance,
    /// The rest.
    #[serde(rename = "books_only_sat")]
    pub books_only: Balance,
}

impl Coverage {
    /// The three parts of the total.
    pub fn total(&self) -> Result<DomainCoverage> {
        let sum =
            |part: fn(&DomainCoverage) -> Balance| Balance::sum(self.domains.iter().map(part));
        Ok(DomainCoverage {
            on_chain: sum(|domain| domain.on_chain)?,
            stated: sum(|domain| domain.stated)?,
            books_only: sum(|domain| domain.books_only)?,
        })
    }
}

/// An exception, with what it let pass.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Excepted {
    /// The domain.
    pub domain: DomainId,
    /// The treasury's reason.
    pub reason: String,
    /// What was amiss with the domain. Empty if the books were mended after all.
    pub discrepancies: Vec<Discrepancy>,
}

/// An attestation that differs from the books and needed no exception. The treasury sets the
/// tolerance, so the difference may be of any size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Tolerated {
    /// The domain.
    pub domain: DomainId,
    /// The attestation's time.
    pub time: Timestamp,
    /// Its amount.
    pub attested: Balance,
    /// The domain's balance then.
    pub books: Balance,
}

impl Tolerated {
    /// How far apart the two are.
    #[must_use]
    pub fn gap(&self) -> Balance {
        let gap_sat = self.attested.to_sat().abs_diff(self.books.to_sat());
        Balance::from_sat(gap_sat.try_into().unwrap_or(i64::MAX))
    }
}

/// What would stop a close.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub enum Discrepancy {
    /// An attestation differs from the books by more than the tolerance.
    Mismatch {
        /// The attestation's time.
        time: Timestamp,
        /// Its amount.
        attested: Balance,
        /// The domain's balance then.
        books: Balance,
    },
    /// The domain's rule wants an attestation from this time on, and the period has none.
    NotFresh(Timestamp),
    /// The domain's coins are proved at another block than the period's newest. Coins that moved in
    /// between would count twice, so with an exception the attestation is left out of the close.
    OtherBlock {
        /// The block of the domain's newest attestation.
        own: Block,
        /// The block at which the period's coins count.
        period: Block,
    },
}

/// Tables hold these sentences and checkpoints commit to them, so their wording is part of the format.
impl Display for Discrepancy {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mismatch { time, attested, books } => write!(
                formatter,
                "its reserves were {attested} BTC at {time}, and its books {books} BTC"
            ),
            Self::NotFresh(since) => {
                write!(formatter, "it needs fresh reserves, and has none from {since} on")
            }
            Self::OtherBlock { own, period } => write!(
                formatter,
                "its coins are proved at block {} ({}), and the period's at block {} ({})",
                own.height, own.hash, period.height, period.hash
            ),
        }
    }
}
