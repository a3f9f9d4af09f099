//! Holds a view's reserves against its checkpoints, and has each adapter check its proof.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashSet};

use super::{Case, CheckedChain, Report};
use crate::reserves::{
    COVERAGE_SECTION, Disclosure, Entry, Inquiry, Proved, Reconciled, Shown, Subject, Tolerated,
};
use crate::{
    Block, Chain, CheckpointNumber, Error, Network, OutPoint, Period, Proof, Result, Slot,
    Timestamp, View, ensure,
};

/// The table's check has passed, so the view has a checkpoint for each of its periods.
pub(super) fn check(case: Case<'_>, checkpoints: &CheckedChain, report: &mut Report) {
    let Case { verifier, view, .. } = case;
    let mut rows = view.table.iter().flat_map(|statement| &statement.rows);
    if !has_records(view) && rows.any(|row| row.section == COVERAGE_SECTION) {
        report.rests_on(
            "the coverage is what the treasury attested: only a view with records shows all the \
             coins and statements behind it",
        );
    }
    if view.reserves.is_empty() && !has_records(view) {
        return;
    }
    if report.run("reserves", |_| check_commitments(case)).is_none() {
        return;
    }
    let chain: LazyCell<Result<Box<dyn Chain>>, _> =
        LazyCell::new(|| verifier.registry.chain_through(verifier.settings, verifier.inputs));

    for disclosure in &view.reserves {
        let period = disclosure.period;
        let mut coins: HashSet<OutPoint> = HashSet::new();
        let assets = disclosure.opened().filter(|each| each.claim.subject != Subject::Liabilities);
        let times: BTreeSet<Timestamp> = assets.map(|opened| opened.claim.time).collect();
        let end = view.checkpoints[period.index()].checkpoint.period_end;
        for (claims, given) in disclosure.by_adapter().values().zip(&disclosure.proofs) {
            let name = given.adapter.as_str();
            let settings = verifier.settings.scoped(name);
            let last = checkpoints.digests[view.through.index()];
            let inquiry = Inquiry {
                exposure: view.table[period.index() - view.from.index()].exposure,
                span: times.first().map(|first| (*first, end)),
                progress: verifier.progress,
                inputs: verifier.inputs,
                ..Inquiry::new(&case.suite, last, &settings, chain.as_deref())
            };
            report.run(&format!("reserves {period} ({name})"), |report| {
                let adapter = verifier.registry.reserves(name)?;
                ensure!(
                    adapter.is_hiding() || has_records(view),
                    rejected,
                    "a view without records must not show holdings"
                );
                let finding = adapter.verify(&inquiry, claims, &given.proof)?;
                if check_block(&inquiry, claims)? && report.established.network.is_none() {
                    report.established.network = Some(Network::of(inquiry.chain()?)?);
                }
                let all = || finding.coins.iter().chain(&finding.listed);
                if let Some(coin) = all().find(|coin| coins.contains(coin)) {
                    return Err(Error::rejected(format_args!(
                        "two adapters count the coin {coin}"
                    )));
                }
                coins.extend(all());
                finding.rests_on.iter().for_each(|sentence| report.rests_on(sentence));
                let detail = finding.detail.clone();
                let claims = claims.iter().map(|shown| shown.claim.clone()).collect();
                report.established.reserves.push(Proved { period, claims, finding });
                Ok(((), detail))
            });
        }
        if disclosure.assets.iter().any(|entry| matches!(entry, Entry::Sealed(_))) {
            report.rests_on(format!(
                "period {period} has attestations that the view does not show, so no claim covers \
                 their domains"
            ));
        }
    }
    if report.established.network.is_some()
        && let Ok(chain) = &*chain
    {
        report.rests_on(format!("reserves: {}", chain.describe()));
        report.rests_on("a proof of reserves cannot show that the coins were not borrowed");
    }
}

/// The slot `liabilities` does not tell whether it holds any, so only a replay can miss them.
pub(super) fn require_liabilities(
    view: &View,
    period: CheckpointNumber,
    replayed: &Reconciled,
) -> Result<()> {
    let shows_them = |each: &Disclosure| each.period == period && each.liabilities.is_some();
    ensure!(
        replayed.liabilities.is_none() || view.reserves.iter().any(shows_them),
        rejected,
        "period {period} attests liabilities, and the view withholds their proof"
    );
    Ok(())
}

