//! `tpl reserves`

mod attest;
#[cfg(feature = "merkle")]
pub(super) mod block;
#[cfg(feature = "merkle")]
mod challenge;
#[cfg(feature = "merkle")]
mod customers;
#[cfg(feature = "merkle")]
mod import;
#[cfg(feature = "merkle")]
mod outside;
#[cfg(feature = "merkle")]
mod reading;
mod rules;
#[cfg(feature = "merkle")]
mod statement;
pub(super) mod status;

use tpl_core::{DomainId, DomainName, Error, Result, Settings, State, reserves::Rule};

use super::{Answer, Context, values};

/// Tie the books to coins, custodians and customers
#[derive(clap::Args)]
#[command(after_help = "To prove coins:\n  \
    tpl reserves source --set bitcoin.rpc=http://127.0.0.1:8332 --set bitcoin.cookie=PATH\n  \
    tpl reserves set cold --adapter merkle\n  \
    tpl reserves challenge cold descriptors.txt --out to-sign\n  \
    tpl reserves import cold signed/\n\n\
    The next close reconciles the books with them, and `tpl view auditor` shows them.")]
pub(super) struct Args {
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Show each domain's rule, what is attested, and what the last close covered
    Status,
    Set(rules::Set),
    Source(rules::Source),
    #[cfg(feature = "merkle")]
    Challenge(challenge::Args),
    #[cfg(feature = "merkle")]
    Import(import::Args),
    Attest(attest::Args),
    Except(rules::Except),
    Withdraw(rules::Withdraw),
    #[cfg(feature = "merkle")]
    Liabilities(customers::Commit),
    #[cfg(feature = "merkle")]
    CustomerProof(customers::Prove),
    #[cfg(feature = "merkle")]
    CheckCustomer(customers::Check),
    #[cfg(feature = "merkle")]
    Keygen(statement::Keygen),
    #[cfg(feature = "merkle")]
    SignStatement(statement::Sign),
    #[cfg(feature = "merkle")]
    Sample(outside::Draw),
    #[cfg(feature = "merkle")]
    VerifyMessage(outside::Message),
    #[cfg(feature = "merkle")]
    VerifyFile(outside::File),
}

pub(super) fn run(args: Args, context: &Context) -> Result<Answer> {
    match args.action.unwrap_or(Action::Status) {
        Action::Status => status::run(context),
        Action::Set(args) => args.run(context),
        Action::Source(args) => args.run(context),
        Action::Attest(args) => args.run(context),
        Action::Except(args) => args.run(context),
        Action::Withdraw(args) => args.run(context),
        #[cfg(feature = "merkle")]
        Action::Challenge(args) => args.run(context),
        #[cfg(feature = "merkle")]
        Action::Import(args) => args.run(context),
        #[cfg(feature = "merkle")]
        Action::Liabilities(args) => args.run(context),
        #[cfg(feature = "merkle")]
        Action::CustomerProof(args) => args.run(context),
        #[cfg(feature = "merkle")]
        Action::CheckCustomer(args) => args.run(context),
        #[cfg(feature = "merkle")]
        Action::Keygen(args) => args.run(context),
        #[cfg(feature = "merkle")]
        Action::SignStatement(args) => args.run(context),
        #[cfg(feature = "merkle")]
        Action::Sample(args) => args.run(),
        #[cfg(feature = "merkle")]
        Action::VerifyMessage(args) => args.run(),
        #[cfg(feature = "merkle")]
        Action::VerifyFile(args) => args.run(),
    }
}

/// A source for Bitcoin, given on the command line.
#[derive(clap::Args)]
pub(super) struct SourceArgs {
    /// A setting of the source for Bitcoin, such as bitcoin.rpc=URL; see `tpl adapters`
    #[arg(long, value_name = "ADAPTER.K=V", value_parser = values::pair)]
    set: Vec<(String, String)>,
}

impl SourceArgs {
    pub(super) fn settings(&self, context: &Context) -> Result<Settings> {
        values::adapter_settings(&context.registry, self.set.clone())
    }
}

/// The domain that `typed` names, as it was declared.
fn declared(state: &State, typed: &str) -> Result<(DomainId, DomainName)> {
    let id: DomainId = state.find_domain(typed)?;
    Ok((id, state.domain(id)?.name.clone()))
}

/// The rule of the domain that `typed` names.
pub(super) fn rule_of(state: &State, typed: &str) -> Result<Rule> {
    let (id, domain) = declared(state, typed)?;
    let rule: Option<&Rule> = state.reserves().rule(id);
    let mut rule: Rule = rule.cloned().ok_or_else(|| {
        Error::invalid(format_args!(
            "the domain {:?} has no rule for its reserves: run `tpl reserves set` first",
            domain.as_str()
        ))
    })?;
    rule.domain = domain;
    Ok(rule)
}
