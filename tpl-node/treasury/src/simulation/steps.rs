//! What the operator does, and what happens to the treasury in between.

use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use rand::Rng;
use rand::seq::IndexedRandom;
use tpl_core::{
    Amount, DraftId, ErrorKind, EventDraft, Identity, Json, Outcome, Result, Role, Settings,
    Timestamp, Verdict, Verifier, ViewRequest,
};

use super::chain::CONFIRMATIONS;
use super::faults::Incident;
use super::model::{Batch, HELD};
use super::provider::{self, OutsideProvider};
use super::rpc::script_of;
use super::world::World;
use crate::parties::offer::Offer;
use crate::{Node, host};
use tpl_store::SQLITE_FILE;

pub(super) const DAY_S: i64 = 86_400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// Buys so much that no domain can end below zero.
    OpenBooks,
    Append,
    /// Sends a batch again, as a client does that has no answer, or has forgotten it.
    Resend(usize),
    Close,
    /// Adds the Bitcoin anchor if it is missing, and runs both.
    Anchor,
    /// Hands out a view under this policy.
    View(&'static str),
    RotateKey,
    /// Starts a [`ProviderChange`], or goes on with it.
    DealWithProvider,
    /// Makes a backup, or tries to go on from it once the provider has signed more.
    UseBackup,
    Restart,
    JumpClock,
    FillDisk,
    LoseLogFolder,
    Mine,
    Reorganise,
    Evict,
    TopUp,
}

pub(super) enum ProviderChange {
    Accept(Box<Offer>),
    Rotate,
    Revoke,
}

/// A copy of the treasury's folder.
pub(super) struct Backup {
    folder: PathBuf,
    /// The number of receipts in the backup, those in the queue included.
    receipts: u64,
}

impl World {
    pub(super) fn choose_step(&mut self) -> Step {
        let batch = self.random.random_range(..self.model.batches.len());
        let policy: &str = ["auditor", "investor", "public"].choose(&mut self.random).unwrap();
        let weights: [(Step, u32); 16] = [
            (Step::Append, 16),
            (Step::Resend(batch), 5),
            (Step::Close, 13),
            (Step::Anchor, 20),
            (Step::View(policy), 3),
            (Step::RotateKey, 3),
            (Step::DealWithProvider, if self.provider_change.is_some() { 20 } else { 8 }),
            (Step::UseBackup, 5),
            (Step::Restart, 1),
            (Step::JumpClock, 4),
            (Step::FillDisk, 3),
            (Step::LoseLogFolder, 2),
            (Step::Mine, 10),
            (Step::Reorganise, 6),
            (Step::Evict, 3),
            (Step::TopUp, 2),
        ];
        weights.choose_weighted(&mut self.random, |(_, weight)| *weight).unwrap().0
    }

    pub(super) fn perform(&mut self, step: Step) -> Result<()> {
        match step {
            Step::OpenBooks => {
                self.append(HELD.map(|held| ("external", held, 1_000_000_000_000)).into())?;
            }
            Step::Append => {
                let movements = (0..self.random.random_range(1..=4)).map(|_| {
                    let domains = ["external", HELD[0], HELD[1]];
                    let [from, to] = domains.choose_multiple_array(&mut self.random).unwrap();
                    (from, to, self.random.random_range(1..100_000_000))
                });
                let movements: Vec<(&str, &str, u64)> = movements.collect();
                self.append(movements)?;
            }
            Step::Resend(batch) => self.send(batch)?,
            Step::Close => self.close()?,
            Step::Anchor => self.anchor()?,
            Step::View(policy) => self.hand_out(policy)?,
            Step::RotateKey => self.rotate_key()?,
            Step::DealWithProvider => self.deal_with_provider()?,
            Step::UseBackup => self.use_backup(),
            Step::Restart => self.node = None,
            Step::JumpClock => self.jump_clock(),
            Step::FillDisk => self.faults.state().full_disk_steps = self.random.random_range(2..8),
            Step::LoseLogFolder => {
                if self.tlog_folder().join("checkpoint").exists() {
                    fs::remove_dir_all(self.tlog_folder()).unwrap();
                    self.faults.note(Incident::LogFolderLost);
                }
            }
            Step::Mine => {
                (0..self.random.random_range(1..=3)).for_each(|_| self.bitcoin.chain().mine_any());
            }
            Step::Reorganise => self.bitcoin.chain().reorganise(2 * CONFIRMATIONS),
            Step::Evict => self.bitcoin.chain().evict(),
            Step::TopUp => {
                self.funding_script.iter().for_each(|to| self.bitcoin.chain().pay(to.clone()));
            }
        }
        Ok(())
    }

