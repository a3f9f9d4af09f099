//! When each period was closed and anchored, by whose clock, and whether a second history is ruled out.

use std::cmp::Reverse;

use serde::Serialize;

use crate::spelling::count;
use crate::{Calendar, Checkpoint, Genesis, Keeper, Name, Timestamp};

const DAY_S: i64 = 86_400;

/// How long after its end a period counts as closed late. It is the most that an annual report gets.
const LATE_DAYS: i64 = 90;

/// The strongest evidence that a period is anchored, in any anchor that the identity lists.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Anchoring {
    /// What the treasury calls the anchor. The name is no evidence.
    pub name: Name,
    /// The anchor's adapter.
    pub adapter: Name,
    /// Who keeps the place.
    pub keeper: Keeper,
    /// Where this period's checkpoint is, or a later one that covers it.
    pub place: String,
    /// A time by which it was there, by the keeper's clock. It may have been there earlier.
    #[serde(rename = "at")]
    pub time: Option<Timestamp>,
}

impl Anchoring {
    /// Whose clock gave [`time`](Self::time), in a few words.
    #[must_use]
    pub fn clock(&self) -> Option<&'static str> {
        self.time.map(|_| match self.keeper {
            Keeper::Treasury => "the treasury's own clock",
            Keeper::Unpinned => "the clocks of witnesses that the treasury named",
            Keeper::TestNetwork => "a block's header on a test network",
            Keeper::Pinned => "the clocks of witnesses that you pinned",
            Keeper::Bitcoin => "a Bitcoin block's header",
        })
    }

    /// Orders by keeper, and then prefers the earlier time.
    pub(super) fn strength(&self) -> impl Ord + use<> {
        (self.keeper, self.time.map(Reverse))
    }

    /// The time, unless the treasury may have set that clock.
    fn outside_time(&self) -> Option<Timestamp> {
        self.time.filter(|_| self.keeper > Keeper::Unpinned)
    }
}

/// How sentences name an anchor: always by its adapter, and by the treasury's name only in quotes.
pub(super) fn anchor_label(name: &Name, adapter: &Name) -> String {
    if name == adapter {
        return format!("anchor {adapter}");
    }
    format!("anchor {adapter}, which the treasury calls {:?}", name.as_str())
}

/// A view's periods, oldest first. However many there are, they get a few sentences.
pub(super) struct Timeline<'a> {
    pub(super) genesis: &'a Genesis,
    pub(super) periods: Vec<(&'a Checkpoint, &'a Anchoring)>,
}

impl Timeline<'_> {
    /// Periods that were fixed while they were still running.
    pub(super) fn warning(&self) -> Option<String> {
        // A block's header may be hours off.
        let (which, _) = self.furthest(1, |checkpoint, anchoring| {
            Some(days(anchoring.outside_time()?, checkpoint.period_end))
        })?;
        Some(format!(
            "Anchored ahead of time: {which}. An outside clock shows each as anchored before it ended, \
             so the treasury's time of the close is false, and the figures are a forecast."
        ))
    }

    pub(super) fn details(&self) -> Vec<String> {
        let Some((checkpoint, anchoring)) = self.periods.last() else { return Vec::new() };
        let mut lines = vec![uniqueness(anchoring), times(checkpoint, anchoring)];

        let wait = |checkpoint: &Checkpoint| days(checkpoint.period_end, checkpoint.closed_at);
        if let Some((which, longest)) = self.furthest(LATE_DAYS + 1, |each, _| Some(wait(each))) {
            lines.push(format!(
                "Closed late: {which}. By its own clock, the treasury took up to {longest} days from a \
                 period's end to its close, and could write those books in hindsight."
            ));
        }
        let created_at = self.genesis.created_at;
        let older = self.periods.iter().filter(|(each, _)| each.period_end <= created_at).count();
        if older > 0 {
            lines.push(format!(
                "The ledger was created at {created_at} by the treasury's own clock, after the end of {} \
                 of this view.",
                count(older, "period")
            ));
        }
        let unconfirmed = self.furthest(LATE_DAYS + 1, |each, anchoring| {
            let time = anchoring.outside_time().filter(|_| wait(each) <= LATE_DAYS)?;
            Some(days(each.period_end, time))
        });
        if let Some((which, longest)) = unconfirmed {
            lines.push(format!(
                "No outside clock confirms a timely close of {which}. One shows the checkpoints only up \
                 to {longest} days after a period's end, and the earlier times are the treasury's word."
            ));
        }
        lines
    }

    /// The periods for which `measure` gives `least` or more, in words, and the most that it gives.
    fn furthest(
        &self,
        least: i64,
        measure: impl Fn(&Checkpoint, &Anchoring) -> Option<i64>,
    ) -> Option<(String, i64)> {
        let meant = self.periods.iter().filter_map(|(checkpoint, anchoring)| {
            Some((*checkpoint, measure(checkpoint, anchoring).filter(|days| *days >= least)?))
        });
        let (checkpoints, measures): (Vec<_>, Vec<_>) = meant.unzip();
        Some((which(self.genesis.calendar, &checkpoints)?, measures.into_iter().max()?))
    }
}

