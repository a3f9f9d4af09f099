//! `tpl close`

use serde_json::{Value, json};
use tpl_core::{Day, ErrorKind, Exposure, Progress, Result, Span, State, ensure};

use super::progress::Bar;
use super::text::{Text, btc, count};
use super::{Answer, Context};
use crate::{Node, host};

/// Close the open period, for good, and make its checkpoint
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tpl close --through 2025-01-31\n  tpl close --through 2025-12-31 --every month"
)]
pub(super) struct Args {
    /// The last day to close. It must be over
    #[arg(long, value_name = "DATE")]
    through: Day,
    /// Make one period of each, from the last close or the first event on. All close, or none
    #[arg(long)]
    every: Option<Every>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Every {
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

impl From<Every> for Span {
    fn from(every: Every) -> Self {
        match every {
            Every::Day => Self::Day,
            Every::Week => Self::Week,
            Every::Month => Self::Month,
            Every::Quarter => Self::Quarter,
            Every::Year => Self::Year,
        }
    }
}

pub(super) fn run(args: Args, context: &Context) -> Result<Answer> {
    let node: Node = context.node()?;
    let suite = node.ledger().suite();
    let last_over: Day = suite.calendar().day_before(host::now()?);
    ensure!(
        args.through <= last_over,
        invalid,
        "the end of {} lies in the future; the last day that is over is {last_over}",
        args.through
    );

    let bar: Bar = Bar::new("Closing");
    let (mut periods, mut rows): (Vec<Value>, Vec<[String; 5]>) = Default::default();
    node.write(|transaction| {
        // An old copy of the ledger must not sign a second history. A provider that is down stops no close.
        if let Some(Err(refusal)) = node.ask_provider(transaction.state())
            && refusal.kind() == ErrorKind::Rejected
        {
            return Err(refusal);
        }
        let ends: Vec<Day> =
            period_ends(transaction.state(), args.through, args.every.map(Span::from))?;
        for through in &ends {
            bar.report(rows.len() as u64, ends.len() as u64);
            let due = transaction.state().open_days().take_while(|(day, _)| day <= through);
            let events: u64 = due.map(|(_, events)| events).sum();
            let checkpoint = tpl_policy::succession::close(transaction, *through)?.checkpoint;
            let accounts = transaction.state().accounts().iter();
            let Exposure { total, encumbered } =
                Exposure::of(accounts.map(|account| (&account.domain, account.opening)))?;
            rows.push([
                checkpoint.number.to_string(),
                through.to_string(),
                events.to_string(),
                btc(total),
                btc(encumbered),
            ]);
            periods.push(json!({
                "number": checkpoint.number,
                "through": through,
                "digest": checkpoint.digest(suite.hash()),
                "events": events,
                "total_sat": total,
                "encumbered_sat": encumbered,
            }));
        }
        Ok(())
    })?;
    let mut text: Text = Text::default();
    text.table(&[">period", "through", ">events", ">total BTC", ">encumbered BTC"], &rows);
    text.line(format_args!("Closed {}. Next: tpl anchor", count(rows.len(), "period")));
    Ok(Answer::new(json!({ "checkpoints": periods }), text))
}

/// The last day of each period to close, the last of which is `through`.
fn period_ends(state: &State, through: Day, every: Option<Span>) -> Result<Vec<Day>> {
    let mut ends: Vec<Day> = Vec::new();
    let mut start: Day = match state.last_close() {
        Some(last) => last.through.next()?,
        None => state.open_days().next().map_or(through, |(day, _)| day),
    };
    while let Some(end) = every.map(|span| start.last_of(span)).filter(|end| *end < through) {
        ends.push(end);
        start = end.next()?;
    }
    ends.push(through);
    Ok(ends)
}
