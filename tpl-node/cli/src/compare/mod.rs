//! `tpl compare`

mod chart;
mod plot;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;
use tpl_core::conformance::{Entrant, Lab, Measurement};
use tpl_core::{Error, Progress, Result, ensure, suggestion};

use self::chart::Chart;
use crate::progress::Bar;
use crate::text::{Text, count};
use crate::{Answer, Context, Exit};
use tpl_treasury::files;
use tpl_treasury::values;

/// Unless told how often, an entrant runs this many times, or until its runs have taken this long.
const RUNS: u32 = 5;
const PATIENCE: Duration = Duration::from_secs(2);

/// Measure every adapter, hash and signature scheme of this build on one made-up workload
#[derive(clap::Args)]
#[command(after_help = "It needs no ledger and no other program.\n\nExamples:\n  \
    tpl compare --chart compare.svg\n  tpl compare --kind por --coins 2000\n  \
    tpl compare --name bitcoin --set bitcoin.commitment=taproot")]
pub(crate) struct Args {
    /// Only this kind; may be repeated
    #[arg(long, value_parser = ["hash", "signature", "pot", "por", "anchor", "policy", "view"])]
    kind: Vec<String>,
    /// Only what has this name; may be repeated
    #[arg(long)]
    name: Vec<String>,
    /// The events in the workload's year
    #[arg(long, default_value_t = 5_000, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    events: u32,
    /// The coins or accounts behind its reserves
    #[arg(long, default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    coins: u32,
    /// Decides every key, amount and event
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The runs of which each time is the median [default: 5, or fewer once they take 2 seconds]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..=1_000))]
    runs: Option<u32>,
    /// The policy that view proofs prove [default: public]
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// A setting of an adapter
    #[arg(long, value_name = "ADAPTER.K=V", value_parser = values::pair)]
    set: Vec<(String, String)>,
    /// Also write the chart as SVG
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

/// An entrant with its median figures and the number of its runs, or why it has none.
struct Line {
    entrant: Entrant,
    outcome: Result<(Measurement, usize)>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    if let Some(path) = &args.chart {
        let is_svg = path.extension().is_some_and(|found| found.eq_ignore_ascii_case("svg"));
        ensure!(
            is_svg,
            invalid,
            "the chart's file must be called *.svg, and {} is not",
            path.display()
        );
    }
    let scratch = TempDir::new().map_err(Error::storage)?;
    let mut lab = Lab::new(context.registry.clone(), scratch.path());
    (lab.seed, lab.events, lab.coins) = (args.seed, args.events, args.coins);
    lab.settings = values::adapter_settings(&context.registry, args.set.clone())?;
    lab.proved_policy = args.policy.as_deref().map(files::read_text).transpose()?;
    // The defaults of `tpl init`, where the build has them.
    let (signature, pot) = (tpl_pot::ED25519.name, tpl_pot::HASH_CHAIN.name);
    lab.signature = lab.registry.signature(signature).is_ok().then(|| signature.to_owned());
    lab.pot = lab.registry.transit(pot).is_ok().then(|| pot.to_owned());

    let entrants = chosen(&args, lab.entrants())?;
    let (bar, total) = (Bar::new("Measuring"), entrants.len() as u64);
    let lines = entrants.into_iter().zip(0..).map(|(entrant, done)| {
        bar.report(done, total);
        Line { outcome: median(&lab, &entrant, args.runs), entrant }
    });
    let lines: Vec<Line> = lines.collect();

    let chart = Chart::of(&lines);
    let mut text = table(&lines, args.seed);
    text.blank().append(&chart.text()).blank().append(&notes(&lines));
    if let Some(path) = &args.chart {
        files::replace(path, plot::svg(&chart)?.as_bytes())?;
        text.line(format_args!("Wrote the chart to {}.", path.display()));
    }
    let exits = lines.iter().filter_map(|line| line.outcome.as_ref().err()).map(Exit::from);
    Ok(Answer {
        exit: exits.max().unwrap_or(Exit::Done),
        json: lines.iter().map(json).collect(),
        text,
    })
}

