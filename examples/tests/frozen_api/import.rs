//! The public items of `tpl-import` 1.0.0. Never edit this file; `main.rs` says why.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Neg, Sub};
use std::path::Path;
use std::result::Result as StdResult;
use std::str::FromStr;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tpl_core::{Digest, DomainName, Error, EventId, Result, Timestamp};
use tpl_import::{
    Clock, CodePage, Column, DateOrder, DecimalMark, Decision, Format, Header, Mapping, Movement,
    Place, Proposal, Quantity, ReadOptions, RepeatedHour, Row, Rows, Side, Skip, Statement,
    Summary, Table, Unit, Zone,
};

use crate::notation::AutoTraits;

constants! {
    Quantity::ZERO: Quantity;
}

structs! {
    Movement { time: Timestamp, amount: Quantity, fee: Quantity, txid: Option<String>,
        id: Option<String>, link: Option<String>, is_trade: bool, hides_fee: bool, account: String,
        balance: Option<Quantity>, outside_balance: Quantity, label: String; .. }
    Proposal { code: String, sent: Side, received: Side, confirmed: bool; .. }
    ReadOptions { zone: Option<Zone>, repeated_hour: Option<RepeatedHour>,
        date_order: Option<DateOrder>, decimal: Option<DecimalMark>, unit: Option<Unit>,
        encoding: Option<CodePage>, sheet: Option<String>, labels: bool; .. }
    Side { domain: DomainName, time: Timestamp, amount_sat: u64, file: Option<String>,
        line: Option<u64>, event: Option<EventId>; .. }
    Summary { file: String, sha256: Digest, format: &'static str, storage: String,
        units: Vec<String>, zones: Vec<String>, rows: u64, skipped: BTreeMap<Skip, u64>,
        ignored_lines: Vec<u64>, warnings: Vec<String>; .. }
}

enums! {
    Clock { Utc, Local; _ }
    DateOrder { DayFirst, MonthFirst, YearFirst; _ }
    DecimalMark { Point, Comma }
    Decision { Undecided, All, Only { 0: Vec<String> }; _ }
    RepeatedHour { Earlier, Later }
    Skip { Pending, Failed, Replaced, NotBitcoin, Repeated, NoChange, Filtered; _ }
    Unit { Btc, MilliBtc, Bits, Sat; _ }
}

functions! {
    Header::has = fn(this: &Header, names: &[&str]) -> bool;
    Header::has_any = fn(this: &Header, names: &[&str]) -> bool;
    Header::optional = fn(this: &Header, names: &[&str]) -> Result<Option<Column>>;
    Header::required = fn(this: &Header, names: &[&str]) -> Result<Column>;
    Header::columns = fn(this: &Header) -> impl Iterator<Item = (Column, &str)>;
    Header::error = fn(this: &Header, cause: impl Display) -> Error;
    Mapping::load = fn(path: &Path) -> Result<Mapping>;
    Mapping::set = fn(this: &mut Mapping, key: &str, value: &str) -> Result<()>;
    Mapping::to_toml = fn(this: &Mapping) -> String;
    Movement::new = fn(time: Timestamp, amount: Quantity) -> Movement;
    Movement::including_fee = fn(time: Timestamp, change: Quantity, fee: Quantity) -> Movement;
    Place::file = fn(this: &Place) -> &str;
    Place::line = fn(this: &Place) -> u64;
    Place::error = fn(this: &Place, cause: impl Display) -> Error;
    Quantity::from_sat = const fn(sat: i64) -> Quantity;
    Quantity::round_sat = fn(this: Quantity) -> i64;
    Quantity::is_whole_sat = fn(this: Quantity) -> bool;
    Quantity::abs = fn(this: Quantity) -> Quantity;
    Row::place = fn(this: &Row) -> Place;
    Row::error = fn(this: &Row, column: Column, cause: impl Display) -> Error;
    Row::refuse = fn(this: &Row, column: Column, predicate: impl Display) -> Error;
    Row::cell = fn(this: &Row, column: impl Into<Option<Column>>) -> &str;
    Row::keyword = fn(this: &Row, column: impl Into<Option<Column>>) -> String;
    Row::text = fn(this: &Row, column: impl Into<Option<Column>>) -> Result<String>;
    Row::label = fn(this: &Row, column: impl Into<Option<Column>>) -> Result<String>;
    Row::quantity = fn(this: &Row, column: Column, unit: Unit) -> Result<Quantity>;
    Row::optional_quantity = fn(this: &Row, column: impl Into<Option<Column>>, unit: Unit)
        -> Result<Option<Quantity>>;
    Row::quantity_in = fn(this: &Row, column: Column, text: &str, unit: Unit) -> Result<Quantity>;
    Row::satoshis = fn(this: &Row, column: Column, unit: Unit) -> Result<u64>;
    Row::integer = fn(this: &Row, column: impl Into<Option<Column>>) -> Result<Option<i64>>;
    Row::txid = fn(this: &Row, column: impl Into<Option<Column>>) -> Result<Option<String>>;
    Row::time = fn(this: &Row, column: Column, clock: Clock) -> Result<Timestamp>;
    Row::date_and_time = fn(this: &Row, date: Column, time: Column, clock: Clock)
        -> Result<Timestamp>;
    Statement::add = fn(this: &mut Statement, row: &Row, movement: Movement) -> Result<()>;
    Statement::skip = fn(this: &mut Statement, row: &Row, reason: Skip);
    Statement::claim_id = fn(this: &mut Statement, row: &Row, id: &str) -> Result<bool>;
    Statement::allow_fractions = fn(this: &mut Statement);
    Statement::warn = fn(this: &mut Statement, warning: impl Display);
    Statement::movements_mut = fn(this: &mut Statement) -> &mut [Movement];
    Table::header = fn(this: &Table) -> &Header;
    Table::name = fn(this: &Table) -> &str;
    Table::options = fn(this: &Table) -> &ReadOptions;
    Table::rows = fn(this: &Table) -> Result<Rows>;
    Unit::named = fn(name: &str) -> Option<Unit>;
    tpl_import::format_names = fn() -> Vec<&'static str>;
}

