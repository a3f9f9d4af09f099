use std::sync::atomic::{AtomicU8, Ordering};

use tpl_core::{
    Carry, Closing, Digest, Domain, Exposure, Fold, HashAlgorithm, History, Instance, Json,
    Posting, Progress, Result, Seam, Settings, Slot, Tag, ViewProof, Witness, ensure,
};

use self::Flaw::*;
use super::{adapter, each_case_can_fail, leak};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    RefusesAll,
    CountsItsRuns,
    Unblinded,
    SkipsEncumbered,
    SkipsRows,
    SkipsSlots,
    Zips,
    SkipsVersion,
}

/// Its slot is a salted digest of the total, and its proof a version and the openings.
struct Toy(Option<Flaw>, AtomicU8);

struct Total(Digest, Vec<Domain>);

fn slot(salt: Digest, exposure: Exposure) -> Digest {
    HashAlgorithm::Sha256.tagged(Tag::new("toy/slot/1"), &(salt, exposure))
}

impl Fold<Digest> for Total {
    fn post(&mut self, _: Posting<'_>) -> Result<()> {
        Ok(())
    }

    fn finish(self: Box<Self>, closing: &Closing) -> Result<(Digest, Carry)> {
        let exposure = Exposure::of(self.1.iter().zip(closing.balances.clone()))?;
        Ok((slot(self.0, exposure), Carry::default()))
    }
}

impl Toy {
    fn salt(&self, witness: &Witness<'_>) -> Digest {
        match self.0 {
            Some(Unblinded) => Digest::default(),
            Some(CountsItsRuns) => Digest::from_bytes([self.1.fetch_add(1, Ordering::SeqCst); 32]),
            _ => witness.secret,
        }
    }

    fn require(&self, holds: bool, unless: Flaw) -> Result<()> {
        ensure!(holds || self.0 == Some(unless), rejected, "it is not as it says: {unless:?}");
        Ok(())
    }
}

impl ViewProof for Toy {
    fn accumulate(&self, witness: &Witness<'_>) -> Result<Box<dyn Fold<Digest>>> {
        let domains = witness.period.accounts.iter().map(|account| account.domain.clone());
        Ok(Box::new(Total(self.salt(witness), domains.collect())))
    }

    fn prove(
        &self,
        instance: Instance<'_>,
        history: &dyn History,
        _: &Settings,
        _: &dyn Progress,
    ) -> Result<Json> {
        let mut openings = Vec::new();
        for (checkpoint, statement) in instance.view.periods() {
            history.witness(checkpoint.number, &mut |witness| {
                openings.push((self.salt(witness), statement.exposure.unwrap()));
                Ok(())
            })?;
        }
        Json::of(&(1, openings))
    }

    fn verify(&self, Instance { view, .. }: Instance<'_>, proof: &Json) -> Result<String> {
        let (version, openings): (u8, Vec<(Digest, Exposure)>) = proof.parse()?;
        ensure!(self.0 != Some(RefusesAll), rejected, "no");
        self.require(version == 1, SkipsVersion)?;
        self.require(openings.len() == view.table.len(), Zips)?;
        for ((checkpoint, statement), (salt, opened)) in view.periods().zip(openings) {
            let (shown, committed) =
                (statement.exposure, checkpoint.slot(Slot::ViewProof(&"toy".parse()?)));
            ensure!(shown.is_some_and(|shown| shown.total == opened.total), rejected, "the total");
            self.require(shown == Some(opened), SkipsEncumbered)?;
            self.require(statement.rows.is_empty(), SkipsRows)?;
            self.require(committed == Some(slot(salt, opened)), SkipsSlots)?;
        }
        Ok("the totals are those of the slots".to_owned())
    }
}

#[test]
fn each_case_for_view_proofs_can_fail() {
    each_case_can_fail(
        |flaw| adapter(Seam::ViewProof(leak(Toy(flaw, AtomicU8::new(0)))), None),
        &[
            (RefusesAll, "a proved view verifies"),
            (CountsItsRuns, "a replay gives the same slots"),
            (Unblinded, "slots are blinded"),
            (SkipsEncumbered, "another total is rejected"),
            (SkipsRows, "every row and cell follows from the proof"),
            (SkipsSlots, "another slot is rejected"),
            (Zips, "another range of periods is rejected"),
            (SkipsVersion, "every part of the proof is checked"),
        ],
    );
}
