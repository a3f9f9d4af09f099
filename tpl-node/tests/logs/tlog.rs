//! The ledger's own log: published as files, and cosigned by a witness.

use std::fs;

use tpl_testenv::{HttpFront, Litewitness};

use crate::company::{close_month, company, publish_identity, verify};

#[test]
fn a_private_fork_passes_alone_but_not_against_the_log_on_a_web_server() {
    let tpl = company();
    publish_identity(&tpl, "identity.json");
    tpl.copy("treasury", "fork");
    for (dir, amount_btc) in [("treasury", 1), ("fork", 9)] {
        close_month(&tpl, dir, 1, amount_btc);
        tpl.ok(&format!("--dir {dir} anchor"));
        tpl.ok(&format!("--dir {dir} view public --out {dir}.json"));
    }
    let folder = tpl.path("treasury/anchors/tlog");
    let web = HttpFront::start(move |path, _| {
        fs::read(folder.join(&path[1..])).map_or((404, Vec::new()), |file| (200, file))
    });
    let source = format!("--set tlog.source={}", web.url());

    verify(&tpl, "fork.json", "")
        .assert(0, &["this log has no witness, so a fork would go unseen"]);
    verify(&tpl, "fork.json", &source).assert(1, &["the log's key signed two histories"]);
    let compared = verify(&tpl, "treasury.json", &source);
    compared.assert(0, &["has no newer entry", "No outside anchor"]);
    assert!(!compared.stdout.contains("127.0.0.1"), "{}", compared.stdout);
    verify(&tpl, "treasury.json", "--set tlog.source=nowhere").assert(3, &["no checkpoint file"]);
    close_month(&tpl, "treasury", 2, 1);
    tpl.ok("anchor");
    verify(&tpl, "treasury.json", "--set tlog.source=treasury/anchors/tlog")
        .assert(0, &["newer checkpoints than this view's have been anchored"]);
}

#[test]
fn a_faulty_policy_file_is_bad_input_and_leaves_the_identity_as_it_was() {
    let tpl = company();
    let identity = tpl.ok("identity");
    tpl.write("policy", "# our witnesses\nquorum nobody\n");
    for adapter in ["tlog", "sigsum"] {
        tpl.run(&format!("anchor add {adapter} --name new --set policy=policy"))
            .assert(2, &["policy file policy: line 2: no earlier line defines"]);
    }
    assert_eq!(tpl.ok("identity"), identity);
}

#[test]
#[ignore = "interop: needs litewitness"]
fn a_witnessed_log_verifies_and_its_fork_never_does() {
    let (tpl, mut witness) = (company(), Litewitness::start("witness.example"));
    publish_identity(&tpl, "first-identity.json");
    tpl.write("witnesses", witness.policy_line() + "quorum witness.example\n");
    let added = tpl.ok("anchor add tlog --name witnessed --set policy=witnesses");
    witness.follow(added["verifier_key"].as_str().unwrap());
    publish_identity(&tpl, "identity.json");
    tpl.copy("treasury", "fork");

    close_month(&tpl, "treasury", 1, 1);
    tpl.run("anchor").assert(0, &["Anchor witnessed (tlog): checkpoint 1 is final"]);
    tpl.ok("view public --out honest.json");
    verify(&tpl, "honest.json", "--set tlog.source=treasury/anchors/witnessed").assert(
        0,
        &["witness.example", "may hold itself", "No outside anchor that you have pinned"],
    );
    let pinned = verify(&tpl, "honest.json", "--set tlog.policy=witnesses");
    pinned.assert(0, &["fixed as long as the witnesses that you pinned are honest"]);
    let anchored = &pinned.json()["periods"][0]["anchored"];
    assert_eq!([&anchored["name"], &anchored["keeper"]], ["witnessed", "pinned"]);
    assert!(
        anchored["at"].is_string() && !pinned.stdout.contains("No outside"),
        "{}",
        pinned.stdout
    );
    tpl.run("verify honest.json --identity first-identity.json").assert(0, &["counts for nothing"]);

    close_month(&tpl, "fork", 1, 9);
    tpl.run("--dir fork anchor").assert(1, &["witness witness.example refuses", "old backup"]);
    tpl.ok("--dir fork view public --out fork.json");
    verify(&tpl, "fork.json", "").assert(3, &["the view has no proof from it"]);

    witness.stop();
    tpl.run("--dir fork anchor").assert(0, &["provisional", "witness witness.example is down"]);
    tpl.ok("--dir fork view public --out fork.json");
    verify(&tpl, "fork.json", "").assert(3, &["lacks a quorum of witnesses"]);
}
