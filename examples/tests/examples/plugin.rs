//! A vendor's plugin: its commands, its state between them, and its source on the schedule.

use std::collections::BTreeMap;
use std::process::Stdio;
use std::sync::{Arc, Mutex};

use tpl_testenv::{Daemon, HttpFront, Tpl, wait_until};

use crate::node::{open_books, sign_at};

fn days_ago(days: i64) -> String {
    let time = jiff::Timestamp::now() - jiff::SignedDuration::from_hours(24 * days);
    time.strftime("%F").to_string()
}

/// Has the plugin of `adapter` import one balance by hand, and gather the next one by the schedule.
pub(crate) fn use_the_plugin(tpl: &Tpl, custodian: &str, adapter: &str) {
    open_books(tpl, "");
    let (mut published, mut key) = (BTreeMap::new(), String::new());
    for day in [2, 1].map(days_ago) {
        key = sign_at(tpl, custodian, '1', ["vault", &format!("{day}T12:00:00Z"), "100"]);
        published.insert(format!("/acct-7/{day}.json"), tpl.read("balance.json"));
    }
    let asked = Arc::new(Mutex::new(Vec::new()));
    let heard = Arc::clone(&asked);
    let server = HttpFront::start(move |path, _| {
        let mut heard = heard.lock().unwrap();
        heard.push(path.to_owned());
        // The schedule's first request fails, so that it has to try again.
        match published.get(path) {
            Some(balance) if heard.len() != 2 => (200, balance.clone().into_bytes()),
            _ => (503, Vec::new()),
        }
    });

    tpl.ok(&format!("reserves set vault --adapter {adapter} --key {key} --fresh-days 1"));
    let import = format!("reserves import --day {} vault", days_ago(2));
    tpl.run(&import).assert(2, &["run `tpl reserves link` first"]);
    tpl.ok(&format!("reserves link vault {}/acct-7", server.url()));
    assert_eq!(tpl.ok(&import)["reconciles"], true);
    tpl.ok(&format!("close --through {}", days_ago(2)));

    tpl.write(
        "treasury/service.toml",
        format!(
            "[schedule]\nevery_seconds = 1\nclose = 'day'\ngrace_hours = 0\n\
             [[schedule.source]]\nadapter = '{adapter}'\ndomains = ['vault']\n"
        ),
    );
    let mut serve = tpl.command(&["serve", "--listen", "127.0.0.1:0"]);
    let _service = Daemon::start(serve.stdout(Stdio::null()).stderr(Stdio::null()));
    let last_close = || tpl.ok("reserves status")["last_close"].clone();
    wait_until("the schedule closes", || last_close()["number"] == 2);
    assert_eq!(last_close()["coverage"]["stated_sat"], 100_0000_0000_i64);
    let files = [2, 1, 1].map(|days| format!("/acct-7/{}.json", days_ago(days)));
    assert_eq!(asked.lock().unwrap()[..3], files);
}

#[test]
fn a_plugin_adds_commands_keeps_state_and_is_gathered_by_the_schedule() {
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_custom-node"));
    use_the_plugin(&tpl, env!("CARGO_BIN_EXE_custodian"), "signed-balance");
}

#[test]
fn the_domains_rule_chooses_among_commands_of_one_name() {
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_custom-node"));
    open_books(&tpl, "");
    tpl.ok("domain add cold --kind self-custody");
    tpl.ok("reserves set cold --adapter merkle");
    tpl.ok("reserves set vault --adapter signed-balance --key 01");

    tpl.run("reserves import --help").assert(0, &["--sheet", "for a domain that uses merkle"]);
    tpl.run("reserves import vault --help").assert(0, &["--day", "that uses signed-balance"]);
    tpl.run("reserves import vault").assert(2, &["required", "--day"]);
    tpl.run("reserves import --sheet a vault").assert(2, &["whose import takes other options"]);
    tpl.run("reserves import cold --day 2025-01-31").assert(2, &["unexpected argument '--day'"]);
    tpl.run("reserves import valut --day 2025-01-31").assert(2, &["valut", "vault"]);
    tpl.run("reserves import cold").assert(2, &["has no challenge to answer"]);
    tpl.run("reserves link cold https://localhost")
        .assert(2, &["with merkle, which takes no link"]);
    tpl.run("reserves link vault https://localhost --dir nowhere")
        .assert(2, &["no ledger in nowhere"]);
}
