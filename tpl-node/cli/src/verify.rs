//! `tpl verify`

use std::path::{Path, PathBuf};

use serde_json::json;
use tpl_core::{
    Assurance, Checkpoint, Day, Error, Identity, Json, Outcome, Percent, PublicKey, Requirements,
    Result, Row, Settings, Timestamp, Verdict, VerifiedView, Verifier, View,
};

use crate::progress::Bar;
use crate::text::{Text, btc, count};
use crate::{Answer, Context};
use tpl_treasury::values;
use tpl_treasury::{files, host};

/// How many of a view's newest periods are listed without `--rows`.
const PERIODS_LISTED: usize = 24;

/// Check a view. This needs no ledger: only the file, and the company's identity
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl verify public.json --identity identity.json\n  \
    tpl verify public.json --identity identity.json --set bitcoin.rpc=http://127.0.0.1:8332 --set bitcoin.cookie=PATH\n  \
    tpl verify public.json --identity identity.json --cosigner KEY --min-backing 90 --max-age 120\n\n\
    Exit codes: 0 verified, 1 rejected, 3 incomplete or short of what you require.")]
pub(crate) struct Args {
    /// The view
    file: PathBuf,
    #[command(flatten)]
    trust: Trust,
    /// Print every period, and every row of the table
    #[arg(long)]
    rows: bool,
}

/// What any command needs that verifies a view.
#[derive(clap::Args, Default, PartialEq)]
pub(crate) struct Trust {
    /// The identity file, from where the company has published it
    #[arg(long, value_name = "FILE")]
    identity: Option<PathBuf>,
    /// A setting of an adapter, such as your own source for Bitcoin; see `tpl adapters`
    #[arg(long, value_name = "ADAPTER.K=V", value_parser = values::pair)]
    set: Vec<(String, String)>,
    /// A cosigner's key that you have had from the cosigner itself. It must have cosigned the last period
    #[arg(long, value_name = "KEY")]
    cosigner: Vec<PublicKey>,
    /// Require that this share of the holdings is proved, or backed by keys that you have pinned
    #[arg(long, value_name = "PERCENT")]
    min_backing: Option<Percent>,
    /// Require that the last period's end, and the evidence for it, are at most this old
    #[arg(long, value_name = "DAYS")]
    max_age: Option<u32>,
}

