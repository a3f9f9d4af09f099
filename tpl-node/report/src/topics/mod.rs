//! The subjects of a report. Each says nothing if the view discloses nothing of it.

mod backing;
mod coverage;
mod disclosed;
mod exposure;
mod movements;
mod roll_forward;
mod verdict;

use tpl_core::{Result, Verdict, VerifiedView};

pub use self::coverage::coverage_heading;
use crate::content::{Content, Maker};
use crate::periods::Period;

pub(crate) fn gather(
    verdict: &Verdict,
    verified: &VerifiedView,
    periods: &[Period<'_>],
    maker: Maker,
) -> Result<Content> {
    let cover = verdict::cover(verdict, verified, periods, maker)?;
    let mut content = Content {
        verdict: verdict::table(&cover),
        cover,
        headlines: Vec::new(),
        position: Vec::new(),
        narrative: Vec::new(),
        charts: Vec::new(),
        statements: Vec::new(),
        verification: vec![
            verdict::checks(verdict),
            verdict::times(verified, periods),
            verdict::checkpoints(verified, periods),
        ],
        disclosed: disclosed::tables(periods)?,
    };
    for add in [exposure::add, roll_forward::add, movements::add, coverage::add] {
        add(periods, &mut content)?;
    }
    backing::add(periods, &mut content);
    content.narrative.retain(|paragraph| !paragraph.spans.is_empty());
    Ok(content)
}

/// The name of a table that sums `run`. It has no suffix for the view's newest version of the
/// policy.
fn name_for(table: &str, run: &[Period<'_>], periods: &[Period<'_>]) -> String {
    match run.last() {
        Some(last) if !is_newest(run, periods) => format!("{table}-v{}", last.policy.version),
        _ => table.to_owned(),
    }
}

/// Whether `run` ends with the view. The narrative and the charts of groups tell of that run alone.
fn is_newest(run: &[Period<'_>], periods: &[Period<'_>]) -> bool {
    run.last().map(|period| period.index) == periods.last().map(|period| period.index)
}
