//! What an adapter's author supplies so that it can be tried and measured.

use std::path::Path;

use super::lab::derive;
use crate::reserves::Prepared;
use crate::{
    Amount, AnchorStatus, Block, Chain, Coin, DomainName, OutPoint, Result, Script, Secret,
    Settings, Suite, Txid,
};

/// Makes up the world around an adapter. Give it with
/// [`Adapter::with_fixture`](crate::Adapter::with_fixture). No ledger and no verifier uses it.
///
/// Signature schemes, proofs of transit and view proofs need none.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Fixture {
    /// For a proof of reserves, which cannot be tried without one.
    Reserves(&'static dyn ReservesFixture),
    /// For an anchor that needs settings or another program.
    Anchor(&'static dyn AnchorFixture),
    /// For a way to reach Bitcoin, which cannot be tried without one.
    Chain(&'static dyn ChainFixture),
    /// For a policy language: texts to try, besides those that are built in.
    Policies(&'static [&'static str]),
}

/// What a [`ReservesFixture`] is asked to prove.
#[derive(Clone)]
#[non_exhaustive]
pub struct Holding<'a> {
    /// The ledger.
    pub suite: &'a Suite,
    /// The domain that holds it.
    pub domain: DomainName,
    /// The tip of a made-up regtest chain. A claim without a block bears this block's time.
    pub block: Block,
    /// One amount for each coin or account. The attestation is of their sum.
    pub amounts: &'a [Amount],
    /// The user's settings for this adapter.
    pub settings: &'a Settings,
    /// For files that travel beside a view. They count towards the size of the proof.
    pub folder: &'a Path,
    pub(super) seed: Secret,
}

impl Holding<'_> {
    /// The holder's private key, or other randomness, number `index`. It does not depend on the
    /// domain, so that two domains can be made to claim the same coins.
    #[must_use]
    pub fn secret(&self, index: usize) -> Secret {
        Secret::from_bytes(*derive(&(self.seed.expose(), "secret", index)).as_bytes())
    }

    /// A coin for the made-up chain, whose outpoint follows from `index` as a secret does.
    #[must_use]
    pub fn coin(&self, index: usize, script: Script, value: Amount) -> Coin {
        let txid = Txid::from_bytes(*derive(&(self.seed.expose(), "txid", index)).as_bytes());
        Coin { outpoint: OutPoint { txid, vout: 0 }, value_sat: value.to_sat(), script, height: 1 }
    }
}

/// Plays the wallets or the custodian behind a proof of reserves.
pub trait ReservesFixture: Send + Sync {
    /// What the chain must hold: a coin for each of the holding's amounts, in their order, and then
    /// any decoys. None for an adapter that proves no coin. This is not timed.
    fn coins(&self, _holding: &Holding<'_>) -> Result<Vec<Coin>> {
        Ok(Vec::new())
    }

    /// Takes every step that an honest treasury and its signers take, up to what is logged. `coins`
    /// came from [`coins`](Self::coins), and are unspent in `chain`.
    fn attest(&self, holding: &Holding<'_>, coins: &[Coin], chain: &dyn Chain) -> Result<Prepared>;

    /// The settings with which a view is made.
    fn prover_settings(&self, holding: &Holding<'_>) -> Settings {
        holding.settings.clone()
    }

    /// The settings with which it is verified.
    fn verifier_settings(&self, holding: &Holding<'_>) -> Settings {
        holding.settings.clone()
    }
}

/// Sets up what an anchor publishes to.
pub trait AnchorFixture: Send + Sync {
    /// A place in which nothing has been published, for any number of ledgers. `settings` are the
    /// user's for this adapter, and `folder` is empty. It reaches no host that `settings` do not name.
    fn place(&self, settings: &Settings, folder: &Path) -> Result<Box<dyn Place>>;
}

/// A log, a chain or a notary. It lasts until it is dropped.
pub trait Place {
    /// The settings with which an anchor is created.
    fn publisher_settings(&self) -> Settings;

    /// The settings with which a proof is verified.
    fn verifier_settings(&self) -> Settings;

    /// Does what an anchor with this `status` waits for: funds it, mines blocks. It is called once
    /// the anchor is created, and after each publishing until that is final. This is not timed.
    fn advance(&self, _status: &AnchorStatus) -> Result<()> {
        Ok(())
    }

    /// What it is, if it only imitates the real program. Every figure is labelled with this.
    fn stand_in(&self) -> Option<String> {
        None
    }
}

/// Sets up a Bitcoin network.
pub trait ChainFixture: Send + Sync {
    /// A network on which nobody else makes blocks. `settings` are the user's for this adapter.
    fn network(&self, settings: &Settings) -> Result<Box<dyn Network>>;
}

/// A Bitcoin network that makes a block when it is told to. It lasts until it is dropped.
pub trait Network {
    /// The settings with which the adapter reaches it.
    fn settings(&self) -> Settings;

    /// Mines one block, which makes a coin under a script that no other coin has.
    fn pay(&self) -> Result<Coin>;

    /// Mines one block, which spends `coin`.
    fn spend(&self, coin: &Coin) -> Result<()>;
}
