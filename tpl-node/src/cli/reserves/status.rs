//! `tpl reserves status`

use serde::Serialize;
use serde_json::json;
use tpl_core::reserves::{Attestation, DomainCoverage, Exception, Rule, Subject};
use tpl_core::{Balance, Books, DomainId, DomainName, Name, Result, Timestamp};

use crate::cli::text::{Text, btc, yes_no};
use crate::cli::{Answer, Context};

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
    pub(in crate::cli) fn of(
        books: &Books<'_>,
        Attestation { claim, amount }: &Attestation,
    ) -> Result<Self> {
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

    /// What to say when the attestation has just been logged.
    pub(in crate::cli) fn answer(self) -> Answer {
        let mut text: Text = Self::table(std::slice::from_ref(&self));
        text.line(match self.reconciles {
            Some(false) => "Logged. Its period will not close until the books agree, or `tpl reserves except` gives a reason.",
            _ => "Logged. The close of its period commits to it.",
        });
        Answer::new(json!(self), text)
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
        let book = books.state().reserves();
        let rules: Vec<&Rule> = book.rules().collect();
        let open = book.attestations().map(|attestation| Standing::of(books, attestation));
        let open: Vec<Standing> = open.collect::<Result<_>>()?;
        let exceptions: Vec<&Exception> = book.exceptions().collect();

        let mut text: Text = match rules[..] {
            [] => Text::of("No domain proves its reserves. Start with `tpl reserves set DOMAIN --adapter merkle`."),
            _ => rules_table(&rules),
        };
        if !open.is_empty() {
            text.blank().line("Attested for open periods").append(&Standing::table(&open));
        }
        if !exceptions.is_empty() {
            let rows = exceptions.iter().map(|each| [each.domain.to_string(), each.day.to_string(), each.reason.clone()]);
            text.blank().line("Exceptions for open periods").table(&["domain", "day", "reason"], rows);
        }
        let mut json = json!({ "rules": rules, "attestations": open, "exceptions": exceptions, "last_close": null });
        if let Some(last) = books.state().last_close() {
            let digest = books.checkpoint(last.number)?.checkpoint.digest(books.suite().hash());
            let parts: DomainCoverage = books.reserves(last.number)?.coverage.total()?;
            text.blank().line(format_args!("Closed through {}, checkpoint {digest}", last.through)).table(
                &[">on-chain BTC", ">stated BTC", ">books only BTC"],
                [[parts.on_chain, parts.stated, parts.books_only].map(btc)],
            );
            json["last_close"] = json!({ "through": last.through, "checkpoint": digest, "coverage": parts });
        }
        Ok(Answer::new(json, text))
    })
}
