//! Suites that hold an implementation of a seam against its contract. Each returns the first breach,
//! so that an adapter's own test is one line.

mod store;

pub use self::store::store;
