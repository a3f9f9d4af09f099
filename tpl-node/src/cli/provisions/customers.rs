//! `tpl provisions liabilities`, `customer-proof` and `check-customer`

use std::io::Write;
use std::path::PathBuf;

use serde_json::json;
use tpl_core::{Balance, Books, CheckpointNumber, Error, Progress, Result, Timestamp, ensure};
use tpl_por_provisions::{Attested, Counted, Customer, CustomerProof, CustomerProofs, PROVISIONS};

use super::logged;
use crate::cli::progress::Bar;
use crate::cli::reserves::reading::{Reading, read_json, write_json};
use crate::cli::text::{Text, btc, count};
use crate::cli::verify::{self, Trust};
use crate::cli::{Answer, Context, values};
use crate::reserves::lists;
use crate::{Node, files, host};

/// Commit to what each customer is owed, hiding every balance and their sum
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tpl provisions liabilities customers.csv --time 2025-03-31\n\n\
    Use an id that each customer knows to be theirs alone, such as their e-mail address."
)]
pub(super) struct Commit {
    /// A list with the columns id, and balance_btc or balance_sat
    file: PathBuf,
    /// When the balances held; a date means its end [default: now]
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    #[command(flatten)]
    reading: Reading,
}

impl Commit {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        let node: Node = context.node()?;
        let (ledger, calendar) = (node.ledger().suite().ledger(), node.ledger().suite().calendar());
        let now: Timestamp = host::now()?;
        let time: Timestamp =
            self.time.map_or(Ok(now), |text| values::time_through(&text, calendar))?;
        // The ledger would refuse these too, but only after minutes of proving.
        let closed = node.read(|books| Ok(books.state().last_close()))?;
        ensure!(
            time <= now && closed.is_none_or(|last| calendar.day_of(time) > last.through),
            invalid,
            "{time} lies in the future or in a closed period: give another --time"
        );
        let listed = lists::customers(&self.file, &self.reading.options())?.into_iter();
        let customers: Vec<Customer> =
            listed.map(|each| Customer { id: each.id, balance_sat: each.balance_sat }).collect();
        let (number, folder) = (customers.len(), node.provisions_folder());
        let attested: Attested =
            Attested::liabilities(ledger, time, customers, &folder, &Bar::new("Proving"))
                .map_err(|error| error.context(self.file.display()))?;
        node.log_provisions(&attested)?;

        let mut answer: Answer = logged(&node, &attested)?;
        answer.json["customers"] = number.into();
        answer.text.line(format_args!(
            "After that close, `tpl provisions customer-proof` makes the proofs for the {}.",
            count(number, "customer")
        ));
        Ok(answer)
    }
}

/// Write the proof that a customer's balance is counted
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tpl provisions customer-proof ann@example.com --out ann.json\n  \
    tpl provisions customer-proof --all --out proofs.jsonl"
)]
pub(super) struct Prove {
    /// The customer's id
    #[arg(required_unless_present = "all")]
    id: Option<String>,
    /// Write one line {"id", "proof"} for every customer
    #[arg(long, conflicts_with = "id")]
    all: bool,
    /// The number of the period [default: the newest closed one that has such liabilities]
    #[arg(long, value_name = "NUMBER")]
    period: Option<u32>,
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

impl Prove {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        files::check_replaceable(&self.out)?;
        let (period, proofs) = context.node()?.read(|books| self.proofs(books))?;
        let written: usize = match self.id.as_deref().map(str::trim) {
            Some(id) => {
                let absent = format_args!("the list of period {period} has no customer {id:?}");
                write_json(&self.out, &proofs.of(id).ok_or_else(|| Error::invalid(absent))?)?;
                1
            }
            None => {
                files::replace_with(&self.out, |out| write_all(&proofs, out))?;
                proofs.count()
            }
        };
        let (file, number) = (self.out.display(), count(written, "proof"));
        let text: Text = Text::of(format_args!("Wrote {file}: {number} of period {period}."));
        Ok(Answer::new(json!({ "period": period, "proofs": written }), text))
    }

