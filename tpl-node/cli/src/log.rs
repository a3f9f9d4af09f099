//! `tpl log`

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tpl_core::{Books, Entry, Error, EventId, LoggedEvent, Position, Record, Result, State};

use crate::text::{Text, btc, count};
use crate::{Answer, Context};
use tpl_treasury::files;

/// List the log's records, or show one event with its receipt and evidence
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tpl log\n  tpl log --from 0 --limit 500\n  tpl log loan-7 --save-evidence papers"
)]
pub(crate) struct Args {
    /// The id of an event to show in full
    id: Option<EventId>,
    /// The first record to list [default: so that the list ends with the newest]
    #[arg(long, value_name = "POSITION", conflicts_with = "id")]
    from: Option<u64>,
    /// How many records to list
    #[arg(long, default_value_t = 100, conflicts_with = "id", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    limit: u32,
    /// Write the event's attached files into this folder
    #[arg(long, value_name = "FOLDER", requires = "id")]
    save_evidence: Option<PathBuf>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    context.node()?.read(|books| match &args.id {
        Some(id) => show(books, &find(books, id)?, args.save_evidence.as_deref()),
        None => list(books, args.from, args.limit),
    })
}

pub(crate) fn find(books: &Books<'_>, id: &EventId) -> Result<LoggedEvent> {
    books.event(id)?.ok_or_else(|| {
        Error::invalid(format_args!("no event has the id {:?}; `tpl log` lists them", id.as_str()))
    })
}

fn list(books: &Books<'_>, from: Option<u64>, limit: u32) -> Result<Answer> {
    let size = books.state().next_position().0;
    let entries = books
        .entries(Position(from.unwrap_or(size.saturating_sub(limit.into()))), limit as usize)?;
    let (mut records, mut rows): (Vec<Value>, Vec<[String; 6]>) = Default::default();
    for entry in &entries {
        match entry {
            Entry::Event(logged) => {
                let event = &logged.event;
                let late = if logged.late { " (late)" } else { "" };
                let what = format!(
                    "{} -> {}{late}",
                    books.state().domain(event.from)?.name,
                    books.state().domain(event.to)?.name
                );
                let (id, memo) = (event.metadata.id.to_string(), event.metadata.memo.clone());
                rows.push([
                    event.position.to_string(),
                    event.time.to_string(),
                    what,
                    btc(event.amount),
                    id,
                    memo,
                ]);
                records.push(event_json(books.state(), logged)?);
            }
            Entry::Other(position, record) => {
                rows.push([
                    position.to_string(),
                    String::new(),
                    summary(record),
                    String::new(),
                    String::new(),
                    String::new(),
                ]);
                records.push(json!({ "position": position, "record": record }));
            }
        }
    }
    let mut text = Text::default();
    text.table(&[">#", "time", "what", ">BTC", "id", "memo"], rows);
    if (entries.len() as u64) < size {
        text.line(format_args!(
            "{} of {}. --from and --limit show others.",
            entries.len(),
            count(size, "record")
        ));
    }
    Ok(Answer::new(json!({ "size": size, "records": records }), text))
}

fn summary(record: &Record) -> String {
    match record {
        Record::Domain(domain) => format!("domain {} ({})", domain.name, domain.kind),
        Record::Policy(policy) => format!("policy {}, version {}", policy.name, policy.version),
        Record::ViewProof(name) => format!("view proof {name} enabled"),
        Record::Handover(_) => "key changed".to_owned(),
        Record::Terms(_) => "terms of the identity set".to_owned(),
        Record::Close(close) => format!("closed through {}", close.through),
        Record::Anchored(note) => {
            format!("checkpoint {} final in {}", note.checkpoint, note.anchor)
        }
        _ => "other record; --json shows it".to_owned(),
    }
}

pub(crate) fn event_json(state: &State, logged: &LoggedEvent) -> Result<Value> {
    let LoggedEvent { event, receipt, late, .. } = logged;
    Ok(json!({
        "position": event.position,
        "id": event.metadata.id,
        "time": event.time,
        "from": state.domain(event.from)?.name,
        "to": state.domain(event.to)?.name,
        "amount_sat": event.amount,
        "memo": event.metadata.memo,
        "tags": event.metadata.tags,
        "reverses": event.metadata.reverses,
        "late": late,
        "evidence": event.evidence.opened(),
        "receipt": receipt,
    }))
}

fn show(books: &Books<'_>, logged: &LoggedEvent, save_to: Option<&Path>) -> Result<Answer> {
    let LoggedEvent { event, receipt, day, late, .. } = logged;
    let evidence = event.evidence.opened().cloned().unwrap_or_default();
    let mut lines = vec![
        ("Id", event.metadata.id.to_string()),
        ("Record", event.position.to_string()),
        (
            "Time",
            format!(
                "{}{}",
                event.time,
                if *late { format!(" (late; counts on {day})") } else { String::new() }
            ),
        ),
        ("From", books.state().domain(event.from)?.name.to_string()),
        ("To", books.state().domain(event.to)?.name.to_string()),
        ("Amount", format!("{} BTC", btc(event.amount))),
        ("Memo", event.metadata.memo.clone()),
    ];
    lines.extend(event.metadata.tags.iter().map(|(key, value)| ("Tag", format!("{key}={value}"))));
    lines.extend(event.metadata.reverses.iter().map(|id| ("Reverses", id.to_string())));
    lines.push(("Evidence", evidence.reference));
    lines.extend(evidence.source.map(|source| {
        ("Imported", format!("line {} of the file with SHA-256 {}", source.line, source.sha256))
    }));
    lines.extend(
        evidence
            .files
            .iter()
            .map(|file| ("File", format!("{}, SHA-256 {}", file.name, file.sha256))),
    );
    lines.extend([
        ("Logged", receipt.logged_at.to_string()),
        ("Receipt", receipt.transit.content.to_string()),
    ]);
    if let Some(folder) = save_to {
        files::create_folder(folder)?;
        for (index, file) in evidence.files.iter().enumerate() {
            let name =
                Path::new(&file.name).file_name().unwrap_or("file".as_ref()).to_string_lossy();
            let is_repeated =
                evidence.files[..index].iter().any(|earlier| earlier.name == file.name);
            let path = folder.join(if is_repeated {
                format!("{}-{name}", index + 1)
            } else {
                name.into_owned()
            });
            files::create(&path, &books.attachment(&file.sha256)?)?;
            lines.push(("Saved", path.display().to_string()));
        }
    }
    let mut text = Text::default();
    text.table(
        &["", ""],
        lines
            .into_iter()
            .filter(|(_, value)| !value.is_empty())
            .map(|(name, value)| [name.to_owned(), value]),
    );
    Ok(Answer::new(event_json(books.state(), logged)?, text))
}
