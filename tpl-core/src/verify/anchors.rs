//! Checks that a view's history is the only one in each place that the identity lists.

use std::collections::HashMap;

use super::history::{Anchoring, anchor_label};
use super::{Case, CheckedChain, Report};
use crate::{
    AnchorBinding, AnchorClaim, AnchorFinding, AnchorProof, Error, ErrorKind, Finality, Newer,
    Result, Sighting, ensure, limits,
};

/// How many of an anchor's places its check names. Each period's own is in its [`Anchoring`].
const PLACES_NAMED: usize = 12;

pub(super) fn check(case: Case<'_>, chain: &CheckedChain, report: &mut Report) {
    let listed: &[AnchorBinding] = &case.identity.terms().anchors;
    let proofs: &[AnchorProof] = &case.view.anchors;
    if let Err(error) = check_list(listed, proofs) {
        report.run::<()>("anchors", |_| Err(error));
        return;
    }
    for binding in listed {
        report.run_labelled(check_name(case, binding), label(case, binding), |report| {
            let proof = proofs.iter().find(|proof| proof.binding == *binding).ok_or_else(|| {
                Error::unavailable("the identity lists this anchor, and the view has no proof from it: ask for a view made after anchoring")
            })?;
            check_listed(case, chain, proof, report)
        });
    }
    // An anchor that was added after this identity was published. Its binding is only the view's word,
    // so it can count against the view but never for it.
    for proof in proofs.iter().filter(|proof| !listed.contains(&proof.binding)) {
        let anchor = label(case, &proof.binding);
        let unlisted = format!("{anchor}: the view has a proof that this identity does not list");
        let known = case.verifier.registry.anchor(proof.binding.adapter.as_str()).is_ok();
        match sightings(case, chain, proof) {
            Ok(_) => report.rests_on(format!("{unlisted}; it counts for nothing")),
            Err(error) if known && error.kind() == ErrorKind::Unavailable => {
                report.rests_on(format!(
                    "{unlisted}; it was not checked in full, and counts for nothing"
                ));
            }
            Err(error) => {
                report.run_labelled::<()>(check_name(case, &proof.binding), anchor, |_| Err(error));
            }
        }
    }
}

/// Scripts look for a check called `anchor bitcoin`, so another adapter's anchor must not pass for it.
fn check_name(case: Case<'_>, AnchorBinding { name, adapter, .. }: &AnchorBinding) -> String {
    if name != adapter && case.verifier.registry.anchor(name.as_str()).is_ok() {
        return format!("anchor {:?} ({adapter})", name.as_str());
    }
    format!("anchor {name}")
}

/// The name of an adapter that this build lacks is the treasury's text too.
fn label(case: Case<'_>, AnchorBinding { name, adapter, .. }: &AnchorBinding) -> String {
    match case.verifier.registry.anchor(adapter.as_str()) {
        Ok(_) => anchor_label(name, adapter),
        Err(_) => format!("unknown anchor, which the treasury calls {:?}", name.as_str()),
    }
}

fn check_list(listed: &[AnchorBinding], proofs: &[AnchorProof]) -> Result<()> {
    ensure!(
        proofs.len() <= limits::PARTIES,
        rejected,
        "the view has more than {} anchors",
        limits::PARTIES
    );
    for (index, AnchorProof { binding, .. }) in proofs.iter().enumerate() {
        let resembles =
            |other: &AnchorBinding| other.name == binding.name || other.place == binding.place;
        ensure!(
            listed.contains(binding) || !listed.iter().any(resembles),
            rejected,
            "the anchor {:?} is not the one that the identity lists",
            binding.name.as_str()
        );
        let repeated = proofs[..index].iter().any(|earlier| earlier.binding.name == binding.name);
        ensure!(
            !repeated,
            rejected,
            "the view has two proofs from the anchor {:?}",
            binding.name.as_str()
        );
    }
    ensure!(
        !listed.is_empty(),
        unavailable,
        "the identity lists no anchor, so nothing shows that this is the only history"
    );
    Ok(())
}

