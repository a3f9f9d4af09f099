//! `tpl reserves set`, `source`, `except` and `withdraw`

use serde_json::json;
use tpl_core::spelling::count;
use tpl_core::{Balance, BlockHash, Day, Error, Name, PublicKey, Result};
use tpl_treasury::reserves::RuleChange;

use super::{SourceArgs, status};
use crate::{Answer, Context, Run, Text};

/// Choose how a domain's reserves are proved, from the open period on
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl reserves set cold --adapter merkle --fresh-days 3\n  \
    tpl reserves set vault --adapter statement --key HEX --tolerance 0.0001")]
pub(super) struct Set {
    /// The domain
    domain: String,
    /// merkle for coins, statement for a counterparty's word, or another of `tpl adapters`
    #[arg(long, value_name = "NAME")]
    adapter: Option<Name>,
    /// By how much reserves and books may differ [default: 0]
    #[arg(long, value_name = "BTC", value_parser = Balance::from_btc, allow_hyphen_values = true)]
    tolerance: Option<Balance>,
    /// Refuse a close unless its period has reserves at most this old at its end; 0 lifts that
    #[arg(long, value_name = "DAYS")]
    fresh_days: Option<u32>,
    /// The public key of the counterparty that signs the statements
    #[arg(long, value_name = "HEX")]
    key: Option<PublicKey>,
}

impl Run for Set {
    fn run(self, context: &Context) -> Result<Answer> {
        let tolerance = self.tolerance.map(|given| u64::try_from(given.to_sat())).transpose();
        let mut change = RuleChange::default();
        change.tolerance_sat =
            tolerance.map_err(|_| Error::invalid("a tolerance is not negative"))?;
        (change.adapter, change.fresh_days, change.signer) =
            (self.adapter, self.fresh_days, self.key);
        let rule = context.node()?.set_reserves_rule(&self.domain, change)?;
        Ok(Answer::new(json!(rule), status::rules_table(&[&rule])))
    }
}

/// Keep the Bitcoin node through which coins are found; with no setting, show it
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tpl reserves source --set bitcoin.rpc=http://127.0.0.1:8332 --set bitcoin.cookie=PATH"
)]
pub(super) struct Source {
    #[command(flatten)]
    source: SourceArgs,
    /// Forget the source
    #[arg(long, conflicts_with = "set")]
    clear: bool,
}

impl Run for Source {
    fn run(self, context: &Context) -> Result<Answer> {
        let node = context.node()?;
        if self.clear || !self.source.set.is_empty() {
            node.set_chain_source(&self.source.settings(context)?)?;
        }
        let source = node.chain_source(Default::default())?.map(|chain| chain.locate());
        let text = Text::of(format_args!("Source: {}", source.as_deref().unwrap_or("none")));
        Ok(Answer::new(json!({ "source": source }), text))
    }
}

/// Let one period close although a domain's reserves are missing, at another block, or differ from its books
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tpl reserves except cold --day 2025-03-31 --reason 'A deposit was unconfirmed'"
)]
pub(super) struct Except {
    /// The domain
    domain: String,
    /// Why. It cannot be taken back, and every view that reports coverage shows it
    #[arg(long, value_name = "TEXT")]
    reason: String,
    /// Any day of that period [default: that of the domain's newest attestation]
    #[arg(long, value_name = "DATE")]
    day: Option<Day>,
}

impl Run for Except {
    fn run(self, context: &Context) -> Result<Answer> {
        let exception = context.node()?.except_reserves(&self.domain, self.day, &self.reason)?;
        let text = Text::of(format_args!(
            "Logged an exception for {} in the period of {}.",
            exception.domain, exception.day
        ));
        Ok(Answer::new(json!(exception), text))
    }
}

/// Take back the open attestations at a block that a reorg has dropped
#[derive(clap::Args)]
pub(super) struct Withdraw {
    /// The block's hash
    block: BlockHash,
}

impl Run for Withdraw {
    fn run(self, context: &Context) -> Result<Answer> {
        let withdrawn = context.node()?.withdraw_reserves(self.block)?;
        let text = Text::of(format_args!(
            "Withdrew {} at block {}. Prove the coins again at a block of the best chain.",
            count(withdrawn as u64, "attestation"),
            self.block
        ));
        Ok(Answer::new(json!({ "withdrawn": withdrawn }), text))
    }
}
