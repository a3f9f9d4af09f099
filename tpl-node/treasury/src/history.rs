//! Keeps a ledger that is behind its anchors from writing.
//!
//! A copy from an old backup lacks checkpoints that have been published. Whatever it closed next would
//! be a second history, and none of its views would verify.

use std::sync::atomic::Ordering;

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::{
    Audit, Error, ErrorKind, FileFormat, Ledger, Name, Progress, Reach, Result, StoreWriter,
    ensure, suggestion,
};

use crate::{Node, note};

const FORMAT: FileFormat = FileFormat::new("tpl-restored", 1);
const UNASKED: &str = "restored";

/// The anchors that have not been asked since the ledger was restored.
#[derive(BorshSerialize, BorshDeserialize)]
enum PendingCheck {
    Anchors(Vec<Name>),
    /// The restore has not finished its audit, and so has not listed the anchors yet.
    Unaudited,
}

/// Marks a ledger that is being restored into `store` as unaudited, in the same commit, so that
/// nothing writes to it.
pub(crate) fn mark_unaudited(store: &mut dyn StoreWriter) -> Result<()> {
    store.put_document(&Ledger::note_key(UNASKED), &FORMAT.pack(&PendingCheck::Unaudited))
}

impl Node {
    /// Refuses if an anchor shows a checkpoint that this ledger lacks. Each looks at its own files.
    /// After a restore each also asks its peers, until they have all answered once.
    ///
    /// A node does this before its first write, and before every write after a refusal.
    pub fn check_history(&self) -> Result<()> {
        let checked = self.ask_anchors();
        self.is_current.store(checked.is_ok(), Ordering::Relaxed);
        checked
    }

    /// Replays the whole store, and refuses if it has been altered or is behind its anchors.
    pub fn audit(&self, progress: &dyn Progress) -> Result<Audit> {
        let audit = self.read(|books| books.audit(progress))?;
        self.read(crate::import::check_index)?;
        self.check_history().map(|()| audit)
    }

    pub(crate) fn require_current(&self) -> Result<()> {
        if self.is_current.load(Ordering::Relaxed) { Ok(()) } else { self.check_history() }
    }

    pub(crate) fn mark_restored(&self, gone: &[Name]) -> Result<()> {
        let mut names = self.anchor_names()?;
        for name in gone {
            ensure!(
                names.contains(name),
                invalid,
                "this ledger has no anchor called {name}; {}",
                suggestion(name.as_str(), names.iter().map(Name::as_str))
            );
        }
        names.retain(|name| !gone.contains(name));
        self.ledger().keep_note(UNASKED, &FORMAT.pack(&PendingCheck::Anchors(names)))
    }

    fn ask_anchors(&self) -> Result<()> {
        let stored = self.read(|books| note::read(books, FORMAT, UNASKED))?;
        let PendingCheck::Anchors(unasked) = stored.unwrap_or(PendingCheck::Anchors(Vec::new()))
        else {
            return Err(Error::unavailable(
                "this ledger is being restored; if that was interrupted, drop its tables and restore it again",
            ));
        };
        for name in self.anchor_names()? {
            let reach = if unasked.contains(&name) { Reach::Peers } else { Reach::Files };
            let Some(error) = self.ask_anchor(&name, reach)? else { continue };
            if error.kind() == ErrorKind::Rejected {
                return Err(Error::rejected(format_args!(
                    "this ledger is behind its anchor {name}, so nothing can be written to it: {error}. \
                     Restore a newer backup, or go on with the copy that anchored last"
                )));
            }
            // A damaged folder or a missing adapter is for `tpl anchor` to report, and stops no event.
            if reach == Reach::Peers {
                return Err(error.context(format_args!(
                    "this ledger was restored, and nothing can be written to it until its anchor \
                     {name} has shown that it is not behind"
                )));
            }
        }
        if unasked.is_empty() {
            return Ok(());
        }
        self.ledger().keep_note(UNASKED, &FORMAT.pack(&PendingCheck::Anchors(Vec::new())))
    }

    /// The anchor's error, if it shows a checkpoint that the ledger lacks. No lock is held, so
    /// another process may close and anchor meanwhile.
    fn ask_anchor(&self, name: &Name, reach: Reach) -> Result<Option<Error>> {
        let mut chain = self.read(|books| books.chain())?;
        loop {
            let Err(error) = self.check_anchor(name, &chain, reach) else { return Ok(None) };
            let newer = self.read(|books| books.chain())?;
            if newer == chain {
                return Ok(Some(error));
            }
            chain = newer;
        }
    }
}
