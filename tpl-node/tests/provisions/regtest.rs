//! Real coins, real snapshots and real wallets.

use serde_json::json;
use tpl_testenv::Bitcoind;

use crate::treasury::{MONTHS, Treasury, crowd, deposit, network, text};
use crate::{close, machine, records};

const BTC: u64 = 100_000_000;

/// Our wallet holds 1 and 2 BTC in Taproot, and strangers hold 30 coins like them.
fn funded() -> (Bitcoind, [(String, String); 2]) {
    let node = network();
    let holdings = [1, 2].map(|btc| deposit(&node, "bech32m", btc * BTC));
    crowd(&node, 15, "1.1");
    crowd(&node, 15, "1.9");
    (node, holdings)
}

fn start_month(node: &Bitcoind, index: usize) {
    node.call("setmocktime", json!([MONTHS[index]]));
    node.mine(1);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_domain_switches_from_merkle_to_provisions_and_both_periods_verify() {
    let (node, _) = funded();
    let treasury = Treasury::new(&node, "3", "merkle");
    let tpl = &treasury.tpl;
    treasury.prove_openly("cold", "wallet.json").assert(0, &[]);
    close(tpl, "2025-01-31");

    start_month(&node, 1);
    tpl.ok("reserves set cold --adapter provisions");
    assert_eq!(treasury.prove("cold", "wallet.json --size 20")["reconciles"], true);
    tpl.write("customers.csv", "id,balance_btc\nann,1\nbob,2\n");
    tpl.ok("reserves liabilities --adapter provisions customers.csv --time 2025-02-15");
    close(tpl, "2025-02-28");

    tpl.ok("view auditor --out auditor.json");
    let both =
        ["reserves 1 (merkle)", "reserves 2 (provisions)", "3.00000000 BTC under its own keys"];
    treasury.verify("auditor.json", "").assert(0, &both);
    treasury.publish(&["balance", "total", "solvent", "at-least:3"]).assert(0, &[]);
    let claims = [
        "equal the committed balance of each domain named",
        "equal this period's total of 3.00000000 BTC",
        "at least 3.00000000 BTC",
        "at least the liabilities",
        "a set of 20 keys",
    ];
    treasury.verify("public.json", "").assert(0, &claims);
    tpl.run("verify public.json --identity identity.json").assert(3, &["bitcoin.rpc"]);
    treasury.publish(&["at-least:3.00000001"]).assert(1, &["fall short by 1 sat"]);
    treasury.publish(&[]).assert(2, &["provisions.claim"]);
    tpl.write(
        "raised.json",
        tpl.read("public.json").replace("at-least:3.00000000", "at-least:3.00000001"),
    );
    treasury.verify("raised.json", "").assert(1, &["the proof of a surplus does not hold"]);

    // A month on, our coins have moved. The old views still verify, and the decoys are still there.
    start_month(&node, 2);
    let address = node.call_wallet("ours", "getnewaddress", json!(["", "bech32m"]));
    node.call_wallet(
        "ours",
        "sendall",
        json!({"recipients": [address], "fee_rate": 20, "locktime": 0}),
    );
    node.mine(1);
    treasury.verify("public.json", "").assert(0, &claims);
    treasury.verify("auditor.json", "").assert(0, &both);
    assert_eq!(treasury.request("cold", "wallet.json --size 20")["kept"], 18);
    assert_eq!(treasury.answer("cold").json()["reconciles"], false, "the fee is not booked");
    tpl.run("close --through 2025-03-31").assert(1, &["does not reconcile"]);
    tpl.ok("audit");
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_proof_at_a_block_that_is_reorganised_away_is_rejected() {
    let (node, _) = funded();
    let treasury = Treasury::new(&node, "3", "provisions");
    treasury.prove("cold", "wallet.json --size 5");
    close(&treasury.tpl, "2025-01-31");
    treasury.publish(&["total"]).assert(0, &[]);
    node.reorg_from(node.height());
    treasury.verify("public.json", "").assert(1, &["is not block"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn reused_addresses_and_p2pk_are_covered_and_every_other_coin_is_named() {
    let node = network();
    let reused = ["legacy", "p2sh-segwit", "bech32"].map(|kind| deposit(&node, kind, BTC).0);
    node.mine(1);
    node.call_wallet(
        "ours",
        "sendall",
        json!({"recipients": [node.new_address("bech32")], "fee_rate": 20, "locktime": 0}),
    );
    let block = node.call("getblock", json!([node.mine(1)[0], 0]));
    reused
        .iter()
        .zip([12_345_678, 50_000_000, 546])
        .for_each(|(address, sat)| _ = node.pay(address, sat));
    let (_, unused) = deposit(&node, "bech32", BTC);
    node.mine(1);
    // Two block rewards go to bare keys: one of ours, and an uncompressed one of a stranger.
    let ours = node.call_wallet("ours", "getaddressinfo", json!([reused[0]]));
    let generator = "0479be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798\
        483ada7726a3c4655da4fbfc0e1108a8fd17b448a68554199c47d08ffb10d4b8";
    for key in [text(&ours["pubkey"]), generator] {
        node.call("generateblock", json!([format!("pk({key})"), []]));
    }

    let treasury = Treasury::new(&node, "50.62346224", "provisions");
    let blind = treasury.request("cold", "wallet.json");
    assert_eq!((blind["uncovered"].as_array().unwrap().len(), &blind["our_keys"]), (4, &json!(0)));
    treasury.tpl.write("revealed.txt", text(&block));
    let request = treasury.request("cold", "wallet.json --revealed revealed.txt");
    assert_eq!(request["uncovered"].as_array().unwrap().len(), 1);
    assert_eq!(
        (&request["uncovered"][0]["outpoint"], &request["our_keys"]),
        (&json!(unused), &json!(3))
    );
    assert_eq!((request["strays"].as_array().unwrap().len(), &request["keys"]), (1, &json!(4)));
    assert_eq!(treasury.answer("cold").assert(0, &[]).json()["reconciles"], true);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn decoys_come_from_a_list_and_a_wrong_key_or_answer_changes_nothing() {
    let (node, holdings) = funded();
    let treasury = Treasury::new(&node, "3", "provisions");
    let tpl = &treasury.tpl;
    tpl.write("strangers.csv", format!("address,label\n{},x\n", crowd(&node, 6, "1").join(",x\n")));
    let request = |out: &str| {
        tpl.ok(&format!(
            "provisions request cold wallet.json --candidates strangers.csv --out {out}"
        ))
    };
    assert_eq!(request("cold.request")["keys"], 8);
    treasury.answer("cold").assert(0, &[]);

    let before = records(tpl);
    request("second.request");
    tpl.run("provisions accept second.request cold.answer")
        .assert(1, &["the answer is to another request"]);
    tpl.write("miner.json", node.call("listdescriptors", json!([true])).to_string());
    tpl.run("provisions prove cold.request --keys miner.json --out x")
        .assert(2, &[&holdings[0].1, &holdings[1].1]);
    let slip = tpl.run("provisions request cold miner.json --candidates strangers.csv --out x");
    assert!(!slip.assert(2, &["holds a private key"]).stderr.contains("tprv"));
    assert_eq!((records(tpl), tpl.path("x").exists()), (before, false));
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn the_domains_of_one_ledger_are_kept_from_counting_or_drawing_each_others_coins() {
    let (node, [(first, _), (second, _)]) = funded();
    let treasury = Treasury::new(&node, "1", "provisions");
    let tpl = &treasury.tpl;
    tpl.ok("domain add hot --kind self-custody");
    tpl.ok("append --time 2025-01-02 --from external --to hot --amount 2");
    tpl.ok("reserves set hot --adapter merkle");
    let (cold, hot) = (format!("--address {first}"), format!("--address {second}"));

    // Whichever of the two adapters comes second is stopped.
    treasury.prove("cold", &cold);
    treasury.prove_openly("hot", &hot).assert(1, &["is in the anonymity set of the domain"]);
    tpl.write("hot.txt", &second);
    treasury.prove("cold", &format!("{cold} --exclude hot.txt"));
    let all = treasury.request("cold", &cold)["keys"].as_u64().unwrap();
    tpl.ok(&format!("reserves import hot sign-hot-{}", node.height()));
    treasury.answer("cold").assert(1, &["counts in the domain \\\"hot\\\" already"]);
    assert_eq!(treasury.request("cold", &cold)["keys"], all - 1);
    treasury.answer("cold").assert(0, &[]);
    close(tpl, "2025-01-31");

    start_month(&node, 1);
    tpl.ok("reserves set hot --adapter provisions");
    treasury.prove("cold", &cold);
    treasury.request("hot", "wallet.json");
    treasury.answer("hot").assert(1, &["each key belongs to one domain"]);
    node.call("setmocktime", json!([MONTHS[1] + 600]));
    node.mine(1);
    treasury.prove("hot", &hot);
    tpl.run("close --through 2025-02-28").assert(1, &["count at one block only"]);
    // A scan joins the block of the other domain, although the chain has moved on.
    node.mine(1);
    let request = format!("provisions request cold {cold} --candidates hot.txt --out cold.request");
    assert_eq!(tpl.ok(&request)["height"], node.height() - 1);
    assert_eq!(treasury.answer("cold").assert(0, &[]).json()["behind"], json!([]));
    close(tpl, "2025-02-28");
    tpl.ok("view auditor --out auditor.json");
    treasury.verify("auditor.json", "").assert(0, &[]);
    tpl.ok(
        "view public --from 2025-02-01 --reserves --set provisions.claim=total --out public.json",
    );
    treasury.verify("public.json", "").assert(0, &["equal this period's total of 3.00000000 BTC"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn two_treasuries_that_count_one_key_are_caught_and_two_that_share_decoys_are_not() {
    let (node, holdings) = funded();
    let treasuries = [("1", 0), ("2", 1), ("1", 0)].map(|(btc, index)| {
        let treasury = Treasury::new(&node, btc, "provisions");
        treasury.prove("cold", &format!("--address {}", holdings[index].0));
        close(&treasury.tpl, "2025-01-31");
        treasury.publish(&["total"]).assert(0, &[]);
        treasury
    });
    let supply = |pair: [usize; 2]| {
        let files = pair.map(|index| {
            let [view, identity] =
                ["public.json", "identity.json"].map(|name| treasuries[index].tpl.path(name));
            format!("--view {} --identity {}", view.display(), identity.display())
        });
        machine().run(&format!(
            "--json supply {} --circulating 100 {}",
            files.join(" "),
            treasuries[0].source()
        ))
    };
    assert_eq!(supply([0, 1]).assert(0, &[]).json()["consistent"], true);
    assert_eq!(supply([0, 2]).assert(1, &[]).json()["consistent"], false);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_proof_too_large_for_a_view_travels_beside_it() {
    let (node, _) = funded();
    crowd(&node, 7000, "0.00001");
    let treasury = Treasury::new(&node, "3", "provisions");
    assert_eq!(treasury.prove("cold", "wallet.json --size 7000")["embedded"], false);
    close(&treasury.tpl, "2025-01-31");
    treasury.publish(&["total"]).assert(0, &[]);
    treasury.verify("public.json", "").assert(3, &["provisions.proofs"]);
    treasury
        .verify("public.json", "--set provisions.proofs=treasury/provisions")
        .assert(0, &["7000 keys"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_proof_of_one_periods_total_backs_nothing_that_is_booked_later() {
    let (node, _) = funded();
    let treasury = Treasury::new(&node, "3", "provisions");
    treasury.prove("cold", "wallet.json --size 5");
    close(&treasury.tpl, "2025-01-31");
    treasury.tpl.ok("append --time 2025-02-02 --from external --to cold --amount 10000");
    close(&treasury.tpl, "2025-02-28");
    for (claim, proved_sat) in [("total", 3 * BTC), ("at-least:2", 2 * BTC), ("balance", 0)] {
        treasury.publish(&[claim]).assert(0, &[]);
        let verdict = treasury.verify("public.json", "--json").assert(0, &[]).json();
        assert_eq!(verdict["periods"][0]["backing"]["proved_sat"], proved_sat);
        assert_eq!(verdict["backing"]["independent_sat"], 0);
        assert_eq!(verdict["backing"]["books_only_sat"], 10_003 * BTC);
    }
}
