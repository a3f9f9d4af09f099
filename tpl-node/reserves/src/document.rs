//! The plugin `document`: `tpl reserves record` and `save-document`, for a custodian that signs nothing.

use std::path::PathBuf;

use serde_json::json;
use tpl_cli::{Answer, Command, Context, Plugin, Run, Text};
use tpl_core::reserves::{Claim, Subject};
use tpl_core::{
    Balance, CheckpointNumber, Day, Error, HashAlgorithm, Result, Timestamp, ensure, limits,
};
use tpl_por_merkle::DOCUMENT;
use tpl_por_merkle::internal::document as adapter;
use tpl_treasury::reserves::{Logged, RuleChange};
use tpl_treasury::{Node, files, host, values};

const PLUGIN: Plugin = Plugin::new(&DOCUMENT).with_commands(&[
    Command::under_reserves::<Record>("record"),
    Command::under_reserves::<Save>("save-document"),
]);

tpl_cli::register_plugin!(PLUGIN);

/// Logs `content` as the custodian's document for `name`. A domain with no rule gets this adapter.
fn record(
    node: &Node,
    name: &str,
    time: Timestamp,
    amount: Balance,
    content: &[u8],
) -> Result<Logged> {
    let suite = node.ledger().suite();
    let (domain, rule, closed) = node.read(|books| {
        let (state, id) = (books.state(), books.state().find_domain(name)?);
        Ok((state.domain(id)?.name.clone(), state.reserves().rule(id).cloned(), state.last_close()))
    })?;
    // The ledger would refuse these too, but only once the rule is logged.
    ensure!(
        time <= host::now()?
            && closed.is_none_or(|last| suite.calendar().day_of(time) > last.through),
        invalid,
        "{time} lies in the future or in a closed period: give another --time"
    );
    let prepared = adapter::attest(suite, (&domain, time, amount), content)?;
    match rule {
        Some(rule) => {
            ensure!(
                rule.adapter.as_str() == DOCUMENT.name,
                invalid,
                "the domain {:?} proves its reserves with {}: switch it with `tpl reserves set DOMAIN \
             --adapter document`",
                domain.as_str(),
                rule.adapter
            );
        }
        None => {
            let mut change = RuleChange::default();
            change.adapter = Some(DOCUMENT.name.parse()?);
            node.set_reserves_rule(name, change)?;
        }
    }
    node.domain(name)?.log(prepared)
}

/// The newest document of `name` that is open or that a close has committed to, with its time. With
/// `day`, the newest of that day.
fn find(node: &Node, name: &str, day: Option<Day>) -> Result<(Timestamp, Vec<u8>)> {
    node.read(|books| {
        let (state, calendar) = (books.state(), books.suite().calendar());
        let subject = Subject::Domain(state.domain(state.find_domain(name)?)?.name.clone());
        let is_meant = |claim: &Claim| {
            claim.subject == subject
                && claim.adapter.as_str() == DOCUMENT.name
                && day.is_none_or(|day| day == calendar.day_of(claim.time))
        };
        let mut found =
            state.reserves().attestations().rfind(|each| is_meant(&each.claim)).cloned();
        let closed = state.last_close().map(|last| CheckpointNumber::FIRST.through(last.number));
        for number in closed.into_iter().flatten().rev() {
            if found.is_some() {
                break;
            }
            found = books.reserves(number)?.assets.into_iter().find(|each| is_meant(&each.claim));
        }
        let claim = found
            .ok_or_else(|| Error::invalid(format_args!("{subject} has no such document")))?
            .claim;
        Ok((claim.time, adapter::content(&books.reserves_witness(&claim)?)?))
    })
}

/// Log a custodian's own PDF or CSV with the balance that it shows, for a cosigner to confirm
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tpl reserves record vault --balance 7 --time 2025-03-31 --attach march.pdf\n\n\
It is compared with the books. It is books only until a cosigner has asked the custodian, and confirms it."
)]
struct Record {
    /// The domain
    domain: String,
    /// The balance that the document shows
    #[arg(long, value_name = "BTC", value_parser = Balance::from_btc, allow_hyphen_values = true)]
    balance: Balance,
    /// When it held; a date means its end
    #[arg(long, value_name = "TIME")]
    time: String,
    /// The document, of at most 64 MiB. Views hold only its SHA-256
    #[arg(long, value_name = "FILE")]
    attach: PathBuf,
}

impl Run for Record {
    fn run(self, context: &Context) -> Result<Answer> {
        let node = context.node()?;
        let time = values::time_through(&self.time, node.ledger().suite().calendar())?;
        let content = files::read(&self.attach, limits::ATTACHMENT_BYTES)?;
        let mut answer = Answer::from(record(&node, &self.domain, time, self.balance, &content)?);
        answer
            .text
            .line("It is books only until a cosigner confirms it, with `tpl cosign --confirm`.");
        answer.json["sha256"] = json!(HashAlgorithm::Sha256.plain(&content));
        Ok(answer)
    }
}

/// Write a document that was recorded to a new file
#[derive(clap::Args)]
struct Save {
    /// The domain
    domain: String,
    /// The document's day [default: the newest]
    #[arg(long, value_name = "DATE")]
    day: Option<Day>,
    /// The new file
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

impl Run for Save {
    fn run(self, context: &Context) -> Result<Answer> {
        let (time, content) = find(&context.node()?, &self.domain, self.day)?;
        files::create(&self.out, &content)?;
        let (file, sha256) = (self.out.display(), HashAlgorithm::Sha256.plain(&content));
        let text = Text::of(format_args!(
            "Wrote {file}: the document of {time}, with the SHA-256 {sha256}."
        ));
        Ok(Answer::new(
            json!({ "file": self.out.to_string_lossy(), "time": time, "sha256": sha256 }),
            text,
        ))
    }
}
