//! The machine's clock and randomness, which the core takes as arguments. In a test, a simulated
//! machine can take this one's place.

use std::time::Duration;

use tpl_core::{Error, Moment, Result, Secret, Timestamp};
use zeroize::Zeroizing;

#[cfg(test)]
pub(crate) trait Machine {
    fn now(&self) -> Timestamp;

    fn random_secret(&self) -> Secret;
}

#[cfg(test)]
thread_local! {
    /// The simulated clock and randomness of this thread, if a test has set them.
    pub(crate) static SIMULATED: std::cell::RefCell<Option<std::rc::Rc<dyn Machine>>> =
        const { std::cell::RefCell::new(None) };
}

/// The time by this machine's clock.
pub fn now() -> Result<Timestamp> {
    #[cfg(test)]
    if let Some(machine) = SIMULATED.with_borrow(Clone::clone) {
        return Ok(machine.now());
    }
    Timestamp::from_unix(jiff::Timestamp::now().as_second())
        .map_err(|error| error.context("this machine's clock"))
}

/// 256 fresh bits from the operating system.
pub fn random_secret() -> Result<Secret> {
    #[cfg(test)]
    if let Some(machine) = SIMULATED.with_borrow(Clone::clone) {
        return Ok(machine.random_secret());
    }
    let mut bytes: Zeroizing<[u8; 32]> = Zeroizing::default();
    getrandom::fill(bytes.as_mut_slice()).map_err(|error| {
        Error::unavailable(format_args!("the system gave no randomness: {error}"))
    })?;
    Ok(Secret::from_bytes(*bytes))
}

pub(crate) fn moment() -> Result<Moment> {
    Ok(Moment::new(now()?, random_secret()?))
}

pub(crate) fn pause(duration: Duration) {
    #[cfg(test)]
    if SIMULATED.with_borrow(Option::is_some) {
        return;
    }
    std::thread::sleep(duration);
}
