//! What the libraries alone take for one event.

use std::fmt::{self, Display};
use std::hint::black_box;
use std::time::Instant;

use ed25519_dalek::{Signer, SigningKey, Verifier};
use rayon::prelude::*;
use rusqlite::Connection;

use crate::Outcome;

const SIGNED_EVENTS: u32 = 60_000;
const ROW: [u8; 400] = [7; 400];

#[derive(Clone, Copy)]
pub(crate) struct Floors {
    /// Two Ed25519 signatures, on all cores.
    pub(crate) sign_us: f64,
    /// Checking them singly, on all cores.
    pub(crate) verify_us: f64,
    /// One row in a table with no index, in one durable transaction of all rows.
    pub(crate) insert_us: f64,
}

impl Floors {
    pub(crate) fn measure(events: u32) -> Outcome<Self> {
        let (key, message) = (SigningKey::from_bytes(&[1; 32]), [2_u8; 32]);
        let (public, signature) = (key.verifying_key(), key.sign(&message));
        Ok(Self {
            sign_us: twice_each_us(|| _ = black_box(key.sign(black_box(&message)))),
            verify_us: twice_each_us(|| {
                assert!(public.verify(black_box(&message), &signature).is_ok())
            }),
            insert_us: insert_us(events)?,
        })
    }
}

fn twice_each_us(work: impl Fn() + Sync) -> f64 {
    let start = Instant::now();
    (0..2 * SIGNED_EVENTS).into_par_iter().for_each(|_| work());
    start.elapsed().as_secs_f64() * 1e6 / f64::from(SIGNED_EVENTS)
}

fn insert_us(rows: u32) -> Outcome<f64> {
    let folder = tempfile::tempdir()?;
    let database = Connection::open(folder.path().join("bare.sqlite"))?;
    database.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
         CREATE TABLE rows (position INTEGER PRIMARY KEY, body BLOB NOT NULL);",
    )?;
    let start = Instant::now();
    database.execute_batch("BEGIN")?;
    let mut insert = database.prepare("INSERT INTO rows VALUES (?1, ?2)")?;
    (0..rows).try_for_each(|position| insert.execute((position, &ROW[..])).map(drop))?;
    database.execute_batch("COMMIT")?;
    Ok(start.elapsed().as_secs_f64() * 1e6 / f64::from(rows))
}

impl Display for Floors {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { sign_us, verify_us, insert_us } = self;
        write!(
            formatter,
            "Floors for each: sign {sign_us:.1} us, verify {verify_us:.1} us, insert {insert_us:.1} us"
        )
    }
}
