//! The contract of an [`AnchorBackend`] and its [`Anchor`](crate::Anchor).

use super::case::{self, Clause};
use super::workspace::{Crash, Exhibit, Site, TestWorkspace};
use super::{Case, Lab, tamper};
use crate::{Adapter, AnchorBackend, AnchorFinding, Bytes, Digest, Newer, Result, ensure};

/// The most saves that one publication is crashed at.
const SAVES: u32 = 12;

const CLAUSES: &[Clause<Site>] = &[
    ("a verifier sees every publication, in order", sees_all),
    ("a later anchor is not denied, and none is made up", newer),
    ("the binding and final publications never change", stable),
    ("publishing again changes nothing", idempotent),
    ("an unpublished checkpoint has no proof", unpublished),
    ("a crash at any save ends in one publication", crashes),
    ("a second history is not published", refuses_a_fork),
    ("an old backup does not publish a second history", refuses_a_backup),
    ("a second history that was published does not verify", second_history),
    ("a proof vouches for no other checkpoint", other_checkpoint),
    ("a proof from another ledger's place does not verify", other_place),
    ("every part of the proof is checked", proof),
    ("no private key is saved or shown", keeps_secrets),
];

/// Each case anchors ledgers of its own, all in one place.
pub(super) fn examine(
    lab: &Lab,
    adapter: Adapter,
    backend: &'static dyn AnchorBackend,
) -> Result<Vec<Case>> {
    Ok(case::run(&Site::new(lab, adapter, backend)?, CLAUSES))
}

/// A new ledger that has anchored the checkpoints numbered `published`, and its chain.
fn anchored<'a>(site: &'a Site, published: &[usize]) -> Result<(TestWorkspace<'a>, Vec<Digest>)> {
    let workspace = site.workspace()?;
    for number in published {
        workspace.settle(&workspace.chain(*number))?;
    }
    let chain = workspace.chain(published.last().copied().unwrap_or(0));
    Ok((workspace, chain))
}

fn seen(finding: &AnchorFinding) -> Vec<Digest> {
    finding.sightings.iter().filter_map(|sighting| sighting.commitment).collect()
}

fn sees_all(site: &Site) -> Result<()> {
    const PUBLISHED: [usize; 3] = [1, 2, 4];
    let (workspace, chain) = anchored(site, &PUBLISHED)?;
    for through in 1..=chain.len() {
        let exhibit = workspace.exhibit(&chain, through)?;
        let seen = seen(&site.accept(&exhibit)?);
        // An adapter may publish the checkpoint that was skipped, too.
        let due = (1..).zip(&exhibit.chain);
        let due =
            due.filter(|(number, digest)| PUBLISHED.contains(number) || seen.contains(digest));
        ensure!(
            due.map(|(_, digest)| digest).eq(&seen),
            rejected,
            "in the view through checkpoint {through}, one is missing, repeated or out of order"
        );
    }
    Ok(())
}

fn newer(site: &Site) -> Result<()> {
    let (workspace, chain) = anchored(site, &[1])?;
    let exhibit = workspace.exhibit(&chain, 1)?;
    ensure!(site.accept(&exhibit)?.newer != Newer::Yes, rejected, "there is no newer anchor");
    workspace.settle(&workspace.chain(2))?;
    ensure!(site.accept(&exhibit)?.newer != Newer::No, rejected, "there is a newer anchor");
    Ok(())
}

fn stable(site: &Site) -> Result<()> {
    let workspace = site.workspace()?;
    let created = workspace.status(&[])?;
    let [first, second] = [1, 2].map(|length| workspace.settle(&workspace.chain(length)));
    let (first, second) = (first?, second?);
    ensure!(
        first.binding.is_some()
            && second.binding == first.binding
            && (created.binding.is_none() || created.binding == first.binding),
        rejected,
        "the binding is missing or has changed"
    );
    ensure!(
        second.publications.starts_with(&first.publications),
        rejected,
        "{:?} became {:?}",
        first.publications,
        second.publications
    );
    Ok(())
}

/// Requires the one checkpoint of `chain` to be in the place once, with nothing after it.
fn published_once(site: &Site, workspace: &TestWorkspace<'_>, chain: &[Digest]) -> Result<()> {
    let count = workspace.settle(chain)?.publications.len();
    let finding = site.accept(&workspace.exhibit(chain, 1)?)?;
    ensure!(
        count == 1 && finding.sightings.len() == 1 && finding.newer != Newer::Yes,
        rejected,
        "the checkpoint was published more than once"
    );
    Ok(())
}

