//! Bounds the bitcoin that one token can post in a day.
//!
//! A ledger refuses all events once the sum of its amounts would overflow. Without this bound one post
//! could bring that about, or find the sum by going near it.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use tpl_core::{Amount, Day, Digest};

#[derive(Default)]
pub(crate) struct DailyVolumes(Mutex<HashMap<Digest, (Day, u64)>>);

impl DailyVolumes {
    /// Adds `sat` to what `token` has posted `today`, unless that would be more than all bitcoin.
    pub(crate) fn charge(&self, token: Digest, today: Day, sat: u64) -> bool {
        let mut volumes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let before =
            volumes.get(&token).filter(|(day, _)| *day == today).map_or(0, |(_, sat)| *sat);
        let after = before.checked_add(sat).filter(|after| *after <= Amount::MAX.to_sat());
        after.map(|after| volumes.insert(token, (today, after))).is_some()
    }

    /// Takes back the charge for a post that logged nothing.
    pub(crate) fn refund(&self, token: Digest, charged_on: Day, sat: u64) {
        let mut volumes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, posted)) = volumes.get_mut(&token).filter(|(day, _)| *day == charged_on) {
            *posted = posted.saturating_sub(sat);
        }
    }
}
