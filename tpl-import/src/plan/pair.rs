//! Finding the two sides of a transfer between the treasury's own domains.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::str::FromStr;

use serde::Serialize;
use sha2::{Digest, Sha256};
use tpl_core::{DomainName, Error, EventId, Result, Timestamp};

use super::leg::{Leg, Part};
use super::split::Entry;
use crate::Quantity;
use crate::place::{bad, quoted};

/// How long after it was sent a transfer without a txid may arrive, and how long before: block
/// times run up to two hours off.
pub(super) const LATEST_ARRIVAL_SECONDS: i64 = 72 * 3600;
const EARLIEST_ARRIVAL_SECONDS: i64 = -3 * 3600;
/// The most that a payment may lose on its way and the loss still be taken for a hidden fee.
const MAX_HIDDEN_FEE_SAT: u64 = 100_000;
const MAX_HIDDEN_FEE_PERCENT: u64 = 5;
/// Past this many combinations, one transaction's sides are paired in order and not by amount.
const MAX_COMBINATIONS: usize = 1_000_000;

/// An event of an earlier import that moved coins between a domain and `external`.
#[derive(Debug)]
pub(super) struct Unpaired {
    pub(super) id: EventId,
    pub(super) leg: Leg,
    pub(super) sat: u64,
    pub(super) memo: String,
    pub(super) tags: tpl_core::Tags,
}

/// A leg that can be one side of a transfer, and how much of it is not yet.
#[derive(Debug)]
pub(super) struct End<'a> {
    pub(super) leg: &'a Leg,
    pub(super) origin: Origin<'a>,
    pub(super) left_sat: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Origin<'a> {
    New(&'a Entry),
    Booked(&'a Unpaired),
}

impl End<'_> {
    fn is_new(&self) -> bool {
        matches!(self.origin, Origin::New(_))
    }

    /// Whether all that is left of this outflow is `inflow`, exactly or but for a hidden fee.
    fn matches(&self, inflow: &Self, is_exact: bool) -> bool {
        match self.left_sat.checked_sub(inflow.left_sat) {
            _ if inflow.left_sat == 0 => false,
            Some(0) => true,
            Some(lost_sat) if !is_exact && self.leg.hides_fee => {
                lost_sat <= MAX_HIDDEN_FEE_SAT
                    && lost_sat * 100 <= self.left_sat * MAX_HIDDEN_FEE_PERCENT
            }
            _ => false,
        }
    }
}

/// Two ends, by their index, and what passed between them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pair {
    pub(super) outflow: usize,
    pub(super) inflow: usize,
    pub(super) sat: u64,
    /// The fee that the outflow turned out to hide.
    pub(super) fee_sat: u64,
}

fn join(ends: &mut [End<'_>], outflow: usize, inflow: usize, is_whole: bool) -> Pair {
    let sat = ends[outflow].left_sat.min(ends[inflow].left_sat);
    let fee_sat = if is_whole { ends[outflow].left_sat - sat } else { 0 };
    ends[outflow].left_sat -= sat + fee_sat;
    ends[inflow].left_sat -= sat;
    Pair { outflow, inflow, sat, fee_sat }
}

/// Pairs the ends that share a txid or a link. New ends must come first in `ends`.
pub(super) fn by_bond(ends: &mut [End<'_>]) -> Vec<Pair> {
    let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (index, end) in ends.iter().enumerate() {
        if let Some(bond) = end.leg.bond() {
            groups.entry(bond).or_default().push(index);
        }
    }
    let mut pairs = Vec::new();
    for group in groups.into_values().filter(|group| group.len() > 1) {
        if !ends[group[0]].is_new() {
            continue;
        }
        let (outflows, inflows): (Vec<usize>, Vec<usize>) =
            group.iter().partition(|index| ends[**index].leg.part == Part::Out);
        if outflows.len() * inflows.len() <= MAX_COMBINATIONS {
            for is_exact in [true, false] {
                for &inflow in &inflows {
                    if let Some(&outflow) = outflows
                        .iter()
                        .find(|outflow| ends[**outflow].matches(&ends[inflow], is_exact))
                    {
                        pairs.push(join(ends, outflow, inflow, true));
                    }
                }
            }
        }
        // A wallet that shows one row for a whole transaction may have paid several domains in it.
        let (mut outflows, mut inflows) = (&outflows[..], &inflows[..]);
        while let ([outflow, later_outflows @ ..], [inflow, later_inflows @ ..]) =
            (outflows, inflows)
        {
            match (ends[*outflow].left_sat, ends[*inflow].left_sat) {
                (0, _) => outflows = later_outflows,
                (_, 0) => inflows = later_inflows,
                _ => pairs.push(join(ends, *outflow, *inflow, false)),
            }
        }
    }
    pairs
}

/// What the user says about the pairs that only amount and time suggest.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// Nothing yet.
    #[default]
    Undecided,
    /// Each is a transfer.
    All,
    /// Those with these codes are transfers, and the others are not.
    Only(Vec<String>),
}

/// Reads `all`, `none`, or codes with commas between them.
impl FromStr for Decision {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let is_code =
            |code: &str| code.len() == 8 && code.bytes().all(|byte| byte.is_ascii_hexdigit());
        match text.to_lowercase().as_str() {
            "all" => Ok(Self::All),
            "none" => Ok(Self::Only(Vec::new())),
            codes if codes.split(',').all(is_code) => {
                Ok(Self::Only(codes.split(',').map(Into::into).collect()))
            }
            _ => Err(bad(format!(
                "{} is not all, none, or the codes of proposed pairs",
                quoted(text)
            ))),
        }
    }
}

