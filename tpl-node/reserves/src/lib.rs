//! The workflows and commands of `merkle`, `statement` and `provisions`.
//!
//! Each is an ordinary [`Plugin`](tpl_cli::Plugin): it uses the public API of `tpl-cli` and
//! `tpl-treasury`, and its own adapter's crate. A vendor's plugin can do all that these do. Linking
//! this crate adds them to `tpl`.

#[doc(hidden)]
pub mod merkle;
#[cfg(feature = "provisions")]
mod provisions;
#[doc(hidden)]
pub mod statement;

use tpl_core::Result;
use tpl_treasury::reserves::DomainContext;

/// Reads the state of `domain` from the note in which version 1.0.0 kept it. It applies until the
/// state is first stored through the context.
fn state_of_version_1(domain: &DomainContext<'_>, prefix: &str) -> Result<Option<Vec<u8>>> {
    domain.node().read(|books| books.note(&format!("{prefix}/{}", domain.rule().domain)))
}
