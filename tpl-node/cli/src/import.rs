//! `tpl import`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::json;
use tpl_core::{DomainName, Result, ensure};
use tpl_import::{
    CodePage, DateOrder, DecimalMark, Decision, Mapping, RepeatedHour, Summary, Unit, Zone,
};

use crate::progress::Bar;
use crate::text::{Text, btc, count};
use crate::{Answer, Context, balance};
use tpl_treasury::values;
use tpl_treasury::{ImportFile, ImportOptions, ImportReport, files};

const READING: &str = "Where a file leaves it open";
const MAPPING: &str = "For any other table";

/// Import the exports of wallets and exchanges, or native CSV and JSON: all of it or nothing
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl import movements.csv\n  \
    tpl import electrum.csv --domain hot --zone Europe/Berlin --dry-run\n  \
    tpl import sparrow.csv kraken.csv --domain cold --domain kraken\n  \
    tpl import buys.xlsx --domain cold --map time=Date --map 'amount=BTC bought' --save-mapping buys.toml\n\n\
    A native file has the columns time, from, to and amount_btc or amount_sat, and may have id, fee_btc or fee_sat, \
    memo and evidence. `tpl adapters` lists the other formats. Importing a file again adds only what is new.")]
pub(crate) struct Args {
    /// CSV, TSV, JSON, JSON Lines or XLSX, recognised by the header
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The domain of an export's wallet or account: once for all files, or once for each
    #[arg(long, value_name = "NAME")]
    domain: Vec<DomainName>,
    /// The domain of one account of an export that has several
    #[arg(long, value_name = "ACCOUNT=DOMAIN", value_parser = values::pair)]
    account: Vec<(String, String)>,
    /// Show how the files are read and what would change, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Take events of closed periods; they then count at the start of the open one
    #[arg(long)]
    late: bool,
    /// Which of the proposed pairs are transfers between your domains
    #[arg(long, value_name = "all|none|CODE,...")]
    pair: Option<Decision>,
    /// Keep an export's labels as memos, which auditors see. Labels often name people
    #[arg(long)]
    labels: bool,
    /// Import nothing if there is a warning, such as a gap in a running balance
    #[arg(long)]
    strict: bool,

    /// The zone of local times, such as Europe/Berlin or UTC
    #[arg(long, value_name = "IANA", help_heading = READING, allow_hyphen_values = true)]
    zone: Option<Zone>,
    /// Which pass is meant through the hour that repeats when clocks go back
    #[arg(long, value_name = "earlier|later", help_heading = READING)]
    repeated_hour: Option<RepeatedHour>,
    /// How to read 3/4/2025
    #[arg(long, value_name = "dmy|mdy|ymd", help_heading = READING)]
    date_order: Option<DateOrder>,
    /// The decimal mark, which decides how to read 1,234
    #[arg(long, value_name = "point|comma", help_heading = READING)]
    decimal: Option<DecimalMark>,
    /// The unit of amounts whose header names none
    #[arg(long, value_name = "btc|mbtc|bits|sat", help_heading = READING)]
    unit: Option<Unit>,
    /// The code page of a file that is not Unicode, such as windows-1251
    #[arg(long, value_name = "NAME", help_heading = READING)]
    encoding: Option<CodePage>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME", help_heading = READING)]
    sheet: Option<String>,
    /// The format, if two fit the header
    #[arg(long, value_name = "NAME", help_heading = READING, conflicts_with_all = ["map", "mapping"])]
    format: Option<String>,

    /// Name a column: time, and amount or received and sent; also fee, balance, txid, id, asset and more
    #[arg(long, value_name = "KEY=COLUMN", value_parser = values::pair, help_heading = MAPPING)]
    map: Vec<(String, String)>,
    /// Use a saved mapping
    #[arg(long, value_name = "FILE", help_heading = MAPPING)]
    mapping: Option<PathBuf>,
    /// Save the mapping, with --zone and the like, as a new file
    #[arg(long, value_name = "FILE", help_heading = MAPPING, requires = "map")]
    save_mapping: Option<PathBuf>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let node = context.node()?;
    let save_as = args.save_mapping.clone();
    let options = args.into_options()?;
    let mut saved = None;
    if let (Some(path), Some(mapping)) = (&save_as, &options.mapping) {
        // Only a mapping that works is saved, and a path that does not is found before the import.
        let mut trial = options.clone();
        trial.dry_run = true;
        node.import(&trial, &Bar::new("Trying the mapping"))?;
        save(&mapping.with_flags(&options.read), path)?;
        saved =
            Some(format!("The mapping is saved; use it again with --mapping {}.", path.display()));
    }
    let report = node.import(&options, &Bar::new("Importing"))?;
    let mut answer = describe(&report, &options)?;
    if let Some(line) = saved {
        answer.text.line(line);
    }
    Ok(answer)
}

