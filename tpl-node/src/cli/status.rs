//! `tpl status`

use serde_json::json;
use tpl_core::{Books, Exposure, Genesis, Identity, Result, State};

use super::text::{Text, btc, count};
use super::{Answer, Context, anchor};
use crate::Node;

/// Show where the ledger stands: what is open, what is closed and what is anchored
#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_: Args, context: &Context) -> Result<Answer> {
    let node: Node = context.node()?;
    let mut answer: Answer = node.read(describe)?;
    // An anchor in trouble is something to show here, and no failure of this command.
    let anchors: Answer = anchor::describe(&node, &node.anchor_status()?)?;
    answer.json["anchors"] = anchors.json["anchors"].clone();
    answer.text.blank().append(&anchors.text);
    Ok(answer)
}

fn describe(books: &Books<'_>) -> Result<Answer> {
    let (state, identity): (&State, Identity) = (books.state(), books.identity());
    let Genesis { name, hash, signature, pot, calendar, .. } = identity.genesis();
    let balances = books.balances(None)?;
    let exposure: Exposure =
        Exposure::of(balances.iter().map(|(domain, balance)| (domain, *balance)))?;
    let open_events: u64 = state.open_days().map(|(_, events)| events).sum();
    let policies: Vec<&str> = state.policies().map(|policy| policy.name.as_str()).collect();
    let closed: String = match state.last_close() {
        Some(last) => format!("through {}, in {}", last.through, count(last.number, "period")),
        None => "nothing yet".to_owned(),
    };
    let open: String = match (state.open_days().next(), state.open_days().next_back()) {
        (Some((first, _)), Some((last, _))) => {
            format!("{}, from {first} to {last}", count(open_events, "event"))
        }
        _ => "no event".to_owned(),
    };
    let mut lines: Vec<(&str, String)> = vec![
        ("Ledger", identity.ledger().to_string()),
        ("Made with", format!("{hash}, {signature}, {pot}; days at UTC{calendar}")),
        (
            "Log",
            format!(
                "{}, {}",
                count(state.next_position(), "record"),
                count(state.chain().length, "event")
            ),
        ),
        (
            "Total",
            format!(
                "{} BTC, of which {} encumbered",
                btc(exposure.total),
                btc(exposure.encumbered)
            ),
        ),
        ("Closed", closed),
        ("Open", open),
        ("Policies", policies.join(", ")),
    ];
    if books.queued() > 0 {
        lines.push((
            "Queued",
            format!(
                "{} for the provider; the next command that writes tries again",
                count(books.queued(), "event")
            ),
        ));
    }
    let mut text: Text = Text::of(name);
    text.table(&["", ""], lines.into_iter().map(|(name, value)| [name.to_owned(), value]));
    let json = json!({
        "name": name,
        "ledger": identity.ledger(),
        "records": state.next_position(),
        "events": state.chain().length,
        "open_events": open_events,
        "queued_events": books.queued(),
        "checkpoints": state.last_close().map_or(0, |last| last.number.get()),
        "closed_through": state.last_close().map(|last| last.through),
        "total_sat": exposure.total,
        "encumbered_sat": exposure.encumbered,
        "policies": policies,
    });
    Ok(Answer::new(json, text))
}
