use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use tpl_core::conformance::{Fixture, Holding, ReservesFixture};
use tpl_core::reserves::{
    Attestation, Booked, Claim, Finding, Inquiry, Prepared, ProofOfReserves, Shown,
};
use tpl_core::{
    Balance, Bytes, Chain, Coin, Error, Json, LedgerId, OutPoint, Result, Script, Seam, decode,
    encode, ensure,
};

use self::Flaw::*;
use super::{adapter, each_case_can_fail, leak};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    Rounds,
    SaysNothing,
    SkipsAmount,
    SkipsSubject,
    SkipsTime,
    SkipsLedger,
    SkipsSigner,
    BlockIsOptional,
    SkipsCommitment,
    SkipsVersion,
    Zips,
    SkipsExistence,
    SkipsValue,
    SkipsScript,
    PassesOffline,
    RejectsOffline,
    ReportsNoCoin,
    SkipsRepeats,
    CommitsInTheClear,
    BalanceIsUnblinded,
}

/// Compares each field of a claim with a copy in the proof, so that any comparison can be left out.
struct Toy(Option<Flaw>);

#[derive(Serialize, Deserialize)]
struct Backing {
    version: u8,
    ledger: LedgerId,
    claim: Claim,
    coins: Vec<Coin>,
}

fn sum(coins: &[Coin]) -> Balance {
    Balance::from_sat(coins.iter().map(|coin| coin.value_sat.cast_signed()).sum())
}

impl Toy {
    fn require(&self, holds: bool, unless: Flaw) -> Result<()> {
        ensure!(holds || self.0 == Some(unless), rejected, "it is not as it says: {unless:?}");
        Ok(())
    }

    fn check(&self, inquiry: &Inquiry<'_>, shown: &Shown<'_>, backing: &Backing) -> Result<()> {
        let (claim, Backing { version, ledger, claim: copy, coins }) = (shown.claim, backing);
        self.require(*version == 1, SkipsVersion)?;
        self.require(*ledger == inquiry.suite.ledger(), SkipsLedger)?;
        self.require(shown.amount.is_none_or(|amount| amount == sum(coins)), SkipsAmount)?;
        self.require(claim.subject == copy.subject && claim.adapter == copy.adapter, SkipsSubject)?;
        self.require(claim.signer == copy.signer, SkipsSigner)?;
        self.require(claim.commitment == copy.commitment, SkipsCommitment)?;
        self.require(claim.block.is_some(), BlockIsOptional)?;
        let is_same_block = claim.block.is_none_or(|block| Some(block) == copy.block);
        self.require(claim.time == copy.time && is_same_block, SkipsTime)?;
        let chain = match (inquiry.chain(), self.0) {
            (Err(_), Some(PassesOffline)) => return Ok(()),
            (Err(error), Some(RejectsOffline)) => return Err(Error::rejected(error)),
            (chain, _) => chain?,
        };
        let outpoints: Vec<OutPoint> = coins.iter().map(|coin| coin.outpoint).collect();
        let found = chain.coins_at(chain.tip()?, &outpoints, &Bytes::default())?;
        for (coin, real) in coins.iter().zip(found) {
            self.require(real.is_some(), SkipsExistence)?;
            let Some(real) = real else { continue };
            self.require(
                (real.value_sat, real.height) == (coin.value_sat, coin.height),
                SkipsValue,
            )?;
            self.require(real.script == coin.script, SkipsScript)?;
        }
        Ok(())
    }
}

impl ProofOfReserves for Toy {
    fn is_hiding(&self) -> bool {
        true
    }

    fn commit_balance(&self, booked: Booked) -> Option<Bytes> {
        (self.0 == Some(BalanceIsUnblinded)).then(|| Bytes(encode(&booked.balance)))
    }

    fn disclose(
        &self,
        inquiry: &Inquiry<'_>,
        claims: &[Shown<'_>],
        all: &[Vec<u8>],
    ) -> Result<Json> {
        let backings = claims.iter().zip(all).map(|(shown, witness)| Backing {
            version: 1,
            ledger: inquiry.suite.ledger(),
            claim: shown.claim.clone(),
            coins: decode(witness).unwrap(),
        });
        Json::of(&backings.collect::<Vec<Backing>>())
    }

    fn verify(&self, inquiry: &Inquiry<'_>, claims: &[Shown<'_>], proof: &Json) -> Result<Finding> {
        let backings: Vec<Backing> = proof.parse()?;
        self.require(backings.len() == claims.len(), Zips)?;
        let mut seen = BTreeSet::new();
        for (shown, backing) in claims.iter().zip(&backings) {
            self.check(inquiry, shown, backing)?;
            self.require(
                backing.coins.iter().all(|coin| seen.insert(coin.outpoint)),
                SkipsRepeats,
            )?;
        }
        let mut finding =
            Finding::new(if self.0 == Some(SaysNothing) { "" } else { "fine" }.into());
        finding.coins.extend(seen.into_iter().filter(|_| self.0 != Some(ReportsNoCoin)));
        Ok(finding)
    }
}

impl ReservesFixture for Toy {
    fn coins(&self, holding: &Holding<'_>) -> Result<Vec<Coin>> {
        let coin =
            |(index, amount): (usize, _)| holding.coin(index, Script::from_bytes(vec![81]), amount);
        Ok(holding.amounts.iter().copied().enumerate().map(coin).collect())
    }

    fn attest(&self, holding: &Holding<'_>, coins: &[Coin], _: &dyn Chain) -> Result<Prepared> {
        let amount = sum(coins).plus(Balance::from_sat((self.0 == Some(Rounds)).into()))?;
        let commitment =
            Json::Integer(if self.0 == Some(CommitsInTheClear) { amount.to_sat() } else { 0 });
        let claim =
            Claim::on_chain(holding.domain.clone(), "toy".parse()?, holding.block, commitment);
        Ok(Prepared::new(Attestation::new(claim, amount), encode(coins)))
    }
}

#[test]
fn each_case_for_proofs_of_reserves_can_fail() {
    each_case_can_fail(
        |flaw| {
            let toy = leak(Toy(flaw));
            adapter(Seam::Reserves(toy), Some(Fixture::Reserves(toy)))
        },
        &[
            (Rounds, "an attestation is of what was held"),
            (SaysNothing, "the proofs of one domain and of two verify"),
            (SkipsAmount, "another amount is rejected"),
            (SkipsSubject, "another subject is rejected"),
            (SkipsTime, "another time or block is rejected"),
            (SkipsLedger, "another ledger is rejected"),
            (SkipsSigner, "another signer is rejected"),
            (BlockIsOptional, "a claim cannot gain or lose its block"),
            (SkipsCommitment, "every part of the commitment is checked"),
            (SkipsVersion, "every part of the proof is checked"),
            (Zips, "there is one proof for each claim"),
            (SkipsExistence, "coins are held against the verifier's chain"),
            (SkipsValue, "coins are held against the verifier's chain"),
            (SkipsScript, "coins are held against the verifier's chain"),
            (PassesOffline, "without a chain, coins are left open"),
            (RejectsOffline, "without a chain, coins are left open"),
            (ReportsNoCoin, "coins are reported, so that no other adapter counts them"),
            (SkipsRepeats, "a coin does not count in two domains"),
            (CommitsInTheClear, "a hiding proof does not spell out the amount"),
            (BalanceIsUnblinded, "a commitment to a balance follows from both balance and secret"),
        ],
    );
}
