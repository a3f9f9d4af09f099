//! The seam for policies: who is shown what, and when.

use std::collections::BTreeMap;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use crate::{
    Balance, Calendar, Carry, CheckpointNumber, Citation, Day, Digest, Error, Exposure, Fold,
    HashAlgorithm, Json, Name, Period, Result, Salt, Summary, tags,
};

/// A policy as the log holds it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct PolicyText {
    /// Its name. Checkpoints show it to everyone.
    pub name: Name,
    /// Its version, from 1. A policy is never edited.
    pub version: u32,
    /// The [`PolicyLanguage`] adapter that reads it.
    pub language: Name,
    /// Its source.
    pub text: String,
}

/// One line of a table.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct Row {
    /// The part of the table that it belongs to, such as `balances`.
    pub section: String,
    /// Its cells by column. A column whose name ends in `_sat` holds satoshis.
    #[serde(deserialize_with = "crate::json::unique_keys")]
    pub cells: BTreeMap<String, Json>,
}

/// What a policy shows of one period.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Statement {
    /// The version of the policy that made it.
    pub version: u32,
    /// Total and encumbered at the period's end, if the policy shows them.
    #[serde(deserialize_with = "crate::json::present")]
    pub exposure: Option<Exposure>,
    /// The rows that this period completes.
    pub rows: Vec<Row>,
    /// The salt of the policy's slot.
    pub salt: Salt,
}

impl Statement {
    /// What a checkpoint's slot holds for this statement under `policy`.
    #[must_use]
    pub fn commitment(&self, hash: HashAlgorithm, policy: &PolicyText) -> Digest {
        hash.tagged(tags::POLICY_SLOT, &(policy, self))
    }
}

/// A statement with the days of its period.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Dated<'a> {
    /// The period.
    pub number: CheckpointNumber,
    /// Where days begin.
    pub calendar: Calendar,
    /// Its first day. The first period has none.
    pub first: Option<Day>,
    /// Its last day.
    pub last: Day,
    /// What the policy shows of it.
    pub statement: &'a Statement,
}

/// Whether a policy's views hold the records behind its table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RecordAccess {
    /// The table only.
    #[default]
    None,
    /// All records, with each event's evidence sealed.
    EvidenceSealed,
    /// All records, with the evidence.
    EvidenceOpen,
}

/// The parts of a policy that the core itself enforces.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Release {
    /// Days from a period's end until a view may show it.
    pub delay_days: u32,
    /// Whether statements hold the [`Exposure`].
    pub exposure: bool,
    /// Whether views hold the records, and so are replayed.
    pub records: RecordAccess,
}

/// What a period's rows give away of its close, beside the net total. It is the treasury's word, so a
/// verdict uses it only against the treasury.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Admissions {
    /// The positive balances are at least this.
    pub held: Balance,
    /// Those of encumbered domains are at least this.
    pub encumbered: Balance,
    /// Whether coins are shown as free that are collateral, or were encumbered before.
    pub frees_a_pledge: bool,
}

/// A policy, ready to run.
pub trait Policy: Send + Sync {
    /// What may be released, and when.
    fn release(&self) -> Release;

    /// Starts on the rows of `period`. A new version of a policy gets the carry of the old one.
    fn tabulate(&self, period: &Period, carry: &Carry) -> Result<Box<dyn Fold<Vec<Row>>>>;

    /// Refuses statements of consecutive periods that this policy could not have made, whatever the
    /// events: a row that it does not show, a roll-forward that does not add up. This is all that
    /// stands between a committed table and a treasury that commits to nonsense.
    fn check(&self, table: &[Dated<'_>]) -> Result<()>;

    /// The events that `statement` lists and that a view without records must hold the receipts of.
    fn citations(&self, _statement: &Statement) -> Result<Vec<Citation>> {
        Ok(Vec::new())
    }

    /// What the rows of `period` admit. They have passed [`check`](Self::check).
    fn admissions(&self, _period: &Dated<'_>) -> Result<Admissions> {
        Ok(Admissions::default())
    }

    /// The policy as a prover needs it, or an error that names the feature which stands against that.
    ///
    /// A view proof's slot may depend on the answer, so it must never change for one text.
    fn summary(&self) -> Result<&dyn Summary> {
        Err(Error::invalid("its language does not describe policies to a prover"))
    }
}

/// Reads policies of one language.
pub trait PolicyLanguage: Send + Sync {
    /// Reads `text`. A mistake is reported with its line.
    fn parse(&self, text: &str) -> Result<Box<dyn Policy>>;

    /// Checks the tables of consecutive versions of a policy against each other. Each has passed
    /// [`Policy::check`]. Returns, for each but the last, whether all that it counted is in a row.
    fn check_versions(&self, versions: &[(&PolicyText, &[Dated<'_>])]) -> Result<Vec<bool>> {
        Ok(vec![false; versions.len().saturating_sub(1)])
    }

    /// The names and texts of the policies that a new ledger starts with.
    fn built_in(&self) -> &'static [(&'static str, &'static str)] {
        &[]
    }
}
