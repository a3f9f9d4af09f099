//! A view that has passed every check, with what the verifier has established about its coins.

use std::collections::{BTreeMap, BTreeSet};

use super::history::{Anchoring, Timeline, days};
use crate::backing::{PeriodEvidence, Replayed, earlier_periods};
use crate::reserves::Proved;
use crate::spelling::{btc, count};
use crate::{
    Admissions, Assurance, Backing, Calendar, CheckpointNumber, Confirmation, DomainName, Error,
    Exposure, Identity, Network, Result, Scope, Timestamp, Unconfirmed, View, ensure,
};

/// What the checks of reserves and records have found.
#[derive(Clone, Debug, Default)]
pub(super) struct Established {
    /// The proofs that hold, in order of period.
    pub(super) reserves: Vec<Proved>,
    pub(super) replayed: BTreeMap<CheckpointNumber, Replayed>,
    /// What the tables of a view without records admit.
    pub(super) admissions: BTreeMap<CheckpointNumber, Admissions>,
    /// The network of the verifier's source, once a proof has used it.
    pub(super) network: Option<Network>,
}

impl Established {
    /// The evidence for each period of `view`.
    pub(super) fn periods<'a>(
        &'a self,
        view: &'a View,
        calendar: Calendar,
    ) -> impl Iterator<Item = PeriodEvidence<'a>> {
        view.periods().map(move |(checkpoint, statement)| {
            let period = checkpoint.number;
            let first = self.reserves.partition_point(|proof| proof.period < period);
            let end = self.reserves.partition_point(|proof| proof.period <= period);
            PeriodEvidence {
                period,
                through: calendar.day_before(checkpoint.period_end),
                statement,
                replayed: self.replayed.get(&period),
                admissions: self.admissions.get(&period).copied().unwrap_or_default(),
                proofs: &self.reserves[first..end],
                network: self.network,
            }
        })
    }
}

/// A view that has passed every check. Only the verifier can make one.
#[derive(Clone, Debug)]
pub struct VerifiedView {
    pub(super) view: View,
    pub(super) identity: Identity,
    pub(super) established: Established,
    /// One for each of the view's periods.
    pub(super) backings: Vec<Option<Backing>>,
    pub(super) anchorings: BTreeMap<CheckpointNumber, Anchoring>,
    /// The periods whose policy has the name of a built-in one, and another text.
    pub(super) rewritten_periods: usize,
    pub(super) now: Timestamp,
}

impl VerifiedView {
    /// The view.
    #[must_use]
    pub fn view(&self) -> &View {
        &self.view
    }

    /// The identity under which it was verified.
    #[must_use]
    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// The proofs of reserves that it carries, by period.
    #[must_use]
    pub fn reserves(&self) -> &[Proved] {
        &self.established.reserves
    }

    /// What the verifier has learned of the table.
    #[must_use]
    pub fn assurance(&self) -> Assurance {
        self.view.proof.assurance()
    }

    /// Total and encumbered at the view's end, if its policy shows them.
    #[must_use]
    pub fn exposure(&self) -> Option<Exposure> {
        self.view.table.last()?.exposure
    }

    /// When it was verified, by the verifier's clock.
    #[must_use]
    pub fn verified_at(&self) -> Timestamp {
        self.now
    }

    /// What backs the holdings at the view's end. None if it shows neither a total nor the records.
    #[must_use]
    pub fn backing(&self) -> Option<&Backing> {
        self.backing_of(self.view.through)
    }

    /// The same for the period `number`, if the view shows that.
    #[must_use]
    pub fn backing_of(&self, number: CheckpointNumber) -> Option<&Backing> {
        self.backings.get(number.index().checked_sub(self.view.from.index())?)?.as_ref()
    }

    /// Where and when the period `number` was anchored, if the view shows that period.
    #[must_use]
    pub fn anchoring_of(&self, number: CheckpointNumber) -> Option<&Anchoring> {
        self.anchorings.get(&number)
    }

    /// The sentence that any account of this view starts with.
    #[must_use]
    pub fn headline(&self) -> String {
        let none = "The view shows no total, so this verdict backs no amount of coins.";
        self.backing().map_or_else(|| none.to_owned(), Backing::headline)
    }

    /// What belongs right after the headline: the last period's [warnings](Backing::warnings), in
    /// which earlier periods there is more of the kind, a built-in policy that was rewritten, and
    /// periods that were anchored before they ended.
    #[must_use]
    pub fn warnings(&self) -> Vec<String> {
        self.warnings_of(self.view.through)
    }

