//! The roles that another organisation runs, and the treasury's dealings with them.

pub(crate) mod cosigner;
pub(crate) mod enrolment;
pub(crate) mod memory;
pub(crate) mod monitor;
pub(crate) mod offer;
pub(crate) mod provider;
mod rotation;
