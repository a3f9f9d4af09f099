//! `tpl reverse`

use tpl_core::{DomainId, DraftId, EventDraft, EventId, Result, ensure};

use crate::{Answer, Context, append, log};
use tpl_treasury::values;

/// Undo an event by logging its opposite. Both stay in the log
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tpl reverse loan-7 --memo 'booked to the wrong lender'")]
pub(crate) struct Args {
    /// The event's id; see `tpl log`
    id: EventId,
    /// When the reversal counts [default: with the event, or late if its period is closed]
    #[arg(long)]
    time: Option<String>,
    /// Why
    #[arg(long, allow_hyphen_values = true)]
    memo: Option<String>,
    /// Take a --time that lies in a closed period
    #[arg(long)]
    late: bool,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let node = context.node()?;
    let calendar = node.ledger().suite().calendar();
    let time = args.time.map(|text| values::time(&text, calendar)).transpose()?;
    node.write(|transaction| {
        let event = log::find(&transaction.books()?, &args.id)?.event;
        let id = DraftId::reversal_of(&args.id);
        if let Some(earlier) = transaction.find(&id)? {
            return Err(tpl_core::Error::invalid(format_args!(
                "{:?} has been reversed already, by record {}",
                args.id.as_str(),
                earlier.position
            )));
        }
        ensure!(
            time.is_none_or(|time| time >= event.time),
            invalid,
            "a reversal cannot come before its event, at {}",
            event.time
        );
        let name =
            |domain: DomainId| transaction.state().domain(domain).map(|domain| domain.name.clone());
        let mut draft = EventDraft::new(
            id,
            time.unwrap_or(event.time),
            name(event.to)?,
            name(event.from)?,
            event.amount,
        );
        draft.memo = args.memo.unwrap_or_default();
        // With the same labels, a policy that selects the event selects its reversal too.
        draft.tags = event.metadata.tags;
        draft.reverses = Some(args.id);
        draft.late = args.late || time.is_none();
        Ok(append::describe(&transaction.append(draft.clone())?, &draft))
    })
}
