//! Builds the anonymity set: our keys, the decoys of earlier sets, and new decoys.

mod lookalikes;
mod revealed;
mod roster;
mod snapshot;
mod utxos;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::io::Write;

use tpl_core::{Block, Coin, DomainName, Error, LedgerId, OutPoint, Progress, Result, ensure};

use self::lookalikes::{Class, Draw, Heights};
pub use self::revealed::Revealed;
pub use self::roster::Roster;
pub use self::utxos::Utxos;
use crate::assets::request::Secrets;
use crate::assets::statement::{Holding, Member};
use crate::proof_file::Output;
use crate::transcript::{Seed, Transcript};
use crate::{Key, Scripts, Statement, limits, tags};

/// What to sample.
#[non_exhaustive]
pub struct Sampling {
    /// The scripts of the domain.
    pub ours: Scripts,
    /// The least number of keys in the set.
    pub size: usize,
    /// Keys that the chain has shown. Without them, only Taproot and P2PK coins can be members.
    pub revealed: Revealed,
    /// Scripts that must not be decoys.
    pub excluded: Scripts,
}

impl Sampling {
    /// Hides `ours` in a set of `size` keys.
    #[must_use]
    pub fn new(ours: Scripts, size: usize) -> Self {
        Self { ours, size, revealed: Revealed::default(), excluded: Scripts::default() }
    }

    /// The key under which `coin` would be listed.
    fn key_of(&self, coin: &Coin) -> Option<Key> {
        let key = self.revealed.key_of(&coin.script)?;
        (!self.excluded.contains(&coin.script) || self.ours.contains(&coin.script)).then_some(key)
    }
}

/// A coin of ours that the proof cannot count.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Uncovered {
    /// The coin.
    pub coin: Coin,
    /// Why.
    pub cause: &'static str,
}

/// Keys with their coins at one block, in an order that does not depend on which are ours.
#[non_exhaustive]
pub struct AnonymitySet {
    /// The block.
    pub block: Block,
    /// The sum of the coins under our keys.
    pub amount_sat: u64,
    /// Our coins that are left out.
    pub uncovered: Vec<Uncovered>,
    /// Coins under our keys with a script that is not the domain's. They count, because a decoy
    /// would be listed with them too.
    pub strays: Vec<OutPoint>,
    /// The largest coin of each new key of ours for which no decoy of the same kind, size and age
    /// was found.
    pub conspicuous: Vec<OutPoint>,
    /// How many of the keys were in an earlier set.
    pub kept: usize,
    ours: BTreeSet<Key>,
    /// Sorted by key, then by outpoint.
    coins: Vec<(Key, Holding)>,
    seed: Seed,
}

/// What the first pass over the coins finds.
#[derive(Default)]
struct Survey {
    /// Each key of ours, with its largest coin.
    ours: BTreeMap<Key, Coin>,
    /// The keys of earlier sets that still have coins.
    kept: HashSet<Key>,
    uncovered: Vec<Uncovered>,
}

impl AnonymitySet {
    /// Draws a set from `utxos`, and adds it to `roster`, which must be saved before a proof over
    /// the set is published.
    pub fn sample(
        utxos: &Utxos,
        mut sampling: Sampling,
        roster: &mut Roster,
        progress: &dyn Progress,
    ) -> Result<Self> {
        ensure!(
            (1..=limits::KEYS).contains(&sampling.size),
            invalid,
            "an anonymity set has 1 to {} keys",
            limits::KEYS
        );
        roster.scripts.iter().for_each(|(script, key)| sampling.revealed.remember(script, *key));
        let survey = Survey::take(utxos, &sampling, roster, progress)?;
        let (decoys, conspicuous) = survey.draw(utxos, &sampling, roster, progress)?;

        let mut set = Self {
            block: utxos.block(),
            amount_sat: 0,
            uncovered: survey.uncovered,
            strays: Vec::new(),
            conspicuous,
            kept: survey.kept.len(),
            ours: survey.ours.into_keys().collect(),
            coins: Vec::new(),
            seed: roster.seed.clone(),
        };
        let members = survey.kept.into_iter().chain(set.ours.iter().copied()).chain(decoys);
        let counts: HashMap<Key, usize> = members.map(|key| (key, 0)).collect();
        set.gather(utxos, &sampling, counts, roster, progress)?;
        roster.height = Some(set.block.height);
        Ok(set)
    }

    /// The number of keys.
    #[must_use]
    pub fn keys(&self) -> usize {
        self.coins.chunk_by(|a, b| a.0 == b.0).count()
    }

    /// The number of keys that are ours.
    #[must_use]
    pub fn our_keys(&self) -> usize {
        self.ours.len()
    }

    /// Writes the request for a proof that `domain` of `ledger` holds our coins. It holds no
    /// private key, but it does tell which keys are ours.
    pub fn write_request(
        &self,
        ledger: LedgerId,
        domain: DomainName,
        out: impl Write,
    ) -> Result<()> {
        let mut set = Transcript::new(tags::SET);
        for member in self.members() {
            set.absorb(&member);
        }
        let secrets = Secrets {
            blinding_seed: Seed::random()?,
            tag_seed: self.seed.derive(tags::TAG_SEED, &(ledger, &domain, self.block.hash)).seed(),
            ours: self.ours.clone(),
        };
        let keys = u32::try_from(self.keys()).map_err(Error::invalid)?;
        let statement = Statement { ledger, domain, block: self.block, keys, set: set.digest() };
        let mut output = Output::new(out, tags::REQUEST_FILE)?;
        output.write(&(statement, secrets))?;
        self.members().try_for_each(|member| output.write(&member))?;
        output.finish().map(drop)
    }

