//! `tpl serve`, as its callers and its operator meet it.
#![cfg(all(unix, feature = "service", feature = "tlog"))]
#![allow(clippy::unwrap_used)]

mod access;
#[cfg(feature = "merkle")]
mod backing;
mod browser;
mod company;
mod crashes;
mod crowds;
mod disclosure;
mod interface;
mod json_schema;
mod openapi;
mod operation;
mod posting;
#[cfg(feature = "zk")]
mod proofs;
mod schedule;
mod server;
#[cfg(feature = "merkle")]
mod sources;
