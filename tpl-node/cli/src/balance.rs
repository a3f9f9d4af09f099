//! `tpl balance`

use std::collections::BTreeMap;

use serde_json::json;
use tpl_core::{Balance, Domain, DomainId, Exposure, Result};

use crate::text::{Text, btc};
use crate::{Answer, Context};
use tpl_treasury::values;

/// Show each domain's balance, the total and the encumbered part
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl balance\n  tpl balance --at 2025-03-31")]
pub(crate) struct Args {
    /// A time, or a date for the end of that day [default: after all events]
    #[arg(long, value_name = "TIME")]
    at: Option<String>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let node = context.node()?;
    let calendar = node.ledger().suite().calendar();
    let at = args.at.map(|text| values::time_through(&text, calendar)).transpose()?;
    let mut answer = describe(&node.read(|books| books.balances(at))?)?;
    answer.json["at"] = json!(at);
    Ok(answer)
}

/// The balances as text and JSON. `balances` has every domain, in the order of their ids.
pub(crate) fn describe(balances: &[(Domain, Balance)]) -> Result<Answer> {
    let exposure = Exposure::of(balances.iter().map(|(domain, balance)| (domain, *balance)))?;
    let fees = balances.get(DomainId::FEE.index()).map(|(_, balance)| *balance).unwrap_or_default();
    let row = |(domain, balance): &(Domain, Balance)| {
        let note = if domain.encumbered { "encumbered" } else { "" };
        [domain.name.to_string(), domain.kind.to_string(), btc(*balance), note.to_owned()]
    };
    let sum = |name: &str, balance: Balance| {
        [name.to_owned(), String::new(), btc(balance), String::new()]
    };
    let held = balances.iter().filter(|(domain, _)| domain.kind.is_held()).map(row);
    let sums = [
        Default::default(),
        sum("Total", exposure.total),
        sum("Encumbered", exposure.encumbered),
        sum("Fees paid", fees),
    ];
    let mut text = Text::default();
    text.table(&["domain", "kind", ">BTC", ""], held.chain(sums));
    let domains: BTreeMap<&str, Balance> =
        balances.iter().map(|(domain, balance)| (domain.name.as_str(), *balance)).collect();
    let json = json!({ "domains": domains, "total_sat": exposure.total, "encumbered_sat": exposure.encumbered, "fees_sat": fees });
    Ok(Answer::new(json, text))
}
