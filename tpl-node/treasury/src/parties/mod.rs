//! The roles that another organisation runs, and the treasury's dealings with them.

pub mod cosigner;
pub mod enrolment;
pub mod memory;
pub mod monitor;
pub mod offer;
pub mod provider;
mod rotation;