/// An outflow and an inflow that look like one transfer, though no txid proves it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Proposal {
    /// What the user confirms it by. The same two rows always get the same code.
    pub code: String,
    /// Where the coins left.
    pub sent: Side,
    /// Where they arrived.
    pub received: Side,
    /// Whether the plan books it as a transfer.
    pub confirmed: bool,
}

/// One side of a [`Proposal`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Side {
    /// The domain.
    pub domain: DomainName,
    /// The time that its export gives.
    pub time: Timestamp,
    /// The amount that its export gives.
    pub amount_sat: u64,
    /// Its file, if that is one of this import's.
    pub file: Option<String>,
    /// Its line in that file.
    pub line: Option<u64>,
    /// Or else the event that an earlier import made of it.
    pub event: Option<EventId>,
}

impl fmt::Display for Proposal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: out of {}, into {}", self.code, self.sent, self.received)
    }
}

impl fmt::Display for Side {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { domain, time, amount_sat, file, line, event } = self;
        let row = file.as_ref().zip(*line).map(|(file, line)| format!("{file}, line {line}"));
        let source = row.or(event.as_ref().map(|id| format!("event {id}"))).unwrap_or_default();
        let btc = Quantity::from_sat(i64::try_from(*amount_sat).unwrap_or(i64::MAX));
        write!(formatter, "{domain} {btc} BTC at {time} ({source})")
    }
}

fn side(end: &End<'_>) -> Side {
    let (file, line, event) = match end.origin {
        Origin::New(Entry { place, .. }) => (Some(place.file().into()), Some(place.line), None),
        Origin::Booked(event) => (None, None, Some(event.id.clone())),
    };
    let (domain, time) = (end.leg.domain.clone(), end.leg.time);
    Side { domain, time, amount_sat: end.left_sat, file, line, event }
}

/// Proposes pairs among the ends that are left, and adds the confirmed ones to `pairs`.
pub(super) fn by_likeness(
    ends: &mut [End<'_>],
    decision: &Decision,
    pairs: &mut Vec<Pair>,
) -> Result<Vec<Proposal>> {
    let mut proposals = Vec::new();
    for (outflow, inflow) in lookalikes(ends) {
        let hash = Sha256::new()
            .chain_update(ends[outflow].leg.key())
            .chain_update(ends[inflow].leg.key())
            .finalize();
        let code = hex::encode(&hash[..4]);
        let confirmed = match decision {
            Decision::Undecided => false,
            Decision::All => true,
            Decision::Only(codes) => codes.contains(&code),
        };
        proposals.push(Proposal {
            code,
            sent: side(&ends[outflow]),
            received: side(&ends[inflow]),
            confirmed,
        });
        if confirmed {
            pairs.push(join(ends, outflow, inflow, true));
        }
    }
    // With nothing proposed the command is being repeated, and its codes have done their work.
    if let (Decision::Only(codes), false) = (decision, proposals.is_empty())
        && let Some(code) =
            codes.iter().find(|code| proposals.iter().all(|proposal| proposal.code != **code))
    {
        return Err(bad(format!(
            "no proposed pair has the code {code}; list them with --dry-run and no --pair"
        )));
    }
    Ok(proposals)
}

/// For each inflow the nearest outflow in time that could be its other side, equal amounts first.
fn lookalikes(ends: &[End<'_>]) -> Vec<(usize, usize)> {
    let seconds = |index: usize| ends[index].leg.time.to_unix();
    let mut open: Vec<usize> = (0..ends.len())
        .filter(|index| ends[*index].left_sat > 0 && !ends[*index].leg.trade)
        .collect();
    open.sort_by_key(|index| seconds(*index));
    let (sent, inflows): (Vec<usize>, Vec<usize>) =
        open.iter().partition(|index| ends[**index].leg.part == Part::Out);
    let mut outflows: HashMap<(&DomainName, bool), Vec<usize>> = HashMap::new();
    for index in sent {
        outflows
            .entry((&ends[index].leg.domain, ends[index].leg.txid.is_some()))
            .or_default()
            .push(index);
    }
    let mut is_taken = vec![false; ends.len()];
    let mut found = Vec::new();
    for (is_exact, inflow) in
        [true, false].into_iter().flat_map(|pass| inflows.iter().map(move |inflow| (pass, *inflow)))
    {
        let arrival = &ends[inflow];
        let nearest = outflows
            .iter()
            // Two different txids are two transactions, however alike.
            .filter(|((domain, has_txid), _)| {
                **domain != arrival.leg.domain && !(*has_txid && arrival.leg.txid.is_some())
            })
            .flat_map(|(_, sent)| {
                let start = sent.partition_point(|outflow| {
                    seconds(inflow) - seconds(*outflow) > LATEST_ARRIVAL_SECONDS
                });
                sent[start..].iter().copied().take_while(|outflow| {
                    seconds(inflow) - seconds(*outflow) >= EARLIEST_ARRIVAL_SECONDS
                })
            })
            .filter(|outflow| {
                !is_taken[*outflow]
                    && !is_taken[inflow]
                    && (arrival.is_new() || ends[*outflow].is_new())
            })
            .filter(|outflow| ends[*outflow].matches(arrival, is_exact))
            .min_by_key(|outflow| {
                (
                    seconds(*outflow) > seconds(inflow),
                    seconds(inflow).abs_diff(seconds(*outflow)),
                    *outflow,
                )
            });
        if let Some(outflow) = nearest {
            (is_taken[outflow], is_taken[inflow]) = (true, true);
            found.push((outflow, inflow));
        }
    }
    found
}
