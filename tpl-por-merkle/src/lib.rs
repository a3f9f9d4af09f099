//! Open proof of reserves.

pub mod limits;
pub mod message;
