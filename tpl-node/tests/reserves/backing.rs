//! What the auditor, the public and a lender are told backs the books.

use serde_json::Value;
use tpl_testenv::{Outcome, Tpl};

use crate::{BTC, close, ledger, records, text, verify};

/// Enrols an auditor, and returns its key.
fn enrol(tpl: &Tpl) -> String {
    let offer = tpl.ok("cosign enrol --identity identity.json --name Audit --out offer.json");
    tpl.ok("key accept offer.json");
    tpl.ok("identity --out identity.json");
    text(&offer["key"]).to_owned()
}

/// Has the auditor cosign with `options`, and writes `public.json`. Returns what the auditor was shown.
fn cosign_and_publish(tpl: &Tpl, options: &str) -> Outcome {
    tpl.ok("view auditor --out auditor.json");
    let shown = tpl.run(&format!("cosign auditor.json --identity identity.json {options}"));
    shown.assert(0, &[]);
    tpl.ok("cosign attach cosignature.json");
    tpl.ok("view public --reserves --out public.json");
    shown
}

/// Proved, stated, vouched, books only and independent, in whole BTC.
#[track_caller]
fn classes(backing: &Value) -> [i64; 5] {
    ["proved", "stated", "vouched", "books_only", "independent"].map(|class| {
        let sat = backing[format!("{class}_sat")].as_i64().unwrap();
        assert_eq!(sat % BTC, 0);
        sat / BTC
    })
}

#[track_caller]
fn backing(tpl: &Tpl, file: &str, options: &str) -> [i64; 5] {
    classes(&verify(tpl, file, options).assert(0, &[]).json()["backing"])
}

#[test]
fn a_custodians_own_document_is_reconciled_and_backs_nothing_until_it_is_confirmed() {
    let tpl = ledger("exchange", "exchange");
    let pinned = format!("--cosigner {}", enrol(&tpl));
    tpl.ok("append --time 2025-01-05 --from external --to exchange --amount 7");
    let document = b"%PDF \0\xff account 4711";
    tpl.write("january.pdf", document);
    let record = |btc: &str| {
        tpl.ok(&format!(
            "reserves record exchange --balance {btc} --time 2025-01-31 --attach january.pdf"
        ))
    };
    assert_eq!(record("8")["reconciles"], false);
    tpl.run("close --through 2025-01-31").assert(1, &["its reserves were 8.00000000 BTC"]);
    assert_eq!(record("7")["reconciles"], true);
    close(&tpl, "2025-01-31");
    tpl.ok("reserves save-document exchange --out again.pdf");
    assert_eq!(std::fs::read(tpl.path("again.pdf")).unwrap(), document);

    cosign_and_publish(&tpl, "")
        .assert(0, &["You do not vouch for these", "exchange  2025-01-31T23:59:59Z  document"]);
    assert_eq!(backing(&tpl, "auditor.json", ""), [0, 0, 0, 7, 0]);
    assert_eq!(backing(&tpl, "public.json", &pinned), [0, 0, 0, 7, 0]);
    assert!(!tpl.read("auditor.json").contains("4711\""));

    let confirm = "cosign auditor.json --identity identity.json --out other.json --confirm";
    tpl.run(&format!("{confirm} exchange=6")).assert(1, &["the custodian told you 6.00000000 BTC"]);
    tpl.run(&format!("{confirm} exchange")).assert(2, &["DOMAIN=BTC"]);
    assert!(!tpl.path("other.json").exists());
    cosign_and_publish(&tpl, "--confirm exchange=7");
    assert_eq!(backing(&tpl, "public.json", ""), [0, 0, 7, 0, 0]);
    assert_eq!(
        backing(&tpl, "public.json", &format!("{pinned} --min-backing 100")),
        [0, 0, 7, 0, 7]
    );

    // Signing the next period does not take that confirmation back.
    close(&tpl, "2025-02-28");
    cosign_and_publish(&tpl, "");
    let verdict = verify(&tpl, "public.json", &pinned).assert(0, &[]).json();
    assert_eq!(classes(&verdict["periods"][0]["backing"]), [0, 0, 7, 0, 7]);

    // The scope is part of the ledger.
    tpl.ok("export --out archive");
    std::fs::create_dir(tpl.path("copy")).unwrap();
    ["keys", "anchors"].iter().for_each(|entry| tpl.copy(&format!("treasury/{entry}"), "copy"));
    tpl.ok("restore archive --dir copy");
    tpl.ok("view public --reserves --through 2025-01-31 --out restored.json --dir copy");
    assert_eq!(backing(&tpl, "restored.json", &pinned), [0, 0, 7, 0, 7]);
}

