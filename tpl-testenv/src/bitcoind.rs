//! A real Bitcoin node on a private regtest chain, with its default relay policy.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};
use tempfile::TempDir;
use ureq::Agent;

use crate::{Daemon, free_port, wait_until};

/// The wallet that holds the mined coins and makes the payments.
const MINER: &str = "miner";
/// Block rewards after the first few go to this script, so that the wallet stays small and quick.
const BURN: &str = "raw(51)#8lvh9jxk";

/// A `bitcoind` from `PATH`: no peers, no transaction index, and a funded wallet named `miner`.
#[derive(Debug)]
pub struct Bitcoind {
    // Fields drop in this order, so the program ends before its folder goes.
    daemon: Option<Daemon>,
    folder: TempDir,
    port: u16,
    options: Vec<String>,
    agent: Agent,
}

impl Bitcoind {
    /// Starts a node and mines 104 blocks, which leaves 200 BTC to spend.
    #[must_use]
    pub fn start() -> Self {
        Self::start_with(&[])
    }

    /// Like [`Self::start`], with further command-line options such as `-prune=1`.
    #[must_use]
    pub fn start_with(options: &[&str]) -> Self {
        let mut node = Self {
            daemon: None,
            folder: TempDir::new().expect("a temporary folder"),
            port: free_port(),
            options: options.iter().map(ToString::to_string).collect(),
            agent: Agent::config_builder().http_status_as_error(false).proxy(None).build().into(),
        };
        node.resume();
        node.call("createwallet", json!({"wallet_name": MINER, "load_on_startup": true}));
        node.call("generatetoaddress", json!([4, node.new_address("bech32")]));
        node.mine(100);
        node
    }

    /// Shuts the node down cleanly and keeps its data.
    pub fn stop(&mut self) {
        self.call("stop", json!([]));
        let pid_file = self.folder().join("regtest/bitcoind.pid");
        wait_until("bitcoind has stopped", || !pid_file.exists());
        self.daemon = None;
    }

    /// Starts a stopped node again, on the same port.
    pub fn resume(&mut self) {
        let mut command = Command::new("bitcoind");
        command
            .args(["-regtest", "-listen=0", "-connect=0", "-dnsseed=0", "-fallbackfee=0.0002"])
            .args(["-rpcbind=127.0.0.1", "-rpcallowip=127.0.0.1"])
            .args(["-keypool=5", "-dbcache=16", "-par=1", "-unsafesqlitesync", "-printtoconsole=0"])
            .arg(format!("-datadir={}", self.folder().display()))
            .arg(format!("-rpcport={}", self.port))
            .args(&self.options)
            .stdout(Stdio::null());
        self.daemon = Some(Daemon::start(&mut command));
        wait_until("bitcoind answers", || self.try_call("getblockcount", json!([])).is_ok());
    }

