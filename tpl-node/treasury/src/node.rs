//! A ledger in a folder.
//!
//! ```text
//! ledger.sqlite   the records, checkpoints and attached files
//! database-url    or else the PostgreSQL database that holds those
//! keys/           private keys
//! anchors/NAME/   what an anchor publishes, such as a log's tiles
//! ADAPTER/        what a proof of reserves keeps, such as the large proofs of `provisions`
//! requests/       files that wait for an outside signer
//! locks/
//! ```

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use tpl_core::{
    Books, Calendar, Error, HashAlgorithm, Intervals, Ledger, Name, PartyName, Registry, Result,
    Seam, Settings, Setup, Terms, Transaction, ensure,
};

use crate::keys::KeyFolder;
use crate::{files, host};
use tpl_store::{Database, Lock, Locks, SQLITE_FILE, URL_FILE};

pub(crate) const KEYS: &str = "keys";
const ANCHORS: &str = "anchors";
/// All that a node puts in its folder, besides the folders of proofs of reserves.
pub(crate) const ENTRIES: [&str; 8] = [
    SQLITE_FILE,
    URL_FILE,
    "ledger.sqlite-wal",
    "ledger.sqlite-shm",
    KEYS,
    ANCHORS,
    "requests",
    "locks",
];
/// The anchor that a new ledger gets if the build has it, because it needs no other machine.
const EMBEDDED_ANCHOR: &str = "tlog";

/// The choices that make a new ledger.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InitOptions {
    /// The company.
    pub name: PartyName,
    /// The hash function.
    pub hash: HashAlgorithm,
    /// The adapter of the signature scheme.
    pub signature: String,
    /// The adapter of the proof of transit.
    pub pot: String,
    /// The ledger's calendar, which sets when a day begins.
    pub calendar: Calendar,
    /// The intervals that the identity promises for events, closes and anchors.
    pub intervals: Intervals,
    /// The `postgres://` URL of a database without a ledger. If none, SQLite in the folder.
    pub database: Option<String>,
}

impl InitOptions {
    /// The defaults: SHA-256, Ed25519, both signatures on every receipt, days in UTC, and no
    /// promised interval.
    #[must_use]
    pub fn new(name: PartyName) -> Self {
        Self {
            name,
            hash: HashAlgorithm::default(),
            signature: tpl_pot::ED25519.name.to_owned(),
            pot: tpl_pot::HASH_CHAIN.name.to_owned(),
            calendar: Calendar::default(),
            intervals: Intervals::default(),
            database: None,
        }
    }
}

/// A ledger with its keys and anchors. Any number of threads and processes may use one at once.
///
/// ```
/// use tpl_core::{Amount, Domain, DomainKind, DraftId, EventDraft, Registry};
/// use tpl_treasury::{CloseOptions, InitOptions, Node};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let folder = folder.path();
/// let node = Node::init(folder, Registry::linked()?, &InitOptions::new("Example Corp".parse()?))?;
/// node.write(|transaction| {
///     transaction.declare(Domain::new("cold".parse()?, DomainKind::SelfCustody))?;
///     let (id, time) = (DraftId::Given("buy-1".parse()?), "2025-01-15T09:30:00Z".parse()?);
///     let amount = Amount::from_btc("100")?;
///     transaction.append(EventDraft::new(id, time, "external".parse()?, "cold".parse()?, amount))
/// })?;
/// let closed = node.close(&CloseOptions::new("2025-01-31".parse()?), &())?;
/// assert_eq!(closed[0].exposure.total.to_sat(), 100_0000_0000);
/// for report in node.anchor()? {
///     report.status?;
/// }
/// # Ok::<(), tpl_core::Error>(())
/// ```
pub struct Node {
    pub(crate) folder: PathBuf,
    pub(crate) keys: KeyFolder,
    pub(crate) locks: Box<dyn Locks>,
    /// Whether the last check of the anchors found no checkpoint that this ledger lacks.
    pub(crate) is_current: AtomicBool,
    ledger: Ledger,
}

impl Node {
    /// Creates a ledger in `folder`, with the built-in policies and the embedded anchor.
    pub fn init(folder: &Path, registry: Registry, options: &InitOptions) -> Result<Self> {
        registry.transit(&options.pot).map_err(Error::invalid)?;
        let scheme = registry.signature(&options.signature).map_err(Error::invalid)?;
        ensure!(!Database::is_in(folder), invalid, "{} holds a ledger already", folder.display());
        if let Some(entry) = entries(&registry).find(|entry| folder.join(entry).exists()) {
            return Err(Error::invalid(format_args!(
                "{} holds {entry:?} already; choose another folder with --dir",
                folder.display()
            )));
        }
        files::create_folder(folder)?;
        // If two commands race, only one creates this folder.
        let keys = KeyFolder { path: folder.join(KEYS), scheme };
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.create(&keys.path).map_err(|error| files::failed(&keys.path, &error))?;
        Self::set_up(folder, &keys, registry.clone(), options)
            .or_else(|error| Self::erase(folder, &registry).and(Err(error)))
    }

