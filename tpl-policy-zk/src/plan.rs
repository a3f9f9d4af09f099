//! How many segments a proof has, and of how many rows. Only what is public decides that.

use std::iter;

use p3_air::BaseAir;
use tpl_core::{Result, ensure};

use crate::chain::Salt;
use crate::circuit::{Circuit, Shape, Step};
use crate::limits;

/// Fewer rows would not hide the trace from as many queries as a verifier makes.
pub(crate) const LEAST_ROWS: usize = 256;
/// Each segment starts and ends with a link of two rows.
const LINK_ROWS: usize = 4;
/// A little more than a full segment takes in base64: for its paths and FRI, and for each column.
const SEGMENT_BASE_BYTES: usize = 380_000;
const COLUMN_BYTES: usize = 530;
/// `external` and `fee`.
pub(crate) const BUILT_IN_DOMAINS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Plan {
    pub(crate) rows: usize,
    pub(crate) segments: usize,
}

/// The steps of one period.
#[derive(Clone)]
pub(crate) struct Script {
    pub(crate) events: Vec<Step>,
    /// The close. A link does not carry its registers, so it lies within one segment.
    pub(crate) close: Vec<Step>,
}

impl Plan {
    /// Has room for `events` events, however they fall into `periods` periods of `domains` domains.
    pub(crate) fn new(
        shape: &Shape,
        periods: usize,
        events: usize,
        domains: usize,
    ) -> Result<Self> {
        ensure!(
            domains <= limits::DOMAINS,
            invalid,
            "a proof holds at most {} domains, and the policy states {domains}",
            limits::DOMAINS
        );
        let close = shape.rows_of_close(domains + BUILT_IN_DOMAINS);
        let steps = events.saturating_add(periods.saturating_mul(close));
        let room = limits::SEGMENT_ROWS - LINK_ROWS;
        if steps <= room {
            let rows = (steps + LINK_ROWS).next_power_of_two().max(LEAST_ROWS);
            return Ok(Self { rows, segments: 1 });
        }
        // Every segment but the last may end with a gap that is one row too short for a close.
        let segments = 1 + (steps - room).div_ceil(room - (close - 1));
        ensure!(
            segments <= limits::SEGMENTS,
            invalid,
            "the policy's capacity over {periods} periods takes {segments} segments, and a proof has at \
             most {}: make views of fewer periods, with --from and --through",
            limits::SEGMENTS
        );
        Ok(Self { rows: limits::SEGMENT_ROWS, segments })
    }

    /// Refuses `plans` whose proofs would make a view larger than a verifier reads.
    pub(crate) fn check_size<'a>(plans: impl Iterator<Item = (&'a Shape, Self)>) -> Result<()> {
        let bytes = plans.map(|(shape, plan)| {
            let columns = Circuit::new(shape.clone()).width();
            plan.segments * (SEGMENT_BASE_BYTES + columns * COLUMN_BYTES)
        });
        let bytes = bytes.fold(0, usize::saturating_add);
        ensure!(
            bytes <= limits::PROOF_BYTES,
            invalid,
            "the policy's capacity makes a proof of up to {} MiB, and a view has room for {} MiB: make \
             views of fewer periods, with --from and --through",
            bytes >> 20,
            limits::PROOF_BYTES >> 20
        );
        Ok(())
    }

    /// Lays `scripts` out in segments, padded and linked, with a `salt` for each link.
    pub(crate) fn lay_out(
        self,
        scripts: &[Script],
        mut salt: impl FnMut() -> Salt,
    ) -> Result<Vec<Vec<Step>>> {
        let pieces =
            scripts.iter().flat_map(|script| script.events.chunks(1).chain([&*script.close]));
        let mut pieces = pieces.peekable();
        let mut link = [Step::Link, Step::SealLink(salt())];
        let mut segments = Vec::with_capacity(self.segments);
        for _ in 0..self.segments {
            let mut steps = link.to_vec();
            let end = self.rows - link.len();
            while let Some(piece) = pieces.next_if(|piece| steps.len() + piece.len() <= end) {
                steps.extend_from_slice(piece);
            }
            steps.extend(iter::repeat_n(Step::Idle, end - steps.len()));
            link = [Step::Link, Step::SealLink(salt())];
            steps.extend(link);
            segments.push(steps);
        }
        ensure!(
            pieces.peek().is_none(),
            invalid,
            "the periods do not fit into the proof's segments"
        );
        Ok(segments)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chain::EMPTY;
    use crate::circuit::tests::ALL_SUMS;

    fn public() -> Shape {
        Shape::new(true, 0, &[]).unwrap()
    }

    #[test]
    fn the_default_capacity_of_one_period_is_one_segment() {
        assert_eq!(Plan::new(&public(), 1, 8_000, 64).unwrap(), Plan { rows: 8_192, segments: 1 });
        assert_eq!(Plan::new(&public(), 1, 10, 4).unwrap(), Plan { rows: 256, segments: 1 });
    }

    #[test]
    fn a_full_ledger_fits_however_its_events_fall() {
        for (periods, events, domains) in [(1, 8_045, 64), (3, 16_000, 1_000), (69, 48_000, 64)] {
            let plan = Plan::new(&public(), periods, events, domains).unwrap();
            let close = vec![Step::Idle; public().rows_of_close(domains + 2)];
            // The first close just misses the first segment, just fits, or comes first or last.
            let edge = plan.rows - LINK_ROWS - close.len();
            for first in [edge + 1, edge, 0, events].map(|first| first.min(events)) {
                let mut scripts =
                    vec![Script { events: Vec::new(), close: close.clone() }; periods];
                scripts[0].events = vec![Step::Idle; first];
                scripts[periods - 1].events.extend(vec![Step::Idle; events - first]);
                let segments = plan.lay_out(&scripts, || EMPTY).unwrap();
                assert!(segments.iter().map(Vec::len).eq(vec![plan.rows; plan.segments]));
            }
        }
    }

    #[test]
    fn a_million_events_fit_into_a_view_of_the_widest_circuit_once_and_not_twice() {
        let widest = Shape::new(true, limits::GROUPS, &ALL_SUMS).unwrap();
        let plan = Plan::new(&widest, 1, 1_000_000, limits::DOMAINS).unwrap();
        Plan::check_size(iter::once((&widest, plan))).unwrap();
        let error = Plan::check_size(iter::repeat_n((&widest, plan), 2)).unwrap_err();
        assert!(error.to_string().contains("a view has room for 224 MiB"), "{error}");
    }

    #[test]
    fn a_capacity_past_the_limits_is_refused() {
        let refusal = |periods, events, domains| {
            Plan::new(&public(), periods, events, domains).unwrap_err().to_string()
        };
        assert!(refusal(1, 10, 1_001).contains("at most 1000 domains"));
        assert!(refusal(1, usize::MAX, 64).contains("fewer periods"));
        assert!(refusal(30_000, 10, 64).contains("fewer periods"));
    }
}
