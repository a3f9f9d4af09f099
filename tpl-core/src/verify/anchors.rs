//! Checks that a view's history is the only one in each place that the identity lists.

use super::{Case, CheckedChain, Report};
use crate::{
    AnchorBinding, AnchorClaim, AnchorFinding, AnchorProof, Error, ErrorKind, Finality, Newer,
    Result, ensure, limits,
};

pub(super) fn check(case: Case<'_>, chain: &CheckedChain, report: &mut Report) {
    let listed: &[AnchorBinding] = &case.identity.terms().anchors;
    let proofs: &[AnchorProof] = &case.view.anchors;
    if let Err(error) = check_list(listed, proofs) {
        report.run::<()>("anchors", |_| Err(error));
        return;
    }
    for binding in listed {
        report.run(&format!("anchor {}", binding.name), |report| {
            let proof = proofs.iter().find(|proof| proof.binding == *binding).ok_or_else(|| {
                Error::unavailable("the identity lists this anchor, and the view has no proof from it: ask for a view made after anchoring")
            })?;
            check_listed(case, chain, proof, report)
        });
    }
    // An anchor that was added after this identity was published. Its binding is only the view's word,
    // so it can count against the view but never for it.
    for proof in proofs.iter().filter(|proof| !listed.contains(&proof.binding)) {
        let name = &proof.binding.name;
        let unlisted = format!(
            "the view has a proof from the anchor {name}, which this identity does not list"
        );
        let known = case.verifier.registry.anchor(proof.binding.adapter.as_str()).is_ok();
        match sightings(case, chain, proof) {
            Ok(_) => report.rests_on(format!("{unlisted}; it counts for nothing")),
            Err(error) if known && error.kind() == ErrorKind::Unavailable => {
                report.rests_on(format!(
                    "{unlisted}; it was not checked in full, and counts for nothing"
                ));
            }
            Err(error) => {
                report.run::<()>(&format!("anchor {name}"), |_| Err(error));
            }
        }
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
            "the anchor {} is not the one that the identity lists",
            binding.name
        );
        let repeated = proofs[..index].iter().any(|earlier| earlier.binding.name == binding.name);
        ensure!(!repeated, rejected, "the view has two proofs from the anchor {}", binding.name);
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
    let name = &proof.binding.name;
    let (finding, indexes) = sightings(case, chain, proof)?;
    finding.caveats.iter().for_each(|caveat| report.rests_on(format!("anchor {name}: {caveat}")));
    match finding.newer {
        Newer::Yes => report.rests_on(format!(
            "anchor {name}: newer checkpoints than this view's have been anchored"
        )),
        Newer::Unknown => report.rests_on(format!(
            "anchor {name}: whether newer checkpoints have been anchored cannot be told from here"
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
    let places: Vec<String> = seen()
        .map(|(sighting, index)| format!("checkpoint {} in {}", index + 1, sighting.place))
        .collect();
    Ok((
        (),
        format!("all that was anchored up to this view is on its chain: {}", places.join("; ")),
    ))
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
    let indexes = finding.sightings.iter().map(|sighting| {
        chain.digests.iter().position(|digest| Some(*digest) == sighting.commitment).ok_or_else(|| {
            Error::rejected(format_args!(
                "the ledger has anchored another history: the commitment in {} is not on this view's chain",
                sighting.place
            ))
        })
    });
    let indexes = indexes.collect::<Result<_>>()?;
    Ok((finding, indexes))
}
