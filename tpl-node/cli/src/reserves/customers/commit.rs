//! `tpl reserves liabilities`

use std::path::PathBuf;

use tpl_core::spelling::count;
use tpl_core::{Name, Result};
use tpl_treasury::{host, values};

use crate::reserves::ReadingArgs;
use crate::{Answer, Bar, Context, Run};

/// Commit to what each customer is owed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tpl reserves liabilities customers.csv --time 2025-03-31\n\n\
    Use an id that each customer knows to be theirs alone, such as their e-mail address.")]
pub(crate) struct Commit {
    /// A list with the columns id, and balance_btc or balance_sat
    file: PathBuf,
    /// When the balances held; a date means its end [default: now]
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// How to prove them. With merkle, each customer learns the total. With provisions, nobody does, and
    /// a public view can claim solvency
    #[arg(long, value_name = "NAME", default_value = "merkle")]
    adapter: Name,
    #[command(flatten)]
    reading: ReadingArgs,
}

impl Run for Commit {
    fn run(self, context: &Context) -> Result<Answer> {
        let node = context.node()?;
        let time = match &self.time {
            Some(typed) => values::time_through(typed, node.ledger().suite().calendar())?,
            None => host::now()?,
        };
        let list = (self.file.as_path(), &self.reading.options());
        let (logged, number) =
            node.attest_liabilities(&self.adapter, list, time, &Bar::new("Proving"))?;
        let mut answer = Answer::from(logged);
        answer.json["customers"] = number.into();
        answer.text.line(format_args!(
            "After that close, `tpl reserves customer-proof` makes the proofs for the {}.",
            count(number, "customer")
        ));
        Ok(answer)
    }
}
