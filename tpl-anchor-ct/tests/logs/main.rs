//! Both adapters, driven through the core's traits.

#![allow(clippy::unwrap_used)]

mod conformance;
mod fake_sigsum;
mod fake_witness;
mod interop;
mod policy_files;
mod server;
mod sigsum_publishing;
mod sigsum_verifying;
mod tlog_publishing;
mod tlog_verifying;
mod treasury;
mod witnesses;
