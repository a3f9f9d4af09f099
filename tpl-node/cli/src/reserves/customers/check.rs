//! `tpl reserves check-customer`

use std::path::PathBuf;

use serde_json::json;
use tpl_core::reserves::{CustomerFile, CustomerFinding};
use tpl_core::spelling::btc;
use tpl_core::{Balance, Result};
use tpl_treasury::files;

use crate::verify::{self, Trust};
use crate::{Answer, Context, Run, Text};

/// As a customer: check that your balance is counted in anchored liabilities
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tpl reserves check-customer ann.json --id ann@example.com --balance 1.5 \\\n    \
    --view public.json --identity identity.json\n\nExit codes: 0 verified, 1 rejected, 3 incomplete."
)]
pub(crate) struct Check {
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

impl Run for Check {
    fn run(self, context: &Context) -> Result<Answer> {
        let read = |file: &_| CustomerFile::read(&context.registry, file);
        let proof = files::read_json(&self.proof, "a customer's proof", read)?;
        let verdict = self.trust.verify(&self.view, context)?;
        let Some(verified) = verdict.verified() else {
            return Ok(verify::describe(&verdict, false));
        };
        let (id, company) = (self.id.trim(), &verified.identity().genesis().name);
        let CustomerFinding { balance, time, period, total, is_list_checked, mut rests_on, .. } =
            proof.check(id, self.balance, verified)?;
        rests_on.extend_from_slice(verdict.rests_on());
        let among =
            total.map(|sum| format!(", in liabilities of {} BTC", btc(sum))).unwrap_or_default();
        let mut text = Text::of(format_args!(
            "VERIFIED. {company} counted {} BTC for {id} at {time}{among}.",
            btc(balance)
        ));
        text.blank().line("What this rests on");
        text.table(&["", ""], rests_on.iter().map(|line| ["-", line].map(str::to_owned)));
        let mut json = json!({
            "verdict": verdict.outcome(),
            "balance_sat": balance,
            "time": time,
            "period": period,
            "rests_on": rests_on,
        });
        total.into_iter().for_each(|total| json["liabilities_sat"] = json!(total));
        is_list_checked.into_iter().for_each(|checked| json["list_checked"] = checked.into());
        Ok(Answer::new(json, text))
    }
}
