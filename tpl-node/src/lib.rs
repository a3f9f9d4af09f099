//! The Treasury Proof Ledger node: a ledger in a folder, with its keys and anchors, and the `tpl`
//! command over it.
//!
//! A custom node is a binary that links its own adapters, with `use my_adapter as _;`, and calls
//! [`main`]. A program of your own keeps a ledger through a [`Node`].

mod anchors;
mod archive;
mod cli;
mod close;
mod database;
mod demo;
mod document;
mod files;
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
mod history;
mod host;
mod import;
mod keys;
#[cfg(feature = "http")]
mod listen;
mod node;
mod note;
mod parties;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(feature = "provisions")]
mod provisions;
#[cfg(feature = "report")]
mod report;
mod reserves;
#[cfg(feature = "service")]
mod service;
#[cfg(all(test, feature = "bitcoin", feature = "http", feature = "tlog"))]
mod simulation;
mod spelling;
mod sqlite;
mod version;

// A dependency that nothing names is not linked, and its adapters are then not registered.
#[cfg(feature = "bitcoin")]
use tpl_anchor_bitcoin as _;
#[cfg(feature = "tlog")]
use tpl_anchor_ct as _;
use tpl_policy as _;
#[cfg(feature = "zk")]
use tpl_policy_zk as _;

pub use anchors::AnchorReport;
pub use archive::{ExportReport, RestoreOptions};
pub use cli::{main, main_with};
pub use close::{CloseOptions, ClosedPeriod};
pub use import::{ImportFile, ImportOptions, ImportReport, ImportedEvent};
pub use node::{InitOptions, Node};
#[cfg(feature = "postgres")]
pub use postgres::PostgresStore;
#[cfg(feature = "report")]
pub use report::{CsvFile, Report};
pub use sqlite::SqliteStore;
