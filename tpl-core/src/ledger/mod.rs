//! The treasury's side: Setup, AppendEvent, Snapshot and GenView, over any [`Store`].

mod append;
mod audit;
mod books;
mod cursor;
mod gen_view;
mod layout;
mod observe;
mod pending;
mod receipts;
mod reserves;
mod scopes;
mod transaction;

use std::sync::Arc;

pub use append::Appended;
pub use audit::Audit;
pub use books::{Books, Entry, LoggedEvent};
pub use gen_view::{Released, ViewRequest};
pub use transaction::Transaction;

use self::layout::Head;
use crate::{
    Calendar, Digest, Error, Genesis, HashAlgorithm, Name, PartyName, Provider, PublicKey,
    Registry, Result, Salt, Secret, Signer, State, Store, Suite, Timestamp, ensure, tags,
};

/// The time and the randomness for one operation. The core has no clock and no generator.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Moment {
    /// The time.
    pub now: Timestamp,
    /// Fresh randomness, from which the operation's salts derive.
    pub seed: Secret,
}

impl Moment {
    /// No two operations may have the same `seed`.
    #[must_use]
    pub fn new(now: Timestamp, seed: Secret) -> Self {
        Self { now, seed }
    }
}

/// Finds whoever holds a key. The ledger asks once it knows which keys are in force.
pub trait Signers {
    /// The treasury's signer for `key`.
    fn treasury(&self, key: &PublicKey) -> Result<Arc<dyn Signer>>;

    /// The provider that signs with `key`.
    fn provider(&self, key: &PublicKey) -> Result<Arc<dyn Provider>>;
}

/// The choices that make a new ledger. Each is the field of [`Genesis`] of the same name.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "Genesis documents them")]
#[non_exhaustive]
pub struct Setup {
    pub name: PartyName,
    pub hash: HashAlgorithm,
    pub signature: Name,
    pub pot: Name,
    pub calendar: Calendar,
    pub treasury_key: PublicKey,
    pub provider_key: PublicKey,
}

impl Setup {
    /// A ledger with SHA-256 and days in UTC.
    #[must_use]
    pub fn new(
        name: PartyName,
        signature: Name,
        pot: Name,
        treasury_key: PublicKey,
        provider_key: PublicKey,
    ) -> Self {
        Self {
            name,
            hash: HashAlgorithm::default(),
            signature,
            pot,
            calendar: Calendar::default(),
            treasury_key,
            provider_key,
        }
    }
}

/// A ledger in a store.
pub struct Ledger {
    store: Arc<dyn Store>,
    registry: Registry,
    suite: Suite,
}

impl Ledger {
    /// Setup: makes a ledger with no records in an empty `store`.
    pub fn create(
        store: Box<dyn Store>,
        registry: Registry,
        setup: Setup,
        moment: &Moment,
    ) -> Result<Self> {
        let Setup { name, hash, signature, pot, calendar, treasury_key, provider_key } = setup;
        let nonce = Salt::from_digest(hash.tagged(tags::GENESIS_NONCE, moment.seed.expose()));
        let genesis = Genesis {
            name,
            created_at: moment.now,
            nonce,
            hash,
            signature,
            pot,
            calendar,
            treasury_key,
            provider_key,
        };
        let suite = Suite::new(&genesis, &registry)?;
        let head = Head {
            id_secret: hash.tagged(tags::ID_SECRET, moment.seed.expose()),
            previous: Digest::default(),
            turnover: crate::Balance::ZERO,
            queued: 0,
            abandoned: 0,
            state: State::new(&genesis),
            genesis,
        };
        let mut writer = store.write()?;
        ensure!(
            writer.document(layout::HEAD)?.is_none(),
            invalid,
            "this store holds a ledger already"
        );
        head.save(writer.as_mut())?;
        writer.commit()?;
        Ok(Self { store: store.into(), registry, suite })
    }

