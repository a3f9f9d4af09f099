//! Proofs of reserves that find whatever their commitment says, so that a test can give the core any
//! evidence, and a treasury that is audited with them.

use std::io::Cursor;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tpl_core::reserves::*;
use tpl_core::*;

use crate::treasury::{BTC, Treasury, now, registry};

pub(crate) const AUDITOR: u8 = 3;
pub(crate) const CUSTODIAN: u8 = 6;
/// When [`block`] was mined.
pub(crate) const MINED: &str = "2025-01-20T00:00:00Z";

/// What a claim's proof is to show, in BTC.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Script {
    /// The index of its one coin. With none, it lists no coin.
    coin: Option<u32>,
    floor: Option<i64>,
    unseen: Option<i64>,
    /// What was received and what was spent. With none, that is not checked.
    moves: Option<[i64; 2]>,
    /// Whether the prover must be told what to prove.
    needs_a_claim: bool,
}

struct Scripted {
    is_hiding: bool,
}

const KEY: &[Setting] = &[Setting::new("key", "")];
register!(
    Adapter::new("shown", "", Seam::Reserves(&Scripted { is_hiding: false })).with_settings(KEY)
);
register!(Adapter::new("other", "", Seam::Reserves(&Scripted { is_hiding: false })));
register!(Adapter::new("veiled", "", Seam::Reserves(&Scripted { is_hiding: true })));
register!(Adapter::new("toy-chain", "", Seam::Chain(&ToyChain(block))));

pub(crate) fn btc(whole: i64) -> Balance {
    Balance::from_sat(whole * BTC)
}

impl ProofOfReserves for Scripted {
    fn is_hiding(&self) -> bool {
        self.is_hiding
    }

    fn disclose(&self, _: &Inquiry<'_>, claims: &[Shown<'_>], _: &[Vec<u8>]) -> Result<Json> {
        for Shown { claim, amount, .. } in claims {
            let script: Script = serde_json::from_value(json!(claim.commitment)).unwrap();
            ensure!(amount.is_some() || !script.needs_a_claim, invalid, "say what to prove");
        }
        Ok(Json::Null)
    }

    fn verify(&self, inquiry: &Inquiry<'_>, claims: &[Shown<'_>], _: &Json) -> Result<Finding> {
        let mut finding = Finding::new("as scripted".to_owned());
        finding.pinned =
            inquiry.settings.all("key").iter().map(|key| key.parse().unwrap()).collect();
        for Shown { claim, .. } in claims {
            let script: Script = serde_json::from_value(json!(claim.commitment)).unwrap();
            let txid = Txid::from_bytes([2; 32]);
            finding.coins.extend(script.coin.map(|vout| OutPoint { txid, vout }));
            finding.floor = finding.floor.or(script.floor.map(btc));
            if let Some(unseen) = script.unseen {
                finding.unseen.insert(claim.subject.clone(), btc(unseen));
                finding.sample_draws = Some(300);
            }
            if let Some([received, spent]) = script.moves {
                let moves = finding.moves.get_or_insert_default();
                (moves.received, moves.spent) = (btc(received), btc(spent));
            }
        }
        Ok(finding)
    }
}

/// A chain whose first block is mainnet's, and whose every other one is the given block. It has no coin.
pub(crate) struct ToyChain(pub(crate) fn() -> Block);

pub(crate) fn block() -> Block {
    Block { height: 7, hash: BlockHash::from_bytes([3; 32]), time: MINED.parse().unwrap() }
}

impl ChainBackend for ToyChain {
    fn connect(&self, _: &Settings) -> Result<Box<dyn Chain>> {
        Ok(Box::new(Self(self.0)))
    }
}

impl Chain for ToyChain {
    fn describe(&self) -> String {
        "a toy".to_owned()
    }

    fn tip(&self) -> Result<Block> {
        Ok(self.0())
    }

    fn block(&self, height: u32) -> Result<Block> {
        let genesis = "000000000019d6689c085ae165831e934ff763ae46a2a6c172b3f1b60a8ce26f".parse()?;
        Ok(if height == 0 { Block { height, hash: genesis, ..self.0() } } else { self.0() })
    }

    fn scan(&self, _: &[String]) -> Result<(Block, Vec<Coin>)> {
        Ok((self.0(), Vec::new()))
    }

    fn coins_at(&self, _: Block, outpoints: &[OutPoint], _: &Bytes) -> Result<Vec<Option<Coin>>> {
        Ok(vec![None; outpoints.len()])
    }

    fn evidence(&self, _: Block, _: &[Coin]) -> Result<Bytes> {
        Ok(Bytes::default())
    }
}

/// A verifier's own choices.
#[derive(Default)]
pub(crate) struct Reader {
    pub(crate) requirements: Requirements,
    pub(crate) custodians: Vec<PublicKey>,
}

impl Reader {
    pub(crate) fn pinning(treasury: &Treasury, cosigner: u8) -> Self {
        let mut reader = Self::default();
        reader.requirements.cosigners.push(treasury.key(cosigner));
        reader
    }

    pub(crate) fn verify(&self, treasury: &Treasury, file: &[u8]) -> Verdict {
        let mut settings: Settings = [("toy-chain.on", "")].into_iter().collect();
        self.custodians.iter().for_each(|key| settings.add("shown.key", key.to_string()));
        let (registry, identity) = (registry(), treasury.identity());
        let mut verifier = Verifier::new(&registry, Some(&identity), &settings, now());
        verifier.requirements = &self.requirements;
        verifier.verify(Cursor::new(file))
    }

