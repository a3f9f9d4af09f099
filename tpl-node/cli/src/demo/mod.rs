//! `tpl demo`: the case study, told by running the other commands.

mod movements;

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tpl_core::{Balance, Error, Result, ensure};

use self::movements::{DOMAINS, QUARTER_END, QUARTER_START, movements_csv};
use crate::text::Text;
use crate::{Answer, Context, Exit, Invocation, Plugin};
use tpl_treasury::{Node, files};

/// The file that holds the id of the demo's ledger. Only a ledger with that id is ever replaced.
const MARKER: &str = "DEMO";
/// The view proof of the public view, if the build has it.
const PROOF: &str = "zk";
/// The adapter that logs the custodian's statement, if the build has it.
const CUSTODIAN: &str = "statement";
/// The folder of the made-up auditor's key.
const AUDITOR: &str = "cosigner";
/// The folder of the published site.
const SITE: &str = "site";
const POLICIES: [&str; 5] = ["public", "investor", "board", "regulator", "auditor"];

/// Run a quarter of a 10,000 BTC treasury, from import to verified views, reports and a site
#[derive(clap::Args)]
#[command(
    after_help = "It works in ./tpl-demo unless --dir is given, and replaces only an earlier demo."
)]
pub(crate) struct Args {}

/// A run of commands in one folder, and its transcript.
struct Demo {
    context: Context,
    text: Text,
}

pub(crate) fn run(_: Args, context: &Context) -> Result<Answer> {
    let folder = context.dir.clone().unwrap_or_else(|| "tpl-demo".into());
    let mut demo =
        Demo { context: Context { dir: Some(folder), ..context.clone() }, text: Text::default() };
    demo.prepare_folder()?;
    let auditor = demo.keep_the_books()?;
    let views = demo.hand_out_views(&auditor)?;
    let doctored = demo.tamper_with_view()?;
    let reports = demo.write_reports()?;
    let site = demo.publish_site()?;
    demo.suggest(&reports, site.as_deref(), &auditor);
    let json = json!({ "dir": demo.context.folder().to_string_lossy(), "views": views, "doctored": doctored, "reports": reports, "site": site });
    Ok(Answer::new(json, demo.text))
}

impl Demo {
    fn prepare_folder(&self) -> Result<()> {
        let folder = self.context.folder();
        if fs::read_dir(folder).map_or(true, |mut entries| entries.next().is_none()) {
            return Ok(());
        }
        let marked = fs::read_to_string(self.file(MARKER)).ok();
        let found = self.context.node().ok().map(|node| node.ledger().suite().ledger().to_string());
        ensure!(
            marked.is_some() && marked == found,
            invalid,
            "{} holds something other than an earlier demo, and is left as it is; name another folder with --dir",
            folder.display()
        );
        for made in [AUDITOR, SITE].map(|name| self.file(name)).iter().filter(|path| path.is_dir())
        {
            fs::remove_dir_all(made).map_err(|error| files::failed(made, &error))?;
        }
        Node::erase(folder, &self.context.registry)
    }

