//! The verifier's half of a `tlog`.

use tpl_core::{AnchorClaim, AnchorFinding, Error, Keeper, Newer, Result, Sighting, ensure};

use super::tiles::{Log, Source};
use super::{Binding, POLICY, Proof, SOURCE, SPELLING, origin_prefix, place};
use crate::head::Trust;
use crate::limits::MAX_LOG_ENTRIES;
use crate::policy_file::PolicyFile;
use crate::quorum::Quorum;
use crate::site::parse_url;
use crate::tree::{Tree, path_of};

pub(super) fn verify(claim: AnchorClaim<'_>) -> Result<AnchorFinding> {
    let trust = claim.binding.parse_version::<Binding>(super::VERSION)?.trust(claim.ledger)?;
    let proof: Proof = claim.proof.parse()?;
    let mut caveats = vec![trust.verify(&proof.head)?];
    let shown = check_entries(&proof)?;

    let own = own_quorums(claim)?;
    let pinned = own.iter().find_map(|quorum| Some((quorum, proof.head.pinned_by(quorum)?)));
    let (keeper, quorum) = match pinned {
        Some((quorum, caveat)) => {
            caveats = vec![caveat];
            (Keeper::Pinned, quorum)
        }
        None if trust.quorum == Quorum::None => (Keeper::Treasury, &trust.quorum),
        None => (Keeper::Unpinned, &trust.quorum),
    };
    // The setting is for all of a ledger's logs, so one that falls short of it only counts for less.
    if keeper == Keeper::Unpinned && !own.is_empty() {
        caveats.push(format!(
            "the log's head meets no quorum of your tlog.{POLICY} that stops a fork"
        ));
    }

    let mut newer = if proof.head.size > shown.size() { Newer::Yes } else { Newer::Unknown };
    let places = claim.settings.all(SOURCE);
    let mut compared = false;
    for place in places {
        let Some(copy) = published_copy(place, &trust, claim)? else { continue };
        compare(&copy, &proof, &shown)
            .map_err(|error| error.context(format!("the log at {place}")))?;
        if copy.tree.size() > shown.size() {
            newer = Newer::Yes;
        } else if newer == Newer::Unknown {
            newer = Newer::No;
            caveats.push(format!("your tlog.{SOURCE} has no newer entry, but a copy can be stale"));
        }
        compared = true;
    }
    if !compared && !places.is_empty() {
        caveats.push(format!("no tlog.{SOURCE} is a copy of this log, so none was compared"));
    }

    let finality = trust.finality(&proof.head);
    let time = proof.head.witnessed_at(quorum);
    let sighting =
        |(index, entry)| Sighting::new(Some(entry), place(index), finality).with_time(time);
    let sightings: Vec<Sighting> = proof.entries.into_iter().enumerate().map(sighting).collect();
    Ok(AnchorFinding::new(sightings, newer, caveats).with_keeper(keeper))
}

/// The quorums of the verifier's own policy files. A fault in one says nothing about the view.
fn own_quorums(claim: AnchorClaim<'_>) -> Result<Vec<Quorum>> {
    let read = |path: &String| PolicyFile::read(path, &SPELLING, claim.inputs);
    let policies = claim.settings.all(POLICY).iter().map(read);
    policies.map(|policy| Ok(policy.map_err(Error::unavailable)?.quorum)).collect()
}

/// Checks that the entries are the start of the head's log. Returns their tree.
fn check_entries(proof: &Proof) -> Result<Tree> {
    let (shown, size) = (proof.entries.len() as u64, proof.head.size);
    ensure!(size <= MAX_LOG_ENTRIES, rejected, "a log holds at most {MAX_LOG_ENTRIES} entries");
    ensure!((1..=size).contains(&shown), rejected, "the proof shows {shown} of {size} log entries");
    let tree = Tree::of(&proof.entries);
    let extends = path_of(&proof.consistency).is_some_and(|path| {
        tlog_tiles::check_tree(&path, size, proof.head.root(), shown, tree.root()).is_ok()
    });
    ensure!(extends, rejected, "the proof's entries are not the start of the signed log");
    Ok(tree)
}

/// The log at `place`, or `None` if that is another of this ledger's logs.
///
/// Whoever serves a copy can damage it, so a copy that does not check out rejects no view.
fn published_copy(place: &str, trust: &Trust, claim: AnchorClaim<'_>) -> Result<Option<Log>> {
    // Errors name the place, which is safe only once it is known to hold no password.
    if place.contains("://") {
        parse_url(place).map_err(|error| Error::unavailable(format!("tlog.{SOURCE}: {error}")))?;
    }
    let read = || {
        let source = Source::at(place, claim.inputs)?;
        let note = source.note()?.ok_or_else(|| Error::unavailable("it has no checkpoint file"))?;
        let is_sibling = note.starts_with(origin_prefix(claim.ledger).as_bytes())
            && !note.starts_with(trust.origin.as_bytes());
        if is_sibling { Ok(None) } else { source.read(trust, &note).map(Some) }
    };
    read().map_err(|error| {
        Error::unavailable(format!("cannot use the log at {place}: {error}; check tlog.{SOURCE}"))
    })
}

/// Both are signed by the log's key, so any difference between them is a fork.
fn compare(copy: &Log, proof: &Proof, shown: &Tree) -> Result<()> {
    let common = copy.tree.size().min(shown.size());
    let agrees = copy.tree.root_at(common) == shown.root_at(common)
        && copy.tree.root_at(proof.head.size).is_none_or(|root| root == proof.head.root());
    ensure!(
        agrees,
        rejected,
        "it conflicts with the view's, so the log's key signed two histories"
    );
    ensure!(
        copy.tree.size() >= proof.head.size,
        unavailable,
        "it has {} entries, but the view's has {}; ask for the current one to be published",
        copy.tree.size(),
        proof.head.size
    );
    Ok(())
}
