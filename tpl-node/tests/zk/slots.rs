//! The link between the log and the slot, which rests on replays and not on the proof.

use tpl_core::{
    Adapter, Carry, Closing, Digest, Fold, History, Instance, Json, Posting, Progress, Registry,
    Result, Seam, Settings, ViewProof, Witness,
};
use tpl_node::{InitOptions, Node};

use crate::*;

/// `zk`, but for a slot that leaves out whatever moves 30 BTC.
struct Forgetful;

struct ForgetfulFold(Box<dyn Fold<Digest>>);

impl ViewProof for Forgetful {
    fn accumulate(&self, witness: &Witness<'_>) -> Result<Box<dyn Fold<Digest>>> {
        Ok(Box::new(ForgetfulFold(Registry::linked()?.view_proof("zk")?.accumulate(witness)?)))
    }

    fn prove(
        &self,
        instance: Instance<'_>,
        history: &dyn History,
        settings: &Settings,
        progress: &dyn Progress,
    ) -> Result<Json> {
        Registry::linked()?.view_proof("zk")?.prove(instance, history, settings, progress)
    }

    fn verify(&self, instance: Instance<'_>, proof: &Json) -> Result<String> {
        Registry::linked()?.view_proof("zk")?.verify(instance, proof)
    }
}

impl Fold<Digest> for ForgetfulFold {
    fn post(&mut self, posting: Posting<'_>) -> Result<()> {
        let forgets = posting.event.amount.to_sat().cast_signed() == 30 * BTC;
        if forgets { Ok(()) } else { self.0.post(posting) }
    }

    fn finish(self: Box<Self>, closing: &Closing) -> Result<(Digest, Carry)> {
        self.0.finish(closing)
    }
}

/// The adapters of this build, with `replacement` for `zk`.
fn registry_with(replacement: Option<Adapter>) -> Registry {
    let linked = Registry::linked().unwrap();
    let others = linked.adapters().iter().copied().filter(|adapter| adapter.name != "zk");
    Registry::new(others.chain(replacement)).unwrap()
}

#[test]
fn a_slot_that_disagrees_with_the_log_is_caught_by_every_replay() {
    let tpl = toy();
    run_all(
        &tpl,
        &[
            "cosign enrol --identity identity.json --name Auditor --out offer.json",
            "key accept offer.json --required",
            "identity --out identity.json",
        ],
    );
    let forgetful = Adapter::new("zk", "forgets an event", Seam::ViewProof(&Forgetful));
    let node = Node::open(&tpl.path("treasury"), registry_with(Some(forgetful))).unwrap();
    node.write(|transaction| transaction.close("2025-01-31".parse()?)).unwrap();
    run_all(&tpl, &["anchor", "view auditor --out audit.json"]);

    tpl.run("audit").assert(1, &["checkpoint 1 does not follow from the records"]);
    tpl.run("verify audit.json --identity identity.json").assert(1, &["proof/zk"]);
    tpl.run("cosign audit.json --identity identity.json").assert(1, &["proof/zk"]);
    prove(&tpl, "small").assert(1, &["not those that checkpoint 1 commits to"]);
}

#[test]
fn a_ledger_that_gets_the_slot_later_is_proved_from_its_second_slot_on() {
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    let options = InitOptions::new("Toy".parse().unwrap());
    Node::init(&tpl.path("treasury"), registry_with(None), &options).unwrap();
    run_all(&tpl, &["domain add cold --kind self-custody", "identity --out identity.json"]);
    add_policy(&tpl, "small", &format!("{TOTALS}{SMALL}"));
    book(&tpl, &["2025-01-01T12:00:00Z,external,cold,100"]);
    close(&tpl, "2025-01-31");
    let node = Node::open(&tpl.path("treasury"), Registry::linked().unwrap()).unwrap();
    node.write(|transaction| transaction.enable_view_proof("zk".parse()?)).unwrap();
    close(&tpl, "2025-03-31");

    prove(&tpl, "small").assert(2, &["period 1 was closed without a slot"]);
    prove(&tpl, "small --from 2025-02-01")
        .assert(2, &["starts from the slot of the period before"]);
    assert_eq!(proved(&tpl, "small --from 2025-03-01")["total_sat"], 100 * BTC);
}
