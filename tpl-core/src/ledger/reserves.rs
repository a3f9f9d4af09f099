//! Logs reserves, and discloses them in views.

use std::cell::LazyCell;

use super::layout::ClosedPeriod;
use super::{Books, Transaction, ViewRequest};
use crate::reserves::{
    AdapterProof, Attestation, Claim, Disclosure, Entry, Exception, Inquiry, Opened, Reconciled,
    ReservesRecord, Rule,
};
use crate::{
    BlockHash, Chain, CheckpointNumber, Error, ErrorKind, HashAlgorithm, Progress, Proof, Record,
    Result, View, ensure, tags,
};

/// How far ahead of the clock Bitcoin lets a block's time be.
const BLOCK_TIME_SLACK_S: i64 = 2 * 3600;

fn witness_key(hash: HashAlgorithm, claim: &Claim) -> String {
    format!("reserves/witness/{}", hash.tagged(tags::WITNESS_KEY, claim))
}

impl Transaction<'_> {
    /// Sets how a domain's reserves are proved.
    pub fn set_reserves_rule(&mut self, rule: Rule) -> Result<()> {
        self.ledger.registry.reserves(rule.adapter.as_str())?;
        self.log(Record::Reserves(ReservesRecord::Rule(rule)))
    }

    /// Logs `attestation`, and keeps the private `witness` from which its adapter will prove it.
    /// The adapter has checked that it can.
    pub fn attest_reserves(&mut self, attestation: Attestation, witness: &[u8]) -> Result<()> {
        let claim = &attestation.claim;
        self.ledger.registry.reserves(claim.adapter.as_str())?;
        ensure!(
            claim.time.to_unix() <= self.moment.now.to_unix() + BLOCK_TIME_SLACK_S,
            invalid,
            "{} lies in the future, so nothing can be attested for it",
            claim.time
        );
        let key = witness_key(self.ledger.suite.hash(), claim);
        self.log(Record::Reserves(ReservesRecord::Attestation(Box::new(attestation))))?;
        self.guarded(|this| this.keep_note(&key, witness))
    }

    /// Takes back the attestations of open periods that are at `block`. A close that committed to a
    /// block off the best chain would spoil every view with its records.
    pub fn withdraw_reserves(&mut self, block: BlockHash) -> Result<()> {
        self.log(Record::Reserves(ReservesRecord::Withdrawal(block)))
    }

    /// Logs an exception.
    pub fn except_reserves(&mut self, exception: Exception) -> Result<()> {
        self.log(Record::Reserves(ReservesRecord::Exception(exception)))
    }
}

impl Books<'_> {
    /// The reserves of the closed period `number`.
    pub fn reserves(&self, number: CheckpointNumber) -> Result<Reconciled> {
        self.closed_period(number).map(|closed| closed.reserves)
    }

    /// The liabilities of the closed period `number`, as a customer is shown them.
    pub fn liabilities(&self, number: CheckpointNumber) -> Result<Option<Opened>> {
        let ClosedPeriod { close, reserves, .. } = self.closed_period(number)?;
        Ok(reserves.liabilities.map(|owed| Opened::of(self.suite().hash(), &close.seed, &owed)))
    }

    /// The witness that was logged with `claim`.
    pub fn reserves_witness(&self, claim: &Claim) -> Result<Vec<u8>> {
        self.note(&witness_key(self.suite().hash(), claim))?.ok_or_else(|| {
            let what = format_args!("the witness for {} at {}", claim.subject, claim.time);
            super::layout::damaged(what, "it is missing")
        })
    }

    /// What `view` shows of reserves: all if it holds the records, or else what `request` asks for.
    pub(super) fn disclose(
        &self,
        view: &View,
        request: &ViewRequest,
        progress: &dyn Progress,
    ) -> Result<Vec<Disclosure>> {
        let has_records = matches!(view.proof, Proof::Replayed { .. });
        if !has_records && !request.reserves {
            return Ok(Vec::new());
        }
        let (hash, registry) = (self.suite().hash(), &self.ledger.registry);
        let last = self.checkpoint(view.through)?.checkpoint.digest(hash);
        let chain: LazyCell<Result<Box<dyn Chain>>, _> =
            LazyCell::new(|| registry.chain(&request.settings));
        let mut disclosures = Vec::new();
        'periods: for (checkpoint, statement) in view.periods() {
            let closed = self.closed_period(checkpoint.number)?;
            let ClosedPeriod { close, reserves, .. } = &closed;
            let mut disclosure =
                Disclosure::new(hash, registry, &close.seed, checkpoint.number, reserves)?;
            let booked = reserves.booked(hash, &close.seed);
            if !has_records {
                disclosure = self.hide(disclosure)?;
            }
            let mut proofs = Vec::new();
            for (adapter, mut claims) in disclosure.by_adapter() {
                for shown in &mut claims {
                    shown.booked = booked.get(&shown.claim.subject).copied();
                }
                let settings = request.settings.scoped(adapter.as_str());
                let inquiry = Inquiry {
                    exposure: statement.exposure,
                    progress,
                    ..Inquiry::new(self.suite(), last, &settings, chain.as_deref())
                };
                let witnesses = claims.iter().map(|shown| self.reserves_witness(shown.claim));
                let witnesses: Vec<Vec<u8>> = witnesses.collect::<Result<_>>()?;
                let proof =
                    registry.reserves(adapter.as_str())?.disclose(&inquiry, &claims, &witnesses);
                // A hiding adapter may have to be told what to prove. If it was not, the scopes suffice.
                let is_unasked =
                    !has_records && !view.scopes.is_empty() && settings.keys().next().is_none();
                if is_unasked
                    && proof.as_ref().is_err_and(|error| error.kind() == ErrorKind::Invalid)
                {
                    continue 'periods;
                }
                let located = |error: Error| {
                    error.context(format_args!("the reserves of period {}", checkpoint.number))
                };
                proofs.push(AdapterProof {
                    adapter: adapter.clone(),
                    proof: proof.map_err(located)?,
                });
            }
            if has_records || !proofs.is_empty() {
                disclosures.push(Disclosure { proofs, ..disclosure });
            }
        }
        ensure!(
            !(disclosures.is_empty() && view.scopes.is_empty()),
            invalid,
            "views of {} can carry only proofs of reserves that hide the wallets, and what a cosigner \
             has checked if they show the total. These periods have neither",
            request.policy
        );
        Ok(disclosures)
    }

    /// Seals every amount, and every claim whose proof would show holdings.
    fn hide(&self, disclosure: Disclosure) -> Result<Disclosure> {
        let hash = self.suite().hash();
        let hide = |opened: Opened| -> Result<Entry> {
            Ok(if self.ledger.registry.reserves(opened.claim.adapter.as_str())?.is_hiding() {
                Entry::Open(Box::new(opened.sealed(hash)))
            } else {
                Entry::Sealed(opened.digest(hash))
            })
        };
        let assets = disclosure.assets.into_iter().map(|entry| match entry {
            Entry::Open(opened) => hide(*opened),
            sealed => Ok(sealed),
        });
        let liabilities = match disclosure.liabilities.map(hide).transpose()? {
            Some(Entry::Open(opened)) => Some(*opened),
            _ => None,
        };
        Ok(Disclosure { assets: assets.collect::<Result<_>>()?, liabilities, ..disclosure })
    }
}
