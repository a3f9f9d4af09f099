//! What each built-in policy adds to a close for one event, beside the hashing that every close does.
#![allow(clippy::unwrap_used)]

use std::hint::black_box;
use std::time::Instant;

use serde_json::json;
use tpl_core::{
    Balance, Calendar, Carry, CheckpointNumber, Digest, Domain, DomainKind, Event, HashAlgorithm,
    Period, Posting, Registry, Salt, Timestamp, decode, encode,
};

const EVENTS: u32 = 200_000;
const DOMAINS: u32 = 50;
const START_UNIX: i64 = 1_735_689_600;
/// A thousand events a day.
const SECONDS_APART: i64 = 86;

fn time(index: u32) -> Timestamp {
    Timestamp::from_unix(START_UNIX + i64::from(index) * SECONDS_APART).unwrap()
}

/// Only a ledger makes periods, so this one is decoded from its fields.
fn period() -> Period {
    let kinds = [
        DomainKind::SelfCustody,
        DomainKind::Custodian,
        DomainKind::Exchange,
        DomainKind::Collateral,
    ];
    let kinds =
        [DomainKind::External, DomainKind::Fee].into_iter().chain(kinds.into_iter().cycle());
    let accounts = kinds.zip(0..DOMAINS).map(|(kind, index)| {
        let domain = Domain::new(format!("domain {index}").parse().unwrap(), kind);
        (domain.clone(), Some(domain), Balance::from_sat(1_000_000_000))
    });
    let accounts: Vec<(Domain, Option<Domain>, Balance)> = accounts.collect();
    let end = time(0).plus_days(365).unwrap();
    decode(&encode(&(
        CheckpointNumber::FIRST.next(),
        Some(time(0)),
        end,
        Calendar::default(),
        accounts,
    )))
    .unwrap()
}

/// Events between all pairs of domains, in sizes on both sides of each materiality.
fn event(index: u32) -> Event {
    let mixed = index.wrapping_mul(2_654_435_761);
    let from = (mixed >> 8) % DOMAINS;
    let event = json!({
        "position": index,
        "time": time(index),
        "from": from,
        "to": (from + 1 + (mixed >> 16) % (DOMAINS - 1)) % DOMAINS,
        "amount_sat": 1 + mixed % 1_000_000_000,
        "metadata": { "id": format!("{index:024}"), "memo": "a memo", "tags": {}, "reverses": null },
        "salt": Salt::from_bytes([0; 16]),
        "evidence": { "sealed": Digest::default() },
    });
    serde_json::from_value(event).unwrap()
}

/// The least of five runs, in nanoseconds for one event.
fn measure(mut run: impl FnMut()) -> f64 {
    let times = (0..5).map(|_| {
        let start = Instant::now();
        run();
        start.elapsed().as_secs_f64() * 1e9 / f64::from(EVENTS)
    });
    times.fold(f64::INFINITY, f64::min)
}

fn main() {
    let (period, events): (Period, Vec<Event>) = (period(), (0..EVENTS).map(event).collect());
    let baseline_ns: f64 = measure(|| {
        for event in &events {
            black_box(event.transit(HashAlgorithm::Sha256));
        }
    });
    println!(
        "{EVENTS} events, {DOMAINS} domains\n{:<28}{baseline_ns:>6.0} ns",
        "baseline: hash the event"
    );
    let language = Registry::new([tpl_policy::TOML]).unwrap().policy("toml").unwrap();
    for (name, text) in language.built_in() {
        let policy = language.parse(text).unwrap();
        let fold_ns: f64 = measure(|| {
            let mut fold = policy.tabulate(&period, &Carry::default()).unwrap();
            events.iter().for_each(|event| fold.post(Posting::new(event, period.start)).unwrap());
        });
        println!("{name:<28}{fold_ns:>6.0} ns  {:.2} x baseline", fold_ns / baseline_ns);
    }
}