    /// Returns the key of the auditor who has cosigned them.
    fn keep_the_books(&mut self) -> Result<String> {
        self.heading("1. A treasurer keeps the books: 10,000 BTC in five domains, for one quarter");
        let created = self.run(&["init", "--name", "Example Corp"], Exit::Done)?;
        files::replace(
            &self.file(MARKER),
            created.json["ledger"].as_str().unwrap_or_default().as_bytes(),
        )?;
        for (name, kind) in DOMAINS {
            self.run(&["domain", "add", name, "--kind", kind], Exit::Done)?;
        }
        files::replace(&self.file("movements.csv"), movements_csv()?.as_bytes())?;
        let imported = self.show(&["import", "./movements.csv"], Exit::Done)?;
        self.run_line("identity --out ./identity.json")?;
        let offer = self.run_line(&format!("cosign enrol --dir ./{AUDITOR} --identity ./identity.json --name Auditor --out ./offer.json"))?;
        self.run_line("key accept ./offer.json")?;
        self.show(&["identity", "--out", "./identity.json"], Exit::Done)?;
        let mut confirm = String::new();
        if self.has_plugin(CUSTODIAN) {
            let held_sat =
                imported.json["balance"]["domains"]["custodian"].as_i64().unwrap_or_default();
            let held = Balance::from_sat(held_sat);
            self.import_custodian_statement(held)?;
            confirm = format!(" --confirm custodian={held}");
        }

        self.heading(
            "2. Each month is closed and anchored, and a made-up auditor signs what it has checked",
        );
        self.show(&["close", "--through", QUARTER_END, "--every", "month"], Exit::Done)?;
        self.show(&["anchor"], Exit::Done)?;
        self.run_line("view auditor --out ./auditor.json")?;
        self.run_line(&format!("cosign ./auditor.json --dir ./{AUDITOR} --identity ./identity.json --out ./cosignature.json{confirm}"))?;
        self.show(&["cosign", "attach", "./cosignature.json"], Exit::Done)?;
        Ok(offer.json["key"].as_str().unwrap_or_default().to_owned())
    }

    fn has_plugin(&self, adapter: &str) -> bool {
        self.context.registry.reserves(adapter).is_ok()
            && Plugin::linked().iter().any(|plugin| plugin.adapter == adapter)
    }

    /// Signs the custodian's statement for the quarter's end, and imports it.
    fn import_custodian_statement(&mut self, held: Balance) -> Result<()> {
        let key_file = self.file("custodian.key");
        if key_file.exists() {
            fs::remove_file(&key_file).map_err(|error| files::failed(&key_file, &error))?;
        }
        let items = format!("label,amount_btc\nsegregated account,{held}\n");
        files::replace(&self.file("held.csv"), items.as_bytes())?;
        let made =
            self.run_line("reserves keygen --identity ./identity.json --out ./custodian.key")?;
        let key = made.json["key"].as_str().unwrap_or_default();
        self.run_line(&format!("reserves set custodian --adapter {CUSTODIAN} --key {key}"))?;
        self.run_line(&format!(
            "reserves sign-statement ./held.csv --identity ./identity.json --key ./custodian.key \
             --domain custodian --time {QUARTER_END} --out ./statement.json"
        ))?;
        self.show(&["reserves", "import", "custodian", "./statement.json"], Exit::Done).map(drop)
    }

