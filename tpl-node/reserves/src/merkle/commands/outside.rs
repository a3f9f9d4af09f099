//! `tpl reserves sample`, `verify-message` and `verify-file`: for auditors and the public. None of
//! them needs a ledger.

use std::path::PathBuf;

use serde_json::{Value, json};
use tpl_cli::reserves::ReadingArgs;
use tpl_cli::{Answer, Context, Exit, Run, Text};
use tpl_core::spelling::{btc, count};
use tpl_core::{Digest, Error, Outcome, Result, Script};
use tpl_por_merkle::internal::coins::{Network, Ownership, Sample};
use tpl_por_merkle::internal::message::Refusal;
use tpl_treasury::host;

use crate::merkle::lists;
use crate::merkle::published::{self, ListCheck};

/// As an auditor: draw a sample of the coins that the treasury cannot foresee
#[derive(clap::Args)]
#[command(
    after_help = "Give the ticket to the treasury, and use your own copy of it to verify:\n  \
    tpl view auditor --set merkle.sample=TICKET --out audit.json\n  \
    tpl verify audit.json --identity identity.json --set merkle.sample=TICKET --set bitcoin.rpc=..."
)]
pub(crate) struct SampleArgs {
    /// The digest of the last checkpoint to audit, which the treasury's `tpl reserves status` prints
    checkpoint: Digest,
    /// How many satoshis to draw from each domain
    #[arg(long, default_value_t = 300)]
    draws: u32,
}

impl Run for SampleArgs {
    fn run(self, _: &Context) -> Result<Answer> {
        let sample = Sample::new(self.checkpoint, &host::random_secret()?, self.draws)?;
        let mut text = Text::of(format_args!("merkle.sample={sample}"));
        text.line(format_args!(
            "If {}% of a domain's amount is false, this sample finds it 99 times in 100. If the treasury does not answer it, count that as a failure.",
            sample.unseen_percent()
        ));
        Ok(Answer::new(json!({ "ticket": sample.to_string() }), text))
    }
}

/// Check one signed message: BIP-322, BIP-137, signmessage, or m-of-n beside a script
#[derive(clap::Args)]
#[command(after_help = "Exit codes: 0 valid, 1 invalid, 2 no address, 3 inconclusive.")]
pub(crate) struct Message {
    /// The address, of any network
    address: String,
    /// The message, exactly as it was signed
    #[arg(allow_hyphen_values = true)]
    message: String,
    /// The signature; several, with --script
    #[arg(required = true)]
    signature: Vec<String>,
    /// The multisig script behind the address
    #[arg(long, value_name = "HEX")]
    script: Option<Script>,
}

impl Run for Message {
    fn run(self, _: &Context) -> Result<Answer> {
        let script = Network::any_script(&self.address)
            .map_err(|error| Error::invalid(lists::fault_of(&self.address, error)))?;
        let signatures =
            self.signature.iter().map(|text| text.split_whitespace().collect()).collect();
        let ownership = Ownership { script, signatures, multisig: self.script };
        let signed = match ownership.verify_as_given(&self.message) {
            Ok(signed) => signed,
            Err(refusal) => {
                let is_open = matches!(refusal, Refusal::Inconclusive(_));
                let verdict = if is_open { Outcome::Incomplete } else { Outcome::Rejected };
                let json =
                    json!({ "verdict": verdict, "valid": false, "cause": refusal.to_string() });
                return Ok(Answer::new(json, Text::of(refusal)).with_exit(verdict.into()));
            }
        };
        let (lock_time, sequence) = (signed.lock_time.to_consensus_u32(), signed.sequence.0);
        let mut text = Text::of(format_args!("Valid ({}).", signed.format));
        if (lock_time, sequence) != (0, 0) {
            text.line(format_args!("It holds at lock time {lock_time} and sequence {sequence}."));
        }
        if signed.control.signatures == 0 {
            text.line("The script takes no key, so anyone could have made this.");
        }
        if !signed.funds.is_empty() {
            let rows = signed
                .funds
                .iter()
                .map(|fund| [fund.outpoint.to_string(), fund.value.to_sat().to_string()]);
            text.line("It also signs for these coins. Only a node can tell whether they exist:")
                .table(&["coin", ">satoshis"], rows);
        }
        let funds = signed.funds.iter().map(|fund| json!({ "outpoint": fund.outpoint.to_string(), "amount_sat": fund.value.to_sat() }));
        let json = json!({
            "verdict": Outcome::Verified,
            "valid": true,
            "format": signed.format.to_string(),
            "signatures": signed.control.signatures,
            "lock_time": lock_time,
            "sequence": sequence,
            "funds": funds.collect::<Vec<Value>>(),
        });
        Ok(Answer::new(json, text))
    }
}

/// Check the signatures in a list of addresses that an exchange has published
#[derive(clap::Args)]
#[command(
    after_help = "The list has the columns address, amount, message and signature (or signature1, signature2 and \
    script). Rows whose column coin names another asset are passed over."
)]
pub(crate) struct File {
    /// The list
    file: PathBuf,
    /// A recent block hash or your nonce, which every message must hold
    #[arg(long, value_name = "TEXT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    fresh: Option<String>,
    #[command(flatten)]
    reading: ReadingArgs,
}

impl Run for File {
    fn run(self, _: &Context) -> Result<Answer> {
        let ListCheck { valid, total, others, faults } =
            published::check(&self.file, &self.reading.options(), self.fresh.as_deref())?;
        let is_fresh = self.fresh.is_some() && faults.is_empty();
        let mut text = Text::default();
        faults.iter().for_each(|fault| _ = text.line(fault));
        text.line(format_args!(
            "Addresses that verify: {valid} of {}, listed with {} BTC. Passed over: {} of other assets.",
            valid + faults.len(),
            btc(total),
            count(others, "row")
        ));
        if self.fresh.is_none() {
            text.line("The signatures are not fresh: nothing ties them to a block or a nonce of yours, so they may be years old.");
        }
        text.line("The amounts are the list's own word; no node was asked.");
        let json = json!({ "addresses": valid, "total_sat": total, "fresh": is_fresh, "skipped": others, "faults": faults });
        Ok(Answer::new(json, text).with_exit(if faults.is_empty() {
            Exit::Done
        } else {
            Exit::Failed
        }))
    }
}
