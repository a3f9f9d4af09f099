//! The public items of `tpl-policy` 1.0.0. Never edit this file; `main.rs` says why.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::io::{Read, Seek};
use std::str::FromStr;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tpl_core::{
    Adapter, Amount, Assurance, Balance, Block, Books, Chain, CheckpointNumber, Day, Digest,
    DomainKind, Error, EventId, Json, LedgerId, Name, OutPoint, PartyName, Policy, PolicyText,
    Position, Progress, Result, Row, SignedCheckpoint, Statement, Summary, Tags, Timestamp,
    Transaction, Verdict, VerifiedView, Verifier,
};
use tpl_policy::query::{Answer, Cite, Promise, Question, Selection, Window};
use tpl_policy::rows::{
    BalanceRow, Class, CoverageRow, Direction, EventRow, ExceptionRow, FlowRow, LiabilitiesRow,
    Section, UnlistedRow,
};
use tpl_policy::succession::{Added, Start, Waiting};
use tpl_policy::supply::{Claimant, Claims, Consistency, Shared};
use tpl_policy::{Rules, Threshold};

use crate::notation::AutoTraits;

constants! {
    tpl_policy::TOML: Adapter;
    tpl_policy::limits::ANSWER_ROWS: usize;
    tpl_policy::limits::DELAY_DAYS: u32;
    tpl_policy::limits::LISTED_EVENTS: usize;
    tpl_policy::limits::PROOF_DOMAINS: u32;
    tpl_policy::limits::PROOF_EVENTS: u32;
    tpl_policy::limits::PROOF_GROUPS: usize;
    tpl_policy::limits::ROWS: usize;
    tpl_policy::limits::SELECTORS: usize;
}

structs! {
    Answer { summary: String, holds: Option<bool>, figures: BTreeMap<String, Json>, rows: Vec<Row>,
        cites: Vec<Cite>, rests_on: Vec<String>; .. }
    Cite { period: CheckpointNumber, events: Option<u64>, records: Option<(Position, Position)>; ..
        }
    Selection { names: Vec<String>, tags: Tags; .. }
    Window { from: Option<Timestamp>, through: Option<Timestamp> }
    BalanceRow { start: Option<Day>, end: Day, group: String, kind: Option<DomainKind>,
        label: Option<String>, opening_sat: Balance, inflow_sat: Option<Balance>,
        outflow_sat: Option<Balance>, net_sat: Option<Balance>, pooled_sat: Option<Balance>,
        late_sat: Option<Balance>, reversals_sat: Option<Balance>,
        reclassified_sat: Option<Balance>, closing_sat: Balance, encumbered_sat: Option<Balance>,
        encumbered_reclassified_sat: Option<Balance>, share_bp: Option<i64>; .. }
    CoverageRow { group: String, on_chain_sat: Balance, stated_sat: Balance,
        books_only_sat: Balance; .. }
    EventRow { position: Option<Position>, id: Option<EventId>, reverses: Option<EventId>,
        time: Option<Timestamp>, direction: Direction, class: Class, from: Option<String>,
        to: Option<String>, amount_sat: Option<Amount>, holdings_sat: Option<Balance>,
        memo: Option<String>, tags: Option<Tags>; .. }
    ExceptionRow { group: String, reason: String, discrepancy: String; .. }
    FlowRow { start: Option<Day>, end: Day, direction: Direction, class: Class,
        from: Option<String>, to: Option<String>, amount_sat: Balance; .. }
    LiabilitiesRow { amount_sat: Balance; .. }
    UnlistedRow { events: u64, amount_sat: Option<Balance>; .. }
    Waiting { name: Name, language: Name, text: String; .. }
    Claimant { company: PartyName, ledger: LedgerId, period: CheckpointNumber, assurance: Assurance,
        total_sat: Balance; .. }
    Consistency { consistent: bool, date: Day, total_sat: Balance, circulating_sat: Balance,
        tolerance_sat: Balance, treasuries: Vec<Claimant>, shared: Vec<Shared>, faults: Vec<String>,
        rests_on: Vec<String>; .. }
    Shared { coin: Option<OutPoint>, tag: Option<Digest>, companies: [PartyName; 2]; .. }
}

enums! {
    Promise { Events, Snapshots, Anchors; _ }
    Question { Exposure, Transfers { out_of: String, above: Threshold }, Floor { claim: Balance },
        Backed { by: Selection, owed: Option<Balance>, statements: bool }, Agrees {
        reported: Option<Balance> }, Closed { set: Selection }, Intervals { only: Option<Promise> };
        _ }
    Class { Transfer, Late, Reversal, Pooled; _ }
    Direction { In, Out, Internal }
    Added { Unchanged, Logged { drops_flows: bool }, Waits }
    Start { WithoutLoss, Now; _ }
}

