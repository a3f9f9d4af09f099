//! `tpl reserves liabilities`, `customer-proof` and `check-customer`

use std::io::Write;
use std::path::PathBuf;

use serde_json::json;
use tpl_core::{Balance, Books, CheckpointNumber, Error, ErrorKind, Progress, Result, ensure};
use tpl_por_merkle::Prepared;
use tpl_por_merkle::liabilities::{self, Counted, Customer, CustomerProof, Prover};

use super::reading::{Reading, read_json, write_json};
use super::status::Standing;
use crate::cli::progress::Bar;
use crate::cli::text::{Text, btc, count};
use crate::cli::verify::{self, Trust};
use crate::cli::{Answer, Context, values};
use crate::reserves::lists;
use crate::{Node, files, host};

/// Commit to what each customer is owed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tpl reserves liabilities customers.csv --time 2025-03-31\n\n\
    Use an id that each customer knows to be theirs alone, such as their e-mail address.")]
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
        let calendar = node.ledger().suite().calendar();
        let time =
            self.time.map_or_else(host::now, |text| values::time_through(&text, calendar))?;
        let customers: Vec<Customer> = lists::customers(&self.file, &self.reading.options())?;
        let Prepared { attestation, witness } =
            liabilities::attest(&customers, time, &host::random_secret()?)
                .map_err(|error| error.context(self.file.display()))?;
        node.write(|transaction| transaction.attest_reserves(attestation.clone(), &witness))?;
        let mut answer: Answer = node.read(|books| Standing::of(books, &attestation))?.answer();
        answer.json["customers"] = customers.len().into();
        answer.text.line(format_args!(
            "After that close, `tpl reserves customer-proof` makes the proofs for the {}.",
            count(customers.len(), "customer")
        ));
        Ok(answer)
    }
}

/// Write the proof that a customer's balance is counted
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tpl reserves customer-proof ann@example.com --out ann.json\n  \
    tpl reserves customer-proof --all --out proofs.jsonl"
)]
pub(super) struct Prove {
    /// The customer's id
    #[arg(required_unless_present = "all")]
    id: Option<String>,
    /// Write one line {"id", "proof"} for every customer
    #[arg(long, conflicts_with = "id")]
    all: bool,
    /// The number of the period [default: the newest closed one that has liabilities]
    #[arg(long, value_name = "NUMBER", value_parser = clap::value_parser!(u32).range(1..))]
    period: Option<u32>,
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

impl Prove {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        files::check_replaceable(&self.out)?;
        let (period, prover) = context.node()?.read(|books| self.prover(books))?;
        let written: usize = match self.id.as_deref().map(str::trim) {
            Some(id) => {
                let customer =
                    prover.customers().iter().find(|customer| customer.id == id).ok_or_else(
                        || {
                            Error::invalid(format_args!(
                                "the list of period {period} has no customer {id:?}"
                            ))
                        },
                    )?;
                write_json(&self.out, &prover.prove(customer)?).map(|()| 1)?
            }
            None => files::replace_with(&self.out, |out| write_all(&prover, out))
                .map(|()| prover.customers().len())?,
        };
        let text: Text = Text::of(format_args!(
            "Wrote {}: {} of period {period}.",
            self.out.display(),
            count(written, "proof")
        ));
        Ok(Answer::new(json!({ "period": period, "proofs": written }), text))
    }

    fn prover(&self, books: &Books<'_>) -> Result<(CheckpointNumber, Prover)> {
        let closed =
            books.state().last_close().map(|last| CheckpointNumber::FIRST.through(last.number));
        let wanted =
            |number: &CheckpointNumber| self.period.is_none_or(|period| period == number.get());
        for number in closed.into_iter().flatten().rev().filter(wanted) {
            if let Some(opened) = books.liabilities(number)? {
                let witness: Vec<u8> = books.reserves_witness(&opened.claim)?;
                return Ok((
                    number,
                    Prover::new(books.suite().ledger(), number, opened, &witness)?,
                ));
            }
        }
        Err(Error::invalid(
            "no such closed period has liabilities: run `tpl reserves liabilities`, then `tpl close`",
        ))
    }
}

fn write_all(prover: &Prover, out: &mut dyn Write) -> Result<()> {
    let (bar, total): (Bar, u64) = (Bar::new("Proving"), prover.customers().len() as u64);
    for (customer, done) in prover.customers().iter().zip(0..) {
        bar.report(done, total);
        let line = json!({ "id": customer.id, "proof": prover.prove(customer)? });
        out.write_all(format!("{line}\n").as_bytes()).map_err(Error::storage)?;
    }
    Ok(())
}

/// As a customer: check that your balance is counted in anchored liabilities
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tpl reserves check-customer ann.json --id ann@example.com --balance 1.5 \\\n    \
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
        let proof: CustomerProof = read_json(&self.proof, "a customer's proof")?;
        let verdict = self.trust.verify(&self.view, context)?;
        let Some(verified) = verdict.verified() else {
            return Ok(verify::describe(&verdict, false));
        };
        let counted: Counted =
            proof.verify(self.id.trim(), verified).map_err(|error| match error.kind() {
                ErrorKind::Invalid => Error::rejected(error),
                _ => error,
            })?;
        let [balance, total] = [counted.balance_sat, counted.liabilities_sat]
            .map(|sat| Balance::from_sat(sat.cast_signed()));
        if let Some(expected) = self.balance {
            ensure!(
                expected == balance,
                rejected,
                "{balance} BTC are counted for you, not {expected}"
            );
        }
        let mut text: Text = Text::of(format_args!(
            "VERIFIED. {} counted {} BTC for {} at {}, in liabilities of {} BTC.",
            verified.identity().genesis().name,
            btc(balance),
            self.id.trim(),
            counted.time,
            btc(total)
        ));
        let own: &str =
            "this does not show that other customers are counted, or that assets cover the total";
        let unchecked =
            self.balance.is_none().then_some("compare that balance with your own records");
        let rests_on: Vec<&str> = unchecked
            .into_iter()
            .chain([own])
            .chain(verdict.rests_on().iter().map(String::as_str))
            .collect();
        text.blank()
            .line("What this rests on")
            .table(&["", ""], rests_on.iter().map(|line| ["-".to_owned(), (*line).to_owned()]));
        let mut json = json!(counted);
        (json["verdict"], json["rests_on"]) = (json!(verdict.outcome()), json!(rests_on));
        Ok(Answer::new(json, text))
    }
}
