//! `tpl verify`

use std::path::{Path, PathBuf};

use serde_json::json;
use tpl_core::{
    Day, Error, Identity, Outcome, Result, Settings, Verdict, VerifiedView, Verifier, View,
};

use crate::progress::Bar;
use crate::text::{Text, btc, count};
use crate::{Answer, Context};
use tpl_treasury::values;
use tpl_treasury::{files, host};

/// Check a view. This needs no ledger: only the file, and the company's identity
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl verify public.json --identity identity.json\n  \
    tpl verify public.json --identity identity.json --set bitcoin.rpc=http://127.0.0.1:8332 --set bitcoin.cookie=PATH\n\n\
    Exit codes: 0 verified, 1 rejected, 3 incomplete.")]
pub(crate) struct Args {
    /// The view
    file: PathBuf,
    #[command(flatten)]
    trust: Trust,
    /// Print every row of the table too
    #[arg(long)]
    rows: bool,
}

/// What any command needs that verifies a view.
#[derive(clap::Args)]
pub(crate) struct Trust {
    /// The identity file, from where the company has published it
    #[arg(long, value_name = "FILE")]
    identity: Option<PathBuf>,
    /// A setting of an adapter, such as your own source for Bitcoin; see `tpl adapters`
    #[arg(long, value_name = "ADAPTER.K=V", value_parser = values::pair)]
    set: Vec<(String, String)>,
}

impl Trust {
    pub(crate) fn new(identity: PathBuf, set: Vec<(String, String)>) -> Self {
        Self { identity: Some(identity), set }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.identity.is_none() && self.set.is_empty()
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
        let settings = self.settings(context)?;
        let bar = Bar::new("Verifying");
        let mut verifier = Verifier::new(&context.registry, identity, &settings, host::now()?);
        verifier.progress = &bar;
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
        [mark.to_owned(), check.name.clone(), check.detail.clone()]
    });
    text.blank().line("Checks").table(&["", "", ""], checks);
    if verdict.outcome() != Outcome::Rejected && !verdict.rests_on().is_empty() {
        text.blank()
            .line("What this rests on")
            .table(&["", ""], verdict.rests_on().iter().map(|line| ["-".to_owned(), line.clone()]));
    }

    Answer { json: json!(verdict), text, exit: verdict.outcome().into() }
}

fn figures(verified: &VerifiedView, with_rows: bool) -> Text {
    let (view, identity) = (verified.view(), verified.identity());
    let day = |end| identity.genesis().calendar.day_before(end);
    let mut text = Text::of(format_args!(
        "VERIFIED. {}: {}.",
        identity.genesis().name,
        describe_range(view, identity)
    ));
    if verified.exposure().is_some() {
        let rows = view.periods().filter_map(|(checkpoint, statement)| {
            let exposure = statement.exposure?;
            Some([
                checkpoint.number.to_string(),
                day(checkpoint.period_end).to_string(),
                btc(exposure.total),
                btc(exposure.encumbered),
            ])
        });
        text.blank().table(&[">period", "through", ">total BTC", ">encumbered BTC"], rows);
    }
    let rows: usize = view.table.iter().map(|statement| statement.rows.len()).sum();
    if with_rows {
        for (checkpoint, statement) in
            view.periods().filter(|(_, statement)| !statement.rows.is_empty())
        {
            let heading = format!(
                "Period {}, through {}, by version {} of the policy",
                checkpoint.number,
                day(checkpoint.period_end),
                statement.version
            );
            text.blank().line(heading).rows(&statement.rows);
        }
    } else if rows > 0 {
        text.line(format_args!("  The table has {} more; --rows prints them.", count(rows, "row")));
    }
    text
}

pub(crate) fn last_day(view: &View, identity: &Identity) -> Option<Day> {
    view.periods()
        .next_back()
        .map(|(checkpoint, _)| identity.genesis().calendar.day_before(checkpoint.period_end))
}

/// A view's policy, range and assurance: "policy public, 3 periods through 2025-03-31, committed".
pub(crate) fn describe_range(view: &View, identity: &Identity) -> String {
    let policy = view.policies.last().map_or("", |policy| policy.name.as_str());
    let through = last_day(view, identity).map(|day| day.to_string()).unwrap_or_default();
    let assurance = view.proof.assurance();
    format!(
        "policy {policy}, {} through {through}, assurance {assurance}",
        count(view.table.len(), "period")
    )
}
