//! The adapter against a real regtest node with its default relay policy.

#![allow(clippy::unwrap_used)]

mod cheating;
mod coins;
mod conformance;
mod esplora_front;
mod faults;
mod life;
mod outside_signer;
mod treasury;
