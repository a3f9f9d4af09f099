//! The contract of a [`ProofOfReserves`].

use std::fmt::Display;
use std::path::PathBuf;

use super::case::{self, Clause, must_leave_open, must_reject};
use super::company::Company;
use super::utxos::{self, TIP, Utxos};
use super::{Case, Fixture, Holding, Lab, ReservesFixture, tamper};
use crate::reserves::{Booked, Claim, Finding, Inquiry, Prepared, ProofOfReserves, Shown, Subject};
use crate::{
    Adapter, Amount, Balance, Bytes, Chain, Coin, Error, Exposure, Json, OutPoint, Result, Script,
    Settings, Suite, Timestamp, ensure,
};

const COINS: u32 = 3;

/// An adapter with its fixture, in one ledger.
pub(super) struct Prover {
    lab: Lab,
    name: &'static str,
    adapter: &'static dyn ProofOfReserves,
    fixture: &'static dyn ReservesFixture,
    suite: Suite,
    settings: Settings,
    amounts: Vec<Amount>,
    pub(super) folder: PathBuf,
}

/// All that a verifier is given of one period, and the world in which it checks that.
#[derive(Clone)]
pub(super) struct Exhibit {
    suite: Suite,
    pub(super) claims: Vec<(Claim, Option<Balance>)>,
    /// The adapter's commitment to what the books say, for each claim.
    balances: Vec<Option<Bytes>>,
    total: Balance,
    chain: Option<Utxos>,
    pub(super) proof: Json,
}

impl Exhibit {
    fn ask<T>(
        &self,
        settings: &Settings,
        question: impl FnOnce(&Inquiry<'_>, &[Shown<'_>]) -> Result<T>,
    ) -> Result<T> {
        let no_chain = Error::unavailable("no source for Bitcoin was given");
        let chain = self.chain.as_ref().map(|chain| chain as &dyn Chain).ok_or(&no_chain);
        let checkpoint = super::lab::derive(&"checkpoint");
        let inquiry = Inquiry {
            exposure: Some(Exposure { total: self.total, encumbered: Balance::ZERO }),
            ..Inquiry::new(&self.suite, checkpoint, settings, chain)
        };
        let shown = self.claims.iter().zip(&self.balances).map(|((claim, amount), balance)| {
            Shown { balance: balance.as_ref(), ..Shown::new(claim, *amount) }
        });
        question(&inquiry, &shown.collect::<Vec<Shown<'_>>>())
    }
}

