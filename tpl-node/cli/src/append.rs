//! `tpl append`

use std::path::PathBuf;

use serde_json::json;
use tpl_core::{Amount, Appended, DomainName, DraftId, EventDraft, EventId, Result, limits};

use crate::text::{Text, btc};
use crate::{Answer, Context};
use tpl_treasury::Exports;
use tpl_treasury::values;
use tpl_treasury::{files, host};

/// Log one movement of bitcoin, and get its signed receipt
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tpl append --time 2025-01-15T09:30:00Z --from external --to cold --amount 100\n  \
    tpl append --time 2025-01-20 --from cold --to loan --amount 30 --id loan-7 --attach agreement.pdf"
)]
pub(crate) struct Args {
    /// When it happened: 2025-01-15T09:30:00Z. With no offset, by the ledger's calendar
    #[arg(long)]
    time: String,
    /// The source; `external` is everyone outside the treasury
    #[arg(long, value_name = "DOMAIN")]
    from: DomainName,
    /// The destination; `fee` takes fees
    #[arg(long, value_name = "DOMAIN")]
    to: DomainName,
    /// What moved
    #[arg(long, value_name = "BTC", allow_negative_numbers = true, value_parser = Amount::from_btc)]
    amount: Amount,
    /// Your own id for it [default: derived from its content]. Sending it again changes nothing
    #[arg(long)]
    id: Option<EventId>,
    /// A note, which auditors will see
    #[arg(long, allow_hyphen_values = true)]
    memo: Option<String>,
    /// A label, by which policies can select
    #[arg(long, value_name = "K=V", value_parser = values::pair)]
    tag: Vec<(String, String)>,
    /// A txid or another reference, which views keep sealed
    #[arg(long, value_name = "TEXT")]
    evidence: Option<String>,
    /// A file of evidence, which the ledger stores and commits to
    #[arg(long, value_name = "FILE")]
    attach: Vec<PathBuf>,
    /// Take it even though its period is closed; it then counts at the start of the open one
    #[arg(long)]
    late: bool,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let node = context.node()?;
    let time = values::time(&args.time, node.ledger().suite().calendar())
        .map_err(|error| error.context("--time"))?;
    let mut draft =
        EventDraft::new(DraftId::Derived(String::new()), time, args.from, args.to, args.amount);
    draft.memo = args.memo.unwrap_or_default();
    draft.tags = values::tags(args.tag)?;
    draft.evidence.reference = args.evidence.unwrap_or_default();
    draft.late = args.late;
    let has_id = args.id.is_some();
    if let Some(id) = args.id {
        draft.id = DraftId::Given(id);
    }
    let appended = node.write(|transaction| {
        for path in &args.attach {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            draft
                .evidence
                .files
                .push(transaction.attach(name, &files::read(path, limits::ATTACHMENT_BYTES)?)?);
        }
        let find = |name: &DomainName| transaction.state().find_domain(name.as_str());
        let content = (
            "append",
            time,
            find(&draft.from)?,
            find(&draft.to)?,
            draft.amount,
            &draft.memo,
            &draft.tags,
            &draft.evidence,
        );
        if !has_id {
            draft.id = DraftId::Derived(hex::encode(tpl_core::encode(&content)));
        }
        transaction.append(draft.clone())
    })?;
    // The exports are compared only after the write, since an import may have held the lock until
    // just before.
    let warning = match appended.duplicate {
        true => None,
        false => node.read(|books| Ok(Exports::open(books).warning(&draft, &appended.id)))?,
    };
    let mut answer = describe(&appended, &draft);
    if appended.duplicate && !has_id {
        answer.text.line("If this is a second, equal movement, give it an --id of its own.");
    } else if time > host::now()? {
        answer
            .text
            .line("Its time lies in the future. If that is a mistake, undo it with `tpl reverse`.");
    }
    if let Some(warning) = &warning {
        answer.text.line(format_args!("warning: {warning}"));
    }
    answer.json["warnings"] = json!(warning.as_slice());
    Ok(answer)
}

pub(crate) fn describe(appended: &Appended, draft: &EventDraft) -> Answer {
    let Appended { id, position, duplicate, late, .. } = appended;
    let movement =
        format!("{} BTC from {} to {} at {}", btc(draft.amount), draft.from, draft.to, draft.time);
    let mut text = Text::of(match duplicate {
        true => format!("Nothing changed: this is a duplicate of record {position}, id {id}."),
        false => format!("Logged {movement} as record {position}, id {id}."),
    });
    if *late {
        text.line("It is late, and counts at the start of the open period.");
    }
    Answer::new(
        json!({ "id": id, "position": position, "duplicate": duplicate, "late": late }),
        text,
    )
}
