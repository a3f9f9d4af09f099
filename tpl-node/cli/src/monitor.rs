//! `tpl monitor`

use std::path::{Path, PathBuf};

use serde_json::json;
use tpl_core::{Identity, Outcome, Result, Timestamp, VerifiedView, Verifier};

use crate::text::{Text, count};
use crate::{Answer, Context, Exit, verify};
use tpl_treasury::document::Document;
use tpl_treasury::files;
use tpl_treasury::host;
use tpl_treasury::parties::memory::Fork;
use tpl_treasury::parties::monitor::{Alarm, AlarmKind, Monitor};
use tpl_treasury::values;

/// What a run without an alarm leaves open.
const RESTS_ON: [&str; 2] = [
    "The times of closes and of logging are by the treasury's own clock, so a run without an alarm does \
     not show that it was on time.",
    "A fork raises an alarm only if this monitor is given both histories.",
];

/// Watch a treasury's views over time for a fork, a rollback or a missed promise
#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true)]
#[command(
    after_help = "What it has seen is kept in --dir, by default ./monitor. It exits with 1 on an alarm or a rejected view.\n\n\
    Examples:\n  tpl monitor january.json february.json --identity identity.json\n  \
    tpl monitor evidence fork-2.json --identity identity.json"
)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Option<Action>,
    /// Views, in the order in which they were handed out. With none, only the promises are checked
    views: Vec<PathBuf>,
    #[command(flatten)]
    trust: verify::Trust,
    /// Judge the promises as of this time, or the end of this day [default: now]
    #[arg(long, value_name = "TIME")]
    at: Option<String>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Check someone's evidence of a fork. Exits with 0 if it holds
    Evidence {
        /// The evidence
        file: PathBuf,
        /// The identity file, from where the company has published it
        #[arg(long, value_name = "FILE")]
        identity: PathBuf,
    },
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    if let Some(Action::Evidence { file, identity }) = &args.action {
        return check_evidence(file, &files::read_identity(identity)?, context);
    }
    let identity = args.trust.require_identity()?;
    let calendar = identity.genesis().calendar;
    let at = args.at.map_or_else(host::now, |text| values::time_through(&text, calendar))?;
    args.trust.with_verifier(Some(&identity), context, |verifier| {
        watch(&args.views, at, &identity, *verifier, context)
    })
}

fn watch(
    paths: &[PathBuf],
    at: Timestamp,
    identity: &Identity,
    verifier: Verifier<'_>,
    context: &Context,
) -> Result<Answer> {
    let mut monitor = Monitor::open(context.folder_or("monitor"), identity, verifier)?;
    let (mut views, mut text, mut exit) = (Vec::new(), Text::default(), Exit::Done);
    for path in paths {
        let verdict = monitor.take(path)?;
        let cause = verdict
            .checks()
            .iter()
            .find(|check| check.outcome == verdict.outcome() && check.outcome != Outcome::Verified);
        let said = cause.map(|check| format!(": {}", check.detail)).unwrap_or_default();
        text.line(format_args!("{} is {}{said}", path.display(), verdict.outcome()));
        let opening = verdict.verified().map(opening_lines).unwrap_or_default();
        opening.iter().for_each(|line| _ = text.line(format_args!("  {line}")));
        views.push(json!({
            "file": path.to_string_lossy(),
            "verdict": verdict.outcome(),
            "checks": verdict.checks(),
            "opening": opening,
        }));
        exit = exit.max(verdict.outcome().into());
    }
    monitor.check_intervals(at);
    for Alarm { kind, detail, evidence } in &monitor.alarms {
        let kind = match kind {
            AlarmKind::Fork => "FORK",
            AlarmKind::Rollback => "ROLLBACK",
            AlarmKind::MissedInterval => "MISSED INTERVAL",
        };
        text.line(format_args!("{kind}: {detail}"));
        if let Some(path) = evidence {
            text.line(format_args!(
                "  Anyone can check it: tpl monitor evidence {} --identity FILE",
                path.display()
            ));
        }
        exit = Exit::Failed;
    }
    let seen = monitor.checkpoints();
    text.line(format_args!(
        "The treasury that calls itself {:?}: {} seen, {}.",
        identity.genesis().name.as_str(),
        count(seen, "checkpoint"),
        count(monitor.alarms.len(), "alarm")
    ));
    RESTS_ON.iter().for_each(|line| _ = text.line(line));
    let json = json!({ "views": views, "alarms": monitor.alarms, "checkpoints": seen, "rests_on": RESTS_ON });
    Ok(Answer { json, text, exit })
}

fn opening_lines(verified: &VerifiedView) -> Vec<String> {
    [vec![verified.headline()], verified.warnings(), verified.details()].concat()
}

fn check_evidence(file: &Path, identity: &Identity, context: &Context) -> Result<Answer> {
    let fork = Fork::read(file)?;
    let digests = fork
        .check(identity, &context.registry)
        .map_err(|error| error.context("this shows no fork"))?;
    let mut text = Text::of(format_args!(
        "FORK. The keys of {:?} have signed two checkpoints {}:",
        identity.genesis().name.as_str(),
        fork.number()
    ));
    text.table(&[""], digests.map(|digest| [digest.to_string()]));
    Ok(Answer::new(json!({ "fork": true, "checkpoint": fork.number(), "digests": digests }), text))
}
