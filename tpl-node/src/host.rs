//! The machine's clock and randomness, which the core takes as arguments.

use tpl_core::{Error, Moment, Result, Secret, Timestamp};
use zeroize::Zeroizing;

pub(crate) fn now() -> Result<Timestamp> {
    Timestamp::from_unix(jiff::Timestamp::now().as_second())
        .map_err(|error| error.context("this machine's clock"))
}

pub(crate) fn random_secret() -> Result<Secret> {
    let mut bytes: Zeroizing<[u8; 32]> = Zeroizing::default();
    getrandom::fill(bytes.as_mut_slice()).map_err(|error| {
        Error::unavailable(format_args!("the system gave no randomness: {error}"))
    })?;
    Ok(Secret::from_bytes(*bytes))
}

pub(crate) fn moment() -> Result<Moment> {
    Ok(Moment { now: now()?, seed: random_secret()? })
}
