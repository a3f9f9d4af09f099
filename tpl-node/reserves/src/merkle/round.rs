//! One round of proving a domain's coins: the challenge is kept until its signatures come back.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};
use tpl_core::reserves::{Holdings, Overlap};
use tpl_core::{Balance, Block, Chain, Error, FileFormat, Result, Script, ensure};
use tpl_por_merkle::internal::coins::{
    self, Attempt, Challenge, Fault, HeldCoin, Network, Nonce, Ownership, Wallet,
};
use tpl_por_merkle::internal::message::psbt::Locks;
use tpl_treasury::reserves::{BlockChoice, DomainContext, Logged, ReferenceBlock};
use tpl_treasury::{files, host};

const STORED: FileFormat = FileFormat::new("tpl-merkle-challenge", 1);
/// Ledgers store this name, so it does not start with the adapter's as a new one would.
const STATE: &str = "reserves/round";

/// A challenge, and the coins that it is to prove.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Round {
    pub(super) challenge: Challenge,
    pub(super) coins: Vec<HeldCoin>,
}

/// The inputs of a new round.
pub(super) struct Request<'a> {
    pub(super) network: Network,
    pub(super) origin: BlockSource,
    pub(super) wallet: Wallet,
    /// The coins, if the user has listed them. If not, the chain is scanned for the wallet's coins.
    pub(super) listed: Option<Vec<HeldCoin>>,
    pub(super) nonce: Option<Nonce>,
    pub(super) signing: Option<SigningFolder<'a>>,
}

/// The source of the round's block: a Bitcoin node, or the user.
pub(super) enum BlockSource {
    Node(Box<dyn Chain>, BlockChoice),
    Given(Block),
}

/// The folder that gets the message, a PSBT for each address, and a list to fill in.
pub(super) struct SigningFolder<'a> {
    pub(super) path: &'a Path,
    /// How far descriptors are derived to find the key origins for a PSBT.
    pub(super) range: u32,
    pub(super) locks: Locks,
}

impl Round {
    /// Finds the coins, writes what is to be signed, and keeps the round in place of the domain's
    /// earlier one. `reference` is the block of the other domains.
    pub(super) fn open(
        domain: &DomainContext<'_>,
        request: Request<'_>,
        reference: Option<&ReferenceBlock>,
    ) -> Result<Self> {
        let Request { network, origin, wallet, listed, nonce, signing } = request;
        let (block, coins) = find_coins(origin, &wallet, listed, reference)?;
        domain.require_open(block)?;
        let (ledger, name) = (domain.suite().ledger(), domain.rule().domain.clone());
        let round =
            Self { challenge: Challenge { ledger, network, domain: name, block, nonce }, coins };

        let scripts = round.sums()?.into_keys().collect();
        if let Some(SigningFolder { path, range, locks }) = signing {
            let requests = wallet.requests(&round.challenge, &scripts, range, locks)?;
            write_requests(path, &round.challenge, &requests)?;
        }
        let text = serde_json::to_string(&round).map_err(Error::storage)?;
        domain.keep_state(STATE, &STORED.pack(&text))?;
        domain.keep_asked_block(block).map(|()| round)
    }

    /// The domain's last round.
    pub(super) fn load(domain: &DomainContext<'_>) -> Result<Self> {
        let stored = domain.state(STATE)?.ok_or_else(|| {
            Error::invalid(format_args!(
                "the domain {:?} has no challenge to answer: run `tpl reserves challenge` first",
                domain.rule().domain.as_str()
            ))
        })?;
        serde_json::from_str(&STORED.unpack::<String>(&stored)?).map_err(|error| {
            Error::storage(format_args!("the stored challenge is damaged: {error}"))
        })
    }

    /// The sum of the round's coins for each script.
    pub(super) fn sums(&self) -> Result<BTreeMap<Script, Balance>> {
        let mut sums: BTreeMap<Script, Balance> = BTreeMap::new();
        for coin in &self.coins {
            let sum = sums.entry(coin.script.clone()).or_default();
            *sum =
                sum.plus(Balance::from_sat(coin.value_sat.try_into().map_err(Error::invalid)?))?;
        }
        Ok(sums)
    }

    /// Checks `ownerships` and logs the attestation. If anything is wrong, it logs nothing and
    /// returns `faults` with the further ones that it found.
    pub(super) fn finish(
        &self,
        domain: &DomainContext<'_>,
        ownerships: &[Ownership],
        faults: Vec<Fault>,
        chain: Option<&dyn Chain>,
    ) -> Result<Result<Logged, Vec<Fault>>> {
        let Self { challenge, coins } = self;
        let attempt =
            coins::attest(challenge, coins, ownerships, faults, chain, &host::random_secret()?)?;
        let shared = self.overlap_faults(domain)?;
        match attempt {
            Attempt::Refused(faults) => Ok(Err([faults, shared].concat())),
            Attempt::Ready(_) if !shared.is_empty() => Ok(Err(shared)),
            Attempt::Ready(ready) => domain.log(ready).map(Ok),
        }
    }

    /// A fault for each coin that another domain's attestation lists at the same block.
    fn overlap_faults(&self, domain: &DomainContext<'_>) -> Result<Vec<Fault>> {
        let mut ours = Holdings::default();
        ours.coins = self.coins.iter().map(|coin| (coin.outpoint, coin.script.clone())).collect();
        let overlaps = domain.overlaps(self.challenge.block, &ours)?.into_iter();
        let faults = overlaps.filter_map(|(overlap, sentence)| match overlap {
            Overlap::Counted(_, script) | Overlap::InTheirSet(_, script) => {
                Some(self.challenge.network.fault(&script, sentence))
            }
            _ => None,
        });
        Ok(faults.collect())
    }
}

fn find_coins(
    origin: BlockSource,
    wallet: &Wallet,
    listed: Option<Vec<HeldCoin>>,
    reference: Option<&ReferenceBlock>,
) -> Result<(Block, Vec<HeldCoin>)> {
    let (chain, choice) = match origin {
        BlockSource::Given(block) => return Ok((block, listed.unwrap_or_default())),
        BlockSource::Node(chain, choice) => (chain, choice),
    };
    let chosen = choice.resolve(reference, chain.as_ref())?;
    if let Some(coins) = listed {
        return Ok((chosen.map_or_else(|| chain.tip(), Ok)?, coins));
    }
    let (tip, found) = chain.scan(&wallet.descriptors())?;
    let block = chosen.unwrap_or(tip);
    let existing = found.into_iter().filter(|coin| coin.height <= block.height);
    Ok((block, existing.map(Into::into).collect()))
}

/// Refuses a folder that is not empty, so that an earlier round's signatures cannot mix with this
/// one's.
pub(super) fn require_empty(folder: &Path) -> Result<()> {
    let is_empty =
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
        let path = folder.join(name);
        fs::write(&path, content).map_err(|error| files::failed(&path, &error))
    };
    let mut list = "address,signature\n".to_owned();
    for (script, psbt) in requests {
        let address = challenge.network.address(script);
        write(&format!("{address:.200}.psbt"), psbt)?;
        list += &format!("{address},\n");
    }
    // No line end, which a signer would take for a part of the message.
    write("message.txt", &challenge.message())?;
    write("signatures.csv", &list)
}
