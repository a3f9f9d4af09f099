//! A treasury on a real regtest node, whose keys are in one of Bitcoin's own wallets.

use std::fs;

use serde_json::{Value, json};
use tpl_testenv::{Bitcoind, Outcome, Tpl};

use crate::{ledger, machine};

/// Noon on the 15th of January, February and March 2025.
pub(crate) const MONTHS: [u64; 3] = [1_736_942_400, 1_739_620_800, 1_742_040_000];

#[track_caller]
pub(crate) fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// A node with the empty wallet `ours`.
pub(crate) fn network() -> Bitcoind {
    let node = Bitcoind::start_with(&[&format!("-mocktime={}", MONTHS[0])]);
    node.call("createwallet", json!(["ours"]));
    node
}

/// Pays a new address of the wallet `ours`. Returns it, and the coin.
pub(crate) fn deposit(node: &Bitcoind, kind: &str, sat: u64) -> (String, String) {
    let address = node.call_wallet("ours", "getnewaddress", json!(["", kind]));
    let (txid, vout) = node.pay(text(&address), sat);
    (text(&address).to_owned(), format!("{txid}:{vout}"))
}

/// Pays `btc` to each of `count` Taproot addresses of a stranger, and mines that.
pub(crate) fn crowd(node: &Bitcoind, count: usize, btc: &str) -> Vec<String> {
    let wallet = format!("stranger-{}", node.height());
    node.call("createwallet", json!([wallet]));
    let listed = node.call_wallet(&wallet, "listdescriptors", json!([]));
    let mut descriptors =
        listed["descriptors"].as_array().unwrap().iter().map(|each| text(&each["desc"]));
    let taproot = descriptors.find(|desc| desc.starts_with("tr(")).unwrap();
    node.call_wallet(&wallet, "unloadwallet", json!([]));
    let addresses: Vec<String> =
        serde_json::from_value(node.call("deriveaddresses", json!([taproot, count - 1]))).unwrap();
    for batch in addresses.chunks(1500) {
        let outputs: Vec<Value> = batch.iter().map(|address| json!({ address: btc })).collect();
        node.call(
            "send",
            json!([outputs, null, "unset", 2, {"change_type": "bech32", "locktime": 0}]),
        );
        node.mine(1);
    }
    addresses
}

pub(crate) struct Treasury<'a> {
    pub(crate) tpl: Tpl,
    pub(crate) node: &'a Bitcoind,
}

impl<'a> Treasury<'a> {
    /// Its domain `cold` is booked with `btc`. `wallet.json` has the public descriptors of `ours`.
    pub(crate) fn new(node: &'a Bitcoind, btc: &str, adapter: &str) -> Self {
        let treasury = Self { tpl: ledger(btc), node };
        treasury.tpl.write(
            "wallet.json",
            node.call_wallet("ours", "listdescriptors", json!([])).to_string(),
        );
        treasury.tpl.ok(&format!("reserves set cold --adapter {adapter}"));
        treasury
            .tpl
            .ok(&format!("reserves source {} --set bitcoin.scan_range=10", treasury.source()));
        treasury
    }

    pub(crate) fn source(&self) -> String {
        let (url, cookie) = (self.node.url(), self.node.cookie());
        format!("--set bitcoin.rpc={url} --set bitcoin.cookie={}", cookie.display())
    }

    /// Writes `DOMAIN.request` from a snapshot of the tip.
    pub(crate) fn request(&self, domain: &str, rest: &str) -> Value {
        let snapshot = self.tpl.path(format!("utxos-{}.dat", self.node.height()));
        if !snapshot.exists() {
            self.node.call("dumptxoutset", json!([snapshot, "latest"]));
        }
        let snapshot = snapshot.display();
        self.tpl.ok(&format!(
            "provisions request {domain} --snapshot {snapshot} --out {domain}.request {rest}"
        ))
    }

    /// Has a machine with no ledger answer `DOMAIN.request`, and hands the answer to the node.
    pub(crate) fn answer(&self, domain: &str) -> Outcome {
        let offline = machine();
        // As PowerShell would save it.
        let keys = format!(
            "\u{feff}{:#}",
            self.node.call_wallet("ours", "listdescriptors", json!([true]))
        );
        offline.write(
            "keys.json",
            keys.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>(),
        );
        fs::copy(self.tpl.path(format!("{domain}.request")), offline.path("request")).unwrap();
        offline.ok("provisions prove request --keys keys.json --out answer");
        offline.copy("answer", self.tpl.path(format!("{domain}.answer")));
        self.tpl.run(&format!("--json provisions accept {domain}.request {domain}.answer"))
    }

    pub(crate) fn prove(&self, domain: &str, rest: &str) -> Value {
        self.request(domain, rest);
        self.answer(domain).assert(0, &[]).json()
    }

    /// Proves `domain` with `merkle`, signed by the wallet itself.
    pub(crate) fn prove_openly(&self, domain: &str, wallet: &str) -> Outcome {
        let folder = format!("sign-{domain}-{}", self.node.height());
        let challenge =
            self.tpl.ok(&format!("reserves challenge {domain} {wallet} --out {folder}"));
        for each in challenge["addresses"].as_array().unwrap() {
            let name = format!("{folder}/{}.psbt", text(&each["address"]));
            let signed =
                self.node.call_wallet("ours", "walletprocesspsbt", json!([self.tpl.read(&name)]));
            self.tpl.write(&name, text(&signed["psbt"]));
        }
        self.tpl.run(&format!("reserves import {domain} {folder}"))
    }

    /// Writes `public.json` with `claims`.
    pub(crate) fn publish(&self, claims: &[&str]) -> Outcome {
        let claims: Vec<String> =
            claims.iter().map(|claim| format!("--set provisions.claim={claim}")).collect();
        self.tpl.run(&format!("view public --reserves --out public.json {}", claims.join(" ")))
    }

    pub(crate) fn verify(&self, view: &str, rest: &str) -> Outcome {
        self.tpl.run(&format!("verify {view} --identity identity.json {} {rest}", self.source()))
    }
}
