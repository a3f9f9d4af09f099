//! `tpl reserves set`, `source`, `except` and `withdraw`

use serde_json::json;
use tpl_core::reserves::{Exception, Rule, Subject};
use tpl_core::{Balance, BlockHash, Day, Error, Name, PublicKey, Result, ensure};

use super::{SourceArgs, declared, status};
use crate::Node;
use crate::cli::text::{Text, count};
use crate::cli::{Answer, Context};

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

/// The built-in adapters, and whether each takes a counterparty's key.
const TAKES_KEY: [(&str, bool); 3] =
    [("merkle", false), ("provisions", false), ("statement", true)];

impl Set {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        let node: Node = context.node()?;
        let scheme = node.ledger().suite().scheme();
        let rule: Rule = node.write(|transaction| {
            let (id, domain) = declared(transaction.state(), &self.domain)?;
            let current: Option<&Rule> = transaction.state().reserves().rule(id);
            let adapter: Name = (self.adapter.or_else(|| current.map(|rule| rule.adapter.clone())))
                .ok_or_else(|| {
                    Error::invalid("choose an --adapter, such as merkle or statement")
                })?;
            context.registry.reserves(adapter.as_str()).map_err(Error::invalid)?;
            let mut rule: Rule = Rule::new(domain, adapter);
            let kept_key = current
                .filter(|old| old.adapter == rule.adapter)
                .and_then(|old| old.signer.clone());
            rule.signer = self.key.or(kept_key);
            rule.fresh_days =
                self.fresh_days.or(current.and_then(|old| old.fresh_days)).filter(|days| *days > 0);
            rule.tolerance_sat = match self.tolerance {
                Some(given) => u64::try_from(given.to_sat())
                    .map_err(|_| Error::invalid("a tolerance is not negative"))?,
                None => current.map_or(0, |old| old.tolerance_sat),
            };
            let (name, has_key): (&str, bool) = (rule.adapter.as_str(), rule.signer.is_some());
            ensure!(
                !TAKES_KEY.contains(&(name, !has_key)),
                invalid,
                "the adapter {name} {}",
                if has_key {
                    "takes no --key"
                } else {
                    "needs the counterparty's --key, from `tpl reserves keygen`"
                }
            );
            if let Some(key) = rule.signer.as_ref().filter(|_| name == "statement") {
                ensure!(scheme.is_valid_key(key), invalid, "{key} is not a usable public key");
            }
            transaction.set_reserves_rule(rule.clone()).map(|()| rule)
        })?;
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

impl Source {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        let node: Node = context.node()?;
        if self.clear || !self.source.set.is_empty() {
            node.set_chain_source(&self.source.settings(context)?)?;
        }
        let source: Option<String> =
            node.chain_source(Default::default())?.map(|chain| chain.describe());
        let text: Text = Text::of(format_args!("Source: {}", source.as_deref().unwrap_or("none")));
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

impl Except {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        let node: Node = context.node()?;
        let calendar = node.ledger().suite().calendar();
        let exception: Exception = node.write(|transaction| {
            let (_, domain) = declared(transaction.state(), &self.domain)?;
            let subject: Subject = Subject::Domain(domain.clone());
            let newest = transaction
                .state()
                .reserves()
                .attestations()
                .rfind(|each| each.claim.subject == subject);
            let day: Day = (self.day.or(newest.map(|newest| calendar.day_of(newest.claim.time))))
                .ok_or_else(|| {
                Error::invalid(format_args!(
                    "{subject} has no open attestation: name the period with --day"
                ))
            })?;
            let exception = Exception::new(domain, day, self.reason.trim().to_owned());
            transaction.except_reserves(exception.clone()).map(|()| exception)
        })?;
        let text: Text = Text::of(format_args!(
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

impl Withdraw {
    pub(super) fn run(self, context: &Context) -> Result<Answer> {
        let withdrawn: usize = context.node()?.write(|transaction| {
            let before: usize = transaction.state().reserves().attestations().count();
            transaction.withdraw_reserves(self.block)?;
            Ok(before - transaction.state().reserves().attestations().count())
        })?;
        let text: Text = Text::of(format_args!(
            "Withdrew {} at block {}. Prove the coins again at a block of the best chain.",
            count(withdrawn as u64, "attestation"),
            self.block
        ));
        Ok(Answer::new(json!({ "withdrawn": withdrawn }), text))
    }
}
