//! `tpl domain`

use serde_json::json;
use tpl_core::{Domain, DomainKind, DomainName, Result, State, ensure};

use crate::text::{Text, yes_no};
use crate::{Answer, Context};
use tpl_treasury::Node;
use tpl_treasury::values;

/// Declare, change or list the places where the treasury's exposure sits
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl domain add cold --kind self-custody --tag region=eu\n  \
    tpl domain add loan --kind collateral\n  tpl domain set cold --encumbered true\n  tpl domain list")]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Declare a domain
    Add(Add),
    /// Change a domain, from the period that is open now on. Closed periods stay as they are
    Set(Set),
    /// List the domains
    List,
}

#[derive(clap::Args)]
struct Add {
    /// What to call it
    name: DomainName,
    /// self-custody, custodian, exchange, lightning, collateral, derivative or external
    #[arg(long)]
    kind: DomainKind,
    /// Someone else has a claim on what it holds [default for collateral]
    #[arg(long)]
    encumbered: bool,
    /// Let a period close with its balance below zero [default for derivative and external]
    #[arg(long)]
    may_be_negative: bool,
    /// A label by which policies select and group it
    #[arg(long, value_name = "K=V", value_parser = values::pair)]
    tag: Vec<(String, String)>,
}

#[derive(clap::Args)]
struct Set {
    /// The domain
    name: String,
    /// Its new kind
    #[arg(long)]
    kind: Option<DomainKind>,
    /// Whether someone else has a claim on what it holds
    #[arg(long, num_args = 0..=1, default_missing_value = "true")]
    encumbered: Option<bool>,
    /// Whether a period may close with its balance below zero
    #[arg(long, num_args = 0..=1, default_missing_value = "true")]
    may_be_negative: Option<bool>,
    /// Add or replace a label; with no value, remove it
    #[arg(long, value_name = "K=V", value_parser = values::pair)]
    tag: Vec<(String, String)>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let node: Node = context.node()?;
    let domain = match args.action {
        Some(Action::Add(add)) => declare(&node, |state| added(state, add))?,
        Some(Action::Set(set)) => declare(&node, |state| changed(state, set))?,
        Some(Action::List) | None => {
            let domains: Vec<Domain> = node.read(|books| {
                Ok(books.state().accounts().iter().map(|account| account.domain.clone()).collect())
            })?;
            return Ok(Answer::new(json!({ "domains": domains }), table(&domains)));
        }
    };
    Ok(Answer::new(json!(domain), table(&[domain])))
}

fn declare(node: &Node, make: impl FnOnce(&State) -> Result<Domain>) -> Result<Domain> {
    node.write(|transaction| {
        let domain = make(transaction.state())?;
        transaction.declare(domain.clone()).map(|()| domain)
    })
}

fn added(state: &State, add: Add) -> Result<Domain> {
    ensure!(
        state.find_domain(add.name.as_str()).is_err(),
        invalid,
        "the domain {:?} exists already; change it with `tpl domain set`",
        add.name.as_str()
    );
    let mut domain = Domain::new(add.name, add.kind);
    domain.encumbered |= add.encumbered;
    domain.may_be_negative |= add.may_be_negative;
    domain.tags = values::tags(add.tag)?;
    Ok(domain)
}

fn changed(state: &State, set: Set) -> Result<Domain> {
    let old = state.domain(state.find_domain(&set.name)?)?;
    let mut domain = old.clone();
    if let Some(kind) = set.kind.filter(|kind| *kind != old.kind) {
        let defaults = Domain::new(old.name.clone(), kind);
        domain.kind = kind;
        domain.encumbered |= defaults.encumbered;
        domain.may_be_negative = defaults.may_be_negative;
    }
    domain.encumbered = set.encumbered.unwrap_or(domain.encumbered);
    domain.may_be_negative = set.may_be_negative.unwrap_or(domain.may_be_negative);
    for (key, value) in values::tags(set.tag)? {
        if value.is_empty() {
            domain.tags.remove(&key)
        } else {
            domain.tags.insert(key, value)
        };
    }
    ensure!(domain != *old, invalid, "this would change nothing about {:?}", old.name.as_str());
    Ok(domain)
}

fn table(domains: &[Domain]) -> Text {
    let rows = domains.iter().map(|domain| {
        let tags: Vec<String> =
            domain.tags.iter().map(|(key, value)| format!("{key}={value}")).collect();
        [
            domain.name.to_string(),
            domain.kind.to_string(),
            yes_no(domain.encumbered),
            yes_no(domain.may_be_negative),
            tags.join(" "),
        ]
    });
    let mut text = Text::default();
    text.table(&["domain", "kind", "encumbered", "may be negative", "tags"], rows);
    text
}
