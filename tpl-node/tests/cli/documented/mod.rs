//! The commands that the manual shows, taken from its pages and run in their order.
#![cfg(all(
    unix,
    feature = "bitcoin",
    feature = "postgres",
    feature = "provisions",
    feature = "service",
    feature = "zk"
))]

mod alone;
mod reader;
mod with_bitcoin;
mod with_servers;

use std::fs;
use std::path::{Path, PathBuf};

use self::reader::Reader;

/// The pages for which a test has a [`Reader`].
const FOLLOWED: [&str; 15] = [
    "adapters.md",
    "backing.md",
    "bitcoin.md",
    "compare.md",
    "getting-started.md",
    "importing.md",
    "operating.md",
    "parties.md",
    "policies.md",
    "provisions.md",
    "publishing.md",
    "reports.md",
    "reserves.md",
    "transparency-logs.md",
    "zero-knowledge.md",
];

/// What marks a command that no reader runs, and why.
const NOT_RUN: [(&str, &str); 5] = [
    ("cargo ", "it builds the workspace, as CI's own steps and the tests of `examples` do"),
    ("cd ../acme-vault", "`cargo` would have made that folder"),
    ("fuzz/run ", "it needs the fuzzer's build, and runs for minutes"),
    (
        "bitcoin-cli listtransactions",
        "its page needs no node otherwise; tests/import/regtest.rs imports such a list",
    ),
    ("bitcoin.esplora=", "no Esplora server is among the outside programs"),
];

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

fn docs() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs")
}

/// The name in `docs` of every page of the manual.
fn pages() -> Vec<String> {
    let mut pages = vec!["../README.md".to_owned()];
    for folder in ["", "formats/"] {
        let names =
            fs::read_dir(docs().join(folder)).unwrap().map(|entry| entry.unwrap().file_name());
        pages.extend(names.map(|name| format!("{folder}{}", name.display())));
    }
    pages.retain(|page| page.ends_with(".md"));
    pages
}

/// The content of each block of `page` that is in `language`.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = fs::read_to_string(docs().join(page)).unwrap();
    let fenced = text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    fenced.filter(|(named, _)| *named == language).map(|(_, content)| content.to_owned()).collect()
}

/// The commands in the shell blocks of `page`, in order and without their comments.
fn commands(page: &str) -> Vec<String> {
    let text = fs::read_to_string(docs().join(page)).unwrap().replace("\\\n", " ");
    let mut commands = Vec::new();
    for block in text.split("```").skip(1).step_by(2) {
        let prompt = match block.lines().next() {
            Some("sh" | "bash" | "shell") => "",
            Some("console") => "$ ",
            _ => continue,
        };
        let lines = block.lines().skip(1).filter_map(|line| line.strip_prefix(prompt));
        let lines = lines.map(|line| line.split(" #").next().unwrap().trim());
        commands.extend(
            lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(String::from),
        );
    }
    commands
}

fn is_run(command: &str) -> bool {
    NOT_RUN.iter().all(|(mark, _)| !command.contains(mark))
}

#[test]
fn every_command_is_run_unless_there_is_a_reason() {
    for page in pages() {
        let has_commands = commands(&page).iter().any(|command| is_run(command));
        assert_eq!(has_commands, FOLLOWED.contains(&page.as_str()), "{page} and its reader");
    }
    let all: Vec<String> = pages().iter().flat_map(|page| commands(page)).collect();
    for (mark, reason) in NOT_RUN {
        assert!(all.iter().any(|command| command.contains(mark)), "no page has {mark}: {reason}");
    }
}

/// This needs no outside program: unknown commands and flags, and values of the wrong kind, are
/// refused before help is given.
#[test]
fn every_command_on_every_page_is_one_that_the_program_takes() {
    let all: Vec<String> = pages().iter().flat_map(|page| commands(page)).collect();
    let own =
        all.iter().flat_map(|line| line.split(" && ")).filter(|part| part.starts_with("tpl "));
    let asked: Vec<String> = own
        .map(|command| command.split(" > ").next().unwrap().trim_end_matches('&'))
        .map(|command| format!("{} --help", command.replace("PUBLIC_KEY", &"00".repeat(32))))
        .collect();
    assert!(asked.len() > 80, "{asked:?}");
    Reader::default().prepare(&asked.join("\n"));
}
