//! The treasury's half of a `tlog`: appending digests, gathering cosignatures, and proving.
//!
//! The folder is the log. Every checkpoint gets an entry, in order, so the log follows from the
//! chain: a crash at any point, or a lost folder, is mended by publishing again.

use std::collections::BTreeMap;
use std::thread;

use tpl_core::{
    Anchor, AnchorStatus, CheckpointNumber, Digest, Error, ErrorKind, Finality, Json, Publication,
    Reach, Result, Workspace, ensure,
};

use super::setup::{LOG_KEY, Setup};
use super::tiles::{Log, Source};
use super::{Proof, note, place, witness};
use crate::head::{Cosignature, Head, Trust};
use crate::hex_bytes::Hex;
use crate::http::Server;
use crate::keys::SecretKey;
use crate::limits::MAX_LOG_ENTRIES;
use crate::quorum::{Quorum, Witness};
use crate::tree::Tree;
use crate::{SECOND_HISTORY, folder, state};

/// The newest head that had a quorum. It keeps earlier entries final while witnesses are down.
const WITNESSED_HEAD: &str = "witnessed-head";

struct Publisher<'a> {
    workspace: &'a dyn Workspace,
    setup: Setup,
    trust: Trust,
}

/// Where each checkpoint stands in the chain.
fn positions(chain: &[Digest]) -> BTreeMap<&Digest, usize> {
    chain.iter().zip(0..).collect()
}

pub(super) fn open<'a>(workspace: &'a dyn Workspace) -> Result<Box<dyn Anchor + 'a>> {
    Ok(Box::new(Publisher::open(workspace)?))
}

impl<'a> Publisher<'a> {
    fn open(workspace: &'a dyn Workspace) -> Result<Self> {
        let setup: Setup = state::load_setup(workspace)?;
        Ok(Self { trust: setup.binding.trust(workspace.ledger())?, workspace, setup })
    }

    fn read(&self) -> Result<Option<Log>> {
        let source = Source::Folder(self.workspace.folder().to_owned());
        let read = || source.note()?.map(|note| source.read(&self.trust, &note)).transpose();
        read().map_err(|error| {
            Error::storage(format!(
                "the log in {source} is damaged: {error}; restore the folder, or move it away and \
                 run `tpl anchor` to rebuild it"
            ))
        })
    }

    /// The log with all of `chain` that comes after its last entry, signed but not yet written.
    fn extended(&self, log: Option<Log>, chain: &[Digest]) -> Result<Log> {
        let positions = positions(chain);
        let mut published: usize = 0;
        for (index, entry) in log.iter().flat_map(|log| &log.entries).enumerate() {
            let position = positions.get(entry).ok_or_else(|| {
                Error::rejected(format!(
                    "{} is {entry}, which is not a checkpoint of this ledger; {SECOND_HISTORY}",
                    place(index)
                ))
            })?;
            published = published.max(position + 1);
        }
        let mut entries = match log {
            Some(log) if published == chain.len() => return Ok(log),
            Some(log) => log.entries,
            None => Vec::new(),
        };
        entries.extend(&chain[published..]);
        let size = entries.len() as u64;
        ensure!(size <= MAX_LOG_ENTRIES, invalid, "a log holds at most {MAX_LOG_ENTRIES} entries");
        let tree = Tree::of(&entries);
        let key = SecretKey::bound(self.workspace, LOG_KEY, &self.trust.key)?;
        let signature = key.sign(self.trust.text(size, tree.root()).as_bytes());
        let head = Head { size, root: Hex(tree.root().0), signature, cosignatures: Vec::new() };
        Ok(Log { entries, tree, head })
    }

    /// Asks all witnesses that have not cosigned, at once. Returns what went wrong with each.
    fn gather_cosignatures(&self, log: &mut Log) -> Vec<Error> {
        let (trust, urls) = (&self.trust, &self.setup.urls);
        let ask = |witness: &Witness| {
            let server = Server::at(urls.get(&witness.key).map_or("", String::as_str))?;
            witness::cosign(&server, witness, trust, &log.tree, &log.head)
        };
        let mut missing = trust.quorum.witnesses();
        missing.retain(|witness| !log.head.is_cosigned_by(witness));
        let answers: Vec<Result<Cosignature>> = thread::scope(|scope| {
            let asking: Vec<_> =
                missing.iter().map(|witness| scope.spawn(|| ask(witness))).collect();
            asking.into_iter().map(|thread| thread.join().expect("asking does not panic")).collect()
        });
        answers
            .into_iter()
            .filter_map(|answer| answer.map(|found| log.head.add(found)).err())
            .collect()
    }