#[test]
fn a_document_that_cannot_be_logged_changes_nothing() {
    let tpl = ledger("exchange", "exchange");
    tpl.ok("domain add cold --kind self-custody");
    tpl.ok("reserves set cold --adapter merkle");
    tpl.write("a.csv", "balance\n7\n");
    tpl.write("empty.csv", "");
    let before = records(&tpl);
    for (arguments, cause) in [
        ("cold --balance 7 --time 2025-01-31 --attach a.csv", "--adapter document"),
        ("exchnage --balance 7 --time 2025-01-31 --attach a.csv", "exchange"),
        ("exchange --balance 7 --time 2999-01-31 --attach a.csv", "in the future"),
        ("exchange --balance 7 --time 2025-01-31 --attach empty.csv", "a document has 1 to"),
        ("exchange --balance 7 --time 2025-01-31 --attach gone.csv", "gone.csv"),
        ("exchange --balance 7,5 --time 2025-01-31 --attach a.csv", "--balance"),
    ] {
        tpl.run(&format!("reserves record {arguments}")).assert(2, &[cause]);
    }
    tpl.run("reserves save-document exchange --out b.csv").assert(2, &["no such document"]);
    assert_eq!(records(&tpl), before);
}

#[test]
fn a_cosignature_of_the_first_format_vouches_for_the_books_and_for_no_coin() {
    let tpl = crate::with_custodian();
    let pinned = format!("--cosigner {}", enrol(&tpl));
    crate::state(&tpl, "2025-01-31", "10");
    close(&tpl, "2025-01-31");
    tpl.ok("view auditor --out auditor.json");
    let custodian = text(&tpl.ok("reserves status")["rules"][0]["signer"]).to_owned();
    assert_eq!(backing(&tpl, "auditor.json", ""), [0, 10, 0, 0, 0]);
    assert_eq!(
        backing(&tpl, "auditor.json", &format!("--set statement.key={custodian}")),
        [0, 10, 0, 0, 10]
    );
    tpl.ok("cosign auditor.json --identity identity.json --confirm vault=10");
    let mut file: Value = tpl.read("cosignature.json").parse().unwrap();
    file["scopes"][0]["scope"]["independent_sat"] = 1.into();
    tpl.write("changed.json", file.to_string());
    tpl.run("cosign attach changed.json").assert(1, &["not what its key signed"]);

    file["scopes"][0]["scope"]["period"] = 2.into();
    tpl.write("changed.json", file.to_string());
    tpl.run("cosign attach changed.json").assert(1, &["or for a later period"]);

    file.as_object_mut().unwrap().remove("scopes");
    file["format"] = "tpl-cosignature/1".into();
    tpl.write("old.json", file.to_string());
    tpl.ok("cosign attach old.json");
    tpl.run("view public --reserves --out public.json").assert(2, &["have neither"]);
    tpl.ok("view public --out public.json");
    let verdict = tpl.run(&format!("verify public.json --identity identity.json {pinned}"));
    assert!(
        verdict.assert(0, &["for no coin"]).stdout.lines().next().unwrap().contains("books only")
    );
    assert_eq!(backing(&tpl, "public.json", &pinned), [0, 0, 0, 10, 0]);
}

#[cfg(feature = "bitcoin")]
mod on_regtest {
    use serde_json::json;
    use tpl_testenv::Bitcoind;

    use super::*;
    use crate::regtest::{JANUARY, descriptor, multisig};

    /// 30 BTC in a 2-of-3 wallet and 3 in a single-key one, both proved in January, and 7 at an exchange.
    /// Returns the options that name the node, and the txid of the 3 BTC.
    fn company(node: &Bitcoind) -> (Tpl, String, String) {
        let tpl = ledger("exchange", "exchange");
        tpl.ok("append --time 2025-01-02 --from external --to exchange --amount 7");
        ["a", "b", "c"].iter().for_each(|wallet| _ = node.call("createwallet", json!([wallet])));
        let wallets = [("cold", multisig(node), 30), ("hot", descriptor(node, "a", "wpkh("), 3)];
        let mut txid = String::new();
        for (_, wallet, btc) in &wallets {
            let address = node.call("deriveaddresses", json!([wallet, [0, 0]]));
            txid = node.pay(text(&address[0]), btc * 100_000_000).0;
        }
        node.mine(1);
        let source = format!(
            "--set bitcoin.rpc={} --set bitcoin.cookie={}",
            node.url(),
            node.cookie().display()
        );
        tpl.ok(&format!("reserves source {source} --set bitcoin.scan_range=10"));
        for (domain, wallet, btc) in wallets {
            tpl.ok(&format!("domain add {domain} --kind self-custody"));
            tpl.ok(&format!(
                "append --time 2025-01-02 --from external --to {domain} --amount {btc}"
            ));
            tpl.ok(&format!("reserves set {domain} --adapter merkle"));
            let challenge = tpl
                .ok(&format!("reserves challenge {domain} --descriptor {wallet} --out {domain}"));
            let name = format!("{domain}/{}", text(&challenge["addresses"][0]["address"]));
            for signer in ["a", "c"] {
                let signed = node.call_wallet(
                    signer,
                    "walletprocesspsbt",
                    json!([tpl.read(&format!("{name}.psbt"))]),
                );
                tpl.write(&format!("{name}-{signer}.psbt"), text(&signed["psbt"]));
            }
            tpl.ok(&format!("reserves import {domain} {domain}"));
        }
        (tpl, source, txid)
    }

