//! The commands that the manual shows, taken from its pages and run in their order.
#![cfg(all(
    unix,
    feature = "provisions",
    feature = "service",
    feature = "bitcoin",
    feature = "zk"
))]

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

use tpl_testenv::Tpl;

use crate::machine;

/// A ledger with one open quarter, and its identity.
const OPEN: &str = "
    tpl init --name Example
    tpl domain add cold --kind self-custody
    tpl append --time 2025-01-02 --from external --to cold --amount 9000
    tpl identity --out identity.json";
const CLOSE: &str = "
    tpl close --through 2025-01-31
    tpl close --through 2025-02-28
    tpl anchor";
const CUSTOMERS: &str = "printf 'id,balance_btc\\nann@example.com,1.5\\n' > customers.csv";

/// What a reader has before they follow a page, and what marks the commands that need a peer or a
/// file from elsewhere. Those are only parsed here, as are all commands of the other pages.
struct Page {
    name: &'static str,
    before: &'static [&'static str],
    only_parsed: &'static [&'static str],
}

const FOLLOWED: [Page; 7] = [
    Page { name: "getting-started.md", before: &[], only_parsed: &[] },
    Page {
        name: "policies.md",
        before: &[
            OPEN,
            CLOSE,
            "tpl view public --out a.json; cp identity.json a-id.json; export TPL_DIR=other",
            OPEN,
            CLOSE,
            "tpl view public --out b.json; cp identity.json b-id.json",
        ],
        only_parsed: &[],
    },
    Page {
        name: "reports.md",
        before: &[
            OPEN,
            CLOSE,
            "tpl view board --out board.json; tpl view auditor --out auditor.json",
        ],
        only_parsed: &[],
    },
    Page { name: "zero-knowledge.md", before: &[OPEN, CLOSE], only_parsed: &[] },
    Page {
        name: "reserves.md",
        before: &[
            OPEN,
            CUSTOMERS,
            "tpl domain add vault --kind custodian; printf 'label,amount_btc\\nall,0\\n' > items.csv",
        ],
        only_parsed: &[
            "bitcoin.rpc",
            "to-sign",
            "audit.json",
            "verify-",
            "PUBLIC_KEY",
            "import vault",
            "tpl close",
            "customer-proof",
            "check-customer",
        ],
    },
    Page {
        name: "parties.md",
        before: &[OPEN, CLOSE, "tpl view auditor --out auditor.json"],
        only_parsed: &[
            "tpl provider",
            "key accept",
            "tpl monitor",
            "tpl cosign attach",
            "cosignature",
        ],
    },
    Page { name: "operating.md", before: &[], only_parsed: &["serve", "--database", "restore"] },
];

fn docs() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs")
}

/// The `tpl` commands in the shell blocks of `page`, without their comments.
fn commands(page: &Path) -> Vec<String> {
    let text: String = fs::read_to_string(page).unwrap().replace("\\\n", " ");
    let blocks = text.split("```").skip(1).step_by(2);
    let shell =
        blocks.filter_map(|block| block.strip_prefix("sh\n").or(block.strip_prefix("console\n")));
    let lines = shell.flat_map(str::lines).map(|line| line.split(" #").next().unwrap());
    let parts = lines.flat_map(|line| line.trim_start_matches("$ ").split(" && "));
    parts.filter(|part| part.starts_with("tpl ")).map(|part| part.trim().to_owned()).collect()
}

/// Unknown commands and flags, and values of the wrong kind, are refused before help is given.
fn parsed_only(command: &str) -> String {
    let command: &str = command.split(" > ").next().unwrap().trim_end_matches('&');
    let command: String = command.replace(['[', ']'], "").replace("PUBLIC_KEY", &"00".repeat(32));
    format!("{command} --help")
}

fn run(page: &str, lines: &[String]) {
    let (tpl, binary): (Tpl, &Path) = (machine(), Path::new(env!("CARGO_BIN_EXE_tpl")));
    let path: String =
        format!("{}:{}", binary.parent().unwrap().display(), env::var("PATH").unwrap());
    let mut shell: Command = Command::new("sh");
    shell.args(["-exc", &lines.join("\n")]).current_dir(tpl.path("")).env("PATH", path);
    let output: Output = shell.env("HOME", tpl.path("")).env_remove("TPL_DIR").output().unwrap();
    assert!(output.status.success(), "{page}: {}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn a_reader_can_follow_the_pages_that_need_no_peer() {
    for Page { name, before, only_parsed } in FOLLOWED {
        let mut shown: Vec<String> = commands(&docs().join(name));
        shown.retain(|command| !only_parsed.iter().any(|mark| command.contains(mark)));
        assert!(!shown.is_empty(), "{name}");
        run(name, &before.iter().map(ToString::to_string).chain(shown).collect::<Vec<String>>());
    }
}

#[test]
fn every_command_on_every_page_is_one_that_the_program_takes() {
    let pages = fs::read_dir(docs()).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    let all: Vec<String> =
        pages.flat_map(|page| commands(&page)).map(|each| parsed_only(&each)).collect();
    assert!(all.len() > 80, "{all:?}");
    run("the manual", &all);
}
