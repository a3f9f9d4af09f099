//! The seam for proofs that a table follows from events which stay hidden.

use std::collections::BTreeMap;

use crate::{
    Carry, CheckpointNumber, Digest, Fold, Json, Name, Period, Policy, Posting, Progress, Registry,
    Result, Settings, Suite, View,
};

/// All but the events that goes into a view proof's slot for one period.
#[non_exhaustive]
pub struct Witness<'a> {
    /// The ledger.
    pub suite: Suite,
    /// The period.
    pub period: &'a Period,
    /// The policies in force at its close.
    pub policies: &'a BTreeMap<Name, Box<dyn Policy>>,
    /// What this adapter's fold of the period before handed on.
    pub carry: &'a Carry,
    /// Randomness for this adapter and this period alone, the same in every replay.
    pub secret: Digest,
}

/// The closed periods of a ledger, for a prover.
pub trait History {
    /// Calls `read` once, with what [`ViewProof::accumulate`] was given for the period `number`.
    fn witness(
        &self,
        number: CheckpointNumber,
        read: &mut dyn FnMut(&Witness<'_>) -> Result<()>,
    ) -> Result<()>;

    /// Calls `post` for each event of the period `number`, in the order in which they count.
    fn postings(
        &self,
        number: CheckpointNumber,
        post: &mut dyn FnMut(Posting<'_>) -> Result<()>,
    ) -> Result<()>;
}

/// What prover and verifier both know.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Instance<'a> {
    /// The ledger.
    pub suite: Suite,
    /// Reads the view's policies.
    pub registry: &'a Registry,
    /// The view. Its table has been held against its checkpoints.
    pub view: &'a View,
}

/// Gives a view the assurance [`Proved`](crate::Assurance::Proved).
pub trait ViewProof: Send + Sync {
    /// Starts on this adapter's [`Slot`](crate::Slot) for a period. The result is public, so it must
    /// be blinded with the secret. A period that is too large to prove must still get a slot.
    fn accumulate(&self, witness: &Witness<'_>) -> Result<Box<dyn Fold<Digest>>>;

    /// Proves the view's table, or refuses and names what it cannot express.
    fn prove(
        &self,
        instance: Instance<'_>,
        history: &dyn History,
        settings: &Settings,
        progress: &dyn Progress,
    ) -> Result<Json>;

    /// Checks that every cell of the view's table follows from this adapter's slots. Says in a
    /// sentence what was proved.
    fn verify(&self, instance: Instance<'_>, proof: &Json) -> Result<String>;
}
