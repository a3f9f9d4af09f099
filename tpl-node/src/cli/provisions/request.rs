//! `tpl provisions request`

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tpl_core::reserves::Rule;
use tpl_core::{Balance, Block, Chain, DomainName, Error, OutPoint, Result, ensure};
use tpl_import::ReadOptions;
use tpl_por_provisions::PROVISIONS;
use tpl_por_provisions::internal::{AnonymitySet, REQUEST_FILE, Sampling, Scripts, Utxos};

use super::{DEFAULT_RANGE, check_replaceable, connect};
use crate::cli::progress::Bar;
use crate::cli::reserves::block::{self, BlockArgs};
use crate::cli::reserves::{SourceArgs, rule_of};
use crate::cli::text::{Text, btc, count};
use crate::cli::{Answer, Context};
use crate::reserves::asked::Lead;
use crate::reserves::lists;
use crate::{Node, files};

const DECOYS: &str = "Decoys";

/// Hide a domain's keys among decoys, and write the request for the machine that holds them
#[derive(clap::Args)]
#[command(
    group(clap::ArgGroup::new("pool").required(true)),
    after_help = "Examples:\n  bitcoin-cli dumptxoutset utxos.dat latest\n  \
    tpl provisions request cold descriptors.txt --snapshot utxos.dat --size 100000 --out cold.request\n  \
    tpl provisions request cold --descriptor 'tr(xpub.../<0;1>/*)' --candidates addresses.txt --out cold.request\n\n\
    Decoys of earlier requests are kept. The request tells which keys are yours: do not publish it."
)]
pub(super) struct Args {
    /// The domain
    domain: String,
    /// Files of public descriptors or addresses
    #[arg(value_name = "WALLET", required_unless_present = "descriptor")]
    wallets: Vec<PathBuf>,
    /// A public descriptor or an address
    #[arg(long, visible_alias = "address", value_name = "TEXT")]
    descriptor: Vec<String>,
    /// How many addresses to derive from a ranged descriptor
    #[arg(long, default_value_t = DEFAULT_RANGE)]
    range: u32,
    /// Keys that the chain has shown, for reused addresses: public keys, transactions or blocks, in hex
    #[arg(long, value_name = "FILE")]
    revealed: Vec<PathBuf>,
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    block: BlockArgs,
    /// Draw them from this file of dumptxoutset, and prove at its block; use one for all domains
    #[arg(long, value_name = "FILE", group = "pool", conflicts_with_all = ["height", "tip"], help_heading = DECOYS)]
    snapshot: Option<PathBuf>,
    /// Draw them from these addresses or descriptors, by a scan
    #[arg(long, value_name = "FILE", group = "pool", help_heading = DECOYS)]
    candidates: Option<PathBuf>,
    /// The least number of keys in the set, yours included
    #[arg(long, default_value_t = 5000, value_name = "KEYS", help_heading = DECOYS)]
    size: usize,
    /// Never draw these addresses or descriptors, such as those of a domain that uses merkle
    #[arg(long, value_name = "FILE", help_heading = DECOYS)]
    exclude: Vec<PathBuf>,
}

impl Args {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        let node: Node = context.node()?;
        let rule: Rule = node.read(|books| rule_of(books.state(), &self.domain))?;
        ensure!(
            rule.adapter.as_str() == PROVISIONS.name,
            invalid,
            "the domain {:?} proves its reserves with {}: switch it with `tpl reserves set DOMAIN \
             --adapter provisions`",
            rule.domain.as_str(),
            rule.adapter
        );
        check_replaceable(&self.out, REQUEST_FILE)?;
        let mut sampling: Sampling = self.sampling()?;
        sampling.excluded.extend(node.openly_proved_scripts(&rule.domain)?);
        let candidates: Scripts = self.scripts(self.candidates.as_slice())?;
        let chain: Box<dyn Chain> = connect(&node, &self.source, context)?;
        let lead: Option<Lead> = node.lead(&rule.domain)?;

