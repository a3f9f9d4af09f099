//! Limits each caller's rate, by the generic cell rate algorithm.

use std::collections::HashMap;
use std::hash::Hash;
use std::num::NonZeroU32;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::limits;

/// A caller who has been quiet may spend this much of its allowance at once.
const BURST: Duration = Duration::from_secs(2);

pub(crate) struct RateLimiter<K> {
    /// The time that one request uses up.
    cost: Duration,
    /// When each caller's allowance will be full again. Callers beyond the tracked number share the
    /// key None.
    idle_at: Mutex<HashMap<Option<K>, Instant>>,
}

impl<K: Hash + Eq + Copy> RateLimiter<K> {
    pub(crate) fn per_second(requests: NonZeroU32) -> Self {
        Self { cost: Duration::from_secs(1) / requests.get(), idle_at: Mutex::default() }
    }

    /// Whether the next request of `caller` would be refused.
    pub(crate) fn is_spent(&self, caller: K, now: Instant) -> bool {
        let idle_at = self.idle_at.lock().unwrap_or_else(PoisonError::into_inner);
        idle_at.get(&Some(caller)).is_some_and(|due| *due + self.cost > now + BURST)
    }

    pub(crate) fn allows(&self, caller: K, now: Instant) -> bool {
        let mut idle_at = self.idle_at.lock().unwrap_or_else(PoisonError::into_inner);
        let mut key = Some(caller);
        if idle_at.len() >= limits::TRACKED_CALLERS && !idle_at.contains_key(&key) {
            idle_at.retain(|_, due| *due > now);
            key = key.filter(|_| idle_at.len() < limits::TRACKED_CALLERS);
        }
        let due = idle_at.entry(key).or_insert(now);
        let later = now.max(*due) + self.cost;
        let is_allowed = later <= now + BURST;
        if is_allowed {
            *due = later;
        }
        is_allowed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_caller_gets_its_burst_then_its_rate_and_costs_others_nothing() {
        let (rate, start) = (RateLimiter::per_second(NonZeroU32::new(10).unwrap()), Instant::now());
        let allowed = |caller: u8, after_ms: u64| {
            (0..100)
                .filter(|_| rate.allows(caller, start + Duration::from_millis(after_ms)))
                .count()
        };
        assert_eq!(
            [allowed(1, 0), allowed(1, 500), allowed(2, 500), allowed(1, 60_000)],
            [20, 5, 20, 20]
        );
    }

    #[test]
    fn a_crowd_of_callers_takes_bounded_memory() {
        let (rate, now) = (RateLimiter::per_second(NonZeroU32::MIN), Instant::now());
        let allowed =
            (0..limits::TRACKED_CALLERS + 50).filter(|caller| rate.allows(*caller, now)).count();
        assert_eq!(allowed, limits::TRACKED_CALLERS + 2);
        assert!(rate.allows(usize::MAX, now + BURST));
        assert_eq!(rate.idle_at.lock().unwrap().len(), 1);
    }
}
