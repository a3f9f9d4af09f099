//! Recovery: once the faults stop, ordinary commands must complete all unfinished work.

use tpl_core::{Outcome, Verdict};

use super::chain::CONFIRMATIONS;
use super::faults::Incident;
use super::provider::OutsideProvider;
use super::steps::{DAY_S, Step};
use super::world::World;

impl World {
    pub(super) fn recover(&mut self) {
        self.faults.disable();
        (self.now_unix_s, self.clock_error_s) = (self.latest_unix_s + DAY_S, 0);
        // Events come first: a half-done change of provider must not hold them up.
        for batch in 0..self.model.batches.len() {
            if self.model.batches[batch].acknowledged.is_none() {
                self.take(Step::Resend(batch));
            }
        }
        self.take(Step::Append);
        while self.provider_change.is_some() {
            self.take(Step::DealWithProvider);
        }
        self.take(Step::Close);
        for _ in 0..2 {
            (0..CONFIRMATIONS).for_each(|_| self.bitcoin.chain().mine(usize::MAX));
            self.take(Step::Anchor);
        }
        self.check_anchors();
        self.check_views();
        self.check_ledger();
        self.faults.state().is_enabled = true;
    }

    fn check_anchors(&mut self) {
        let paid = self.anchored_on_bitcoin();
        let newest = paid.last().map(|(checkpoint, _)| *checkpoint as usize);
        assert_eq!(newest, Some(self.model.checkpoints().len()), "the newest is not anchored");
        let booked = self.model.fees.iter().map(|(checkpoint, fee)| (*checkpoint, fee.to_sat()));
        // After a final anchor was undone, another attempt may have won than the one that was booked.
        let is_exact = !self.faults.history().contains(&Incident::FinalAnchorUndone);
        let comparable =
            |(checkpoint, fee_sat): (u32, u64)| (checkpoint, is_exact.then_some(fee_sat));
        assert_eq!(
            booked.map(comparable).collect::<Vec<_>>(),
            paid.into_iter().map(comparable).collect::<Vec<_>>(),
            "the fees that were booked are not those that were paid"
        );
    }

    /// A view that was made under faults may lack a proof for good, but none is ever rejected.
    fn check_views(&mut self) {
        // The policy's delay.
        self.now_unix_s += 2 * DAY_S;
        self.take(Step::View("auditor"));
        let views = std::mem::take(&mut self.views);
        let verdicts = views.iter().map(|(identity, file)| self.verify(identity, file));
        let newest = verdicts.collect::<Vec<Verdict>>().pop().expect("a view was made");
        assert_eq!(newest.outcome(), Outcome::Verified, "{:#?}", newest.checks());
        let through = newest.verified().unwrap().view().through.index();
        assert_eq!(through + 1, self.model.checkpoints().len());
    }

    fn check_ledger(&self) {
        self.look(|books| {
            self.model.check_whole_log(books);
            let audit = books.audit(&()).expect("the audit passes");
            assert_eq!((audit.events, books.queued()), (self.model.events(), 0));
            let signed = self.provider.as_ref().and_then(OutsideProvider::checked_tip);
            assert!(
                signed.is_none_or(|tip| tip == books.state().chain()),
                "the provider has signed what the ledger does not hold"
            );
        });
    }
}
