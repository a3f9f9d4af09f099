//! Real coins on a real regtest node, signed for by Bitcoin's own wallet.

use serde_json::{Value, json};
use tpl_testenv::{Bitcoind, Tpl};

use crate::{BTC, close, coverage, ledger, records, sign_statement, text, verify, view};

/// Noon on 15 January and on 15 February 2025.
pub(crate) const JANUARY: u64 = 1_736_942_400;
const FEBRUARY: u64 = 1_739_620_800;

/// A treasury whose domain `cold` holds 1 BTC in P2WPKH, 2 in Taproot and 4 in a 2-of-3 P2WSH.
struct Treasury {
    tpl: Tpl,
    node: Bitcoind,
    /// The P2WPKH, Taproot and P2WSH addresses, and the txid of each one's coin.
    holdings: [(String, String); 3],
}

/// The public form of a wallet's receiving descriptor that starts with `kind`.
pub(crate) fn descriptor(node: &Bitcoind, wallet: &str, kind: &str) -> String {
    let listed = node.call_wallet(wallet, "listdescriptors", json!([]));
    let mut all = listed["descriptors"].as_array().unwrap().iter();
    let found = all.find(|each| each["internal"] == false && text(&each["desc"]).starts_with(kind));
    text(&found.unwrap()["desc"]).to_owned()
}

/// The 2-of-3 descriptor of the wallets `a`, `b` and `c`.
pub(crate) fn multisig(node: &Bitcoind) -> String {
    let keys = ["a", "b", "c"].map(|wallet| {
        let single = descriptor(node, wallet, "wpkh(");
        single["wpkh(".len()..single.rfind(')').unwrap()].to_owned()
    });
    let bare = format!("wsh(sortedmulti(2,{}))", keys.join(","));
    format!("{bare}#{}", text(&node.call("getdescriptorinfo", json!([bare]))["checksum"]))
}

impl Treasury {
    fn new() -> Self {
        let node = Bitcoind::start_with(&[&format!("-mocktime={JANUARY}")]);
        for wallet in ["a", "b", "c"] {
            node.call("createwallet", json!([wallet]));
        }
        let shared = multisig(&node);
        let addresses = [
            node.call_wallet("a", "getnewaddress", json!(["", "bech32"])),
            node.call_wallet("a", "getnewaddress", json!(["", "bech32m"])),
            node.call("deriveaddresses", json!([shared, [3, 3]]))[0].clone(),
        ];
        let holdings = [0, 1, 2].map(|index: usize| {
            let address = text(&addresses[index]);
            (address.to_owned(), node.pay(address, 100_000_000 << index).0)
        });
        node.mine(1);

        let tpl = ledger("cold", "self-custody");
        let singles = ["wpkh(", "tr("].map(|kind| descriptor(&node, "a", kind));
        tpl.write("wallet.txt", format!("{}\n{shared}\n", singles.join("\n")));
        let treasury = Self { tpl, node, holdings };
        for line in [
            "append --time 2025-01-02 --from external --to cold --amount 7",
            "reserves set cold --adapter merkle",
            &format!("reserves source {} --set bitcoin.scan_range=10", treasury.source()),
        ] {
            treasury.tpl.ok(line);
        }
        treasury
    }

    fn source(&self) -> String {
        format!(
            "--set bitcoin.rpc={} --set bitcoin.cookie={}",
            self.node.url(),
            self.node.cookie().display()
        )
    }

    /// Makes a challenge in `folder`, and has the wallets `a` and `c` sign each PSBT apart.
    fn challenge_and_sign(&self, domain: &str, what: &str, folder: &str) -> Value {
        let challenge = self.tpl.ok(&format!("reserves challenge {domain} {what} --out {folder}"));
        for each in challenge["addresses"].as_array().unwrap() {
            let name = format!("{folder}/{}", text(&each["address"]));
            let request = self.tpl.read(&format!("{name}.psbt"));
            for wallet in ["a", "c"] {
                let signed = self.node.call_wallet(wallet, "walletprocesspsbt", json!([request]));
                self.tpl.write(&format!("{name}-{wallet}.psbt"), text(&signed["psbt"]));
            }
        }
        challenge
    }

    fn prove(&self, folder: &str) -> Value {
        self.challenge_and_sign("cold", "wallet.txt", folder);
        self.tpl.ok(&format!("reserves import cold {folder}"))
    }

