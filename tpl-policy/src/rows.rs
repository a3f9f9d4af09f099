//! The rows of a table, as types. A column that a policy does not show is `None`, and is left out.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tpl_core::{
    Amount, Balance, Day, DomainKind, Error, EventId, Json, Position, Result, Row, Statement, Tags,
    Timestamp,
};

/// The rows of one section.
pub trait Section: Serialize + DeserializeOwned {
    /// The section's name in a [`Row`].
    const NAME: &'static str;

    /// This section's rows of `statement`, in order. Refuses a column that is unknown or misspelled.
    fn all_in(statement: &Statement) -> Result<Vec<Self>> {
        let rows = statement.rows.iter().filter(|row| row.section == Self::NAME);
        rows.map(|row| Json::Object(row.cells.clone()).parse())
            .collect::<Result<Vec<Self>>>()
            .map_err(|error| error.context(format_args!("a row of {}", Self::NAME)))
    }

    /// This row as a table holds it.
    fn to_row(&self) -> Result<Row> {
        match Json::of(self)? {
            Json::Object(cells) => Ok(Row { section: Self::NAME.to_owned(), cells }),
            _ => Err(Error::invalid("a row must be an object")),
        }
    }
}

/// The roll-forward of one group of domains over one interval.
///
/// `opening + inflow - outflow + net + pooled + late + reversals + reclassified = closing`, if the
/// policy shows flows at all.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BalanceRow {
    /// The interval's first day; none if it reaches back to the ledger's beginning.
    pub start: Option<Day>,
    /// Its last day.
    pub end: Day,
    /// The domain, the label, or `treasury`.
    pub group: String,
    /// The domain's kind, in a section that goes per domain.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<DomainKind>,
    /// The domain's label, in a section that goes per domain under a policy with labels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// The balance before the interval.
    pub opening_sat: Balance,
    /// Material transfers into the group.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inflow_sat: Option<Balance>,
    /// Material transfers out of it, as a positive number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outflow_sat: Option<Balance>,
    /// Inflow less outflow, where those are not shown. Under `flows = "all"`, the net of all events.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub net_sat: Option<Balance>,
    /// The net of all events below the policy's materiality.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pooled_sat: Option<Balance>,
    /// The net of material events that are dated in a period closed before they were logged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub late_sat: Option<Balance>,
    /// The net of material events that say they undo an earlier one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reversals_sat: Option<Balance>,
    /// The balances of domains that joined the group, less those of domains that left it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reclassified_sat: Option<Balance>,
    /// The balance after the interval.
    pub closing_sat: Balance,
    /// The part of the closing balance that is in encumbered domains.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encumbered_sat: Option<Balance>,
    /// How much the encumbered part changed because domains did, with no event.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encumbered_reclassified_sat: Option<Balance>,
    /// The closing balance in hundredths of a percent of all groups' sum, rounded towards zero.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share_bp: Option<i64>,
}

impl Section for BalanceRow {
    const NAME: &'static str = "balances";
}

/// `part` in hundredths of a percent of `whole`; 0 unless that is positive.
pub(crate) fn share_bp(part: Balance, whole: Balance) -> i64 {
    let share = (i128::from(part.to_sat()) * 10_000).checked_div(whole.to_sat().max(0).into());
    i64::try_from(share.unwrap_or(0).clamp(i64::MIN.into(), i64::MAX.into())).unwrap_or(0)
}

/// How a flow stands to the domains that a policy covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    /// Into them.
    In,
    /// Out of them.
    Out,
    /// Between two of them.
    Internal,
}

/// What sort of event a flow is made of.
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
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Class {
    /// An ordinary event.
    Transfer,
    /// One that is dated in a period that was closed before it was logged.
    Late,
    /// One that says it undoes an event of another instant.
    Reversal,
    /// One below the policy's materiality.
    Pooled,
}

/// All that moved from one group to another in one interval.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FlowRow {
    /// The interval's first day; none if it reaches back to the ledger's beginning.
    pub start: Option<Day>,
    /// Its last day.
    pub end: Day,
    /// Whether it adds to the holdings, takes from them, or neither.
    pub direction: Direction,
    /// The sort of events.
    pub class: Class,
    /// The source; none in the pooled line, and for a domain that the filter hides.
    pub from: Option<String>,
    /// The destination, likewise.
    pub to: Option<String>,
    /// The sum, which is positive.
    pub amount_sat: Balance,
}

impl Section for FlowRow {
    const NAME: &'static str = "flows";
}

/// A listed event.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EventRow {
    /// Where its receipt stands in the log, if the view holds that receipt.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<Position>,
    /// Its id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<EventId>,
    /// The event that it says it undoes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reverses: Option<EventId>,
    /// When it happened.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Timestamp>,
    /// Whether it adds to the holdings, takes from them, or neither.
    pub direction: Direction,
    /// Its sort.
    pub class: Class,
    /// The source; also none for a domain that the filter hides.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// The destination, likewise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    /// What moved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub amount_sat: Option<Amount>,
    /// The holdings just before it, if the policy's materiality is a share of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holdings_sat: Option<Balance>,
    /// Its memo. It is a user's text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memo: Option<String>,
    /// Its tags. They are a user's text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tags: Option<Tags>,
}

impl Section for EventRow {
    const NAME: &'static str = "events";
}

/// The material events of a period that its list has no room for. None is larger than a listed one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UnlistedRow {
    /// How many there are.
    pub events: u64,
    /// Their sum, unless amounts are redacted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub amount_sat: Option<Balance>,
}

impl Section for UnlistedRow {
    const NAME: &'static str = "unlisted";
}

/// What stands behind one group's balance at a close. The three parts add up to that balance.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CoverageRow {
    /// The domain, the label, or `treasury`.
    pub group: String,
    /// Attested at a block, and held ever since.
    pub on_chain_sat: Balance,
    /// Stated by a custodian or another counterparty, and held ever since.
    pub stated_sat: Balance,
    /// The rest.
    pub books_only_sat: Balance,
}

impl CoverageRow {
    pub(crate) fn parts(&self) -> [Balance; 3] {
        [self.on_chain_sat, self.stated_sat, self.books_only_sat]
    }
}

impl Section for CoverageRow {
    const NAME: &'static str = tpl_core::reserves::COVERAGE_SECTION;
}

/// An exception that let a period close although a domain's reserves were amiss.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ExceptionRow {
    /// The domain's group, as in the coverage.
    pub group: String,
    /// The treasury's reason. It is a user's text.
    pub reason: String,
    /// What was amiss, in words; empty if the books were mended after all.
    pub discrepancy: String,
}

impl Section for ExceptionRow {
    const NAME: &'static str = tpl_core::reserves::EXCEPTIONS_SECTION;
}

/// What the treasury last attested in a period that it owes its customers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LiabilitiesRow {
    /// The sum.
    pub amount_sat: Balance,
}

impl Section for LiabilitiesRow {
    const NAME: &'static str = tpl_core::reserves::LIABILITIES_SECTION;
}
