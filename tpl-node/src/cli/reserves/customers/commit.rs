//! `tpl reserves liabilities`

use std::path::PathBuf;

use tpl_core::reserves::Prepared;
use tpl_core::{Error, Result, Timestamp, ensure};
use tpl_por_merkle::internal::liabilities::{self, Customer};

use crate::cli::reserves::reading::Reading;
use crate::cli::reserves::status::Standing;
use crate::cli::text::count;
use crate::cli::{Answer, Context, values};
use crate::reserves::lists;
use crate::{Node, host};

/// Commit to what each customer is owed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tpl reserves liabilities customers.csv --time 2025-03-31\n\n\
    Use an id that each customer knows to be theirs alone, such as their e-mail address.")]
pub(in crate::cli::reserves) struct Commit {
    /// A list with the columns id, and balance_btc or balance_sat
    file: PathBuf,
    /// When the balances held; a date means its end [default: now]
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// How to prove them
    #[arg(long, value_enum, default_value = "merkle")]
    adapter: Adapter,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Adapter {
    /// A sum tree. Each customer learns the total
    Merkle,
    /// Range proofs. Nobody learns the total, and a public view can claim solvency
    #[cfg(feature = "provisions")]
    Provisions,
}

impl Commit {
    pub(in crate::cli::reserves) fn run(self, context: &Context) -> Result<Answer> {
        let node: Node = context.node()?;
        let time: Timestamp = self.open_time(&node)?;
        let customers: Vec<Customer> = lists::customers(&self.file, &self.reading.options())?;
        let number: usize = customers.len();
        let located = |error: Error| error.context(self.file.display());
        let mut answer: Answer = match self.adapter {
            Adapter::Merkle => {
                let Prepared { attestation, witness, .. } =
                    liabilities::attest(&customers, time, &host::random_secret()?)
                        .map_err(located)?;
                node.write(|transaction| {
                    transaction.attest_reserves(attestation.clone(), &witness)
                })?;
                Standing::logged(&node, &attestation)?
            }
            #[cfg(feature = "provisions")]
            Adapter::Provisions => {
                let attested = crate::cli::provisions::prove_liabilities(&node, time, customers);
                crate::cli::provisions::log(&node, &attested.map_err(located)?)?
            }
        };
        answer.json["customers"] = number.into();
        answer.text.line(format_args!(
            "After that close, `tpl reserves customer-proof` makes the proofs for the {}.",
            count(number, "customer")
        ));
        Ok(answer)
    }

    /// The ledger would refuse another time too, but only after minutes of proving.
    fn open_time(&self, node: &Node) -> Result<Timestamp> {
        let (now, calendar) = (host::now()?, node.ledger().suite().calendar());
        let time: Timestamp =
            self.time.as_ref().map_or(Ok(now), |text| values::time_through(text, calendar))?;
        let closed = node.read(|books| Ok(books.state().last_close()))?;
        ensure!(
            time <= now && closed.is_none_or(|last| calendar.day_of(time) > last.through),
            invalid,
            "{time} lies in the future or in a closed period: give another --time"
        );
        Ok(time)
    }
}
