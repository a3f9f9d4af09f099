//! A view: one self-contained file with a policy's table and the proof of it.

mod reader;
mod receipts;
mod scanner;
mod writer;

use serde::{Deserialize, Serialize};

pub(crate) use reader::{read_head, read_steps};
pub use receipts::{Citation, CitedReceipt, CitedReceipts, Excerpt, LogOpening};
pub(crate) use writer::ViewWriter;

use crate::reserves::Disclosure;
use crate::{
    AnchorBinding, Bytes, Calendar, Checkpoint, CheckpointNumber, Cosignature, Dated, Day, Event,
    FileFormat, Json, LedgerId, Name, PolicyText, Record, Result, Salt, SignedCheckpoint,
    SignedScope, Statement,
};

/// The format of every view that needs nothing newer, so that verifiers already in use can read it.
pub(crate) const FORMAT: FileFormat = FileFormat::new("tpl-view", 1);
/// The format of a view that has [`View::scopes`].
pub(crate) const FORMAT_WITH_SCOPES: FileFormat = FileFormat::new("tpl-view", 2);

/// The field of the file that holds the [`Step`]s.
const RECORDS: &str = "records";

/// All of a view but its records, which are streamed. Until it has become a
/// [`VerifiedView`](crate::VerifiedView), it is only what somebody says.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct View {
    /// The file's format and its version.
    pub format: String,
    /// The ledger.
    pub ledger: LedgerId,
    /// The first period that it shows.
    pub from: CheckpointNumber,
    /// The last period that it shows.
    pub through: CheckpointNumber,
    /// The versions of the policy that made the table, oldest first.
    pub policies: Vec<PolicyText>,
    /// One statement for each period.
    pub table: Vec<Statement>,
    /// The ledger's checkpoints from the first, as far as anchors and cosignatures need them.
    pub checkpoints: Vec<SignedCheckpoint>,
    /// At most one for each key, in order of key.
    pub cosignatures: Vec<Cosignature>,
    /// What cosigners have checked of each period's coins, in order of period and then of key.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub scopes: Vec<SignedScope>,
    /// One proof for each anchor.
    pub anchors: Vec<AnchorProof>,
    /// Proofs of reserves, by period. A view that holds the records has them for every period.
    pub reserves: Vec<Disclosure>,
    /// The receipts of the events that the table lists, by period. A replay needs none.
    pub receipts: Vec<CitedReceipts>,
    /// Why the table is to be believed.
    pub proof: Proof,
}

impl View {
    /// Each period that it shows: its checkpoint and its statement.
    pub fn periods(&self) -> impl DoubleEndedIterator<Item = (&Checkpoint, &Statement)> {
        self.checkpoints
            .iter()
            .skip(self.from.index())
            .map(|signed| &signed.checkpoint)
            .zip(&self.table)
    }

    /// Each statement with the days of its period in the ledger's `calendar`.
    pub fn dated(&self, calendar: Calendar) -> Result<Vec<Dated<'_>>> {
        let last_day = |checkpoint: &Checkpoint| calendar.day_before(checkpoint.period_end);
        let before = self.from.previous().and_then(|number| self.checkpoints.get(number.index()));
        let mut before = before.map(|signed| last_day(&signed.checkpoint));
        let dated = self.periods().map(|(checkpoint, statement)| {
            let last = last_day(checkpoint);
            let first = before.replace(last).map(Day::next).transpose()?;
            Ok(Dated { number: checkpoint.number, calendar, first, last, statement })
        });
        dated.collect()
    }
}

/// What shows that a view's checkpoints are the only ones in one anchor's place.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AnchorProof {
    /// The anchor. It counts only if the identity has the same binding.
    pub binding: AnchorBinding,
    /// The proof, in the form of the binding's adapter.
    pub proof: Json,
}

/// The proof of a view's table.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
#[non_exhaustive]
pub enum Proof {
    /// Nothing beyond the checkpoints' slots.
    Committed,
    /// The file's records.
    Replayed {
        /// Where they start, unless that is genesis.
        opening: Option<Opening>,
    },
    /// A view-proof adapter's.
    Proved {
        /// The adapter.
        adapter: Name,
        /// The proof, in that adapter's form.
        proof: Json,
    },
}

impl Proof {
    /// What this proof gives if it holds.
    #[must_use]
    pub fn assurance(&self) -> Assurance {
        match self {
            Self::Committed => Assurance::Committed,
            Self::Replayed { .. } => Assurance::Replayed,
            Self::Proved { .. } => Assurance::Proved,
        }
    }
}

/// The content of the `state` slot of the checkpoint before a view's first.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Opening {
    /// The slot's salt.
    pub salt: Salt,
    /// The encoding of the [`State`](crate::State).
    pub state: Bytes,
}

/// What a verifier learns of a table. No level says anything of coins: [`Backing`](crate::Backing) does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Assurance {
    /// It was fixed in an anchored checkpoint. Cosigners who replayed it vouch for it.
    Committed,
    /// The verifier recomputed it from the records, and checked their receipts.
    Replayed,
    /// A zero-knowledge proof shows that it follows from the committed events.
    Proved,
}

impl std::fmt::Display for Assurance {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Committed => "committed",
            Self::Replayed => "replayed",
            Self::Proved => "proved",
        })
    }
}

/// One item of a replayed view. Records come in log order, and each close is followed by the events
/// of its period, day by day. So an event of a later period shows its receipt only.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Step {
    /// The next record.
    Record(Record),
    /// The event behind a receipt.
    Event(Event),
    /// Receipts of events that were logged before the view's range. These come first.
    Earlier(Excerpt),
}
