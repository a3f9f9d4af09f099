//! A small ledger, and a prover who may write any cell of its trace.

mod cells;
mod cheats;
mod segments;

use std::collections::BTreeMap;

use p3_air::{Air, AirBuilder, BaseAir, check_all_constraints};
use p3_field::{PrimeCharacteristicRing, PrimeField32};
use tpl_core::{Amount, Balance, Bytes, Digest, GroupSum, HashAlgorithm, Name, Result};

use super::row::Row;
use super::rules::{Rule, Window};
use super::tracer::STAGES;
use super::{Chain, Circuit, Segment, Shape, Step, Word};
use crate::chain::{self, EMPTY, F};
use crate::format::Claims;
use crate::journal::{Account, Journal, Label};
use crate::plan::{LEAST_ROWS, Plan, Script};
use crate::prover::Record;
use crate::stark;
use crate::statement::Statement;

pub(crate) const ALL_SUMS: [GroupSum; 5] = [
    GroupSum::Opening,
    GroupSum::Flow,
    GroupSum::Closing,
    GroupSum::Encumbered,
    GroupSum::EncumberedReclassified,
];

const BTC: i64 = 100_000_000;
const EXTERNAL: usize = 0;
const FEE: usize = 1;
const COLD: usize = 2;
const LOAN: usize = 3;
const SHORT: usize = 4;
/// Declared in the last period.
const HOT: usize = 5;

/// Source, destination and satoshis.
type Move = (usize, usize, i64);

/// The last period. Unencumbered exposure opens at 990 BTC less a fee, dips by 500 at the second
/// event, and is back after the third. The last event is the only one that touches its destination.
const LAST: [Move; 4] = [
    (EXTERNAL, COLD, 5 * BTC),
    (COLD, EXTERNAL, 500 * BTC),
    (EXTERNAL, COLD, 500 * BTC),
    (COLD, HOT, 7),
];
/// The least unencumbered exposure in the two proved periods.
const LOWEST: i64 = 495 * BTC - 1_000;

/// The stage of [`STAGES`] after which a forger gets a row.
#[derive(Clone, Copy, PartialEq, Eq)]
enum After {
    Registers,
    Operands,
    Results,
    Proofs,
}

/// Edits the row of a step. Whatever is filled in later builds on the edit.
type Forger<'a> = &'a dyn Fn(After, &Step, &mut Row<F>);

const HONEST: Forger<'static> = &|_, _, _| {};

fn policy() -> Name {
    "investor".parse().unwrap()
}

fn sat(sat: i64) -> Balance {
    Balance::from_sat(sat)
}

/// A period that opens with `accounts`, whose groups were `was` and are `is`.
fn period(number: u8, accounts: &[Account], was: &[usize], is: &[usize], moves: &[Move]) -> Record {
    let labels = accounts.iter().map(|account| match account.domain.checked_sub(COLD) {
        Some(held) => Label { was: Some(was[held]), is: Some(is[held]) },
        None => Label::default(),
    });
    let mut record = Record::new(Journal {
        hash: HashAlgorithm::Sha256,
        secret: Digest::from_bytes([number; 32]),
        accounts: accounts.iter().map(|account| Account { touches: 0, ..*account }).collect(),
        labels: BTreeMap::from([(policy(), labels.collect())]),
        events: EMPTY,
    });
    for (from, to, amount) in moves.iter().copied() {
        record.transfer(from, to, Amount::from_sat(amount.cast_unsigned()).unwrap()).unwrap();
    }
    record
}

