//! `tpl reserves challenge`

use std::path::PathBuf;

use serde_json::{Value, json};
use tpl_cli::reserves::{BlockArgs, ReadingArgs, SourceArgs, compare_blocks};
use tpl_cli::{Answer, Context, Exit, Run, Text};
use tpl_core::spelling::{btc, count};
use tpl_core::{Balance, Block, BlockHash, Error, Result, Timestamp};
use tpl_por_merkle::internal::coins::{
    self, Challenge, Fault, Network, Nonce, Wallet, WalletEntry,
};
use tpl_por_merkle::internal::message::psbt::Locks;
use tpl_treasury::reserves::{BlockChoice, ReferenceBlock};

use super::refused;
use crate::merkle::lists;
use crate::merkle::round::{self, BlockSource, Request, Round, SigningFolder};

const OFFLINE: &str = "Without a node";
const LOCKS: &str = "To sign through a time-locked path";

/// How far descriptors are derived to find the key origins for a PSBT, unless the scan goes further.
const DEFAULT_RANGE: u32 = 1000;

/// Find a domain's coins, and write the message and the PSBTs for their holders to sign
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tpl reserves challenge cold descriptors.txt --out to-sign\n  \
    tpl reserves challenge cold --descriptor 'wpkh(xpub.../<0;1>/*)' --nonce audit-7 --height 900000 --out to-sign\n  \
    tpl reserves challenge cold --coins utxos.csv --out to-sign\n\n\
    Nothing is logged yet. A signature of this message can move no coin."
)]
pub(crate) struct Args {
    /// The domain
    domain: String,
    /// Files of public descriptors or addresses
    #[arg(value_name = "WALLET", required_unless_present_any = ["descriptor", "coins"])]
    wallets: Vec<PathBuf>,
    /// A public descriptor or an address
    #[arg(long, visible_alias = "address", value_name = "TEXT")]
    descriptor: Vec<String>,
    /// Take the coins from this list (outpoint, address, amount_btc) instead of a scan
    #[arg(long, value_name = "FILE")]
    coins: Option<PathBuf>,
    #[command(flatten)]
    block: BlockArgs,
    /// A word that the auditor has chosen
    #[arg(long)]
    nonce: Option<Nonce>,
    /// A new or empty folder for message.txt, signatures.csv and one PSBT for each address
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    #[command(flatten)]
    source: SourceArgs,
    /// The hash of the block at --height
    #[arg(long, value_name = "HEX", help_heading = OFFLINE, requires_all = ["coins", "height", "block_time", "network"])]
    block_hash: Option<BlockHash>,
    /// The time in its header, such as 2025-03-31T23:51:07Z
    #[arg(long, value_name = "TIME", help_heading = OFFLINE, requires = "block_hash")]
    block_time: Option<Timestamp>,
    /// mainnet, testnet3, testnet4, signet or regtest
    #[arg(long, help_heading = OFFLINE, requires = "block_hash")]
    network: Option<Network>,
    /// The PSBTs' nLockTime, for `after`
    #[arg(long, default_value_t = 0, help_heading = LOCKS)]
    lock_time: u32,
    /// The PSBTs' nSequence, for `older`
    #[arg(long, default_value_t = 0, help_heading = LOCKS)]
    sequence: u32,
    #[command(flatten)]
    reading: ReadingArgs,
}

impl Run for Args {
    fn run(self, context: &Context) -> Result<Answer> {
        let node = context.node()?;
        let domain = node.domain(&self.domain)?;
        self.out.as_deref().map_or(Ok(()), round::require_empty)?;
        let settings = node.with_chain_source(self.source.settings(context)?)?;
        let range = settings.parse("bitcoin.scan_range")?.unwrap_or(DEFAULT_RANGE);
        let (network, origin) =
            match (self.network, self.block.choice(), self.block_hash, self.block_time) {
                (Some(network), BlockChoice::Height(height), Some(hash), Some(time)) => {
                    (network, BlockSource::Given(Block { height, hash, time }))
                }
                (_, choice, ..) => {
                    let chain = node.chain_source(settings)?.ok_or_else(|| {
                    Error::invalid(
                        "name a node with `tpl reserves source`, or give --coins with --block-hash",
                    )
                })?;
                    (Network::of(chain.as_ref())?, BlockSource::Node(chain, choice))
                }
            };

        let mut faults = Vec::new();
        let wallet = self.wallet(network, &mut faults)?;
        let read =
            |path: &PathBuf| lists::coins(path, &self.reading.options(), network, &mut faults);
        let listed = self.coins.as_ref().map(read).transpose()?;
        faults.extend(coins::repeated(network, listed.as_deref().unwrap_or_default()));
        if !faults.is_empty() {
            return Ok(refused(&faults, "No challenge was made.", Exit::BadInput));
        }

        let locks = Locks { lock_time: self.lock_time, sequence: self.sequence };
        let signing = self.out.as_deref().map(|path| SigningFolder { path, range, locks });
        let request =
            Request { network, origin, wallet, listed, nonce: self.nonce.clone(), signing };
        let reference = domain.reference_block()?;
        self.describe(&Round::open(&domain, request, reference.as_ref())?, reference.as_ref())
    }
}

impl Args {
    fn wallet(&self, network: Network, faults: &mut Vec<Fault>) -> Result<Wallet> {
        let mut lines = self.descriptor.clone();
        for path in &self.wallets {
            lines.extend(lists::wallet(path, &self.reading.options())?);
        }
        let entries = lines.iter().filter_map(|line| {
            WalletEntry::parse(line, network)
                .map_err(|error| faults.push(lists::fault_of(line, error)))
                .ok()
        });
        Ok(Wallet(entries.collect()))
    }

    fn describe(&self, round: &Round, reference: Option<&ReferenceBlock>) -> Result<Answer> {
        let (Round { challenge, coins }, sums) = (round, round.sums()?);
        let Challenge { network, domain, block, .. } = challenge;
        let (message, total) = (challenge.message(), Balance::sum(sums.values().copied())?);
        let mut text = Text::of(format_args!(
            "{domain} holds {} BTC in {} at block {} ({}).",
            btc(total),
            count(coins.len(), "coin"),
            block.height,
            block.time
        ));
        compare_blocks(&mut text, *block, reference);
        if self.block.choice().is_given(*block, reference) && self.coins.is_none() {
            text.line(
                "A scan misses coins that were spent after that block; list those with --coins.",
            );
        }
        text.table(
            &["address", ">BTC"],
            sums.iter().map(|(script, sum)| [network.address(script), btc(*sum)]),
        );
        text.line("Have each address sign this message:").blank().line(&message).blank().line(match &self.out {
            Some(folder) => format!(
                "Sign the PSBTs in {}, or fill in its signatures.csv. Next: tpl reserves import {domain} FILE...",
                folder.display()
            ),
            None => format!("List address and signature in a CSV file. Next: tpl reserves import {domain} FILE"),
        });
        let addresses = sums
            .iter()
            .map(|(script, sum)| json!({ "address": network.address(script), "amount_sat": sum }));
        let json = json!({
            "domain": domain,
            "message": message,
            "network": network,
            "height": block.height,
            "hash": block.hash,
            "time": block.time,
            "coins": coins.len(),
            "amount_sat": total,
            "addresses": addresses.collect::<Vec<Value>>(),
        });
        Ok(Answer::new(json, text))
    }
}