    fn hand_out_views(&mut self, auditor: &str) -> Result<Vec<Value>> {
        self.heading(
            "3. Each observer gets a view, and verifies it with the identity and the auditor's key",
        );
        self.text.line("A verified view shows that the books were fixed, and its backing shows how much of them has");
        self.text.line("evidence from someone whom the reader trusts. No coin is proved here, so all but the balance");
        self.text
            .line(
                "that the auditor has had a custodian confirm is books only: the treasury's word.",
            )
            .blank();
        let mut views = Vec::new();
        for policy in POLICIES {
            let file = format!("./{policy}.json");
            let mut view = vec!["view", policy, "--reserves", "--out", &file];
            if policy != "public" {
                view.extend(["--from", QUARTER_START]);
            } else if self.context.registry.view_proof(PROOF).is_ok() {
                view.extend(["--proof", PROOF]);
            }
            self.run(&view, Exit::Done)?;
            let verdict = self.run(
                &["verify", &file, "--identity", "./identity.json", "--cosigner", auditor],
                Exit::Done,
            )?;
            // Show the first verdict in full, and of later ones only the line that differs.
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
            "backing": field("backing"),
            }));
        }
        Ok(views)
    }

    fn tamper_with_view(&mut self) -> Result<Value> {
        self.heading("4. Someone adds one satoshi to the public total");
        let mut view: Value = serde_json::from_str(&files::read_text(&self.file("public.json"))?)
            .map_err(Error::storage)?;
        let total = &mut view["table"][3]["exposure"]["total_sat"];
        *total = json!(total.as_i64().unwrap_or_default() + 1);
        files::replace(&self.file("doctored.json"), format!("{view:#}\n").as_bytes())?;
        let verdict = self
            .show(&["verify", "./doctored.json", "--identity", "./identity.json"], Exit::Failed)?;
        Ok(
            json!({ "file": self.file("doctored.json").to_string_lossy(), "verdict": verdict.json["verdict"] }),
        )
    }

    /// Writes the reports and returns their paths. A build without `report` writes none.
    fn write_reports(&mut self) -> Result<Vec<String>> {
        if !cfg!(feature = "report") {
            return Ok(Vec::new());
        }
        self.heading("5. Each view becomes a report, and the auditor's a workbook too");
        let mut reports = Vec::new();
        for policy in POLICIES {
            let (view, page) = (format!("./{policy}.json"), format!("./{policy}.html"));
            let mut report = vec!["report", &view, "--identity", "./identity.json"];
            if policy == "auditor" {
                report.extend(["--out", &page, "--xlsx", "./auditor.xlsx", "--force"]);
            }
            self.run(&report, Exit::Done)?;
            reports.push(format!("{policy}.html"));
        }
        reports.push("auditor.xlsx".to_owned());
        self.text.blank();
        Ok(reports.iter().map(|name| self.file(name).display().to_string()).collect())
    }

    /// Writes the site and returns its folder. A build without `report` writes none.
    fn publish_site(&mut self) -> Result<Option<String>> {
        if !cfg!(feature = "report") {
            return Ok(None);
        }
        self.heading(
            "6. The public view becomes a site, which verifies it in the reader's browser",
        );
        let has_proof = self.context.registry.view_proof(PROOF).is_ok();
        let proof = if has_proof { format!(" --proof {PROOF}") } else { String::new() };
        self.run_line(&format!("publish public --reserves{proof} --out ./{SITE} --offline"))?;
        self.text.blank();
        Ok(Some(self.file(SITE).display().to_string()))
    }

    fn suggest(&mut self, reports: &[String], site: Option<&str>, auditor: &str) {
        let folder = self.context.folder().display().to_string();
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
        if !reports.is_empty() {
            self.text.blank();
            self.heading("Reports to open");
            self.text.table(&[""], reports.iter().map(|report| [report.clone()]));
        }
        if let Some(site) = site {
            self.text.blank();
            self.heading("The site to open");
            self.text.line(format_args!("  {site}/offline.html")).blank();
            self.text.line(format_args!("Or put {site} on any web server. To count the auditor's word, pin its key on the page:"));
            self.text.line(format_args!("  {auditor}"));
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
        let mut dir = OsString::from("--dir=");
        dir.push(self.context.folder());
        let dir = Some(dir).filter(|_| !words.contains(&"--dir"));
        let line: Vec<_> =
            ["tpl".into()].into_iter().chain(dir).chain(words.iter().map(argument)).collect();
        let answer =
            Invocation::parse(&line, &self.context.registry).map_err(Error::invalid)?.run()?;
        ensure!(
            answer.exit == expected,
            rejected,
            "`tpl {}` did not end as it should:\n{}",
            words.join(" "),
            answer.text.as_str()
        );
        Ok(answer)
    }

    /// Runs the words of `line`, which must succeed.
    fn run_line(&mut self, line: &str) -> Result<Answer> {
        self.run(&line.split(' ').collect::<Vec<_>>(), Exit::Done)
    }

    /// Runs a command, and adds its output to the transcript.
    fn show(&mut self, words: &[&str], expected: Exit) -> Result<Answer> {
        let answer = self.run(words, expected)?;
        self.text.append(&answer.text).blank();
        Ok(answer)
    }
}
