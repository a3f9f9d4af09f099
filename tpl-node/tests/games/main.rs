//! The paper's security games, against an adversary that holds the treasury's keys, and the ledger
//! against a naive model.
#![cfg(feature = "tlog")]
#![allow(clippy::unwrap_used)]

mod anchors;
mod audits;
mod backing;
mod batches;
mod caveats;
mod checkpoints;
mod forger;
mod malformed;
mod model;
mod openings;
mod parties;
mod receipts;
mod reserves;
mod rules;
mod scopes;
mod scripted;
mod tables;
mod treasury;
mod vectors;
