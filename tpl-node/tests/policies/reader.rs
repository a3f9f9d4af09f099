//! A verifier with a source for Bitcoin, who may have pinned keys.

use std::io::Cursor;

use tpl_core::reserves::Claim;
use tpl_core::*;
use tpl_policy::query::{Answer, Question, Window};

use crate::reserves::claim;
use crate::treasury::{Treasury, now, registry};

const DAY_S: i64 = 86_400;

/// A chain with one block at noon of every day. The adapter that believes its claims asks for no coin.
struct Daily;

fn block_of(time: Timestamp) -> Block {
    Daily.block((time.to_unix() / DAY_S).try_into().unwrap()).unwrap()
}

impl ChainBackend for Daily {
    fn connect(&self, _: &Settings) -> Result<Box<dyn Chain>> {
        Ok(Box::new(Self))
    }
}

impl Chain for Daily {
    fn describe(&self) -> String {
        "a block a day".to_owned()
    }

    fn tip(&self) -> Result<Block> {
        Ok(block_of(now()))
    }

    fn block(&self, height: u32) -> Result<Block> {
        let mut hash = [1; 32];
        hash[..4].copy_from_slice(&height.to_le_bytes());
        let time = Timestamp::from_unix(i64::from(height) * DAY_S + DAY_S / 2)?;
        Ok(Block { height, hash: BlockHash::from_bytes(hash), time })
    }

    fn scan(&self, _: &[String]) -> Result<(Block, Vec<Coin>)> {
        Ok((self.tip()?, Vec::new()))
    }

    fn coins_at(&self, _: Block, outpoints: &[OutPoint], _: &Bytes) -> Result<Vec<Option<Coin>>> {
        Ok(vec![None; outpoints.len()])
    }

    fn evidence(&self, _: Block, _: &[Coin]) -> Result<Bytes> {
        Ok(Bytes::default())
    }
}

/// A claim at the block of `day`, which a [`Reader`] finds on its chain.
pub(crate) fn claim_at_block(name: &str, day: &str, coins: &[OutPoint]) -> Claim {
    let mut claim = claim(Some(name), day, coins, &[]);
    (claim.block, claim.signer) = (Some(block_of(claim.time)), None);
    claim
}

#[derive(Default)]
pub(crate) struct Reader {
    settings: Settings,
    requirements: Requirements,
}

impl Reader {
    pub(crate) fn with_setting(key: &str, value: &str) -> Self {
        let mut reader = Self::default();
        reader.settings.add(key, value);
        reader
    }

    pub(crate) fn pinning(cosigner: PublicKey) -> Self {
        let mut reader = Self::default();
        reader.requirements.cosigners.push(cosigner);
        reader
    }

    fn with_verifier<T>(&self, treasury: &Treasury, work: impl FnOnce(&Verifier<'_>) -> T) -> T {
        let mut adapters = registry().adapters().to_vec();
        adapters.retain(|adapter| !matches!(adapter.seam, Seam::Chain(_)));
        adapters.push(Adapter::new("daily", "", Seam::Chain(&Daily)));
        let (registry, identity) = (Registry::new(adapters).unwrap(), treasury.identity());
        let mut verifier = Verifier::new(&registry, Some(&identity), &self.settings, now());
        verifier.requirements = &self.requirements;
        work(&verifier)
    }

    #[track_caller]
    pub(crate) fn verified(&self, treasury: &Treasury, file: &[u8]) -> VerifiedView {
        let verdict = self.with_verifier(treasury, |verifier| verifier.verify(Cursor::new(file)));
        verdict.verified().unwrap_or_else(|| panic!("{:#?}", verdict.checks())).clone()
    }

    pub(crate) fn ask(
        &self,
        treasury: &Treasury,
        file: &[u8],
        question: &Question,
        window: Window,
    ) -> Result<Option<Answer>> {
        let ask = |verifier: &Verifier<'_>| question.ask_view(window, verifier, Cursor::new(file));
        self.with_verifier(treasury, ask).map(|(_, answer)| answer)
    }
}