    /// The address of the RPC interface.
    #[must_use]
    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }

    /// The cookie file that grants access to the RPC interface.
    #[must_use]
    pub fn cookie(&self) -> PathBuf {
        self.folder().join("regtest/.cookie")
    }

    /// The data folder, where a test may also have the node write files.
    #[must_use]
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Calls `method`; wallet calls go to `miner`. The error is the node's own message.
    pub fn try_call(&self, method: &str, params: Value) -> Result<Value, String> {
        self.try_call_wallet(MINER, method, params)
    }

    /// Calls `method` and asserts success; wallet calls go to `miner`.
    #[track_caller]
    pub fn call(&self, method: &str, params: Value) -> Value {
        self.call_wallet(MINER, method, params)
    }

    /// Calls `method` on `wallet` and asserts success.
    #[track_caller]
    pub fn call_wallet(&self, wallet: &str, method: &str, params: Value) -> Value {
        match self.try_call_wallet(wallet, method, params) {
            Ok(result) => result,
            Err(error) => panic!("{method}: {error}"),
        }
    }

    /// Passes the body of another client's request to the node, and returns the body of its reply.
    #[must_use]
    pub fn relay(&self, request: &[u8]) -> Vec<u8> {
        self.post("", request).expect("bitcoind answers")
    }

    fn post(&self, path: &str, request: &[u8]) -> Result<Vec<u8>, String> {
        let cookie = fs::read(self.cookie()).map_err(|error| error.to_string())?;
        self.agent
            .post(format!("{}/{path}", self.url()))
            .header("Authorization", format!("Basic {}", STANDARD.encode(cookie)))
            .send(request)
            .and_then(|mut reply| reply.body_mut().with_config().limit(1 << 28).read_to_vec())
            .map_err(|error| error.to_string())
    }

    fn try_call_wallet(&self, wallet: &str, method: &str, params: Value) -> Result<Value, String> {
        let request = json!({"id": 0, "method": method, "params": params}).to_string();
        let body = self.post(&format!("wallet/{wallet}"), request.as_bytes())?;
        let mut reply: Value = serde_json::from_slice(&body).map_err(|error| error.to_string())?;
        match reply["error"].take() {
            Value::Null => Ok(reply["result"].take()),
            error => Err(error.to_string()),
        }
    }

    /// A new address of `miner`; `kind` is `legacy`, `p2sh-segwit`, `bech32` or `bech32m`.
    #[must_use]
    pub fn new_address(&self, kind: &str) -> String {
        text(&self.call("getnewaddress", json!(["", kind])))
    }

    /// Pays `address` from `miner`, without mining. Returns the txid and the output's index.
    pub fn pay(&self, address: &str, amount_sat: u64) -> (String, u32) {
        let btc = format!("{}.{:08}", amount_sat / 100_000_000, amount_sat % 100_000_000);
        // The wallet now and then picks an old lock time, and Knots does not relay one of 21.
        let options = json!({"change_position": 1, "locktime": 0});
        let sent = self.call("send", json!([[{address: btc}], null, "unset", 20, options]));
        // The wallet reports success even if the mempool refused the payment.
        self.call("getmempoolentry", json!([sent["txid"]]));
        (text(&sent["txid"]), 0)
    }

    /// Mines `count` blocks, which take what the mempool holds, and returns their hashes.
    pub fn mine(&self, count: u32) -> Vec<String> {
        let hashes = self.call("generatetodescriptor", json!([count, BURN]));
        hashes.as_array().expect("a list of block hashes").iter().map(text).collect()
    }

    /// Mines one block that holds exactly `transactions` (txids from the mempool, or raw hex),
    /// whatever the relay policy says of them. Returns its hash.
    pub fn mine_only(&self, transactions: &[&str]) -> String {
        // A fresh address keeps the block distinct from one that a test has invalidated.
        let params = json!([self.new_address("bech32"), transactions]);
        text(&self.call("generateblock", params)["hash"])
    }

    /// Replaces the block at `height` and all above it with a longer branch of empty blocks.
    pub fn reorg_from(&self, height: u32) {
        let old_tip = self.height();
        self.call("invalidateblock", json!([self.call("getblockhash", json!([height]))]));
        for _ in height..=old_tip + 1 {
            self.mine_only(&[]);
        }
    }

    /// The height of the best block.
    #[must_use]
    pub fn height(&self) -> u32 {
        serde_json::from_value(self.call("getblockcount", json!([]))).expect("a height")
    }

    /// The txids in the mempool.
    #[must_use]
    pub fn mempool(&self) -> Vec<String> {
        serde_json::from_value(self.call("getrawmempool", json!([]))).expect("a list of txids")
    }
}

#[track_caller]
fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("{value} is not text")).to_owned()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::Bitcoind;

    #[test]
    #[ignore = "interop: needs bitcoind"]
    fn a_payment_confirms_survives_a_restart_and_falls_back_in_a_reorg() {
        let mut node = Bitcoind::start();
        let (txid, vout) = node.pay(&node.new_address("bech32m"), 12_345);
        node.mine(1);
        node.stop();
        node.resume();
        assert_eq!(node.call("gettxout", json!([txid, vout, false]))["value"], json!(0.000_123_45));
        node.reorg_from(105);
        assert_eq!((node.height(), node.mempool()), (106, vec![txid]));
    }
}
