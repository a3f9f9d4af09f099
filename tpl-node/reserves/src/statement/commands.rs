//! `tpl reserves import` for a statement, and all that a custodian runs: `keygen` and
//! `sign-statement`, which need no ledger.

use std::path::{Path, PathBuf};

use serde_json::json;
use tpl_cli::reserves::ReadingArgs;
use tpl_cli::{Answer, Context, Run, Text};
use tpl_core::spelling::{btc, count};
use tpl_core::{DomainName, Error, Identity, Result, Suite, ensure};
use tpl_por_merkle::{SignedStatement, Statement};
use tpl_treasury::{files, host, values};

use super::read_items;
use crate::merkle::commands::import;

// It takes the arguments that `merkle` does, so one page of help serves both.
#[derive(clap::Args)]
pub(super) struct Import {
    #[command(flatten)]
    args: import::Args,
}

impl Run for Import {
    fn run(self, context: &Context) -> Result<Answer> {
        let node = context.node()?;
        let domain = node.domain(&self.args.domain)?;
        let [path] = &self.args.files[..] else {
            return Err(Error::invalid(
                "give one file: the statement that the counterparty signed",
            ));
        };
        let signed = files::read_json(path, "a signed statement", SignedStatement::from_json)?;
        domain.log(super::accept(&domain, &signed)?).map(Answer::from)
    }
}

fn read_client_identity(path: &Path, context: &Context) -> Result<(Identity, Suite)> {
    let identity = files::read_identity(path)?;
    Suite::new(identity.genesis(), context.registry()).map(|suite| (identity, suite))
}

/// As a custodian: make the key with which you sign statements
#[derive(clap::Args)]
pub(super) struct Keygen {
    /// Your client's identity file, which names the kind of key
    #[arg(long, value_name = "FILE")]
    identity: PathBuf,
    /// The new file for the private key
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

impl Run for Keygen {
    fn run(self, context: &Context) -> Result<Answer> {
        let (_, suite) = read_client_identity(&self.identity, context)?;
        let secret = host::random_secret()?;
        let key = suite.scheme().signer(&secret)?.public_key();
        files::write_secret(&self.out, &secret)?;
        let mut text = Text::of(format_args!(
            "Keep {} secret. Give your client and its auditor this key:",
            self.out.display()
        ));
        text.line(&key);
        Ok(Answer::new(json!({ "file": self.out.to_string_lossy(), "key": key }), text))
    }
}

/// As a custodian: sign what you hold for a client
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tpl reserves sign-statement items.csv --identity client.json --key custodian.key \\\n    \
    --domain vault --time 2025-03-31 --out statement.json"
)]
pub(super) struct Sign {
    /// A list with the columns label, and amount_btc or amount_sat; a short position is negative
    items: PathBuf,
    /// Your client's identity file
    #[arg(long, value_name = "FILE")]
    identity: PathBuf,
    /// Your private key's file
    #[arg(long, value_name = "FILE")]
    key: PathBuf,
    /// What your client's ledger calls this account
    #[arg(long, value_name = "NAME")]
    domain: DomainName,
    /// When the positions held; a date means its end, by the client's calendar
    #[arg(long, value_name = "TIME")]
    time: String,
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    reading: ReadingArgs,
}

impl Run for Sign {
    fn run(self, context: &Context) -> Result<Answer> {
        let (identity, suite) = read_client_identity(&self.identity, context)?;
        let time = values::time_through(&self.time, suite.calendar())?;
        ensure!(
            time <= host::now()?,
            invalid,
            "{time} lies in the future, so nothing can be stated for it"
        );
        let items = read_items(&self.items, &self.reading.options())?;
        let statement = Statement::new(suite.ledger(), self.domain, time, items);
        let (total, items) = (statement.total()?, statement.items.len());
        let signer = suite.scheme().signer(&files::read_secret(&self.key)?)?;
        files::write_json(&self.out, &statement.sign(&suite, signer.as_ref())?)?;
        let text = Text::of(format_args!(
            "Wrote {}: {} BTC in {} for {} at {time}.",
            self.out.display(),
            btc(total),
            count(items, "item"),
            identity.genesis().name
        ));
        let json = json!({
            "file": self.out.to_string_lossy(),
            "amount_sat": total,
            "items": items,
            "time": time,
            "key": signer.public_key(),
        });
        Ok(Answer::new(json, text))
    }
}
