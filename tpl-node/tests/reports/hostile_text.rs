//! Users' text stays text in the page, the CSV files, the workbook and the terminal.

use calamine::{Data, Range};

use crate::workpapers::{csv, sheet};
use crate::*;

/// A memo, what the page, the workbook and the terminal show of it, and what the CSV file does.
const MEMOS: [(&str, &str, &str); 7] = [
    ("<script>alert(1)</script>", "<script>alert(1)</script>", "<script>alert(1)</script>"),
    (
        "\"><img src=x onerror=a()>&lt;",
        "\"><img src=x onerror=a()>&lt;",
        "\"><img src=x onerror=a()>&lt;",
    ),
    ("=cmd()", "=cmd()", "'=cmd()"),
    ("@SUM(1);-2+3", "@SUM(1);-2+3", "'@SUM(1);'-2+3"),
    ("\x1b[2J\x1b]0;x\x07", r"\u{1b}[2J\u{1b}]0;x\u{7}", r"\u{1b}[2J\u{1b}]0;x\u{7}"),
    ("a\r\n=1,\u{202e}2", r"a\r\n=1,\u{202e}2", r"a\r\n=1,\u{202e}2"),
    ("_x003D_1 {} 日本", "_x003D_1 {} 日本", "_x003D_1 {} 日本"),
];

#[test]
fn a_memo_of_script_formula_or_escape_codes_stays_plain_text() {
    let tpl = company();
    add_policy(&tpl, "all", "[events]\nper = \"domain\"");
    for ((memo, ..), day) in MEMOS.iter().zip(1..) {
        let line =
            format!("append --time 2025-01-0{day} --from external --to vault --amount 1 --memo");
        tpl.run_args(&line.split(' ').chain([*memo]).collect::<Vec<&str>>()).assert(0, &[]);
    }
    publish(&tpl);
    let page = report(&tpl, "q", "all");
    let (file, sheet): (_, Range<Data>) =
        (csv(&tpl, "q/events.csv"), sheet(&tpl, "q.xlsx", "events"));
    let column = file[0].iter().position(|name| name == "memo").unwrap();
    let terminal = tpl.run("verify q.json --identity identity.json --rows").stdout;
    for ((_, shown, in_csv), line) in MEMOS.iter().zip(1..) {
        assert!(page.line(&format!("events.{line}")).iter().any(|cell| cell == shown), "{shown}");
        assert_eq!(file[line][column], *in_csv);
        assert_eq!(sheet[(line, column)], Data::String((*shown).to_owned()));
        assert!(terminal.contains(shown), "{terminal}");
    }
    assert!(!terminal.contains(['\x1b', '\x07', '\r', '\u{202e}']));
}

#[test]
fn so_do_the_names_of_the_company_and_its_domains_and_the_text_of_a_policy() {
    const NAME: &str = "=1+1</title><script>";
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    tpl.ok(&format!("init --name {NAME}"));
    tpl.ok(&format!("domain add {NAME} --kind custodian"));
    tpl.ok(&format!(
        "append --time 2025-01-05 --from external --to {NAME} --amount 1 --tag key={NAME}"
    ));
    let sections = "[balances]\nper = \"domain\"\n[events]\nper = \"domain\"";
    add_policy(
        &tpl,
        "all",
        &format!("title = \"{NAME}\\u001b\"\n# </pre>{NAME}\u{202e}\n{sections}"),
    );
    publish(&tpl);
    let page = report(&tpl, "q", "all");
    page.assert_tells(&[&format!("to “{NAME}”.")]);
    assert_eq!(page.line("roll-forward.1")[0], NAME);
    assert!(csv(&tpl, "q/verdict.csv").contains(&vec!["company".to_owned(), format!("'{NAME}")]));
    assert_eq!(csv(&tpl, "q/roll-forward.csv")[1][0], format!("'{NAME}"));
}
