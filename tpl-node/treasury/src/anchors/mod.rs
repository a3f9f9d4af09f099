//! Anchor: runs a ledger's anchor adapters, and logs what they achieve.

mod instance;

use std::path::PathBuf;

use tpl_core::{
    Anchor, AnchorBinding, AnchorStatus, Digest, Error, Name, Progress, Reach, Result, Settings,
    View, ViewRequest, ensure,
};

use self::instance::Instance;
use crate::Node;

const INSTANCES: &str = "anchors/";
const RETIRED: &str = "anchor-retired/";

/// The status of one of a ledger's anchors.
#[derive(Debug)]
#[non_exhaustive]
pub struct AnchorReport {
    /// The anchor's name in the ledger.
    pub name: Name,
    /// The name of the anchor's adapter.
    pub adapter: Name,
    /// The anchor's status, or its error. One anchor's failure does not stop the others.
    pub status: Result<AnchorStatus>,
    /// The file that waits for an outside signer.
    pub request: Option<PathBuf>,
    /// Whether the identity has just gained this anchor, and should be published again.
    pub newly_bound: bool,
}

impl Node {
    /// Adds an anchor called `name`. The identity gains it as soon as the adapter has a binding.
    pub fn add_anchor(
        &self,
        name: &Name,
        adapter: &Name,
        settings: Settings,
    ) -> Result<AnchorReport> {
        let backend = self.ledger().registry().anchor(adapter.as_str()).map_err(Error::invalid)?;
        let mut instance = Instance::new(self, name, adapter.clone(), None)?.locked()?;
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
        let mut instance = Instance::open(self, name)?;
        instance.configure(settings, |instance, settings| match settings.keys().next() {
            Some(_) => instance.backend()?.configure(instance, settings),
            None => Ok(()),
        })?;
        instance.run(|anchor, chain| anchor.status(chain))
    }

    /// Stops using the anchor `name`, and drops it from the identity. No later view is complete under
    /// an identity that lists it, so this is for a place that is gone. Its keys and state are kept.
    pub fn retire_anchor(&self, name: &Name) -> Result<()> {
        let _locked = Instance::open(self, name)?;
        self.write(|transaction| {
            let mut terms = transaction.state().terms().clone();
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

    /// The status of every anchor. Changes nothing.
    pub fn anchor_status(&self) -> Result<Vec<AnchorReport>> {
        self.each_anchor(|instance| {
            let chain = self.read(|books| books.chain())?;
            Ok(instance.report(instance.backend()?.open(instance)?.status(&chain)))
        })
    }

    /// GenView: makes a view, with a proof from each anchor that has one. [`Books::write_view`](tpl_core::Books::write_view)
    /// writes it as a file. Reserves are proved with the kept source for Bitcoin, unless `request` has one.
    pub fn view(&self, request: &ViewRequest, progress: &dyn Progress) -> Result<View> {
        let mut request = request.clone();
        request.settings = self.with_chain_source(request.settings)?;
        // Proving may take minutes, during which the anchors must not be locked.
        let view = self.anchored_view(&request)?;
        self.read(|books| books.add_proofs(view, &request, progress))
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
        let instance = Instance::unlocked(self, name)?;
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
            let instance = Instance::open(self, &name)?;
            Ok(work(&instance).unwrap_or_else(|error| instance.report(Err(error))))
        });
        reports.collect()
    }
}
