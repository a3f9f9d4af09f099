//! `tpl demo`: the case study, told by running the other commands.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use clap::Parser;
use serde_json::{Value, json};
use tpl_core::{Error, Result, ensure};

use super::text::Text;
use super::{Answer, Cli, Context, Exit};
use crate::demo::{DOMAINS, QUARTER_END, movements_csv};
use crate::{Node, files};

/// Holds the id of the demo's ledger. Only a ledger with that id is ever replaced.
const MARKER: &str = "DEMO";

/// Run a quarter of a 10,000 BTC treasury, from import to verified views
#[derive(clap::Args)]
#[command(
    after_help = "It works in ./tpl-demo unless --dir is given, and replaces only an earlier demo."
)]
pub(super) struct Args {}

/// A run of commands in one folder, and its transcript.
struct Story {
    context: Context,
    text: Text,
}

pub(super) fn run(_: Args, context: &Context) -> Result<Answer> {
    let folder: PathBuf = context.dir.clone().unwrap_or_else(|| "tpl-demo".into());
    let mut story =
        Story { context: Context { dir: Some(folder), ..context.clone() }, text: Text::default() };
    story.make_room()?;
    story.keep_the_books()?;
    let views: Vec<Value> = story.hand_out_views()?;
    let doctored: Value = story.doctor_a_view()?;
    story.suggest();
    let json = json!({ "dir": story.context.folder().to_string_lossy(), "views": views, "doctored": doctored });
    Ok(Answer::new(json, story.text))
}

impl Story {
    fn make_room(&self) -> Result<()> {
        let folder: &Path = self.context.folder();
        if fs::read_dir(folder).map_or(true, |mut entries| entries.next().is_none()) {
            return Ok(());
        }
        let marked: Option<String> = fs::read_to_string(self.file(MARKER)).ok();
        let found: Option<String> =
            self.context.node().ok().map(|node| node.ledger().suite().ledger().to_string());
        ensure!(
            marked.is_some() && marked == found,
            invalid,
            "{} holds something other than an earlier demo, and is left as it is; name another folder with --dir",
            folder.display()
        );
        Node::erase(folder)
    }

    fn keep_the_books(&mut self) -> Result<()> {
        self.heading("1. A treasurer keeps the books: 10,000 BTC in five domains, for one quarter");
        let created: Answer = self.run(&["init", "--name", "Example Corp"], Exit::Done)?;
        files::replace(
            &self.file(MARKER),
            created.json["ledger"].as_str().unwrap_or_default().as_bytes(),
        )?;
        for (name, kind) in DOMAINS {
            self.run(&["domain", "add", name, "--kind", kind], Exit::Done)?;
        }
        files::replace(&self.file("movements.csv"), movements_csv()?.as_bytes())?;
        self.show(&["import", "./movements.csv"], Exit::Done)?;
        self.show(&["balance"], Exit::Done)?;

        self.heading("2. Each month is closed for good, and anchored in a transparency log");
        self.show(&["close", "--through", QUARTER_END, "--every", "month"], Exit::Done)?;
        self.show(&["anchor"], Exit::Done)?;
        self.show(&["identity", "--out", "./identity.json"], Exit::Done).map(drop)
    }

    fn hand_out_views(&mut self) -> Result<Vec<Value>> {
        self.heading("3. Each observer gets a view, and verifies it with the identity alone");
        let mut views: Vec<Value> = Vec::new();
        for policy in ["public", "regulator", "auditor"] {
            let file: String = format!("./{policy}.json");
            self.run(&["view", policy, "--out", &file], Exit::Done)?;
            let verdict: Answer =
                self.run(&["verify", &file, "--identity", "./identity.json"], Exit::Done)?;
            // In full once; after that, the line that differs.
            if views.is_empty() {
                self.text.append(&verdict.text).blank();
            } else {
                self.text.line(verdict.text.as_str().lines().next().unwrap_or_default()).blank();
            }
            let field = |name: &str| verdict.json[name].clone();
            views.push(json!({
                "policy": policy,
                "file": self.file(&format!("{policy}.json")).to_string_lossy(),
                "verdict": field("verdict"),
                "assurance": field("assurance"),
                "total_sat": field("total_sat"),
            }));
        }
        Ok(views)
    }

    fn doctor_a_view(&mut self) -> Result<Value> {
        self.heading("4. Someone adds one satoshi to the public total");
        let mut view: Value = serde_json::from_str(&files::read_text(&self.file("public.json"))?)
            .map_err(Error::storage)?;
        let total: &mut Value = &mut view["table"][2]["exposure"]["total_sat"];
        *total = json!(total.as_i64().unwrap_or_default() + 1);
        files::replace(&self.file("doctored.json"), format!("{view:#}\n").as_bytes())?;
        let verdict: Answer = self
            .show(&["verify", "./doctored.json", "--identity", "./identity.json"], Exit::Failed)?;
        Ok(
            json!({ "file": self.file("doctored.json").to_string_lossy(), "verdict": verdict.json["verdict"] }),
        )
    }

    fn suggest(&mut self) {
        let folder: String = self.context.folder().display().to_string();
        self.heading(&format!("The ledger and the views are in {folder}. Try next"));
        for command in [
            format!("verify {folder}/regulator.json --identity {folder}/identity.json --rows"),
            format!("--dir {folder} balance --at 2025-02-14"),
            format!("--dir {folder} log --limit 10"),
            format!("--dir {folder} audit"),
            "init --name 'Your Company'".to_owned(),
        ] {
            self.text.line(format_args!("  tpl {command}"));
        }
    }

    fn heading(&mut self, heading: &str) {
        self.text.line(format_args!("== {heading}")).blank();
    }

    fn file(&self, name: &str) -> PathBuf {
        self.context.folder().join(name)
    }

    /// Runs a command as the user would, with `./NAME` for a file in the demo's folder.
    fn run(&mut self, words: &[&str], expected: Exit) -> Result<Answer> {
        let typed = words.iter().map(|word| {
            if word.contains(' ') { format!("'{word}'") } else { word.replace("./", "") }
        });
        self.text.line(format_args!("$ tpl {}", typed.collect::<Vec<String>>().join(" ")));
        // The leading dot keeps a folder whose name starts with a dash from being read as a flag.
        let argument = |word: &&str| {
            word.strip_prefix("./").map_or_else(
                || OsString::from(word),
                |name| Path::new(".").join(self.file(name)).into(),
            )
        };
        let cli: Cli = Cli::try_parse_from(["tpl"].iter().chain(words).map(argument))
            .map_err(Error::invalid)?;
        let answer: Answer = cli.command.run(&self.context)?;
        ensure!(
            answer.exit == expected,
            rejected,
            "`tpl {}` did not end as it should:\n{}",
            words.join(" "),
            answer.text.as_str()
        );
        Ok(answer)
    }

    /// The same, with its output in the transcript.
    fn show(&mut self, words: &[&str], expected: Exit) -> Result<Answer> {
        let answer: Answer = self.run(words, expected)?;
        self.text.append(&answer.text).blank();
        Ok(answer)
    }
}
