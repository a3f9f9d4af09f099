use tpl_testenv::Tpl;

use crate::{APPEND, bring, company};

fn close_february(tpl: &Tpl) {
    tpl.ok("close --through 2025-02-28");
    tpl.ok("anchor");
}

fn assert_behind(tpl: &Tpl, folder: &str, anchor: &str) {
    for line in
        [APPEND, "close --through 2025-02-28", "domain add hot --kind self-custody", "audit"]
    {
        tpl.run(&format!("{line} --dir {folder}"))
            .assert(1, &[&format!("behind its anchor {anchor}")]);
    }
    assert_eq!(tpl.ok(&format!("balance --dir {folder}"))["total_sat"], 99_0000_0000_u64);
}

#[test]
fn an_archive_from_before_the_newest_anchor_is_read_but_not_written() {
    let tpl = company("");
    tpl.ok("export --out old.tpl");
    close_february(&tpl);
    bring(&tpl, "copy", &["keys", "anchors"]);
    tpl.run("restore old.tpl --dir copy")
        .assert(1, &["The audit passed", "log entry 1 is not a checkpoint"]);
    assert_behind(&tpl, "copy", "tlog");
}

#[test]
fn a_database_file_copied_back_by_hand_refuses_to_write() {
    let tpl = company("");
    tpl.copy("treasury/ledger.sqlite", "old.sqlite");
    close_february(&tpl);
    tpl.copy("treasury/ledger.sqlite", "new.sqlite");
    tpl.copy("old.sqlite", "treasury/ledger.sqlite");
    assert_behind(&tpl, "treasury", "tlog");
    tpl.copy("new.sqlite", "treasury/ledger.sqlite");
    tpl.ok(APPEND);
}

/// Restores a backup from before the newest anchor, with no file that could give that away.
fn restore_with_keys_alone(tpl: &Tpl, settle: impl Fn()) -> tpl_testenv::Outcome {
    settle();
    tpl.ok("anchor");
    tpl.ok("export --out old.tpl");
    close_february(tpl);
    settle();
    bring(tpl, "copy", &["keys"]);
    tpl.run("restore old.tpl --dir copy")
}

#[test]
#[ignore = "interop: needs the Sigsum log and tools"]
fn a_restored_ledger_asks_the_sigsum_log_and_waits_for_its_answer() {
    let (mut log, tpl) = (tpl_testenv::SigsumLog::start(), company(""));
    std::fs::copy(log.policy_file(), tpl.path("policy")).unwrap();
    tpl.ok("anchor add sigsum --set policy=policy --set wait=60");
    restore_with_keys_alone(&tpl, || ()).assert(1, &["Sigsum leaf 1 is not a checkpoint"]);
    assert_behind(&tpl, "copy", "sigsum");

    tpl.ok("export --out new.tpl");
    tpl.ok("restore new.tpl --dir asked");
    log.stop();
    tpl.ok("audit --dir asked");
    tpl.run("restore new.tpl --dir waiting").assert(3, &["until its anchor sigsum has shown"]);
    tpl.ok("restore new.tpl --dir excused --without-asking sigsum");
}

#[test]
#[cfg(feature = "bitcoin")]
#[ignore = "interop: needs bitcoind"]
fn a_restored_ledger_asks_bitcoin() {
    let (node, tpl) = (tpl_testenv::Bitcoind::start(), company(""));
    let added = tpl.ok(&format!(
        "anchor add bitcoin --set network=regtest --set rpc={} --set cookie={}",
        node.url(),
        node.cookie().display()
    ));
    node.pay(added["funding_address"].as_str().unwrap(), 100_000);
    let mine = || {
        node.mine(1);
        tpl.ok("anchor");
        node.mine(1);
    };
    restore_with_keys_alone(&tpl, mine).assert(1, &["anchors no checkpoint of this ledger"]);
    assert_behind(&tpl, "copy", "bitcoin");
    tpl.ok("export --out new.tpl");
    tpl.ok("restore new.tpl --dir current");
}
