//! The workflows and commands of `merkle`, `statement`, `document` and `provisions`.
//!
//! Each is an ordinary [`Plugin`](tpl_cli::Plugin): it uses the public API of `tpl-cli` and
//! `tpl-treasury`, and its own adapter's crate. A vendor's plugin can do all that these do. Linking
//! this crate adds them to `tpl`.

mod document;
#[doc(hidden)]
pub mod merkle;
#[cfg(feature = "provisions")]
mod provisions;
#[doc(hidden)]
pub mod statement;
