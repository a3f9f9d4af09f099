//! Reads what wallets export: addresses and descriptors, public or private.

mod keyring;
mod listing;
mod scripts;

pub use self::keyring::Keyring;
pub(crate) use self::listing::lines;
pub use self::scripts::Scripts;
