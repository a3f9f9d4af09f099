//! `tpl reserves check-customer`

use std::path::PathBuf;

use serde_json::{Value, json};
use tpl_core::{Balance, Error, ErrorKind, Json, Result, Timestamp, VerifiedView, ensure};

use super::no_customers;
use crate::cli::reserves::reading::read_json;
use crate::cli::text::{Text, btc};
use crate::cli::verify::{self, Trust};
use crate::cli::{Answer, Context};

/// As a customer: check that your balance is counted in anchored liabilities
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tpl reserves check-customer ann.json --id ann@example.com --balance 1.5 \\\n    \
    --view public.json --identity identity.json\n\nExit codes: 0 verified, 1 rejected, 3 incomplete."
)]
pub(in crate::cli::reserves) struct Check {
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

/// A customer's proof by any adapter.
enum Proof {
    Merkle(tpl_por_merkle::CustomerProof),
    #[cfg(feature = "provisions")]
    Provisions(tpl_por_provisions::CustomerProof),
}

/// What a proof that holds has shown.
struct Found {
    balance: Balance,
    time: Timestamp,
    /// The sum of all balances, if the proof shows it.
    total: Option<Balance>,
    rests_on: Vec<&'static str>,
    json: Value,
}

impl Check {
    pub(in crate::cli::reserves) fn run(self, context: &Context) -> Result<Answer> {
        let proof: Proof = read_json(&self.proof, "a customer's proof", Proof::from_json)?;
        let verdict = self.trust.verify(&self.view, context)?;
        let Some(verified) = verdict.verified() else {
            return Ok(verify::describe(&verdict, false));
        };
        let (id, company) = (self.id.trim(), &verified.identity().genesis().name);
        let Found { balance, time, total, rests_on, mut json } =
            proof.verify(id, verified).map_err(|error| match error.kind() {
                ErrorKind::Invalid => Error::rejected(error),
                _ => error,
            })?;
        let expected: Balance = self.balance.unwrap_or(balance);
        ensure!(expected == balance, rejected, "{balance} BTC are counted for you, not {expected}");

        let uncompared =
            self.balance.is_none().then_some("compare that balance with your own records");
        let of_view = verdict.rests_on().iter().map(String::as_str);
        let rests_on: Vec<&str> = uncompared.into_iter().chain(rests_on).chain(of_view).collect();
        let among: String =
            total.map(|sum| format!(", in liabilities of {} BTC", btc(sum))).unwrap_or_default();
        let mut text: Text = Text::of(format_args!(
            "VERIFIED. {company} counted {} BTC for {id} at {time}{among}.",
            btc(balance)
        ));
        text.blank().line("What this rests on");
        text.table(&["", ""], rests_on.iter().map(|line| ["-", line].map(str::to_owned)));
        (json["verdict"], json["rests_on"]) = (json!(verdict.outcome()), json!(rests_on));
        Ok(Answer::new(json, text))
    }
}

impl Proof {
    /// The format of a customer's proof is `tpl-ADAPTER-customer`.
    fn from_json(file: &Json) -> Result<Self> {
        let outline: Value = json!(file);
        let format: &str = outline["format"].as_str().unwrap_or_default();
        match format.strip_prefix("tpl-").and_then(|rest| rest.split_once("-customer/")) {
            None | Some(("merkle", _)) => {
                tpl_por_merkle::CustomerProof::from_json(file).map(Self::Merkle)
            }
            #[cfg(feature = "provisions")]
            Some(("provisions", _)) => {
                tpl_por_provisions::CustomerProof::from_json(file).map(Self::Provisions)
            }
            Some((adapter, _)) => Err(no_customers(adapter)),
        }
    }

    fn verify(&self, id: &str, verified: &VerifiedView) -> Result<Found> {
        let mut rests_on: Vec<&str> = vec![
            "this does not show that other customers are counted, or that assets cover the total: \
             `tpl verify` lists what a view claims",
        ];
        match self {
            Self::Merkle(proof) => {
                let counted = proof.verify(id, verified)?;
                rests_on
                    .push("a balance in another branch of the tree is checked only by its owner");
                let (balance, time, total) =
                    (counted.balance, counted.time, Some(counted.liabilities));
                Ok(Found { balance, time, total, rests_on, json: json!(counted) })
            }
            #[cfg(feature = "provisions")]
            Self::Provisions(proof) => {
                let counted = proof.verify(id, verified)?;
                rests_on.extend((!counted.is_list_checked).then_some(
                    "this view holds no proof of reserves, so other balances could be negative",
                ));
                let (balance, time) = (counted.balance, counted.time);
                Ok(Found { balance, time, total: None, rests_on, json: json!(counted) })
            }
        }
    }
}
