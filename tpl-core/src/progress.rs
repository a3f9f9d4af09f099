//! How long work tells a user that it is moving.

/// Hears how far a task has come.
pub trait Progress: Sync {
    /// `done` of `total` units are finished.
    fn report(&self, done: u64, total: u64);
}

/// Hears nothing.
impl Progress for () {
    fn report(&self, _done: u64, _total: u64) {}
}
