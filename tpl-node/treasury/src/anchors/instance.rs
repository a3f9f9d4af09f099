//! One anchor of a ledger: its adapter's workspace, and the logging of its binding, publications
//! and fees.

use std::path::{Path, PathBuf};

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::{
    Anchor, AnchorBackend, AnchorBinding, AnchorStatus, Anchored, Books, Digest, DomainName,
    DraftId, Error, EventDraft, FileFormat, Finality, LedgerId, Name, Publication, Result, Secret,
    Settings, Timestamp, Transaction, Workspace, ensure, suggestion,
};

use super::{AnchorReport, INSTANCES, RETIRED};
use crate::{Node, files, host, keys, note};
use tpl_store::Lock;

const FORMAT: FileFormat = FileFormat::new("tpl-anchor", 1);
/// The node's own setting for any anchor: the domain whose wallet pays the anchor's fees.
const FEE_DOMAIN: &str = "domain";

/// What the node keeps of an anchor. The adapter keeps the rest.
#[derive(BorshSerialize, BorshDeserialize)]
struct Stored {
    adapter: Name,
    fee_domain: Option<DomainName>,
}

/// One anchor, locked against other threads, processes and nodes. The ledger itself is not locked.
pub(super) struct Instance<'a> {
    node: &'a Node,
    pub(super) name: Name,
    adapter: Name,
    fee_domain: Option<DomainName>,
    folder: PathBuf,
    now: Timestamp,
    /// The anchor's lock, or `None` if it is opened read-only.
    lock: Option<Box<dyn Lock>>,
}

impl<'a> Instance<'a> {
    pub(super) fn open(node: &'a Node, name: &Name) -> Result<Self> {
        Self::unlocked(node, name)?.locked()
    }

    pub(super) fn unlocked(node: &'a Node, name: &Name) -> Result<Self> {
        let Some(Stored { adapter, fee_domain }) =
            node.read(|books| note::read(books, FORMAT, &format!("{INSTANCES}{name}")))?
        else {
            let hint = suggestion(name.as_str(), node.anchor_names()?.iter().map(Name::as_str));
            return Err(Error::invalid(format_args!(
                "this ledger has no anchor called {name}; {hint}"
            )));
        };
        let retired = node.read(|books| books.note(&format!("{RETIRED}{name}")))?.is_some();
        ensure!(!retired, invalid, "the anchor {name} has been retired");
        Self::new(node, name, adapter, fee_domain)
    }

    pub(super) fn new(
        node: &'a Node,
        name: &Name,
        adapter: Name,
        fee_domain: Option<DomainName>,
    ) -> Result<Self> {
        let folder = node.folder.join("anchors").join(name.as_str());
        Ok(Self {
            node,
            name: name.clone(),
            adapter,
            fee_domain,
            folder,
            now: host::now()?,
            lock: None,
        })
    }

    pub(super) fn locked(self) -> Result<Self> {
        let lock = self.node.locks.lock(&format!("anchor-{}", self.name))?;
        files::create_folder(&self.folder)?;
        Ok(Self { lock: Some(lock), now: host::now()?, ..self })
    }

