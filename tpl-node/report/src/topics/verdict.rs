//! The verdict, its checks, and the checkpoints that every figure is traced to.

use tpl_core::{Anchoring, Assurance, Day, Error, Result, Slot, Verdict, VerifiedView};
use tpl_policy::Rules;

use super::backing;
use crate::content::{Cover, Maker};
use crate::periods::Period;
use crate::prose::long_day;
use crate::table::{CHECKPOINTS, Cell, Table};

/// What the page says in notes and quotation marks, which workpapers do not have.
const READING: &str = "Only the tables backing and evidence say what was checked. All other figures are the \
    treasury\u{2019}s own account, also those of coverage and coverage-totals, and closed_at is by its clock. The \
    names of the company, the policy and the groups, and all labels, memos and reasons, are its own words. \
    Without the records or a pinned cosigner, more may be encumbered or short than is shown.";

pub(super) fn cover(
    verdict: &Verdict,
    verified: &VerifiedView,
    periods: &[Period<'_>],
    maker: Maker,
) -> Result<Cover> {
    let (first, last) =
        periods.first().zip(periods.last()).ok_or_else(|| Error::rejected("the view is empty"))?;
    let genesis = verified.identity().genesis();
    let rules = last.has_known_rows().then(|| Rules::parse(&last.policy.text)).transpose()?;
    let policies = verified.view().policies.iter();
    Ok(Cover {
        maker,
        lead: backing::lead(verified, maker),
        warnings: verified.warnings(),
        provenance: provenance(maker, genesis.calendar.day_of(verified.verified_at())),
        details: verified.details(),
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

/// A page outlives its verdict, and is read by others than its maker.
fn provenance(maker: Maker, day: Day) -> String {
    let day = long_day(day);
    match maker {
        Maker::Unknown => format!(
            "This report was made on {day}, by its maker\u{2019}s clock. The verifier, its sources and its \
             pins are that maker\u{2019}s: if the treasury made it, nothing here is independent until you verify \
             the view yourself."
        ),
        Maker::Treasury => format!(
            "The treasury made this report itself, on {day} by its own clock. The verifier, its sources and its \
             pins are the treasury\u{2019}s, and no independent check. Until you verify the view yourself, take \
             every figure as books only."
        ),
    }
}

fn meaning(assurance: Assurance) -> &'static str {
    match assurance {
        Assurance::Replayed => {
            "The verifier recomputed the figures from the ledger\u{2019}s records, and checked every receipt. That alone shows no coin."
        }
        Assurance::Proved => {
            "A zero-knowledge proof shows that the figures follow from the events that the treasury committed, which stay hidden. It proves the sums, and no coin."
        }
        _ => {
            "The figures are those that the treasury signed into its checkpoints. The verifier did not recompute them from the events, and a signature shows no coin."
        }
    }
}

pub(super) fn table(cover: &Cover) -> Table {
    let mut table = Table::new("verdict", "Verdict", "", ["item", "value"]);
    let texts = |item: &'static str, lines: &[String]| -> Vec<_> {
        lines.iter().map(|line| (item, Cell::text(line))).collect()
    };
    let mut items = vec![("backing", Cell::text(&cover.lead))];
    items.extend(texts("warning", &cover.warnings));
    items.extend([
        ("made", Cell::text(&cover.provenance)),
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
        ("tables", Cell::text(READING)),
    ]);
    items.extend(texts("detail", &cover.details));
    items.extend(texts("rests on", &cover.rests_on));
    for (item, value) in items {
        table.push([Cell::text(item), value]);
    }
    table
}

pub(super) fn checks(verdict: &Verdict) -> Table {
    let note = "A view has a report only if it passes every check.";
    let mut table = Table::new("checks", "Checks", note, ["check", "finding"]);
    for check in verdict.checks() {
        table.push([Cell::text(&check.label), Cell::text(&check.detail)]);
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

pub(super) fn times(verified: &VerifiedView, periods: &[Period<'_>]) -> Table {
    let mut table = Table::new(
        "times",
        "When each period was closed and anchored",
        "A period can be closed long after its end, and only an anchor that others keep or witness stops the \
         treasury from closing it twice.",
        ["period", "end", "closed_at", "anchored_by", "according_to"],
    );
    for period in periods {
        let anchoring = verified.anchoring_of(period.checkpoint.number);
        table.push([
            period.cell(),
            Cell::Day(period.last),
            Cell::text(period.checkpoint.closed_at),
            Cell::time(anchoring.and_then(|anchoring| anchoring.time)),
            Cell::text(anchoring.and_then(Anchoring::clock).unwrap_or("no outside clock")),
        ]);
    }
    table
}
