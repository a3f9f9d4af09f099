//! The verdict, its checks, and the checkpoints that every figure is traced to.

use tpl_core::{Assurance, Error, Result, Slot, Verdict, VerifiedView};
use tpl_policy::Rules;

use crate::content::Cover;
use crate::periods::Period;
use crate::table::{CHECKPOINTS, Cell, Table};

pub(super) fn cover(
    verdict: &Verdict,
    verified: &VerifiedView,
    periods: &[Period<'_>],
) -> Result<Cover> {
    let (first, last) =
        periods.first().zip(periods.last()).ok_or_else(|| Error::rejected("the view is empty"))?;
    let genesis = verified.identity().genesis();
    let rules = last.has_known_rows().then(|| Rules::parse(&last.policy.text)).transpose()?;
    let policies = verified.view().policies.iter();
    Ok(Cover {
        company: genesis.name.to_string(),
        ledger: verified.identity().ledger().to_string(),
        policy: last.policy.name.to_string(),
        policy_title: rules.map(|rules| rules.title().to_owned()).unwrap_or_default(),
        policy_texts: policies.map(|policy| (policy.version, policy.text.clone())).collect(),
        first: first.first,
        last: last.last,
        utc_offset: genesis.calendar.to_string(),
        assurance: verified.assurance(),
        meaning: meaning(verified.assurance()),
        checks: verdict.checks().len(),
        rests_on: verdict.rests_on().to_vec(),
    })
}

fn meaning(assurance: Assurance) -> &'static str {
    match assurance {
        Assurance::Replayed => {
            "The verifier recomputed the figures from the ledger\u{2019}s records, and checked every receipt."
        }
        Assurance::Proved => {
            "A zero-knowledge proof shows that the figures follow from the committed events, which stay hidden."
        }
        _ => {
            "The figures were fixed in signed and anchored checkpoints. The verifier did not recompute them from the events."
        }
    }
}

pub(super) fn table(cover: &Cover) -> Table {
    let mut table = Table::new("verdict", "Verdict", "", ["item", "value"]);
    let items = [
        ("company", Cell::text(&cover.company)),
        ("ledger", Cell::Code(cover.ledger.clone())),
        ("policy", Cell::text(&cover.policy)),
        ("first day", Cell::day(cover.first)),
        ("last day", Cell::Day(cover.last)),
        ("days begin at", Cell::text(format_args!("UTC{}", cover.utc_offset))),
        ("amounts", Cell::text("satoshis, of which 100,000,000 are one BTC")),
        ("verdict", Cell::text("verified")),
        ("assurance", Cell::text(cover.assurance)),
        ("meaning", Cell::text(cover.meaning)),
    ];
    let rests_on = cover.rests_on.iter().map(|sentence| ("rests on", Cell::text(sentence)));
    for (item, value) in items.into_iter().chain(rests_on) {
        table.push([Cell::text(item), value]);
    }
    table
}

pub(super) fn checks(verdict: &Verdict) -> Table {
    let note = "A view has a report only if it passes every check.";
    let mut table = Table::new("checks", "Checks", note, ["check", "finding"]);
    for check in verdict.checks() {
        table.push([Cell::text(&check.name), Cell::text(&check.detail)]);
    }
    table
}

pub(super) fn checkpoints(verified: &VerifiedView, periods: &[Period<'_>]) -> Table {
    let mut table = Table::new(
        CHECKPOINTS,
        "Checkpoints",
        "A period\u{2019}s rows and the policy\u{2019}s text hash to the commitment. The signed checkpoint holds that \
         commitment, and the anchors hold its digest or that of a later checkpoint.",
        ["period", "end", "policy_version", "commitment", "checkpoint_digest"],
    );
    for period in periods {
        let commitment = period.checkpoint.slot(Slot::Policy(&period.policy.name));
        table.push([
            period.cell(),
            Cell::Day(period.last),
            Cell::Integer(period.policy.version.into()),
            commitment.map_or(Cell::Empty, |digest| Cell::Code(digest.to_string())),
            Cell::Code(period.checkpoint.digest(verified.identity().genesis().hash).to_string()),
        ]);
    }
    table
}