    #[test]
    #[ignore = "interop: needs bitcoind"]
    fn the_auditor_proves_33_of_40_btc_and_the_public_has_its_word_for_them() {
        let node = Bitcoind::start_with(&[&format!("-mocktime={JANUARY}")]);
        let (tpl, source, _) = company(&node);
        let pinned = format!("--cosigner {}", enrol(&tpl));
        close(&tpl, "2025-01-31");
        cosign_and_publish(&tpl, &source);
        assert_eq!(backing(&tpl, "auditor.json", &source), [33, 0, 0, 7, 33]);
        assert_eq!(backing(&tpl, "public.json", ""), [0, 0, 33, 7, 0]);
        assert_eq!(
            backing(&tpl, "public.json", &format!("{pinned} --min-backing 80")),
            [0, 0, 33, 7, 33]
        );
        verify(&tpl, "public.json", "--min-backing 80")
            .assert(3, &["keys that you have not pinned"]);
        verify(&tpl, "public.json", &format!("{pinned} --min-backing 90"))
            .assert(3, &["7.00000000 BTC are books only"]);
        verify(&tpl, "public.json", "--max-age 30").assert(3, &["more than 30 days ago"]);
        let block =
            format!("at block {} of the test network regtest, mined at 2025-01-15", node.height());
        let said =
            ["33.00000000 of 40.00000000 BTC are vouched for", &block, "test coins of regtest"];
        tpl.run(&format!("verify public.json --identity identity.json {pinned}")).assert(0, &said);
        let public = tpl.read("public.json");
        assert!(
            ["cold", "hot\"", "exchange", "bcrt1"].iter().all(|secret| !public.contains(secret))
        );

        let raised = public.replace("3300000000", "4000000000").replace(" 700000000", " 0");
        tpl.write("raised.json", raised);
        verify(&tpl, "raised.json", &pinned).assert(1, &["is not what the key"]);

        close(&tpl, "2025-02-28");
        cosign_and_publish(&tpl, &source);
        let verdict = verify(&tpl, "public.json", &pinned).assert(0, &[]).json();
        assert_eq!(classes(&verdict["periods"][0]["backing"]), [0, 0, 33, 7, 33]);
        assert_eq!(classes(&verdict["backing"]), [0, 0, 0, 40, 0]);
        verify(&tpl, "public.json", &format!("{pinned} --min-backing 1"))
            .assert(3, &["less than 1%"]);
    }

    #[test]
    #[ignore = "interop: needs bitcoind"]
    fn a_custodians_figure_from_before_the_coins_arrived_is_not_added_to_them() {
        let node = Bitcoind::start_with(&[&format!("-mocktime={JANUARY}")]);
        let (tpl, source, _) = company(&node);
        enrol(&tpl);
        tpl.write("early.csv", "balance\n7\n");
        tpl.ok("reserves record exchange --balance 7 --time 2025-01-10 --attach early.csv");
        close(&tpl, "2025-01-31");
        let shown = cosign_and_publish(&tpl, &format!("{source} --confirm exchange=7@2025-01-10"));
        shown.assert(0, &["later spends of the coins were not seen", "at custodians do not count"]);
        assert_eq!(backing(&tpl, "public.json", ""), [0, 0, 33, 7, 0]);
        verify(&tpl, "public.json", "").assert(0, &["for another time than the other evidence"]);
    }

    #[test]
    #[ignore = "interop: needs bitcoind"]
    fn coins_that_were_spent_unbooked_are_reported_and_not_counted_again_at_a_custodian() {
        let node = Bitcoind::start_with(&[&format!("-mocktime={JANUARY}")]);
        let (tpl, source, txid) = company(&node);
        let pinned = format!("--cosigner {}", enrol(&tpl));
        let mine_after = |days: u64| {
            node.call("setmocktime", json!([JANUARY + days * 86_400]));
            node.mine(1);
        };
        mine_after(30);
        let options = json!({"inputs": [{"txid": txid, "vout": 0}], "locktime": 0});
        let spend =
            json!({"recipients": [node.new_address("bech32")], "fee_rate": 20, "options": options});
        node.call_wallet("a", "sendall", spend);
        [31, 200, 400].into_iter().for_each(mine_after);
        tpl.write("december.csv", "balance\n7\n");
        tpl.ok("reserves record exchange --balance 7 --time 2025-12-31 --attach december.csv");
        close(&tpl, "2025-12-31");

        let spent = [
            "3.00000000 BTC of the coins at block",
            "were spent before the period's end",
            "2025-01-15",
        ];
        cosign_and_publish(&tpl, &format!("{source} --confirm exchange=7")).assert(0, &spent);
        tpl.run(&format!("verify public.json --identity identity.json {pinned}")).assert(0, &spent);
        assert_eq!(backing(&tpl, "public.json", &pinned), [0, 0, 37, 3, 37]);
    }
}
