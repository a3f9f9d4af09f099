//! Checks the cosigners' scopes in a view, and works out the backing of each of its periods.

use super::parties::Cosigned;
use super::{Case, Report};
use crate::backing::{PeriodEvidence, Vouching};
use crate::spelling::count;
use crate::{Amount, Backing, Balance, Error, Result, SignedScope, View, ensure};

/// Every check so far has passed. Returns the backing of each period.
pub(super) fn check(
    case: Case<'_>,
    cosigned: &[Cosigned<'_>],
    report: &mut Report,
) -> Result<(Vec<Option<Backing>>, String)> {
    let view = case.view;
    check_signatures(case)?;
    let mut backings = Vec::new();
    for evidence in report.established.periods(view, case.suite.calendar()) {
        let first = view.scopes.partition_point(|each| each.scope.period < evidence.period);
        let scopes =
            view.scopes[first..].iter().take_while(|each| each.scope.period == evidence.period);
        // Anyone can add a scope by a key of their own, so one that does not count is not compared.
        let vouchings = scopes.filter_map(|SignedScope { scope, key, .. }| {
            let Cosigned { party, is_pinned, .. } =
                cosigned.iter().find(|each| each.cosignature.key == *key)?;
            Some(Vouching {
                scope,
                key,
                name: party.map(|party| &party.name),
                is_pinned: *is_pinned,
            })
        });
        let located = |error: Error| error.context(format_args!("period {}", evidence.period));
        backings.push(of_period(view, evidence, &vouchings.collect::<Vec<_>>()).map_err(located)?);
    }
    let has_both = |each: &Backing| each.coins.is_some() && each.stated_at.is_some();
    if backings.iter().flatten().any(has_both) {
        report.rests_on(
            "nothing shows that a custodian's figure leaves out coins that were also proved: that is \
             part of its word",
        );
    }
    let detail = match view.scopes.len() {
        0 => "no total is above 21 million BTC, and no cosigner says that it checked coins"
            .to_owned(),
        signed => format!(
            "no total is above 21 million BTC, and the cosigners' figures ({}) are signed and fit the view",
            count(signed, "period")
        ),
    };
    Ok((backings, detail))
}

fn check_signatures(Case { view, suite, .. }: Case<'_>) -> Result<()> {
    ensure!(
        view.scopes.is_sorted_by(|a, b| (a.scope.period, &a.key) < (b.scope.period, &b.key)),
        rejected,
        "the cosigners' scopes are repeated or out of order"
    );
    for signed @ SignedScope { scope, key, .. } in &view.scopes {
        let period = scope.period;
        ensure!(
            (view.from..=view.through).contains(&period),
            rejected,
            "a scope is of period {period}, which the view does not show"
        );
        ensure!(
            view.cosignatures.iter().any(|each| each.key == *key && each.checkpoint >= period),
            rejected,
            "the key {key} has a scope for period {period}, and no cosignature that covers it"
        );
        ensure!(
            signed.is_on(&suite, &view.checkpoints[period.index()].checkpoint),
            rejected,
            "the scope for period {period} is not what the key {key} signed for that checkpoint"
        );
    }
    Ok(())
}

fn of_period(
    view: &View,
    evidence: PeriodEvidence<'_>,
    vouchings: &[Vouching<'_>],
) -> Result<Option<Backing>> {
    for vouching in vouchings {
        let located = |error: Error| error.context(format_args!("the scope by {}", vouching.key));
        check_fit(view, evidence, vouching, vouchings).map_err(located)?;
    }
    let backing = evidence.backing(vouchings)?;
    ensure!(
        backing.as_ref().is_none_or(|each| each.held() <= Balance::from(Amount::MAX)),
        rejected,
        "the books hold more than 21 million BTC, which is all that there can be"
    );
    Ok(backing)
}

/// Holds a scope against what this verifier knows of the period, and against the `others`.
fn check_fit(
    view: &View,
    evidence: PeriodEvidence<'_>,
    Vouching { scope, .. }: &Vouching<'_>,
    others: &[Vouching<'_>],
) -> Result<()> {
    let end_of = |index: usize| view.checkpoints[index].checkpoint.period_end;
    let start = scope.period.previous().map(|previous| end_of(previous.index()));
    scope.check(start, end_of(scope.period.index()))?;

    let findings = &scope.findings;
    match (evidence.replayed, evidence.statement.exposure) {
        (Some(own), _) => {
            ensure!(own.findings == *findings, rejected, "it is not what the records show");
        }
        (None, Some(exposure)) => {
            ensure!(
                findings.held.minus(findings.short)? == exposure.total
                    && findings.encumbered >= exposure.encumbered,
                rejected,
                "it does not fit the total and the encumbered part that the table shows"
            );
        }
        (None, None) => {
            return Err(Error::rejected("the policy shows no total, which it would give away"));
        }
    }
    ensure!(
        others.iter().all(|other| other.scope.findings == *findings),
        rejected,
        "another cosigner has signed other findings for the same records"
    );

    let Some(coins) = scope.coins else { return Ok(()) };
    let claims = evidence.proofs.iter().flat_map(|proof| &proof.claims);
    let own = claims.filter_map(|claim| evidence.network.zip(claim.block));
    let theirs = others.iter().filter_map(|other| other.scope.coins);
    ensure!(
        own.chain(theirs.map(|each| (each.network, each.block)))
            .all(|place| place == (coins.network, coins.block)),
        rejected,
        "its block or its network is not that of the period's other evidence"
    );
    Ok(())
}
