//! Anchoring on Bitcoin through the `tpl` binary, against a real regtest node.

#![cfg(feature = "bitcoin")]
#![allow(clippy::unwrap_used)]

mod anchoring;
mod company;
mod mishaps;
mod verdicts;
