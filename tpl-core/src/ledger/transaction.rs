//! One all-or-nothing change to a ledger.

use std::sync::Arc;

use super::layout::{self, Body, Head};
use super::pending::Pending;
use super::{Books, Ledger, Moment, Signers};
use crate::spelling::btc;
use crate::state::Closer;
use crate::{
    Amount, Anchored, Attachment, Balance, Close, Cosignature, Day, Domain, Error, Handover,
    HashAlgorithm, KeyChange, Name, PolicyText, Record, Result, Signature, SignedCheckpoint,
    Signer, State, StoreWriter, Terms, encode, ensure, limits, tags,
};

/// The writer's handle inside [`Ledger::write`].
///
/// A refused event leaves it usable, so that an import can report all its mistakes. After an error
/// in the middle of a change it refuses to commit.
pub struct Transaction<'a> {
    pub(super) ledger: &'a Ledger,
    /// None in a rehearsal.
    pub(super) signers: Option<&'a dyn Signers>,
    pub(super) moment: &'a Moment,
    pub(super) store: Box<dyn StoreWriter + 'a>,
    pub(super) head: Head,
    pub(super) pending: Pending,
    broken: bool,
}

impl<'a> Transaction<'a> {
    pub(super) fn begin(
        ledger: &'a Ledger,
        signers: Option<&'a dyn Signers>,
        moment: &'a Moment,
    ) -> Result<Self> {
        let mut store = ledger.store.write()?;
        let mut head = Head::load(store.as_ref())?;
        if signers.is_none() && std::mem::take(&mut head.queued) > 0 {
            store.discard_records(head.state.next_position())?;
        }
        Ok(Self {
            ledger,
            signers,
            moment,
            store,
            head,
            pending: Pending::default(),
            broken: false,
        })
    }

    pub(super) fn commit(mut self) -> Result<Head> {
        self.flush()?;
        self.head.save(self.store.as_mut())?;
        self.store.commit().map(|()| self.head)
    }

    /// Runs a `change` that leaves the head and the store at odds if it fails.
    pub(super) fn guarded<T>(&mut self, change: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        ensure!(
            !self.broken,
            invalid,
            "an earlier step of this change failed, so none of it is kept"
        );
        let outcome = change(self);
        self.broken |= outcome.is_err();
        outcome
    }

    /// The state of the ledger. Events appended in this transaction may not show in it yet.
    #[must_use]
    pub fn state(&self) -> &State {
        &self.head.state
    }

