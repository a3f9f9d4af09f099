//! The context through which an adapter's workflow reads and logs one domain's reserves.

use std::path::PathBuf;

use tpl_core::reserves::{Prepared, Rule, Subject, Submission};
use tpl_core::{Error, HashAlgorithm, Name, Progress, Result, Settings, Suite, Timestamp, ensure};
use zeroize::Zeroizing;

use super::Logged;
use super::rules::declared;
use crate::node::ENTRIES;
use crate::{Node, host};

/// One domain of a ledger, as the adapter that its rule names sees it.
#[derive(Clone)]
pub struct DomainContext<'a> {
    pub(super) node: &'a Node,
    pub(super) rule: Rule,
}

impl Node {
    /// The context of the domain `name`, which must have a rule for its reserves.
    pub fn domain(&self, name: &str) -> Result<DomainContext<'_>> {
        self.read(|books| {
            let (id, domain) = declared(books.state(), name)?;
            let mut rule = books.state().reserves().rule(id).cloned().ok_or_else(|| {
                Error::invalid(format_args!(
                    "the domain {:?} has no rule for its reserves: run `tpl reserves set` first",
                    domain.as_str()
                ))
            })?;
            rule.domain = domain;
            Ok(DomainContext { node: self, rule })
        })
    }

    pub(super) fn adapter_folder(&self, adapter: &Name) -> Result<PathBuf> {
        let reserves = self.ledger().registry().reserves(adapter.as_str())?;
        ensure!(
            reserves.kept_files().is_none() || !ENTRIES.contains(&adapter.as_str()),
            invalid,
            "an adapter that keeps files cannot be called {adapter}: the node has such a folder"
        );
        Ok(self.folder.join(adapter.as_str()))
    }

    /// Logs an attestation of any subject, unless it counts a coin or a key that another one does.
    pub(super) fn log_reserves(&self, prepared: Prepared) -> Result<Logged> {
        let Prepared { attestation, witness, file, .. } = prepared;
        let witness = Zeroizing::new(witness);
        let holdings = self.holdings(&attestation.claim, &witness)?;
        self.write(|transaction| {
            self.refuse_overlap(&transaction.books()?, &attestation.claim, &holdings)?;
            transaction.attest_reserves(attestation.clone(), &witness)
        })?;
        self.read(|books| Logged::new(books, &attestation, file))
    }
}

impl<'a> DomainContext<'a> {
    /// The node that the domain belongs to.
    #[must_use]
    pub fn node(&self) -> &'a Node {
        self.node
    }

    /// The ledger's id, calendar and primitives.
    #[must_use]
    pub fn suite(&self) -> &'a Suite {
        self.node.ledger().suite()
    }

    /// The domain's rule, with its name and its adapter, as it was when this context was made.
    #[must_use]
    pub fn rule(&self) -> &Rule {
        &self.rule
    }

    /// The adapter's [folder](tpl_core::reserves::ProofOfReserves::kept_files), which all its domains
    /// share, and which need not exist yet.
    pub fn folder(&self) -> Result<PathBuf> {
        self.node.adapter_folder(&self.rule.adapter)
    }

    /// The state that is stored for this domain under `name`. A plugin starts its names with that of its
    /// adapter, as in `acme/account`, so that they are no other plugin's and none of the node's own.
    ///
    /// State is in the store, so every node of the ledger sees it and an archive holds it. It is in no
    /// view. [`FileFormat::pack`](tpl_core::FileFormat::pack) gives it a version.
    pub fn state(&self, name: &str) -> Result<Option<Vec<u8>>> {
        self.node.read(|books| books.note(&self.state_key(name)))
    }

    /// Durably replaces the [state](Self::state) `name`.
    pub fn keep_state(&self, name: &str, value: &[u8]) -> Result<()> {
        self.node.ledger().keep_note(&self.state_key(name), value)
    }

    /// Runs `work` on the [state](Self::state) `name`, and keeps the bytes that it returns beside its
    /// result. Other updates of the same state wait meanwhile, so `work` must not make one. The
    /// ledger's writers do not wait.
    pub fn update_state<T>(
        &self,
        name: &str,
        work: impl FnOnce(Option<Vec<u8>>) -> Result<(Vec<u8>, T)>,
    ) -> Result<T> {
        let digest = HashAlgorithm::Sha256.plain(self.state_key(name).as_bytes());
        let lock = self.node.locks.lock(&format!("state-{digest}"))?;
        let (value, outcome) = work(self.state(name)?)?;
        lock.check()?;
        self.keep_state(name, &value).map(|()| outcome)
    }

    fn state_key(&self, name: &str) -> String {
        format!("{name}/{}", self.rule.domain)
    }

    /// Hands `evidence` to the adapter's [`attest`](tpl_core::reserves::ProofOfReserves::attest), and
    /// [logs](Self::log) what it finds. `time` is the present unless given, and `settings` have keys
    /// as `ADAPTER.KEY`.
    pub fn attest(
        &self,
        evidence: &[Vec<u8>],
        time: Option<Timestamp>,
        settings: Settings,
        progress: &dyn Progress,
    ) -> Result<Logged> {
        let (registry, adapter) = (self.node.ledger().registry(), &self.rule.adapter);
        let time = time.map_or_else(host::now, Ok)?;
        let settings = self.node.with_chain_source(settings)?;
        let chain = registry.chain(&settings);
        let (own, randomness) = (settings.scoped(adapter.as_str()), host::random_secret()?);
        let mut submission =
            Submission::new(self.suite(), &self.rule, time, &own, chain.as_deref(), &randomness);
        let folder = self.folder()?;
        (submission.files, submission.folder, submission.progress) =
            (evidence, Some(folder.as_path()), progress);
        let prepared = registry.reserves(adapter.as_str())?.attest(&submission);
        self.log(prepared.map_err(|error| error.context(adapter))?)
    }

    /// Logs an attestation of this domain. Refuses one of another subject, and one that counts a coin
    /// or a key which another domain counts at the same block.
    pub fn log(&self, prepared: Prepared) -> Result<Logged> {
        let (subject, domain) = (&prepared.attestation.claim.subject, &self.rule.domain);
        ensure!(
            *subject == Subject::Domain(domain.clone()),
            rejected,
            "the evidence is for {subject}, not for {:?}",
            domain.as_str()
        );
        self.node.log_reserves(prepared)
    }
}
