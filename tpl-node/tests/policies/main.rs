//! Policies, queries and the supply check, on real ledgers.
#![cfg(feature = "tlog")]
#![allow(clippy::unwrap_used)]

mod books;
mod cheats;
mod commands;
mod conformance;
#[path = "../games/forger.rs"]
#[allow(dead_code, reason = "the security games use the rest")]
mod forger;
mod overstated;
mod properties;
mod queries;
mod reader;
mod receipts;
#[cfg(all(feature = "bitcoin", feature = "merkle"))]
mod regtest;
mod reserves;
mod scenario;
mod supply;
mod tables;
#[path = "../games/treasury.rs"]
#[allow(dead_code, reason = "the security games use the rest")]
mod treasury;
mod versions;
