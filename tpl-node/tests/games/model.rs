//! The ledger against a naive model, with events that arrive out of order and late.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tpl_core::*;

use crate::treasury::*;

const DAY: i64 = 86_400;
const START: i64 = 1_735_689_600;
/// The first three are the treasury's, and may be negative so that any event is allowed.
const DOMAINS: [&str; 5] = ["a", "b", "pledged", "external", "fee"];

/// The time at which an event counts, its source, its destination and its satoshis.
type Counted = (i64, usize, usize, i64);

fn naive_balances(events: &[Counted], at: i64) -> [i64; 5] {
    let mut balances: [i64; 5] = [0; 5];
    for (_, from, to, sat) in events.iter().filter(|(time, ..)| *time <= at) {
        balances[*from] -= sat;
        balances[*to] += sat;
    }
    balances
}

fn run(seed: u64) -> Result<()> {
    let (treasury, mut random) = (Treasury::new(), ChaCha8Rng::seed_from_u64(seed));
    treasury.write(|transaction| {
        DOMAINS[..3].iter().try_for_each(|name| {
            let mut domain = Domain::new(name.parse()?, DomainKind::Derivative);
            domain.encumbered = *name == "pledged";
            transaction.declare(domain)
        })
    })?;
    let mut events = Vec::new();
    let mut ends = Vec::new();
    for _ in 0..4 {
        let open_from = ends.last().copied().unwrap_or(START);
        treasury.write(|transaction| {
            for _ in 0..random.random_range(0..25) {
                // Many events fall on a boundary of a day, or a second before it.
                let time = START
                    + random.random_range(1..20) * DAY
                    + [0, -1, 5_000][random.random_range(0..3)];
                let from = random.random_range(0..4);
                let (to, sat) =
                    ((from + random.random_range(1..5)) % 5, random.random_range(1..1_000 * BTC));
                let (id, amount) = (
                    DraftId::Derived(events.len().to_string()),
                    Amount::from_sat(sat.unsigned_abs())?,
                );
                let mut draft = EventDraft::new(
                    id,
                    Timestamp::from_unix(time)?,
                    DOMAINS[from].parse()?,
                    DOMAINS[to].parse()?,
                    amount,
                );
                if time < open_from {
                    assert!(
                        transaction
                            .append(draft.clone())
                            .unwrap_err()
                            .to_string()
                            .contains("closed period")
                    );
                    draft.late = true;
                }
                assert_eq!(transaction.append(draft.clone())?.late, time < open_from);
                assert!(transaction.append(draft)?.duplicate);
                events.push((time.max(open_from), from, to, sat));
            }
            Ok(())
        })?;
        ends.push(open_from + random.random_range(1..6) * DAY);
        treasury.close(
            &Calendar::default()
                .day_before(Timestamp::from_unix(ends[ends.len() - 1])?)
                .to_string(),
        );
    }

    let verdict = treasury.verify(&treasury.view("auditor"));
    let view = verdict.verified().unwrap_or_else(|| panic!("{verdict:#?}")).view();
    assert_eq!(view.table.len(), ends.len());
    for (statement, end) in view.table.iter().zip(&ends) {
        let [a, b, pledged, ..] = naive_balances(&events, end - 1);
        let expected = Exposure {
            total: Balance::from_sat(a + b + pledged),
            encumbered: Balance::from_sat(pledged),
        };
        assert_eq!(statement.exposure, Some(expected));
    }
    treasury.ledger.read(|books| {
        for at in events.iter().flat_map(|(time, ..)| [*time - 1, *time]) {
            let balances = books.balances(Some(Timestamp::from_unix(at)?))?;
            assert_eq!(
                Balance::sum(balances.iter().map(|(_, balance)| *balance))?,
                Balance::ZERO,
                "conservation"
            );
            let of = |name: &str| {
                balances.iter().find(|(domain, _)| domain.name.as_str() == name).unwrap().1.to_sat()
            };
            assert_eq!(DOMAINS.map(of), naive_balances(&events, at), "at {at}");
        }
        let mut order = Vec::new();
        for number in CheckpointNumber::FIRST.through(view.through) {
            books.postings(number, &mut |posting| {
                order.push((posting.at.to_unix(), posting.event.position.0));
                Ok(())
            })?;
        }
        assert!(order.is_sorted());
        assert_eq!(order.len(), events.iter().filter(|(time, ..)| *time < ends[3]).count());
        assert_eq!(books.audit(&())?.events, events.len() as u64);
        Ok(())
    })
}

#[test]
fn balances_and_conservation_agree_with_a_naive_model() {
    (0..12).for_each(|seed| run(seed).unwrap_or_else(|error| panic!("seed {seed}: {error}")));
}

#[test]
fn a_change_that_failed_half_way_cannot_be_committed() {
    let treasury = Treasury::new();
    treasury.append(&[("2025-01-01", "cold", "exchange", 1)]);
    let careless =
        treasury.write(|transaction| Ok(transaction.close("2025-01-31".parse()?).is_err()));
    assert!(careless.unwrap_err().to_string().contains("none of it is kept"));
    assert_eq!(treasury.ledger.read(|books| books.audit(&())).unwrap().checkpoints, 0);
}