    fn append(&mut self, movements: Vec<(&str, &str, u64)>) -> Result<()> {
        let batch = self.model.batches.len();
        let drafts = movements.into_iter().enumerate().map(|(index, (from, to, sat))| {
            // All but the first batch may be days late, or dated ahead.
            let offset_s = self.random.random_range(-4 * DAY_S..DAY_S);
            let time_unix_s = self.now_unix_s + if batch == 0 { -5 * DAY_S } else { offset_s };
            self.draft(&format!("{batch}.{index}"), time_unix_s, (from, to, sat))
        });
        let drafts: Vec<EventDraft> = drafts.collect();
        self.model.batches.push(Batch { drafts, acknowledged: None });
        self.send(batch)
    }

    fn draft(&self, id: &str, time_unix_s: i64, (from, to, sat): (&str, &str, u64)) -> EventDraft {
        let mut draft = EventDraft::new(
            DraftId::Given(id.parse().unwrap()),
            Timestamp::from_unix(time_unix_s).unwrap(),
            from.parse().unwrap(),
            to.parse().unwrap(),
            Amount::from_sat(sat).unwrap(),
        );
        draft.late = true;
        draft
    }

    fn send(&mut self, batch: usize) -> Result<()> {
        let drafts = self.model.batches[batch].drafts.clone();
        let positions = self.node()?.write(|transaction| {
            drafts.into_iter().map(|draft| Ok(transaction.append(draft)?.position)).collect()
        })?;
        self.model.acknowledge_batch(batch, positions);
        Ok(())
    }

    /// Closes through yesterday, by the node's clock.
    fn close(&mut self) -> Result<()> {
        let suite = *self.observer.ledger().suite();
        let through = suite.calendar().day_before(host::now()?);
        let last = self.look(|books| Some(books.state().last_close()?.through));
        if last < Some(through) {
            let closed = self.node()?.write(|transaction| transaction.close(through))?.checkpoint;
            self.model.acknowledge_checkpoint(closed.number, closed.digest(suite.hash()));
        }
        Ok(())
    }

    fn anchor(&mut self) -> Result<()> {
        let (node, name) = (self.node()?, "bitcoin".parse()?);
        if self.funding_script.is_none() {
            let report = if node.anchor_names()?.contains(&name) {
                node.anchor_status()?.remove(0)
            } else {
                let mut settings: Settings = self.bitcoin.settings().into_iter().collect();
                let commitment = ["op-return", "taproot"].choose(&mut self.random).unwrap();
                settings.add("commitment", *commitment);
                settings.add("confirmations", CONFIRMATIONS.to_string());
                settings.add("bump_after_blocks", "1");
                settings.add("domain", HELD[1]);
                node.add_anchor(&name, &name, settings)?
            };
            let Json::Text(address) = &report.status?.facts["funding_address"] else { panic!() };
            self.bitcoin.chain().pay(self.funding_script.insert(script_of(address)).clone());
            self.bitcoin.chain().mine(usize::MAX);
        }
        let errors = node.anchor()?.into_iter().filter_map(|report| report.status.err());
        errors.max_by_key(|error| error.kind() == ErrorKind::Rejected).map_or(Ok(()), Err)
    }

    fn hand_out(&mut self, policy: &str) -> Result<()> {
        let request = ViewRequest::new(policy, host::now()?);
        if self.look(|books| books.released(&request)).is_ok_and(|shown| !shown.is_empty()) {
            let (node, mut file) = (self.node()?, Vec::new());
            let view = node.view(&request, &())?;
            node.read(|books| books.write_view(&view, &mut file, &()))?;
            let identity = self.look(|books| books.identity());
            self.verify(&identity, &file);
            self.views.push((identity, file));
        }
        Ok(())
    }

    /// Verifies a view, which must never be rejected, and must show the model's total.
    pub(super) fn verify(&self, identity: &Identity, file: &[u8]) -> Verdict {
        let source = self.bitcoin.settings().map(|(key, value)| (format!("bitcoin.{key}"), value));
        let settings: Settings = source.into_iter().collect();
        let now = Timestamp::from_unix(self.latest_unix_s).unwrap();
        let verdict =
            Verifier::new(self.observer.ledger().registry(), Some(identity), &settings, now)
                .verify(Cursor::new(file));
        assert_ne!(verdict.outcome(), Outcome::Rejected, "{:#?}", verdict.checks());
        if let Some(verified) = verdict.verified() {
            let total_sat = verified.exposure().unwrap().total.to_sat();
            assert_eq!(total_sat, self.model.total_sat(verified.view().through), "a wrong total");
        }
        verdict
    }

