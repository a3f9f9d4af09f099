//! What the log holds about reserves.

use std::fmt::{self, Display};

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use crate::name::check_line;
use crate::{
    Amount, Balance, Block, BlockHash, Day, DomainName, Json, Name, PublicKey, Result, Timestamp,
    encode, ensure, limits,
};

/// A record about reserves. A variant's index is part of its encoding: add new ones at the end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ReservesRecord {
    /// A domain's rule is set or changed.
    Rule(Rule),
    /// Holdings or liabilities are attested.
    Attestation(Box<Attestation>),
    /// A domain may close although its reserves are amiss.
    Exception(Exception),
    /// The open attestations at this block no longer count, as when a reorg has dropped it.
    Withdrawal(BlockHash),
}

/// How a domain's reserves are proved, from the open period on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Rule {
    /// The domain.
    pub domain: DomainName,
    /// The adapter that new attestations must come from. Earlier ones keep their own.
    pub adapter: Name,
    /// By how much an attestation and the books may differ.
    pub tolerance_sat: u64,
    /// If set, each close needs an attestation of its period, at most this many days before its end.
    #[serde(deserialize_with = "crate::json::present")]
    pub fresh_days: Option<u32>,
    /// The key of the party that signs for this domain, if the adapter has such a party. It is in the
    /// adapter's own form, so it need not be of the ledger's signature scheme.
    #[serde(deserialize_with = "crate::json::present")]
    pub signer: Option<PublicKey>,
}

impl Rule {
    /// A rule that tolerates no difference, and lets a period close without an attestation.
    #[must_use]
    pub fn new(domain: DomainName, adapter: Name) -> Self {
        Self { domain, adapter, tolerance_sat: 0, fresh_days: None, signer: None }
    }

    /// Whether an attestation of `attested` agrees with a balance of `books`.
    #[must_use]
    pub fn tolerates(&self, attested: Balance, books: Balance) -> bool {
        attested.to_sat().abs_diff(books.to_sat()) <= self.tolerance_sat
    }
}

/// What an attestation is about.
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
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Subject {
    /// What a domain holds.
    Domain(DomainName),
    /// All that the treasury owes its customers. There is one such figure, so that customers cannot
    /// be spread over lists that each look covered.
    Liabilities,
}

impl Display for Subject {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Domain(name) => write!(formatter, "the domain {:?}", name.as_str()),
            Self::Liabilities => formatter.write_str("the liabilities"),
        }
    }
}

/// The part of an attestation that can be shown without its amount.
///
/// A domain's claim counts as proved on-chain if it has a block, and else as stated if it has a signer.
/// With neither it is still compared with the books, and covers nothing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Claim {
    /// What it is about.
    pub subject: Subject,
    /// The adapter that can prove it.
    pub adapter: Name,
    /// When it holds. It belongs to the period of this time.
    pub time: Timestamp,
    /// The block at which coins are proved, whose time is `time`.
    #[serde(deserialize_with = "crate::json::present")]
    pub block: Option<Block>,
    /// On whose word it rests: the signer of the domain's [`Rule`].
    #[serde(deserialize_with = "crate::json::present")]
    pub signer: Option<PublicKey>,
    /// Fixes the proof, in the adapter's own form. It names no address or account.
    pub commitment: Json,
}

impl Claim {
    /// A claim at `time`, with no block and no signer.
    #[must_use]
    pub fn new(subject: Subject, adapter: Name, time: Timestamp, commitment: Json) -> Self {
        Self { subject, adapter, time, block: None, signer: None, commitment }
    }

    /// A claim about coins at `block`.
    #[must_use]
    pub fn on_chain(domain: DomainName, adapter: Name, block: Block, commitment: Json) -> Self {
        let claim = Self::new(Subject::Domain(domain), adapter, block.time, commitment);
        Self { block: Some(block), ..claim }
    }

    pub(crate) fn check(&self) -> Result<()> {
        ensure!(
            encode(&self.commitment).len() <= limits::TEXT_BYTES,
            invalid,
            "an attestation's commitment has at most {} bytes",
            limits::TEXT_BYTES
        );
        ensure!(
            self.block.is_none_or(|block| block.time == self.time),
            invalid,
            "an attestation at a block must bear that block's time"
        );
        ensure!(
            self.block.is_none() || self.subject != Subject::Liabilities,
            invalid,
            "liabilities are at no block"
        );
        Ok(())
    }
}

/// The treasury's word, to be backed by a proof, on what it held or owed at one time.
///
/// A later one for the same subject and time takes its place.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Attestation {
    /// All but the amount.
    pub claim: Claim,
    /// The amount. Only a stated position can be negative.
    #[serde(rename = "amount_sat")]
    pub amount: Balance,
}

impl Attestation {
    /// Attests `amount` for the subject of `claim`.
    #[must_use]
    pub fn new(claim: Claim, amount: Balance) -> Self {
        Self { claim, amount }
    }

    pub(super) fn check(&self) -> Result<()> {
        let is_stated = self.claim.block.is_none() && self.claim.subject != Subject::Liabilities;
        ensure!(
            self.amount.to_sat().unsigned_abs() <= Amount::MAX.to_sat()
                && (is_stated || self.amount >= Balance::ZERO),
            invalid,
            "{} BTC cannot be attested for {}",
            self.amount,
            self.claim.subject
        );
        self.claim.check()
    }
}

/// Lets one period close although one domain has a [`Discrepancy`](super::Discrepancy).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Exception {
    /// The domain.
    pub domain: DomainName,
    /// Any day of that period.
    pub day: Day,
    /// Why. Every view that reports coverage shows it.
    pub reason: String,
}

impl Exception {
    /// An exception for `domain` in the period of `day`.
    #[must_use]
    pub fn new(domain: DomainName, day: Day, reason: String) -> Self {
        Self { domain, day, reason }
    }

    pub(super) fn check(&self) -> Result<()> {
        check_line("an exception's reason", &self.reason, limits::TEXT_BYTES)
    }
}