        let bar: Bar = Bar::new("Sampling");
        let set: AnonymitySet = node.with_roster(&rule.domain, |roster| {
            let utxos: Utxos = match &self.snapshot {
                Some(path) => Utxos::from_snapshot(path, chain.as_ref(), &bar)?,
                None => {
                    let at: Option<Block> = self.block.choose(lead.as_ref(), chain.as_ref())?;
                    Utxos::scan(chain.as_ref(), at, &sampling.ours, &candidates, roster)?
                }
            };
            block::require_open(&node, utxos.block())?;
            AnonymitySet::sample(&utxos, sampling, roster, &bar)
        })?;
        let ledger = node.ledger().suite().ledger();
        files::replace_with(&self.out, |out| set.write_request(ledger, rule.domain.clone(), out))?;
        node.keep_asked_block(&rule.domain, set.block)?;
        self.describe(&rule.domain, &set, lead.as_ref())
    }

    fn sampling(&self) -> Result<Sampling> {
        let mut sampling: Sampling = Sampling::new(self.scripts(&self.wallets)?, self.size);
        for text in &self.descriptor {
            sampling.ours.add(text, self.range).map_err(|error| error.context("--descriptor"))?;
        }
        for path in &self.revealed {
            let text: String = files::read_text(path)?;
            sampling.revealed.read(&text).map_err(|error| error.context(path.display()))?;
        }
        sampling.excluded = self.scripts(&self.exclude)?;
        Ok(sampling)
    }

    fn scripts(&self, paths: &[PathBuf]) -> Result<Scripts> {
        let mut scripts: Scripts = Scripts::default();
        paths.iter().try_for_each(|path| self.read_wallet(path, &mut scripts))?;
        Ok(scripts)
    }

    fn read_wallet(&self, path: &Path, scripts: &mut Scripts) -> Result<()> {
        // A workbook is no text, and is left to the reader of tables.
        let text: String = files::read_text(path).unwrap_or_default();
        if text.contains("\"descriptors\"") {
            return scripts.read(&text, self.range).map_err(|error| error.context(path.display()));
        }
        for (number, entry) in (1..).zip(lists::wallet(path, &ReadOptions::default())?) {
            scripts.add(&entry, self.range).map_err(|error| {
                let line = (1..).zip(text.lines()).find(|(_, line)| line.contains(&entry));
                let (unit, number) = line.map_or(("entry", number), |(number, _)| ("line", number));
                error.context(format_args!("{}, {unit} {number}", path.display()))
            })?;
        }
        Ok(())
    }

    fn describe(
        &self,
        domain: &DomainName,
        set: &AnonymitySet,
        lead: Option<&Lead>,
    ) -> Result<Answer> {
        let in_btc = |sat: u64| i64::try_from(sat).map(|sat| btc(Balance::from_sat(sat)));
        let (keys, ours): (usize, usize) = (set.keys(), set.our_keys());
        let mut text: Text = Text::of(format_args!(
            "At block {} ({}), {} BTC lie under {} of yours, in a set of {keys}; {} of those were in earlier sets.",
            set.block.height,
            set.block.time,
            in_btc(set.amount_sat).map_err(Error::invalid)?,
            count(ours, "key"),
            set.kept
        ));
        block::compare(&mut text, set.block, lead);
        if self.block.is_given(set.block, lead) && self.snapshot.is_none() {
            text.line(
                "A scan misses coins that were spent after that block; a snapshot of it has them.",
            );
        }
        if ours == 0 {
            text.line("No coin of yours is counted. Check the wallet, and --range.");
        }
        if keys < self.size {
            text.line(format_args!("Too few decoys were found for a set of {}.", self.size));
        }
        if keys <= ours {
            text.line("There is no decoy, so the proof hides nothing.");
        }
        let (mut rows, mut uncovered): (Vec<[String; 3]>, Vec<Value>) = Default::default();
        for each in &set.uncovered {
            let (outpoint, sat) = (each.coin.outpoint, each.coin.value_sat);
            rows.push([
                outpoint.to_string(),
                in_btc(sat).map_err(Error::invalid)?,
                each.cause.to_owned(),
            ]);
            uncovered.push(json!({ "outpoint": outpoint, "amount_sat": sat, "cause": each.cause }));
        }
        if !rows.is_empty() {
            text.blank()
                .line("Not covered. Move these to Taproot, or book them in a domain that uses merkle:")
                .table(&["coin", ">BTC", "cause"], rows);
        }
        list(&mut text, "Counted too, since your keys lock them under other scripts:", &set.strays);
        list(
            &mut text,
            "No decoy is of the same kind, size and age as these, so they may stand out:",
            &set.conspicuous,
        );
        text.blank().line(format_args!(
            "Wrote {}. Keep it private. Next, where the keys are: tpl provisions prove",
            self.out.display()
        ));
        let json: Value = json!({
            "file": self.out.to_string_lossy(),
            "domain": domain,
            "height": set.block.height,
            "hash": set.block.hash,
            "time": set.block.time,
            "amount_sat": set.amount_sat,
            "keys": keys,
            "our_keys": ours,
            "kept": set.kept,
            "uncovered": uncovered,
            "strays": set.strays,
            "conspicuous": set.conspicuous,
        });
        Ok(Answer::new(json, text))
    }
}

fn list(text: &mut Text, heading: &str, coins: &[OutPoint]) {
    if !coins.is_empty() {
        text.blank().line(heading).table(&[""], coins.iter().map(|coin| [coin.to_string()]));
    }
}