    pub(crate) fn members(&self) -> impl Iterator<Item = Member> {
        let runs = self.coins.chunk_by(|a, b| a.0 == b.0);
        runs.map(|run| Member { key: run[0].0, coins: run.iter().map(|(_, coin)| *coin).collect() })
    }

    /// Lists and counts the coins of the keys in `counts`, by one rule for ours and for decoys.
    fn gather(
        &mut self,
        utxos: &Utxos,
        sampling: &Sampling,
        mut counts: HashMap<Key, usize>,
        roster: &mut Roster,
        progress: &dyn Progress,
    ) -> Result<()> {
        utxos.each(progress, |coin| {
            let Some(key) = sampling.key_of(coin) else { return };
            let Some(count) = counts.get_mut(&key).filter(|_| key.locks(&coin.script)) else {
                return;
            };
            let is_watched = sampling.ours.contains(&coin.script);
            if *count == limits::COINS_PER_KEY || self.coins.len() > limits::COINS {
                let cause = "its key has more coins than a set can list";
                self.uncovered.extend(is_watched.then(|| Uncovered { coin: coin.clone(), cause }));
                return;
            }
            *count += 1;
            if self.ours.contains(&key) {
                self.amount_sat = self.amount_sat.saturating_add(coin.value_sat);
                self.strays.extend((!is_watched).then_some(coin.outpoint));
            }
            self.coins.push((key, Holding { outpoint: coin.outpoint, value_sat: coin.value_sat }));
            roster.scripts.insert(coin.script.clone(), key);
        })?;
        ensure!(
            counts.len() <= limits::KEYS && self.coins.len() <= limits::COINS,
            invalid,
            "the set would exceed {} keys or {} coins: ask for a smaller one",
            limits::KEYS,
            limits::COINS
        );
        ensure!(
            !self.coins.is_empty(),
            invalid,
            "no coin with a public key was found, neither ours nor a decoy"
        );
        self.coins.sort_unstable_by_key(|(key, coin)| (*key, coin.outpoint));
        Ok(())
    }
}

impl Survey {
    fn take(
        utxos: &Utxos,
        sampling: &Sampling,
        roster: &Roster,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let earlier: HashSet<Key> = roster.scripts.values().copied().collect();
        let mut survey = Self::default();
        utxos.each(progress, |coin| {
            let key = sampling.key_of(coin);
            survey.kept.extend(key.filter(|key| earlier.contains(key)));
            if !sampling.ours.contains(&coin.script) {
                return;
            }
            match key.filter(|key| key.locks(&coin.script)) {
                Some(key) => {
                    let largest = survey.ours.entry(key).or_insert_with(|| coin.clone());
                    if coin.value_sat > largest.value_sat {
                        largest.clone_from(coin);
                    }
                }
                None => survey.uncovered.push(Uncovered { coin: coin.clone(), cause: cause(coin) }),
            }
        })?;
        Ok(survey)
    }

    /// The new decoys, and the coins of ours that none of them resembles.
    fn draw(
        &self,
        utxos: &Utxos,
        sampling: &Sampling,
        roster: &Roster,
        progress: &dyn Progress,
    ) -> Result<(BTreeSet<Key>, Vec<OutPoint>)> {
        let newcomers = self.ours.iter().filter(|(key, _)| !self.kept.contains(key));
        let newcomers: Vec<&Coin> = newcomers.map(|(_, coin)| coin).collect();
        // Keys that join are seen to join, so ours must do so in a crowd, even if the set is full.
        let decoys = sampling.size.saturating_sub(self.ours.len());
        let crowd = decoys.saturating_mul(newcomers.len()).div_ceil(self.ours.len().max(1));
        let wanted = sampling.size.saturating_sub(self.kept.len() + newcomers.len()).max(crowd);
        let heights = Heights { now: utxos.block().height, last: roster.height };
        let class = |coin: &Coin| Class::of(coin, heights);
        let models: Vec<Class> = if newcomers.is_empty() {
            self.ours.values().map(class).collect()
        } else {
            newcomers.iter().copied().map(class).collect()
        };

        let mut draw = Draw::new(&roster.seed, heights, &models, wanted);
        if wanted > 0 {
            utxos.each(progress, |coin| {
                let is_free = |key: &Key| !self.kept.contains(key) && !self.ours.contains_key(key);
                if let Some(key) = sampling.key_of(coin).filter(is_free) {
                    draw.offer(key, coin);
                }
            })?;
        }
        let unmatched = newcomers.into_iter().filter(|coin| !draw.has_match(class(coin)));
        let conspicuous: Vec<OutPoint> = unmatched.map(|coin| coin.outpoint).collect();
        Ok((draw.finish(), conspicuous))
    }
}

fn cause(coin: &Coin) -> &'static str {
    if revealed::hash_in(&coin.script).is_some() {
        "its script is a hash, and no key that the chain has revealed was given for it"
    } else {
        "no single public key locks it"
    }
}
