//! `tpl publish` and `tpl verifier`, as far as they need no browser.
#![cfg(feature = "report")]

use std::fs;
use std::process::Command;

use sha2::{Digest, Sha256};

use crate::*;

fn sha256(tpl: &Tpl, file: &str) -> String {
    hex::encode(Sha256::digest(tpl.read(file)))
}

#[test]
fn a_site_keeps_each_periods_view_and_every_file_that_is_not_its_own() {
    let tpl = toy();
    publish(&tpl);
    let told = tpl.ok("publish public --out www/site --offline");
    assert_eq!(told["fingerprint"], sha256(&tpl, "identity.json"));
    let [january, offline] =
        ["view.json", "offline.html"].map(|name| tpl.read(&format!("www/site/{name}")));
    tpl.write("www/site/CNAME", "kept");
    tpl.ok("close --through 2025-02-28");
    tpl.ok("anchor");
    assert!(tpl.ok("publish public --out www/site")["rolled_back_from"].is_null());

    let verify =
        |view, identity| tpl.ok(&format!("verify www/site/{view} --identity www/site/{identity}"));
    assert_eq!(verify("view.json", "identity.json")["through"], "2025-02-28");
    let archived = "views/2025-01-31-public.json";
    assert_eq!(verify(archived, "views/2025-01-31-public.identity.json")["through"], "2025-01-31");
    assert_eq!(tpl.read(&format!("www/site/{archived}")), january);
    assert!(tpl.read("www/site/index.html").contains(archived));
    assert_ne!(tpl.read("www/site/offline.html"), offline);
    assert_eq!(tpl.read("www/site/CNAME"), "kept");
    tpl.run("publish public --through 2025-01-31 --out www/site")
        .assert(0, &["rollback", "2025-02-28"]);
}

#[test]
fn a_second_history_does_not_replace_the_first() {
    let tpl = toy();
    publish(&tpl);
    assert!(
        Command::new("cp")
            .arg("-r")
            .args(["treasury", "copy"].map(|name| tpl.path(name)))
            .status()
            .unwrap()
            .success()
    );
    for (ledger, day) in [("treasury", "2025-02-28"), ("copy", "2025-02-27")] {
        tpl.ok(&format!("--dir {ledger} close --through {day}"));
        tpl.ok(&format!("--dir {ledger} anchor"));
    }
    tpl.ok("publish public --out site");
    let first = tpl.read("site/view.json");
    tpl.run("--dir copy publish public --out site").assert(2, &["another checkpoint 2", "fork"]);
    assert_eq!(tpl.read("site/view.json"), first);
}

#[test]
fn records_are_published_only_on_request() {
    let tpl = toy();
    publish(&tpl);
    tpl.run("publish auditor --out site")
        .assert(2, &["shows the ledger's records", "--show-records"]);
    tpl.run("publish board --out site").assert(2, &["lists single events", "--show-records"]);
    assert!(!tpl.path("site").exists());
    tpl.run("publish regulator --out rows").assert(0, &["that the page does not show: balances"]);
    assert_eq!(tpl.ok("publish auditor --out site --show-records")["assurance"], "replayed");
}

#[test]
fn a_view_that_does_not_verify_or_a_file_that_cannot_be_written_leaves_the_site_as_it_was() {
    let tpl = toy();
    publish(&tpl);
    tpl.ok("publish public --out site");
    let listing = || fs::read_dir(tpl.path("site")).unwrap().count();
    let before = (tpl.read("site/view.json"), tpl.read("site/index.html"), listing());
    tpl.ok("close --through 2025-02-28");
    let unanchored = tpl.run("publish public --out site");
    assert!(
        unanchored.code != 0 && unanchored.stdout.contains("Nothing was published"),
        "{unanchored:?}"
    );
    tpl.ok("anchor");
    fs::create_dir(tpl.path("site/views/2025-02-28-public.identity.json")).unwrap();
    tpl.run("publish public --out site").assert(2, &["is a folder"]);
    assert_eq!((tpl.read("site/view.json"), tpl.read("site/index.html"), listing()), before);
}

#[test]
fn a_folder_with_the_keys_or_with_something_else_is_refused() {
    let tpl = toy();
    publish(&tpl);
    for folder in [".", "treasury", "treasury/keys"] {
        tpl.run(&format!("publish public --out {folder}")).assert(2, &["private keys"]);
    }
    tpl.run("publish public --out identity.json").assert(2, &["is a file"]);
    tpl.ok("--dir other init --name Other");
    tpl.run("publish public --out other").assert(2, &["private keys"]);
    let other = tpl.run("--dir other identity").stdout;
    for (file, content) in
        [("index.html", "<h1>Home"), ("view.json", "{}"), ("identity.json", &other)]
    {
        fs::create_dir(tpl.path(format!("has-{file}"))).unwrap();
        tpl.write(&format!("has-{file}/{file}"), content);
        tpl.run(&format!("publish public --out has-{file}")).assert(2, &[file, "left as it is"]);
        assert_eq!(tpl.read(&format!("has-{file}/{file}")), content);
    }
}

#[test]
fn the_verifier_needs_no_ledger_is_always_the_same_and_replaces_only_itself() {
    let tpl = machine();
    let told = tpl.ok("verifier --out verifier.html");
    assert_eq!(told["sha256"], sha256(&tpl, "verifier.html"));
    tpl.run("verifier --out verifier.html").assert(0, &[told["sha256"].as_str().unwrap()]);
    tpl.write("notes.html", "mine");
    tpl.run("verifier --out notes.html").assert(2, &["left as it is"]);
    assert_eq!(tpl.read("notes.html"), "mine");
}
