//! A company with a ledger that anchors on a regtest node, and an observer who checks its views.

use std::ops::Deref;

use serde_json::{Value, json};
use tpl_testenv::{Bitcoind, Outcome, Tpl};

pub(crate) struct Company<'a> {
    tpl: Tpl,
    node: &'a Bitcoind,
}

impl Deref for Company<'_> {
    type Target = Tpl;

    fn deref(&self) -> &Tpl {
        &self.tpl
    }
}

impl<'a> Company<'a> {
    /// A ledger with no Bitcoin anchor yet.
    pub(crate) fn new(node: &'a Bitcoind) -> Self {
        let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
        tpl.ok("init --name Example");
        tpl.ok("domain add cold --kind self-custody");
        Self { tpl, node }
    }

    /// Adds the anchor with these further `options`, and pays 100,000 sat to its address.
    pub(crate) fn fund(self, options: &str) -> Self {
        let added = self.ok(&format!(
            "anchor add bitcoin --set network=regtest {} {options}",
            self.node_settings("")
        ));
        self.node.pay(added["funding_address"].as_str().unwrap(), 100_000);
        self.node.mine(1);
        self
    }

    /// Lets go of the node, so that a test can stop it.
    pub(crate) fn without_node(self) -> Tpl {
        self.tpl
    }

    pub(crate) fn node_settings(&self, prefix: &str) -> String {
        let (url, cookie) = (self.node.url(), self.node.cookie());
        format!("--set {prefix}rpc={url} --set {prefix}cookie={}", cookie.display())
    }

    /// Books a purchase in one of the first months of 2025, and closes that month.
    pub(crate) fn close(&self, dir: &str, month: usize, btc: u32) {
        self.ok(&format!("--dir {dir} append --time 2025-0{month}-10T12:00:00Z --from external --to cold --amount {btc}"));
        self.ok(&format!("--dir {dir} close --through 2025-0{month}-{}", [31, 28, 31][month - 1]));
    }

    /// Runs `command`, and returns what it says of the Bitcoin anchor.
    #[track_caller]
    pub(crate) fn bitcoin(&self, command: &str) -> Value {
        let answer = self.ok(command);
        let mut anchors = answer["anchors"].as_array().unwrap().iter();
        anchors.find(|anchor| anchor["name"] == "bitcoin").unwrap().clone()
    }

    /// Runs `tpl anchor`, and returns the finality of each Bitcoin anchor.
    #[track_caller]
    pub(crate) fn anchor(&self) -> Value {
        let publications = self.bitcoin("anchor")["publications"].take();
        publications.as_array().unwrap().iter().map(|each| each["finality"].clone()).collect()
    }

    /// Writes the public view to `file`, and the identity beside it.
    pub(crate) fn view(&self, file: &str) {
        self.ok("identity --out identity.json");
        self.ok(&format!("view public --out {file}"));
    }

    pub(crate) fn verify(&self, file: &str, settings: &str) -> Outcome {
        self.run(&format!("--dir nowhere verify {file} --identity identity.json {settings}"))
    }

    pub(crate) fn verify_online(&self, file: &str) -> Outcome {
        self.verify(file, &self.node_settings("bitcoin."))
    }

    pub(crate) fn verify_offline(&self, file: &str) -> Outcome {
        let exported =
            self.ok(&format!("headers export --out headers {}", self.node_settings("bitcoin.")));
        assert_eq!(exported["hash"], self.node.call("getbestblockhash", json!([])));
        self.verify(file, "--set bitcoin.headers=headers")
    }

    /// Mines to finality, and asserts that `txid` is the one anchor that is logged and verified.
    #[track_caller]
    pub(crate) fn assert_only_anchor(&self, txid: &str) {
        self.node.mine(6);
        assert_eq!((self.anchor(), self.anchor()), (json!(["final"]), json!(["final"])));
        assert!(self.node.mempool().is_empty());
        let log = self.ok("log");
        let records = log["records"].as_array().unwrap().iter().map(Value::to_string);
        let logged: Vec<String> = records.filter(|record| record.contains("in block")).collect();
        assert!(logged.len() == 1 && logged[0].contains(txid), "{log}");
        self.view("view.json");
        self.verify_online("view.json").assert(0, &[txid]);
        self.ok("audit");
    }
}

#[track_caller]
pub(crate) fn only_unconfirmed(node: &Bitcoind) -> String {
    let [txid] = node.mempool().try_into().unwrap();
    txid
}
