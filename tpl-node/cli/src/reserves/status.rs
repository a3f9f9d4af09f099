//! `tpl reserves status`

use serde_json::{Value, json};
use tpl_core::reserves::{Exception, Rule};
use tpl_core::{Balance, Books, Result};
use tpl_treasury::reserves::{Lagging, Logged, Reconciliation};

use crate::text::{btc, yes_no};
use crate::{Answer, Context, Text};

/// The standard output of a command that has logged an attestation.
impl From<Logged> for Answer {
    fn from(Logged { reconciliation, lagging, file, .. }: Logged) -> Self {
        let mut text = attestations_table(std::slice::from_ref(&reconciliation));
        text.line(match reconciliation.reconciles {
            Some(false) => {
                "Logged. Its period will not close until the books agree, or `tpl reserves except` \
                 gives a reason."
            }
            _ => "Logged. The close of its period commits to it.",
        });
        let mut answer = Self::new(json!(reconciliation), text);
        add_lagging(&mut answer, lagging);
        if let Some(file) = file {
            if !file.is_embedded {
                answer.text.line(format_args!(
                    "The proof is too large for a view. Publish {} beside it.",
                    file.path.display()
                ));
            }
            answer.json["file"] = file.path.to_string_lossy().into();
            answer.json["embedded"] = file.is_embedded.into();
        }
        answer
    }
}

fn attestations_table(all: &[Reconciliation]) -> Text {
    let rows = all.iter().map(|each| {
        [
            each.domain.as_ref().map_or("(liabilities)".to_owned(), ToString::to_string),
            each.adapter.to_string(),
            each.time.to_string(),
            each.height.map(|height| height.to_string()).unwrap_or_default(),
            btc(each.amount),
            each.books.map(btc).unwrap_or_default(),
            each.reconciles.map(yes_no).unwrap_or_default(),
        ]
    });
    let mut text = Text::default();
    text.table(
        &["domain", "adapter", "time", ">block", ">attested BTC", ">books BTC", "reconciles"],
        rows,
    );
    text
}

fn add_lagging(answer: &mut Answer, lagging: Option<Lagging>) {
    answer.json["behind"] = json!([]);
    let Some(Lagging { newest, domains, .. }) = lagging else { return };
    let names = domains.iter().map(|(domain, block)| format!("{domain} (block {})", block.height));
    answer.text.line(format_args!(
        "A period's coins count at one block. Unless a close lies between them, prove these again at \
         block {}: {}.",
        newest.height,
        names.collect::<Vec<_>>().join(", ")
    ));
    let behind =
        domains.iter().map(|(domain, block)| json!({ "domain": domain, "height": block.height }));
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
    let mut text = Text::default();
    text.table(&["domain", "adapter", ">tolerance BTC", ">fresh days", "key"], rows);
    text
}

pub(super) fn run(context: &Context) -> Result<Answer> {
    context.node()?.read(|books| {
        let mut answer = open_periods(books)?;
        add_lagging(&mut answer, Lagging::of(books.state().reserves()));
        add_last_close(&mut answer, books).map(|()| answer)
    })
}

fn open_periods(books: &Books<'_>) -> Result<Answer> {
    let book = books.state().reserves();
    let rules: Vec<&Rule> = book.rules().collect();
    let open = book.attestations().map(|attestation| Reconciliation::of(books, attestation));
    let open: Vec<Reconciliation> = open.collect::<Result<_>>()?;
    let exceptions: Vec<&Exception> = book.exceptions().collect();

    let mut text = match rules[..] {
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
        text.blank().line("Attested for open periods").append(&attestations_table(&open));
    }
    Ok(Answer::new(json!({ "rules": rules, "attestations": open, "exceptions": exceptions }), text))
}

fn add_last_close(answer: &mut Answer, books: &Books<'_>) -> Result<()> {
    answer.json["last_close"] = Value::Null;
    let Some(last) = books.state().last_close() else { return Ok(()) };
    let digest = books.checkpoint(last.number)?.checkpoint.digest(books.suite().hash());
    let parts = books.reserves(last.number)?.coverage.total()?;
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
