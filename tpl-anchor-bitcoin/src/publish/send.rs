//! Gets every unconfirmed link into the mempool, at a fee that will be mined.

use std::collections::BTreeSet;

use bitcoin::{Amount, OutPoint, Psbt};
use tpl_core::{Digest, Error, Result, Workspace, ensure};

use super::config::Config;
use super::fees::{Cost, fee, package_fee};
use super::signer::sign_with_own_key;
use super::state::{Attempt, Link, Payment, State};
use super::wallet::Funds;
use super::{STATE_KEY, stored};
use crate::commitment::{Commitment, Reader};
use crate::limits::{MAX_ANCHORS, MAX_TOP_UPS, MAX_UNCONFIRMED_ANCHORS};
use crate::source::Live;
use crate::text::Hex;

/// One pass over the unconfirmed links, oldest first.
pub(super) struct Sender<'a> {
    pub(super) workspace: &'a dyn Workspace,
    pub(super) config: &'a Config,
    pub(super) live: &'a dyn Live,
    pub(super) chain: &'a [Digest],
    pub(super) state: &'a mut State,
    pub(super) notes: &'a mut Vec<String>,
    /// Whether the state's payments are fresh, which saves a node minutes of work.
    pub(super) has_scanned: bool,
}

/// The unconfirmed anchors that a link builds on.
struct Base {
    /// The output that the link spends.
    end: Funds,
    cost: Cost,
    inputs: BTreeSet<OutPoint>,
}