    /// The ledger with this transaction's changes, but for events that wait for the provider.
    pub fn books(&mut self) -> Result<Books<'_>> {
        self.flush()?;
        Ok(Books { ledger: self.ledger, store: self.store.as_ref(), head: &self.head })
    }

    /// Declares a domain, or changes one from the open period on.
    pub fn declare(&mut self, domain: Domain) -> Result<()> {
        self.log(Record::Domain(domain))
    }

    /// Registers a policy, or its next version, from the open period on. Returns the version.
    pub fn register_policy(&mut self, name: Name, language: Name, text: String) -> Result<u32> {
        self.ledger.registry.policy(language.as_str())?.parse(&text)?;
        let version = self.state().policy(name.as_str()).map_or(1, |policy| policy.version + 1);
        self.log(Record::Policy(PolicyText { name, version, language, text })).map(|()| version)
    }

    /// Gives every later checkpoint a slot for the view-proof adapter `name`.
    pub fn enable_view_proof(&mut self, name: Name) -> Result<()> {
        self.ledger.registry.view_proof(name.as_str())?;
        self.log(Record::ViewProof(name))
    }

    /// Sets the terms of the identity.
    pub fn set_terms(&mut self, terms: Terms) -> Result<()> {
        self.log(Record::Terms(terms))
    }

    /// Changes a key. See [`Handover::consent`].
    pub fn hand_over(&mut self, change: KeyChange, consent: Option<Signature>) -> Result<()> {
        let signature = self.treasury()?.sign(&change.message(&self.ledger.suite))?;
        self.log(Record::Handover(Handover { change, signature, consent }))
    }

    /// Logs that an anchor has become final.
    pub fn note_anchored(&mut self, note: Anchored) -> Result<()> {
        self.log(Record::Anchored(note))
    }

    /// Stores a file, and returns what an event's evidence lists to commit to it.
    pub fn attach(&mut self, name: String, content: &[u8]) -> Result<Attachment> {
        ensure!(
            content.len() <= limits::ATTACHMENT_BYTES,
            invalid,
            "{name} is too large to attach: the limit is {} MiB",
            limits::ATTACHMENT_BYTES >> 20
        );
        let sha256 = HashAlgorithm::Sha256.plain(content);
        self.store.put_document(&layout::file(&sha256), content)?;
        Ok(Attachment { name, sha256 })
    }

    /// Keeps a cosignature, for views to carry.
    pub fn add_cosignature(&mut self, cosignature: &Cosignature) -> Result<()> {
        let signed = self.books()?.checkpoint(cosignature.checkpoint)?;
        ensure!(
            cosignature.is_on(&self.ledger.suite, &signed.checkpoint),
            rejected,
            "the cosignature is not on this ledger's checkpoint {}",
            cosignature.checkpoint
        );
        let key = layout::cosignature(cosignature.checkpoint, &cosignature.key);
        self.store.put_document(&key, &encode(cosignature))
    }

    /// Keeps a note, as [`Ledger::keep_note`] does, together with this transaction's records.
    pub fn keep_note(&mut self, key: &str, value: &[u8]) -> Result<()> {
        self.store.put_document(&layout::note(key), value)
    }

    /// Snapshot: closes the open period at the end of the day `through`. Refuses books that then hold
    /// more than 21 million BTC.
    pub fn close(&mut self, through: Day) -> Result<SignedCheckpoint> {
        let treasury = self.treasury()?;
        let Ledger { suite, registry, .. } = self.ledger;
        let seed = suite.hash().tagged(tags::CLOSE_SEED, &(self.moment.seed.expose(), through));
        let close = Close { through, closed_at: self.moment.now, seed };
        self.log(Record::Close(close.clone()))?;
        self.guarded(|this| {
            let mut closer = Closer::new(*suite, registry, &mut this.head.state, close)?;
            let books = Books { ledger: this.ledger, store: this.store.as_ref(), head: &this.head };
            for day in closer.days().to_vec() {
                books.each_event_on(day, &mut |stored| closer.push(stored.event, &mut ()))?;
            }
            let closed = closer.finish(&mut this.head.state, this.head.previous)?;
            check_holdings(&this.head.state, through)?;
            this.head.previous = closed.checkpoint.digest(suite.hash());
            let signed = closed.checkpoint.clone().sign(suite, treasury.as_ref())?;
            this.store
                .put_document(&layout::checkpoint(signed.checkpoint.number), &encode(&signed))?;
            for (key, value) in layout::documents(closed) {
                this.store.put_document(&key, &value)?;
            }
            Ok(signed)
        })
    }

    /// Logs a record that is not a receipt.
    pub(super) fn log(&mut self, record: Record) -> Result<()> {
        self.flush()?;
        ensure!(
            self.head.queued == 0,
            invalid,
            "with an outside provider, events come last in a change to the ledger"
        );
        let position = self.head.state.next_position();
        self.head.state.apply(&self.ledger.suite, &record)?;
        let row = Body::other_row(self.ledger.suite.hash(), position, record);
        self.guarded(|this| this.store.put_records(&[row]).and_then(|()| this.mark_waypoint()))
    }

    /// To be called after each record.
    pub(super) fn mark_waypoint(&mut self) -> Result<()> {
        let due = super::cursor::waypoint(&self.head.state);
        due.map_or(Ok(()), |(key, value)| self.store.put_document(&key, &value))
    }

    pub(super) fn treasury(&self) -> Result<Arc<dyn Signer>> {
        let signers = self.signers.ok_or_else(|| Error::invalid("a rehearsal signs nothing"))?;
        let signer = signers.treasury(&self.state().keys().treasury)?;
        ensure!(
            signer.public_key() == self.state().keys().treasury,
            invalid,
            "the treasury key at hand is not the one in force"
        );
        Ok(signer)
    }
}

/// Refuses a close whose positive balances exceed all bitcoin. The total is never above their sum.
///
/// This is no rule of the replay: a ledger that has such a period must still be audited and restored.
fn check_holdings(closed: &State, through: Day) -> Result<()> {
    let held = closed.accounts().iter().filter(|account| account.domain.kind.is_held());
    let held = Balance::sum(held.map(|account| account.opening.max(Balance::ZERO)))?;
    ensure!(
        held <= Balance::from(Amount::MAX),
        invalid,
        "the books would hold {} BTC at the end of {through}, and there are at most 21 million: check \
         the unit of the amounts, and reverse the mistaken event",
        btc(held)
    );
    Ok(())
}
