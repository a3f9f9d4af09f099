//! A ledger in a folder, with its keys, anchors, imports, outside parties and archive.
//!
//! Everything that a treasury does is a method of [`Node`], whose page has an example. The module
//! [`reserves`] has the workflows that every proof of reserves shares, and the seam for a plugin's own.

mod anchors;
mod archive;
mod close;
#[doc(hidden)]
pub mod document;
pub mod files;
mod history;
pub mod host;
mod import;
mod keys;
#[cfg(feature = "http")]
#[doc(hidden)]
pub mod listen;
mod node;
#[doc(hidden)]
pub mod note;
#[doc(hidden)]
pub mod parties;
pub mod reserves;
#[cfg(test)]
mod simulation;
#[cfg(feature = "site")]
mod site;
pub mod values;
mod version;

pub use self::anchors::AnchorReport;
pub use self::archive::{ExportReport, RestoreOptions};
pub use self::close::{CloseOptions, ClosedPeriod};
#[doc(hidden)]
pub use self::import::Exports;
pub use self::import::{ImportFile, ImportOptions, ImportReport, ImportedEvent};
pub use self::node::{InitOptions, Node};
#[cfg(feature = "site")]
pub use self::site::{Publication, PublishOptions, write_verifier};
