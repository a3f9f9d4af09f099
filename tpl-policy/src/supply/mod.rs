//! Sets the claims of several treasuries against the bitcoin that exist.

mod issuance;
mod overlap;

use std::collections::BTreeSet;

use serde::Serialize;
use tpl_core::{
    Amount, Assurance, Balance, CheckpointNumber, Day, Error, LedgerId, PartyName, Result,
    VerifiedView, ensure,
};

pub use self::issuance::{issued_by_day, issued_through};
pub use self::overlap::Shared;
use crate::Threshold;

/// What one treasury claims.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Claimant {
    /// The company.
    pub company: PartyName,
    /// Its ledger.
    pub ledger: LedgerId,
    /// The checkpoint that holds the claim.
    pub period: CheckpointNumber,
    /// What its view has shown of the claim.
    pub assurance: Assurance,
    /// Its total exposure.
    pub total_sat: Balance,
}

/// The claims of several treasuries for the end of one day.
#[derive(Clone, Debug)]
pub struct Claims<'a> {
    date: Day,
    claims: Vec<(&'a VerifiedView, Claimant)>,
}

/// How claims stand against the supply.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Consistency {
    /// Whether there is no fault.
    pub consistent: bool,
    /// The day at whose end the claims hold.
    pub date: Day,
    /// Their sum. A net short position counts as nothing, so that it cannot offset an over-claim.
    pub total_sat: Balance,
    /// The bitcoin that existed.
    pub circulating_sat: Balance,
    /// By how much the sum may exceed that. Nothing lets it exceed 21 million BTC.
    pub tolerance_sat: Balance,
    /// The claims, in the order of the views.
    pub treasuries: Vec<Claimant>,
    /// What two treasuries both claim.
    pub shared: Vec<Shared>,
    /// What is wrong, in sentences.
    pub faults: Vec<String>,
    /// What could not be checked, in sentences.
    pub rests_on: Vec<String>,
}

/// The days for whose end `view` shows a total, each with its period.
fn totals(view: &VerifiedView) -> impl Iterator<Item = (Day, CheckpointNumber, Balance)> {
    let calendar = view.identity().genesis().calendar;
    view.view().periods().filter_map(move |(checkpoint, statement)| {
        Some((
            calendar.day_before(checkpoint.period_end),
            checkpoint.number,
            statement.exposure?.total,
        ))
    })
}

impl<'a> Claims<'a> {
    /// Takes each view's total at the end of `date`, or else of the last day for which all have one.
    /// Refuses a ledger that is given twice, and a view that has no total for that day.
    pub fn gather(views: &[&'a VerifiedView], date: Option<Day>) -> Result<Self> {
        let days =
            views.iter().map(|view| totals(view).map(|(day, ..)| day).collect::<BTreeSet<Day>>());
        let common = days.reduce(|all, more| &all & &more).and_then(|mut all| all.pop_last());
        let date = date.or(common).ok_or_else(|| {
            Error::invalid("these views do not cover one date: there is no day for whose end each shows a total")
        })?;
        let mut claims: Vec<(&VerifiedView, Claimant)> = Vec::new();
        for view in views {
            let (company, ledger) =
                (view.identity().genesis().name.clone(), view.identity().ledger());
            ensure!(
                claims.iter().all(|(_, earlier)| earlier.ledger != ledger),
                invalid,
                "the ledger of {company} is given twice, and would be counted twice"
            );
            let (_, period, total_sat) = totals(view).find(|(day, ..)| *day == date).ok_or_else(|| {
                Error::invalid(format_args!("the view of {company} does not cover {date}: it shows no total for the end of that day"))
            })?;
            claims.push((
                view,
                Claimant { company, ledger, period, assurance: view.assurance(), total_sat },
            ));
        }
        Ok(Self { date, claims })
    }

    /// The day at whose end the claims hold.
    #[must_use]
    pub fn date(&self) -> Day {
        self.date
    }

    /// Holds the claims against the `circulating` supply. A `tolerance` that is a share is one of that.
    pub fn against(self, circulating: Amount, tolerance: Option<Threshold>) -> Result<Consistency> {
        let Self { date, claims } = self;
        let total =
            Balance::sum(claims.iter().map(|(_, claimant)| claimant.total_sat.max(Balance::ZERO)))?;
        let tolerance =
            tolerance.map(|tolerance| tolerance.of(circulating.into())).unwrap_or_default();
        let (shared, mut rests_on) = overlap::find(&claims);
        let mut faults = Vec::new();
        if total > tolerance.plus(circulating)? {
            faults.push(format!(
                "the claims exceed the circulating supply by {} BTC",
                total.minus(circulating)?
            ));
        }
        if total > Amount::MAX.into() {
            faults.push("the claims exceed the 21 million BTC that can ever exist".to_owned());
        }
        if !shared.is_empty() {
            faults.push(format!(
                "two treasuries claim the same coin or key ({} in all)",
                shared.len()
            ));
        }
        let calendar = |(view, _): &(&VerifiedView, Claimant)| view.identity().genesis().calendar;
        if claims.windows(2).any(|pair| calendar(&pair[0]) != calendar(&pair[1])) {
            rests_on.push("the ledgers' days end at different hours, so a transfer in between may count twice or not at all".to_owned());
        }
        rests_on.push("coins that one treasury holds for another count in both totals".to_owned());
        Ok(Consistency {
            consistent: faults.is_empty(),
            date,
            total_sat: total,
            circulating_sat: circulating.into(),
            tolerance_sat: tolerance,
            treasuries: claims.into_iter().map(|(_, claimant)| claimant).collect(),
            shared,
            faults,
            rests_on,
        })
    }
}