impl Args {
    fn into_options(self) -> Result<ImportOptions> {
        ensure!(
            self.domain.len() <= 1 || self.domain.len() == self.files.len(),
            invalid,
            "{} and {} times --domain: give it once for all files, or once for each in their order",
            count(self.files.len(), "file"),
            self.domain.len()
        );
        let domain = |index: usize| self.domain.get(index).or(self.domain.first()).cloned();
        let mut options = ImportOptions::default();
        options.files = self
            .files
            .into_iter()
            .enumerate()
            .map(|(index, path)| ImportFile::new(path, domain(index)))
            .collect();
        options.accounts = self
            .account
            .into_iter()
            .map(|(account, domain)| Ok((account, domain.parse()?)))
            .collect::<Result<_>>()?;
        options.format = self.format;
        options.mapping = self.mapping.as_deref().map(Mapping::load).transpose()?;
        options.decision = self.pair.unwrap_or_default();
        options.late = self.late;
        options.strict = self.strict;
        options.dry_run = self.dry_run;
        for (key, value) in &self.map {
            options
                .mapping
                .get_or_insert_default()
                .set(key, value)
                .map_err(|error| error.context("--map"))?;
        }
        let read = &mut options.read;
        (read.zone, read.repeated_hour, read.date_order) =
            (self.zone, self.repeated_hour, self.date_order);
        (read.decimal, read.unit, read.encoding) = (self.decimal, self.unit, self.encoding);
        (read.sheet, read.labels) = (self.sheet, self.labels);
        Ok(options)
    }
}

fn save(mapping: &Mapping, path: &Path) -> Result<()> {
    if !path.exists() {
        return files::create(path, mapping.to_toml().as_bytes());
    }
    ensure!(
        Mapping::load(path).is_ok_and(|saved| saved == *mapping),
        invalid,
        "{} exists and holds something else; name a new file for --save-mapping",
        path.display()
    );
    Ok(())
}

fn describe(report: &ImportReport, options: &ImportOptions) -> Result<Answer> {
    let mut reasons = BTreeMap::new();
    for (reason, rows) in report.files.iter().flat_map(|file| &file.skipped) {
        *reasons.entry(*reason).or_default() += rows;
    }
    let skipped: u64 = reasons.values().sum();
    let balances = balance::describe(&report.balances)?;

    let mut text = Text::default();
    report.files.iter().for_each(|file| describe_file(&mut text, file));
    if options.dry_run && !report.events.is_empty() {
        let rows = report.events.iter().map(|event| {
            let reversal = if event.reversal { "a reversal, for " } else { "" };
            let row = format!("{reversal}{}, line {}", event.file, event.line);
            [
                event.time.to_string(),
                event.from.to_string(),
                event.to.to_string(),
                btc(event.amount),
                row,
            ]
        });
        text.blank().table(&["time", "from", "to", ">BTC", "row"], rows);
        if let more @ 1.. = report.appended - report.events.len() as u64 {
            text.line(format_args!("  and {more} more"));
        }
    }
    text.blank().append(&balances.text).blank();
    for proposal in &report.proposals {
        let verdict = match (proposal.confirmed, &options.decision) {
            (true, _) => "Confirmed as a transfer",
            (false, Decision::Undecided) => "Perhaps a transfer, to be decided with --pair",
            (false, _) => "Declined as a transfer",
        };
        text.line(format_args!("{verdict}: {proposal}"));
    }
    for warning in &report.warnings {
        text.line(format_args!("warning: {warning}"));
    }
    let verb = if options.dry_run { "Dry run: would append" } else { "Appended" };
    let (events, duplicates) =
        (count(report.appended, "event"), count(report.duplicates, "duplicate"));
    text.line(format_args!("{verb} {events}; {duplicates}, {} skipped.", count(skipped, "row")));
    for (number, noun, remark) in [
        (report.transfers, "transfer", "between your domains, joined from both sides"),
        (report.reversals, "earlier event", "reversed, as one side of a transfer"),
        (report.self_payments, "payment", "within one domain, at no cost but the fee"),
        (report.late, "late event", "counted at the start of the open period"),
    ] {
        if number > 0 {
            text.line(format_args!("{} {remark}.", count(number, noun)));
        }
    }

    let mut json = json!(report);
    (json["skipped"], json["skipped_by_reason"]) = (json!(skipped), json!(reasons));
    (json["dry_run"], json["balance"]) = (json!(options.dry_run), balances.json);
    Ok(Answer::new(json, text))
}

fn describe_file(text: &mut Text, file: &Summary) {
    let mut facts = vec![count(file.rows, "row")];
    facts.extend(
        [("unit", file.units.join(", ")), ("zone", file.zones.join(", "))]
            .iter()
            .filter(|(_, value)| !value.is_empty())
            .map(|(name, value)| format!("{name} {value}")),
    );
    text.line(format_args!(
        "{}: {} ({}); {}",
        file.file,
        file.format,
        file.storage,
        facts.join("; ")
    ));
    if !file.skipped.is_empty() {
        let reasons: Vec<String> =
            file.skipped.iter().map(|(reason, rows)| format!("{rows} {reason}")).collect();
        text.line(format_args!("  skipped: {}", reasons.join(", ")));
    }
    if let Some(first) = file.ignored_lines.first() {
        text.line(format_args!(
            "  passed over: {} of remarks or totals, from line {first}",
            count(file.ignored_lines.len(), "line")
        ));
    }
}
