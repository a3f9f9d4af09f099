//! A proof of reserves that believes its claims, so that a test can say which coins a treasury has.

use tpl_core::reserves::{
    Attestation, Claim, Exception, Finding, Inquiry, Moves, ProofOfReserves, Rule, Shown, Subject,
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

    /// The verifier's settings say what a real adapter would find out: `key` is a pinned signer, and
    /// `spent` the BTC that were spent before the period's end.
    fn verify(&self, inquiry: &Inquiry<'_>, claims: &[Shown<'_>], _: &Json) -> Result<Finding> {
        let mut finding = Finding::new("believed".to_owned());
        finding.pinned.extend(inquiry.settings.get("key").map(|_| custodian()));
        finding.moves = inquiry.settings.parse("spent")?.map(|spent| {
            let mut moves = Moves::default();
            moves.spent = btc(spent);
            moves
        });
        for shown in claims {
            let (coins, tags): (Vec<OutPoint>, Vec<Digest>) = shown.claim.commitment.parse()?;
            finding.coins.extend(coins);
            finding.tags.extend(tags);
        }
        Ok(finding)
    }
}

/// A key of the adapter's own kind.
fn custodian() -> PublicKey {
    PublicKey::from_bytes(vec![7; 91])
}

/// A claim on someone's word, about the domain `name` or else the liabilities.
pub(crate) fn claim(name: Option<&str>, day: &str, coins: &[OutPoint], tags: &[Digest]) -> Claim {
    let subject = name.map_or(Subject::Liabilities, |name| Subject::Domain(name.parse().unwrap()));
    let commitment = Json::of(&(coins, tags)).unwrap();
    let mut claim = Claim::new(subject, ADAPTER.parse().unwrap(), time(day), commitment);
    claim.signer = name.map(|_| custodian());
    claim
}

/// A claim at a block, which only a view without records can have without a source for Bitcoin.
pub(crate) fn claim_on_chain(name: &str, day: &str) -> Claim {
    let mut claim = claim(Some(name), day, &[], &[]);
    claim.block = Some(Block { height: 1, hash: BlockHash::from_bytes([1; 32]), time: claim.time });
    claim
}

impl Treasury {
    pub(crate) fn attest(&self, claim: Claim, whole_btc: i64) {
        let attested = self.write(|transaction| {
            if let Subject::Domain(name) = &claim.subject {
                let mut rule = Rule::new(name.clone(), claim.adapter.clone());
                rule.signer.clone_from(&claim.signer);
                transaction.set_reserves_rule(rule)?;
            }
            transaction.attest_reserves(Attestation::new(claim, btc(whole_btc)), &[])
        });
        attested.unwrap();
    }

    pub(crate) fn except(&self, domain: &str, day: &str, reason: &str) {
        let exception =
            Exception::new(domain.parse().unwrap(), day.parse().unwrap(), reason.into());
        self.write(|transaction| transaction.except_reserves(exception)).unwrap();
    }
}

/// What covers `cold` and `collateral` in March, each as on-chain and stated.
fn covered(treasury: &Treasury) -> [[Balance; 2]; 2] {
    let march = CheckpointNumber::from_index(2).unwrap();
    ["cold", "collateral"].map(|name| {
        let parts = treasury.ledger.read(|books| {
            Ok(books.reserves(march)?.coverage.domains[books.state().find_domain(name)?.index()])
        });
        parts.map(|parts| [parts.on_chain, parts.stated]).unwrap()
    })
}

/// `cold` is proved at block 1 on 20 March, and `collateral` as `change` has it.
fn at_two_blocks(change: fn(&mut Block)) -> (Treasury, Claim) {
    let treasury = Treasury::toy();
    treasury.attest(claim_on_chain("cold", "2025-03-20"), 65);
    let mut later = claim_on_chain("collateral", "2025-03-20");
    let mut block = later.block.unwrap();
    change(&mut block);
    (later.block, later.time) = (Some(block), block.time);
    treasury.attest(later.clone(), 20);
    (treasury, later)
}

#[test]
fn coins_at_two_blocks_stop_the_close_until_all_are_proved_at_the_newer() {
    let changes: [fn(&mut Block); 3] = [
        |block| block.height = 2,
        |block| block.hash = BlockHash::from_bytes([2; 32]),
        |block| (block.height, block.time) = (0, time("2025-03-21")),
    ];
    for change in changes {
        let (treasury, mut later) = at_two_blocks(change);
        let closed = treasury.write(|transaction| transaction.close("2025-03-31".parse()?));
        let refusal = closed.unwrap_err().to_string();
        let remedy = format!("Attest anew at block {}", later.block.unwrap().height);
        assert!(refusal.contains("\"cold\": its coins are proved at block 1 (0101"), "{refusal}");
        assert!(refusal.contains(&remedy) && !refusal.contains("collateral"), "{refusal}");

        later.subject = Subject::Domain("cold".parse().unwrap());
        treasury.attest(later, 65);
        treasury.close("2025-03-31");
        assert_eq!(covered(&treasury), [[65, 0], [20, 0]].map(|parts| parts.map(btc)));
    }
}

#[test]
fn an_exception_does_not_let_coins_count_at_a_second_block() {
    let (treasury, later) = at_two_blocks(|block| block.height = 2);
    treasury.except("cold", "2025-03-20", "a signer is away");
    treasury.close("2025-03-31");
    assert_eq!(covered(&treasury), [[0, 0], [20, 0]].map(|parts| parts.map(btc)));
    let march = CheckpointNumber::from_index(2).unwrap();
    let closed = treasury.ledger.read(|books| books.reserves(march)).unwrap();
    assert_eq!(closed.assets, [Attestation::new(later, btc(20))]);
    let hash = "01".repeat(32);
    assert_eq!(
        closed.coverage.exceptions[0].discrepancies[0].to_string(),
        format!("its coins are proved at block 1 ({hash}), and the period's at block 2 ({hash})")
    );
}

#[test]
fn a_claim_with_neither_block_nor_signer_covers_nothing() {
    let treasury = Treasury::toy();
    let mut nobodys = claim(Some("cold"), "2025-03-20", &[], &[]);
    nobodys.signer = None;
    treasury.attest(nobodys, 65);
    treasury.attest(claim(Some("collateral"), "2025-03-20", &[], &[]), 20);
    treasury.close("2025-03-31");
    assert_eq!(covered(&treasury), [[0, 0], [0, 20]].map(|parts| parts.map(btc)));
}

#[test]
fn a_signers_key_is_neither_empty_nor_huge() {
    let treasury = Treasury::toy();
    for (bytes, is_taken) in [(0, false), (1, true), (4096, true), (4097, false)] {
        let mut rule = Rule::new("cold".parse().unwrap(), ADAPTER.parse().unwrap());
        rule.signer = Some(PublicKey::from_bytes(vec![7; bytes]));
        let outcome = treasury.write(|transaction| transaction.set_reserves_rule(rule));
        let refusal = Error::invalid("a signer's key has 1 to 4096 bytes");
        assert_eq!(outcome.err(), (!is_taken).then_some(refusal), "{bytes}");
    }
}
