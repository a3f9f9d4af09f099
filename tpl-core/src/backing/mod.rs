//! Backing: how much of a period's holdings this verifier has seen evidence for.
//!
//! A verified view shows that the books were fixed and not forked. Whether the coins exist is another
//! question, and this module alone answers it. Verdicts, reports and queries take its figures and its
//! sentences, and work out none of their own.

mod network;
mod records;
mod scope;
mod split;
mod words;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

pub use self::network::Network;
use self::records::Capped;
pub(crate) use self::records::{DomainChanges, Replayed};
pub use self::scope::{Confirmation, Scope, SignedScope, Unconfirmed};
pub(crate) use self::split::{PeriodEvidence, Vouching};
pub(crate) use self::words::earlier_periods;
use crate::{
    Admissions, Balance, Block, CheckpointNumber, Day, DomainName, PartyName, PublicKey, Timestamp,
};

/// One period's holdings, split by what this verifier has established.
///
/// Each satoshi counts once, in the first of the four classes that holds. Nothing carries over from
/// another period. Backed is not owned: pledged, borrowed and customers' coins have proofs too.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Backing {
    /// The period.
    #[serde(skip)]
    pub period: CheckpointNumber,
    /// Its last day.
    #[serde(skip)]
    pub through: Day,
    /// Coins whose proof this verifier checked against its own source for Bitcoin.
    #[serde(rename = "proved_sat")]
    pub proved: Balance,
    /// Amounts on which this verifier checked a custodian's signature.
    #[serde(rename = "stated_sat")]
    pub stated: Balance,
    /// Amounts for which a cosigner signed that it checked the coins, or asked the custodian.
    #[serde(rename = "vouched_sat")]
    pub vouched: Balance,
    /// All the rest.
    #[serde(rename = "books_only_sat")]
    pub books_only: Balance,
    /// What is proved, and what keys that the reader has pinned have stated or vouched for.
    #[serde(rename = "independent_sat")]
    pub independent: Balance,
    /// The negative balances, as a positive sum. If none, they are unknown, and the four classes add
    /// up to the net total instead of the positive balances.
    #[serde(rename = "short_sat")]
    pub short: Option<Balance>,
    /// The total, net of negative balances.
    #[serde(skip)]
    pub total: Balance,
    /// The encumbered part of the total, net of negative balances.
    #[serde(skip)]
    pub net_encumbered: Balance,
    /// Where the coins that count were checked, by this verifier or by a cosigner.
    pub coins: Option<Coins>,
    /// The cosigners and custodians whose word counts, the pinned ones first.
    pub backers: Vec<Backer>,
    /// What the records show, if this verifier has replayed them or a cosigner has signed for that.
    pub findings: Option<Findings>,
    /// What the treasury owes its customers, as far as the view shows it.
    pub liabilities: Option<Liabilities>,
    /// Amounts that counterparties give for another time than the other evidence. The same coins may
    /// have moved in between, so they are books only.
    #[serde(rename = "apart_sat")]
    pub apart: Balance,
    /// The time of the oldest counterparty's word that counts.
    pub stated_at: Option<Timestamp>,
    /// Who stands behind `findings`.
    #[serde(rename = "findings_by")]
    pub(crate) source: Source,
    /// Whether a cosigner that the reader has pinned signed for this period's books, and the view has
    /// neither its scope nor the records.
    #[serde(skip)]
    pub(crate) lacks_scope: bool,
    /// What the table admits, in a view without records.
    #[serde(skip)]
    pub(crate) admissions: Admissions,
    /// The domains with a part that is books only, largest first. Known only from a replay.
    #[serde(skip)]
    pub(crate) unbacked: Capped<(DomainName, Balance)>,
    /// Warnings that name a domain or quote the table, in sentences.
    #[serde(skip)]
    pub(crate) named: Capped<String>,
}

/// Whose reading of the records a [`Backing`] has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Source {
    Nobody,
    Replay,
    PinnedCosigner,
    UnpinnedCosigner,
}

impl Backing {
    /// The sum of the four classes.
    #[must_use]
    pub fn held(&self) -> Balance {
        let classes = [self.proved, self.stated, self.vouched, self.books_only];
        Balance::from_sat(classes.iter().map(|class| class.to_sat()).sum())
    }

    /// What stands on keys that the treasury has named and the reader has not pinned.
    #[must_use]
    pub fn unpinned(&self) -> Balance {
        less(less(self.held(), self.books_only), self.independent)
    }

    /// The least that the positive balances can be. It is above [`held`](Self::held) where the table
    /// gives away a short position that the classes leave out.
    pub(crate) fn least_held(&self) -> Balance {
        let free = less(self.total, self.net_encumbered);
        let admitted =
            [self.admissions.held, self.net_encumbered, self.admissions.encumbered, free];
        admitted.into_iter().fold(self.held(), Ord::max)
    }

    /// The encumbered holdings: the positive balances where [`short`](Self::short) is known, and
    /// else the least that the table admits, which a short position may have lowered.
    #[must_use]
    pub fn encumbered(&self) -> Balance {
        let signed = self.findings.as_ref().map(|findings| findings.encumbered);
        signed.unwrap_or(self.net_encumbered).max(self.admissions.encumbered)
    }

