//! `tpl reserves customer-proof`

use std::io::Write;
use std::path::PathBuf;

use serde_json::json;
use tpl_core::reserves::CustomerProofs;
use tpl_core::spelling::count;
use tpl_core::{Error, Progress, Result};
use tpl_treasury::files;

use crate::{Answer, Bar, Context, Run, Text};

/// Write the proof that a customer's balance is counted
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tpl reserves customer-proof ann@example.com --out ann.json\n  \
    tpl reserves customer-proof --all --out proofs.jsonl"
)]
pub(crate) struct Prove {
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

impl Run for Prove {
    fn run(self, context: &Context) -> Result<Answer> {
        files::check_replaceable(&self.out)?;
        let (period, list) = context.node()?.customer_proofs(self.period)?;
        let written = match self.id.as_deref().map(str::trim) {
            Some(id) => {
                let absent = format_args!("the list of period {period} has no customer {id:?}");
                files::write_json(&self.out, &list.of(id).ok_or_else(|| Error::invalid(absent))??)?;
                1
            }
            None => {
                files::replace_with(&self.out, |out| write_all(list.as_ref(), out))?;
                list.count()
            }
        };
        let (file, number) = (self.out.display(), count(written, "proof"));
        let text = Text::of(format_args!("Wrote {file}: {number} of period {period}."));
        let json =
            json!({ "file": self.out.to_string_lossy(), "period": period, "proofs": written });
        Ok(Answer::new(json, text))
    }
}

fn write_all(list: &dyn CustomerProofs, out: &mut dyn Write) -> Result<()> {
    let bar = Bar::new("Proving");
    for ((id, proof), done) in list.all().zip(0..) {
        bar.report(done, list.count() as u64);
        let line = format!("{}\n", json!({ "id": id, "proof": proof? }));
        out.write_all(line.as_bytes()).map_err(Error::storage)?;
    }
    Ok(())
}
