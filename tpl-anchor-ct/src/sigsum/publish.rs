//! The treasury's half of a `sigsum` anchor: submitting, collecting proofs, and exporting them.
//!
//! The log says what has been published: each run reads the leaves that are new since the last.
//! So an answer that was lost, or a store that was restored, needs no repair.

use std::collections::BTreeSet;
use std::thread;
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use tpl_core::{
    Anchor, AnchorStatus, CheckpointNumber, Digest, Error, Finality, Json, Publication, Reach,
    Result, Workspace, ensure,
};

use super::client::Client;
use super::leaf::Leaf;
use super::place;
use super::proof::Logged;
use super::scan::{Scan, by_checksum};
use super::setup::{SUBMITTER_KEY, Setup};
use crate::http::Server;
use crate::keys::{PublicKey, SecretKey, sha256};
use crate::limits::POLL_PAUSE;
use crate::{folder, state};

const PROGRESS: &str = "progress";

fn proof_key(leaf_index: u64) -> String {
    format!("proof/{leaf_index}")
}

#[derive(Debug, Default, Serialize, Deserialize)]
struct Progress {
    scan: Scan,
    /// The leaves whose saved proof has a quorum, by index.
    settled: BTreeSet<u64>,
    /// A digest that may have reached the log, but has not shown there yet. Nothing else is offered
    /// until it has: a later checkpoint that overtook it would spoil the earlier one's views.
    offered: Option<Digest>,
}

impl Progress {
    fn shows(&self, digest: &Digest) -> bool {
        let checksum = sha256(digest.as_bytes());
        self.scan.leaves.values().any(|leaf| leaf.checksum == checksum)
    }

    /// The index of each of the key's leaves, with its position in `chain` if it has one.
    fn positions(&self, chain: &[Digest]) -> Vec<(u64, Option<usize>)> {
        let known = by_checksum(chain);
        self.scan
            .leaves
            .iter()
            .map(|(index, leaf)| (*index, known.get(&leaf.checksum).copied()))
            .collect()
    }
}

struct Publisher<'a> {
    workspace: &'a dyn Workspace,
    setup: Setup,
    client: Client,
    /// The same log, for posting to it.
    server: Server,
}

pub(super) fn open<'a>(workspace: &'a dyn Workspace) -> Result<Box<dyn Anchor + 'a>> {
    Ok(Box::new(Publisher::open(workspace)?))
}

impl<'a> Publisher<'a> {
    fn open(workspace: &'a dyn Workspace) -> Result<Self> {
        let setup: Setup = state::load_setup(workspace)?;
        let server = Server::at(&setup.url)?;
        let client = Client { server: Box::new(server.clone()), trust: setup.binding.trust()? };
        Ok(Self { workspace, setup, client, server })
    }

    fn submitter(&self) -> &PublicKey {
        &self.setup.binding.submitter
    }

    fn progress(&self) -> Result<Progress> {
        Ok(state::load(self.workspace, PROGRESS)?.unwrap_or_default())
    }

    /// Reads the log's new leaves, and saves a proof for each of the ledger's that is not settled.
    fn follow(&self, progress: &mut Progress, chain: &[Digest]) -> Result<()> {
        let head = self.client.head()?;
        if head.size < progress.scan.size() {
            let (now, before) = (head.size, progress.scan.size());
            return Err(self.client.fault(format!("it has {now} leaves, but once had {before}")));
        }
        progress.scan.catch_up(&head, &self.client, self.submitter())?;
        for (index, position) in progress.positions(chain) {
            let Some(position) = position.filter(|_| !progress.settled.contains(&index)) else {
                continue;
            };
            let logged = self.client.inclusion(&progress.scan.leaves[&index], &head)?;
            let checked =
                logged.verify(&self.client.trust, self.submitter(), chain[position].as_bytes());
            checked.map_err(|error| self.client.fault(error))?;
            state::save(self.workspace, &proof_key(index), &logged)?;
            if self.client.trust.has_quorum(&head) {
                progress.settled.insert(index);
            }
        }
        progress.offered = progress.offered.filter(|digest| !progress.shows(digest));
        state::save(self.workspace, PROGRESS, progress)
    }

    /// Offers what is due. False if nothing is.
    fn offer(&self, progress: &mut Progress, chain: &[Digest]) -> Result<bool> {
        let newest = chain.last().copied().filter(|digest| !progress.shows(digest));
        let Some(digest) = progress.offered.or(newest) else { return Ok(false) };
        let key = SecretKey::bound(self.workspace, SUBMITTER_KEY, self.submitter())?;
        let rate_limit = self.setup.rate_limit.as_ref();
        let token = rate_limit.map(|limit| limit.token(self.workspace, &self.client.trust.key));
        let token = token.transpose()?;
        if progress.offered.replace(digest).is_none() {
            state::save(self.workspace, PROGRESS, progress)?;
        }
        let leaf = Leaf::sign(digest.as_bytes(), &key);
        self.client.add(
            &self.server,
            digest.as_bytes(),
            &leaf,
            self.submitter(),
            token.as_deref(),
        )?;
        Ok(true)
    }

    fn saved_proof(&self, leaf_index: u64) -> Result<Option<Logged>> {
        state::load(self.workspace, &proof_key(leaf_index))
    }

