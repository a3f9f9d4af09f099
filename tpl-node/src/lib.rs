//! The Treasury Proof Ledger node: its parts and its adapters, chosen by Cargo features.
//!
//! A custom node is a binary that links its own adapters and plugins, and calls [`main`]:
//!
//! ```no_run
//! # extern crate tpl_core as my_adapter;
//! use my_adapter as _;
//!
//! fn main() -> std::process::ExitCode {
//!     tpl_node::main()
//! }
//! ```
//!
//! A program of your own keeps a ledger through a [`Node`]. A plugin depends on `tpl-cli` and
//! `tpl-treasury`, and not on this crate.
#![allow(clippy::needless_doctest_main, reason = "that function is the whole example")]

#[cfg(fuzzing)]
pub mod fuzz;
#[cfg(all(
    test,
    feature = "bitcoin",
    feature = "provisions",
    feature = "service",
    feature = "tlog",
    feature = "zk"
))]
#[allow(unreachable_pub, reason = "the fuzzer's build exports it")]
mod fuzz;
#[cfg(feature = "bitcoin")]
mod headers;

// A dependency that nothing names is not linked, and its adapters are then not registered.
#[cfg(feature = "tlog")]
use tpl_anchor_ct as _;
pub use tpl_cli::{main, main_with};
#[cfg(feature = "zk")]
use tpl_policy_zk as _;
#[cfg(feature = "report")]
pub use tpl_report::{CsvFile, Report};
#[cfg(feature = "merkle")]
use tpl_reserves as _;
#[cfg(feature = "postgres")]
pub use tpl_store::PostgresStore;
pub use tpl_store::SqliteStore;
pub use tpl_treasury::{
    AnchorReport, CloseOptions, ClosedPeriod, ExportReport, ImportFile, ImportOptions,
    ImportReport, ImportedEvent, InitOptions, Node, RestoreOptions,
};
