//! A position as the ledger has it. The service is the treasury's own machine and has verified nothing of
//! it, so all of it is books only.

use schemars::JsonSchema;
use serde::Serialize;
use tpl_core::reserves::{Attestation, Reconciled, Subject};
use tpl_core::spelling::{btc, count};
use tpl_core::{Balance, Books, Domain, Exposure, Json, Result, Statement, Timestamp};
use tpl_policy::rows::{ExceptionRow, LiabilitiesRow, Section};

/// The backing of a reply. The service shows the ledger without verifying it, so all is books only. To
/// learn what is backed, verify a view with your own sources and pins.
#[derive(Default, Serialize, JsonSchema)]
#[schemars(rename = "BooksOnly")]
pub(crate) struct Booked {
    /// The sentence to show before any figure.
    pub(crate) headline: String,
    /// Liabilities above the total, and exceptions and tolerated differences at the close.
    pub(crate) warnings: Vec<String>,
    /// Always 0.
    independent_sat: i64,
    /// The positive balances, or the net total if short_sat is null. Null if the policy shows no total.
    #[schemars(with = "Option<i64>")]
    pub(crate) books_only_sat: Option<Balance>,
    /// The negative balances, as a positive sum. Null under a policy.
    #[schemars(with = "Option<i64>")]
    pub(crate) short_sat: Option<Balance>,
    /// The positive balances of encumbered domains, which no short position lowers. Null under a policy.
    #[schemars(with = "Option<i64>")]
    pub(crate) gross_encumbered_sat: Option<Balance>,
    /// What the treasury says that it owes its customers. Null if that is not shown.
    #[schemars(with = "Option<i64>")]
    pub(crate) liabilities_sat: Option<Balance>,
    /// The time for which it says so. Null under a policy.
    #[schemars(with = "Option<String>")]
    pub(crate) liabilities_time: Option<Timestamp>,
    #[serde(skip)]
    pub(crate) exposure: Option<Exposure>,
}

impl Booked {
    /// The position before a policy has released a period.
    pub(crate) fn undisclosed() -> Self {
        Self::default().with_sentences(0, 0)
    }

    /// The position that a policy's table shows.
    pub(crate) fn of_statement(statement: &Statement) -> Self {
        let rows = |section| statement.rows.iter().filter(move |row| row.section == section);
        let owed = rows(LiabilitiesRow::NAME).find_map(|row| match row.cells.get("amount_sat") {
            Some(Json::Integer(sat)) => Some(Balance::from_sat(*sat)),
            _ => None,
        });
        let booked = Self {
            books_only_sat: statement.exposure.map(|exposure| exposure.total.max(Balance::ZERO)),
            liabilities_sat: owed,
            exposure: statement.exposure,
            ..Self::default()
        };
        booked.with_sentences(rows(ExceptionRow::NAME).count(), 0)
    }

    /// The position of `balances`, with the `reserves` of the close at or before them.
    pub(crate) fn of_balances<'a>(
        balances: impl Iterator<Item = (&'a Domain, Balance)> + Clone,
        reserves: Option<&Reconciled>,
        liabilities: Option<&Attestation>,
    ) -> Result<Self> {
        let net = Exposure::of(balances.clone())?;
        let gross = Exposure::of(balances.filter(|(_, balance)| *balance > Balance::ZERO))?;
        let booked = Self {
            books_only_sat: Some(gross.total),
            short_sat: Some(gross.total.minus(net.total)?),
            gross_encumbered_sat: Some(gross.encumbered),
            liabilities_sat: liabilities.map(|owed| owed.amount),
            liabilities_time: liabilities.map(|owed| owed.claim.time),
            exposure: Some(net),
            ..Self::default()
        };
        let (exceptions, tolerated) = reserves.map_or((0, 0), |reserves| {
            (reserves.coverage.exceptions.len(), reserves.coverage.tolerated.len())
        });
        Ok(booked.with_sentences(exceptions, tolerated))
    }

    /// The position of the `balances` that `books` have at `at`, or else now. Its reserves are those of
    /// the newest close, and its liabilities the newest since that period began, unless they come after `at`.
    pub(crate) fn of_books(
        books: &Books<'_>,
        balances: &[(Domain, Balance)],
        at: Option<Timestamp>,
    ) -> Result<Self> {
        let close = books
            .state()
            .last_close()
            .map(|close| books.period(close.number).map(|period| (close.number, period.end)));
        let close = close
            .transpose()?
            .filter(|(_, end)| at.is_none_or(|at| end.to_unix() <= at.to_unix() + 1));
        let reserves = close.map(|(number, _)| books.reserves(number)).transpose()?;
        let owed = (books.state().reserves().attestations())
            .chain(reserves.iter().flat_map(|reserves| &reserves.liabilities))
            .filter(|each| each.claim.subject == Subject::Liabilities)
            .filter(|each| at.is_none_or(|at| each.claim.time <= at))
            .max_by_key(|each| each.claim.time);
        let balances = balances.iter().map(|(domain, balance)| (domain, *balance));
        Self::of_balances(balances, reserves.as_ref(), owed)
    }

    /// The encumbered part: gross where that is known, and else the net figure, which may be too low.
    pub(crate) fn encumbered(&self) -> Option<Balance> {
        let net = self.exposure.map(|exposure| exposure.encumbered.max(Balance::ZERO));
        self.gross_encumbered_sat.or(net)
    }

    /// The total less what is encumbered. It is never above the total.
    pub(crate) fn unencumbered(&self) -> Option<Balance> {
        Some(less(self.exposure?.total, self.encumbered()?))
    }

    /// By how much the liabilities exceed the total, if they do.
    pub(crate) fn uncovered_liabilities(&self) -> Option<Balance> {
        Some(less(self.liabilities_sat?, self.exposure?.total)).filter(|gap| *gap > Balance::ZERO)
    }

    fn with_sentences(mut self, exceptions: usize, tolerated: usize) -> Self {
        let what = match (self.books_only_sat, self.short_sat) {
            (None, _) => "All figures are".to_owned(),
            (Some(held), Some(_)) => format!("All {} BTC are", btc(held)),
            (Some(held), None) => format!("All {} BTC, net of any short positions, are", btc(held)),
        };
        self.headline = format!(
            "{what} books only here: the treasury's own service shows its ledger, and has verified nothing."
        );
        self.warnings.extend(self.uncovered_liabilities().map(|gap| {
            format!(
                "SHORTFALL: the treasury owes its customers {} BTC more than its total.",
                btc(gap)
            )
        }));
        self.warnings.extend((exceptions > 0).then(|| {
            format!(
                "The period closed by {}: reserves were missing, or differed from the books.",
                count(exceptions, "exception")
            )
        }));
        self.warnings.extend((tolerated > 0).then(|| {
            format!(
                "In the closed period, the reserves of {} differed from the books, within the treasury's own tolerance.",
                count(tolerated, "domain")
            )
        }));
        self
    }
}

fn less(amount: Balance, taken: Balance) -> Balance {
    Balance::from_sat(amount.to_sat().saturating_sub(taken.to_sat()))
}
