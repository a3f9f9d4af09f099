//! `tpl demo`

use crate::*;

#[test]
fn the_demo_runs_twice_and_leaves_what_an_outsider_can_verify() {
    let tpl = toy();
    tpl.run("demo").assert(0, &["VERIFIED", "REJECTED", "Try next"]);
    let told = tpl.ok("demo");
    assert_eq!(told["doctored"]["verdict"], "rejected");
    let class = |name: &str| told["views"][0]["backing"][name].as_i64().unwrap();
    let held = tpl.ok("--dir tpl-demo balance")["domains"]["custodian"].as_i64().unwrap();
    let vouched = if cfg!(feature = "merkle") { held } else { 0 };
    let classes = ["proved_sat", "vouched_sat", "independent_sat", "books_only_sat"].map(class);
    assert_eq!(classes, [0, vouched, vouched, 10_000 * BTC - vouched]);
    let status = tpl.ok("--dir tpl-demo status");
    assert!((4_800..5_200).contains(&status["events"].as_u64().unwrap()), "{status}");
    assert_eq!(status["checkpoints"], 4);
    assert_eq!(
        tpl.ok("verify tpl-demo/public.json --identity tpl-demo/identity.json")["assurance"],
        if cfg!(feature = "zk") { "proved" } else { "committed" }
    );
    assert_eq!(
        tpl.ok("verify tpl-demo/regulator.json --identity tpl-demo/identity.json")["total_sat"],
        10_000 * BTC
    );
    if cfg!(feature = "report") {
        assert_eq!(told["site"], "tpl-demo/site");
        tpl.ok("verify tpl-demo/site/view.json --identity tpl-demo/site/identity.json");
        assert!(tpl.path("tpl-demo/site/offline.html").is_file());
    }
    assert_eq!(tpl.ok("status")["name"], "Toy");
}

#[test]
fn the_demo_never_replaces_a_real_ledger() {
    let tpl = toy();
    tpl.run("demo --dir treasury").assert(2, &["left as it is"]);
    tpl.write("treasury/DEMO", "left by a demo that was here before");
    tpl.run("demo --dir treasury").assert(2, &["left as it is"]);
    assert_eq!(tpl.ok("audit")["events"], 4);
}
