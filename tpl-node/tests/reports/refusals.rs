//! Only a verified view has a report, and a report replaces nothing of value.

use tpl_core::{ErrorKind, Identity, Registry, Settings, Verdict, Verifier};
use tpl_node::Report;

use crate::*;

fn with_a_view() -> Tpl {
    let tpl = company();
    trade(&tpl);
    publish(&tpl);
    tpl.ok("view public --out public.json");
    tpl
}

pub(crate) fn verdict(tpl: &Tpl, view: &str, with_identity: bool) -> Verdict {
    let identity = Identity::from_json(&tpl.read("identity.json")).unwrap();
    let (registry, settings) = (Registry::linked().unwrap(), Settings::default());
    let now = "2100-01-01T00:00:00Z".parse().unwrap();
    Verifier::new(&registry, with_identity.then_some(&identity), &settings, now)
        .verify(std::fs::File::open(tpl.path(view)).unwrap())
}

#[test]
fn a_rejected_or_incomplete_view_has_no_report() {
    let tpl = with_a_view();
    tpl.write("false.json", tpl.read("public.json").replace("9499999999", "9500000000"));
    let outputs = "--out r.html --xlsx r.xlsx --csv r";
    tpl.run(&format!("report false.json --identity identity.json {outputs}"))
        .assert(1, &["REJECTED", "No report was written"]);
    tpl.run(&format!("report public.json {outputs}")).assert(3, &["--identity", "No report"]);
    assert!(["r.html", "r.xlsx", "r"].iter().all(|name| !tpl.path(name).exists()));

    let refusal =
        |view: &str, with_identity| Report::new(&verdict(&tpl, view, with_identity)).unwrap_err();
    assert_eq!(refusal("false.json", true).kind(), ErrorKind::Rejected);
    assert_eq!(refusal("public.json", false).kind(), ErrorKind::Unavailable);
}

#[test]
fn a_report_replaces_an_earlier_page_and_nothing_else_unasked() {
    let tpl = with_a_view();
    let run =
        |options: &str| tpl.run(&format!("report public.json --identity identity.json {options}"));
    run("").assert(0, &["VERIFIED", "Wrote public.html"]);
    run("--dir nowhere").assert(0, &["Wrote public.html"]);
    run("--xlsx q.xlsx --csv q").assert(0, &["Wrote q.xlsx"]);

    let view = tpl.read("public.json");
    for (options, phrase) in [
        ("--out public.json --force", "is no report"),
        ("--xlsx public.json --force", "is no workbook"),
        ("--csv public.json", "is a file"),
        ("--out q2.xlsx", "use --xlsx"),
        ("--out same --xlsx same", "the same file"),
        ("--out missing/q.html", "no folder"),
        ("--xlsx q.xlsx", "add --force"),
        ("--csv q", "add --force"),
    ] {
        run(options).assert(2, &[phrase]);
    }
    assert_eq!(tpl.read("public.json"), view);
    let written = run("--xlsx q.xlsx --csv q --force --json").assert(0, &[]).json();
    assert_eq!(written["files"].as_array().unwrap().len(), 1 + 6);
}
