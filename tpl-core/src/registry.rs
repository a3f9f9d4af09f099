//! The adapters of a build, found by name at run time. The core itself names none.

#[cfg(feature = "conformance")]
use crate::conformance::Fixture;
use crate::reserves::ProofOfReserves;
use crate::{
    AnchorBackend, Chain, ChainBackend, Error, Inputs, PolicyLanguage, ProofOfTransit, Result,
    Setting, Settings, SignatureScheme, ViewProof, ensure, suggestion,
};

/// The seam that an adapter plugs into, with its implementation.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Seam {
    /// A signature scheme.
    Signature(&'static dyn SignatureScheme),
    /// A proof of transit.
    Transit(&'static dyn ProofOfTransit),
    /// A proof of reserves.
    Reserves(&'static dyn ProofOfReserves),
    /// A kind of anchor.
    Anchor(&'static dyn AnchorBackend),
    /// A way to reach Bitcoin.
    Chain(&'static dyn ChainBackend),
    /// A policy language.
    Policy(&'static dyn PolicyLanguage),
    /// A proof for views.
    ViewProof(&'static dyn ViewProof),
}

impl Seam {
    /// What `tpl adapters` calls this seam.
    #[must_use]
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Signature(_) => "signature",
            Self::Transit(_) => "pot",
            Self::Reserves(_) => "por",
            Self::Anchor(_) => "anchor",
            Self::Chain(_) => "chain",
            Self::Policy(_) => "policy",
            Self::ViewProof(_) => "view",
        }
    }
}

/// Describes an adapter. Register it with [`register!`](crate::register).
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Adapter {
    /// What users call it. Ledgers store this, so it never changes.
    pub name: &'static str,
    /// What it is, in one line.
    pub summary: &'static str,
    /// The settings that it takes, when proving or when verifying.
    pub settings: &'static [Setting],
    /// Its implementation.
    pub seam: Seam,
    /// What its conformance suite and `tpl compare` need in order to run it.
    #[cfg(feature = "conformance")]
    pub fixture: Option<Fixture>,
}

impl Adapter {
    /// An adapter with no settings.
    #[must_use]
    pub const fn new(name: &'static str, summary: &'static str, seam: Seam) -> Self {
        Self {
            name,
            summary,
            settings: &[],
            seam,
            #[cfg(feature = "conformance")]
            fixture: None,
        }
    }

    /// The same adapter, taking `settings`.
    #[must_use]
    pub const fn with_settings(self, settings: &'static [Setting]) -> Self {
        Self { settings, ..self }
    }

    /// The same adapter, with `fixture`.
    #[cfg(feature = "conformance")]
    #[must_use]
    pub const fn with_fixture(self, fixture: Fixture) -> Self {
        Self { fixture: Some(fixture), ..self }
    }
}

inventory::collect!(Adapter);

/// Puts a constant [`Adapter`] into [`Registry::linked`]. A crate that is only listed as a
/// dependency is not linked, so a binary also needs `use the_crate as _;`.
#[macro_export]
macro_rules! register {
    ($adapter:expr) => {
        $crate::__inventory::submit! { $adapter }
    };
}

/// A set of adapters, in which no two of one kind share a name.
#[derive(Clone)]
pub struct Registry(Vec<Adapter>);

/// Defines the look-up for one seam.
macro_rules! finder {
    ($function:ident, $seam:ident, $trait:ident, $what:literal) => {
        #[doc = concat!("The ", $what, " called `name`.")]
        pub fn $function(&self, name: &str) -> Result<&'static dyn $trait> {
            self.find($what, name, |seam| match seam {
                Seam::$seam(implementation) => Some(implementation),
                _ => None,
            })
        }
    };
}

impl Registry {
    /// Exactly these `adapters`.
    pub fn new(adapters: impl IntoIterator<Item = Adapter>) -> Result<Self> {
        let key = |adapter: &Adapter| (adapter.seam.kind(), adapter.name);
        let mut adapters: Vec<Adapter> = adapters.into_iter().collect();
        adapters.sort_by_key(key);
        for pair in adapters.windows(2) {
            let (kind, name) = key(&pair[0]);
            ensure!(
                key(&pair[1]) != (kind, name),
                invalid,
                "this build has two {kind} adapters called {name}"
            );
        }
        Ok(Self(adapters))
    }

    /// Every adapter that is linked into this program.
    pub fn linked() -> Result<Self> {
        Self::new(inventory::iter::<Adapter>.into_iter().copied())
    }

    /// All adapters, by kind and name.
    #[must_use]
    pub fn adapters(&self) -> &[Adapter] {
        &self.0
    }

    finder!(signature, Signature, SignatureScheme, "signature scheme");
    finder!(transit, Transit, ProofOfTransit, "proof of transit");
    finder!(reserves, Reserves, ProofOfReserves, "proof of reserves");
    finder!(anchor, Anchor, AnchorBackend, "anchor adapter");
    finder!(policy, Policy, PolicyLanguage, "policy language");
    finder!(view_proof, ViewProof, ViewProof, "view proof");

    /// The source of facts about Bitcoin that `settings` name, with keys as `ADAPTER.KEY`.
    pub fn chain(&self, settings: &Settings) -> Result<Box<dyn Chain>> {
        self.chain_through(settings, None)
    }

    pub(crate) fn chain_through(
        &self,
        settings: &Settings,
        inputs: Option<&Inputs>,
    ) -> Result<Box<dyn Chain>> {
        let backends = self.0.iter().filter_map(|adapter| match adapter.seam {
            Seam::Chain(backend) => Some((backend, settings.scoped(adapter.name))),
            _ => None,
        });
        match backends.min_by_key(|(_, settings)| settings.keys().next().is_none()) {
            Some((backend, settings)) => match inputs {
                Some(inputs) => backend.connect_through(&settings, inputs),
                None => backend.connect(&settings),
            },
            None => Err(Error::unavailable("this build has no adapter that reaches Bitcoin")),
        }
    }

    /// Refuses a key of `settings` that no adapter called `name` takes: a typo must not pass for a
    /// default.
    pub fn check_settings(&self, name: &str, settings: &Settings) -> Result<()> {
        let adapters = self.0.iter().filter(|adapter| adapter.name == name);
        let known: Vec<&str> =
            adapters.flat_map(|adapter| adapter.settings).map(|setting| setting.key).collect();
        match settings.keys().find(|key| !known.contains(key)) {
            Some(key) => Err(Error::invalid(format_args!(
                "{name} has no setting {key:?}; {}",
                suggestion(key, known)
            ))),
            None => Ok(()),
        }
    }

    fn find<T>(&self, what: &str, name: &str, select: impl Fn(Seam) -> Option<T>) -> Result<T> {
        let of_kind =
            || self.0.iter().filter_map(|adapter| Some((adapter.name, select(adapter.seam)?)));
        of_kind().find(|(known, _)| *known == name).map(|(_, found)| found).ok_or_else(|| {
            let hint = suggestion(name, of_kind().map(|(known, _)| known));
            Error::unavailable(format_args!("this build has no {what} called {name:?}; {hint}"))
        })
    }
}