/// Three periods from genesis. In the last, a domain is new, and the loan is released and regrouped.
fn ledger(last: &[Move]) -> [Record; 3] {
    let account = |domain: usize, kind: u8| Account {
        domain,
        kind,
        encumbered: domain == LOAN,
        touches: 0,
        balance: Balance::ZERO,
    };
    let accounts = [(EXTERNAL, 6), (FEE, 7), (COLD, 0), (LOAN, 4), (SHORT, 5)]
        .map(|(domain, kind)| account(domain, kind));
    let groups: [usize; 3] = [0, 1, 1];
    let first = period(1, &accounts, &groups, &groups, &[(EXTERNAL, COLD, 1_000 * BTC)]);
    let moves = [(COLD, LOAN, 200 * BTC), (SHORT, EXTERNAL, 10 * BTC), (COLD, FEE, 1_000)];
    let second = period(2, &first.journal.accounts, &groups, &groups, &moves);
    let mut accounts = second.journal.accounts.clone();
    accounts[LOAN].encumbered = false;
    accounts.push(account(HOT, 2));
    let third = period(3, &accounts, &[0, 1, 1, 1], &[0, 0, 1, 1], last);
    [first, second, third]
}

/// What a prover is about to claim and to trace.
#[derive(Clone)]
struct Case {
    shape: Shape,
    plan: Plan,
    claims: Claims,
    scripts: Vec<Script>,
    unencumbered: Balance,
}

/// The circuit with one of its rules.
struct Only<'a>(&'a Circuit, Rule);

impl BaseAir<F> for Only<'_> {
    fn width(&self) -> usize {
        self.0.width()
    }

    fn num_public_values(&self) -> usize {
        self.0.num_public_values()
    }
}

impl<B: AirBuilder<F = F>> Air<B> for Only<'_> {
    fn eval(&self, builder: &mut B) {
        Window::read(self.0.shape(), builder).assert(self.1, builder);
    }
}

impl Case {
    /// The second and the third period of the ledger whose third has the events `last`.
    fn with(last: &[Move]) -> Self {
        let [first, periods @ ..] = ledger(last);
        Self::of(Some(&first.journal), &periods)
    }

    fn honest() -> Self {
        Self::with(&LAST)
    }

    fn of(before: Option<&Journal>, periods: &[Record]) -> Self {
        let shape = Shape::new(true, 2, &ALL_SUMS).unwrap();
        let (claims, scripts) = Record::script(periods, before, &policy(), &shape, None).unwrap();
        let unencumbered = periods[0].unencumbered_at_opening().unwrap();
        Self { shape, plan: Plan { rows: LEAST_ROWS, segments: 1 }, claims, scripts, unencumbered }
    }

    fn last(&mut self) -> &mut Script {
        self.scripts.last_mut().unwrap()
    }

    /// The opening balance, the closing account and the label of `domain` in the last period.
    fn account(&mut self, domain: usize) -> (&mut Balance, &mut Account, &mut Label) {
        let found = self.last().close.iter_mut().find_map(|step| match step {
            Step::Account { opening, closing, label } if closing.domain == domain => {
                Some((opening, closing, label))
            }
            _ => None,
        });
        found.unwrap()
    }

    fn statement(&self) -> Statement {
        let (shape, setting) = (self.shape.clone(), Digest::default());
        Statement::new(HashAlgorithm::Sha256, setting, &policy(), shape, self.plan, &self.claims)
            .unwrap()
    }

    fn steps(&self) -> Vec<Vec<Step>> {
        let mut count: u32 = 0;
        let salt = || {
            count += 1;
            [F::from_u32(count); 8]
        };
        self.plan.lay_out(&self.scripts, salt).unwrap()
    }

    fn trace(&self, mut forge: impl FnMut(After, &Step, &mut Row<F>)) -> Vec<Segment> {
        let statement = self.statement();
        let mut tracer = statement.tracer(self.unencumbered);
        let stages = [After::Registers, After::Operands, After::Results, After::Proofs];
        let steps = self.steps();
        let segments = steps.iter().map(|steps| {
            tracer.segment_with(steps, |tracer, step, row| {
                for (fill, stage) in STAGES.iter().zip(stages) {
                    fill(tracer, step, row);
                    forge(stage, step, row);
                }
            })
        });
        segments.collect()
    }