    /// Puts in the folder what the stock `sigsum-verify` needs for each settled checkpoint.
    fn export(&self, progress: &Progress, chain: &[Digest]) -> Result<()> {
        let folder = self.workspace.folder();
        folder::write(folder, "submitter.pub", openssh_line(self.submitter()).as_bytes())?;
        for (index, position) in progress.positions(chain) {
            let Some(position) = position.filter(|_| progress.settled.contains(&index)) else {
                continue;
            };
            let Some(logged) = self.saved_proof(index)? else { continue };
            let stem = format!("checkpoint-{}", CheckpointNumber::from_index(position)?);
            let proof = logged.to_text(&self.client.trust.key, self.submitter());
            folder::write(
                folder,
                &format!("{stem}.digest"),
                format!("{}\n", chain[position]).as_bytes(),
            )?;
            folder::write(folder, &format!("{stem}.proof"), proof.as_bytes())?;
        }
        Ok(())
    }

    fn describe(&self, progress: &Progress, chain: &[Digest]) -> Result<AnchorStatus> {
        let folder = self.workspace.folder().display().to_string();
        let mut status = AnchorStatus::default();
        status.binding = Some(Json::of(&self.setup.binding)?);
        status.facts.insert("folder".into(), Json::of(&folder)?);
        status.facts.insert("log_url".into(), Json::of(&self.setup.url)?);
        if let Some(rate_limit) = &self.setup.rate_limit {
            status.facts.insert("dns_record".into(), Json::of(&rate_limit.dns_record())?);
            if progress.scan.leaves.is_empty() {
                status.notes.push(format!("Publish this DNS record: {}", rate_limit.dns_record()));
            }
        }
        let publication = |position: usize, finality: Finality, place: String| {
            let checkpoint = CheckpointNumber::from_index(position)?;
            Ok::<_, Error>(Publication::new(checkpoint, finality, place))
        };
        for (index, position) in progress.positions(chain) {
            let settled = progress.settled.contains(&index);
            let finality = if settled { Finality::Final } else { Finality::Provisional };
            match position {
                Some(position) => {
                    status.publications.push(publication(position, finality, place(index))?)
                }
                None => status
                    .notes
                    .push(format!("The {} is not a checkpoint of this ledger.", place(index))),
            }
        }
        if let Some(position) = chain.iter().position(|digest| progress.offered == Some(*digest)) {
            let place = format!("offered to {}", self.setup.url);
            status.publications.push(publication(position, Finality::Pending, place)?);
        }
        if status.publications.iter().any(|publication| publication.finality != Finality::Final) {
            status.notes.push("The log has no cosigned proof yet; run `tpl anchor` again.".into());
        }
        Ok(status)
    }
}

impl Anchor for Publisher<'_> {
    fn publish(&mut self, chain: &[Digest]) -> Result<AnchorStatus> {
        let mut progress = self.progress()?;
        let mut deadline = None;
        loop {
            self.follow(&mut progress, chain)?;
            if let Some((index, _)) = progress.positions(chain).iter().find(|(_, at)| at.is_none())
            {
                return Err(Error::rejected(format!(
                    "{} is signed by this anchor's key, but is not a checkpoint of this ledger; {}",
                    place(*index),
                    crate::SECOND_HISTORY
                )));
            }
            let waiting = self.offer(&mut progress, chain)?
                || progress.settled.len() < progress.scan.leaves.len();
            // The clock starts after the first scan, which is long in a large log.
            let wait = Duration::from_secs(self.setup.wait_s);
            if !waiting
                || Instant::now() + POLL_PAUSE > *deadline.get_or_insert(Instant::now() + wait)
            {
                break;
            }
            thread::sleep(POLL_PAUSE);
        }
        self.export(&progress, chain)?;
        self.describe(&progress, chain)
    }

    fn status(&self, chain: &[Digest]) -> Result<AnchorStatus> {
        self.describe(&self.progress()?, chain)
    }

    fn check_history(&self, chain: &[Digest], reach: Reach) -> Result<()> {
        if reach == Reach::Files {
            return Ok(());
        }
        let mut progress = self.progress()?;
        progress.scan.catch_up(&self.client.head()?, &self.client, self.submitter())?;
        for (index, position) in progress.positions(chain) {
            ensure!(
                position.is_some(),
                rejected,
                "{} is not a checkpoint of this ledger",
                place(index)
            );
        }
        Ok(())
    }

    fn prove(
        &self,
        chain: &[Digest],
        through: CheckpointNumber,
    ) -> Result<Option<(CheckpointNumber, Json)>> {
        let mut leaves = self.progress()?.positions(chain).into_iter();
        let covering = leaves.find(|(_, position)| *position >= Some(through.index()));
        let Some((index, Some(position))) = covering else { return Ok(None) };
        let Some(logged) = self.saved_proof(index)? else { return Ok(None) };
        Ok(Some((CheckpointNumber::from_index(position)?, Json::of(&logged)?)))
    }
}

/// The key as a line of an OpenSSH public key file (RFC 8709): two length-prefixed strings.
fn openssh_line(key: &PublicKey) -> String {
    let blob = [&b"\0\0\0\x0bssh-ed25519\0\0\0\x20"[..], key.bytes()].concat();
    format!("ssh-ed25519 {}\n", BASE64_STANDARD.encode(blob))
}