/// A domain's name, and the holder whose keys and coins it claims.
type Owner = (&'static str, u8);

pub(super) const COLD: Owner = ("cold", 0);

impl Prover {
    pub(super) fn new(
        lab: &Lab,
        descriptor: Adapter,
        adapter: &'static dyn ProofOfReserves,
        coins: u32,
    ) -> Result<Self> {
        let Some(Fixture::Reserves(fixture)) = descriptor.fixture else {
            return Err(Error::unavailable("it has no fixture that makes an attestation"));
        };
        let amount =
            |coin: u32| Amount::from_sat(1_000_000 + lab.below(99_000_000, ("coin", coin)));
        Ok(Self {
            lab: lab.clone(),
            name: descriptor.name,
            adapter,
            fixture,
            suite: *Company::new(lab, "Example Corp")?.suite(),
            settings: lab.settings.scoped(descriptor.name),
            amounts: (0..coins).map(amount).collect::<Result<_>>()?,
            folder: lab.folder()?,
        })
    }

    fn holding(&self, (domain, holder): Owner) -> Result<Holding<'_>> {
        Ok(Holding {
            suite: &self.suite,
            domain: domain.parse()?,
            block: utxos::block(TIP)?,
            amounts: &self.amounts,
            settings: &self.settings,
            folder: &self.folder,
            seed: self.lab.secret(("holder", holder)),
        })
    }

    pub(super) fn coins(&self, owner: Owner) -> Result<Vec<Coin>> {
        self.fixture.coins(&self.holding(owner)?)
    }

    pub(super) fn attest(&self, owner: Owner, coins: &[Coin]) -> Result<Prepared> {
        self.fixture.attest(&self.holding(owner)?, coins, &chain_of(coins))
    }

    /// Proves `attested` together. A view without records has no amounts.
    pub(super) fn exhibit(
        &self,
        attested: &[&Prepared],
        coins: &[Coin],
        has_amounts: bool,
    ) -> Result<Exhibit> {
        let attestations = || attested.iter().map(|prepared| &prepared.attestation);
        let books = attestations().map(|each| Booked {
            balance: each.amount,
            secret: self.lab.digest(("booked", &each.claim.subject)),
        });
        let books: Vec<Booked> = books.collect();
        let mut exhibit = Exhibit {
            suite: self.suite,
            balances: books.iter().map(|booked| self.adapter.commit_balance(*booked)).collect(),
            claims: attestations()
                .map(|each| (each.claim.clone(), has_amounts.then_some(each.amount)))
                .collect(),
            total: Balance::sum(attestations().map(|each| each.amount))?,
            chain: Some(chain_of(coins)),
            proof: Json::Null,
        };
        let witnesses: Vec<Vec<u8>> = attested.iter().map(|each| each.witness.clone()).collect();
        let settings = self.fixture.prover_settings(&self.holding(COLD)?);
        exhibit.proof = exhibit.ask(&settings, |inquiry, claims| {
            let claims = claims.iter().zip(&books);
            let claims = claims.map(|(shown, booked)| Shown { booked: Some(*booked), ..*shown });
            self.adapter.disclose(inquiry, &claims.collect::<Vec<Shown<'_>>>(), &witnesses)
        })?;
        Ok(exhibit)
    }

    pub(super) fn verify(&self, exhibit: &Exhibit) -> Result<Finding> {
        let settings = self.fixture.verifier_settings(&self.holding(COLD)?);
        exhibit
            .ask(&settings, |inquiry, claims| self.adapter.verify(inquiry, claims, &exhibit.proof))
    }
}

fn chain_of(coins: &[Coin]) -> Utxos {
    Utxos(coins.iter().map(|coin| (coin.outpoint, coin.clone())).collect())
}

struct Trial {
    prover: Prover,
    coins: Vec<Coin>,
    attested: Prepared,
    /// The proof with its amount and, if the adapter is hiding, the proof without.
    exhibits: Vec<Exhibit>,
    /// The proof of that domain and another.
    pair: Exhibit,
}

const CLAUSES: &[Clause<Trial>] = &[
    ("an attestation is of what was held", attests_the_holding),
    ("the proofs of one domain and of two verify", honest),
    ("another amount is rejected", other_amount),
    ("another subject is rejected", other_subject),
    ("another time or block is rejected", other_time),
    ("another ledger is rejected", other_ledger),
    ("another signer is rejected", other_signer),
    ("a claim cannot gain or lose its block", gained_block),
    ("every part of the commitment is checked", commitment),
    ("every part of the proof is checked", proof),
    ("there is one proof for each claim", counts),
    ("coins are held against the verifier's chain", real_coins),
    ("without a chain, coins are left open", no_chain),
    ("coins are reported, so that no other adapter counts them", reports_coins),
    ("a coin does not count in two domains", counted_twice),
    ("a hiding proof does not spell out the amount", hides),
    ("a commitment to a balance follows from both balance and secret", balance_commitment),
];

pub(super) fn examine(
    lab: &Lab,
    descriptor: Adapter,
    adapter: &'static dyn ProofOfReserves,
) -> Result<Vec<Case>> {
    const HOT: Owner = ("hot", 1);
    let prover = Prover::new(lab, descriptor, adapter, COINS)?;
    let (coins, other_coins) = (prover.coins(COLD)?, prover.coins(HOT)?);
    let (attested, other) = (prover.attest(COLD, &coins)?, prover.attest(HOT, &other_coins)?);
    let mut exhibits = vec![prover.exhibit(&[&attested], &coins, true)?];
    if adapter.is_hiding() {
        exhibits.push(prover.exhibit(&[&attested], &coins, false)?);
    }
    let pair = prover.exhibit(&[&attested, &other], &[&coins[..], &other_coins].concat(), true)?;
    Ok(case::run(&Trial { prover, coins, attested, exhibits, pair }, CLAUSES))
}

impl Trial {
    fn claim(&self) -> &Claim {
        &self.attested.attestation.claim
    }

    /// The holder's own coins. None unless the claim counts as proved on-chain.
    fn own_coins(&self) -> impl Iterator<Item = &Coin> {
        self.coins.iter().take(COINS as usize).filter(|_| self.claim().block.is_some())
    }

    /// Requires each honest proof to be rejected once `change` has been made.
    fn rejects(&self, lie: impl Display, change: impl Fn(&mut Exhibit)) -> Result<()> {
        self.exhibits.iter().cloned().try_for_each(|mut exhibit| {
            change(&mut exhibit);
            must_reject(&lie, self.prover.verify(&exhibit))
        })
    }

    fn rejects_claim(&self, lie: impl Display, claim: Claim) -> Result<()> {
        self.rejects(lie, |exhibit| exhibit.claims[0].0 = claim.clone())
    }

    fn each_part_counts(&self, part: fn(&mut Exhibit) -> &mut Json) -> Result<()> {
        self.exhibits.iter().try_for_each(|honest| {
            tamper::each_part_counts(part(&mut honest.clone()), |value| {
                let mut exhibit = honest.clone();
                *part(&mut exhibit) = value.clone();
                self.prover.verify(&exhibit).ok()
            })
        })
    }
}

fn attests_the_holding(trial: &Trial) -> Result<()> {
    let (holding, claim) = (trial.prover.holding(COLD)?, trial.claim());
    claim.check()?;
    let held = Balance::sum(holding.amounts.iter().map(|amount| (*amount).into()))?;
    let attested = trial.attested.attestation.amount;
    ensure!(attested == held, rejected, "{attested} BTC are attested, and {held} BTC were held");
    ensure!(
        claim.adapter.as_str() == trial.prover.name
            && claim.subject == Subject::Domain(holding.domain)
            && claim.time == holding.block.time
            && claim.block.is_none_or(|block| block == holding.block),
        rejected,
        "the claim names another adapter, domain, time or block"
    );
    ensure!(
        claim.block.is_none() || trial.coins.len() >= holding.amounts.len(),
        rejected,
        "the claim has a block, and the fixture has no coins for it"
    );
    Ok(())
}

fn honest(trial: &Trial) -> Result<()> {
    for exhibit in trial.exhibits.iter().chain([&trial.pair]) {
        let finding = trial.prover.verify(exhibit)?;
        ensure!(!finding.detail.is_empty(), rejected, "the finding does not say what was shown");
    }
    Ok(())
}

fn other_amount(trial: &Trial) -> Result<()> {
    for change_sat in [1, -1] {
        let mut exhibit = trial.exhibits[0].clone();
        let amount = exhibit.total.plus(Balance::from_sat(change_sat))?;
        exhibit.claims[0].1 = Some(amount);
        must_reject(format_args!("{amount} BTC"), trial.prover.verify(&exhibit))?;
    }
    Ok(())
}

fn other_subject(trial: &Trial) -> Result<()> {
    [Subject::Domain("other".parse()?), Subject::Liabilities].into_iter().try_for_each(|subject| {
        trial.rejects_claim(subject.clone(), Claim { subject, ..trial.claim().clone() })
    })
}

fn other_time(trial: &Trial) -> Result<()> {
    let earlier = utxos::block(TIP - 1)?;
    let mut claim = trial.claim().clone();
    claim.block = claim.block.map(|_| earlier);
    claim.time = match claim.block {
        Some(block) => block.time,
        None => Timestamp::from_unix(claim.time.to_unix() + 1)?,
    };
    trial.rejects_claim(claim.time, claim)
}

fn other_ledger(trial: &Trial) -> Result<()> {
    let other = *Company::new(&trial.prover.lab, "Other Corp")?.suite();
    trial.rejects("the proof of another ledger", |exhibit| exhibit.suite = other)
}

fn other_signer(trial: &Trial) -> Result<()> {
    let Prover { lab, suite, .. } = &trial.prover;
    let stranger = suite.scheme().signer(&lab.secret("stranger"))?.public_key();
    let mut signers = [Some(stranger), None].into_iter().filter(|key| *key != trial.claim().signer);
    signers.try_for_each(|signer| {
        let lie = format!("the signer {signer:?}");
        trial.rejects_claim(lie, Claim { signer, ..trial.claim().clone() })
    })
}

fn gained_block(trial: &Trial) -> Result<()> {
    let (block, lie) = match trial.claim().block {
        Some(_) => (None, "a claim about coins without its block"),
        None => (Some(utxos::block(TIP)?), "a mere word that poses as proved on-chain"),
    };
    trial.rejects_claim(lie, Claim { block, ..trial.claim().clone() })
}

fn commitment(trial: &Trial) -> Result<()> {
    trial.each_part_counts(|exhibit| &mut exhibit.claims[0].0.commitment)
}

fn proof(trial: &Trial) -> Result<()> {
    trial.each_part_counts(|exhibit| &mut exhibit.proof)
}

fn counts(Trial { prover, exhibits, pair, .. }: &Trial) -> Result<()> {
    let short = Exhibit { proof: exhibits[0].proof.clone(), ..pair.clone() };
    must_reject("a second claim without a proof", prover.verify(&short))?;
    let long = Exhibit { claims: exhibits[0].claims.clone(), ..pair.clone() };
    must_reject("a second proof without a claim", prover.verify(&long))
}

fn real_coins(trial: &Trial) -> Result<()> {
    for coin in trial.own_coins() {
        let script = Script::from_bytes([&[0x00, 0x14][..], &[7; 20]].concat());
        for (lie, real) in [
            ("a coin that does not exist", None),
            (
                "a coin that holds less",
                Some(Coin { value_sat: coin.value_sat - 1, ..coin.clone() }),
            ),
            ("a stranger's coin", Some(Coin { script, ..coin.clone() })),
        ] {
            let others = trial.coins.iter().filter(|other| other.outpoint != coin.outpoint);
            let chain = chain_of(&others.cloned().chain(real).collect::<Vec<Coin>>());
            trial.rejects(lie, |exhibit| exhibit.chain = Some(chain.clone()))?;
        }
    }
    Ok(())
}

fn no_chain(trial: &Trial) -> Result<()> {
    let exhibit = Exhibit { chain: None, ..trial.exhibits[0].clone() };
    match trial.claim().block {
        Some(_) => must_leave_open("a proof of coins", trial.prover.verify(&exhibit)),
        None => Ok(()),
    }
}

fn reports_coins(trial: &Trial) -> Result<()> {
    for exhibit in &trial.exhibits {
        let Finding { coins, listed, .. } = trial.prover.verify(exhibit)?;
        for outpoint in trial.own_coins().map(|coin| coin.outpoint) {
            let reported: [&[OutPoint]; 2] = [&coins, &listed];
            let is_reported = reported.iter().any(|list| list.contains(&outpoint));
            ensure!(is_reported, rejected, "the finding lacks the coin {outpoint}");
        }
    }
    Ok(())
}

fn counted_twice(Trial { prover, coins, attested, .. }: &Trial) -> Result<()> {
    if attested.attestation.claim.block.is_none() {
        return Ok(());
    }
    let again = prover.attest(("hot", COLD.1), coins)?;
    // A cheating treasury would skip a check in the prover, so that must be the verifier's.
    let exhibit = prover.exhibit(&[attested, &again], coins, true)?;
    must_reject("a second domain with the same coins", prover.verify(&exhibit))
}

fn hides(trial: &Trial) -> Result<()> {
    let Some(exhibit) = trial.exhibits.get(1) else { return Ok(()) };
    let shown = serde_json::json!([exhibit.claims[0].0, exhibit.proof]).to_string();
    let mut words = shown.split(|letter: char| !letter.is_alphanumeric() && letter != '.');
    let spellings = [exhibit.total.to_string(), exhibit.total.to_sat().to_string()];
    let is_shown = words.any(|word| spellings.iter().any(|spelling| spelling == word));
    ensure!(!is_shown, rejected, "it shows {} BTC", exhibit.total);
    Ok(())
}

fn balance_commitment(Trial { prover, .. }: &Trial) -> Result<()> {
    let commit = |sat: i64, secret: &str| {
        let (balance, secret) = (Balance::from_sat(sat), prover.lab.digest(secret));
        prover.adapter.commit_balance(Booked { balance, secret })
    };
    let first = commit(7, "one");
    ensure!(commit(7, "one") == first, rejected, "a replay would get another commitment");
    ensure!(first.is_none() || commit(8, "one") != first, rejected, "it does not bind the balance");
    ensure!(first.is_none() || commit(7, "two") != first, rejected, "it confirms a guess");
    Ok(())
}
