//! `tpl provisions request`

use std::path::PathBuf;

use serde_json::{Value, json};
use tpl_cli::reserves::{BlockArgs, SourceArgs, compare_blocks};
use tpl_cli::{Answer, Bar, Context, Run, Text};
use tpl_core::spelling::{btc, count};
use tpl_core::{Balance, DomainName, Error, OutPoint, Result};
use tpl_por_provisions::internal::{AnonymitySet, REQUEST_FILE, Sampling};
use tpl_treasury::files;
use tpl_treasury::reserves::ReferenceBlock;

use super::{DEFAULT_RANGE, connect};
use crate::provisions::OTHER_FILE;
use crate::provisions::request::{self, DecoyPool, read_scripts};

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

impl Run for Args {
    fn run(self, context: &Context) -> Result<Answer> {
        let node = context.node()?;
        let domain = request::provisions_domain(&node, &self.domain)?;
        files::check_replaceable_as(&self.out, REQUEST_FILE, OTHER_FILE)?;
        let sampling = self.sampling()?;
        let pool = match &self.snapshot {
            Some(path) => DecoyPool::Snapshot(path),
            None => DecoyPool::Scan(
                read_scripts(self.candidates.as_slice(), self.range)?,
                self.block.choice(),
            ),
        };
        let chain = connect(&node, &self.source, context)?;
        let reference = domain.reference_block()?;
        let set = request::draw(
            &domain,
            sampling,
            &pool,
            reference.as_ref(),
            chain.as_ref(),
            &Bar::new("Sampling"),
        )?;
        request::write(&domain, &set, &self.out)?;
        self.describe(&domain.rule().domain, &set, reference.as_ref())
    }
}

impl Args {
    fn sampling(&self) -> Result<Sampling> {
        let mut sampling = Sampling::new(read_scripts(&self.wallets, self.range)?, self.size);
        for text in &self.descriptor {
            sampling.ours.add(text, self.range).map_err(|error| error.context("--descriptor"))?;
        }
        for path in &self.revealed {
            let text = files::read_text(path)?;
            sampling.revealed.read(&text).map_err(|error| error.context(path.display()))?;
        }
        sampling.excluded = read_scripts(&self.exclude, self.range)?;
        Ok(sampling)
    }

    fn describe(
        &self,
        domain: &DomainName,
        set: &AnonymitySet,
        reference: Option<&ReferenceBlock>,
    ) -> Result<Answer> {
        let in_btc = |sat: u64| i64::try_from(sat).map(|sat| btc(Balance::from_sat(sat)));
        let (keys, ours) = (set.keys(), set.our_keys());
        let mut text = Text::of(format_args!(
            "At block {} ({}), {} BTC lie under {} of yours, in a set of {keys}; {} of those were in earlier sets.",
            set.block.height,
            set.block.time,
            in_btc(set.amount_sat).map_err(Error::invalid)?,
            count(ours, "key"),
            set.kept
        ));
        compare_blocks(&mut text, set.block, reference);
        if self.block.choice().is_given(set.block, reference) && self.snapshot.is_none() {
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
        let json = json!({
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
