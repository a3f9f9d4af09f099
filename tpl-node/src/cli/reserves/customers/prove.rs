//! `tpl reserves customer-proof`

use std::io::Write;
use std::path::PathBuf;

use serde_json::{Value, json};
use tpl_core::reserves::Opened;
use tpl_core::{Books, CheckpointNumber, Error, Progress, Result};
use tpl_por_merkle::MERKLE;
use tpl_por_merkle::internal::liabilities::Prover;
#[cfg(feature = "provisions")]
use tpl_por_provisions::internal::CustomerProofs;

use super::no_customers;
use crate::cli::progress::Bar;
use crate::cli::reserves::reading::write_json;
use crate::cli::text::{Text, count};
use crate::cli::{Answer, Context};
use crate::files;

/// Write the proof that a customer's balance is counted
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tpl reserves customer-proof ann@example.com --out ann.json\n  \
    tpl reserves customer-proof --all --out proofs.jsonl"
)]
pub(in crate::cli::reserves) struct Prove {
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
    pub(in crate::cli::reserves) fn run(self, context: &Context) -> Result<Answer> {
        files::check_replaceable(&self.out)?;
        let (period, list) = context.node()?.read(|books| self.list(books))?;
        let written: usize = match self.id.as_deref().map(str::trim) {
            Some(id) => {
                let absent = format_args!("the list of period {period} has no customer {id:?}");
                write_json(&self.out, &list.proof_of(id).ok_or_else(|| Error::invalid(absent))??)?;
                1
            }
            None => {
                files::replace_with(&self.out, |out| write_all(list.as_ref(), out))?;
                list.count()
            }
        };
        let (file, number) = (self.out.display(), count(written, "proof"));
        let text: Text = Text::of(format_args!("Wrote {file}: {number} of period {period}."));
        let json =
            json!({ "file": self.out.to_string_lossy(), "period": period, "proofs": written });
        Ok(Answer::new(json, text))
    }

    fn list(&self, books: &Books<'_>) -> Result<(CheckpointNumber, Box<dyn List>)> {
        let closed =
            books.state().last_close().map(|last| CheckpointNumber::FIRST.through(last.number));
        let is_wanted =
            |number: &CheckpointNumber| self.period.is_none_or(|period| period == number.get());
        for number in closed.into_iter().flatten().rev().filter(is_wanted) {
            if let Some(opened) = books.liabilities(number)? {
                return Ok((number, rebuild(books, number, opened)?));
            }
        }
        Err(Error::invalid(
            "no such closed period has liabilities: run `tpl reserves liabilities`, then `tpl close`",
        ))
    }
}

fn write_all(list: &dyn List, out: &mut dyn Write) -> Result<()> {
    let bar: Bar = Bar::new("Proving");
    for ((id, proof), done) in list.proofs().zip(0..) {
        bar.report(done, list.count() as u64);
        let line: String = format!("{}\n", json!({ "id": id, "proof": proof? }));
        out.write_all(line.as_bytes()).map_err(Error::storage)?;
    }
    Ok(())
}

/// One period's customers.
trait List {
    fn count(&self) -> usize;
    fn proof_of(&self, id: &str) -> Option<Result<Value>>;
    fn proofs(&self) -> Box<dyn Iterator<Item = (&str, Result<Value>)> + '_>;
}

fn rebuild(books: &Books<'_>, number: CheckpointNumber, opened: Opened) -> Result<Box<dyn List>> {
    let witness: Vec<u8> = books.reserves_witness(&opened.claim)?;
    Ok(match opened.claim.adapter.as_str() {
        name if name == MERKLE.name => {
            Box::new(Prover::new(books.suite().ledger(), number, opened, &witness)?)
        }
        #[cfg(feature = "provisions")]
        name if name == tpl_por_provisions::PROVISIONS.name => {
            Box::new(CustomerProofs::new(books.suite(), number, opened, &witness)?)
        }
        name => return Err(no_customers(name)),
    })
}

impl List for Prover {
    fn count(&self) -> usize {
        self.customers().len()
    }

    fn proof_of(&self, id: &str) -> Option<Result<Value>> {
        let customer = self.customers().iter().find(|customer| customer.id == id)?;
        Some(self.prove(customer).map(|proof| json!(proof)))
    }

    fn proofs(&self) -> Box<dyn Iterator<Item = (&str, Result<Value>)> + '_> {
        let customers = self.customers().iter();
        Box::new(customers.map(|each| (&*each.id, self.prove(each).map(|proof| json!(proof)))))
    }
}

#[cfg(feature = "provisions")]
impl List for CustomerProofs {
    fn count(&self) -> usize {
        self.count()
    }

    fn proof_of(&self, id: &str) -> Option<Result<Value>> {
        self.of(id).map(|proof| Ok(json!(proof)))
    }

    fn proofs(&self) -> Box<dyn Iterator<Item = (&str, Result<Value>)> + '_> {
        Box::new(self.all().map(|(id, proof)| (id, Ok(json!(proof)))))
    }
}
