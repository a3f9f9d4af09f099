//! Follows a view's checkpoints, and the keys that sign them, from the identity on.

use super::{Case, Report};
use crate::keys::KeyRing;
use crate::{
    Checkpoint, CheckpointNumber, Digest, Error, Genesis, Identity, Keys, Registry, Result, Role,
    SignedCheckpoint, Suite, Timestamp, checkpoint, ensure,
};

/// Checkpoints that form one chain from genesis.
pub(super) struct CheckedChain {
    pub(super) digests: Vec<Digest>,
    /// The keys after the last of them.
    pub(super) keys: KeyRing,
    /// All keys that have signed receipts, oldest first, each with the period in which they began to.
    pub(super) signers: Vec<(CheckpointNumber, Keys)>,
}

impl Identity {
    /// Checks that `checkpoints` are this ledger's from the first on, each signed by the treasury key
    /// in force. That makes them the treasury's word, and does not make them its only history.
    pub fn check_checkpoints(
        &self,
        registry: &Registry,
        checkpoints: &[SignedCheckpoint],
    ) -> Result<()> {
        self.check()?;
        let chain =
            CheckedChain::new(&Suite::new(self.genesis(), registry)?, self.genesis(), checkpoints);
        chain.map(drop).map_err(Error::rejected)
    }
}

pub(super) fn check(case: Case<'_>, report: &mut Report) -> Result<(CheckedChain, String)> {
    let chain = CheckedChain::new(&case.suite, case.identity.genesis(), &case.view.checkpoints)?;
    let end = case.view.checkpoints.last().map(|signed| signed.checkpoint.period_end);
    let end = end.ok_or_else(|| Error::rejected("the view has no checkpoint"))?;
    ensure!(
        end <= case.verifier.now,
        unavailable,
        "a period ends at {end}, which by this machine's clock is still to come"
    );
    // A wrong clock must not spoil a ledger for ever, and no figure depends on this time.
    let latest = case.verifier.now.plus_days(1)?;
    let mut checkpoints = case.view.checkpoints.iter().map(|signed| &signed.checkpoint);
    if let Some(Checkpoint { number, closed_at, .. }) =
        checkpoints.find(|each| each.closed_at > latest)
    {
        report.rests_on(format!(
            "checkpoint {number} says that it was made at {closed_at}, so the treasury's clock or this one is wrong"
        ));
    }
    let detail = match chain.digests.len() {
        1 => "the first checkpoint is signed by the treasury".to_owned(),
        count => {
            format!("{count} checkpoints form one chain from genesis, each signed by the treasury")
        }
    };
    Ok((chain, detail))
}

impl CheckedChain {
    fn new(suite: &Suite, genesis: &Genesis, checkpoints: &[SignedCheckpoint]) -> Result<Self> {
        let keys = KeyRing::new(genesis.treasury_key.clone(), genesis.provider_key.clone());
        let signers = vec![(CheckpointNumber::FIRST, keys.in_force.clone())];
        let mut chain = Self { digests: Vec::new(), keys, signers };
        let mut end = None;
        for (signed, place) in checkpoints.iter().zip(1_usize..) {
            chain
                .extend(suite, signed, end)
                .map_err(|error| error.context(format_args!("checkpoint {place}")))?;
            end = Some(signed.checkpoint.period_end);
        }
        Ok(chain)
    }

    fn extend(
        &mut self,
        suite: &Suite,
        signed: &SignedCheckpoint,
        last_end: Option<Timestamp>,
    ) -> Result<()> {
        let checkpoint = &signed.checkpoint;
        ensure!(
            checkpoint.version == checkpoint::VERSION,
            rejected,
            "it has the unknown version {}",
            checkpoint.version
        );
        ensure!(checkpoint.ledger == suite.ledger(), rejected, "it is of another ledger");
        ensure!(
            checkpoint.number.index() == self.digests.len(),
            rejected,
            "it has the number {}",
            checkpoint.number
        );
        let previous = self.digests.last().copied().unwrap_or_default();
        ensure!(
            checkpoint.previous == previous,
            rejected,
            "it does not follow the checkpoint before"
        );
        // Verdicts name a period by its last day, so two must never end within one.
        let calendar = suite.calendar();
        ensure!(
            calendar.end_of(calendar.day_before(checkpoint.period_end))? == checkpoint.period_end,
            rejected,
            "its period does not end with a day"
        );
        ensure!(
            last_end.is_none_or(|end| end < checkpoint.period_end),
            rejected,
            "it does not end after the period before"
        );
        ensure!(
            checkpoint.period_end <= checkpoint.closed_at,
            rejected,
            "it was closed before its period ended"
        );
        for handover in &checkpoint.handovers {
            self.keys.apply(suite, handover)?;
            if handover.change.role != Role::Cosigner {
                self.signers.push((checkpoint.number, self.keys.in_force.clone()));
            }
        }
        ensure!(
            checkpoint.keys == self.keys.in_force,
            rejected,
            "its keys do not follow from the identity"
        );
        ensure!(signed.is_self_signed(suite), rejected, "it is not signed by the treasury");
        self.digests.push(checkpoint.digest(suite.hash()));
        Ok(())
    }
}