    fn set_up(
        folder: &Path,
        keys: &KeyFolder,
        registry: Registry,
        options: &InitOptions,
    ) -> Result<Self> {
        let (signature, pot) = (options.signature.parse()?, options.pot.parse()?);
        let mut setup =
            Setup::new(options.name.clone(), signature, pot, keys.generate()?, keys.generate()?);
        (setup.hash, setup.calendar) = (options.hash, options.calendar);
        let Database { store, locks } = Database::create(folder, options.database.as_deref())?;
        let ledger = Ledger::create(store, registry, setup, &host::moment()?)?;
        let node = Self::assemble(folder, ledger, locks);
        let registry = node.ledger.registry();
        node.write(|transaction| {
            let mut terms = Terms::default();
            terms.intervals = options.intervals;
            transaction.set_terms(terms)?;
            registry.adapters().iter().try_for_each(|adapter| match adapter.seam {
                Seam::ViewProof(_) => transaction.enable_view_proof(adapter.name.parse()?),
                Seam::Policy(language) => {
                    language.built_in().iter().try_for_each(|(name, text)| {
                        transaction
                            .register_policy(
                                name.parse()?,
                                adapter.name.parse()?,
                                (*text).to_owned(),
                            )
                            .map(drop)
                    })
                }
                _ => Ok(()),
            })
        })?;
        if registry.anchor(EMBEDDED_ANCHOR).is_ok() {
            let name: Name = EMBEDDED_ANCHOR.parse()?;
            node.add_anchor(&name, &name, Settings::default())?;
        }
        Ok(node)
    }

    /// Removes all that a node keeps in `folder`, keys included.
    #[doc(hidden)]
    pub fn erase(folder: &Path, registry: &Registry) -> Result<()> {
        entries(registry).map(|entry| folder.join(entry)).filter(|path| path.exists()).try_for_each(
            |path| {
                if path.is_dir() { fs::remove_dir_all(&path) } else { fs::remove_file(&path) }
                    .map_err(|error| files::failed(&path, &error))
            },
        )
    }

    /// Opens the ledger in `folder`.
    pub fn open(folder: &Path, registry: Registry) -> Result<Self> {
        let Database { store, locks } = Database::open(folder)?;
        Ok(Self::assemble(folder, Ledger::open(store, registry)?, locks))
    }

    pub(crate) fn assemble(folder: &Path, ledger: Ledger, locks: Box<dyn Locks>) -> Self {
        let keys = KeyFolder { path: folder.join(KEYS), scheme: ledger.suite().scheme() };
        Self { folder: folder.to_owned(), keys, locks, is_current: AtomicBool::new(false), ledger }
    }

    /// The ledger itself, for its suite, registry and notes. Change it through [`write`](Self::write).
    #[must_use]
    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    /// The ledger's folder.
    #[must_use]
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The folder of the private keys, which an archive leaves out.
    #[must_use]
    pub fn key_folder(&self) -> &Path {
        &self.keys.path
    }

    /// The other folders that an archive leaves out, each with what it holds in a few words.
    #[must_use]
    pub fn unarchived_folders(&self) -> Vec<(PathBuf, &'static str)> {
        let anchors = [(ANCHORS, "what has been anchored")];
        let all = anchors.into_iter().chain(adapter_folders(self.ledger.registry()));
        let all = all.map(|(name, content)| (self.folder.join(name), content));
        all.filter(|(folder, _)| folder.is_dir()).collect()
    }

    /// Takes the lock `name`, which holds among all nodes of this ledger. Returns `None` if it is
    /// already held.
    #[doc(hidden)]
    pub fn try_lock(&self, name: &str) -> Result<Option<Box<dyn Lock>>> {
        self.locks.try_lock(name)
    }

    /// Runs `work` on a consistent snapshot of the books. See [`Ledger::read`].
    pub fn read<T>(&self, work: impl FnOnce(&Books<'_>) -> Result<T>) -> Result<T> {
        self.ledger.read(work)
    }

    /// [`Ledger::write`], with this node's keys, clock and randomness. Refuses if the ledger is
    /// [behind its anchors](Self::check_history).
    ///
    /// To end a period use [`close`](Self::close), and to change a policy without losing a flow,
    /// [`tpl_policy::succession::add`] in `work`.
    pub fn write<T>(&self, work: impl FnOnce(&mut Transaction<'_>) -> Result<T>) -> Result<T> {
        self.require_current()?;
        self.ledger.write(&self.keys, &host::moment()?, work)
    }
}

/// The name and content of the folder of each proof of reserves that keeps files.
fn adapter_folders(registry: &Registry) -> impl Iterator<Item = (&'static str, &'static str)> {
    registry.adapters().iter().filter_map(|adapter| match adapter.seam {
        Seam::Reserves(reserves) if !ENTRIES.contains(&adapter.name) => {
            Some((adapter.name, reserves.kept_files()?))
        }
        _ => None,
    })
}

fn entries(registry: &Registry) -> impl Iterator<Item = &'static str> {
    ENTRIES.into_iter().chain(adapter_folders(registry).map(|(name, _)| name))
}