fn which(calendar: Calendar, checkpoints: &[&Checkpoint]) -> Option<String> {
    let newest = calendar.day_before(checkpoints.last()?.period_end);
    Some(match checkpoints.len() {
        1 => format!("the period through {newest}"),
        many => format!("{many} periods, the newest through {newest}"),
    })
}

/// The whole days from `start` to `end`.
pub(super) fn days(start: Timestamp, end: Timestamp) -> i64 {
    (end.to_unix() - start.to_unix()) / DAY_S
}

/// An anchor of the last period covers all before it, so the last speaks for the view.
fn uniqueness(Anchoring { name, adapter, keeper, .. }: &Anchoring) -> String {
    let anchor = anchor_label(name, adapter);
    match keeper {
        Keeper::Treasury => format!(
            "No outside anchor: nothing shows that anyone but the treasury keeps the record of its \
             checkpoints ({anchor}). It can show others a second history, or rewrite this one."
        ),
        Keeper::Unpinned => format!(
            "No outside anchor that you have pinned: the treasury may itself run the log and the witnesses \
             that it named ({anchor}), and so keep a second history. Witnesses count once you give \
             their keys in a policy file of your own."
        ),
        Keeper::TestNetwork => format!(
            "The history is anchored on a test network ({anchor}). Your source shows no other before \
             it under this identity file, but such blocks are cheap to replace, so it is not fixed \
             for good."
        ),
        Keeper::Pinned => format!(
            "The history is fixed as long as the witnesses that you pinned are honest ({anchor}): \
             under this identity file, no other was anchored before it."
        ),
        Keeper::Bitcoin => format!(
            "The history is fixed on Bitcoin, as your own source shows ({anchor}): under this identity \
             file, no other was anchored before it."
        ),
    }
}

fn times(checkpoint: &Checkpoint, anchoring: &Anchoring) -> String {
    let closed = format!(
        "The last period was closed at {} by the treasury's own clock",
        checkpoint.closed_at
    );
    let anchored = anchoring.time.zip(anchoring.clock());
    let anchored =
        anchored.map(|(time, clock)| format!(", and anchored by {time} according to {clock}"));
    let doubt = match anchoring.outside_time() {
        Some(_) => "",
        None => " No outside clock confirms that: it may have been written at any time until now.",
    };
    format!("{closed}{}.{doubt}", anchored.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::keys::KeyRing;
    use crate::{CheckpointNumber, Digest, HashAlgorithm, PublicKey, Salt};

    fn at(day: i64) -> Timestamp {
        Timestamp::from_unix((20_000 + day) * DAY_S).unwrap()
    }

    /// The sentences for daily periods, each closed at once and anchored `delay_days` after its end.
    fn said(periods: i64, keeper: Keeper, delay_days: i64) -> String {
        let (key, name) = (PublicKey::from_bytes(vec![1]), Name::new("any").unwrap());
        let genesis = Genesis {
            name: "Toy".parse().unwrap(),
            created_at: at(0),
            nonce: Salt::from_digest(Digest::default()),
            hash: HashAlgorithm::Sha256,
            signature: name.clone(),
            pot: name.clone(),
            calendar: Calendar::default(),
            treasury_key: key.clone(),
            provider_key: key.clone(),
        };
        let period = |day: i64| {
            let checkpoint = Checkpoint {
                version: 1,
                ledger: genesis.id(),
                number: CheckpointNumber::FIRST,
                period_end: at(day),
                closed_at: at(day),
                previous: Digest::default(),
                handovers: Vec::new(),
                keys: KeyRing::new(key.clone(), key.clone()).in_force,
                slots: BTreeMap::new(),
            };
            let (name, adapter, time) = (name.clone(), name.clone(), Some(at(day + delay_days)));
            (checkpoint, Anchoring { name, adapter, keeper, place: String::new(), time })
        };
        let owned: Vec<_> = (1..=periods).map(period).collect();
        let periods = owned.iter().map(|(checkpoint, anchoring)| (checkpoint, anchoring)).collect();
        let timeline = Timeline { genesis: &genesis, periods };
        timeline.warning().into_iter().chain(timeline.details()).collect::<Vec<_>>().join("\n")
    }

    #[test]
    fn an_outside_clock_exposes_closes_that_are_dated_back_however_many_they_are() {
        assert!(!said(3, Keeper::Bitcoin, LATE_DAYS).contains("timely"));
        let text = said(5_000, Keeper::Bitcoin, LATE_DAYS + 1);
        assert!(text.contains("a timely close of 5000 periods") && text.len() < 1_000, "{text}");
    }

    #[test]
    fn a_period_that_was_anchored_before_it_ended_is_a_forecast() {
        assert!(!said(1, Keeper::Pinned, 0).contains("forecast"));
        assert!(
            said(1, Keeper::Pinned, -1).starts_with("Anchored ahead of time: the period through")
        );
    }

    #[test]
    fn a_clock_that_the_treasury_named_confirms_nothing() {
        assert!(said(1, Keeper::Unpinned, 0).contains("No outside clock confirms that"));
        assert!(!said(1, Keeper::Pinned, 0).contains("No outside"));
    }
}
