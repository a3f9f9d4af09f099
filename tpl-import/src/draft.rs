//! An event on its way from a row to the ledger.

use tpl_core::{Amount, DraftId, EventDraft, Result, Transaction, ensure};

use crate::Place;

/// An event to append, and the row that it comes from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draft {
    /// The event.
    pub event: EventDraft,
    /// The row to blame if the ledger refuses it.
    pub place: Place,
    pub(crate) role: Role,
}

/// What an event is to its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// The amount of a native row, which has this fee.
    Amount { fee: Option<Amount> },
    /// The fee of the native row whose amount was the draft before.
    Fee,
    /// A part of an export's row.
    Leg,
}

/// The id of the fee of the native row `row`.
pub(crate) fn fee_id(row: &DraftId) -> DraftId {
    DraftId::Derived(match row {
        DraftId::Given(id) => format!("fee of id\n{id}"),
        DraftId::Derived(key) => format!("fee of\n{key}"),
    })
}

impl Draft {
    /// Whether it is a native row without an id, which an equal row of another file would repeat.
    #[must_use]
    pub fn lacks_id(&self) -> bool {
        matches!((self.role, &self.event.id), (Role::Amount { .. }, DraftId::Derived(_)))
    }

    /// Whether it is the fee of the native row that gave the draft before it.
    #[must_use]
    pub fn is_fee(&self) -> bool {
        self.role == Role::Fee
    }

    /// For a draft whose event the ledger has already: refuses it if its row had another fee then.
    ///
    /// A fee is an event of its own, so the ledger alone would book one that was added, and would
    /// not miss one that was dropped.
    pub fn check_repeated_fee(&self, transaction: &Transaction<'_>) -> Result<()> {
        let Role::Amount { fee } = self.role else { return Ok(()) };
        let booked = transaction.find(&fee_id(&self.event.id))?.map(|event| event.amount);
        let spell = |fee: Option<Amount>| fee.map_or("none".into(), |fee| format!("{fee} BTC"));
        ensure!(
            booked == fee,
            invalid,
            "{} with different content, in its fee: {} then, {} here. Book a missing fee as an event of \
             its own, to the domain fee, and reverse a wrong one",
            match &self.event.id {
                DraftId::Given(id) =>
                    format!("the id {:?} is already used by an event", id.as_str()),
                DraftId::Derived(_) =>
                    "this row has no id, and its time, domains and amount are those of an event"
                        .into(),
            },
            spell(booked),
            spell(fee)
        );
        Ok(())
    }
}
