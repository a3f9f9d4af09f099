//! A native file of 1,000 seeded events a day, each with an id, a memo and a txid.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tpl_core::Timestamp;

use crate::Outcome;

pub(crate) const EVENTS_A_YEAR: u32 = 365_000;
pub(crate) const LAST_DAY: &str = "2025-12-31";
const END_UNIX: i64 = 1_767_225_600;

pub(crate) const DOMAINS: [(&str, &str); 5] = [
    ("cold", "self-custody"),
    ("hot", "self-custody"),
    ("settlement", "exchange"),
    ("collateral", "collateral"),
    ("custodian", "custodian"),
];
const MEMOS: [&str; 4] = ["Purchase", "Sale", "Sweep to cold storage", "Collateral posted"];

/// The first events fund each domain so well that the rest, a random walk, never overdraw one.
pub(crate) fn write(path: &Path, events: u32) -> Outcome {
    let mut random = ChaCha8Rng::seed_from_u64(365);
    let mut out = BufWriter::new(File::create(path)?);
    let name = |index: usize| DOMAINS.get(index).map_or("external", |(name, _)| name);
    let parties = DOMAINS.len() + 1;
    writeln!(out, "id,time,from,to,amount_sat,memo,evidence")?;
    for (number, left) in (1..=events).rev().enumerate() {
        let time = Timestamp::from_unix(END_UNIX - i64::from(left) * 86_400 / 1_000)?;
        let (from, to, sat): (usize, usize, u64) = if number < DOMAINS.len() {
            (DOMAINS.len(), number, 1_000_000_000_000)
        } else {
            let from = random.random_range(0..parties);
            (
                from,
                (from + random.random_range(1..parties)) % parties,
                random.random_range(1..100_000_000),
            )
        };
        let (memo, txid) = (MEMOS[number % MEMOS.len()], hex::encode(random.random::<[u8; 32]>()));
        writeln!(out, "m-{number},{time},{},{},{sat},{memo},{txid}", name(from), name(to))?;
    }
    Ok(out.flush()?)
}
