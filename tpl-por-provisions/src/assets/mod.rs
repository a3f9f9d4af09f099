//! The proof of assets: a commitment to the sum of those coins of a public set that are ours.

mod contents;
pub(crate) mod entry;
#[cfg(feature = "prover")]
pub(crate) mod request;
pub(crate) mod statement;
pub(crate) mod verify;

pub use self::contents::Contents;
#[cfg(feature = "prover")]
pub use self::request::Request;
pub use self::statement::Statement;
