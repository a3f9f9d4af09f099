//! A program that uses every public item of release 1.0.0, with one file for each published crate.
//!
//! It stops compiling when an item is removed or changes in a way that would break a user, however
//! the item is defined or re-exported. It was generated once from that release's rustdoc JSON, and
//! is never edited: if it fails, restore the item. A later release adds a program of its own.
#![allow(dead_code, reason = "most of it is only compiled")]
#![allow(deprecated, reason = "a deprecated item must still work")]
#![allow(
    clippy::implied_bounds_in_impls,
    reason = "each trait is named, in case another stops implying it"
)]
#![allow(clippy::unwrap_used)]

#[macro_use]
mod notation;

mod anchor_bitcoin;
mod anchor_ct;
mod core;
mod import;
mod node;
mod policy;
mod policy_zk;
mod por_merkle;
mod por_provisions;
mod pot;
mod values;
