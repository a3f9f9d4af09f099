//! Reads what Bitcoin wallets export: lists of addresses and descriptors, and the scripts that
//! those stand for.
//!
//! ```
//! let file = "# cold storage\n\
//!             wpkh(0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798)\n";
//! let mut scripts = Vec::new();
//! tpl_wallet::each_entry(file, 1000, |entry| {
//!     for (branch, secrets) in tpl_wallet::expand(entry.text)? {
//!         assert!(secrets.is_empty());
//!         scripts.extend((0..branch.count(entry.range)).filter_map(|index| branch.script(index)));
//!     }
//!     Ok(())
//! })?;
//! assert_eq!(scripts[0].to_hex_string(), "0014751e76e8199196d454941c45d1b3a323f1433bd6");
//! # Ok::<(), tpl_core::Error>(())
//! ```
//!
//! A [`tpl_core::Error`] from this crate never quotes the input, which may hold a private key. A
//! [`miniscript::Error`] does, so ask [`holds_secret`] before showing one. The caller sets the
//! limits on the length of a descriptor and on the number of its addresses.

mod branch;
mod entries;
mod secrets;
mod syntax;

pub use self::branch::Branch;
pub use self::entries::{Entry, each_entry, lines, public_entries};
pub use self::secrets::{Secrets, expand, holds_secret, parse_with_secrets};
pub use self::syntax::{argument, is_descriptor, without_checksum};
