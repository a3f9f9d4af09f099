//! Sets the claims of several treasuries against the bitcoin that exist.

mod issuance;
mod overlap;

use std::collections::BTreeSet;

use serde::Serialize;
use tpl_core::{
    Amount, Assurance, Backing, Balance, CheckpointNumber, Day, Error, LedgerId, PartyName, Result,
    VerifiedView, ensure,
};

pub use self::issuance::{issued_by_day, issued_through};
use self::overlap::Overlap;
pub use self::overlap::Shared;
use crate::Threshold;

/// What one treasury claims.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Claimant {
    /// What the treasury calls itself.
    pub company: PartyName,
    /// Its ledger.
    pub ledger: LedgerId,
    /// The checkpoint that holds the claim.
    pub period: CheckpointNumber,
    /// What its view has shown of the claim.
    pub assurance: Assurance,
    /// Its total exposure.
    pub total_sat: Balance,
    /// What backs its holdings on that day.
    pub backing: Backing,
    /// The [headline](Backing::headline) of that.
    pub headline: String,
    /// Its [warnings](Backing::warnings).
    pub warnings: Vec<String>,
    /// Its [details](Backing::details).
    pub details: Vec<String>,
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
    /// The result, in the sentences that any account of it starts with. Each treasury's own headline
    /// belongs right after them.
    pub headline: String,
    /// Whether no fault was found. That shows neither that coins exist, nor that they count once.
    pub consistent: bool,
    /// Whether all holdings of all treasuries were proved at one block, in ways that can be compared.
    pub overlap_checked: bool,
    /// The day at whose end the claims hold.
    pub date: Day,
    /// Their sum. A net short position counts as nothing, so that it cannot offset an over-claim.
    pub total_sat: Balance,
    /// The sum that is held against the supply: that of the positive balances, where a view shows them.
    pub held_sat: Balance,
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

/// The backing of each period for whose end `view` shows a total.
fn totals(view: &VerifiedView) -> impl Iterator<Item = &Backing> {
    let shown = view.view().periods().filter(|(_, statement)| statement.exposure.is_some());
    shown.filter_map(|(checkpoint, _)| view.backing_of(checkpoint.number))
}

impl<'a> Claims<'a> {
    /// Takes each view's total at the end of `date`, or else of the last day for which all have one.
    /// Refuses a ledger that is given twice, and a view that has no total for that day.
    pub fn gather(views: &[&'a VerifiedView], date: Option<Day>) -> Result<Self> {
        let days = views
            .iter()
            .map(|view| totals(view).map(|backing| backing.through).collect::<BTreeSet<Day>>());
        let common = days.reduce(|all, more| &all & &more).and_then(|mut all| all.pop_last());
        let date = date.or(common).ok_or_else(|| {
            Error::invalid("these views do not cover one date: there is no day for whose end each shows a total")
        })?;
        let mut claims: Vec<(&VerifiedView, Claimant)> = Vec::new();
        for view in views {
            let (company, ledger) =
                (view.identity().genesis().name.clone(), view.identity().ledger());
            let name = company.as_str();
            ensure!(
                claims.iter().all(|(_, earlier)| earlier.ledger != ledger),
                invalid,
                "the ledger of {name:?} is given twice, and would be counted twice"
            );
            let backing = totals(view).find(|backing| backing.through == date).ok_or_else(|| {
                Error::invalid(format_args!("the view of {name:?} does not cover {date}: it shows no total for the end of that day"))
            })?;
            let (warnings, details) =
                (view.warnings_of(backing.period), view.details_of(backing.period));
            let claimant = Claimant {
                company,
                ledger,
                period: backing.period,
                assurance: view.assurance(),
                total_sat: backing.total,
                backing: backing.clone(),
                headline: backing.headline(),
                warnings,
                details,
            };
            claims.push((view, claimant));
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
        let held = Balance::sum(claims.iter().map(|(_, claimant)| claimant.backing.held()))?;
        let tolerance =
            tolerance.map(|tolerance| tolerance.of(circulating.into())).unwrap_or_default();
        let Overlap { shared, unchecked: mut rests_on } = overlap::find(&claims);
        let overlap_checked = rests_on.is_empty();
        let mut faults = Vec::new();
        if held > tolerance.plus(circulating)? {
            faults.push(format!(
                "the claims exceed the circulating supply by {} BTC",
                held.minus(circulating)?
            ));
        }
        if held > Amount::MAX.into() {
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
        if claims.iter().any(|(view, _)| view.assurance() != Assurance::Replayed) {
            rests_on.push(
                "a view without records may hold more than it shows, set against short positions"
                    .to_owned(),
            );
        }
        rests_on.push("coins that one treasury holds for another count in both totals".to_owned());
        Ok(Consistency {
            headline: headline(date, &faults, overlap_checked, held > circulating.into()),
            consistent: faults.is_empty(),
            overlap_checked,
            date,
            total_sat: total,
            held_sat: held,
            circulating_sat: circulating.into(),
            tolerance_sat: tolerance,
            treasuries: claims.into_iter().map(|(_, claimant)| claimant).collect(),
            shared,
            faults,
            rests_on,
        })
    }
}

fn headline(date: Day, faults: &[String], overlap_checked: bool, needs_tolerance: bool) -> String {
    if !faults.is_empty() {
        return format!("INCONSISTENT. At the end of {date}, {}.", faults.join(", and "));
    }
    let fit = format!(
        "The amounts booked for the end of {date} fit within the supply{}",
        if needs_tolerance { " only with the tolerance" } else { "" }
    );
    if overlap_checked {
        format!(
            "CONSISTENT. {fit}, and no two of these treasuries counted the same coins at the block of their proofs."
        )
    } else {
        format!(
            "CONSISTENT, but overlap was not checked: two treasuries may count the same coins. {fit}, \
             which does not show that the coins exist."
        )
    }
}