impl Trust {
    pub(crate) fn new(identity: PathBuf, set: Vec<(String, String)>) -> Self {
        Self { identity: Some(identity), set, ..Self::default() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub(crate) fn require_identity(&self) -> Result<Identity> {
        files::read_identity(
            self.identity.as_deref().ok_or_else(|| {
                Error::invalid("give the company's identity file with --identity")
            })?,
        )
    }

    pub(crate) fn settings(&self, context: &Context) -> Result<Settings> {
        values::adapter_settings(&context.registry, self.set.clone())
    }

    pub(crate) fn verify(&self, file: &Path, context: &Context) -> Result<Verdict> {
        let identity = self.identity.as_deref().map(files::read_identity).transpose()?;
        self.verify_under(identity.as_ref(), file, context)
    }

    pub(crate) fn verify_under(
        &self,
        identity: Option<&Identity>,
        file: &Path,
        context: &Context,
    ) -> Result<Verdict> {
        self.with_verifier(identity, context, |verifier| Ok(verifier.verify(files::open(file)?)))
    }

    pub(crate) fn with_verifier<T>(
        &self,
        identity: Option<&Identity>,
        context: &Context,
        work: impl FnOnce(&Verifier<'_>) -> Result<T>,
    ) -> Result<T> {
        let settings: Settings = self.settings(context)?;
        let bar = Bar::new("Verifying");
        let mut verifier: Verifier<'_> =
            Verifier::new(&context.registry, identity, &settings, host::now()?);
        let mut requirements = Requirements::default();
        (requirements.min_backing, requirements.max_age_days) = (self.min_backing, self.max_age);
        requirements.cosigners.clone_from(&self.cosigner);
        (verifier.progress, verifier.requirements) = (&bar, &requirements);
        work(&verifier)
    }
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    Ok(describe(&args.trust.verify(&args.file, context)?, args.rows))
}

pub(crate) fn describe(verdict: &Verdict, with_rows: bool) -> Answer {
    let mut text = match verdict.verified() {
        Some(verified) => figures(verified, with_rows),
        None if verdict.outcome() == Outcome::Rejected => {
            Text::of("REJECTED. Believe nothing in this view.")
        }
        None if verdict.falls_short() => Text::of(
            "INCOMPLETE. Nothing was found wrong, but the view falls short of what you require.",
        ),
        None => Text::of(
            "INCOMPLETE. Nothing was found wrong, but not all could be checked, so no figure is shown.",
        ),
    };
    let checks = verdict.checks().iter().map(|check| {
        let mark = match check.outcome {
            Outcome::Verified => "ok",
            Outcome::Incomplete => "OPEN",
            Outcome::Rejected => "FAILED",
        };
        [mark.to_owned(), check.label.clone(), check.detail.clone()]
    });
    text.blank().line("Checks").table(&["", "", ""], checks);
    if verdict.outcome() != Outcome::Rejected && !verdict.rests_on().is_empty() {
        text.blank()
            .line("What this rests on")
            .table(&["", ""], verdict.rests_on().iter().map(|line| ["-".to_owned(), line.clone()]));
    }

    Answer { json: json!(verdict), text, exit: verdict.outcome().into() }
}

/// The lines that any account of a verified view starts with.
pub(crate) fn opening(verified: &VerifiedView) -> Text {
    let (view, identity) = (verified.view(), verified.identity());
    let mut text = Text::of(format_args!("VERIFIED. {}", verified.headline()));
    verified.warnings().iter().for_each(|line| _ = text.line(line));
    text.line(format_args!(
        "The books of a treasury that calls itself {:?}: {}.",
        identity.genesis().name.as_str(),
        describe_range(view, identity)
    ));
    text
}

fn figures(verified: &VerifiedView, with_rows: bool) -> Text {
    let (view, identity) = (verified.view(), verified.identity());
    let day = |end| identity.genesis().calendar.day_before(end);
    let mut text = opening(verified);
    text.blank()
        .table(&["", ""], verified.details().into_iter().map(|line| ["-".to_owned(), line]));
    let unlisted = if with_rows { 0 } else { view.table.len().saturating_sub(PERIODS_LISTED) };
    let listed = || view.periods().skip(unlisted).map(|(checkpoint, _)| checkpoint);
    let backings = || listed().filter_map(|checkpoint| verified.backing_of(checkpoint.number));
    if backings().next().is_some() {
        let rows = backings().map(|backing| {
            let amounts = [
                backing.total,
                backing.independent,
                backing.unpinned(),
                backing.books_only,
                backing.encumbered(),
            ];
            [backing.period.to_string(), backing.through.to_string()]
                .into_iter()
                .chain(amounts.map(btc))
                .collect::<Vec<_>>()
        });
        let headings = [
            ">period",
            "through",
            ">total BTC",
            ">independent",
            ">unpinned keys",
            ">books only",
            ">encumbered",
        ];
        text.blank().table(&headings, rows);
    }
    let headings = [
        ">period",
        "through",
        "closed, by the treasury's clock",
        "anchored no later than",
        "according to",
    ];
    text.blank().table(&headings, listed().map(|checkpoint| times(verified, checkpoint)));
    if unlisted > 0 {
        text.line(format_args!(
            "  The view has {}; --rows prints them.",
            count(unlisted, "earlier period")
        ));
    }
    let rows: usize = view.table.iter().map(|statement| statement.rows.len()).sum();
    if with_rows && rows > 0 {
        text.blank().line(
            "The rows below are the treasury's own. It chose each name and label, and a row on reserves \
             is what it attested: only the lines above say what is backed.",
        );
        for (checkpoint, statement) in
            view.periods().filter(|(_, statement)| !statement.rows.is_empty())
        {
            let heading = format!(
                "Period {}, through {}, by version {} of the policy",
                checkpoint.number,
                day(checkpoint.period_end),
                statement.version
            );
            text.blank().line(heading).rows(&statement.rows.iter().map(quoted).collect::<Vec<_>>());
        }
    } else if rows > 0 {
        text.line(format_args!("  The table has {} more; --rows prints them.", count(rows, "row")));
    }
    text
}

fn times(verified: &VerifiedView, checkpoint: &Checkpoint) -> [String; 5] {
    let anchoring = verified.anchoring_of(checkpoint.number);
    let anchored = anchoring.and_then(|anchoring| anchoring.time.zip(anchoring.clock()));
    let (time, clock) = anchored
        .map_or(("unknown".to_owned(), "no outside clock"), |(time, clock)| {
            (time.to_string(), clock)
        });
    [
        checkpoint.number.to_string(),
        verified.identity().genesis().calendar.day_before(checkpoint.period_end).to_string(),
        checkpoint.closed_at.to_string(),
        time,
        clock.to_owned(),
    ]
}

/// `row` with quotes around each text but a date or a time.
fn quoted(row: &Row) -> Row {
    let mut row = row.clone();
    for cell in row.cells.values_mut() {
        if let Json::Text(text) = cell
            && text.parse::<Day>().is_err()
            && !text.parse().is_ok_and(|time: Timestamp| time.to_string() == *text)
        {
            *text = format!("{text:?}");
        }
    }
    row
}

pub(crate) fn last_day(view: &View, identity: &Identity) -> Option<Day> {
    view.periods()
        .next_back()
        .map(|(checkpoint, _)| identity.genesis().calendar.day_before(checkpoint.period_end))
}

/// A view's policy, range and assurance, with what that assurance is about.
pub(crate) fn describe_range(view: &View, identity: &Identity) -> String {
    let policy = view.policies.last().map_or("", |policy| policy.name.as_str());
    let through = last_day(view, identity).map(|day| day.to_string()).unwrap_or_default();
    let assurance = view.proof.assurance();
    let meaning = match assurance {
        Assurance::Replayed => "the table is recomputed from the records",
        Assurance::Proved => "of the table's arithmetic, not of any coin",
        _ => "the table is signed, not recomputed",
    };
    format!(
        "its policy {policy:?}, {} through {through}, assurance {assurance} ({meaning})",
        count(view.table.len(), "period")
    )
}