fn idempotent(site: &Site) -> Result<()> {
    let (workspace, chain) = anchored(site, &[1])?;
    site.place.advance(&workspace.publish(&chain)?)?;
    published_once(site, &workspace, &chain)
}

fn unpublished(site: &Site) -> Result<()> {
    let (workspace, _) = anchored(site, &[1])?;
    workspace.status(&workspace.chain(2))?;
    ensure!(workspace.prove(&workspace.chain(2), 2)?.is_none(), rejected, "checkpoint 2 has one");
    Ok(())
}

fn crashes(site: &Site) -> Result<()> {
    for after in 0..SAVES {
        for is_stored in [false, true] {
            let workspace = site.workspace()?;
            let chain = workspace.chain(1);
            workspace.crash.set(Some(Crash { after, is_stored }));
            let outcome = workspace.settle(&chain);
            if !workspace.is_dead.replace(false) {
                return outcome.map(drop);
            }
            let fate = if is_stored { "stored" } else { "lost" };
            published_once(site, &workspace, &chain)
                .map_err(|error| error.context(format_args!("save {} was {fate}", after + 1)))?;
        }
    }
    Ok(())
}

fn refuses_a_fork(site: &Site) -> Result<()> {
    let (workspace, _) = anchored(site, &[1, 2])?;
    case::must_reject(
        "a chain without the published checkpoint",
        workspace.publish(&workspace.fork(2)),
    )
}

fn refuses_a_backup(site: &Site) -> Result<()> {
    let (workspace, _) = anchored(site, &[1])?;
    let backup = workspace.clone();
    workspace.settle(&workspace.chain(2))?;
    case::must_reject("the backup's own checkpoint 2", backup.publish(&backup.fork(2)))
}

/// An adapter sees only digests. So a treasury gets a second checkpoint 2 past the honest publisher
/// by handing it over as checkpoint 3.
fn second_history(site: &Site) -> Result<()> {
    let (workspace, chain) = anchored(site, &[1, 2])?;
    let fork = workspace.fork(2);
    let both = [&chain[..], &fork[1..]].concat();
    workspace.settle(&both)?;
    let exhibit = Exhibit { chain: fork, ..workspace.exhibit(&both, 3)? };
    ensure!(site.accept(&exhibit).is_err(), rejected, "the first history went unseen");
    Ok(())
}

fn other_checkpoint(site: &Site) -> Result<()> {
    let (workspace, chain) = anchored(site, &[1, 2])?;
    let honest = workspace.exhibit(&chain, 2)?;
    for chain in [workspace.fork(2), workspace.chain(3)] {
        let exhibit = Exhibit { chain, ..honest.clone() };
        ensure!(site.accept(&exhibit).is_err(), rejected, "an unpublished checkpoint passed");
    }
    Ok(())
}

fn other_place(site: &Site) -> Result<()> {
    let ((workspace, chain), (other, other_chain)) = (anchored(site, &[1])?, anchored(site, &[1])?);
    let Exhibit { ledger, binding, .. } = workspace.exhibit(&chain, 1)?;
    let exhibit = Exhibit { ledger, binding, ..other.exhibit(&other_chain, 1)? };
    ensure!(site.accept(&exhibit).is_err(), rejected, "it passed under this ledger's binding");
    Ok(())
}

fn proof(site: &Site) -> Result<()> {
    let (workspace, chain) = anchored(site, &[1, 2, 3])?;
    let honest = workspace.exhibit(&chain, 3)?;
    tamper::each_part_counts(&honest.proof, |proof| {
        site.accept(&Exhibit { proof: proof.clone(), ..honest.clone() }).ok()
    })
}

fn keeps_secrets(site: &Site) -> Result<()> {
    let (workspace, chain) = anchored(site, &[1])?;
    let (status, exhibit) = (workspace.status(&chain)?, workspace.exhibit(&chain, 1)?);
    let mut outputs: Vec<Vec<u8>> = workspace.saved.borrow().values().cloned().collect();
    outputs.push(format!("{status:?} {:?}", exhibit.proof).into_bytes());
    for (name, secret) in workspace.secrets.borrow().iter() {
        let bytes = secret.expose().to_vec();
        for spelling in
            [const_hex::encode(&bytes).into(), Bytes(bytes.clone()).to_string().into(), bytes]
        {
            let holds =
                |output: &Vec<u8>| output.windows(spelling.len()).any(|run| run == spelling);
            ensure!(!outputs.iter().any(holds), rejected, "the key {name} was found");
        }
    }
    Ok(())
}
