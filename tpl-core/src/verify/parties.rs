//! Says which outside parties stand behind a view, and requires those that the identity requires.

use super::{Case, CheckedChain, Report};
use crate::{
    Assurance, Checkpoint, Cosignature, Cosigner, Error, Party, Result, View, ensure, limits,
};

pub(super) fn check(case: Case<'_>, chain: &CheckedChain, report: &mut Report) {
    describe_keys(case, report);
    let (view, cosigners): (&View, &[Cosigner]) = (case.view, &case.identity.terms().cosigners);
    if !view.cosignatures.is_empty()
        && report.run("cosignatures", |_| check_signatures(case)).is_none()
    {
        return;
    }
    let mut vouched = false;
    for Cosigner { party, required } in cosigners {
        let theirs = view
            .cosignatures
            .iter()
            .filter(|cosignature| speaks_for(case, chain, cosignature, party));
        let name = &party.name;
        let outcome = match theirs.map(|cosignature| cosignature.checkpoint).max() {
            Some(number) if number >= view.through => Ok((
                (),
                format!(
                    "{name} has replayed the ledger through checkpoint {number}, and vouches for it"
                ),
            )),
            Some(number) => Err(Error::unavailable(format_args!(
                "{name} has cosigned only through checkpoint {number}"
            ))),
            None => Err(Error::unavailable(format_args!(
                "the view has no cosignature of {name} by a key that counts"
            ))),
        };
        match outcome {
            Err(error) if !required => report.rests_on(error.to_string()),
            outcome => vouched |= report.run(&format!("cosigner {name}"), |_| outcome).is_some(),
        }
    }
    for cosignature in &view.cosignatures {
        if !cosigners.iter().any(|cosigner| speaks_for(case, chain, cosignature, &cosigner.party)) {
            report.rests_on(format!(
                "the cosignature by the key {} counts for nothing: this identity does not list the key, or it has retired",
                cosignature.key
            ));
        }
    }
    match view.proof.assurance() {
        Assurance::Committed if !vouched => report.rests_on(
            "no cosigner vouches for the table: it cannot be changed any more, but that it follows from the \
             events is the treasury's word",
        ),
        Assurance::Proved if !vouched => report.rests_on(
            "no cosigner vouches for the checkpoints: that the proof's events, and each domain's kind, \
             encumbrance and label, are those of the log is the treasury's word",
        ),
        _ => {}
    }
}

fn check_signatures(case: Case<'_>) -> Result<((), String)> {
    let view = case.view;
    // Anyone can add a valid signature by a key of their own.
    let key_changes: usize =
        view.checkpoints.iter().map(|signed| signed.checkpoint.handovers.len()).sum();
    ensure!(
        view.cosignatures.len() <= limits::PARTIES + key_changes,
        rejected,
        "there are more cosignatures than the ledger can have had cosigners"
    );
    ensure!(
        view.cosignatures.is_sorted_by(|a, b| a.key < b.key),
        rejected,
        "cosignatures are repeated or out of order"
    );
    for cosignature in &view.cosignatures {
        let signed = view.checkpoints.get(cosignature.checkpoint.index());
        ensure!(
            signed.is_some_and(|signed| cosignature.is_on(&case.suite, &signed.checkpoint)),
            rejected,
            "the cosignature by {} is not on this view's checkpoint {}",
            cosignature.key,
            cosignature.checkpoint
        );
    }
    Ok(((), "each is a valid signature on a checkpoint of this view".to_owned()))
}

/// Whether `cosignature` is by a key of `party` that had not retired by the checkpoint that it signs,
/// and has not been revoked since.
fn speaks_for(
    case: Case<'_>,
    chain: &CheckedChain,
    cosignature: &Cosignature,
    party: &Party,
) -> bool {
    let key = &cosignature.key;
    let checkpoints = || case.view.checkpoints.iter().map(|signed| &signed.checkpoint);
    let holds = |checkpoint: &Checkpoint| {
        checkpoint
            .keys
            .cosigners
            .iter()
            .any(|lineage| lineage.first == party.key && lineage.key == *key)
    };
    let retires = |checkpoint: &Checkpoint| {
        checkpoint.handovers.iter().any(|handover| handover.change.old.as_ref() == Some(key))
    };
    // The identity's own key needs no checkpoint to introduce it.
    let is_theirs = *key == party.key || checkpoints().any(holds);
    is_theirs
        && !checkpoints().take(cosignature.checkpoint.index() + 1).any(retires)
        && chain.keys.retired.get(key) != Some(&true)
}

fn describe_keys(case: Case<'_>, report: &mut Report) {
    let checkpoints = || case.view.checkpoints.iter().map(|signed| &signed.checkpoint);
    for checkpoint in checkpoints() {
        for change in checkpoint
            .handovers
            .iter()
            .map(|handover| &handover.change)
            .filter(|change| change.revoked)
        {
            report.rests_on(format!(
                "a {} key was revoked in period {}: someone else may have held it before then",
                change.role, checkpoint.number
            ));
        }
    }

    let Some(Party { name, key }) = &case.identity.terms().provider else {
        return report.rests_on(
            "the provider key is the treasury's own, so no second party stands behind the receipts",
        );
    };
    // Who held the role at genesis, and at the end of each period. A broken lineage never comes back.
    let firsts = checkpoints()
        .take(case.view.through.index() + 1)
        .map(|checkpoint| &checkpoint.keys.provider.first);
    let held: Vec<bool> = [&case.identity.genesis().provider_key]
        .into_iter()
        .chain(firsts)
        .map(|first| first == key)
        .collect();
    let (first, last) = (held.iter().position(|held| *held), held.iter().rposition(|held| *held));
    report.rests_on(match first.zip(last) {
        None => format!("{name} held the provider key at no close of this view; it may have been the treasury's own"),
        Some((_, last)) if last + 1 < held.len() => format!(
            "{name} lost the provider's role in period {} without its consent; since then the key may have \
             been the treasury's own",
            last + 1
        ),
        Some((0, _)) => format!("the provider key is held by {name}, as the identity says"),
        Some((first, _)) => format!(
            "{name} has held the provider key since a time in period {first}; before that it may have been \
             the treasury's own"
        ),
    });
}
