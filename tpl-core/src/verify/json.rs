//! The JSON form of a verdict.

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::{Verdict, VerifiedView};
use crate::{Checkpoint, Day};

/// The object that `tpl verify --json` prints. Every figure is null unless the view is verified.
impl Serialize for Verdict {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let verified = self.verified();
        let exposure = verified.and_then(VerifiedView::exposure);
        let policy = verified.and_then(|verified| verified.view().policies.last());
        let through = verified.and_then(|verified| {
            let (checkpoint, _) = verified.view().periods().next_back()?;
            Some(last_day(verified, checkpoint))
        });
        let object = json!({
            "verdict": self.outcome(),
            "assurance": verified.map(VerifiedView::assurance),
            "checks": self.checks(),
            "rests_on": self.rests_on(),
            "company": verified.map(|verified| &verified.identity().genesis().name),
            "policy": policy.map(|policy| &policy.name),
            "through": through,
            "total_sat": exposure.map(|exposure| exposure.total),
            "encumbered_sat": exposure.map(|exposure| exposure.encumbered),
            "backing": verified.and_then(VerifiedView::backing),
            "headline": verified.map(VerifiedView::headline),
            "warnings": verified.map(VerifiedView::warnings),
            "details": verified.map(VerifiedView::details),
            "periods": verified.map(periods),
        });
        object.serialize(serializer)
    }
}

fn periods(verified: &VerifiedView) -> Vec<Value> {
    let periods = verified.view().periods().map(|(checkpoint, statement)| {
        json!({
            "number": checkpoint.number,
            "through": last_day(verified, checkpoint),
            "policy_version": statement.version,
            "total_sat": statement.exposure.map(|exposure| exposure.total),
            "encumbered_sat": statement.exposure.map(|exposure| exposure.encumbered),
            "backing": verified.backing_of(checkpoint.number),
            "closed": { "at": checkpoint.closed_at, "clock": "treasury" },
            "anchored": verified.anchoring_of(checkpoint.number),
            "rows": statement.rows,
        })
    });
    periods.collect()
}

fn last_day(verified: &VerifiedView, checkpoint: &Checkpoint) -> Day {
    verified.identity().genesis().calendar.day_before(checkpoint.period_end)
}
