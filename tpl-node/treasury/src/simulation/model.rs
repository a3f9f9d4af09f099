//! What must be true of the ledger, from what was sent to it and what it acknowledged.
//!
//! An operation that failed may have happened or not. The model learns which by reading the log past
//! the faults, and from then on holds the ledger to that.

use std::collections::BTreeMap;

use tpl_core::{
    Amount, Books, CheckpointNumber, Digest, DraftId, Entry, Event, EventDraft, EventId, Position,
    Record,
};

const DAY_S: i64 = 86_400;
const FEE_MEMO: &str = "Fee for anchoring checkpoint ";

/// The domains in the total.
pub(super) const HELD: [&str; 2] = ["cold", "hot"];

/// Events that are sent together, once or many times.
pub(super) struct Batch {
    pub(super) drafts: Vec<EventDraft>,
    /// The positions that the ledger acknowledged for the batch's events.
    pub(super) acknowledged: Option<Vec<Position>>,
}

#[derive(Default)]
pub(super) struct Model {
    pub(super) batches: Vec<Batch>,
    /// The fee that was booked for each checkpoint's anchor.
    pub(super) fees: BTreeMap<u32, Amount>,
    log: Vec<Entry>,
    positions: BTreeMap<EventId, Position>,
    balances_sat: BTreeMap<String, i64>,
    /// For each event that no close has counted, its day and what it adds to the total.
    uncounted: Vec<(i64, i64)>,
    /// The total at each close.
    totals_sat: Vec<i64>,
    checkpoints: Vec<Digest>,
    /// Each size of the `tlog` that was published, with its root.
    log_heads: BTreeMap<usize, String>,
}

fn id_of(draft: &EventDraft) -> &EventId {
    let DraftId::Given(id) = &draft.id else { panic!("the simulation names its events") };
    id
}

impl Model {
    pub(super) fn checkpoints(&self) -> &[Digest] {
        &self.checkpoints
    }

    pub(super) fn total_sat(&self, through: CheckpointNumber) -> i64 {
        self.totals_sat[through.index()]
    }

    pub(super) fn events(&self) -> u64 {
        self.positions.len() as u64
    }

    pub(super) fn acknowledge_batch(&mut self, batch: usize, positions: Vec<Position>) {
        let first = self.batches[batch].acknowledged.get_or_insert(positions.clone());
        assert_eq!(*first, positions, "batch {batch} was acknowledged at two places");
    }

    /// Records the digest of a checkpoint that has left the node.
    pub(super) fn acknowledge_checkpoint(&mut self, number: CheckpointNumber, digest: Digest) {
        assert_eq!(number.index(), self.checkpoints.len(), "checkpoint {number} was signed twice");
        self.checkpoints.push(digest);
    }

    /// Reads the ledger's new records, and checks them against the model.
    pub(super) fn observe(&mut self, books: &Books<'_>) {
        let known = Position(self.log.len() as u64);
        assert!(books.state().next_position() >= known, "the log has shrunk");
        for entry in books.entries(known, usize::MAX).unwrap() {
            match &entry {
                Entry::Event(logged) => self.post(books, &logged.event),
                Entry::Other(_, Record::Close(close)) => {
                    let due =
                        self.uncounted.extract_if(.., |(day, _)| *day <= close.through.number());
                    let change_sat: i64 = due.map(|(_, change_sat)| change_sat).sum();
                    self.totals_sat.push(self.totals_sat.last().unwrap_or(&0) + change_sat);
                }
                Entry::Other(..) => {}
            }
            self.log.push(entry);
        }
        self.check_batches();
        for (domain, balance) in books.balances(None).unwrap() {
            let due_sat = *self.balances_sat.get(domain.name.as_str()).unwrap_or(&0);
            assert_eq!(balance.to_sat(), due_sat, "the balance of {} is wrong", domain.name);
        }
        let chain = books.chain().unwrap();
        assert!(chain.starts_with(&self.checkpoints), "a checkpoint was lost or signed twice");
        assert_eq!(chain.len(), self.totals_sat.len(), "closes and checkpoints do not match");
        self.checkpoints = chain;
    }

    fn post(&mut self, books: &Books<'_>, event: &Event) {
        let id = &event.metadata.id;
        assert!(self.positions.insert(id.clone(), event.position).is_none(), "{id} is doubled");
        let [from, to] = [event.from, event.to].map(|id| &books.state().domain(id).unwrap().name);
        if let Some(checkpoint) = event.metadata.memo.strip_prefix(FEE_MEMO) {
            let earlier = self.fees.insert(checkpoint.parse().unwrap(), event.amount);
            assert_eq!(earlier, None, "the fee for checkpoint {checkpoint} is doubled");
        } else {
            let mut sent = self.batches.iter().flat_map(|batch| &batch.drafts);
            let sent = sent.find(|draft| id_of(draft) == id).expect("it was sent");
            assert_eq!(
                (event.time, from, to, event.amount),
                (sent.time, &sent.from, &sent.to, sent.amount),
                "{id} is not what was sent"
            );
        }
        let (amount_sat, mut change_sat) = (event.amount.to_sat().cast_signed(), 0);
        for (domain, signed_sat) in [(from.as_str(), -amount_sat), (to.as_str(), amount_sat)] {
            *self.balances_sat.entry(domain.to_owned()).or_default() += signed_sat;
            change_sat += if HELD.contains(&domain) { signed_sat } else { 0 };
        }
        self.uncounted.push((event.time.to_unix() / DAY_S, change_sat));
    }

    fn check_batches(&self) {
        for (number, Batch { drafts, acknowledged }) in self.batches.iter().enumerate() {
            let found = drafts.iter().filter_map(|draft| self.positions.get(id_of(draft)));
            let found: Vec<Position> = found.copied().collect();
            assert!(
                acknowledged.as_ref().is_none_or(|promised| *promised == found),
                "batch {number} was acknowledged and is not in the log at {acknowledged:?}"
            );
            assert!([0, drafts.len()].contains(&found.len()), "batch {number} is logged in part");
        }
    }

    /// Checks that no record has changed since it was first seen.
    pub(super) fn check_whole_log(&self, books: &Books<'_>) {
        let log = books.entries(Position::default(), usize::MAX).unwrap();
        assert!(log == self.log, "a record has changed");
    }

    /// Checks what a reader of the `tlog` finds: its signed `root`, and its `entries`.
    pub(super) fn observe_tlog(&mut self, root: &str, entries: &[Digest]) {
        assert!(self.checkpoints.starts_with(entries), "the tlog holds a fork");
        let first: &String = self.log_heads.entry(entries.len()).or_insert(root.to_owned());
        assert_eq!(first, root, "the tlog has published two heads of one size");
    }
}
