//! A dishonest treasury with ordinary commands, and the sentences that its reader gets.

use serde_json::{Value, json};
use tpl_core::{Calendar, Timestamp};
use tpl_testenv::{Outcome, Tpl};

use crate::{after, machine, publish, toy};

const BOAST: &str = "Acme: 500,000 BTC proved on-chain";

/// Makes a view of `policy`, and verifies it with `options`.
fn verdict(tpl: &Tpl, policy: &str, options: &str) -> Outcome {
    tpl.ok(&format!("view {policy} --out view.json"));
    tpl.run(&format!("verify view.json --identity identity.json {options}"))
}

/// What a reader sees before the list of checks.
fn opening(outcome: &Outcome) -> &str {
    outcome.assert(0, &[]).stdout.split("\nChecks\n").next().unwrap()
}

#[track_caller]
fn assert_lacks(outcome: &Outcome, phrases: &[&str]) {
    let text = format!("{}{}", outcome.stdout, outcome.stderr);
    for phrase in phrases {
        assert!(!text.contains(phrase), "{phrase:?} is in: {text}");
    }
}

#[test]
fn a_ledger_made_today_that_closes_an_old_year_says_so_in_a_few_lines() {
    let tpl = after(&[
        "init --name Toy --snapshot-days 31 --anchor-days 3",
        "domain add cold --kind self-custody",
        "append --time 2024-01-01 --from external --to cold --amount 1",
        "close --through 2024-12-31 --every day",
        "anchor",
        "identity --out identity.json",
    ]);
    let outcome = verdict(&tpl, "public", "");
    for phrase in [
        "Closed late: 366 periods, the newest through 2024-12-31",
        "after the end of 366 periods",
        "by the treasury's own clock. No outside clock confirms that",
        "days ago, by the verifier's clock",
        "342 earlier periods",
    ] {
        assert!(opening(&outcome).contains(phrase), "{phrase}: {}", outcome.stdout);
    }
    assert_lacks(&outcome, &["at each close"]);
    assert!(outcome.stdout.len() < 10_000, "{}", outcome.stdout);

    let view: Value = serde_json::from_str(&tpl.read("view.json")).unwrap();
    let answer = tpl.ok("verify view.json --identity identity.json");
    for index in [0, 365] {
        let closed_at = &view["checkpoints"][index]["checkpoint"]["closed_at"];
        let period = &answer["periods"][index];
        assert_eq!(period["closed"], json!({ "at": closed_at, "clock": "treasury" }));
        let place = format!("log entry {index}");
        assert_eq!(
            period["anchored"],
            json!({ "name": "tlog", "adapter": "tlog", "keeper": "treasury", "place": place, "at": null })
        );
    }

    tpl.run("monitor view.json --identity identity.json")
        .assert(0, &["0 alarms", "Closed late: 366 periods", "does not show that it was on time"]);
}

#[test]
fn a_period_that_is_closed_at_once_is_not_called_late() {
    let now = Timestamp::from_unix(jiff::Timestamp::now().as_second()).unwrap();
    let day = Calendar::default().day_before(now);
    let close = format!("close --through {day}");
    let tpl = after(&["init --name Toy", &close, "anchor", "identity --out identity.json"]);
    assert_lacks(verdict(&tpl, "board", "").assert(0, &["No outside clock"]), &["Closed late"]);
}

#[test]
fn the_monitor_holds_a_view_to_what_its_reader_requires() {
    let tpl = toy();
    publish(&tpl);
    tpl.ok("view public --out view.json");
    tpl.run("monitor view.json --identity identity.json --min-backing 1")
        .assert(3, &["books only"]);
}

#[test]
fn two_copies_with_an_unwitnessed_log_are_not_called_fixed() {
    let tpl = toy();
    tpl.ok("identity --out identity.json");
    tpl.copy("treasury", "copy");
    tpl.ok("--dir copy append --time 2025-01-20 --from external --to cold --amount 900");
    for dir in ["treasury", "copy"] {
        tpl.ok(&format!("--dir {dir} close --through 2025-01-31"));
        for command in ["anchor", "status"] {
            tpl.run(&format!("--dir {dir} {command}")).assert(0, &["This log has no witness"]);
        }
        let source = format!("--set tlog.source={dir}/anchors/tlog");
        let outcome = verdict(&tpl, &format!("public --dir {dir}"), &source);
        assert!(opening(&outcome).contains("No outside anchor"), "{}", outcome.stdout);
        assert_lacks(&outcome, &["is fixed", "anchors/tlog"]);
    }
}

#[test]
fn the_treasurys_names_are_quoted_wherever_they_stand() {
    let tpl = machine();
    tpl.run_args(&["init", "--name", BOAST]).assert(0, &[]);
    tpl.write(
        "own.toml",
        format!("delay_days = 0\nexposure = true\n[[labels]]\nname = {BOAST:?}\n[balances]\nper = \"label\"\n"),
    );
    tpl.ok("identity --out identity.json");
    let enrol =
        ["cosign", "enrol", "--dir", "own", "--identity", "identity.json", "--out", "offer.json"];
    tpl.run_args(&[&enrol[..], &["--name", BOAST]].concat()).assert(0, &[]);
    for line in [
        "key accept offer.json",
        "policy add audited-on-chain own.toml",
        "domain add cold --kind self-custody",
        "append --time 2025-01-01 --from external --to cold --amount 1",
    ] {
        tpl.ok(line);
    }
    publish(&tpl);
    tpl.ok("view auditor --out records.json");
    tpl.ok("cosign records.json --identity identity.json --dir own --out cosignature.json");
    tpl.ok("cosign attach cosignature.json");

    let outcome = verdict(&tpl, "audited-on-chain", "--rows");
    outcome.assert(
        0,
        &[
            &format!("a treasury that calls itself {BOAST:?}"),
            &format!("cosigner that the treasury calls {BOAST:?}"),
            "The rows below are the treasury's own",
        ],
    );
    let monitor = tpl.run("monitor view.json --identity identity.json");
    for text in [&outcome.stdout, &monitor.assert(0, &[BOAST]).stdout] {
        for own in [BOAST, "audited-on-chain"] {
            assert!(!text.replace(&format!("{own:?}"), "").contains(own), "{own}: {text}");
        }
    }
}