    /// Has the treasury commit, in its last slot and its table, to whatever the forged trace comes
    /// to. Then no hash gives the lie away, and only the rules of the ledger can.
    fn commit_to_the_lie(&mut self, forge: Forger<'_>) {
        let (mut heads, mut sums) = (Vec::new(), Vec::new());
        let mut unencumbered: i64 = 0;
        self.trace(|stage, step, row| {
            forge(stage, step, row);
            match step {
                _ if stage != After::Proofs => {}
                Step::Seal(..) => heads.push(chain::to_digest(row.hash_output())),
                Step::Figure(_) | Step::Settle { .. } => sums.push(integer(&row.registers.sums[0])),
                _ => {}
            }
            if let (After::Proofs, Step::Settle { .. }) = (stage, step) {
                unencumbered = (row.debit.before.value() ^ (1 << 63)).cast_signed();
            }
        });
        let period = self.claims.periods.last_mut().unwrap();
        let heads = &heads[heads.len() - Chain::ALL.len()..];
        period.commitments.events = heads[Chain::Events as usize];
        period.commitments.accounts = heads[Chain::Closing as usize];
        period.commitments.labels.insert(policy(), heads[Chain::Labels as usize]);
        let shortfall = sums.pop().unwrap().wrapping_sub(unencumbered);
        period.figures =
            sums[sums.len() - period.figures.len()..].iter().copied().map(sat).collect();
        let mut figures = period.figures.clone().into_iter();
        for step in &mut self.last().close {
            if let Step::Figure(figure) = step {
                *figure = figures.next().unwrap();
            }
        }
        self.open_higher_by(shortfall);
    }

    /// Raises the unencumbered exposure that the last period opens with.
    fn open_higher_by(&mut self, more_sat: i64) {
        let opening = match self.scripts.iter_mut().nth_back(1) {
            Some(Script { close, .. }) => match close.last_mut() {
                Some(Step::Settle { next }) => next,
                _ => panic!("a close ends by settling"),
            },
            None => &mut self.unencumbered,
        };
        *opening = sat(opening.to_sat().wrapping_add(more_sat));
    }

    /// The rules that `segments` break.
    fn broken(&self, segments: &[Segment]) -> Vec<Rule> {
        let statement = self.statement();
        let links = links_of(segments);
        let breaks = |rule: &Rule| {
            segments.iter().enumerate().any(|(index, segment)| {
                let public = statement.public(index, [links[index], links[index + 1]]);
                let only = Only(&statement.circuit, *rule);
                !check_all_constraints(&only, &segment.trace, &public, Some(1)).is_ok()
            })
        };
        Rule::ALL.into_iter().filter(breaks).collect()
    }

    /// Runs the real prover on `segments`, which does not look at whether they are true.
    fn prove(&self, segments: Vec<Segment>) -> (Vec<Digest>, Vec<Bytes>) {
        let statement = self.statement();
        let links = links_of(&segments);
        let proofs = segments.into_iter().enumerate().map(|(index, segment)| {
            let public = statement.public(index, [links[index], links[index + 1]]);
            stark::prove(&statement.circuit, statement.digest, segment.trace, &public).unwrap()
        });
        let proofs: Vec<Bytes> = proofs.collect();
        (links.into_iter().map(chain::to_digest).collect(), proofs)
    }

    fn verdict(&self, segments: Vec<Segment>) -> Result<()> {
        let (links, proofs) = self.prove(segments);
        self.statement().verify(&links, &proofs)
    }

    #[track_caller]
    fn assert_verifies(&self) {
        let segments = self.trace(HONEST);
        assert_eq!(self.broken(&segments), []);
        self.verdict(segments).unwrap();
    }

