use std::sync::OnceLock;

use tpl_core::{
    Attested, Bytes, Keys, Link, ProofOfTransit, Provider, PublicKey, Result, Run, Seam, Signer,
    Suite,
};

use self::Flaw::*;
use super::{adapter, each_case_can_fail, leak, registry};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    NeverSatisfied,
    WantsWholeRuns,
    SendsOnlyTheLast,
    GoesOnAlone,
    KeepsTheFirstTreasury,
    KeepsTheFirstProvider,
    KeepsTheFirstLedger,
    ChecksOnlyTheFirst,
    AllowsPadding,
    TrustsTheTail,
}

struct Toy {
    flaw: Option<Flaw>,
    batched: &'static dyn ProofOfTransit,
    first: OnceLock<(Suite, PublicKey)>,
}

impl ProofOfTransit for Toy {
    fn issue(
        &self,
        suite: &Suite,
        mut run: Run<'_>,
        treasury: &dyn Signer,
        provider: &dyn Provider,
    ) -> Result<Vec<Bytes>> {
        self.first.get_or_init(|| (*suite, treasury.public_key()));
        let mut issued = vec![Bytes::default(); run.links.len()];
        if self.flaw == Some(SendsOnlyTheLast) {
            run.links = &run.links[run.links.len() - 1..];
        }
        match self.batched.issue(suite, run, treasury, provider) {
            Ok(mut signed) => *issued.last_mut().unwrap() = signed.pop().unwrap(),
            Err(_) if self.flaw == Some(GoesOnAlone) => {}
            Err(error) => return Err(error),
        }
        Ok(issued)
    }

    fn verify(&self, suite: &Suite, keys: &Keys, receipts: &[(Link, Bytes)]) -> Attested {
        let (mut suite, mut keys, mut receipts) = (*suite, keys.clone(), receipts.to_vec());
        let (first_suite, first_treasury) = self.first.get().unwrap().clone();
        match self.flaw {
            Some(KeepsTheFirstTreasury) => keys.treasury = first_treasury,
            Some(KeepsTheFirstProvider) => keys.provider.key = keys.provider.first.clone(),
            Some(KeepsTheFirstLedger) => suite = first_suite,
            Some(ChecksOnlyTheFirst) => receipts.truncate(1),
            Some(AllowsPadding) => receipts.iter_mut().for_each(|(_, bytes)| bytes.0.truncate(136)),
            _ => {}
        }
        match (self.batched.verify(&suite, &keys, &receipts), self.flaw) {
            (Attested::All, Some(NeverSatisfied)) => Attested::NotYet,
            (Attested::NotYet, Some(WantsWholeRuns)) => Attested::Bad(0, "unsigned".to_owned()),
            (Attested::NotYet, Some(TrustsTheTail)) => Attested::All,
            (found, _) => found,
        }
    }
}

#[test]
fn each_case_for_proofs_of_transit_can_fail() {
    let batched = registry().transit("hash-chain-batched").unwrap();
    each_case_can_fail(
        |flaw| adapter(Seam::Transit(leak(Toy { flaw, batched, first: OnceLock::new() })), None),
        &[
            (NeverSatisfied, "issued receipts verify"),
            (WantsWholeRuns, "receipts verify from and to any point"),
            (SendsOnlyTheLast, "the provider is shown every link"),
            (GoesOnAlone, "nothing is issued without the provider"),
            (KeepsTheFirstTreasury, "receipts hold under no other treasury key"),
            (KeepsTheFirstProvider, "receipts hold under no other provider key"),
            (KeepsTheFirstLedger, "receipts hold in no other ledger"),
            (ChecksOnlyTheFirst, "a changed event is caught"),
            (AllowsPadding, "an altered attestation is caught"),
            (TrustsTheTail, "events that nobody signed are not vouched for"),
        ],
    );
}