    pub(super) fn backend(&self) -> Result<&'static dyn AnchorBackend> {
        self.node.ledger().registry().anchor(self.adapter.as_str())
    }

    /// Takes the node's own setting, hands the rest to `apply`, and stores the anchor.
    pub(super) fn configure(
        &mut self,
        mut settings: Settings,
        apply: impl FnOnce(&Self, &Settings) -> Result<()>,
    ) -> Result<()> {
        if let Some(domain) = settings.take(FEE_DOMAIN) {
            let domain = self
                .node
                .read(|books| books.state().domain(books.state().find_domain(&domain)?).cloned())?;
            ensure!(
                domain.kind.is_held(),
                invalid,
                "the domain {} holds nothing of the treasury's, so it pays no fee",
                domain.name
            );
            self.fee_domain = Some(domain.name);
        }
        self.node.ledger().registry().check_settings(self.adapter.as_str(), &settings)?;
        apply(self, &settings)?;
        let stored = Stored { adapter: self.adapter.clone(), fee_domain: self.fee_domain.clone() };
        self.node.ledger().keep_note(&format!("{INSTANCES}{}", self.name), &FORMAT.pack(&stored))
    }

    /// Runs `step` on the adapter, and logs any new binding or final publication in its status.
    pub(super) fn run(
        &self,
        step: impl FnOnce(&mut dyn Anchor, &[Digest]) -> Result<AnchorStatus>,
    ) -> Result<AnchorReport> {
        let chain = self.node.read(|books| books.chain())?;
        let status = step(self.backend()?.open(self)?.as_mut(), &chain)?;
        let (binding, settled) = self.node.read(|books| self.unlogged(books, &status))?;
        let newly_bound = binding.is_some();
        if newly_bound || !settled.is_empty() {
            self.node.write(|transaction| self.log(transaction, binding, &settled))?;
        }
        self.book_fees(&status)?;
        if let Some(request) = &status.request {
            files::create_folder(&self.node.folder.join("requests"))?;
            files::replace(&self.request_path(&request.file_name), &request.content)?;
        }
        Ok(AnchorReport { newly_bound, ..self.report(Ok(status)) })
    }

    /// The binding if the identity lacks it, and the final publications that the log lacks.
    fn unlogged<'s>(
        &self,
        books: &Books<'_>,
        status: &'s AnchorStatus,
    ) -> Result<(Option<AnchorBinding>, Vec<&'s Publication>)> {
        let is_bound =
            books.state().terms().anchors.iter().any(|binding| binding.name == self.name);
        let place = status.binding.clone().filter(|_| !is_bound);
        let binding = place.map(|place| AnchorBinding {
            name: self.name.clone(),
            adapter: self.adapter.clone(),
            place,
        });
        let logged = books.note_keys(&self.logged_key(""))?;
        let settled = status.publications.iter().filter(|publication| {
            publication.finality == Finality::Final
                && logged.binary_search(&publication.place).is_err()
        });
        Ok((binding, settled.collect()))
    }

    fn log(
        &self,
        transaction: &mut Transaction<'_>,
        binding: Option<AnchorBinding>,
        settled: &[&Publication],
    ) -> Result<()> {
        if let Some(binding) = binding {
            let mut terms = transaction.state().terms().clone();
            terms.anchors.push(binding);
            transaction.set_terms(terms)?;
        }
        for Publication { checkpoint, place, .. } in settled {
            let anchored = Anchored {
                anchor: self.name.clone(),
                checkpoint: *checkpoint,
                place: place.clone(),
                noted_at: self.now,
            };
            transaction.note_anchored(anchored)?;
            transaction.keep_note(&self.logged_key(place), &[])?;
        }
        Ok(())
    }

    /// Books the fee of each final publication that has no event yet. Only the event marks a fee as
    /// booked, so one that was dropped from the provider's queue is booked again. The event's id
    /// leaves out the publication's place: a deep reorg gives an anchor a second one, but it was
    /// paid for once.
    fn book_fees(&self, status: &AnchorStatus) -> Result<()> {
        let Some(payer) = &self.fee_domain else { return Ok(()) };
        let mut drafts = Vec::new();
        for Publication { checkpoint, place, fee, finality, .. } in &status.publications {
            let (Some(fee), Finality::Final) = (fee, finality) else { continue };
            let id = DraftId::Derived(format!(
                "fee of the anchor {} for checkpoint {checkpoint}",
                self.name
            ));
            if self.node.read(|books| books.event(&books.event_id(id.clone())?))?.is_none() {
                let mut draft = EventDraft::new(id, self.now, payer.clone(), "fee".parse()?, *fee);
                draft.memo = format!("Fee for anchoring checkpoint {checkpoint}");
                draft.evidence.reference = place.clone();
                draft.late = true;
                drafts.push(draft);
            }
        }
        if drafts.is_empty() {
            return Ok(());
        }
        self.node.write(|transaction| {
            for draft in drafts {
                // The fee's event may have been in the provider's queue, which this write has just
                // completed.
                if transaction.find(&draft.id)?.is_none() {
                    transaction.append(draft)?;
                }
            }
            Ok(())
        })
    }

    pub(super) fn report(&self, status: Result<AnchorStatus>) -> AnchorReport {
        let request = status.as_ref().ok().and_then(|status| status.request.as_ref());
        let request = request.map(|request| self.request_path(&request.file_name));
        AnchorReport {
            name: self.name.clone(),
            adapter: self.adapter.clone(),
            status,
            request,
            newly_bound: false,
        }
    }

    fn request_path(&self, file_name: &str) -> PathBuf {
        self.node.folder.join("requests").join(format!("{}-{file_name}", self.name))
    }

    fn logged_key(&self, place: &str) -> String {
        format!("anchor-logged/{}/{place}", self.name)
    }

    fn state_key(&self, key: &str) -> String {
        format!("anchor-state/{}/{key}", self.name)
    }

    fn secret_path(&self, name: &str) -> PathBuf {
        self.node.keys.file(&format_args!("anchor.{}.{name}", self.name))
    }
}

impl Workspace for Instance<'_> {
    fn ledger(&self) -> LedgerId {
        self.node.ledger().suite().ledger()
    }

    fn now(&self) -> Timestamp {
        self.now
    }

    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        self.node.read(|books| books.note(&self.state_key(key)))
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        // Adapters save before they send, so one whose lock has gone to another node stops here.
        self.lock
            .as_ref()
            .ok_or_else(|| Error::invalid("a look at an anchor saves nothing"))?
            .check()?;
        self.node.ledger().keep_note(&self.state_key(key), value)
    }

    fn create_secret(&self, name: &str) -> Result<Secret> {
        if !self.secret_path(name).exists() {
            keys::write_secret(&self.secret_path(name), &host::random_secret()?)?;
        }
        self.secret(name)
    }

    fn secret(&self, name: &str) -> Result<Secret> {
        keys::read_secret(&self.secret_path(name))
    }

    fn folder(&self) -> &Path {
        &self.folder
    }
}
