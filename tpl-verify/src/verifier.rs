//! A set of adapters with their settings and inputs.

use std::fmt;
use std::io::Cursor;
use std::sync::Arc;

use tpl_core::reserves::{CustomerFile, CustomerFinding};
use tpl_core::{
    Adapter, Balance, Error, ErrorKind, Fetch, Identity, Inputs, Progress, PublicKey, Registry,
    Requirements, Result, Settings, Timestamp, Verdict, VerifiedView,
};

use crate::adapters::BUILT_IN;
use crate::documents::read_customer_proof;
use crate::supplied::Supplied;

/// Checks views and customers' proofs. Its built-in adapters read only what it is given, whichever of
/// their features another part of the program turns on.
#[derive(Clone)]
pub struct Verifier {
    registry: Registry,
    settings: Settings,
    requirements: Requirements,
    supplied: Supplied,
}

impl Verifier {
    /// A verifier with the adapters of this crate's features, and no settings or files.
    #[must_use]
    pub fn new() -> Self {
        let registry = Registry::new(BUILT_IN.iter().copied()).expect("no adapter is listed twice");
        Self {
            registry,
            settings: Settings::default(),
            requirements: Requirements::default(),
            supplied: Supplied::default(),
        }
    }

    /// Adds an adapter, unless there is one of its kind and name already.
    pub fn with_adapter(mut self, adapter: Adapter) -> Result<Self> {
        self.registry = Registry::new(self.adapters().iter().copied().chain([adapter]))?;
        Ok(self)
    }

    /// Adds a setting, as `--set ADAPTER.KEY=VALUE` does. A key that no adapter takes is refused.
    pub fn with_setting(mut self, key: &str, value: &str) -> Result<Self> {
        let (adapter, own_key) = key.split_once('.').ok_or_else(|| {
            Error::invalid(format_args!("write the setting {key:?} as ADAPTER.KEY"))
        })?;
        self.registry.check_settings(adapter, &Settings::from_iter([(own_key, value)]))?;
        self.settings.add(key, value);
        Ok(self)
    }

    /// Pins a cosigner, as `--cosigner KEY` does. Take the key from the cosigner, never from the treasury.
    #[must_use]
    pub fn with_cosigner(mut self, key: PublicKey) -> Self {
        self.requirements.cosigners.push(key);
        self
    }

    /// Supplies the content at `place`, which is a path or a URL as an adapter will ask for it.
    ///
    /// ```
    /// # let headers = Vec::new();
    /// let verifier = tpl_verify::Verifier::new()
    ///     .with_setting("bitcoin.headers", "mainnet.headers")?
    ///     .with_file("mainnet.headers", headers);
    /// # Ok::<(), tpl_verify::Error>(())
    /// ```
    #[must_use]
    pub fn with_file(mut self, place: impl Into<String>, content: impl Into<Vec<u8>>) -> Self {
        self.supplied.files.insert(place.into(), Arc::new(content.into()));
        self
    }

    /// Has `fetch` supply every place for which there is no [file](Self::with_file).
    #[must_use]
    pub fn with_fetch(mut self, fetch: impl Fetch + 'static) -> Self {
        self.supplied.fallback = Some(Arc::new(fetch));
        self
    }

    /// Its adapters, by kind and name.
    #[must_use]
    pub fn adapters(&self) -> &[Adapter] {
        self.registry.adapters()
    }

    /// Checks `view` under `identity` at the time `now`. Whatever the bytes are, the answer is a verdict.
    #[must_use]
    pub fn verify(&self, view: &[u8], identity: &Identity, now: Timestamp) -> Verdict {
        self.verify_with_progress(view, identity, now, &())
    }

    /// The same, telling `progress` how far a replay or a long proof has come.
    #[must_use]
    pub fn verify_with_progress(
        &self,
        view: &[u8],
        identity: &Identity,
        now: Timestamp,
        progress: &dyn Progress,
    ) -> Verdict {
        let inputs = Inputs::new(self.supplied.clone(), now);
        let mut verifier =
            tpl_core::Verifier::new(&self.registry, Some(identity), &self.settings, now);
        verifier.inputs = Some(&inputs);
        verifier.progress = progress;
        verifier.requirements = &self.requirements;
        verifier.verify(Cursor::new(view))
    }

    /// Checks the file `proof` of the customer `id` against any view that reaches the proof's period.
    /// `expected` is the balance by the customer's own records.
    ///
    /// The error is of kind [`Rejected`](ErrorKind::Rejected) if the proof is false or the balance
    /// differs, [`Invalid`](ErrorKind::Invalid) if the file is no such proof, and
    /// [`Unavailable`](ErrorKind::Unavailable) if it is of an unknown adapter or a later version.
    pub fn check_customer(
        &self,
        proof: &[u8],
        id: &str,
        expected: Option<Balance>,
        view: &VerifiedView,
    ) -> Result<CustomerFinding> {
        let file =
            read_customer_proof(proof).and_then(|json| CustomerFile::read(&self.registry, &json));
        let file = file.map_err(|error| match error.kind() {
            ErrorKind::Unavailable => error,
            _ => error.context("this is not a customer's proof"),
        })?;
        file.check(id.trim(), expected, view)
    }
}

impl Default for Verifier {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Verifier").field("settings", &self.settings).finish_non_exhaustive()
    }
}
