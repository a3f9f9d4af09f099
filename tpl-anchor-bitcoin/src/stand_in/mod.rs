//! Stands in for Bitcoin where no node is at hand: in `tpl compare`, and in the conformance suite.
//! The adapter reaches it as it reaches any node, through the loopback address.

mod regtest;

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bitcoin::address::NetworkUnchecked;
use bitcoin::{Address, Amount};
use tpl_core::conformance::{AnchorFixture, Loopback, Place};
use tpl_core::{AnchorStatus, Error, Result, Settings, ensure};

use self::regtest::Regtest;

const COMMITMENT: &str = "commitment";
const FUNDING: Amount = Amount::from_sat(1_000_000);
/// Blocks that are mined at a time: the default depth of a final anchor.
const BLOCKS: u32 = 6;

pub(crate) struct StandIn;

struct Running {
    chain: Arc<Mutex<Regtest>>,
    server: Loopback,
    commitment: Option<String>,
}

fn lock(chain: &Mutex<Regtest>) -> MutexGuard<'_, Regtest> {
    chain.lock().unwrap_or_else(PoisonError::into_inner)
}

impl AnchorFixture for StandIn {
    fn place(&self, settings: &Settings, _: &Path) -> Result<Box<dyn Place>> {
        ensure!(
            settings.keys().all(|key| key == COMMITMENT),
            invalid,
            "it is measured against a stand-in, and takes no setting but bitcoin.{COMMITMENT}"
        );
        let chain = Arc::new(Mutex::new(Regtest::new()));
        let served = chain.clone();
        let server = Loopback::start(move |_, body| {
            Some(lock(&served).answer(&serde_json::from_str(body).ok()?).to_string().into_bytes())
        });
        let server = server.map_err(Error::unavailable)?;
        Ok(Box::new(Running {
            chain,
            server,
            commitment: settings.get(COMMITMENT).map(From::from),
        }))
    }
}

impl Place for Running {
    fn publisher_settings(&self) -> Settings {
        let mut settings = self.verifier_settings();
        self.commitment.iter().for_each(|commitment| settings.add(COMMITMENT, commitment));
        settings
    }

    fn verifier_settings(&self) -> Settings {
        Settings::from_iter([
            ("rpc", self.server.url().as_str()),
            ("user", "any"),
            ("password", "any"),
        ])
    }

    fn advance(&self, status: &AnchorStatus) -> Result<()> {
        let mut chain = lock(&self.chain);
        if let Some(address) = status.facts.get("funding_address") {
            let address: Address<NetworkUnchecked> = address.parse()?;
            let script = address.assume_checked().script_pubkey();
            if !chain.has_paid(&script) {
                chain.pay(script, FUNDING);
            }
        }
        (0..BLOCKS).for_each(|_| chain.mine());
        Ok(())
    }

    fn stand_in(&self) -> Option<String> {
        Some("a regtest chain in this process, with small blocks, stands in for Bitcoin".to_owned())
    }
}
