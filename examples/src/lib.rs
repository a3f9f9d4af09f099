//! One small adapter for each of the four main seams. Each file stands alone and ends with its
//! conformance test; `cargo xtask new-adapter` starts a crate from a copy of one. The proof of
//! reserves also has a plugin, with commands and a source for the schedule.

pub mod anchor;
mod plugin;
pub mod policy;
pub mod reserves;
pub mod transit;