    /// The verified view of `policy`, made with all that it can carry of reserves.
    #[track_caller]
    pub(crate) fn read(&self, treasury: &Treasury, policy: &str) -> VerifiedView {
        let verdict = self.verify(treasury, &treasury.view_with_reserves(policy));
        verdict.verified().unwrap_or_else(|| panic!("{:#?}", verdict.checks())).clone()
    }
}

/// Proved, stated, vouched, books only and independent, in whole BTC.
pub(crate) fn classes(verified: &VerifiedView) -> [i64; 5] {
    let Backing { proved, stated, vouched, books_only, independent, .. } =
        verified.backing().unwrap();
    [proved, stated, vouched, books_only, independent].map(|class| {
        assert_eq!(class.to_sat() % BTC, 0);
        class.to_sat() / BTC
    })
}

/// Asserts that the opening lines hold each of `phrases`.
#[track_caller]
pub(crate) fn assert_says(verified: &VerifiedView, phrases: &[&str]) {
    let lines =
        [vec![verified.headline()], verified.warnings(), verified.details()].concat().join("\n");
    phrases
        .iter()
        .for_each(|phrase| assert!(lines.contains(phrase), "{phrase:?} is not in:\n{lines}"));
}

impl Treasury {
    /// A ledger with 60 BTC in `cold` and 40 at `exchange` since early January, and an enrolled auditor.
    pub(crate) fn funded() -> Self {
        let treasury = Self::new();
        treasury.append(&[
            ("2025-01-01", "external", "cold", 60),
            ("2025-01-02", "external", "exchange", 40),
        ]);
        treasury.enrol("Audit LLP", AUDITOR);
        treasury
    }

    pub(crate) fn enrol(&self, name: &str, byte: u8) {
        let party = Party { name: name.parse().unwrap(), key: self.key(byte) };
        self.change_terms(|terms| terms.cosigners.push(Cosigner { party, required: false }));
        self.change_key(Role::Cosigner, None, Some(byte), false, false);
    }

    pub(crate) fn change_domain(
        &self,
        name: &str,
        kind: DomainKind,
        change: impl FnOnce(&mut Domain),
    ) {
        let mut domain = Domain::new(name.parse().unwrap(), kind);
        change(&mut domain);
        self.write(|transaction| transaction.declare(domain)).unwrap();
    }

    /// Logs `claim` under a rule that tolerates any difference.
    pub(crate) fn log_claim(&self, claim: Claim, whole_btc: i64) {
        let logged = self.write(|transaction| {
            if let Subject::Domain(domain) = &claim.subject {
                let mut rule = Rule::new(domain.clone(), claim.adapter.clone());
                (rule.signer, rule.tolerance_sat) = (claim.signer.clone(), Amount::MAX.to_sat());
                transaction.set_reserves_rule(rule)?;
            }
            transaction.attest_reserves(Attestation::new(claim, btc(whole_btc)), &[])
        });
        logged.unwrap();
    }

    /// Attests coins at [`block`], whose proof will find what `script` says.
    pub(crate) fn prove(&self, domain: &str, adapter: &str, whole_btc: i64, script: Value) {
        let (domain, adapter) = (domain.parse().unwrap(), adapter.parse().unwrap());
        self.log_claim(
            Claim::on_chain(domain, adapter, block(), Json::of(&script).unwrap()),
            whole_btc,
        );
    }

    /// Attests a counterparty's word, signed by the key `signer` or by none.
    pub(crate) fn state(&self, domain: &str, signer: Option<u8>, time: &str, whole_btc: i64) {
        let mut claim = unsigned(Subject::Domain(domain.parse().unwrap()), "shown", time);
        claim.signer = signer.map(|byte| self.key(byte));
        self.log_claim(claim, whole_btc);
    }

    pub(crate) fn owe(&self, adapter: &str, time: &str, whole_btc: i64) {
        self.log_claim(unsigned(Subject::Liabilities, adapter, time), whole_btc);
    }

    /// Has the key `byte` replay all, cosign, and sign its scopes.
    pub(crate) fn audit(&self, byte: u8, reader: &Reader, confirmed: &[&str]) {
        let verified = reader.read(self, "auditor");
        let confirmed: Vec<Confirmation> =
            confirmed.iter().map(|text| text.parse().unwrap()).collect();
        self.cosign(byte, verified.view().through.index() + 1);
        for scope in verified.scopes(&confirmed).unwrap() {
            let signed = self.sign_scope(byte, scope);
            self.write(|transaction| transaction.add_scope(&signed)).unwrap();
        }
    }

    pub(crate) fn sign_scope(&self, byte: u8, scope: Scope) -> SignedScope {
        let signed = self.ledger.read(|books| books.checkpoint(scope.period)).unwrap();
        scope.sign(self.ledger.suite(), &signed.checkpoint, self.signer(byte).as_ref()).unwrap()
    }

    pub(crate) fn view_with_reserves(&self, policy: &str) -> Vec<u8> {
        let mut request = ViewRequest::new(policy, now());
        request.reserves = true;
        self.view_for(&request)
    }
}

fn unsigned(subject: Subject, adapter: &str, time: &str) -> Claim {
    Claim::new(
        subject,
        adapter.parse().unwrap(),
        time.parse().unwrap(),
        Json::of(&json!({})).unwrap(),
    )
}
