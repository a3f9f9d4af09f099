//! Replaces a policy by its next version without losing a flow.
//!
//! A version in the log applies from the open period on, and one with another text cannot go on with
//! an interval that its predecessor began. So while an interval is unfinished the new text waits, as
//! a note, for one more close. The old text ends its interval at that close, under a version that
//! adds `cut_at_close` if the interval would run on, and the new text is logged right after it.
//!
//! A replay sees ordinary versions, and needs to know nothing of this.

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::{
    Books, Day, Name, PolicyText, Result, SignedCheckpoint, State, Transaction, decode, encode,
};

use crate::Rules;
use crate::language::CUT_LINE;

const NOTES: &str = "policy-waiting/1/";

/// A text that becomes its policy's next version after the next close.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Waiting {
    /// The policy.
    pub name: Name,
    /// The adapter that reads the text.
    pub language: Name,
    /// The text.
    pub text: String,
}

/// When a new text is to apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// From the open period on if that loses nothing, and otherwise from the one after.
    WithoutLoss,
    /// From the open period on, whatever that loses.
    Now,
}

/// What became of a new text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Added {
    /// The newest version has it already.
    Unchanged,
    /// It is the newest version now.
    Logged {
        /// Whether the flows of an unfinished interval are now in no row.
        drops_flows: bool,
    },
    /// It waits for the next [`close`].
    Waits,
}

/// Makes `text` the next version of the policy `name`, in place of any text that waits.
///
/// The caller has had `language` check the text: one that waits and is no policy would stop a close.
pub fn add(
    transaction: &mut Transaction<'_>,
    name: Name,
    language: Name,
    text: String,
    start: Start,
) -> Result<Added> {
    let newest = transaction.state().policy(name.as_str()).ok().cloned();
    let new = PolicyText { name, version: 0, language, text };
    let added = match &newest {
        Some(newest) if (&newest.language, &newest.text) == (&new.language, &new.text) => {
            Added::Unchanged
        }
        Some(newest) if would_drop_flows(&transaction.books()?, newest, &new)? => match start {
            Start::Now => Added::Logged { drops_flows: true },
            Start::WithoutLoss if newest.text.starts_with(CUT_LINE) => Added::Waits,
            Start::WithoutLoss => {
                Rules::parse(&cut(newest).text).map_err(|error| {
                    error.context(
                        "the version in force has no room for the line that ends its interval",
                    )
                })?;
                Added::Waits
            }
        },
        _ => Added::Logged { drops_flows: false },
    };
    let PolicyText { name, language, text, .. } = new;
    let waiting = Waiting { name, language, text };
    keep(transaction, &waiting.name, (added == Added::Waits).then_some(&waiting))?;
    if let Added::Logged { .. } = added {
        transaction.register_policy(waiting.name, waiting.language, waiting.text)?;
    }
    Ok(added)
}

/// [`Transaction::close`], with each waiting text taking over afterwards.
pub fn close(transaction: &mut Transaction<'_>, through: Day) -> Result<SignedCheckpoint> {
    let waiting = waiting(&transaction.books()?)?;
    for Waiting { name, .. } in &waiting {
        if let Some(last) = last_version(transaction.state(), name, through)? {
            transaction.register_policy(last.name, last.language, last.text)?;
        }
    }
    let signed = transaction.close(through)?;
    for Waiting { name, language, text } in waiting {
        keep(transaction, &name, None)?;
        transaction.register_policy(name, language, text)?;
    }
    Ok(signed)
}

/// The texts that wait, by name.
pub fn waiting(books: &Books<'_>) -> Result<Vec<Waiting>> {
    let mut all = Vec::new();
    for name in books.note_keys(NOTES)? {
        if let Some(note) = books.note(&format!("{NOTES}{name}"))? {
            all.extend(decode::<Option<Waiting>>(&note)?);
        }
    }
    Ok(all)
}

/// The version of `name` that makes the open period's rows, if [`close`] ends that with `through`.
pub fn closing_version(books: &Books<'_>, name: &Name, through: Day) -> Result<PolicyText> {
    if waiting(books)?.iter().any(|waiting| waiting.name == *name)
        && let Some(last) = last_version(books.state(), name, through)?
    {
        return Ok(last);
    }
    books.state().policy(name.as_str()).cloned()
}

/// A note cannot be removed, so one that holds None stands for that.
fn keep(transaction: &mut Transaction<'_>, name: &Name, waiting: Option<&Waiting>) -> Result<()> {
    transaction.keep_note(&format!("{NOTES}{name}"), &encode(&waiting))
}

/// Whether `newest` would go on with an interval that the last close left unfinished, and `new` not.
fn would_drop_flows(books: &Books<'_>, newest: &PolicyText, new: &PolicyText) -> Result<bool> {
    let Some(last) = books.state().last_close() else { return Ok(false) };
    let state = books.state_after(last.number)?;
    let Ok(closed) = state.policy(new.name.as_str()) else { return Ok(false) };
    let Some(closed) = Rules::of(closed)?.filter(|rules| rules.is_unfinished_on(last.through))
    else {
        return Ok(false);
    };
    let goes_on = |policy: &PolicyText| -> Result<bool> {
        Ok(Rules::of(policy)?.is_some_and(|rules| rules.fingerprint == closed.fingerprint))
    };
    Ok(goes_on(newest)? && !goes_on(new)?)
}

/// The version that it takes to end the interval of `name` with `through`, unless it ends there anyway.
fn last_version(state: &State, name: &Name, through: Day) -> Result<Option<PolicyText>> {
    let newest = state.policy(name.as_str())?;
    Ok(Rules::of(newest)?.filter(|rules| rules.is_unfinished_on(through)).map(|_| cut(newest)))
}

fn cut(policy: &PolicyText) -> PolicyText {
    PolicyText {
        version: policy.version.saturating_add(1),
        text: format!("{CUT_LINE}{}", policy.text),
        ..policy.clone()
    }
}
