//! The core of the Treasury Proof Ledger: its types, its state machine, its verifier, and the traits
//! that adapters implement.
//!
//! A treasury keeps a [`Ledger`]: it appends events, closes periods into [`Checkpoint`]s, publishes
//! those through an [`Anchor`], and hands out a [`View`] under a [`Policy`]. An observer checks the
//! view with a [`Verifier`] and the treasury's [`Identity`], and gets a [`Verdict`].
//!
//! Outside the module `conformance`, which is a default feature, this crate does no I/O. Time and
//! randomness come in as a [`Moment`], storage as a [`Store`], and every primitive but the hash function
//! from a [`Registry`].

mod amount;
mod anchor;
mod backing;
mod bytes;
mod chain;
mod checkpoint;
#[cfg(feature = "conformance")]
pub mod conformance;
mod domain;
mod encoding;
mod error;
mod event;
mod file_format;
mod hash;
mod identity;
mod inputs;
mod json;
mod keys;
mod ledger;
pub mod limits;
mod name;
mod observer;
mod period;
mod policy;
mod progress;
mod record;
mod registry;
pub mod reserves;
mod settings;
mod signature;
pub mod spelling;
mod state;
mod store;
mod suite;
mod summary;
mod tags;
mod task;
mod time;
mod transit;
pub mod tree;
mod verify;
mod view;
mod view_proof;

#[doc(hidden)]
pub use inventory as __inventory;

pub use self::amount::*;
pub use self::anchor::*;
pub use self::backing::*;
pub use self::bytes::*;
pub use self::chain::*;
pub use self::checkpoint::*;
pub use self::domain::*;
pub use self::encoding::*;
pub use self::error::*;
pub use self::event::*;
pub use self::file_format::*;
pub use self::hash::*;
pub use self::identity::*;
pub use self::inputs::*;
pub use self::json::*;
pub use self::keys::*;
pub use self::ledger::*;
pub use self::name::*;
pub use self::observer::*;
pub use self::period::*;
pub use self::policy::*;
pub use self::progress::*;
pub use self::record::*;
pub use self::registry::*;
pub use self::settings::*;
pub use self::signature::*;
pub use self::state::*;
pub use self::store::*;
pub use self::suite::*;
pub use self::summary::*;
pub use self::time::*;
pub use self::transit::*;
pub use self::verify::*;
pub use self::view::*;
pub use self::view_proof::*;