    /// Asserts that `segments` break `rules` and no other, and that their proof is rejected.
    #[track_caller]
    fn assert_rejects(&self, segments: Vec<Segment>, rules: &[Rule]) {
        assert_eq!(self.broken(&segments), rules);
        let error = self.verdict(segments).unwrap_err().to_string();
        assert!(error.contains("its proof does not hold"), "{error}");
    }

    /// The slots and the table stay as they are claimed.
    #[track_caller]
    fn assert_caught(&self, forge: Forger<'_>, rule: Rule) {
        self.assert_rejects(self.trace(forge), &[rule]);
    }

    /// The slot and the table are made to fit the trace.
    #[track_caller]
    fn assert_caught_with_a_false_slot(mut self, forge: Forger<'_>, rule: Rule) {
        self.commit_to_the_lie(forge);
        self.assert_caught(forge, rule);
    }
}

/// The links as the prover gives them: each segment's last stands for the next one's first.
fn links_of(segments: &[Segment]) -> Vec<chain::Head> {
    let ends = segments.iter().map(|segment| segment.links[1]);
    [segments[0].links[0]].into_iter().chain(ends).collect()
}

/// The number in `limbs`, each of which is small and may be negative.
fn integer(limbs: &[F; 4]) -> i64 {
    let order: i64 = F::ORDER_U32.into();
    let signed = |limb: &F| (i64::from(limb.as_canonical_u32()) + order / 2) % order - order / 2;
    limbs.iter().rev().map(signed).fold(0, |high: i64, limb| (high << 16).wrapping_add(limb))
}

fn raise(word: &mut Word<F>, by: i64) {
    *word = Word::of(word.value().wrapping_add_signed(by));
}

#[test]
fn the_figures_are_those_of_the_ledger() {
    let case = Case::honest();
    let figures = |period: usize| -> Vec<i64> {
        case.claims.periods[period].figures.iter().map(|figure| figure.to_sat()).collect()
    };
    let (cold, fee) = (800 * BTC - 1_000, 1_000);
    // Total and encumbered; then for each group: opening, flow, closing, encumbered, reclassified.
    let second = [
        vec![990 * BTC - fee, 200 * BTC],
        vec![1_000 * BTC, -200 * BTC - fee, cold, 0, 0],
        vec![0, 190 * BTC, 190 * BTC, 200 * BTC, 0],
    ];
    let third = [
        vec![995 * BTC - fee, 0],
        vec![cold, 5 * BTC - 7, cold + 205 * BTC - 7, 0, 0],
        vec![190 * BTC, 7, -10 * BTC + 7, 0, -200 * BTC],
    ];
    assert_eq!([figures(0), figures(1)], [second.concat(), third.concat()]);
    case.assert_verifies();
}

#[test]
fn a_run_can_start_at_genesis_and_a_period_can_be_empty() {
    Case::of(None, &ledger(&[])).assert_verifies();
}

#[test]
fn the_largest_amount_can_be_proved() {
    let most = Amount::MAX.to_sat().cast_signed();
    Case::with(&[(EXTERNAL, COLD, most), (SHORT, EXTERNAL, most), (SHORT, FEE, most)])
        .assert_verifies();
}

/// Or else no test of a false slot would show anything.
#[test]
fn a_slot_made_to_fit_an_honest_trace_is_the_honest_slot() {
    let mut case = Case::honest();
    case.scripts = Case::with(&LAST[..2]).scripts;
    case.commit_to_the_lie(HONEST);
    assert_eq!(case.statement().digest, Case::with(&LAST[..2]).statement().digest);
    case.assert_verifies();
}

/// Replays recompute the slots of closes that are long anchored.
#[test]
fn the_slot_of_a_period_never_changes() {
    let [.., third] = ledger(&LAST);
    assert_eq!(
        third.journal.commitments().slot(HashAlgorithm::Sha256).to_string(),
        "1ce0c9301caaf685a89df93f67c4ff3e12efea3d286b741655ee5723aab48bb8"
    );
}