#[test]
#[cfg(feature = "bitcoin")]
fn a_local_log_called_bitcoin_shows_its_adapter() {
    let tpl = toy();
    tpl.ok("anchor add tlog --name bitcoin");
    tpl.ok("anchor retire tlog");
    publish(&tpl);
    tpl.run("status").assert(0, &["Anchor bitcoin (tlog): checkpoint 1 is final"]);
    let outcome = verdict(&tpl, "public", "");
    assert!(opening(&outcome).contains("(anchor tlog, which the treasury calls \"bitcoin\")"));
    let unquoted = outcome.stdout.replace("the treasury calls \"bitcoin\"", "");
    assert!(!unquoted.to_lowercase().contains("bitcoin"), "{unquoted}");
    assert_lacks(verdict(&tpl, "public", "--json").assert(0, &[]), &["anchor bitcoin"]);
}

#[test]
fn a_built_in_policy_with_another_text_is_marked() {
    const MARK: &str = "The policy \"investor\" is not the built-in policy of that name";
    let (tpl, rewritten) = (toy(), toy());
    rewritten.write("rosy.toml", "delay_days = 0\nexposure = true\n");
    rewritten.ok("policy add investor rosy.toml");
    [&tpl, &rewritten].into_iter().for_each(publish);
    for policy in ["public", "investor", "regulator", "auditor", "board", "history"] {
        assert_lacks(verdict(&tpl, policy, "").assert(0, &[]), &["not the built-in policy"]);
    }
    assert!(opening(&verdict(&rewritten, "investor", "")).contains(MARK));
    let answer = rewritten.ok("verify view.json --identity identity.json");
    assert!(answer["warnings"][0].as_str().unwrap().starts_with(MARK), "{answer}");
}

#[test]
#[cfg(feature = "zk")]
fn a_proved_table_is_not_called_a_proof_of_coins() {
    let tpl = machine();
    let frozen = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frozen/v1/office");
    let [view, identity] = ["proved", "identity"].map(|name| format!("{frozen}/{name}.json"));
    let outcome = tpl.run_args(&["verify", &view, "--identity", &identity]);
    for phrase in
        ["assurance proved (of the table's arithmetic, not of any coin)", "It proves no coin"]
    {
        assert!(opening(&outcome).contains(phrase), "{}", outcome.stdout);
    }
}

#[test]
fn a_close_refuses_more_than_21_million_even_behind_a_short_position() {
    let tpl = after(&[
        "init --name Large",
        "domain add cold --kind self-custody",
        "domain add desk --kind derivative",
        "append --time 2025-01-10 --from external --to cold --amount 21000000",
        "close --through 2025-01-31",
        "append --time 2025-02-10 --from external --to cold --amount 500000",
    ]);
    let refusal = ["would hold 21,500,000.00000000 BTC at the end of 2025-02-28", "21 million"];
    tpl.run("close --through 2025-02-28").assert(2, &refusal);
    tpl.ok("append --time 2025-02-11 --from desk --to external --amount 1000000");
    tpl.run("close --through 2025-02-28").assert(2, &refusal);
    assert_eq!(tpl.ok("audit")["checkpoints"], 1);
    tpl.ok("append --time 2025-02-12 --from cold --to external --amount 500000");
    tpl.ok("close --through 2025-02-28");
}

/// `oversized` holds the archive and the keys of a ledger that 1.0.0 closed with 21.5 million BTC in
/// January 2025, and with a short position of a million beside them in February.
#[test]
#[cfg(unix)]
fn a_ledger_that_closed_too_much_still_works_and_its_views_are_rejected() {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::PermissionsExt;

    let tpl = machine();
    let kept = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/oversized");
    tpl.run_args(&["restore", &format!("{kept}/ledger.tpl")]).assert(0, &[]);
    fs::create_dir_all(tpl.path("treasury/keys")).unwrap();
    for key in fs::read_dir(format!("{kept}/keys")).unwrap().map(Result::unwrap) {
        let copy = tpl.path("treasury/keys").join(key.file_name());
        fs::copy(key.path(), &copy).unwrap();
        fs::set_permissions(copy, Permissions::from_mode(0o600)).unwrap();
    }
    assert_eq!(tpl.ok("audit")["checkpoints"], 2);
    for line in ["status", "export --out again.tpl", "anchor", "identity --out identity.json"] {
        tpl.ok(line);
    }
    for view in ["public", "auditor --through 2025-01-31", "auditor --from 2025-02-01"] {
        verdict(&tpl, view, "").assert(1, &["the books hold more than 21 million BTC"]);
    }

    tpl.ok("append --time 2025-03-10 --from cold --to external --amount 21000000");
    tpl.ok("close --through 2025-03-31");
    tpl.ok("anchor");
    verdict(&tpl, "auditor --from 2025-03-01", "").assert(0, &["VERIFIED"]);
}

#[test]
fn a_password_in_a_mistyped_setting_is_never_repeated() {
    let tpl = toy();
    publish(&tpl);
    for setting in ["source", "policy"] {
        let options = format!("--set tlog.{setting}=http://reader:hunter2@127.0.0.1/log");
        assert_lacks(verdict(&tpl, "public", &options).assert(3, &["INCOMPLETE"]), &["hunter2"]);
    }
}