fn chosen(args: &Args, mut entrants: Vec<Entrant>) -> Result<Vec<Entrant>> {
    let is_among =
        |wanted: &[String], word: &str| wanted.is_empty() || wanted.iter().any(|each| each == word);
    entrants.retain(|entrant| is_among(&args.kind, entrant.kind));
    let names = || entrants.iter().map(|entrant| entrant.name);
    if let Some(unknown) = args.name.iter().find(|name| names().all(|known| known != *name)) {
        let hint = suggestion(unknown, names());
        return Err(Error::invalid(format_args!(
            "nothing to compare is called {unknown:?}; {hint}"
        )));
    }
    entrants.retain(|entrant| is_among(&args.name, entrant.name));
    ensure!(!entrants.is_empty(), unavailable, "this build has no adapter of that kind");
    Ok(entrants)
}

fn median(lab: &Lab, entrant: &Entrant, runs: Option<u32>) -> Result<(Measurement, usize)> {
    let start = Instant::now();
    let mut all = Vec::new();
    for _ in 0..runs.unwrap_or(RUNS) {
        all.push(lab.measure(entrant, &|| start.elapsed())?);
        if runs.is_none() && start.elapsed() > PATIENCE {
            break;
        }
    }
    let middle = |side: fn(&Measurement) -> Duration| {
        let mut times: Vec<Duration> = all.iter().map(side).collect();
        times.sort_unstable();
        (times[(times.len() - 1) / 2] + times[times.len() / 2]) / 2
    };
    let mut found = all[0].clone();
    (found.prove, found.verify) = (middle(|run| run.prove), middle(|run| run.verify));
    Ok((found, all.len()))
}

fn millis(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}

fn json(Line { entrant, outcome }: &Line) -> Value {
    let found = outcome.as_ref().ok().map(|(found, _)| found);
    json!({
        "kind": entrant.kind,
        "name": entrant.name,
        "prove_ms": found.map(|found| millis(found.prove)),
        "verify_ms": found.map(|found| millis(found.verify)),
        "proof_bytes": found.map(|found| found.proof_bytes),
        "workload": found.map(|found| &found.workload),
        "stand_in": found.and_then(|found| found.stand_in.as_ref()),
        "runs": outcome.as_ref().map_or(0, |(_, runs)| *runs),
        "error": outcome.as_ref().err().map(Error::to_string),
    })
}

fn table(lines: &[Line], seed: u64) -> Text {
    let rows = lines.iter().map(|Line { entrant, outcome }| {
        let figures = match outcome {
            Ok((found, _)) => [
                format!("{:.2}", millis(found.prove)),
                format!("{:.2}", millis(found.verify)),
                found.proof_bytes.to_string(),
                format!("{}{}", found.workload, if found.stand_in.is_some() { " *" } else { "" }),
            ],
            Err(_) => ["", "", "", "not measured"].map(str::to_owned),
        };
        [&[entrant.kind.to_owned(), entrant.name.to_owned()][..], &figures].concat()
    });
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let mut text = Text::of(format_args!("Seed {seed}, on {}.", count(cores, "core")));
    if cfg!(debug_assertions) {
        text.line("This is a debug build, so its times say little: build with --release.");
    }
    text.blank()
        .table(&["kind", "name", ">prove ms", ">verify ms", ">proof bytes", "workload"], rows);
    text
}

fn notes(lines: &[Line]) -> Text {
    let notes =
        lines.iter().filter_map(|Line { entrant: Entrant { name, .. }, outcome }| match outcome {
            Ok((found, _)) => found.stand_in.as_ref().map(|what| format!("* {name}: {what}")),
            Err(error) => Some(format!("{name} was not measured: {error}")),
        });
    let mut text = Text::default();
    for note in notes.collect::<BTreeSet<String>>() {
        text.line(note);
    }
    text
}