/// No table shows these, and without them a shortfall would look like a domain that attests nothing.
pub(super) fn note_tolerated(period: &Period, replayed: &Reconciled, report: &mut Report) {
    for Tolerated { domain, time, attested, books } in &replayed.coverage.tolerated {
        report.rests_on(format!(
            "the reserves of {:?} were {attested} BTC at {time} and its books {books} BTC, which \
             the treasury's own tolerance allows",
            period.accounts[domain.index()].domain.name.as_str()
        ));
    }
}

fn has_records(view: &View) -> bool {
    matches!(view.proof, Proof::Replayed { .. })
}

fn check_commitments(case: Case<'_>) -> Result<((), String)> {
    let view = case.view;
    let periods = || view.reserves.iter().map(|disclosure| disclosure.period);
    ensure!(
        periods().is_sorted_by(|a, b| a < b)
            && periods().all(|period| (view.from..=view.through).contains(&period)),
        rejected,
        "the reserves are not listed once each and in the order of the view's periods"
    );
    ensure!(
        !has_records(view) || view.reserves.len() == view.table.len(),
        rejected,
        "a view with records must show the reserves of each of its periods"
    );
    for disclosure in &view.reserves {
        let located = |error: Error| error.context(format_args!("period {}", disclosure.period));
        check_slots(case, disclosure)
            .and_then(|()| check_claims(view, disclosure))
            .map_err(located)?;
    }
    let count: usize = view.reserves.iter().map(|disclosure| disclosure.opened().count()).sum();
    Ok((
        (),
        match count {
            0 => {
                "no period has an attestation, so every figure rests on the books alone".to_owned()
            }
            _ => format!(
                "each attestation shown ({count}) is the one that its checkpoint commits to"
            ),
        },
    ))
}

fn check_slots(case: Case<'_>, disclosure: &Disclosure) -> Result<()> {
    let checkpoint = &case.view.checkpoints[disclosure.period.index()].checkpoint;
    ensure!(
        checkpoint.slot(Slot::Reserves) == Some(disclosure.assets_slot(case.suite.hash())),
        rejected,
        "the attestations are not those that the checkpoint commits to"
    );
    let liabilities = disclosure.liabilities.as_ref();
    liabilities.map_or(Ok(()), |opened| opened.check_slot(case.suite.hash(), checkpoint))
}

/// What a replay would refuse, for the views that have none; and what each kind of view must show.
fn check_claims(view: &View, disclosure: &Disclosure) -> Result<()> {
    let end_of = |index: usize| view.checkpoints[index].checkpoint.period_end;
    let start = disclosure.period.previous().map(|previous| end_of(previous.index()));
    let mut subjects = BTreeSet::new();
    for Shown { claim, amount, .. } in disclosure.opened().map(|opened| opened.shown()) {
        let subject = &claim.subject;
        claim.check()?;
        ensure!(subjects.insert(subject), rejected, "{subject} is attested twice");
        ensure!(
            start.is_none_or(|start| start <= claim.time)
                && claim.time < end_of(disclosure.period.index()),
            rejected,
            "the attestation of {subject} is of another period"
        );
        ensure!(
            amount.is_some() == has_records(view),
            rejected,
            "a view shows attested amounts if it holds the records, and only then"
        );
    }
    ensure!(
        subjects.contains(&Subject::Liabilities) == disclosure.liabilities.is_some(),
        rejected,
        "liabilities are listed among the assets"
    );
    let blocks: Vec<Block> = disclosure.opened().filter_map(|opened| opened.claim.block).collect();
    ensure!(
        blocks.windows(2).all(|pair| pair[0] == pair[1]),
        rejected,
        "the domains are proved at different blocks, so coins that moved in between would count twice"
    );
    let is_withheld = |entry: &Entry| matches!(entry, Entry::Sealed(_));
    ensure!(
        if has_records(view) {
            !disclosure.assets.iter().any(is_withheld)
        } else {
            !subjects.is_empty()
        },
        rejected,
        "an attestation is withheld"
    );
    ensure!(
        disclosure.by_adapter().into_keys().eq(disclosure.proofs.iter().map(|each| &each.adapter)),
        rejected,
        "there is not exactly one proof for each adapter that the attestations name"
    );
    Ok(())
}

/// Holds the one block of `claims` against the chain. Returns whether they have one.
fn check_block(inquiry: &Inquiry<'_>, claims: &[Shown<'_>]) -> Result<bool> {
    let Some(block) = claims.iter().find_map(|shown| shown.claim.block) else { return Ok(false) };
    ensure!(
        inquiry.chain()?.block(block.height)? == block,
        rejected,
        "the best chain has no block {} of {} at height {}",
        block.hash,
        block.time,
        block.height
    );
    Ok(true)
}
