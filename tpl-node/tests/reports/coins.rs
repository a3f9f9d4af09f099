//! Coins on a regtest node, proved in January for a period that ends in December.

use serde_json::json;
use tpl_testenv::Bitcoind;

use crate::*;

/// Noon on 15 January 2025.
const JANUARY: &str = "-mocktime=1736942400";

#[test]
#[ignore = "interop: needs bitcoind"]
fn coins_carry_their_blocks_date_and_network_and_are_a_claim_to_whoever_has_not_checked_them() {
    let (tpl, node) = (company(), Bitcoind::start_with(&[JANUARY]));
    node.call("createwallet", json!(["vault"]));
    let address = node.call_wallet("vault", "getnewaddress", json!(["", "bech32"]));
    let address = address.as_str().unwrap();
    node.pay(address, 700_000_000);
    node.mine(1);
    let cookie = node.cookie().display().to_string();
    let source = format!("--set bitcoin.rpc={} --set bitcoin.cookie={cookie}", node.url());
    run_all(
        &tpl,
        &[
            "append --time 2025-01-02 --from external --to vault --amount 7",
            "reserves set vault --adapter merkle",
            &format!("reserves source {source}"),
            &format!("reserves challenge vault --address {address} --out proof"),
        ],
    );
    let request = tpl.read(&format!("proof/{address}.psbt"));
    let signed = node.call_wallet("vault", "walletprocesspsbt", json!([request]));
    tpl.write(&format!("proof/{address}-signed.psbt"), signed["psbt"].as_str().unwrap());
    run_all(
        &tpl,
        &[
            "reserves import vault proof",
            "close --through 2025-12-31",
            "anchor",
            "identity --out identity.json",
        ],
    );

    let regulator = report(&tpl, "regulator", "regulator");
    regulator.assert_leads_with(&["Independently backed: 0 BTC Books only: 7 BTC"]);
    regulator.assert_tells(&[
        "claims that it held 7 BTC at a block whose date and network the view does not show",
    ]);

    let auditor = report_with(&tpl, "auditor", "auditor", &source);
    auditor.assert_leads_with(&["as of 2025-01-15", "Independently backed (test coins): 7 BTC"]);
    auditor.assert_tells(&["7 BTC of test coins at a block of 2025-01-15"]);
    assert_eq!(auditor.line("evidence.1")[5], "regtest (test coins)");
    assert!(!shows(&tpl, "auditor", "127.0.0.1") && !shows(&tpl, "auditor", &cookie));
}