    /// Spends the coin of the holding at `index` in February.
    fn spend_in_february(&self, index: usize) {
        self.node.call("setmocktime", json!([FEBRUARY]));
        let inputs = json!([{"txid": self.holdings[index].1, "vout": 0}]);
        let options = json!({"recipients": [self.node.new_address("bech32")], "fee_rate": 20, "options": {"inputs": inputs, "locktime": 0}});
        self.node.call_wallet("a", "sendall", options);
        self.node.mine(1);
    }

    /// Writes `coins.csv` with one coin: output 0 of `txid`.
    fn list_coin(&self, txid: &str, address: &str, btc: u32) {
        self.tpl
            .write("coins.csv", format!("outpoint,address,amount_btc\n{txid}:0,{address},{btc}\n"));
    }

    /// Imports `folder` with a node, which refuses it; then without one, and has an auditor reject it.
    #[track_caller]
    fn assert_caught_twice(&self, folder: &str, through: &str, phrases: &[&str]) {
        let (before, import) = (records(&self.tpl), format!("reserves import cold {folder}"));
        self.tpl.run(&import).assert(1, phrases);
        assert_eq!(records(&self.tpl), before);
        self.tpl.ok("reserves source --clear");
        assert_eq!(self.tpl.ok(&import)["checked_on_chain"], false);
        self.tpl.ok("reserves except cold --reason partial");
        close(&self.tpl, through);
        view(&self.tpl, "auditor", &self.source()).assert(1, phrases);
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn three_kinds_of_holdings_prove_reconcile_and_verify_again_after_some_are_spent() {
    let treasury = Treasury::new();
    let (tpl, source) = (&treasury.tpl, treasury.source());
    let logged = treasury.prove("january");
    assert_eq!((&logged["amount_sat"], &logged["reconciles"]), (&(7 * BTC).into(), &true.into()));
    close(tpl, "2025-01-31");
    let verdict = view(tpl, "auditor", &source);
    verdict.assert(0, &["3 coins, 7.00000000 of the 7.00000000 BTC", "worth nothing"]);
    assert_eq!(coverage(&verdict, 0), [7 * BTC, 0, 0]);
    verify(tpl, "auditor.json", "").assert(3, &["bitcoin.rpc"]);
    tpl.copy("auditor.json", "before.json");

    treasury.spend_in_february(0);
    treasury.spend_in_february(1);
    verify(tpl, "before.json", &source).assert(0, &["3 coins"]);
    view(tpl, "auditor", &source).assert(0, &["3 coins"]);
    assert!(tpl.read("auditor.json").len() > tpl.read("before.json").len(), "it gains evidence");

    assert_eq!(treasury.prove("february")["reconciles"], false);
    tpl.run("close --through 2025-02-28").assert(1, &["its reserves were 4.00000000 BTC"]);
    tpl.ok("append --time 2025-02-15T12:00:00Z --from cold --to external --amount 3");
    close(tpl, "2025-02-28");
    assert_eq!(coverage(&view(tpl, "auditor", &source), 1), [4 * BTC, 0, 0]);
    for policy in ["public", "investor", "regulator", "board"] {
        view(tpl, policy, "").assert(0, &[]);
        let file = tpl.read(&format!("{policy}.json"));
        assert!(
            treasury
                .holdings
                .iter()
                .all(|(address, txid)| !file.contains(address) && !file.contains(txid))
        );
    }
    tpl.ok("audit");
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn headers_alone_verify_coins_once_the_view_shows_that_all_were_spent_later() {
    let treasury = Treasury::new();
    let (tpl, source) = (&treasury.tpl, treasury.source());
    tpl.ok("append --time 2025-01-03 --from cold --to external --amount 6");
    treasury.challenge_and_sign("cold", &format!("--address {}", treasury.holdings[0].0), "one");
    tpl.ok("reserves import cold one");
    close(tpl, "2025-01-31");
    let offline = || {
        tpl.ok(&format!("headers export --out chain.headers {source}"));
        view(tpl, "auditor", "--set bitcoin.headers=chain.headers")
    };
    offline().assert(3, &["headers alone cannot show"]);
    treasury.spend_in_february(0);
    assert_eq!(coverage(&offline(), 0), [BTC, 0, 0]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn someone_elses_coin_is_rejected() {
    let treasury = Treasury::new();
    let theirs = treasury.node.new_address("bech32");
    let (txid, _) = treasury.node.pay(&theirs, 700_000_000);
    treasury.node.mine(1);
    treasury.challenge_and_sign("cold", &format!("wallet.txt --address {theirs}"), "plain");
    treasury.tpl.run("reserves import cold plain").assert(1, &[&theirs, "no signature", "1 fault"]);

    treasury.list_coin(&txid, &treasury.holdings[0].0, 7);
    treasury.challenge_and_sign("cold", "wallet.txt --coins coins.csv", "disguised");
    treasury.assert_caught_twice("disguised", "2025-01-31", &[&format!("belongs to {theirs}")]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_coin_spent_before_the_block_is_rejected() {
    let treasury = Treasury::new();
    treasury.spend_in_february(0);
    let (address, txid) = &treasury.holdings[0];
    treasury.list_coin(txid, address, 1);
    treasury.challenge_and_sign("cold", "wallet.txt --coins coins.csv", "spent");
    treasury.assert_caught_twice("spent", "2025-02-28", &[address, "was not unspent at block"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn last_months_signatures_are_rejected() {
    let treasury = Treasury::new();
    let tpl = &treasury.tpl;
    treasury.prove("january");
    close(tpl, "2025-01-31");
    tpl.run("reserves import cold january").assert(2, &["closed period"]);
    treasury.node.call("setmocktime", json!([FEBRUARY]));
    treasury.node.mine(1);
    tpl.ok("reserves challenge cold wallet.txt");
    let before = records(tpl);
    let refusal = tpl.run("reserves import cold january");
    for (address, _) in &treasury.holdings {
        refusal.assert(
            1,
            &[
                &format!("{address}: invalid signature: it was made for another message"),
                "3 faults",
            ],
        );
    }
    assert_eq!(records(tpl), before);

    treasury.prove("february");
    close(tpl, "2025-02-28");
    view(tpl, "auditor", &treasury.source()).assert(0, &[]);
    let mut file: Value = tpl.read("auditor.json").parse().unwrap();
    file["reserves"][1]["proofs"] = file["reserves"][0]["proofs"].clone();
    tpl.write("stale.json", file.to_string());
    verify(tpl, "stale.json", &treasury.source())
        .assert(1, &["does not satisfy the script for this message"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_legacy_address_signs_with_signmessage_and_a_coin_counts_in_one_domain_only() {
    let treasury = Treasury::new();
    let (tpl, node) = (&treasury.tpl, &treasury.node);
    let address = node.call_wallet("b", "getnewaddress", json!(["", "legacy"]));
    node.pay(text(&address), 50_000_000);
    node.mine(1);
    tpl.ok("domain add hot --kind self-custody");
    tpl.ok("append --time 2025-01-02 --from external --to hot --amount 0.5");
    tpl.ok("reserves set hot --adapter merkle");
    treasury.prove("cold");
    treasury.challenge_and_sign("hot", "wallet.txt", "again");
    tpl.run("reserves import hot again")
        .assert(1, &["counts in the domain \"cold\" already", "3 faults"]);

    node.mine(1);
    tpl.write("addresses.csv", format!("Label,Address\nold,{}\n", text(&address)));
    let challenge = tpl.ok("reserves challenge hot addresses.csv --nonce n-7");
    assert_eq!(challenge["height"], node.height() - 1, "it joins the block of cold");
    let signature = node.call_wallet("b", "signmessage", json!([address, challenge["message"]]));
    tpl.write(
        "signatures.csv",
        format!("address,signature\n{},{}\n", text(&address), text(&signature)),
    );
    tpl.ok("reserves import hot signatures.csv");
    close(tpl, "2025-01-31");
    let verdict = view(tpl, "auditor", &treasury.source());
    assert_eq!(coverage(verdict.assert(0, &["with the nonce n-7"]), 0), [750_000_000, 0, 0]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn coins_that_moved_between_two_blocks_do_not_count_in_both_domains() {
    let treasury = Treasury::new();
    let (tpl, node) = (&treasury.tpl, &treasury.node);
    let first = treasury.prove("cold");
    assert_eq!(first["behind"], json!([]));

    // The Taproot coin moves to `hot`, and is booked there as new money.
    node.call("setmocktime", json!([JANUARY + 86_400]));
    let hot = node.call_wallet("c", "getnewaddress", json!(["", "bech32"]));
    let inputs = json!([{"txid": treasury.holdings[1].1, "vout": 0}]);
    let options =
        json!({"recipients": [hot], "fee_rate": 20, "options": {"inputs": inputs, "locktime": 0}});
    node.call_wallet("a", "sendall", options);
    node.mine(1);
    tpl.ok("domain add hot --kind self-custody");
    tpl.ok("append --time 2025-01-16 --from external --to hot --amount 2");
    tpl.ok("reserves set hot --adapter merkle --tolerance 0.001");
    let wallet = format!("--address {}", text(&hot));
    let joined = tpl.ok(&format!("reserves challenge hot {wallet}"));
    assert_eq!((&joined["height"], &joined["coins"]), (&first["height"], &json!(0)));
    treasury.challenge_and_sign("hot", &format!("{wallet} --tip"), "hot");
    let remedy = format!("at block {}", node.height());
    tpl.run("reserves import hot hot").assert(0, &["count at one block", &remedy]);
    let behind = json!([{"domain": "cold", "height": first["height"]}]);
    assert_eq!(tpl.ok("reserves status")["behind"], behind);
    tpl.run("close --through 2025-01-31").assert(1, &["count at one block only", &remedy]);

    node.mine(1);
    let again = tpl.ok("reserves challenge cold wallet.txt");
    assert_eq!(
        (&again["height"], &again["amount_sat"]),
        (&json!(node.height() - 1), &json!(5 * BTC))
    );
    tpl.ok("reserves except cold --reason late");
    close(tpl, "2025-01-31");
    let [on_chain, _, books_only] = coverage(&view(tpl, "auditor", &treasury.source()), 0);
    assert!(on_chain < 2 * BTC && books_only > 7 * BTC, "only hot is covered");
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_sample_verifies_with_the_auditors_own_ticket_only() {
    let treasury = Treasury::new();
    let (tpl, source) = (&treasury.tpl, treasury.source());
    for _ in 0..20 {
        treasury.node.pay(&treasury.holdings[0].0, 100_000_000);
    }
    treasury.node.mine(1);
    tpl.ok("append --time 2025-01-03 --from external --to cold --amount 20");
    treasury.prove("january");
    close(tpl, "2025-01-31");
    let checkpoint = tpl.ok("reserves status")["last_close"]["digest"].clone();
    let draw = |draws: u32| {
        let ticket = tpl.ok(&format!("reserves sample {} --draws {draws}", text(&checkpoint)));
        format!("--set merkle.sample={}", text(&ticket["ticket"]))
    };
    let ticket = draw(2);
    tpl.ok(&format!("view auditor {ticket} --out sample.json"));
    verify(tpl, "sample.json", &format!("{source} {ticket}"))
        .assert(0, &["a sample does not show"]);
    verify(tpl, "sample.json", &source).assert(3, &["unless you drew it"]);
    verify(tpl, "sample.json", &format!("{source} {}", draw(300)))
        .assert(1, &["its coin is not shown"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn the_backend_changes_between_periods_and_a_reorg_voids_a_proof() {
    let treasury = Treasury::new();
    let (tpl, source) = (&treasury.tpl, treasury.source());
    treasury.prove("january");
    close(tpl, "2025-01-31");
    tpl.ok("view auditor --out older.json");
    let key = tpl.ok("reserves keygen --identity identity.json --out custodian.key");
    tpl.ok(&format!("reserves set cold --adapter statement --key {}", text(&key["key"])));
    sign_statement(tpl, "cold", "2025-02-28", "7");
    tpl.ok("reserves import cold statement.json");
    close(tpl, "2025-02-28");
    let verdict = view(tpl, "auditor", &source);
    assert_eq!([0, 1].map(|period| coverage(&verdict, period)), [[7 * BTC, 0, 0], [0, 7 * BTC, 0]]);
    verify(tpl, "older.json", &source).assert(0, &[]);

    treasury.node.reorg_from(treasury.node.height());
    verify(tpl, "older.json", &source).assert(1, &["is not block"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_proof_whose_block_is_lost_before_the_close_is_withdrawn_and_made_again() {
    let treasury = Treasury::new();
    let (tpl, node) = (&treasury.tpl, &treasury.node);
    // Its time lies after that of every block which takes its place.
    node.call("setmocktime", json!([JANUARY + 3000]));
    let lost = node.mine(1).remove(0);
    treasury.prove("lost");
    node.call("setmocktime", json!([JANUARY + 60]));
    node.reorg_from(node.height());
    treasury.prove("again");

    let withdraw = format!("reserves withdraw {lost}");
    tpl.run("close --through 2025-01-31").assert(1, &["not in the best chain", &withdraw]);
    assert_eq!(tpl.ok(&withdraw)["withdrawn"], 1);
    tpl.run(&withdraw).assert(2, &["no attestation of an open period is at the block"]);
    close(tpl, "2025-01-31");
    assert_eq!(coverage(&view(tpl, "auditor", &treasury.source()), 0), [7 * BTC, 0, 0]);
}
