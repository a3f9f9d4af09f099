//! `tpl reserves keygen` and `sign-statement`: all that a custodian runs. Neither needs a ledger.

use std::path::{Path, PathBuf};

use serde_json::json;
use tpl_core::{Balance, DomainName, Identity, PublicKey, Result, Secret, Suite, ensure};
use tpl_por_merkle::Statement;

use super::reading::{Reading, write_json};
use crate::cli::text::{Text, btc, count};
use crate::cli::{Answer, Context, identity, values};
use crate::reserves::lists;
use crate::{host, keys};

fn client(path: &Path, context: &Context) -> Result<(Identity, Suite)> {
    let identity: Identity = identity::read(path)?;
    Suite::new(identity.genesis(), &context.registry).map(|suite| (identity, suite))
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

impl Keygen {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        let (_, suite) = client(&self.identity, context)?;
        let secret: Secret = host::random_secret()?;
        let key: PublicKey = suite.scheme().signer(&secret)?.public_key();
        keys::write_secret(&self.out, &secret)?;
        let mut text: Text = Text::of(format_args!(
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
    reading: Reading,
}

impl Sign {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        let (identity, suite) = client(&self.identity, context)?;
        let time = values::time_through(&self.time, suite.calendar())?;
        ensure!(
            time <= host::now()?,
            invalid,
            "{time} lies in the future, so nothing can be stated for it"
        );
        let items = lists::items(&self.items, &self.reading.options())?;
        let statement = Statement::new(suite.ledger(), self.domain, time, items);
        let (total, items): (Balance, usize) = (statement.total()?, statement.items.len());
        let signer = suite.scheme().signer(&keys::read_secret(&self.key)?)?;
        write_json(&self.out, &statement.sign(&suite, signer.as_ref())?)?;
        let text: Text = Text::of(format_args!(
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
