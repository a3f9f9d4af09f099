//! One small adapter for each of the four main seams. Each file stands alone and ends with its
//! conformance test; `cargo xtask new-adapter` starts a crate from a copy of one.

pub mod anchor;
pub mod policy;
pub mod reserves;
pub mod transit;
