//! Checks the cosigners' scopes in a view, and works out the backing of each of its periods.

use super::parties::Cosigned;
use super::{Case, Report};
use crate::backing::{PeriodEvidence, Vouching};
use crate::spelling::count;
use crate::{
    Amount, Backing, Balance, Block, Error, Findings, Network, Proof, Result, Scope, SignedScope,
    View, ensure,
};

/// No check so far has rejected the view. Returns the backing of each period.
pub(super) fn check(
    case: Case<'_>,
    cosigned: &[Cosigned<'_>],
    report: &mut Report,
) -> Result<(Vec<Option<Backing>>, String)> {
    let view = case.view;
    check_signatures(case)?;
    let (mut backings, mut compared) = (Vec::new(), 0);
    let pinned = cosigned.iter().filter(|each| each.is_pinned);
    let pinned_through = pinned.map(|each| each.cosignature.checkpoint).max();
    for evidence in report.established.periods(view, case.suite.calendar()) {
        let first = view.scopes.partition_point(|each| each.scope.period < evidence.period);
        let scopes =
            view.scopes[first..].iter().take_while(|each| each.scope.period == evidence.period);
        // Anyone can add a scope by a key of their own, so one that does not count is not compared.
        let vouchings = scopes.filter_map(|SignedScope { scope, key, .. }| {
            let Cosigned { party, is_pinned, .. } = &cosigned
                [cosigned.binary_search_by_key(&key, |each| &each.cosignature.key).ok()?];
            Some(Vouching {
                scope,
                key,
                name: party.map(|party| &party.name),
                is_pinned: *is_pinned,
            })
        });
        let located = |error: Error| error.context(format_args!("period {}", evidence.period));
        let vouchings: Vec<_> = vouchings.collect();
        compared += vouchings.len();
        let mut backing = of_period(view, evidence, &vouchings).map_err(located)?;
        if let Some(backing) = backing.as_mut().filter(|_| evidence.replayed.is_none()) {
            backing.lacks_scope = pinned_through >= Some(evidence.period)
                && !vouchings.iter().any(|each| each.is_pinned);
        }
        backings.push(backing);
    }
    let has_both = |each: &Backing| each.coins.is_some() && each.stated_at.is_some();
    if backings.iter().flatten().any(has_both) {
        report.rests_on(
            "nothing shows that a custodian's figure leaves out coins that were also proved: that is \
             part of its word",
        );
    }
    let detail = match compared {
        0 => "no total that the view shows is above 21 million BTC, and it has no cosigner's word on coins"
            .to_owned(),
        signed => format!(
            "no total that the view shows is above 21 million BTC, and the cosigners' figures ({}) are signed and fit the view",
            count(signed, "scope")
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
        let found = view.cosignatures.binary_search_by_key(&key, |each| &each.key);
        ensure!(
            found.is_ok_and(|at| view.cosignatures[at].checkpoint >= period),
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
    // Each scope is held against the first, and against the first place at which coins were checked.
    let claims = evidence.proofs.iter().flat_map(|proof| &proof.claims);
    let signed = vouchings.iter().filter_map(|each| each.scope.coins);
    let place = claims
        .filter_map(|claim| evidence.network.zip(claim.block))
        .chain(signed.map(|coins| (coins.network, coins.block)))
        .next();
    for vouching in vouchings {
        let located = |error: Error| error.context(format_args!("the scope by {}", vouching.key));
        check_fit(view, evidence, vouching.scope, &vouchings[0].scope.findings, place)
            .map_err(located)?;
    }
    let backing = evidence.backing(vouchings)?;
    ensure!(
        backing.as_ref().is_none_or(|each| each.held() <= Balance::from(Amount::MAX)),
        rejected,
        "the books hold more than 21 million BTC, which is all that there can be"
    );
    Ok(backing)
}

/// Holds a scope against what this verifier knows of the period, and against the `agreed` findings
/// and the `place` of the period's other evidence.
fn check_fit(
    view: &View,
    evidence: PeriodEvidence<'_>,
    scope: &Scope,
    agreed: &Findings,
    place: Option<(Network, Block)>,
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
        // The replay could not be made, which its own check has reported.
        (None, None) if matches!(view.proof, Proof::Replayed { .. }) => {}
        (None, None) => {
            return Err(Error::rejected("the policy shows no total, which it would give away"));
        }
    }
    ensure!(
        findings == agreed,
        rejected,
        "another cosigner has signed other findings for the same records"
    );

    ensure!(
        scope.coins.is_none_or(|coins| Some((coins.network, coins.block)) == place),
        rejected,
        "its block or its network is not that of the period's other evidence"
    );
    Ok(())
}
