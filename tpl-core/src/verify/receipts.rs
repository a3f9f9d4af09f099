//! Checks receipts that a view shows apart from the rest of the log: those of listed events, and
//! those of events that were logged before a replay's range.

use std::collections::HashSet;

use super::{Case, CheckedChain, Report};
use crate::event::content_digest;
use crate::{
    Attested, Bytes, ChainTip, CheckpointNumber, Citation, CitedReceipt, CitedReceipts, Digest,
    Error, Event, Excerpt, Link, Record, Result, Slot, ensure, tags, tree,
};

/// Checks signatures made no later than in some period, and counts what they leave open.
#[derive(Default)]
struct Signatures {
    unsigned: usize,
    by_retired_keys: usize,
}

impl Signatures {
    /// Nothing here says when the receipts were logged, so any keys that had been in force may have
    /// signed them.
    fn check(
        &mut self,
        case: Case<'_>,
        chain: &CheckedChain,
        period: CheckpointNumber,
        receipts: &[(Link, Bytes)],
    ) -> Result<()> {
        let mut fault = None;
        for (_, keys) in chain.signers.iter().rev().filter(|(since, _)| *since <= period) {
            match case.suite.pot().verify(&case.suite, keys, receipts) {
                Attested::Bad(_, cause) => drop(fault.get_or_insert(cause)),
                attested => {
                    self.unsigned += usize::from(attested == Attested::NotYet);
                    self.by_retired_keys += fault.map_or(0, |_| receipts.len());
                    return Ok(());
                }
            }
        }
        Err(Error::rejected(fault.unwrap_or_default()))
    }

    fn report(&self, report: &mut Report) {
        if self.unsigned > 0 {
            report.rests_on(format!(
                "{} of the listed events were signed in a batch: their receipts are in the log, but only a \
                 replay can check the signatures",
                self.unsigned
            ));
        }
        if self.by_retired_keys > 0 {
            report.rests_on(format!(
                "{} of the receipts are signed by keys that have since retired, and this view does not show \
                 that they were logged before that",
                self.by_retired_keys
            ));
        }
    }
}

/// Checks that the view holds the receipt of each of `cited`, and no other.
pub(super) fn check_cited(
    case: Case<'_>,
    chain: &CheckedChain,
    cited: &[(CheckpointNumber, Vec<Citation>)],
    report: &mut Report,
) -> Result<((), String)> {
    let given: &[CitedReceipts] = &case.view.receipts;
    let due = cited.iter().map(|(period, citations)| (*period, citations.len()));
    ensure!(
        due.eq(given.iter().map(|given| (given.period, given.receipts.len()))),
        rejected,
        "the view does not hold exactly one receipt for each listed event"
    );
    let (hash, mut signatures) = (case.suite.hash(), Signatures::default());
    let mut seen = HashSet::new();
    for ((period, citations), CitedReceipts { log, receipts, .. }) in cited.iter().zip(given) {
        ensure!(
            case.view.checkpoints[period.index()].checkpoint.slot(Slot::Log)
                == Some(log.slot(hash)),
            rejected,
            "the log is not the one that checkpoint {period} commits to"
        );
        for (citation, CitedReceipt { receipt, evidence, metadata, before, path }) in
            citations.iter().zip(receipts)
        {
            let Citation { position, time, amount } = *citation;
            let located = |error: Error| error.context(format_args!("record {position}"));
            ensure!(seen.insert(position.0), rejected, "record {position} is listed twice");
            ensure!(
                receipt.transit.time == time
                    && receipt.transit.content
                        == content_digest(hash, *evidence, amount, *metadata),
                rejected,
                "record {position}: the listed time or amount is not the one that its receipt signs"
            );
            let leaf = Record::Receipt(receipt.clone()).leaf(hash);
            tree::verify_inclusion(hash, log.tree, position.0, leaf, path).map_err(located)?;
            let link = ChainTip { length: 0, head: before.unwrap_or_default() }
                .extend(hash, receipt.transit);
            let unsigned = signatures.unsigned;
            signatures
                .check(case, chain, *period, &[(link, receipt.attestation.clone())])
                .map_err(located)?;
            ensure!(
                before.is_none() == (signatures.unsigned > unsigned),
                rejected,
                "record {position}: a receipt comes with the chain's head if it has signatures, and only then"
            );
        }
    }
    signatures.report(report);
    let detail = format!(
        "the time and amount of each listed event ({}) are those of a receipt in the log",
        seen.len()
    );
    Ok(((), detail))
}

/// The receipts that were logged before a replay's range. The opening state commits to their events,
/// and these show that both parties signed them.
#[derive(Default)]
pub(super) struct Earlier {
    /// The whole digests: a treasury could find two events that share half of one.
    signed: HashSet<Digest>,
    signatures: Signatures,
}

impl Earlier {
    pub(super) fn take(
        &mut self,
        case: Case<'_>,
        chain: &CheckedChain,
        excerpt: &Excerpt,
    ) -> Result<()> {
        let period = case
            .view
            .from
            .previous()
            .ok_or_else(|| Error::rejected("no receipt comes before the first period"))?;
        let receipts = excerpt.links(case.suite.hash());
        let located = |error: Error| error.context("a receipt from before this view's range");
        self.signatures.check(case, chain, period, &receipts).map_err(located)?;
        ensure!(
            !receipts.is_empty() && self.signatures.unsigned == 0,
            rejected,
            "no signature covers a receipt from before this view's range"
        );
        for (link, _) in &receipts {
            let is_new =
                self.signed.insert(case.suite.hash().tagged(tags::SIGNED_TRANSIT, &link.transit));
            ensure!(is_new, rejected, "a receipt from before this view's range is repeated");
        }
        Ok(())
    }

    /// Refuses an event whose receipt has not been shown.
    pub(super) fn require(&mut self, case: Case<'_>, event: &Event) -> Result<()> {
        let hash = case.suite.hash();
        ensure!(
            self.signed.remove(&hash.tagged(tags::SIGNED_TRANSIT, &event.transit(hash))),
            rejected,
            "record {}: the view holds no signed receipt for this event",
            event.position
        );
        Ok(())
    }

    pub(super) fn report(&self, report: &mut Report) {
        self.signatures.report(report);
    }
}