    fn rotate_key(&mut self) -> Result<()> {
        let is_own: bool = self.provider.is_none() && self.random.random();
        let role = if is_own { Role::Provider } else { Role::Treasury };
        let new = self.node()?.rotate_own_key(role, self.random.random())?;
        let keys = self.look(|books| books.state().keys().clone());
        assert_eq!(new, if is_own { keys.provider.key } else { keys.treasury }, "a key was lost");
        Ok(())
    }

    fn deal_with_provider(&mut self) -> Result<()> {
        if self.provider.is_none() {
            let root = self.root.path().join(format!("provider-{}", self.trace.len()));
            let identity = self.look(|books| books.identity());
            let (registry, faults) = (self.observer.ledger().registry(), self.faults.clone());
            let (provider, offer) =
                OutsideProvider::enrol(&root, registry, identity.genesis(), faults)?;
            (self.provider, self.provider_change) =
                (Some(provider), Some(ProviderChange::Accept(offer.into())));
        }
        if self.provider_change.is_none() {
            let is_rotation = self.random.random_ratio(2, 3);
            self.provider_change =
                Some(if is_rotation { ProviderChange::Rotate } else { ProviderChange::Revoke });
        }
        let node = self.node()?;
        self.provider_change = match self.provider_change.as_ref().unwrap() {
            ProviderChange::Rotate => {
                Some(ProviderChange::Accept(self.provider.as_ref().unwrap().rotate()?.into()))
            }
            ProviderChange::Accept(offer) => {
                node.accept_offer(offer, false)?;
                assert_eq!(self.look(|books| books.state().keys().provider.key.clone()), offer.key);
                None
            }
            ProviderChange::Revoke => {
                let outcome = node.revoke_party(provider::NAME);
                if self.look(|books| books.state().terms().provider.is_none()) {
                    (self.provider, self.backup, self.provider_change) = (None, None, None);
                }
                outcome?;
                assert!(self.provider.is_none(), "a revocation was lost");
                None
            }
        };
        Ok(())
    }

    fn use_backup(&mut self) {
        let is_appointed = self.look(|books| books.state().terms().provider.is_some());
        let Some(provider) = self.provider.as_ref().filter(|_| is_appointed) else { return };
        let signed = provider.checked_tip().map_or(0, |tip| tip.length);
        if let Some(Backup { folder, .. }) = self.backup.take_if(|old| old.receipts < signed) {
            let copy = Node::open(&folder, self.observer.ledger().registry().clone()).unwrap();
            let draft = self.draft("fork", self.now_unix_s, ("external", HELD[0], 1));
            let refusal = copy.write(|transaction| transaction.append(draft));
            if refusal.expect_err("an old copy got a receipt").kind() == ErrorKind::Rejected {
                self.faults.note(Incident::OldCopyRefused);
            }
        } else if self.backup.is_none() {
            let folder = self.root.path().join(format!("backup-{}", self.trace.len()));
            copy_ledger(&self.observer.folder, &folder);
            let receipts = self.look(|books| books.state().chain().length + books.queued());
            self.backup = Some(Backup { folder, receipts });
        }
    }

    fn jump_clock(&mut self) {
        let days = *[0, 0, 0, -1, -9, -400, -19_000, 1, 3, 40].choose(&mut self.random).unwrap();
        let before_s = std::mem::replace(&mut self.clock_error_s, days * DAY_S);
        if before_s != self.clock_error_s {
            let is_ahead = before_s < self.clock_error_s;
            self.faults.note(if is_ahead { Incident::ClockAhead } else { Incident::ClockBack });
        }
    }
}

fn copy_ledger(from: &Path, to: &Path) {
    fs::create_dir_all(to.join("keys")).unwrap();
    for key in fs::read_dir(from.join("keys")).unwrap().map(Result::unwrap) {
        fs::copy(key.path(), to.join("keys").join(key.file_name())).unwrap();
    }
    for name in [SQLITE_FILE, &format!("{SQLITE_FILE}-wal")] {
        fs::copy(from.join(name), to.join(name)).unwrap();
    }
}
