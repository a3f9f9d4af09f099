//! The public items of `tpl-node` 1.0.0. Never edit this file; `main.rs` says why.

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde::Serialize;
use tpl_core::{
    Amount, AnchorStatus, Audit, Balance, Books, Calendar, Chain, Day, Domain, DomainName,
    Exposure, HashAlgorithm, Intervals, Ledger, Name, PartyName, Progress, Registry, Result,
    Settings, SignedCheckpoint, Span, Store, Timestamp, Transaction, Verdict, View, ViewRequest,
};
use tpl_import::{Decision, Mapping, Proposal, ReadOptions, Summary};
use tpl_node::{
    AnchorReport, CloseOptions, ClosedPeriod, CsvFile, ExportReport, ImportFile, ImportOptions,
    ImportReport, ImportedEvent, InitOptions, Node, PostgresStore, Report, RestoreOptions,
    SqliteStore,
};

use crate::notation::AutoTraits;

structs! {
    AnchorReport { name: Name, adapter: Name, status: Result<AnchorStatus>,
        request: Option<PathBuf>, newly_bound: bool; .. }
    CloseOptions { through: Day, every: Option<Span>; .. }
    ClosedPeriod { signed: SignedCheckpoint, through: Day, events: u64, exposure: Exposure; .. }
    CsvFile { name: String, content: Vec<u8>; .. }
    ExportReport { records: u64; .. }
    ImportFile { path: PathBuf, domain: Option<DomainName>; .. }
    ImportOptions { files: Vec<ImportFile>, accounts: Vec<(String, DomainName)>, read: ReadOptions,
        format: Option<String>, mapping: Option<Mapping>, decision: Decision, late: bool,
        strict: bool, dry_run: bool; .. }
    ImportReport { files: Vec<Summary>, appended: u64, duplicates: u64, late: u64, transfers: u64,
        reversals: u64, self_payments: u64, proposals: Vec<Proposal>, warnings: Vec<String>,
        events: Vec<ImportedEvent>, balances: Vec<(Domain, Balance)>; .. }
    ImportedEvent { time: Timestamp, from: DomainName, to: DomainName, amount: Amount,
        reversal: bool, file: String, line: u64; .. }
    InitOptions { name: PartyName, hash: HashAlgorithm, signature: String, pot: String,
        calendar: Calendar, intervals: Intervals, database: Option<String>; .. }
    RestoreOptions { database: Option<String>, without_asking: Vec<Name>; .. }
}

functions! {
    CloseOptions::new = fn(through: Day) -> CloseOptions;
    ImportFile::new = fn(path: impl Into<PathBuf>, domain: Option<DomainName>) -> ImportFile;
    InitOptions::new = fn(name: PartyName) -> InitOptions;
    Node::add_anchor = fn(this: &Node, name: &Name, adapter: &Name, settings: Settings)
        -> Result<AnchorReport>;
    Node::configure_anchor = fn(this: &Node, name: &Name, settings: Settings)
        -> Result<AnchorReport>;
    Node::retire_anchor = fn(this: &Node, name: &Name) -> Result<()>;
    Node::anchor = fn(this: &Node) -> Result<Vec<AnchorReport>>;
    Node::answer_anchor = fn(this: &Node, name: &Name, answer: &[u8]) -> Result<AnchorReport>;
    Node::anchor_status = fn(this: &Node) -> Result<Vec<AnchorReport>>;
    Node::view = fn(this: &Node, request: &ViewRequest, progress: &dyn Progress) -> Result<View>;
    Node::export = fn(this: &Node, archive: &Path, progress: &dyn Progress) -> Result<ExportReport>;
    Node::restore = fn(folder: &Path, registry: Registry, archive: &Path, options: &RestoreOptions,
        progress: &dyn Progress) -> Result<Audit>;
    Node::close = fn(this: &Node, options: &CloseOptions, progress: &dyn Progress)
        -> Result<Vec<ClosedPeriod>>;
    Node::check_history = fn(this: &Node) -> Result<()>;
    Node::audit = fn(this: &Node, progress: &dyn Progress) -> Result<Audit>;
    Node::import = fn(this: &Node, options: &ImportOptions, progress: &dyn Progress)
        -> Result<ImportReport>;
    Node::init = fn(folder: &Path, registry: Registry, options: &InitOptions) -> Result<Node>;
    Node::open = fn(folder: &Path, registry: Registry) -> Result<Node>;
    Node::ledger = fn(this: &Node) -> &Ledger;
    Node::read::<T> = fn[T](this: &Node, work: impl FnOnce(&Books<'_>) -> Result<T>) -> Result<T>;
    Node::write::<T> = fn[T](this: &Node, work: impl FnOnce(&mut Transaction<'_>) -> Result<T>)
        -> Result<T>;
    Node::set_chain_source = fn(this: &Node, settings: &Settings) -> Result<()>;
    Node::with_chain_source = fn(this: &Node, given: Settings) -> Result<Settings>;
    Node::chain_source = fn(this: &Node, given: Settings) -> Result<Option<Box<dyn Chain>>>;
    PostgresStore::create = fn(url: &str) -> Result<PostgresStore>;
    PostgresStore::open = fn(url: &str) -> Result<PostgresStore>;
    Report::new = fn(verdict: &Verdict) -> Result<Report>;
    Report::html = fn(this: &Report) -> Result<String>;
    Report::csv = fn(this: &Report) -> Result<Vec<CsvFile>>;
    Report::xlsx = fn(this: &Report) -> Result<Vec<u8>>;
    SqliteStore::create = fn(path: &Path) -> Result<SqliteStore>;
    SqliteStore::open = fn(path: &Path) -> Result<SqliteStore>;
    tpl_node::main = fn() -> ExitCode;
    tpl_node::main_with = fn(registry: Registry) -> ExitCode;
}

implements! {
    impl AnchorReport: [AutoTraits + Debug];
    impl CloseOptions: [AutoTraits + Clone + Debug];
    impl ClosedPeriod: [AutoTraits + Clone + Debug];
    impl CsvFile: [AutoTraits + Clone + Debug + Eq + PartialEq];
    impl ExportReport: [AutoTraits + Clone + Debug];
    impl ImportFile: [AutoTraits + Clone + Debug];
    impl ImportOptions: [AutoTraits + Clone + Debug + Default];
    impl ImportReport: [AutoTraits + Clone + Debug + Default + Serialize];
    impl ImportedEvent: [AutoTraits + Clone + Debug + Serialize];
    impl InitOptions: [AutoTraits + Clone + Debug];
    impl Node: [Send + Sync + Unpin];
    impl PostgresStore: [Send + Store + Sync + Unpin];
    impl Report: [AutoTraits + Debug];
    impl RestoreOptions: [AutoTraits + Clone + Default];
    impl SqliteStore: [AutoTraits + Store];
}
