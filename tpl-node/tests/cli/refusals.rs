//! Bad input gets exit code 2, its cause, and an unchanged ledger.

use crate::*;

#[test]
fn bad_input_is_refused_with_its_cause_and_changes_nothing() {
    let tpl = toy();
    publish(&tpl);
    tpl.ok("append --time 2025-03-10 --from exch --to external --amount 21");
    let before = tpl.ok("log");
    for (line, cause) in [
        ("append --time 2025-02-01 --from clod --to exch --amount 1", "did you mean \"cold\"?"),
        ("append --time 2025-02-01 --from cold --to exch --amount 0", "more than zero"),
        ("append --time 2025-02-01 --from cold --to exch --amount -1", "negative"),
        ("append --time 2025-02-01 --from cold --to exch --amount 21000001", "21 million"),
        (
            "append --time 2025-02-01 --from cold --to exch --amount 0.000000001",
            "fraction of a satoshi",
        ),
        ("append --time 2025-02-01 --from cold --to COLD --amount 1", "are both \"cold\""),
        ("append --time 2025-02-30 --from cold --to exch --amount 1", "is not a date"),
        ("append --time 2025-02-01T25:00:00Z --from cold --to exch --amount 1", "is not a time"),
        ("append --time 1999-02-01 --from cold --to exch --amount 1 --late", "before Bitcoin"),
        ("append --time 2025-01-31T23:59:59Z --from cold --to exch --amount 1", "closed period"),
        (
            "append --id e2 --time 2025-01-02T12:00:00Z --from cold --to exch --amount 41",
            "different content, in its amount",
        ),
        (
            "append --id e2 --time 2025-01-02T12:00:00Z --from cold --to exch --amount 40 --memo x",
            "in its memo",
        ),
        (
            "append --id e2 --time 2025-01-02T12:00:00Z --from cold --to exch --amount 40 --evidence x",
            "in its evidence",
        ),
        (
            "append --time 2025-02-01 --from cold --to exch --amount 1 --attach nothing.pdf",
            "nothing.pdf",
        ),
        ("close --through 2025-01-15", "closed through 2025-01-31 already"),
        ("close --through 8000-01-01 --every day", "lies in the future"),
        (
            "close --through 2025-04-30 --every month",
            "the domain \"exch\" would hold -1.00000000 BTC at the end of 2025-03-31",
        ),
        ("domain add Cold --kind exchange", "exists already"),
        ("domain add vault --kind custodain", "did you mean \"custodian\"?"),
        ("domain add vault --kind custodian --tag a=1 --tag a=2", "given twice"),
        ("domain set cold --kind external", "into or out of the total"),
        ("init --name Again", "holds a ledger already"),
        ("view pubilc --out view.json", "did you mean \"public\"?"),
        ("view public --out treasury/ledger.sqlite", "is left as it is"),
        ("view public --out nowhere/view.json", "there is no folder"),
        ("anchor add tlog", "has had an anchor called tlog"),
        ("anchor retire tlog", "add another before"),
        ("anchor add tlgo", "did you mean \"tlog\"?"),
        ("anchor add tlog --name second --set nonsense=1", "has no setting"),
        ("verify nothing.json --identity identity.json", "nothing.json"),
        ("verify identity.json --identity identity.json --set tlgo.x=1", "did you mean \"tlog\"?"),
        ("frobnicate", "unrecognized subcommand"),
    ] {
        let outcome = tpl.run(&format!("{line} --json"));
        assert!(
            outcome.assert(2, &[cause]).json()["error"].as_str().unwrap().contains(cause),
            "{line}"
        );
    }
    assert_eq!(tpl.ok("log"), before);
    tpl.ok("audit");
}

#[test]
fn a_failed_init_leaves_nothing_behind() {
    let tpl = machine();
    tpl.run("init --name X --signature rsa").assert(2, &["no signature scheme called \"rsa\""]);
    assert!(!tpl.path("treasury").exists());
}

#[test]
fn without_its_keys_a_ledger_can_be_read_but_not_written() {
    let tpl = toy();
    std::fs::remove_dir_all(tpl.path("treasury/keys")).unwrap();
    tpl.run("append --time 2025-02-01 --from cold --to exch --amount 1")
        .assert(2, &["restore it from a backup"]);
    assert_eq!(tpl.ok("audit")["events"], 4);
}

/// Each client brings its own TLS provider, and one that lacked it would panic.
#[test]
#[cfg(feature = "bitcoin")]
fn an_https_server_that_hangs_up_is_unavailable_to_every_client() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("https://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || listener.incoming().take(50).for_each(drop));
    let tpl = toy();
    publish(&tpl);
    tpl.ok("view public --out view.json");
    for line in [
        format!("verify view.json --identity identity.json --set tlog.source={url}"),
        format!(
            "anchor add bitcoin --set network=regtest --set rpc={url} --set user=u --set password=p"
        ),
        format!("anchor add bitcoin --set network=regtest --set esplora={url}"),
    ] {
        tpl.run(&line).assert(3, &[&url]);
    }
}
