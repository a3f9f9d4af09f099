//! The adversary. It takes an honest view apart, changes it, and uses the treasury's keys to put
//! back whatever the change broke, so that only the check under test stands in its way.

use serde_json::Value;
use tpl_core::*;

use crate::treasury::{Log, Treasury, assert_stopped};

pub(crate) struct Forgery<'a> {
    pub(crate) treasury: &'a Treasury,
    pub(crate) view: View,
    pub(crate) steps: Option<Vec<Step>>,
}

impl<'a> Forgery<'a> {
    pub(crate) fn of(treasury: &'a Treasury, policy: &str) -> Self {
        Self::from_file(treasury, &treasury.view(policy))
    }

    pub(crate) fn from_file(treasury: &'a Treasury, file: &[u8]) -> Self {
        let mut json: Value = serde_json::from_slice(file).unwrap();
        let steps = json
            .as_object_mut()
            .unwrap()
            .remove("records")
            .map(|steps| serde_json::from_value(steps).unwrap());
        Self { treasury, view: serde_json::from_value(json).unwrap(), steps }
    }

    pub(crate) fn suite(&self) -> Suite {
        *self.treasury.ledger.suite()
    }

    pub(crate) fn checkpoint(&mut self, number: usize) -> &mut Checkpoint {
        &mut self.view.checkpoints[number - 1].checkpoint
    }

    pub(crate) fn steps(&mut self) -> &mut Vec<Step> {
        self.steps.as_mut().unwrap()
    }

    /// Where the receipt of the `number`th event stands among the steps.
    pub(crate) fn receipt_at(&mut self, number: usize) -> usize {
        self.nth(number, |step| matches!(step, Step::Record(Record::Receipt(_))))
    }

    pub(crate) fn event_at(&mut self, number: usize) -> usize {
        self.nth(number, |step| matches!(step, Step::Event(_)))
    }

    pub(crate) fn nth(&mut self, number: usize, is_wanted: fn(&Step) -> bool) -> usize {
        self.steps()
            .iter()
            .enumerate()
            .filter(|(_, step)| is_wanted(step))
            .nth(number - 1)
            .unwrap()
            .0
    }

    pub(crate) fn receipt(&mut self, number: usize) -> &mut Receipt {
        let index = self.receipt_at(number);
        let Step::Record(Record::Receipt(receipt)) = &mut self.steps()[index] else {
            unreachable!()
        };
        receipt
    }

    pub(crate) fn event(&mut self, number: usize) -> &mut Event {
        let index = self.event_at(number);
        let Step::Event(event) = &mut self.steps()[index] else { unreachable!() };
        event
    }

    /// Changes an event, and its receipt to match.
    pub(crate) fn rewrite_event(&mut self, number: usize, change: impl FnOnce(&mut Event)) {
        let hash = self.suite().hash();
        change(self.event(number));
        self.receipt(number).transit = self.event(number).transit(hash);
    }

    /// Signs the whole chain of receipts again, with these keys.
    pub(crate) fn sign_receipts(&mut self, treasury: u8, provider: u8) {
        let (suite, mut tip) = (self.suite(), ChainTip::default());
        let (treasury, provider) = (self.treasury.signer(treasury), self.treasury.signer(provider));
        for step in self.steps() {
            let Step::Record(Record::Receipt(receipt)) = step else { continue };
            let link = tip.extend(suite.hash(), receipt.transit);
            let ours = treasury.sign(&link.treasury_message(&suite)).unwrap();
            receipt.attestation =
                Bytes(encode(&(ours, provider.sign(&link.provider_message(&suite)).unwrap())));
        }
    }

    /// Puts the table into the checkpoints' slots, and goes on as [`relink`](Self::relink).
    pub(crate) fn commit_table(&mut self) {
        let hash = self.suite().hash();
        let checkpoints = self.view.checkpoints.iter_mut().skip(self.view.from.index());
        for (signed, statement) in checkpoints.zip(&self.view.table) {
            let text =
                self.view.policies.iter().find(|text| text.version == statement.version).unwrap();
            signed
                .checkpoint
                .slots
                .insert(Slot::Policy(&text.name).to_string(), statement.commitment(hash, text));
        }
        self.relink();
    }

    /// Chains the checkpoints again, and goes on as [`resign`](Self::resign).
    pub(crate) fn relink(&mut self) {
        let (hash, mut previous) = (self.suite().hash(), Digest::default());
        for signed in &mut self.view.checkpoints {
            signed.checkpoint.previous = previous;
            previous = signed.checkpoint.digest(hash);
        }
        self.resign();
    }

    /// Signs each checkpoint with the key that it names, and anchors the last in a fork of the log.
    pub(crate) fn resign(&mut self) {
        let suite = self.suite();
        for signed in &mut self.view.checkpoints {
            let signer = self.treasury.holder(&signed.checkpoint.keys.treasury);
            *signed = signed.checkpoint.clone().sign(&suite, signer.as_ref()).unwrap();
        }
        let (log, chain) = (Log::new(suite.ledger()), self.chain());
        log.open().publish(&chain).unwrap();
        self.take_proof_from(&log, CheckpointNumber::from_index(chain.len() - 1).unwrap());
    }

    pub(crate) fn take_proof_from(&mut self, log: &Log, through: CheckpointNumber) {
        self.view.anchors[0].proof = log.open().prove(&self.chain(), through).unwrap().unwrap().1;
    }

    pub(crate) fn chain(&self) -> Vec<Digest> {
        self.view
            .checkpoints
            .iter()
            .map(|signed| signed.checkpoint.digest(self.suite().hash()))
            .collect()
    }

    pub(crate) fn file(&self) -> Vec<u8> {
        let mut json = serde_json::to_value(&self.view).unwrap();
        if let Some(steps) = &self.steps {
            json["records"] = serde_json::to_value(steps).unwrap();
        }
        serde_json::to_vec(&json).unwrap()
    }

    pub(crate) fn verdict(&self) -> Verdict {
        self.treasury.verify(&self.file())
    }

    #[track_caller]
    pub(crate) fn assert_rejected(&self, phrase: &str) {
        assert_stopped(&self.verdict(), Outcome::Rejected, phrase);
    }
}

/// A way to cheat, and the words of the check that must catch it.
pub(crate) type Cheat = (&'static str, fn(&mut Forgery<'_>));

/// Tries each cheat on a fresh copy of `file`.
#[track_caller]
pub(crate) fn assert_all_caught(treasury: &Treasury, file: &[u8], cheats: &[Cheat]) {
    for (phrase, cheat) in cheats {
        let mut forgery = Forgery::from_file(treasury, file);
        cheat(&mut forgery);
        forgery.assert_rejected(phrase);
    }
}

#[test]
fn the_forgers_tools_alone_spoil_nothing() {
    let treasury = Treasury::toy();
    let mut forgery = Forgery::of(&treasury, "auditor");
    forgery.sign_receipts(crate::treasury::TREASURY, crate::treasury::PROVIDER);
    forgery.commit_table();
    assert_eq!(forgery.verdict().outcome(), Outcome::Verified);
}
