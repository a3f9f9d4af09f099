//! `tpl reserves status`

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};
use tpl_core::reserves::{Attestation, Book, DomainCoverage, Exception, Rule, Subject};
use tpl_core::{Balance, Block, Books, DomainId, DomainName, Name, Result, Timestamp};

use crate::Node;
use crate::cli::text::{Text, btc, yes_no};
use crate::cli::{Answer, Context};
use crate::reserves::blocks;

/// An attestation beside the books as they are now.
#[derive(Serialize)]
pub(in crate::cli) struct Standing {
    /// None for liabilities, which no book is compared with.
    domain: Option<DomainName>,
    adapter: Name,
    time: Timestamp,
    height: Option<u32>,
    amount_sat: Balance,
    books_sat: Option<Balance>,
    reconciles: Option<bool>,
}

impl Standing {
    fn of(books: &Books<'_>, Attestation { claim, amount, .. }: &Attestation) -> Result<Self> {
        let mut standing = Self {
            domain: None,
            adapter: claim.adapter.clone(),
            time: claim.time,
            height: claim.block.map(|block| block.height),
            amount_sat: *amount,
            books_sat: None,
            reconciles: None,
        };
        if let Subject::Domain(name) = &claim.subject {
            let id: DomainId = books.state().find_domain(name.as_str())?;
            let balances = books.balances(Some(claim.time))?;
            let balance: Balance =
                balances.get(id.index()).map_or(Balance::ZERO, |(_, found)| *found);
            let is_tolerated = |rule: &Rule| rule.tolerates(*amount, balance);
            standing.reconciles = Some(books.state().reserves().rule(id).is_some_and(is_tolerated));
            (standing.domain, standing.books_sat) = (Some(name.clone()), Some(balance));
        }
        Ok(standing)
    }

    /// What to say when `attestation` has just been logged.
    pub(in crate::cli) fn logged(node: &Node, attestation: &Attestation) -> Result<Answer> {
        node.read(|books| {
            let standing: Self = Self::of(books, attestation)?;
            let mut text: Text = Self::table(std::slice::from_ref(&standing));
            text.line(match standing.reconciles {
                Some(false) => {
                    "Logged. Its period will not close until the books agree, or `tpl reserves \
                     except` gives a reason."
                }
                _ => "Logged. The close of its period commits to it.",
            });
            let mut answer: Answer = Answer::new(json!(standing), text);
            add_behind(&mut answer, books.state().reserves());
            Ok(answer)
        })
    }

    fn table(all: &[Self]) -> Text {
        let rows = all.iter().map(|each| {
            [
                each.domain.as_ref().map_or("(liabilities)".to_owned(), ToString::to_string),
                each.adapter.to_string(),
                each.time.to_string(),
                each.height.map(|height| height.to_string()).unwrap_or_default(),
                btc(each.amount_sat),
                each.books_sat.map(btc).unwrap_or_default(),
                each.reconciles.map(yes_no).unwrap_or_default(),
            ]
        });
        let mut text: Text = Text::default();
        text.table(
            &["domain", "adapter", "time", ">block", ">attested BTC", ">books BTC", "reconciles"],
            rows,
        );
        text
    }
}

/// Names the domains whose coins would stop a close that took all open attestations.
fn add_behind(answer: &mut Answer, book: &Book) {
    let mut attested: BTreeMap<&DomainName, Block> = blocks::attested(book);
    let newest: Option<Block> = attested.values().copied().max_by_key(blocks::rank);
    attested.retain(|_, block| Some(*block) != newest);
    if let Some(newest) = newest.filter(|_| !attested.is_empty()) {
        let names =
            attested.iter().map(|(domain, block)| format!("{domain} (block {})", block.height));
        answer.text.line(format_args!(
            "A period's coins count at one block. Unless a close lies between them, prove these \
             again at block {}: {}.",
            newest.height,
            names.collect::<Vec<String>>().join(", ")
        ));
    }
    let behind =
        attested.iter().map(|(domain, block)| json!({ "domain": domain, "height": block.height }));
    answer.json["behind"] = behind.collect();
}

pub(super) fn rules_table(rules: &[&Rule]) -> Text {
    let rows = rules.iter().map(|rule| {
        [
            rule.domain.to_string(),
            rule.adapter.to_string(),
            btc(Balance::from_sat(rule.tolerance_sat.try_into().unwrap_or(i64::MAX))),
            rule.fresh_days.map(|days| days.to_string()).unwrap_or_default(),
            rule.signer.as_ref().map(ToString::to_string).unwrap_or_default(),
        ]
    });
    let mut text: Text = Text::default();
    text.table(&["domain", "adapter", ">tolerance BTC", ">fresh days", "key"], rows);
    text
}

pub(super) fn run(context: &Context) -> Result<Answer> {
    context.node()?.read(|books| {
        let mut answer: Answer = open_periods(books)?;
        add_behind(&mut answer, books.state().reserves());
        add_last_close(&mut answer, books).map(|()| answer)
    })
}

fn open_periods(books: &Books<'_>) -> Result<Answer> {
    let book: &Book = books.state().reserves();
    let rules: Vec<&Rule> = book.rules().collect();
    let open = book.attestations().map(|attestation| Standing::of(books, attestation));
    let open: Vec<Standing> = open.collect::<Result<_>>()?;
    let exceptions: Vec<&Exception> = book.exceptions().collect();

    let mut text: Text = match rules[..] {
        [] => Text::of(
            "No domain proves its reserves. Start with `tpl reserves set DOMAIN --adapter merkle`.",
        ),
        _ => rules_table(&rules),
    };
    if !exceptions.is_empty() {
        let rows = (exceptions.iter())
            .map(|each| [each.domain.to_string(), each.day.to_string(), each.reason.clone()]);
        text.blank().line("Exceptions for open periods").table(&["domain", "day", "reason"], rows);
    }
    if !open.is_empty() {
        text.blank().line("Attested for open periods").append(&Standing::table(&open));
    }
    Ok(Answer::new(json!({ "rules": rules, "attestations": open, "exceptions": exceptions }), text))
}

fn add_last_close(answer: &mut Answer, books: &Books<'_>) -> Result<()> {
    answer.json["last_close"] = Value::Null;
    let Some(last) = books.state().last_close() else { return Ok(()) };
    let digest = books.checkpoint(last.number)?.checkpoint.digest(books.suite().hash());
    let parts: DomainCoverage = books.reserves(last.number)?.coverage.total()?;
    answer.text.blank().line(format_args!("Closed through {}, checkpoint {digest}", last.through));
    answer.text.table(
        &[">on-chain BTC", ">stated BTC", ">books only BTC"],
        [[parts.on_chain, parts.stated, parts.books_only].map(btc)],
    );
    answer.json["last_close"] = json!({
        "number": last.number,
        "through": last.through,
        "digest": digest,
        "coverage": parts,
    });
    Ok(())
}