fn check_listed(
    case: Case<'_>,
    chain: &CheckedChain,
    proof: &AnchorProof,
    report: &mut Report,
) -> Result<((), String)> {
    let anchor = label(case, &proof.binding);
    let (finding, indexes) = sightings(case, chain, proof)?;
    finding.caveats.iter().for_each(|caveat| report.rests_on(format!("{anchor}: {caveat}")));
    match finding.newer {
        Newer::Yes => report
            .rests_on(format!("{anchor}: newer checkpoints than this view's have been anchored")),
        Newer::Unknown => report.rests_on(format!(
            "{anchor}: whether newer checkpoints have been anchored cannot be told from here"
        )),
        Newer::No => {}
    }

    let seen = || finding.sightings.iter().zip(&indexes);
    let covering = seen().filter(|(_, index)| **index >= case.view.through.index());
    let best = covering.map(|(sighting, _)| sighting).max_by_key(|sighting| sighting.finality);
    let best = best.ok_or_else(|| {
        Error::rejected(format_args!(
            "the proof shows no anchor of checkpoint {} or of a later one",
            case.view.through
        ))
    })?;
    ensure!(
        best.finality == Finality::Final,
        unavailable,
        "the anchor is not final yet: {}",
        best.place
    );
    note_anchorings(case, &proof.binding, &finding, &indexes, report);

    let unnamed = indexes.len().saturating_sub(PLACES_NAMED);
    let named = seen()
        .skip(unnamed)
        .map(|(sighting, index)| format!("checkpoint {} in {}", index + 1, sighting.place));
    let earlier = (unnamed > 0).then(|| format!("{unnamed} earlier ones"));
    let places: Vec<_> = earlier.into_iter().chain(named).collect();
    let detail = format!(
        "the commitments that this {} anchor shows are all on the view's chain: {}",
        proof.binding.adapter,
        places.join("; ")
    );
    Ok(((), detail))
}

/// Keeps, for each period, the strongest final sighting of its checkpoint or of a later one.
fn note_anchorings(
    case: Case<'_>,
    AnchorBinding { name, adapter, .. }: &AnchorBinding,
    finding: &AnchorFinding,
    indexes: &[usize],
    report: &mut Report,
) {
    let mut finals: Vec<_> = indexes.iter().zip(&finding.sightings).collect();
    finals.retain(|(_, sighting)| sighting.finality == Finality::Final);
    finals.sort_by_key(|(index, _)| **index);
    let mut best: Option<Anchoring> = None;
    for number in case.view.from.through(case.view.through).rev() {
        while let Some((_, Sighting { place, time, .. })) =
            finals.pop_if(|(index, _)| **index >= number.index())
        {
            let (name, adapter, place) = (name.clone(), adapter.clone(), place.clone());
            let found = Anchoring { name, adapter, keeper: finding.keeper, place, time: *time };
            best = best.into_iter().chain([found]).max_by_key(Anchoring::strength);
        }
        let earlier = report.anchorings.remove(&number);
        let strongest = best.clone().into_iter().chain(earlier).max_by_key(Anchoring::strength);
        report.anchorings.extend(strongest.map(|anchoring| (number, anchoring)));
    }
}

/// Runs the adapter. Returns its finding, and for each sighting the index of its checkpoint.
fn sightings(
    case: Case<'_>,
    chain: &CheckedChain,
    proof: &AnchorProof,
) -> Result<(AnchorFinding, Vec<usize>)> {
    let adapter = proof.binding.adapter.as_str();
    let settings = case.verifier.settings.scoped(adapter);
    let backend = case.verifier.registry.anchor(adapter)?;
    let claim = AnchorClaim {
        ledger: case.suite.ledger(),
        binding: &proof.binding.place,
        proof: &proof.proof,
        chain: &chain.digests,
        settings: &settings,
        inputs: case.verifier.inputs,
    };
    let listed = case.identity.terms().anchors.contains(&proof.binding);
    let finding = if listed { backend.verify(claim) } else { backend.verify_unlisted(claim) }?;
    let index_of: HashMap<_, _> = chain.digests.iter().copied().zip(0_usize..).collect();
    let indexes = finding.sightings.iter().map(|sighting| {
        sighting.commitment.and_then(|digest| index_of.get(&digest).copied()).ok_or_else(|| {
            Error::rejected(format_args!(
                "the ledger has anchored another history: the commitment in {} is not on this view's chain",
                sighting.place
            ))
        })
    });
    let indexes = indexes.collect::<Result<_>>()?;
    Ok((finding, indexes))
}
