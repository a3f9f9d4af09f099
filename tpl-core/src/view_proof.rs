//! The seam for proofs that a table follows from events which stay hidden.

use crate::{
    Carry, CheckpointNumber, Digest, Fold, Json, Period, Posting, Progress, Result, Settings,
    Suite, View,
};

/// A closed period, as the ledger hands it to a prover again.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Witness {
    /// The period.
    pub period: Period,
    /// The carry that [`ViewProof::accumulate`] was given for it.
    pub carry: Carry,
    /// The secret that [`ViewProof::accumulate`] was given for it.
    pub secret: Digest,
}

/// The closed periods of a ledger, for a prover.
pub trait History {
    /// The period `number`.
    fn witness(&self, number: CheckpointNumber) -> Result<Witness>;

    /// Calls `post` for each event of the period `number`, in the order in which they count.
    fn postings(
        &self,
        number: CheckpointNumber,
        post: &mut dyn FnMut(Posting<'_>) -> Result<()>,
    ) -> Result<()>;
}

/// Gives a view the assurance [`Proved`](crate::Assurance::Proved).
pub trait ViewProof: Send + Sync {
    /// Starts on this adapter's [`Slot`](crate::Slot) for `period`. The result is public, so it must
    /// be blinded with `secret`. A period that is too large to prove must still get a slot.
    fn accumulate(
        &self,
        period: &Period,
        carry: &Carry,
        secret: Digest,
    ) -> Result<Box<dyn Fold<Digest>>>;

    /// Proves the table of `view`, or refuses and names what it cannot express.
    fn prove(
        &self,
        suite: &Suite,
        view: &View,
        history: &dyn History,
        settings: &Settings,
        progress: &dyn Progress,
    ) -> Result<Json>;

    /// Checks that every cell of the table of `view` follows from this adapter's slots. The caller
    /// has checked the checkpoints, and the table against them. Says in a sentence what was proved.
    fn verify(&self, suite: &Suite, view: &View, proof: &Json) -> Result<String>;
}
