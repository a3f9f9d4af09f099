//! Says which outside parties stand behind a view, and requires those that the identity requires.

use super::{Case, CheckedChain, Report};
use crate::spelling::fingerprint;
use crate::{
    Assurance, Cosignature, Cosigner, Error, Party, PublicKey, Result, View, ensure, limits,
};

/// A cosignature that counts: its key speaks for a cosigner of the identity, or the reader has pinned it.
pub(super) struct Cosigned<'a> {
    pub(super) cosignature: &'a Cosignature,
    pub(super) party: Option<&'a Party>,
    pub(super) is_pinned: bool,
}

impl Cosigned<'_> {
    /// Whether it is by `key`, or by a successor that `key` has agreed to. The treasury can name a
    /// predecessor for any key, so a pin never reaches back.
    pub(super) fn is_by(&self, key: &PublicKey) -> bool {
        self.cosignature.key == *key || self.party.is_some_and(|party| party.key == *key)
    }
}

pub(super) fn check<'a>(
    case: Case<'a>,
    chain: &CheckedChain,
    report: &mut Report,
) -> Vec<Cosigned<'a>> {
    describe_keys(case, report);
    let (view, cosigners) = (case.view, &case.identity.terms().cosigners);
    if !view.cosignatures.is_empty()
        && report.run("cosignatures", |_| check_signatures(case)).is_none()
    {
        return Vec::new();
    }
    let mut counting = Vec::new();
    for cosignature in &view.cosignatures {
        let mut parties = cosigners.iter().map(|cosigner| &cosigner.party);
        let party = parties.find(|party| speaks_for(case, cosignature, party));
        let mut cosigned = Cosigned { cosignature, party, is_pinned: false };
        cosigned.is_pinned =
            case.verifier.requirements.cosigners.iter().any(|key| cosigned.is_by(key));
        if (party.is_some() || cosigned.is_pinned) && is_in_force(case, chain, cosignature) {
            counting.push(cosigned);
        } else {
            report.rests_on(format!(
                "the cosignature by the key {} counts for nothing: this identity does not list the key, or it has retired",
                cosignature.key
            ));
        }
    }
    for Cosigner { party, required } in cosigners {
        let theirs = counting.iter().filter(|each| each.party == Some(party));
        let newest = theirs
            .max_by_key(|each| (each.cosignature.checkpoint.min(view.through), each.is_pinned));
        match describe_cosigner(view, party, newest) {
            Err(error) if !required => report.rests_on(error.to_string()),
            outcome => {
                let name = party.name.as_str();
                let label = format!("cosigner that the treasury calls {name:?}");
                report.run_labelled(format!("cosigner {name}"), label, |_| outcome);
            }
        }
    }

    // The treasury writes the identity, so a cosigner that only it has named may be the treasury itself.
    if !counting.iter().any(|each| each.is_pinned && each.cosignature.checkpoint >= view.through) {
        let nobody =
            if counting.is_empty() { "no cosigner" } else { "no cosigner that you have pinned" };
        match view.proof.assurance() {
            Assurance::Committed => report.rests_on(format!(
                "{nobody} vouches for the table: that it follows from the events is the treasury's word"
            )),
            Assurance::Proved => report.rests_on(format!(
                "{nobody} vouches for the checkpoints: that the proof's events, and each domain's kind, \
                 encumbrance and label, are those of the log is the treasury's word"
            )),
            _ => {}
        }
    }
    counting
}

fn describe_cosigner(
    view: &View,
    party: &Party,
    newest: Option<&Cosigned<'_>>,
) -> Result<((), String)> {
    let name = party.name.as_str();
    let Cosigned { cosignature, is_pinned, .. } = newest.ok_or_else(|| {
        Error::unavailable(format_args!(
            "the view has no cosignature of {name:?} by a key that counts"
        ))
    })?;
    let (number, key) = (cosignature.checkpoint, fingerprint(&cosignature.key));
    ensure!(
        number >= view.through,
        unavailable,
        "{name:?} has cosigned only through checkpoint {number}"
    );
    let whose = match is_pinned {
        true => format!("which you pinned and the treasury calls {name:?}"),
        false => format!("which the treasury calls {name:?} and may hold itself"),
    };
    let has_scope = view.scopes.iter().any(|each| each.key == cosignature.key);
    let limit = if has_scope { "" } else { ". That vouches for the books, and for no coin" };
    let sentence = format!(
        "the key {key}, {whose}, has signed that it replayed the ledger through checkpoint {number}{limit}"
    );
    Ok(((), sentence))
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

/// Whether `cosignature` is by the key that the identity lists for `party`, or by a successor of it.
fn speaks_for(case: Case<'_>, cosignature: &Cosignature, party: &Party) -> bool {
    let key = &cosignature.key;
    let mut lineages =
        case.view.checkpoints.iter().flat_map(|signed| &signed.checkpoint.keys.cosigners);
    // The identity's own key needs no checkpoint to introduce it.
    *key == party.key || lineages.any(|lineage| lineage.first == party.key && lineage.key == *key)
}

/// Whether its key had not retired by the checkpoint that it signs, and has not been revoked since.
fn is_in_force(case: Case<'_>, chain: &CheckedChain, cosignature: &Cosignature) -> bool {
    let key = &cosignature.key;
    let signed = case.view.checkpoints.iter().take(cosignature.checkpoint.index() + 1);
    let mut handovers = signed.flat_map(|signed| &signed.checkpoint.handovers);
    !handovers.any(|handover| handover.change.old.as_ref() == Some(key))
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
    // The treasury writes the identity, so a provider that it names takes no caveat away.
    report.rests_on(format!(
        "the treasury calls its provider {:?}, with the key {}, and may hold that key itself, so nothing \
         shows that a second party stands behind the receipts",
        name.as_str(),
        fingerprint(key)
    ));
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
    let gap = match first.zip(last) {
        None => "that provider had its role at no close of this view; the key in force may have been the \
                 treasury's own"
            .to_owned(),
        Some((_, last)) if last + 1 < held.len() => format!(
            "that provider lost its role in period {} without its consent; since then the key in force may \
             have been the treasury's own",
            last + 1
        ),
        Some((0, _)) => return,
        Some((first, _)) => format!(
            "that provider has had its role since a time in period {first}; before that the key in force may \
             have been the treasury's own"
        ),
    };
    report.rests_on(gap);
}