impl Sender<'_> {
    pub(super) fn run(mut self) -> Result<()> {
        let Some(end) = self.start()? else { return Ok(()) };
        let mut base = Base { end, cost: Cost::default(), inputs: BTreeSet::new() };
        let first = self.state.mined_count();
        for position in first..first + MAX_UNCONFIRMED_ANCHORS {
            if position == self.state.links.len() {
                let Some(index) = self.unanchored() else { return Ok(()) };
                ensure!(
                    position < MAX_ANCHORS,
                    invalid,
                    "a chain holds {MAX_ANCHORS} anchors at most; add another anchor"
                );
                self.state.links.push(Link::new(index, self.chain[index], self.state.tip_height));
            }
            let Some(sent) = self.send(position, &base)? else { return Ok(()) };
            let (link, anchor) = (&mut self.state.links[position], &sent.transaction.0);
            base.end = link.output_of(anchor);
            base.cost.vbytes += sent.cost().vbytes;
            base.cost.fee += sent.cost().fee;
            base.inputs.extend(anchor.input.iter().map(|input| input.previous_output));
            link.prefer(sent);
        }
        if self.unanchored().is_some() {
            self.notes.push(format!("{MAX_UNCONFIRMED_ANCHORS} anchors are unconfirmed; the newest checkpoint waits for a block"));
        }
        Ok(())
    }

    /// The index of the newest checkpoint, unless a link has it.
    fn unanchored(&self) -> Option<usize> {
        let newest = self.chain.len().checked_sub(1)?;
        self.state.links.last().is_none_or(|link| link.index < newest).then_some(newest)
    }

    /// The chain's last confirmed output. The first payment that is seen becomes its origin.
    fn start(&mut self) -> Result<Option<Funds>> {
        if self.state.origin.is_none() {
            self.scan()?;
            self.state.payments.iter().try_for_each(|payment| self.refuse_anchor(payment))?;
            self.state.origin = self.state.payments.first().copied();
            ensure!(
                self.state.origin.is_some() || self.chain.is_empty(),
                unavailable,
                "the anchoring wallet has no confirmed funds; pay {}, wait for a block, and run `tpl anchor` again",
                self.config.wallet.address
            );
        }
        Ok(self.state.confirmed_end().map(|(end, _)| end))
    }

    /// A copy of the ledger from before its first anchor would take the real chain's output for a
    /// payment, and end that chain by spending it.
    fn refuse_anchor(&self, payment: &Payment) -> Result<()> {
        let txid = payment.outpoint.txid;
        let Some(block) = self.live.block(payment.height)? else { return Ok(()) };
        let mut reader = Reader::new(Commitment::OpReturn, &[]);
        let is_anchor = block.txdata.iter().any(|transaction| {
            let spent = transaction.input.first().map(|input| input.previous_output);
            spent.is_some_and(|spent| reader.read(transaction, spent).is_ok())
                && transaction.compute_txid() == txid
        });
        ensure!(
            !is_anchor,
            rejected,
            "transaction {txid} at the funding address is an anchor already, made by another ledger \
             or another copy of this one; go on with that copy, or use another key"
        );
        Ok(())
    }

    fn scan(&mut self) -> Result<()> {
        if !std::mem::replace(&mut self.has_scanned, true) {
            self.state.scan(self.live, &self.config.wallet, self.workspace.now().to_unix())?;
        }
        Ok(())
    }

    /// The link's transaction in the mempool; `None` while it waits for a signer or another anchor.
    fn send(&mut self, position: usize, base: &Base) -> Result<Option<Attempt>> {
        let end = base.end.outpoint;
        let current = match self.live.mempool_spend(end)? {
            Some(waiting) => {
                let txid = waiting.compute_txid();
                match Reader::new(self.config.wallet.commitment, self.chain).index(&waiting, end) {
                    Some(index) if index == self.state.links[position].index => {
                        Some(self.state.recognise(position, &waiting, &base.end))
                    }
                    Some(_) => {
                        self.notes.push(format!("transaction {txid} anchors another checkpoint of this ledger, and must confirm first"));
                        return Ok(None);
                    }
                    None => {
                        return Err(Error::rejected(format!(
                            "the unconfirmed transaction {txid} spends the chain's output but anchors \
                             no checkpoint of this ledger; find the other copy of the ledger or its key"
                        )));
                    }
                }
            }
            None => self.send_again(position, end)?,
        };
        let Some(current) = current else { return self.send_new(position, base, None) };

        // Only the last link is replaced: it pays for its ancestors, which keep their txids.
        let is_last = position + 1 == self.state.links.len() && self.unanchored().is_none();
        let is_full = position + 1 == self.state.mined_count() + MAX_UNCONFIRMED_ANCHORS;
        let waited_blocks = self.state.tip_height.saturating_sub(current.signed_height);
        if !(is_last || is_full) || !self.config.fees.wants_bump(current.cost(), waited_blocks) {
            self.state.links[position].draft = None;
            return Ok(Some(current));
        }
        Ok(self.send_new(position, base, Some(current.cost()))?.or(Some(current)))
    }

    /// Offers what was signed before, newest first. This is what heals a crash or a lost mempool.
    fn send_again(&self, position: usize, end: OutPoint) -> Result<Option<Attempt>> {
        for attempt in self.state.links[position].attempts.iter().rev() {
            let anchor = &attempt.transaction.0;
            if anchor.input[0].previous_output == end && self.live.broadcast(anchor)?.is_ok() {
                return Ok(Some(attempt.clone()));
            }
        }
        Ok(None)
    }

    /// Signs and sends a new attempt, or leaves a draft for the outside signer.
    fn send_new(
        &mut self,
        position: usize,
        base: &Base,
        replaces: Option<Cost>,
    ) -> Result<Option<Attempt>> {
        self.scan()?;
        let top_ups = self.state.top_ups(&base.inputs);
        if self.state.links[position]
            .draft
            .as_ref()
            .is_some_and(|draft| can_be_spent(draft, base, &top_ups))
        {
            // Someone may be signing it, so it stays although fees have moved.
            return Ok(None);
        }
        self.state.links[position].draft = None;
        let (draft, fee) = match (self.draft(position, base, top_ups, replaces)?, replaces) {
            (Ok(drafted), _) => drafted,
            (Err(obstacle), None) => return Err(Error::unavailable(obstacle)),
            (Err(obstacle), Some(_)) => {
                self.notes.push(format!("the fee cannot be raised: {obstacle}"));
                return Ok(None);
            }
        };
        let known = self.state.links[position].attempt(draft.unsigned_tx.compute_txid());
        let signed = match known.filter(|known| !known.transaction.0.input[0].witness.is_empty()) {
            Some(known) => known.transaction.0.clone(),
            None if self.config.holds_key => sign_with_own_key(self.workspace, draft)?,
            None => {
                self.state.links[position].draft = Some(draft);
                return Ok(None);
            }
        };
        let attempt = Attempt {
            transaction: Hex(signed),
            fee: Some(fee),
            signed_height: self.state.tip_height,
        };
        self.state.links[position].prefer(attempt.clone());
        // Stored first: what the network has seen, this ledger never forgets.
        stored::save(self.workspace, STATE_KEY, self.state)?;
        let Err(cause) = self.live.broadcast(&attempt.transaction.0)? else {
            return Ok(Some(attempt));
        };
        let refusal = refusal(self.live, &attempt, &cause);
        ensure!(replaces.is_some(), unavailable, "{refusal}");
        self.notes.push(refusal);
        Ok(None)
    }

    /// An unsigned attempt and its fee; or else what stands in its way.
    fn draft(
        &self,
        position: usize,
        base: &Base,
        mut top_ups: Vec<Payment>,
        replaces: Option<Cost>,
    ) -> Result<Result<(Psbt, Amount), String>> {
        let (wallet, fees) = (&self.config.wallet, &self.config.fees);
        let rate = fees.rate(self.live)?;
        let input_fee = fee(rate, wallet.vbytes(2) - wallet.vbytes(1));
        top_ups.retain(|payment| payment.value > input_fee);
        top_ups.truncate(MAX_TOP_UPS);

        let vbytes = wallet.vbytes(1 + top_ups.len());
        let fee = match replaces {
            None => Some(package_fee(rate, vbytes, base.cost)),
            Some(old) => fees.replacement_fee(rate, vbytes, base.cost, old),
        };
        let Some(fee) = fee else {
            let cap = fees.cap.to_sat_per_vb_floor();
            return Ok(Err(format!(
                "it has reached max_fee_rate, {cap} sat/vB; raise that setting, or wait"
            )));
        };
        let mut inputs = vec![base.end.clone()];
        inputs.extend(top_ups.iter().copied().map(Funds::from));
        let (held, needed) =
            (inputs.iter().map(|funds| funds.value).sum::<Amount>(), fee + wallet.dust());
        if held < needed {
            let (held, needed, address) = (held.to_sat(), needed.to_sat(), &wallet.address);
            return Ok(Err(format!(
                "the anchoring wallet has too little money: {held} sat of the {needed} sat needed; \
                 pay {address}, wait for a block, and run `tpl anchor` again"
            )));
        }
        if wallet.wants_parents() {
            let payments = || top_ups.iter().chain(&self.state.origin);
            for funds in &mut inputs {
                let Some(paid) = payments().find(|paid| paid.outpoint == funds.outpoint) else {
                    continue;
                };
                // Most signers can do without it, so a pruned block is no obstacle.
                let proofs = self.live.prove(paid.height, &BTreeSet::from([paid.outpoint.txid]));
                funds.parent = proofs.ok().and_then(|mut proofs| Some(proofs.pop()?.transaction.0));
            }
        }
        let link = &self.state.links[position];
        Ok(Ok((wallet.draft(&inputs, link.digest, held - fee, link.lock_height), fee)))
    }
}

fn can_be_spent(draft: &Psbt, base: &Base, top_ups: &[Payment]) -> bool {
    let mut inputs = draft.unsigned_tx.input.iter().map(|input| input.previous_output);
    inputs.next() == Some(base.end.outpoint)
        && inputs.all(|outpoint| top_ups.iter().any(|payment| payment.outpoint == outpoint))
}

pub(super) fn refusal(live: &dyn Live, attempt: &Attempt, cause: &str) -> String {
    let remedy = if cause.contains("fee") {
        "raise the setting fee_rate or max_fee_rate"
    } else {
        "check its relay policy, or use another source"
    };
    format!(
        "{} refused transaction {} ({cause}); {remedy}, then run `tpl anchor` again",
        live.name(),
        attempt.txid()
    )
}