    fn proofs(&self, books: &Books<'_>) -> Result<(CheckpointNumber, CustomerProofs)> {
        let closed =
            books.state().last_close().map(|last| CheckpointNumber::FIRST.through(last.number));
        let is_wanted =
            |number: &CheckpointNumber| self.period.is_none_or(|period| period == number.get());
        for number in closed.into_iter().flatten().rev().filter(is_wanted) {
            let opened = books.liabilities(number)?;
            if let Some(opened) =
                opened.filter(|each| each.claim.adapter.as_str() == PROVISIONS.name)
            {
                let witness: Vec<u8> = books.reserves_witness(&opened.claim)?;
                return Ok((number, CustomerProofs::new(books.suite(), number, opened, &witness)?));
            }
        }
        Err(Error::invalid(
            "no such closed period has liabilities by provisions: run `tpl provisions liabilities`, \
             then `tpl close`",
        ))
    }
}

fn write_all(proofs: &CustomerProofs, out: &mut dyn Write) -> Result<()> {
    let bar: Bar = Bar::new("Writing");
    for ((id, proof), done) in proofs.all().zip(0..) {
        bar.report(done, proofs.count() as u64);
        writeln!(out, "{}", json!({ "id": id, "proof": proof })).map_err(Error::storage)?;
    }
    Ok(())
}

/// As a customer: check that your balance is counted in anchored liabilities
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tpl provisions check-customer ann.json --id ann@example.com --balance 1.5 \\\n    \
    --view public.json --identity identity.json\n\nExit codes: 0 verified, 1 rejected, 3 incomplete."
)]
pub(super) struct Check {
    /// Your proof
    proof: PathBuf,
    /// Your id, from your own knowledge
    #[arg(long)]
    id: String,
    /// What you were owed at that time, from your own records
    #[arg(long, value_name = "BTC", value_parser = Balance::from_btc)]
    balance: Option<Balance>,
    /// Any view of the company that reaches the proof's period
    #[arg(long, value_name = "FILE")]
    view: PathBuf,
    #[command(flatten)]
    trust: Trust,
}

impl Check {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        let proof: CustomerProof = read_json(&self.proof, "a customer's proof by provisions")?;
        let verdict = self.trust.verify(&self.view, context)?;
        let Some(verified) = verdict.verified() else {
            return Ok(verify::describe(&verdict, false));
        };
        let (id, company) = (self.id.trim(), &verified.identity().genesis().name);
        let counted: Counted = proof.verify(id, verified)?;
        if let Some(expected) = self.balance.filter(|expected| *expected != counted.balance) {
            let found: Balance = counted.balance;
            return Err(Error::rejected(format_args!(
                "{found} BTC are counted for you, not {expected}"
            )));
        }
        let open = [
            (self.balance.is_none(), "compare that balance with your own records"),
            (
                !counted.is_list_checked,
                "this view holds no proof of reserves, so other balances could be negative",
            ),
            (
                true,
                "this does not show that assets cover it: `tpl verify` lists what a view claims",
            ),
        ];
        let open = open.into_iter().filter_map(|(applies, sentence)| applies.then_some(sentence));
        let rests_on: Vec<&str> =
            open.chain(verdict.rests_on().iter().map(String::as_str)).collect();
        let mut text: Text = Text::of(format_args!(
            "VERIFIED. {company} counted {} BTC for {id} at {}.",
            btc(counted.balance),
            counted.time
        ));
        text.blank().line("What this rests on");
        text.table(&["", ""], rests_on.iter().map(|line| ["-", line].map(str::to_owned)));
        let mut json = json!(counted);
        (json["verdict"], json["rests_on"]) = (json!(verdict.outcome()), json!(rests_on));
        Ok(Answer::new(json, text))
    }
}