    /// Opens the ledger in `store`.
    pub fn open(store: Box<dyn Store>, registry: Registry) -> Result<Self> {
        let suite = Suite::new(&Head::load(store.read()?.as_ref())?.genesis, &registry)?;
        Ok(Self { store: store.into(), registry, suite })
    }

    /// The ledger's id and primitives.
    #[must_use]
    pub fn suite(&self) -> &Suite {
        &self.suite
    }

    /// The adapters that it was opened with.
    #[must_use]
    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    /// Runs `work` on the ledger as it is at one moment.
    pub fn read<T>(&self, work: impl FnOnce(&Books<'_>) -> Result<T>) -> Result<T> {
        let store = self.store.read()?;
        work(&Books { ledger: self, store: store.as_ref(), head: &Head::load(store.as_ref())? })
    }

    /// Runs `work` as the only writer. If it fails, nothing has changed. If this returns its result,
    /// all that it did is signed and durable.
    ///
    /// A provider that [remembers](Provider::remembers) must never sign what the ledger could then
    /// forget. So its events are first stored unsigned, and signed in a second step. If that step
    /// fails they stay queued, in no figure and no view, and the next write completes them.
    pub fn write<T>(
        &self,
        signers: &dyn Signers,
        moment: &Moment,
        work: impl FnOnce(&mut Transaction<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut transaction = self.begin_settled(signers, moment)?;
        let outcome = work(&mut transaction)?;
        let head = transaction.commit()?;
        if head.queued > 0 {
            let settled = self.begin_settled(signers, moment)?;
            ensure!(
                settled.head.abandoned == head.abandoned,
                unavailable,
                "the queue was abandoned while these events were in it; send them again"
            );
        }
        Ok(outcome)
    }

    /// Runs `work` as [`write`](Self::write) would, but signs nothing and keeps nothing.
    pub fn rehearse<T>(
        &self,
        moment: &Moment,
        work: impl FnOnce(&mut Transaction<'_>) -> Result<T>,
    ) -> Result<T> {
        work(&mut Transaction::begin(self, None, moment)?)
    }

    /// Drops the events that wait for the provider, none of which was acknowledged, and returns their
    /// number. The provider may have signed them, and would then refuse all else. So they go only
    /// together with what `replace` does, which is to hand its role to another.
    pub fn abandon_queue(
        &self,
        signers: &dyn Signers,
        moment: &Moment,
        replace: impl FnOnce(&mut Transaction<'_>) -> Result<()>,
    ) -> Result<u64> {
        let mut transaction = Transaction::begin(self, Some(signers), moment)?;
        let dropped = std::mem::take(&mut transaction.head.queued);
        transaction.head.abandoned += dropped;
        transaction.store.discard_records(transaction.head.state.next_position())?;
        replace(&mut transaction)?;
        transaction.commit().map(|_| dropped)
    }

    /// Durably keeps a note beside the ledger: an adapter's state, a setting. A note is no record,
    /// and changes no figure. [`Books::note`] reads it.
    pub fn keep_note(&self, key: &str, value: &[u8]) -> Result<()> {
        let mut store = self.store.write()?;
        store.put_document(&layout::note(key), value)?;
        store.commit()
    }

    /// The document that holds the note `key`, for whoever fills a store directly.
    #[must_use]
    pub fn note_key(key: &str) -> String {
        layout::note(key)
    }

    /// Becomes the writer of a ledger in which no event waits for the provider.
    fn begin_settled<'a>(
        &'a self,
        signers: &'a dyn Signers,
        moment: &'a Moment,
    ) -> Result<Transaction<'a>> {
        loop {
            let mut transaction = Transaction::begin(self, Some(signers), moment)?;
            let queued = transaction.head.queued;
            if queued == 0 {
                return Ok(transaction);
            }
            transaction.sign_queue().map_err(|error: Error| {
                error.context(format_args!(
                    "{queued} events are queued for the provider, and the next command that writes will try again"
                ))
            })?;
            transaction.commit()?;
        }
    }
}
