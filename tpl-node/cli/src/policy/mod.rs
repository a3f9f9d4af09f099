//! `tpl policy`

mod preview;

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tpl_core::{Books, Error, Name, PolicyText, RecordAccess, Registry, Release, Result, ensure};
use tpl_policy::succession::{self, Added, Start, Waiting};

use crate::text::{Text, count, yes_no};
use crate::{Answer, Context};
use tpl_treasury::{Node, files};

/// Register, read and try out the policies that say who is shown what
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tpl policy list\n  tpl policy show investor > lender.toml\n  \
    tpl policy preview --file lender.toml\n  tpl policy add lender lender.toml"
)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Register a policy, or its next version
    ///
    /// It applies from the open period on. If the version in force is in the middle of an interval, such
    /// as a quarter, that one shows its part of the interval at the next close, and the new one follows.
    Add {
        /// What to call it. Every checkpoint shows this name to everyone
        name: Name,
        /// Its text
        file: PathBuf,
        /// The adapter that reads it
        #[arg(long, default_value = tpl_policy::TOML.name)]
        language: Name,
        /// Apply it to the open period even so. No view will show the unfinished interval's flows
        #[arg(long)]
        now: bool,
    },
    /// List the policies
    List,
    /// Print a policy's text
    Show {
        /// The policy
        name: String,
        /// An earlier version [default: the newest]
        #[arg(long)]
        version: Option<u32>,
    },
    /// Show what an observer would see, whatever the delay. Nothing is logged or released
    Preview(preview::Preview),
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let (node, registry) = (context.node()?, &context.registry);
    match args.action.unwrap_or(Action::List) {
        Action::Add { name, file, language, now } => {
            add(&node, name, &file, language, if now { Start::Now } else { Start::WithoutLoss })
        }
        Action::List => node.read(|books| list(books, registry)),
        Action::Show { name, version } => node.read(|books| show(books, &name, version)),
        Action::Preview(args) => node.read(|books| preview::run(books, registry, &args)),
    }
}

fn release(registry: &Registry, policy: &PolicyText) -> Result<Release> {
    Ok(registry.policy(policy.language.as_str())?.parse(&policy.text)?.release())
}

/// Reads the policy in `file`, and refuses it unless `language` accepts it.
fn read(file: &Path, language: &Name, registry: &Registry) -> Result<String> {
    let language = registry.policy(language.as_str()).map_err(Error::invalid)?;
    let text = files::read_text(file)?;
    language.parse(&text).map_err(|error| error.context(file.display()))?;
    Ok(text)
}

fn add(node: &Node, name: Name, file: &Path, language: Name, start: Start) -> Result<Answer> {
    let text = read(file, &language, node.ledger().registry())?;
    let (added, version, closed, was_waiting) = node.write(|transaction| {
        let waiting = succession::waiting(&transaction.books()?)?;
        let replaces = waiting.iter().any(|other| other.name == name && other.text != text);
        let added = succession::add(transaction, name.clone(), language, text, start)?;
        let state = transaction.state();
        let closed = state.last_close().map(|last| last.through);
        Ok((added, state.policy(name.as_str())?.version, closed, replaces))
    })?;
    let mut text = Text::of(match (added, closed) {
        (Added::Unchanged, _) => format!(
            "Version {version} of the policy {name} has this text already. Nothing was logged."
        ),
        (Added::Waits, _) => format!(
            "Version {version} of the policy {name} is in the middle of an interval, and will show its part of \
             that at the next close. This text waits until then, and applies to the periods after it."
        ),
        (Added::Logged { .. }, None) => {
            format!("Registered version {version} of the policy {name}.")
        }
        (Added::Logged { .. }, Some(day)) => format!(
            "Registered version {version} of the policy {name}, for the periods after {day}."
        ),
    });
    let drops_flows = added == Added::Logged { drops_flows: true };
    if drops_flows {
        text.line(
            "No view will show the flows of the interval that the earlier version had begun, and verdicts will \
             say so. To keep them, add the earlier text again before the next close.",
        );
    }
    if was_waiting {
        text.line("The text that was waiting before is withdrawn.");
    }
    let json = json!({
        "name": name, "version": version, "added": matches!(added, Added::Logged { .. }),
        "waits": added == Added::Waits, "drops_flows": drops_flows,
    });
    Ok(Answer::new(json, text))
}

fn describe_records(records: RecordAccess) -> &'static str {
    match records {
        RecordAccess::None => "none",
        RecordAccess::EvidenceSealed => "all, with evidence sealed",
        _ => "all, with evidence",
    }
}

fn list(books: &Books<'_>, registry: &Registry) -> Result<Answer> {
    let waiting = succession::waiting(books)?;
    let (mut rows, mut policies): (Vec<[String; 5]>, Vec<Value>) = Default::default();
    for policy in books.state().policies() {
        let Release { delay_days, exposure, records, .. } = release(registry, policy)?;
        let PolicyText { name, version, language, .. } = policy;
        rows.push([
            name.to_string(),
            version.to_string(),
            count(delay_days, "day"),
            yes_no(exposure),
            describe_records(records).to_owned(),
        ]);
        policies.push(json!({
            "name": name, "version": version, "language": language,
            "delay_days": delay_days, "exposure": exposure, "records": records,
            "waiting_text": waiting.iter().find(|next| next.name == *name).map(|next| &next.text),
        }));
    }
    let mut text = Text::default();
    text.table(&["policy", ">version", ">delay", "shows total", "records"], rows);
    for Waiting { name, .. } in &waiting {
        text.line(format_args!("A new text of {name} waits, and applies after the next close."));
    }
    Ok(Answer::new(json!({ "policies": policies }), text))
}

fn show(books: &Books<'_>, name: &str, version: Option<u32>) -> Result<Answer> {
    let newest = books.state().policy(name)?;
    let policy = match version.filter(|version| *version != newest.version) {
        None => newest.clone(),
        Some(version) => earlier(books, newest, version)?,
    };
    let mut text = Text::default();
    for line in policy.text.lines() {
        text.line(line.replace('\t', " "));
    }
    Ok(Answer::new(json!(policy), text))
}

fn earlier(books: &Books<'_>, newest: &PolicyText, version: u32) -> Result<PolicyText> {
    let name = &newest.name;
    ensure!(
        (1..newest.version).contains(&version),
        invalid,
        "the policy {name} has the versions 1 to {}",
        newest.version
    );
    for signed in books.checkpoints()? {
        let number = signed.checkpoint.number;
        if books.statement(name, number)?.is_some_and(|statement| statement.version == version) {
            return books.state_after(number)?.policy(name.as_str()).cloned();
        }
    }
    Err(Error::invalid(format_args!(
        "version {version} of {name} was replaced before any close, and made no row"
    )))
}
