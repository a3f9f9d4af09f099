//! A proof of reserves that believes its claims, so that a test can say which coins a treasury has.

use tpl_core::reserves::{
    Attestation, Claim, Exception, Finding, Inquiry, ProofOfReserves, Rule, Shown, Subject,
};
use tpl_core::*;

use crate::books::{btc, time};
use crate::treasury::Treasury;

const ADAPTER: &str = "believed";

struct Believed;

register!(Adapter::new(ADAPTER, "Believes its claims", Seam::Reserves(&Believed)));

impl ProofOfReserves for Believed {
    fn is_hiding(&self) -> bool {
        false
    }

    fn disclose(&self, _: &Inquiry<'_>, _: &[Shown<'_>], _: &[Vec<u8>]) -> Result<Json> {
        Ok(Json::Null)
    }

    fn verify(&self, _: &Inquiry<'_>, claims: &[Shown<'_>], _: &Json) -> Result<Finding> {
        let mut finding: Finding = Finding::new("believed".to_owned());
        for shown in claims {
            let (coins, tags): (Vec<OutPoint>, Vec<Digest>) = shown.claim.commitment.parse()?;
            finding.coins.extend(coins);
            finding.tags.extend(tags);
        }
        Ok(finding)
    }
}

/// A claim on someone's word, about the domain `name` or else the liabilities.
pub(crate) fn claim(name: Option<&str>, day: &str, coins: &[OutPoint], tags: &[Digest]) -> Claim {
    let subject: Subject =
        name.map_or(Subject::Liabilities, |name| Subject::Domain(name.parse().unwrap()));
    Claim::new(subject, ADAPTER.parse().unwrap(), time(day), Json::of(&(coins, tags)).unwrap())
}

/// A claim at a block, which only a view without records can have without a source for Bitcoin.
pub(crate) fn claim_on_chain(name: &str, day: &str) -> Claim {
    let mut claim: Claim = claim(Some(name), day, &[], &[]);
    claim.block = Some(Block { height: 1, hash: BlockHash::from_bytes([1; 32]), time: claim.time });
    claim
}

impl Treasury {
    pub(crate) fn attest(&self, claim: Claim, whole_btc: i64) {
        let attested = self.write(|transaction| {
            if let Subject::Domain(name) = &claim.subject {
                transaction.set_reserves_rule(Rule::new(name.clone(), claim.adapter.clone()))?;
            }
            transaction.attest_reserves(Attestation { claim, amount: btc(whole_btc) }, &[])
        });
        attested.unwrap();
    }

    pub(crate) fn except(&self, domain: &str, day: &str, reason: &str) {
        let exception = Exception {
            domain: domain.parse().unwrap(),
            day: day.parse().unwrap(),
            reason: reason.to_owned(),
        };
        self.write(|transaction| transaction.except_reserves(exception)).unwrap();
    }
}
