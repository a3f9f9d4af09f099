//! Anchor: runs a ledger's anchor adapters, and logs what they achieve.

use std::path::{Path, PathBuf};

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::{
    Anchor, AnchorBackend, AnchorBinding, AnchorStatus, Anchored, Books, Digest, DomainName,
    DraftId, Error, EventDraft, Finality, LedgerId, Name, Progress, Publication, Reach, Result,
    Secret, Settings, Terms, Timestamp, Transaction, View, ViewRequest, Workspace, decode, encode,
    ensure, suggestion,
};

use crate::database::Lock;
use crate::{Node, files, host, keys};

const INSTANCES: &str = "anchors/";
const RETIRED: &str = "anchor-retired/";

/// The node's own setting for any anchor: the domain whose wallet pays the anchor's fees.
const FEE_DOMAIN: &str = "domain";

/// Where one of a ledger's anchors stands.
#[derive(Debug)]
#[non_exhaustive]
pub struct AnchorReport {
    /// What the ledger calls it.
    pub name: Name,
    /// Its adapter.
    pub adapter: Name,
    /// Its status. One anchor's failure does not stop the others.
    pub status: Result<AnchorStatus>,
    /// The file that waits for an outside signer.
    pub request: Option<PathBuf>,
    /// Whether the identity has just gained this anchor, and should be published again.
    pub newly_bound: bool,
}

/// What the node keeps of an anchor. The adapter keeps the rest.
#[derive(BorshSerialize, BorshDeserialize)]
enum Stored {
    V1 { adapter: Name, fee_domain: Option<DomainName> },
}

/// One anchor, locked against other threads, processes and nodes. The ledger itself is not locked.
struct Instance<'a> {
    node: &'a Node,
    name: Name,
    adapter: Name,
    fee_domain: Option<DomainName>,
    folder: PathBuf,
    now: Timestamp,
    /// None for a look that saves nothing.
    lock: Option<Box<dyn Lock>>,
}

impl Node {
    /// Adds an anchor called `name`. The identity gains it as soon as the adapter has a binding.
    pub fn add_anchor(
        &self,
        name: &Name,
        adapter: &Name,
        settings: Settings,
    ) -> Result<AnchorReport> {
        let backend: &dyn AnchorBackend =
            self.ledger().registry().anchor(adapter.as_str()).map_err(Error::invalid)?;
        let mut instance: Instance<'_> =
            Instance::new(self, name, adapter.clone(), None)?.locked()?;
        ensure!(
            self.read(|books| books.note(&format!("{INSTANCES}{name}")))?.is_none(),
            invalid,
            "this ledger has or has had an anchor called {name}: change it with `tpl anchor set`, or give the new one another --name"
        );
        instance.configure(settings, |instance, settings| backend.create(instance, settings))?;
        instance.run(|anchor, chain| anchor.status(chain))
    }

    /// Changes settings of the anchor `name`.
    pub fn configure_anchor(&self, name: &Name, settings: Settings) -> Result<AnchorReport> {
        let mut instance: Instance<'_> = Instance::open(self, name)?;
        instance.configure(settings, |instance, settings| match settings.keys().next() {
            Some(_) => instance.backend()?.configure(instance, settings),
            None => Ok(()),
        })?;
        instance.run(|anchor, chain| anchor.status(chain))
    }

    /// Stops using the anchor `name`, and drops it from the identity. No later view is complete under
    /// an identity that lists it, so this is for a place that is gone. Its keys and state are kept.
    pub fn retire_anchor(&self, name: &Name) -> Result<()> {
        let _locked: Instance<'_> = Instance::open(self, name)?;
        self.write(|transaction| {
            let mut terms: Terms = transaction.state().terms().clone();
            terms.anchors.retain(|binding| binding.name != *name);
            ensure!(
                !terms.anchors.is_empty(),
                invalid,
                "no view can verify without an anchor: add another before you retire {name}"
            );
            transaction.set_terms(terms)?;
            transaction.keep_note(&format!("{RETIRED}{name}"), &[])
        })
    }

