//! A whole node on a simulated machine, driven through faults and checked against a model.
//!
//! The node, its SQLite store, both anchors, the provider and the verifier are the real ones. The
//! clock, the randomness and Bitcoin are not, and every operation on a disk or a peer can fail. All of
//! that follows from one seed. `docs/testing.md` says how to replay one, and how to run many.
#![allow(clippy::unwrap_used)]

mod chain;
mod disk;
mod faults;
mod model;
mod provider;
mod recovery;
mod rpc;
mod steps;
mod world;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

// A dependency that nothing names is not linked, and its adapters are then not registered.
use {tpl_anchor_bitcoin as _, tpl_anchor_ct as _};

use self::faults::{Fault, Incident, Site};
use self::steps::{ProviderChange, Step};
use self::world::World;

/// The phases of fault injection in a run. The node must recover after each.
const FAULT_PHASES: usize = 2;
const STEPS_PER_PHASE: usize = 45;

/// Without `TPL_SIM_SEEDS`, seeds are taken from here until every kind of incident has happened.
const QUICK_SEEDS: RangeInclusive<u64> = 1..=40;

fn run(seed: u64, phases: usize, steps: usize) -> World {
    let mut world = World::new(seed);
    for _ in 0..phases {
        for _ in 0..steps {
            let step = world.choose_step();
            world.take(step);
        }
        world.recover();
    }
    world
}

fn chosen_seeds() -> Option<RangeInclusive<u64>> {
    let text = std::env::var("TPL_SIM_SEEDS").ok()?;
    let (first, last) = text.split_once('-').unwrap_or((&text, &text));
    let number = |text: &str| text.parse().expect("TPL_SIM_SEEDS is SEED or FIRST-LAST");
    Some(number(first)..=number(last))
}

#[test]
fn no_fault_loses_an_event_forks_the_ledger_or_stops_the_node() {
    let chosen = chosen_seeds();
    let mut tally: BTreeMap<Incident, u64> =
        Incident::all().map(|incident| (incident, 0)).collect();
    for seed in chosen.clone().unwrap_or(QUICK_SEEDS) {
        for incident in run(seed, FAULT_PHASES, STEPS_PER_PHASE).faults.history() {
            *tally.entry(incident).or_default() += 1;
        }
        println!("seed {seed} holds");
        if chosen.is_none() && tally.values().all(|count| *count > 0) {
            break;
        }
    }
    tally.iter().for_each(|(incident, count)| println!("{count:>8} {incident:?}"));
    tally.retain(|_, count| *count == 0);
    assert!(chosen.is_some() || tally.is_empty(), "these never happened: {tally:?}");
}

#[test]
fn a_seed_replays_exactly() {
    let outcome = |seed: u64| {
        let world = run(seed, 1, 25);
        (world.trace.clone(), world.faults.history(), world.model.checkpoints().to_vec())
    };
    assert_eq!(outcome(0), outcome(0));
}

#[test]
#[should_panic = "was acknowledged and is not in the log"]
fn the_model_catches_a_disk_that_acknowledges_a_lost_write() {
    let mut world = World::new(0);
    world.faults.disable();
    world.faults.state().disk_lies = true;
    world.take(Step::Append);
}

#[test]
fn a_revocation_that_fails_keeps_the_events_that_the_provider_has_signed() {
    let mut world = World::new(0);
    world.faults.disable();
    world.take(Step::DealWithProvider);
    world.faults.state().script =
        [(Site::Provider, None), (Site::Provider, Some(Fault::CrashAfter))].into();
    world.take(Step::Append);
    // The new key cannot be written.
    world.faults.state().script = [(Site::File, Some(Fault::Lost))].into();
    world.provider_change = Some(ProviderChange::Revoke);
    world.take(Step::DealWithProvider);
    assert!(world.provider.is_some() && world.look(|books| books.queued()) > 0);
    world.take(Step::Append);
    assert_eq!(world.look(|books| books.queued()), 0);
}