    /// The newest head of `log` that has a quorum.
    fn final_head(&self, log: &Log) -> Result<Option<Head>> {
        if self.trust.has_quorum(&log.head) {
            return Ok(Some(log.head.clone()));
        }
        let saved: Option<Head> = state::load(self.workspace, WITNESSED_HEAD)?;
        Ok(saved.filter(|head| log.tree.root_at(head.size) == Some(head.root())))
    }

    fn describe(&self, log: Option<&Log>, chain: &[Digest]) -> Result<AnchorStatus> {
        let verifier_key = note::verifier_key(&self.trust);
        let folder = self.workspace.folder().display().to_string();
        let mut status = AnchorStatus::default();
        status.binding = Some(Json::of(&self.setup.binding)?);
        status.facts.insert("folder".into(), Json::of(&folder)?);
        status.facts.insert("origin".into(), Json::of(&self.trust.origin)?);
        status.facts.insert("verifier_key".into(), Json::of(&verifier_key)?);
        let Some(log) = log else {
            if self.trust.quorum != Quorum::None {
                status.notes.push(format!("Ask each witness to follow the log {verifier_key}"));
            }
            return Ok(status);
        };
        let final_size = self.final_head(log)?.map_or(0, |head| head.size);
        let positions = positions(chain);
        for (index, entry) in log.entries.iter().enumerate() {
            let Some(position) = positions.get(entry) else {
                status
                    .notes
                    .push(format!("The {} is not a checkpoint of this ledger.", place(index)));
                continue;
            };
            let is_final = (index as u64) < final_size;
            status.publications.push(Publication::new(
                CheckpointNumber::from_index(*position)?,
                if is_final { Finality::Final } else { Finality::Provisional },
                place(index),
            ));
        }
        if self.trust.quorum == Quorum::None {
            status.notes.push(
                "This log has no witness, so it does not show outsiders that there is only one history."
                    .into(),
            );
        }
        if !self.trust.has_quorum(&log.head) {
            status.notes.push("Too few witnesses have cosigned; run `tpl anchor` again.".into());
        }
        Ok(status)
    }
}

impl Anchor for Publisher<'_> {
    fn publish(&mut self, chain: &[Digest]) -> Result<AnchorStatus> {
        let log = self.read()?;
        if log.is_none() && chain.is_empty() {
            return self.describe(None, chain);
        }
        let mut log = self.extended(log, chain)?;
        // Witnesses come before the folder, so that a fork which they refuse is never published.
        let faults = self.gather_cosignatures(&mut log);
        let has_quorum = self.trust.has_quorum(&log.head);
        let refusal = faults.iter().find(|fault| fault.kind() == ErrorKind::Rejected);
        if let (false, Some(refusal)) = (has_quorum, refusal) {
            return Err(Error::rejected(format!("{refusal}; {SECOND_HISTORY}")));
        }
        log.write(&self.trust, |path, content| {
            folder::write(self.workspace.folder(), path, content)
        })?;
        if has_quorum && self.trust.quorum != Quorum::None {
            state::save(self.workspace, WITNESSED_HEAD, &log.head)?;
        }
        let mut status = self.describe(Some(&log), chain)?;
        status.notes.splice(..0, faults.iter().map(Error::to_string));
        Ok(status)
    }

    fn status(&self, chain: &[Digest]) -> Result<AnchorStatus> {
        self.describe(self.read()?.as_ref(), chain)
    }

    fn check_history(&self, chain: &[Digest], _: Reach) -> Result<()> {
        let positions = positions(chain);
        for (index, entry) in self.read()?.iter().flat_map(|log| &log.entries).enumerate() {
            ensure!(
                positions.contains_key(entry),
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
        let Some(log) = self.read()? else { return Ok(None) };
        let positions = positions(chain);
        let covering = log.entries.iter().enumerate().find_map(|(index, entry)| {
            positions
                .get(entry)
                .filter(|position| **position >= through.index())
                .map(|position| (index, *position))
        });
        let Some((index, position)) = covering else { return Ok(None) };
        let shown = index as u64 + 1;
        let head = self.final_head(&log)?.filter(|head| head.size >= shown).unwrap_or(log.head);
        let consistency = log.tree.consistency(shown, head.size);
        let proof = Proof {
            entries: log.entries[..=index].to_vec(),
            consistency: consistency.into_iter().map(|hash| Hex(hash.0)).collect(),
            head,
        };
        Ok(Some((CheckpointNumber::from_index(position)?, Json::of(&proof)?)))
    }
}