    /// Publishes the newest checkpoint in every anchor, and brings earlier ones up to date.
    pub fn anchor(&self) -> Result<Vec<AnchorReport>> {
        self.each_anchor(|instance| instance.run(|anchor, chain| anchor.publish(chain)))
    }

    /// Hands the anchor `name` the answer of its outside signer.
    pub fn answer_anchor(&self, name: &Name, answer: &[u8]) -> Result<AnchorReport> {
        Instance::open(self, name)?.run(|anchor, chain| anchor.accept(chain, answer))
    }

    /// Where every anchor stands. Changes nothing.
    pub fn anchor_status(&self) -> Result<Vec<AnchorReport>> {
        self.each_anchor(|instance| {
            let chain: Vec<Digest> = self.read(|books| books.chain())?;
            Ok(instance.report(instance.backend()?.open(instance)?.status(&chain)))
        })
    }

    /// GenView: makes a view, with a proof from each anchor that has one. [`Books::write_view`]
    /// writes it as a file.
    pub fn view(&self, request: &ViewRequest, progress: &dyn Progress) -> Result<View> {
        // Proving may take minutes, during which the anchors must not be locked.
        let view: View = self.anchored_view(request)?;
        self.read(|books| books.add_proofs(view, request, progress))
    }

    fn anchored_view(&self, request: &ViewRequest) -> Result<View> {
        // Locks are always taken in order of name, and before the ledger is read, so that no anchor
        // knows a checkpoint that this reading does not.
        let instances = self.anchor_names()?.into_iter().map(|name| Instance::open(self, &name));
        let instances: Vec<Instance<'_>> = instances.collect::<Result<_>>()?;
        self.read(|books| {
            let mut opened: Vec<(AnchorBinding, Box<dyn Anchor>)> = Vec::new();
            for binding in &books.state().terms().anchors {
                if let Some(instance) =
                    instances.iter().find(|instance| instance.name == binding.name)
                {
                    opened.push((binding.clone(), instance.backend()?.open(instance)?));
                }
            }
            let anchors = opened.iter().map(|(binding, anchor)| (binding.clone(), anchor.as_ref()));
            books.anchored_view(request, &anchors.collect::<Vec<_>>())
        })
    }

    /// [`Anchor::check_history`], without the anchor's lock, which the caller may be holding.
    pub(crate) fn check_anchor(&self, name: &Name, chain: &[Digest], reach: Reach) -> Result<()> {
        let instance: Instance<'_> = Instance::unlocked(self, name)?;
        instance.backend()?.open(&instance)?.check_history(chain, reach)
    }

    pub(crate) fn anchor_names(&self) -> Result<Vec<Name>> {
        let (all, retired) =
            self.read(|books| Ok((books.note_keys(INSTANCES)?, books.note_keys(RETIRED)?)))?;
        all.into_iter().filter(|name| !retired.contains(name)).map(Name::new).collect()
    }

    fn each_anchor(
        &self,
        work: impl Fn(&Instance<'_>) -> Result<AnchorReport>,
    ) -> Result<Vec<AnchorReport>> {
        let reports = self.anchor_names()?.into_iter().map(|name| {
            let instance: Instance<'_> = Instance::open(self, &name)?;
            Ok(work(&instance).unwrap_or_else(|error| instance.report(Err(error))))
        });
        reports.collect()
    }
}

impl<'a> Instance<'a> {
    fn open(node: &'a Node, name: &Name) -> Result<Self> {
        Self::unlocked(node, name)?.locked()
    }

    fn unlocked(node: &'a Node, name: &Name) -> Result<Self> {
        let Some(stored) = node.read(|books| books.note(&format!("{INSTANCES}{name}")))? else {
            let hint: String =
                suggestion(name.as_str(), node.anchor_names()?.iter().map(Name::as_str));
            return Err(Error::invalid(format_args!(
                "this ledger has no anchor called {name}; {hint}"
            )));
        };
        let retired: bool = node.read(|books| books.note(&format!("{RETIRED}{name}")))?.is_some();
        ensure!(!retired, invalid, "the anchor {name} has been retired");
        let Stored::V1 { adapter, fee_domain } = decode(&stored)?;
        Self::new(node, name, adapter, fee_domain)
    }

