//! `tpl policy preview`

use std::path::PathBuf;

use serde_json::{Value, json};
use tpl_core::{
    Books, CheckpointNumber, Day, Name, PolicyText, RecordAccess, Registry, Release, Result, State,
    Statement, Timestamp, ensure,
};
use tpl_policy::{Rules, succession};

use super::{describe_records, read, release};
use crate::Answer;
use crate::text::{Text, btc};
use tpl_treasury::host;

#[derive(clap::Args)]
pub(super) struct Preview {
    /// A registered policy
    #[arg(required_unless_present = "file")]
    name: Option<Name>,
    /// Try this text on the open period, as a new policy or as the next version of NAME
    #[arg(long)]
    file: Option<PathBuf>,
    /// The adapter that reads the file
    #[arg(long, default_value = tpl_policy::TOML.name)]
    language: Name,
    /// Leave out the periods that end before this day
    #[arg(long, value_name = "DATE")]
    from: Option<Day>,
    /// Stop at this day, and treat the open period as closed then [default: its last event's day]
    #[arg(long, value_name = "DATE")]
    through: Option<Day>,
}

/// One period of a preview.
struct PeriodPreview {
    /// The period's checkpoint, or `None` for the open period.
    number: Option<CheckpointNumber>,
    through: Day,
    policy: PolicyText,
    statement: Statement,
}

pub(super) fn run(books: &Books<'_>, registry: &Registry, args: &Preview) -> Result<Answer> {
    let (state, calendar): (&State, _) = (books.state(), books.suite().calendar());
    let name: Name = args.name.clone().map_or_else(|| Name::new("preview"), Ok)?;
    let policy = match &args.file {
        None => state.policy(name.as_str())?.clone(),
        Some(file) => PolicyText {
            version: state
                .policy(name.as_str())
                .map_or(1, |newest| newest.version.saturating_add(1)),
            name,
            language: args.language.clone(),
            text: read(file, &args.language, registry)?,
        },
    };
    let is_wanted = |day: Day| {
        args.from.is_none_or(|from| from <= day)
            && args.through.is_none_or(|through| day <= through)
    };
    let mut periods = Vec::new();
    for signed in books.checkpoints()?.iter().filter(|_| args.file.is_none()) {
        let (number, through) =
            (signed.checkpoint.number, calendar.day_before(signed.checkpoint.period_end));
        if let Some(statement) =
            books.statement(&policy.name, number)?.filter(|_| is_wanted(through))
        {
            let policy = books.state_after(number)?.policy(policy.name.as_str())?.clone();
            periods.push(PeriodPreview { number: Some(number), through, policy, statement });
        }
    }
    let today = periods.is_empty().then_some(calendar.day_of(host::now()?));
    let open_through = args.through.or(state.open_days().next_back().map(|(day, _)| day)).or(today);
    let is_open =
        |day: &Day| is_wanted(*day) && state.last_close().is_none_or(|last| last.through < *day);
    if let Some(through) = open_through.filter(is_open) {
        let policy: PolicyText = match args.file {
            Some(_) => policy.clone(),
            None => succession::closing_version(books, &policy.name, through)?,
        };
        let statement = books
            .preview(&policy, through)
            .map_err(|error| error.context("the open period cannot be closed as it is"))?;
        periods.push(PeriodPreview { number: None, through, policy, statement });
    }
    ensure!(
        !periods.is_empty(),
        invalid,
        "no period in this range has this policy: a new version starts with the open period"
    );

    let mut text =
        Text::of("PREVIEW. This is what an observer would see. Nothing has been released.");
    let periods = periods.iter().map(|period| {
        let release = release(registry, &period.policy)?;
        let due = calendar.end_of(period.through)?.plus_days(release.delay_days)?;
        let described = describe(period, &release, due, &mut text);
        if Rules::of(&period.policy)?.is_some_and(|rules| rules.is_unfinished_on(period.through)) {
            text.line("  The interval under way gets its balances and flows at the close that completes it.");
        }
        Ok(described)
    });
    let periods: Vec<Value> = periods.collect::<Result<_>>()?;
    Ok(Answer::new(json!({ "policy": policy.name, "periods": periods }), text))
}

fn describe(period: &PeriodPreview, release: &Release, due: Timestamp, text: &mut Text) -> Value {
    let PeriodPreview { number, through, statement, .. } = period;
    let title = number.map_or_else(
        || "The open period, if closed".to_owned(),
        |number| format!("Period {number},"),
    );
    text.blank().line(format_args!(
        "{title} through {through}, by version {}. It may be released from {due} on.",
        statement.version
    ));
    if let Some(exposure) = statement.exposure {
        text.line(format_args!(
            "  Total {} BTC, encumbered {} BTC.",
            btc(exposure.total),
            btc(exposure.encumbered)
        ));
    }
    if release.records != RecordAccess::None {
        text.line(format_args!(
            "  The view also holds records: {}.",
            describe_records(release.records)
        ));
    }
    text.rows(&statement.rows);
    json!({
        "number": number,
        "through": through,
        "policy_version": statement.version,
        "releasable_from": due,
        "records": release.records,
        "total_sat": statement.exposure.map(|exposure| exposure.total),
        "encumbered_sat": statement.exposure.map(|exposure| exposure.encumbered),
        "rows": statement.rows,
    })
}
