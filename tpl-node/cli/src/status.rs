//! `tpl status`

use serde_json::json;
use tpl_core::{Books, Exposure, Genesis, Result};

use crate::text::{Text, btc, count};
use crate::{Answer, Context, anchor};
use tpl_treasury::Node;

/// Show where the ledger stands: what is open, what is closed and what is anchored
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args, context: &Context) -> Result<Answer> {
    let node = context.node()?;
    let mut answer = node.read(describe)?;
    if let Some(standing) = provider_standing(&node)? {
        let said = standing.as_ref().map_or_else(ToString::to_string, |()| {
            "it has signed all that this ledger holds".to_owned()
        });
        answer.text.blank().line(format_args!("Provider: {said}"));
        answer.json["provider"] = json!({ "ready": standing.is_ok(), "detail": said });
    }
    // A failing anchor is reported, but does not fail this command.
    let anchors = anchor::describe(&node, &node.anchor_status()?)?;
    answer.json["anchors"] = anchors.json["anchors"].clone();
    answer.text.blank().append(&anchors.text);
    Ok(answer)
}

/// Whether the outside provider agrees with the ledger's last receipt. `None` if there is no such
/// provider, or if it may be ahead because events are queued for it.
fn provider_standing(node: &Node) -> Result<Option<Result<()>>> {
    let settled = || node.read(|books| Ok((books.queued() == 0).then(|| books.state().clone())));
    let Some(state) = settled()? else { return Ok(None) };
    let standing = node.ask_provider(&state);
    Ok(if settled()? == Some(state) { standing } else { None })
}

fn describe(books: &Books<'_>) -> Result<Answer> {
    let (state, identity) = (books.state(), books.identity());
    let Genesis { name, hash, signature, pot, calendar, .. } = identity.genesis();
    let balances = books.balances(None)?;
    let exposure = Exposure::of(balances.iter().map(|(domain, balance)| (domain, *balance)))?;
    let open_events: u64 = state.open_days().map(|(_, events)| events).sum();
    let policies: Vec<&str> = state.policies().map(|policy| policy.name.as_str()).collect();
    let closed = match state.last_close() {
        Some(last) => format!("through {}, in {}", last.through, count(last.number, "period")),
        None => "nothing yet".to_owned(),
    };
    let open = match (state.open_days().next(), state.open_days().next_back()) {
        (Some((first, _)), Some((last, _))) => {
            format!("{}, from {first} to {last}", count(open_events, "event"))
        }
        _ => "no event".to_owned(),
    };
    let mut lines = vec![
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
    let mut text = Text::of(name);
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