    /// The total less what is encumbered. It is never above the total, and may be negative.
    #[must_use]
    pub fn unencumbered(&self) -> Balance {
        Balance::from_sat(self.total.to_sat().saturating_sub(self.encumbered().to_sat()))
    }

    /// By how much the liabilities exceed the total, if the view shows that they do.
    #[must_use]
    pub fn uncovered_liabilities(&self) -> Option<Balance> {
        Some(less(self.liabilities?.amount?, self.total)).filter(|gap| *gap > Balance::ZERO)
    }
}

/// `amount` less `taken`, or zero if that would be negative.
fn less(amount: Balance, taken: Balance) -> Balance {
    Balance::from_sat(amount.to_sat().saturating_sub(taken.to_sat()).max(0))
}

/// The block at which coins were checked, and what that check left open.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize,
)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Coins {
    /// The network.
    pub network: Network,
    /// The block.
    pub block: Block,
    /// The checked coins that were spent between the block and the period's end. Change is not
    /// followed, so the treasury may hold most of this still.
    #[serde(rename = "spent_sat")]
    pub spent: Balance,
    /// The part of the amount for which it is unknown whether it was spent by then.
    #[serde(rename = "unfollowed_sat")]
    pub unfollowed: Balance,
    /// The draws from each domain, if only a sample of the coins was shown.
    #[serde(deserialize_with = "crate::json::present")]
    pub sample_draws: Option<u32>,
    /// The attested coins that the sample did not show. They are books only.
    #[serde(rename = "unseen_sat")]
    pub unseen: Balance,
}

/// A party whose word stands behind an amount.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Backer {
    /// What it signed.
    pub role: BackerRole,
    /// Its key.
    pub key: PublicKey,
    /// Whether the reader has pinned that key. If not, it may be the treasury's own.
    #[serde(rename = "pinned")]
    pub is_pinned: bool,
    /// What the treasury calls a cosigner. The name is no evidence.
    pub name: Option<PartyName>,
    /// The amount that it signed for, within the books. Several parties may sign for the same coins.
    #[serde(rename = "amount_sat")]
    pub amount: Balance,
    /// The part of it that a cosigner checked as coins. The rest is custodians' word.
    #[serde(rename = "coins_sat")]
    pub coins: Balance,
    /// The time of that word.
    pub time: Option<Timestamp>,
}

/// The two kinds of [`Backer`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum BackerRole {
    /// It stated what it holds for the treasury.
    Custodian,
    /// It checked the coins, or asked the custodians.
    Cosigner,
}

/// What anyone who replays a period finds in its records. It names no domain.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Findings {
    /// The positive balances at the period's end.
    #[serde(rename = "held_sat")]
    pub held: Balance,
    /// The negative ones, as a positive sum.
    #[serde(rename = "short_sat")]
    pub short: Balance,
    /// The positive balances of encumbered domains.
    #[serde(rename = "encumbered_sat")]
    pub encumbered: Balance,
    /// For each domain whose reserves fell short of its books, the largest shortfall, in order of time.
    pub shortfalls: Vec<Shortfall>,
    /// The exceptions that the treasury logged to let the period close.
    pub exceptions: u32,
    /// The domains whose kind or encumbrance was changed for this period.
    pub changed_domains: u32,
    /// The positive balances of the domains whose encumbrance was lifted in this period.
    #[serde(rename = "released_sat")]
    pub released: Balance,
    /// The positive balances of domains of the kind `collateral` that are not marked as encumbered.
    #[serde(rename = "unencumbered_collateral_sat")]
    pub unencumbered_collateral: Balance,
    /// The newest attestation of liabilities in the period.
    #[serde(deserialize_with = "crate::json::present")]
    pub liabilities: Option<Liabilities>,
}

impl Findings {
    /// The sum of the shortfalls.
    #[must_use]
    pub fn shortfall(&self) -> Balance {
        let gaps = self.shortfalls.iter().map(|each| each.gap().to_sat());
        Balance::from_sat(gaps.fold(0, i64::saturating_add))
    }
}

/// An attestation below the books, which an exception or the treasury's own tolerance let pass.
#[derive(
    Clone,
    Copy,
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
#[non_exhaustive]
pub struct Shortfall {
    /// The attestation's time.
    pub time: Timestamp,
    /// Its amount.
    #[serde(rename = "attested_sat")]
    pub attested: Balance,
    /// The domain's balance then.
    #[serde(rename = "books_sat")]
    pub books: Balance,
}

impl Shortfall {
    /// How much is missing.
    #[must_use]
    pub fn gap(&self) -> Balance {
        less(self.books, self.attested)
    }
}

/// What the treasury has attested that it owes its customers.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize,
)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Liabilities {
    /// The amount, unless its proof hides it.
    #[serde(rename = "amount_sat", deserialize_with = "crate::json::present")]
    pub amount: Option<Balance>,
    /// When it held, unless the view shows only a row of the table.
    #[serde(deserialize_with = "crate::json::present")]
    pub time: Option<Timestamp>,
}