implements! {
    impl Clock: [AutoTraits + Clone + Copy + Debug + Eq + PartialEq];
    impl CodePage: [AutoTraits + Clone + Copy + Debug + FromStr<Err = Error>];
    impl Column: [AutoTraits + Clone + Copy + Debug + Eq + PartialEq];
    impl DateOrder: [AutoTraits + Clone + Copy + Debug + Eq + FromStr<Err = Error> + PartialEq];
    impl DecimalMark: [AutoTraits + Clone + Copy + Debug + Eq + FromStr<Err = Error> + PartialEq];
    impl Decision: [AutoTraits + Clone + Debug + Default + Eq + FromStr<Err = Error> + PartialEq];
    impl Header: [AutoTraits + Clone + Debug];
    impl Mapping: [AutoTraits + Clone + Debug + Default + Eq + PartialEq];
    impl Movement: [AutoTraits + Clone + Debug];
    impl Place: [AutoTraits + Clone + Debug + Display + Eq + PartialEq];
    impl Proposal: [AutoTraits + Clone + Debug + Display + Serialize];
    impl Quantity: [AutoTraits + Add<Output = Quantity> + AddAssign + Clone + Copy + Debug + Default
        + DeserializeOwned + Display + Eq + Hash + Neg<Output = Quantity> + Ord + PartialEq
        + PartialOrd + Serialize + Sub<Output = Quantity> + Sum];
    impl ReadOptions: [AutoTraits + Clone + Debug + Default];
    impl RepeatedHour: [AutoTraits + Clone + Copy + Debug + Eq + FromStr<Err = Error> + PartialEq];
    impl Row: [AutoTraits + Debug];
    impl Rows: [Debug + Iterator<Item = StdResult<Row, Error>> + Send + Unpin];
    impl Side: [AutoTraits + Clone + Debug + Display + Serialize];
    impl Skip: [AutoTraits + Clone + Copy + Debug + Display + Eq + Ord + PartialEq + PartialOrd
        + Serialize];
    impl Statement: [AutoTraits + Debug];
    impl Summary: [AutoTraits + Clone + Debug + Serialize];
    impl Table: [AutoTraits + Clone + Debug];
    impl Unit: [AutoTraits + Clone + Copy + Debug + Display + Eq + FromStr<Err = Error>
        + PartialEq];
    impl Zone: [AutoTraits + Clone + Debug + FromStr<Err = Error>];
}

traits! {
    dyn Format: [Sync] {
        fn name(&self) -> &'static str;
        fn recognises(&self, _: &Header) -> bool;
        fn read(&self, _: &Table, _: &mut Statement) -> Result<()>;
    }
}
