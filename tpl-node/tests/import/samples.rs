//! Public files that real products wrote.

use serde_json::Value;
use tpl_testenv::{Outcome, Tpl, test_data};

use crate::{counts, ledger, total};

fn import(tpl: &Tpl, samples: &[&str], flags: &[&str]) -> Outcome {
    let path =
        |name: &&str| test_data(&format!("imports/samples/{name}")).to_str().unwrap().to_owned();
    let paths: Vec<String> = samples.iter().map(path).collect();
    let paths: Vec<&str> = paths.iter().map(String::as_str).collect();
    tpl.run_args(&[&["--json", "import"], &paths[..], flags].concat())
}

#[test]
#[ignore = "interop: needs the public samples"]
fn electrums_export_verifies_elsewhere_under_each_policy() {
    let tpl = ledger(&["hot"]);
    let import = || {
        import(&tpl, &["electrum_no_fx.csv"], &["--domain", "hot", "--zone", "Europe/Berlin"])
            .assert(0, &[])
            .json()
    };
    let first = import();
    assert_eq!(
        (&first["files"][0]["rows"], &first["events"][0]["time"]),
        (&36.into(), &"2018-06-29T11:29:07Z".into())
    );
    tpl.ok("close --through 2024-02-29");
    tpl.ok("anchor");
    let outsider = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    outsider.write("identity.json", tpl.run("identity").stdout);
    for policy in ["public", "regulator", "auditor"] {
        tpl.ok(&format!("view {policy} --out view.json"));
        outsider.write("view.json", tpl.read("view.json"));
        let verdict = outsider.ok("verify view.json --identity identity.json");
        assert_eq!(
            (&verdict["verdict"], &verdict["total_sat"]),
            (&"verified".into(), &1_389_208.into()),
            "{policy}"
        );
        assert!(
            !tpl.read("view.json").contains("024464eae9858f07"),
            "the {policy} view shows a txid"
        );
    }
    assert_eq!(counts(&import()), [0, counts(&first)[0], 0]);
}

#[test]
#[ignore = "interop: needs the public samples"]
fn each_sample_gives_its_known_figure() {
    for (sample, net_sat, fees_sat, skipped) in [
        ("sparrow_btc.csv", 110_000, 1000, 1),
        ("sparrow_sats.csv", 110_000, 1000, 0),
        ("sparrow_locale.csv", 2461, 141, 0),
        ("trezor_v1_alice.csv", 3_000_000, 100_000, 0),
        ("trezor_v1_bob.csv", 4_960_000, 40_000, 0),
        ("coinbase_v3_send_bom.csv", -205_323, 0, 0),
        ("coinbase_v4_preamble_non_utf8.csv", 0, 0, 1),
        ("kraken_2024_negative_fee.csv", 200_000, 0, 2),
    ] {
        let tpl = ledger(&["hot"]);
        let import =
            || import(&tpl, &[sample], &["--domain", "hot", "--zone", "UTC"]).assert(0, &[]).json();
        let (report, balance) = (import(), tpl.ok("balance"));
        assert_eq!(
            [&balance["total_sat"], &balance["fees_sat"], &report["skipped"]],
            [net_sat, fees_sat, skipped],
            "{sample}"
        );
        assert_eq!(
            report["warnings"].to_string().contains("no BTC rows"),
            net_sat == 0,
            "{sample}"
        );
        assert_eq!(import()["appended"], 0, "{sample}");
    }
}

#[test]
#[ignore = "interop: needs the public samples"]
fn the_transfer_in_both_trezor_files_counts_once() {
    let (alice, bob) = (("trezor_v1_alice.csv", "alice"), ("trezor_v1_bob.csv", "bob"));
    for imports in [&[&[alice, bob][..]][..], &[&[alice], &[bob]], &[&[bob], &[alice]]] {
        let tpl = ledger(&["alice", "bob"]);
        for files in imports {
            let flags: Vec<&str> = files
                .iter()
                .flat_map(|(_, domain)| ["--domain", domain])
                .chain(["--zone", "UTC"])
                .collect();
            import(&tpl, &files.iter().map(|(sample, _)| *sample).collect::<Vec<&str>>(), &flags)
                .assert(0, &[]);
        }
        let domains = &tpl.ok("balance")["domains"];
        assert_eq!([&domains["alice"], &domains["bob"]], [3_000_000, 4_960_000]);
        assert_eq!(tpl.ok("balance --at 2022-01-25T02:30:00Z")["total_sat"], 9_960_000);
    }
}

#[test]
#[ignore = "interop: needs the public samples"]
fn coinbases_two_rows_with_one_id_are_both_named() {
    import(&ledger(&["hot"]), &["coinbase_v4.csv"], &["--domain", "hot"])
        .assert(2, &["line 8 and line 9", "same ID"]);
}

#[test]
#[ignore = "interop: needs the public samples"]
fn metaplanets_purchases_come_through_a_mapping_with_seven_gaps() {
    let tpl = ledger(&["cold"]);
    let flags = [
        "--domain",
        "cold",
        "--map",
        "time=Reported",
        "--map",
        "amount=BTC Acquisitions",
        "--map",
        "balance=BTC Holding",
    ];
    let report = import(&tpl, &["metaplanet.csv"], &flags).assert(0, &[]).json();
    let line = |warning: &Value| {
        warning.as_str()?.split_once(": a gap")?.0.rsplit(' ').next()?.parse::<u64>().ok()
    };
    let lines: Vec<Option<u64>> = report["warnings"].as_array().unwrap().iter().map(line).collect();
    assert_eq!(lines, [6, 10, 18, 19, 20, 21, 22].map(Some));
    assert_eq!(total(&tpl), 780_001_000_000);
}