    fn new(
        node: &'a Node,
        name: &Name,
        adapter: Name,
        fee_domain: Option<DomainName>,
    ) -> Result<Self> {
        let folder: PathBuf = node.folder.join("anchors").join(name.as_str());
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

    fn locked(self) -> Result<Self> {
        let lock: Box<dyn Lock> = self.node.locks.lock(&format!("anchor-{}", self.name))?;
        files::create_folder(&self.folder)?;
        Ok(Self { lock: Some(lock), now: host::now()?, ..self })
    }

    fn backend(&self) -> Result<&'static dyn AnchorBackend> {
        self.node.ledger().registry().anchor(self.adapter.as_str())
    }

    /// Takes the node's own setting, hands the rest to `apply`, and stores the anchor.
    fn configure(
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
        let stored =
            Stored::V1 { adapter: self.adapter.clone(), fee_domain: self.fee_domain.clone() };
        self.node.ledger().keep_note(&format!("{INSTANCES}{}", self.name), &encode(&stored))
    }

    /// Runs `step` on the adapter, and logs what its status newly shows.
    fn run(
        &self,
        step: impl FnOnce(&mut dyn Anchor, &[Digest]) -> Result<AnchorStatus>,
    ) -> Result<AnchorReport> {
        let chain: Vec<Digest> = self.node.read(|books| books.chain())?;
        let status: AnchorStatus = step(self.backend()?.open(self)?.as_mut(), &chain)?;
        let (binding, settled) = self.node.read(|books| self.news(books, &status))?;
        let newly_bound: bool = binding.is_some();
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
    fn news<'s>(
        &self,
        books: &Books<'_>,
        status: &'s AnchorStatus,
    ) -> Result<(Option<AnchorBinding>, Vec<&'s Publication>)> {
        let is_bound: bool =
            books.state().terms().anchors.iter().any(|binding| binding.name == self.name);
        let place = status.binding.clone().filter(|_| !is_bound);
        let binding = place.map(|place| AnchorBinding {
            name: self.name.clone(),
            adapter: self.adapter.clone(),
            place,
        });
        let logged: Vec<String> = books.note_keys(&self.logged_key(""))?;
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
            let mut terms: Terms = transaction.state().terms().clone();
            terms.anchors.push(binding);
            transaction.set_terms(terms)?;
        }
        for Publication { checkpoint, place, .. } in settled {
            let note = Anchored {
                anchor: self.name.clone(),
                checkpoint: *checkpoint,
                place: place.clone(),
                noted_at: self.now,
            };
            transaction.note_anchored(note)?;
            transaction.keep_note(&self.logged_key(place), &[])?;
        }
        Ok(())
    }

    /// Books the fee of each final publication that has no event yet. The event itself is the only
    /// mark of that, so a fee that was dropped from the provider's queue is booked again. Its id names
    /// no place: a deep reorg gives an anchor a second one, but it was paid for once.
    fn book_fees(&self, status: &AnchorStatus) -> Result<()> {
        let Some(payer) = &self.fee_domain else { return Ok(()) };
        let mut drafts: Vec<EventDraft> = Vec::new();
        for Publication { checkpoint, place, fee, finality, .. } in &status.publications {
            let (Some(fee), Finality::Final) = (fee, finality) else { continue };
            let id = DraftId::Derived(format!(
                "fee of the anchor {} for checkpoint {checkpoint}",
                self.name
            ));
            if self.node.read(|books| books.event(&books.event_id(id.clone())?))?.is_none() {
                let mut draft: EventDraft =
                    EventDraft::new(id, self.now, payer.clone(), "fee".parse()?, *fee);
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
                // It may have been in the queue, which this write has just completed.
                if transaction.find(&draft.id)?.is_none() {
                    transaction.append(draft)?;
                }
            }
            Ok(())
        })
    }

    fn report(&self, status: Result<AnchorStatus>) -> AnchorReport {
        let request = status.as_ref().ok().and_then(|status| status.request.as_ref());
        let request: Option<PathBuf> = request.map(|request| self.request_path(&request.file_name));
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
