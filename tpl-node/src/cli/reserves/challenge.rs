//! `tpl reserves challenge`

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tpl_core::reserves::Rule;
use tpl_core::{Balance, Block, BlockHash, Chain, Error, Result, Script, Timestamp, ensure};
use tpl_por_merkle::MERKLE;
use tpl_por_merkle::internal::coins::{
    self, Challenge, Fault, HeldCoin, Network, Nonce, Wallet, WalletEntry,
};
use tpl_por_merkle::internal::message::psbt::Locks;

use super::block::{self, BlockArgs};
use super::reading::{Reading, refused};
use super::{SourceArgs, rule_of};
use crate::cli::text::{Text, btc, count};
use crate::cli::{Answer, Context, Exit};
use crate::reserves::asked::Lead;
use crate::reserves::coins::Round;
use crate::reserves::lists;
use crate::{Node, files};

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
pub(super) struct Args {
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
    reading: Reading,
}

/// Where the block comes from.
enum Origin {
    Node(Box<dyn Chain>),
    Given(Block),
}

impl Args {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        let node: Node = context.node()?;
        let rule: Rule = node.read(|books| rule_of(books.state(), &self.domain))?;
        ensure!(
            rule.adapter.as_str() == MERKLE.name,
            invalid,
            "the domain {:?} proves its reserves with {}, which takes no challenge of this kind",
            rule.domain.as_str(),
            rule.adapter
        );
        self.out.as_deref().map_or(Ok(()), require_empty)?;
        let settings = node.with_chain_source(self.source.settings(context)?)?;
        let range: u32 = settings.parse("bitcoin.scan_range")?.unwrap_or(DEFAULT_RANGE);
        let (network, origin) =
            match (self.network, self.block.height, self.block_hash, self.block_time) {
                (Some(network), Some(height), Some(hash), Some(time)) => {
                    (network, Origin::Given(Block { height, hash, time }))
                }
                _ => {
                    let chain: Box<dyn Chain> = node.chain_source(settings)?.ok_or_else(|| {
                    Error::invalid(
                        "name a node with `tpl reserves source`, or give --coins with --block-hash",
                    )
                })?;
                    (Network::of(chain.as_ref())?, Origin::Node(chain))
                }
            };

        let mut faults: Vec<Fault> = Vec::new();
        let wallet: Wallet = self.wallet(network, &mut faults)?;
        let listed = self
            .coins
            .as_ref()
            .map(|path| lists::coins(path, &self.reading.options(), network, &mut faults));
        let listed: Option<Vec<HeldCoin>> = listed.transpose()?;
        faults.extend(coins::repeated(network, listed.as_deref().unwrap_or_default()));
        if !faults.is_empty() {
            return Ok(refused(&faults, "No challenge was made.", Exit::BadInput));
        }
        let lead: Option<Lead> = node.lead(&rule.domain)?;
        let (block, coins): (Block, Vec<HeldCoin>) =
            self.find(origin, &wallet, listed, lead.as_ref())?;
        block::require_open(&node, block)?;

        let (ledger, nonce) = (node.ledger().suite().ledger(), self.nonce.clone());
        let round = Round {
            challenge: Challenge { ledger, network, domain: rule.domain, block, nonce },
            coins,
        };
        let mut sums: BTreeMap<Script, Balance> = BTreeMap::new();
        for coin in &round.coins {
            let sum: &mut Balance = sums.entry(coin.script.clone()).or_default();
            *sum =
                sum.plus(Balance::from_sat(coin.value_sat.try_into().map_err(Error::invalid)?))?;
        }
        if let Some(folder) = &self.out {
            let locks = Locks { lock_time: self.lock_time, sequence: self.sequence };
            let requests =
                wallet.requests(&round.challenge, &sums.keys().cloned().collect(), range, locks)?;
            write_requests(folder, &round.challenge, &requests)?;
        }
        node.begin_round(&round)?;
        self.describe(&round, &sums, lead.as_ref())
    }

    fn wallet(&self, network: Network, faults: &mut Vec<Fault>) -> Result<Wallet> {
        let mut lines: Vec<String> = self.descriptor.clone();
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

    fn find(
        &self,
        origin: Origin,
        wallet: &Wallet,
        listed: Option<Vec<HeldCoin>>,
        lead: Option<&Lead>,
    ) -> Result<(Block, Vec<HeldCoin>)> {
        let chain: Box<dyn Chain> = match origin {
            Origin::Given(block) => return Ok((block, listed.unwrap_or_default())),
            Origin::Node(chain) => chain,
        };
        let chosen: Option<Block> = self.block.choose(lead, chain.as_ref())?;
        if let Some(coins) = listed {
            return Ok((chosen.map_or_else(|| chain.tip(), Ok)?, coins));
        }
        let (tip, found) = chain.scan(&wallet.descriptors())?;
        let block: Block = chosen.unwrap_or(tip);
        Ok((
            block,
            found.into_iter().filter(|coin| coin.height <= block.height).map(Into::into).collect(),
        ))
    }

    fn describe(
        &self,
        Round { challenge, coins }: &Round,
        sums: &BTreeMap<Script, Balance>,
        lead: Option<&Lead>,
    ) -> Result<Answer> {
        let Challenge { network, domain, block, .. } = challenge;
        let (message, total): (String, Balance) =
            (challenge.message(), Balance::sum(sums.values().copied())?);
        let mut text: Text = Text::of(format_args!(
            "{domain} holds {} BTC in {} at block {} ({}).",
            btc(total),
            count(coins.len(), "coin"),
            block.height,
            block.time
        ));
        block::compare(&mut text, *block, lead);
        if self.block.is_given(*block, lead) && self.coins.is_none() {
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

/// Signatures may have been gathered in that folder, and last month's must not mix with this month's.
fn require_empty(folder: &Path) -> Result<()> {
    let is_empty: bool =
        !folder.exists() || fs::read_dir(folder).is_ok_and(|mut all| all.next().is_none());
    ensure!(is_empty, invalid, "{} is not an empty folder: name a new one", folder.display());
    Ok(())
}

fn write_requests(
    folder: &Path,
    challenge: &Challenge,
    requests: &BTreeMap<Script, String>,
) -> Result<()> {
    files::create_folder(folder)?;
    let write = |name: &str, content: &str| {
        let path: PathBuf = folder.join(name);
        fs::write(&path, content).map_err(|error| files::failed(&path, &error))
    };
    let mut list: String = "address,signature\n".to_owned();
    for (script, psbt) in requests {
        let address: String = challenge.network.address(script);
        write(&format!("{address:.200}.psbt"), psbt)?;
        list += &format!("{address},\n");
    }
    // No line end, which a signer would take for a part of the message.
    write("message.txt", &challenge.message())?;
    write("signatures.csv", &list)
}