functions! {
    Rules::parse = fn(text: &str) -> Result<Rules>;
    Rules::title = fn(this: &Rules) -> &str;
    Rules::is_unfinished_on = fn(this: &Rules, day: Day) -> bool;
    Rules::of = fn(policy: &PolicyText) -> Result<Option<Rules>>;
    Rules::materiality = fn(this: &Rules) -> Option<Threshold>;
    Threshold::of = fn(this: Threshold, holdings: Balance) -> Balance;
    Question::ask_ledger = fn(this: &Question, window: Window, books: &Books<'_>, now: Timestamp,
        progress: &dyn Progress) -> Result<Answer>;
    Question::ask_view = fn(this: &Question, window: Window, verifier: &Verifier<'_>,
        file: impl Read + Seek) -> Result<(Verdict, Option<Answer>)>;
    Selection::new = fn(names: Vec<String>, tags: Tags) -> Selection;
    tpl_policy::succession::add = fn(transaction: &mut Transaction<'_>, name: Name, language: Name,
        text: String, start: Start) -> Result<Added>;
    tpl_policy::succession::close = fn(transaction: &mut Transaction<'_>, through: Day)
        -> Result<SignedCheckpoint>;
    tpl_policy::succession::closing_version = fn(books: &Books<'_>, name: &Name, through: Day)
        -> Result<PolicyText>;
    tpl_policy::succession::waiting = fn(books: &Books<'_>) -> Result<Vec<Waiting>>;
    Claims::gather = fn['a](views: &[&'a VerifiedView], date: Option<Day>) -> Result<Claims<'a>>;
    Claims::date = fn['a](this: &Claims<'a>) -> Day;
    Claims::against = fn['a](this: Claims<'a>, circulating: Amount, tolerance: Option<Threshold>)
        -> Result<Consistency>;
    tpl_policy::supply::issued_by_day = fn(chain: &dyn Chain, date: Day) -> Result<(Amount, Block)>;
    tpl_policy::supply::issued_through = fn(height: u32) -> Result<Amount>;
}

implements! {
    impl Rules: [AutoTraits + Clone + Debug + Policy + Summary];
    impl Threshold: [AutoTraits + Clone + Copy + Debug + Display + Eq + FromStr<Err = Error>
        + PartialEq];
    impl Answer: [AutoTraits + Clone + Debug + Default + Eq + PartialEq + Serialize];
    impl Cite: [AutoTraits + Clone + Debug + Eq + PartialEq + Serialize];
    impl Promise: [AutoTraits + Clone + Copy + Debug + Eq + PartialEq + Serialize];
    impl Question: [AutoTraits + Clone + Debug];
    impl Selection: [AutoTraits + Clone + Debug + Default + Eq + PartialEq];
    impl Window: [AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq];
    impl BalanceRow: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Section
        + Serialize];
    impl Class: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Eq + Ord + PartialEq + PartialOrd + Serialize];
    impl CoverageRow: [AutoTraits + Clone + Debug + Default + DeserializeOwned + Eq + PartialEq
        + Section + Serialize];
    impl Direction: [AutoTraits + Clone + Copy + Debug + DeserializeOwned + Eq + Ord + PartialEq
        + PartialOrd + Serialize];
    impl EventRow: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Section
        + Serialize];
    impl ExceptionRow: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Section
        + Serialize];
    impl FlowRow: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Section
        + Serialize];
    impl LiabilitiesRow: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Section
        + Serialize];
    impl UnlistedRow: [AutoTraits + Clone + Debug + Default + DeserializeOwned + Eq + PartialEq
        + Section + Serialize];
    impl Added: [AutoTraits + Clone + Copy + Debug + Eq + PartialEq];
    impl Start: [AutoTraits + Clone + Copy + Debug + Eq + PartialEq];
    impl Waiting: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Eq + PartialEq];
    impl Claimant: [AutoTraits + Clone + Debug + Eq + PartialEq + Serialize];
    for ['a] impl Claims<'a>: [AutoTraits + Clone + Debug];
    impl Consistency: [AutoTraits + Clone + Debug + Eq + PartialEq + Serialize];
    impl Shared: [AutoTraits + Clone + Debug + Eq + PartialEq + Serialize];
}

impl Section for crate::notation::Minimal {
    const NAME: &'static str = "minimal";
}

impl Section for crate::notation::Complete {
    const NAME: &'static str = "complete";
    methods! {
        fn all_in(_: &Statement) -> Result<Vec<Self>>;
        fn to_row(&self) -> Result<Row>;
    }
}

fn supertraits_of_section(section: impl Section) -> impl Serialize + DeserializeOwned {
    section
}
