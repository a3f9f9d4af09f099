//! `tpl close`

use serde_json::{Value, json};
use tpl_core::{Day, Result, Span};

use crate::progress::Bar;
use crate::text::{Text, btc, count};
use crate::{Answer, Context};
use tpl_treasury::{CloseOptions, ClosedPeriod};

/// Close the open period, for good, and make its checkpoint
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tpl close --through 2025-01-31\n  tpl close --through 2025-12-31 --every month"
)]
pub(crate) struct Args {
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

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let node = context.node()?;
    let mut options = CloseOptions::new(args.through);
    options.every = args.every.map(Span::from);
    let (mut periods, mut rows): (Vec<Value>, Vec<[String; 5]>) = Default::default();
    for ClosedPeriod { signed, through, events, exposure, .. } in
        node.close(&options, &Bar::new("Closing"))?
    {
        let number = signed.checkpoint.number;
        rows.push([
            number.to_string(),
            through.to_string(),
            events.to_string(),
            btc(exposure.total),
            btc(exposure.encumbered),
        ]);
        periods.push(json!({
            "number": number,
            "through": through,
            "digest": signed.checkpoint.digest(node.ledger().suite().hash()),
            "events": events,
            "total_sat": exposure.total,
            "encumbered_sat": exposure.encumbered,
        }));
    }
    let mut text = Text::default();
    text.table(&[">period", "through", ">events", ">total BTC", ">encumbered BTC"], &rows);
    text.line(format_args!("Closed {}. Next: tpl anchor", count(rows.len(), "period")));
    Ok(Answer::new(json!({ "checkpoints": periods }), text))
}