    /// The same, for an account that ends with the period `number`.
    #[must_use]
    pub fn warnings_of(&self, number: CheckpointNumber) -> Vec<String> {
        let last = self.backing_of(number);
        let earlier: Vec<_> =
            self.backings.iter().flatten().filter(|each| each.period < number).collect();
        let mut lines = last.map(Backing::warnings).unwrap_or_default();
        if last.is_some_and(|last| last.lacks_scope) {
            lines.push("The view leaves out what the cosigner that you pinned has found of this period's coins, \
                 short positions and shortfalls.".to_owned());
        }
        lines.extend(earlier_periods(&earlier, last));
        if let Some(policy) = self.view.policies.last().filter(|_| self.rewritten_periods > 0) {
            lines.push(format!(
                "The policy {:?} is not the built-in policy of that name: the treasury has changed its \
                 text for {} of this view.",
                policy.name.as_str(),
                count(self.rewritten_periods, "period")
            ));
        }
        lines.extend(self.timeline().warning());
        lines
    }

    /// The last period's [details](Backing::details), whether an outside anchor rules out a second
    /// history, when periods were closed and anchored and by whose clock, and how old the view is.
    #[must_use]
    pub fn details(&self) -> Vec<String> {
        self.details_of(self.view.through)
    }

    /// The same, with the details of the period `number`.
    #[must_use]
    pub fn details_of(&self, number: CheckpointNumber) -> Vec<String> {
        let mut lines = self.backing_of(number).map(Backing::details).unwrap_or_default();
        if self.assurance() == Assurance::Proved {
            lines.push(
                "The zero-knowledge proof is of the arithmetic alone: the table follows from the events \
                 that the treasury booked. It proves no coin."
                    .to_owned(),
            );
        }
        lines.extend(self.timeline().details());
        lines.extend(self.view.periods().next_back().map(|(checkpoint, _)| {
            format!(
                "The last period ended {} ago, by the verifier's clock. The view says nothing of what \
                 has happened since.",
                count(days(checkpoint.period_end, self.now), "day")
            )
        }));
        lines
    }

    fn timeline(&self) -> Timeline<'_> {
        let periods = self.view.periods().filter_map(|(checkpoint, _)| {
            Some((checkpoint, self.anchoring_of(checkpoint.number)?))
        });
        Timeline { genesis: self.identity.genesis(), periods: periods.collect() }
    }

    fn evidence(&self) -> impl Iterator<Item = PeriodEvidence<'_>> {
        self.established.periods(&self.view, self.identity.genesis().calendar)
    }

    /// For a cosigner: the attestations that count as backing only if it asks the custodian, and that
    /// are not among `confirmed`.
    pub fn unconfirmed(&self, confirmed: &[Confirmation]) -> Result<Vec<Unconfirmed>> {
        let confirmed = self.locate(confirmed)?;
        let open = self.evidence().flat_map(PeriodEvidence::confirmable);
        Ok(open.filter(|each| !confirmed.contains(&(each.period, &each.domain))).collect())
    }

    /// For a cosigner: what it has checked of each period, ready to be signed. Each of `confirmed` must
    /// have the time and the amount of an attestation. Other cosigners' scopes have no part in the result.
    pub fn scopes(&self, confirmed: &[Confirmation]) -> Result<Vec<Scope>> {
        let confirmed = self.locate(confirmed)?;
        let scope = |evidence: PeriodEvidence<'_>| {
            let own = confirmed.iter().filter(|(period, _)| *period == evidence.period);
            let scope = evidence.scope(&own.map(|(_, domain)| *domain).collect())?;
            scope.ok_or_else(|| {
                Error::invalid("a view without the records shows a cosigner no coins")
            })
        };
        self.evidence().map(scope).collect()
    }

    /// The period of the attestation that `confirmation` bears out. Refuses one that fits none.
    pub fn period_of(&self, confirmation: &Confirmation) -> Result<CheckpointNumber> {
        let Confirmation { domain, amount, .. } = confirmation;
        let calendar = self.identity.genesis().calendar;
        let end = self.view.checkpoints[self.view.through.index()].checkpoint.period_end;
        let time = confirmation.time(calendar, calendar.day_before(end))?;
        let found =
            self.evidence().find_map(|each| Some((each.period, each.attested_at(domain, time)?)));
        let domain = domain.as_str();
        let (period, attested) = found.ok_or_else(|| {
            Error::invalid(format_args!(
                "the view has no custodian's figure for {domain:?} at {time}. Cosign without --confirm \
                 to see the times that it has, and ask the custodian for just those"
            ))
        })?;
        ensure!(
            attested == *amount,
            rejected,
            "the treasury has logged {} BTC for {domain:?}, and the custodian told you {} BTC",
            btc(attested),
            btc(*amount)
        );
        Ok(period)
    }

    fn locate<'a>(
        &self,
        confirmed: &'a [Confirmation],
    ) -> Result<BTreeSet<(CheckpointNumber, &'a DomainName)>> {
        confirmed.iter().map(|each| Ok((self.period_of(each)?, &each.domain))).collect()
    }
}
