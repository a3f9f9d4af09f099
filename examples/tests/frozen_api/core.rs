//! The public items of `tpl-core` 1.0.0. Never edit this file; `main.rs` says why.

use std::collections::BTreeMap;
use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{BufRead, Read, Seek, Write};
use std::ops::{Range, RangeInclusive};
use std::path::Path;
use std::result::Result as StdResult;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tpl_core::conformance::{
    AnchorFixture, Case, ChainFixture, Entrant, Fixture, Holding, Lab, Measurement, Network, Place,
    ReservesFixture,
};
use tpl_core::reserves::{
    AdapterProof, Attestation, Book, Booked, Claim, Coverage, Disclosure, Discrepancy,
    DomainCoverage, Entry as ReservesEntry, Excepted, Exception, Figure, Finding, Inquiry, Opened,
    Prepared, ProofOfReserves, Proved, Reconciled, ReservesRecord, Rule, Shown, Subject,
    Submission, Tolerated,
};
use tpl_core::tree::{Frontier, TreeHead};
use tpl_core::{
    Account, Adapter, Amount, Anchor, AnchorBackend, AnchorBinding, AnchorClaim, AnchorFinding,
    AnchorProof, AnchorStatus, Anchored, Appended, Assurance, Attachment, Attested, Audit, Balance,
    Block, BlockHash, Books, Bytes, Calendar, Capacity, Carry, Chain, ChainBackend, ChainTip,
    Check, Checkpoint, CheckpointNumber, Citation, CitedReceipt, CitedReceipts, Close, Closing,
    Coin, Cosignature, Cosigner, Dated, Day, DayFlow, Digest, Domain, DomainId, DomainKind,
    DomainName, DraftId, Entry, Envelope, Error, ErrorKind, Event, EventDraft, EventId, EventIndex,
    Evidence, Excerpt, Exposure, FileFormat, Finality, Fold, Genesis, GroupSum, Handover,
    HashAlgorithm, History, Identity, Instance, Intervals, Json, KeyChange, Keys, LastClose,
    Ledger, LedgerId, Lineage, Link, LogOpening, LoggedEvent, Metadata, Moment, Name, Newer,
    Observer, Opening, OutPoint, Outcome, Outline, Party, PartyName, Period, Policy,
    PolicyLanguage, PolicyText, Position, Posting, Progress, Proof, ProofOfTransit, Provider,
    PublicKey, Publication, Reach, Receipt, Record, RecordAccess, Registry, Release, Released,
    Request, Result, Role, Row, Run, Salt, Script, Seam, Secret, Setting, Settings, Setup,
    Sighting, Signature, SignatureScheme, SignedCheckpoint, Signer, Signers, Slot, SourceLine,
    Span, State, Statement, Step, Store, StoreReader, StoreWriter, StoredRecord, Suite, Summary,
    Tag, Tags, Terms, Timestamp, Transaction, Transit, Txid, Verdict, VerifiedView, Verifier, View,
    ViewProof, ViewRequest, Witness, Workspace,
};

use crate::notation::AutoTraits;

constants! {
    Amount::MAX: Amount;
    Balance::ZERO: Balance;
    CheckpointNumber::FIRST: CheckpointNumber;
    Day::FIRST: Day;
    Day::LAST: Day;
    DomainId::EXTERNAL: DomainId;
    DomainId::FEE: DomainId;
    tpl_core::limits::ATTACHMENTS: usize;
    tpl_core::limits::ATTACHMENT_BYTES: usize;
    tpl_core::limits::DOMAINS: usize;
    tpl_core::limits::EVENT_ID_BYTES: usize;
    tpl_core::limits::IDENTITY_BYTES: usize;
    tpl_core::limits::JSON_DEPTH: usize;
    tpl_core::limits::JSON_MEMORY_BYTES: usize;
    tpl_core::limits::NAME_BYTES: usize;
    tpl_core::limits::OPEN_RESERVES: usize;
    tpl_core::limits::PARTIES: usize;
    tpl_core::limits::PARTY_NAME_BYTES: usize;
    tpl_core::limits::POLICIES: usize;
    tpl_core::limits::POLICY_BYTES: usize;
    tpl_core::limits::TAGS: usize;
    tpl_core::limits::TEXT_BYTES: usize;
    tpl_core::limits::VIEW_HEAD_BYTES: u64;
    tpl_core::limits::VIEW_RECORD_BYTES: u64;
    tpl_core::reserves::COVERAGE_SECTION: &str;
}

aliases! {
    for [T, E] type Result<T, E> = StdResult<T, E>;
    type Tags = BTreeMap<String, String>;
}

structs! {
    Account { domain: Domain, before: Option<Domain>, opening: Balance; .. }
    Adapter { name: &'static str, summary: &'static str, settings: &'static [Setting], seam: Seam,
        fixture: Option<Fixture>; .. }
    AnchorBinding { name: Name, adapter: Name, place: Json }
    AnchorClaim['a] as AnchorClaim<'a> { ledger: LedgerId, binding: &'a Json, proof: &'a Json,
        chain: &'a [Digest], settings: &'a Settings; .. }
    AnchorFinding { sightings: Vec<Sighting>, newer: Newer, caveats: Vec<String>; .. }
    AnchorProof { binding: AnchorBinding, proof: Json }
    AnchorStatus { binding: Option<Json>, publications: Vec<Publication>, facts: BTreeMap<String,
        Json>, notes: Vec<String>, request: Option<Request>; .. }
    Anchored { anchor: Name, checkpoint: CheckpointNumber, place: String, noted_at: Timestamp }
    Appended { id: EventId, position: Position, duplicate: bool, late: bool; .. }
    Attachment { name: String, sha256: Digest }
    Audit { records: u64, events: u64, checkpoints: u64, files: u64; .. }
    Block { height: u32, hash: BlockHash, time: Timestamp }
    Bytes { 0: Vec<u8> }
    Capacity { events: u32, domains: u32; .. }
    Carry { 0: Vec<u8> }
    ChainTip { length: u64, head: Digest }
    Check { name: String, outcome: Outcome, detail: String; .. }
    Checkpoint { version: u16, ledger: LedgerId, number: CheckpointNumber, period_end: Timestamp,
        closed_at: Timestamp, previous: Digest, handovers: Vec<Handover>, keys: Keys,
        slots: BTreeMap<String, Digest>; .. }
    Citation { position: Position, time: Timestamp, amount: Amount; .. }
    CitedReceipt { receipt: Receipt, evidence: Digest, metadata: Digest, before: Option<Digest>,
        path: Vec<Digest> }
    CitedReceipts { period: CheckpointNumber, log: LogOpening, receipts: Vec<CitedReceipt> }
    Close { through: Day, closed_at: Timestamp, seed: Digest }
    Closing { balances: Vec<Balance>, coverage: Coverage; .. }
    Coin { outpoint: OutPoint, value_sat: u64, script: Script, height: u32 }
    Cosignature { checkpoint: CheckpointNumber, key: PublicKey, signature: Signature }
    Cosigner { party: Party, required: bool }
    Dated['a] as Dated<'a> { number: CheckpointNumber, calendar: Calendar, first: Option<Day>,
        last: Day, statement: &'a Statement; .. }
    DayFlow { day: Day, domain: DomainId, net: Balance }
    Domain { name: DomainName, kind: DomainKind, encumbered: bool, may_be_negative: bool,
        tags: Tags; .. }
    Event { position: Position, time: Timestamp, from: DomainId, to: DomainId, amount: Amount,
        metadata: Metadata, salt: Salt, evidence: Envelope; .. }
    EventDraft { id: DraftId, time: Timestamp, from: DomainName, to: DomainName, amount: Amount,
        memo: String, tags: Tags, evidence: Evidence, reverses: Option<EventId>, late: bool; .. }
    EventIndex { day: Day, id_hash: i64 }
    Evidence { reference: String, files: Vec<Attachment>, source: Option<SourceLine>; .. }
    Excerpt { before: Digest, receipts: Vec<(Transit, Bytes)> }
    Exposure { total: Balance, encumbered: Balance }
    Genesis { name: PartyName, created_at: Timestamp, nonce: Salt, hash: HashAlgorithm,
        signature: Name, pot: Name, calendar: Calendar, treasury_key: PublicKey,
        provider_key: PublicKey; .. }
    Handover { change: KeyChange, signature: Signature, consent: Option<Signature> }
    Instance['a] as Instance<'a> { suite: Suite, registry: &'a Registry, view: &'a View; .. }
    Intervals { event_days: Option<u32>, snapshot_days: Option<u32>, anchor_days: Option<u32> }
    KeyChange { role: Role, old: Option<PublicKey>, new: Option<PublicKey>, revoked: bool }
    Keys { treasury: PublicKey, provider: Lineage, cosigners: Vec<Lineage> }
    LastClose { number: CheckpointNumber, through: Day; .. }
    Lineage { first: PublicKey, key: PublicKey }
    Link { transit: Transit, head: Digest }
    LogOpening { salt: Salt, tree: TreeHead, chain: ChainTip, carried: Digest }
    LoggedEvent { event: Event, receipt: Receipt, day: Day, late: bool; .. }
    Metadata { id: EventId, memo: String, tags: Tags, reverses: Option<EventId>; .. }
    Moment { now: Timestamp, seed: Secret; .. }
    Opening { salt: Salt, state: Bytes }
    OutPoint { txid: Txid, vout: u32 }
    Outline { capacity: Capacity, floor: Option<Balance>, groups: usize, sums: Vec<GroupSum>; .. }
    Party { name: PartyName, key: PublicKey }
    Period { number: CheckpointNumber, start: Option<Timestamp>, end: Timestamp, calendar: Calendar,
        accounts: Vec<Account>; .. }
    PolicyText { name: Name, version: u32, language: Name, text: String }
    Position { 0: u64 }
    Posting['a] as Posting<'a> { event: &'a Event, at: Timestamp; .. }
    Publication { checkpoint: CheckpointNumber, finality: Finality, place: String,
        fee: Option<Amount>; .. }
    Receipt { transit: Transit, logged_at: Timestamp, attestation: Bytes }
    Release { delay_days: u32, exposure: bool, records: RecordAccess; .. }
    Released { number: CheckpointNumber, statement: Statement, text: PolicyText, release: Release;
        .. }
    Request { file_name: String, content: Vec<u8>; .. }
    Row { section: String, cells: BTreeMap<String, Json> }
    Run['a] as Run<'a> { before: ChainTip, links: &'a [Link]; .. }
    Setting { key: &'static str, help: &'static str; .. }
    Setup { name: PartyName, hash: HashAlgorithm, signature: Name, pot: Name, calendar: Calendar,
        treasury_key: PublicKey, provider_key: PublicKey; .. }
    Sighting { commitment: Option<Digest>, place: String, finality: Finality; .. }
    SignedCheckpoint { checkpoint: Checkpoint, signature: Signature }
    SourceLine { sha256: Digest, line: u64 }
    Statement { version: u32, exposure: Option<Exposure>, rows: Vec<Row>, salt: Salt; .. }
    StoredRecord { position: Position, body: Vec<u8>, index: Option<EventIndex> }
    Terms { anchors: Vec<AnchorBinding>, provider: Option<Party>, cosigners: Vec<Cosigner>,
        intervals: Intervals; .. }
    Transit { content: Digest, from: DomainId, to: DomainId, time: Timestamp }
    Verifier['a] as Verifier<'a> { registry: &'a Registry, identity: Option<&'a Identity>,
        settings: &'a Settings, now: Timestamp, progress: &'a dyn Progress; .. }
    View { format: String, ledger: LedgerId, from: CheckpointNumber, through: CheckpointNumber,
        policies: Vec<PolicyText>, table: Vec<Statement>, checkpoints: Vec<SignedCheckpoint>,
        cosignatures: Vec<Cosignature>, anchors: Vec<AnchorProof>, reserves: Vec<Disclosure>,
        receipts: Vec<CitedReceipts>, proof: Proof; .. }
    ViewRequest { policy: String, now: Timestamp, from: Option<Day>, through: Option<Day>,
        proof: Option<Name>, reserves: bool, settings: Settings; .. }
    Witness['a] as Witness<'a> { suite: Suite, period: &'a Period, policies: &'a BTreeMap<Name,
        Box<dyn Policy>>, carry: &'a Carry, secret: Digest; .. }
    Case { name: &'static str, outcome: Result<()>; .. }
    Entrant { kind: &'static str, name: &'static str; .. }
    Holding['a] as Holding<'a> { suite: &'a Suite, domain: DomainName, block: Block,
        amounts: &'a [Amount], settings: &'a Settings, folder: &'a Path; .. }
    Lab { registry: Registry, signature: Option<String>, pot: Option<String>,
        proved_policy: Option<String>, settings: Settings, seed: u64, events: u32, coins: u32; .. }
    Measurement { prove: Duration, verify: Duration, proof_bytes: u64, workload: String,
        stand_in: Option<String>; .. }
    AdapterProof { adapter: Name, proof: Json }
    Attestation { claim: Claim, amount: Balance; .. }
    Booked { balance: Balance, secret: Digest; .. }
    Claim { subject: Subject, adapter: Name, time: Timestamp, block: Option<Block>,
        signer: Option<PublicKey>, commitment: Json; .. }
    Coverage { domains: Vec<DomainCoverage>, exceptions: Vec<Excepted>, tolerated: Vec<Tolerated>,
        liabilities: Option<Balance>; .. }
    Disclosure { period: CheckpointNumber, salt: Salt, assets: Vec<ReservesEntry>,
        liabilities: Option<Opened>, proofs: Vec<AdapterProof>; .. }
    DomainCoverage { on_chain: Balance, stated: Balance, books_only: Balance; .. }
    Excepted { domain: DomainId, reason: String, discrepancies: Vec<Discrepancy>; .. }
    Exception { domain: DomainName, day: Day, reason: String; .. }
    Finding { detail: String, rests_on: Vec<String>, coins: Vec<OutPoint>, listed: Vec<OutPoint>,
        tags: Vec<Digest>; .. }
    Inquiry['a] as Inquiry<'a> { suite: &'a Suite, checkpoint: Digest, settings: &'a Settings,
        chain: Result<&'a dyn Chain, &'a Error>, exposure: Option<Exposure>,
        progress: &'a dyn Progress; .. }
    Opened { claim: Claim, salt: Salt, amount: Figure, balance: Option<Bytes>; .. }
    Prepared { attestation: Attestation, witness: Vec<u8>; .. }
    Proved { period: CheckpointNumber, claims: Vec<Claim>, finding: Finding; .. }
    Reconciled { assets: Vec<Attestation>, liabilities: Option<Attestation>, coverage: Coverage; ..
        }
    Rule { domain: DomainName, adapter: Name, tolerance_sat: u64, fresh_days: Option<u32>,
        signer: Option<PublicKey>; .. }
    Shown['a] as Shown<'a> { claim: &'a Claim, amount: Option<Balance>, balance: Option<&'a Bytes>,
        booked: Option<Booked>; .. }
    Submission['a] as Submission<'a> { suite: &'a Suite, rule: &'a Rule, time: Timestamp,
        files: &'a [Vec<u8>], settings: &'a Settings, chain: Result<&'a dyn Chain, &'a Error>,
        randomness: &'a Secret, progress: &'a dyn Progress; .. }
    Tolerated { domain: DomainId, time: Timestamp, attested: Balance, books: Balance; .. }
    TreeHead { size: u64, root: Digest }
}

enums! {
    Assurance { Committed, Replayed, Proved; _ }
    Attested { All, NotYet, Bad { 0: usize, 1: String } }
    DomainKind { SelfCustody, Custodian, Exchange, Lightning, Collateral, Derivative, External, Fee;
        _ }
    DraftId { Given { 0: EventId }, Derived { 0: String } }
    Entry { Event { 0: LoggedEvent }, Other { 0: Position, 1: Record } }
    Envelope { Sealed { 0: Digest }, Open { salt: Salt, content: Evidence } }
    ErrorKind { Invalid, Rejected, Unavailable, Storage; _ }
    Finality { Pending, Provisional, Final }
    GroupSum { Opening, Flow, Closing, Encumbered, EncumberedReclassified; _ }
    HashAlgorithm { Sha256, Blake3; _ }
    Json { Null, Bool { 0: bool }, Integer { 0: i64 }, Text { 0: String }, List { 0: Vec<Json> },
        Object { 0: BTreeMap<String, Json> } }
    Newer { Yes, No, Unknown }
    Outcome { Verified, Incomplete, Rejected }
    Proof { Committed, Replayed { opening: Option<Opening> }, Proved { adapter: Name, proof: Json };
        _ }
    Reach { Files, Peers; _ }
    Record { Receipt { 0: Receipt }, Domain { 0: Domain }, Policy { 0: PolicyText }, ViewProof {
        0: Name }, Handover { 0: Handover }, Terms { 0: Terms }, Close { 0: Close }, Anchored {
        0: Anchored }, Reserves { 0: ReservesRecord }; _ }
    RecordAccess { None, EvidenceSealed, EvidenceOpen; _ }
    Role { Treasury, Provider, Cosigner; _ }
    Seam { Signature { 0: &'static dyn SignatureScheme }, Transit { 0: &'static dyn ProofOfTransit
        }, Reserves { 0: &'static dyn ProofOfReserves }, Anchor { 0: &'static dyn AnchorBackend },
        Chain { 0: &'static dyn ChainBackend }, Policy { 0: &'static dyn PolicyLanguage }, ViewProof
        { 0: &'static dyn ViewProof }; _ }
    Slot['a] as Slot<'a> { Log, Balances, State, Reserves, Liabilities, Policy { 0: &'a Name },
        ViewProof { 0: &'a Name }; _ }
    Span { Day, Week, Month, Quarter, Year; _ }
    Step { Record { 0: Record }, Event { 0: Event }, Earlier { 0: Excerpt }; _ }
    Fixture { Reserves { 0: &'static dyn ReservesFixture }, Anchor { 0: &'static dyn AnchorFixture
        }, Chain { 0: &'static dyn ChainFixture }, Policies { 0: &'static [&'static str] }; _ }
    Discrepancy { Mismatch { time: Timestamp, attested: Balance, books: Balance }, NotFresh {
        0: Timestamp }, OtherBlock { own: Block, period: Block }; _ }
    ReservesEntry { Sealed { 0: Digest }, Open { 0: Box<Opened> } }
    Figure { Sealed { 0: Digest }, Open { sat: Balance, salt: Salt } }
    ReservesRecord { Rule { 0: Rule }, Attestation { 0: Box<Attestation> }, Exception { 0: Exception
        }, Withdrawal { 0: BlockHash }; _ }
    Subject { Domain { 0: DomainName }, Liabilities; _ }
}

functions! {
    Adapter::new = const fn(name: &'static str, summary: &'static str, seam: Seam) -> Adapter;
    Adapter::with_settings = const fn(this: Adapter, settings: &'static [Setting]) -> Adapter;
    Adapter::with_fixture = const fn(this: Adapter, fixture: Fixture) -> Adapter;
    Amount::from_sat = fn(sat: u64) -> Result<Amount>;
    Amount::from_btc = fn(text: &str) -> Result<Amount>;
    Amount::to_sat = const fn(this: Amount) -> u64;
    AnchorClaim::new = fn['a](ledger: LedgerId, binding: &'a Json, proof: &'a Json,
        chain: &'a [Digest], settings: &'a Settings) -> AnchorClaim<'a>;
    AnchorFinding::new = fn(sightings: Vec<Sighting>, newer: Newer, caveats: Vec<String>)
        -> AnchorFinding;
    Balance::from_sat = const fn(sat: i64) -> Balance;
    Balance::from_btc = fn(text: &str) -> Result<Balance>;
    Balance::to_sat = const fn(this: Balance) -> i64;
    Balance::plus = fn(this: Balance, other: impl Into<Balance>) -> Result<Balance>;
    Balance::minus = fn(this: Balance, other: impl Into<Balance>) -> Result<Balance>;
    Balance::sum = fn(balances: impl IntoIterator<Item = Balance>) -> Result<Balance>;
    BlockHash::from_bytes = const fn(bytes: [u8; 32]) -> BlockHash;
    BlockHash::as_bytes = const fn(this: &BlockHash) -> &[u8; 32];
    Books::audit = fn['e](this: &Books<'e>, progress: &dyn Progress) -> Result<Audit>;
    Books::suite = fn['e, 's](this: &'s Books<'e>) -> &'s Suite;
    Books::state = fn['e, 's](this: &'s Books<'e>) -> &'s State;
    Books::identity = fn['e](this: &Books<'e>) -> Identity;
    Books::queued = fn['e](this: &Books<'e>) -> u64;
    Books::balances = fn['e](this: &Books<'e>, at: Option<Timestamp>) -> Result<Vec<(Domain,
        Balance)>>;
    Books::entries = fn['e](this: &Books<'e>, from: Position, limit: usize) -> Result<Vec<Entry>>;
    Books::event_id = fn['e](this: &Books<'e>, id: DraftId) -> Result<EventId>;
    Books::event = fn['e](this: &Books<'e>, id: &EventId) -> Result<Option<LoggedEvent>>;
    Books::events_on = fn['e](this: &Books<'e>, day: Day, visit: &mut dyn FnMut(LoggedEvent)
        -> Result<()>) -> Result<()>;
    Books::attachment = fn['e](this: &Books<'e>, sha256: &Digest) -> Result<Vec<u8>>;
    Books::checkpoint = fn['e](this: &Books<'e>, number: CheckpointNumber)
        -> Result<SignedCheckpoint>;
    Books::checkpoints = fn['e](this: &Books<'e>) -> Result<Vec<SignedCheckpoint>>;
    Books::chain = fn['e](this: &Books<'e>) -> Result<Vec<Digest>>;
    Books::cosignatures = fn['e](this: &Books<'e>) -> Result<Vec<Cosignature>>;
    Books::statement = fn['e](this: &Books<'e>, policy: &Name, number: CheckpointNumber)
        -> Result<Option<Statement>>;
    Books::state_after = fn['e](this: &Books<'e>, number: CheckpointNumber) -> Result<State>;
    Books::note = fn['e](this: &Books<'e>, key: &str) -> Result<Option<Vec<u8>>>;
    Books::note_keys = fn['e](this: &Books<'e>, prefix: &str) -> Result<Vec<String>>;
    Books::period = fn['e](this: &Books<'e>, number: CheckpointNumber) -> Result<Period>;
    Books::postings = fn['e](this: &Books<'e>, number: CheckpointNumber,
        post: &mut dyn FnMut(Posting<'_>) -> Result<()>) -> Result<()>;
    Books::view = fn['e](this: &Books<'e>, request: &ViewRequest, anchors: &[(AnchorBinding,
        &dyn Anchor)], progress: &dyn Progress) -> Result<View>;
    Books::anchored_view = fn['e](this: &Books<'e>, request: &ViewRequest,
        anchors: &[(AnchorBinding, &dyn Anchor)]) -> Result<View>;
    Books::add_proofs = fn['e](this: &Books<'e>, view: View, request: &ViewRequest,
        progress: &dyn Progress) -> Result<View>;
    Books::write_view = fn['e](this: &Books<'e>, view: &View, out: &mut dyn Write,
        progress: &dyn Progress) -> Result<()>;
    Books::released = fn['e](this: &Books<'e>, request: &ViewRequest) -> Result<Vec<Released>>;
    Books::observe = fn['e](this: &Books<'e>, from: Option<Day>, through: Option<Day>,
        observer: &mut dyn Observer) -> Result<()>;
    Books::observe_records = fn['e](this: &Books<'e>, observer: &mut dyn Observer) -> Result<()>;
    Books::preview = fn['e](this: &Books<'e>, policy: &PolicyText, through: Day)
        -> Result<Statement>;
    Books::reserves = fn['e](this: &Books<'e>, number: CheckpointNumber) -> Result<Reconciled>;
    Books::liabilities = fn['e](this: &Books<'e>, number: CheckpointNumber)
        -> Result<Option<Opened>>;
    Books::reserves_witness = fn['e](this: &Books<'e>, claim: &Claim) -> Result<Vec<u8>>;
    Calendar::day_of = fn(this: Calendar, time: Timestamp) -> Day;
    Calendar::day_before = fn(this: Calendar, time: Timestamp) -> Day;
    Calendar::start_of = fn(this: Calendar, day: Day) -> Result<Timestamp>;
    Calendar::end_of = fn(this: Calendar, day: Day) -> Result<Timestamp>;
    ChainTip::extend = fn(this: &mut ChainTip, hash: HashAlgorithm, transit: Transit) -> Link;
    Checkpoint::digest = fn(this: &Checkpoint, hash: HashAlgorithm) -> Digest;
    Checkpoint::slot = fn(this: &Checkpoint, slot: Slot<'_>) -> Option<Digest>;
    Checkpoint::sign = fn(this: Checkpoint, suite: &Suite, treasury: &dyn Signer)
        -> Result<SignedCheckpoint>;
    Checkpoint::cosign = fn(this: &Checkpoint, suite: &Suite, cosigner: &dyn Signer)
        -> Result<Cosignature>;
    CheckpointNumber::from_index = fn(index: usize) -> Result<CheckpointNumber>;
    CheckpointNumber::index = fn(this: CheckpointNumber) -> usize;
    CheckpointNumber::get = fn(this: CheckpointNumber) -> u32;
    CheckpointNumber::next = fn(this: CheckpointNumber) -> CheckpointNumber;
    CheckpointNumber::previous = fn(this: CheckpointNumber) -> Option<CheckpointNumber>;
    CheckpointNumber::through = fn(this: CheckpointNumber, last: CheckpointNumber)
        -> impl DoubleEndedIterator<Item = CheckpointNumber>;
    Citation::new = fn(position: Position, time: Timestamp, amount: Amount) -> Citation;
    Day::from_number = fn(number: i64) -> Result<Day>;
    Day::number = const fn(this: Day) -> i64;
    Day::next = fn(this: Day) -> Result<Day>;
    Day::last_of = fn(this: Day, span: Span) -> Day;
    Digest::from_bytes = const fn(bytes: [u8; 32]) -> Digest;
    Digest::as_bytes = const fn(this: &Digest) -> &[u8; 32];
    Domain::new = fn(name: DomainName, kind: DomainKind) -> Domain;
    DomainId::from_index = fn(index: usize) -> Result<DomainId>;
    DomainId::index = fn(this: DomainId) -> usize;
    DomainKind::is_held = fn(this: DomainKind) -> bool;
    DomainName::new = fn(text: impl Into<String>) -> Result<DomainName>;
    DomainName::as_str = fn(this: &DomainName) -> &str;
    DraftId::reversal_of = fn(id: &EventId) -> DraftId;
    Envelope::opened = fn(this: &Envelope) -> Option<&Evidence>;
    Error::invalid = fn(message: impl Display) -> Error;
    Error::rejected = fn(message: impl Display) -> Error;
    Error::unavailable = fn(message: impl Display) -> Error;
    Error::storage = fn(message: impl Display) -> Error;
    Error::kind = fn(this: &Error) -> ErrorKind;
    Error::context = fn(this: Error, place: impl Display) -> Error;
    Event::transit = fn(this: &Event, hash: HashAlgorithm) -> Transit;
    Event::sealed = fn(this: Event, hash: HashAlgorithm) -> Event;
    EventDraft::new = fn(id: DraftId, time: Timestamp, from: DomainName, to: DomainName,
        amount: Amount) -> EventDraft;
    EventId::new = fn(text: impl Into<String>) -> Result<EventId>;
    EventId::as_str = fn(this: &EventId) -> &str;
    Exposure::of = fn['a](balances: impl IntoIterator<Item = (&'a Domain, Balance)>)
        -> Result<Exposure>;
    FileFormat::new = const fn(name: &'static str, version: u16) -> FileFormat;
    FileFormat::check = fn(this: FileFormat, stated: &str) -> Result<()>;
    FileFormat::parse::<T> = fn[T: Serialize + DeserializeOwned](this: FileFormat, file: &Json)
        -> Result<T>;
    FileFormat::first_line = fn(this: FileFormat) -> Vec<u8>;
    FileFormat::read_first_line = fn(this: FileFormat, file: &mut impl BufRead) -> Result<()>;
    FileFormat::pack = fn(this: FileFormat, value: &impl BorshSerialize) -> Vec<u8>;
    FileFormat::unpack::<T> = fn[T: BorshDeserialize](this: FileFormat, stored: &[u8]) -> Result<T>;
    Genesis::id = fn(this: &Genesis) -> LedgerId;
    HashAlgorithm::tagged = fn(this: HashAlgorithm, tag: Tag, value: &(impl BorshSerialize
        + ?Sized)) -> Digest;
    HashAlgorithm::plain = fn(this: HashAlgorithm, bytes: &[u8]) -> Digest;
    Identity::new = fn(genesis: Genesis, terms: Terms) -> Identity;
    Identity::from_json = fn(text: &str) -> Result<Identity>;
    Identity::ledger = fn(this: &Identity) -> LedgerId;
    Identity::genesis = fn(this: &Identity) -> &Genesis;
    Identity::terms = fn(this: &Identity) -> &Terms;
    Identity::check_checkpoints = fn(this: &Identity, registry: &Registry,
        checkpoints: &[SignedCheckpoint]) -> Result<()>;
    Json::of = fn(value: &impl Serialize) -> Result<Json>;
    Json::parse::<T> = fn[T: Serialize + DeserializeOwned](this: &Json) -> Result<T>;
    Json::parse_version::<T> = fn[T: Serialize + DeserializeOwned](this: &Json, version: u32)
        -> Result<T>;
    KeyChange::message = fn(this: &KeyChange, suite: &Suite) -> Digest;
    Ledger::create = fn(store: Box<dyn Store>, registry: Registry, setup: Setup, moment: &Moment)
        -> Result<Ledger>;
    Ledger::open = fn(store: Box<dyn Store>, registry: Registry) -> Result<Ledger>;
    Ledger::suite = fn(this: &Ledger) -> &Suite;
    Ledger::registry = fn(this: &Ledger) -> &Registry;
    Ledger::read::<T> = fn[T](this: &Ledger, work: impl FnOnce(&Books<'_>) -> Result<T>)
        -> Result<T>;
    Ledger::write::<T> = fn[T](this: &Ledger, signers: &dyn Signers, moment: &Moment,
        work: impl FnOnce(&mut Transaction<'_>) -> Result<T>) -> Result<T>;
    Ledger::rehearse::<T> = fn[T](this: &Ledger, moment: &Moment,
        work: impl FnOnce(&mut Transaction<'_>) -> Result<T>) -> Result<T>;
    Ledger::abandon_queue = fn(this: &Ledger, signers: &dyn Signers, moment: &Moment,
        replace: impl FnOnce(&mut Transaction<'_>) -> Result<()>) -> Result<u64>;
    Ledger::keep_note = fn(this: &Ledger, key: &str, value: &[u8]) -> Result<()>;
    Ledger::note_key = fn(key: &str) -> String;
    LedgerId::from_bytes = const fn(bytes: [u8; 32]) -> LedgerId;
    LedgerId::as_bytes = const fn(this: &LedgerId) -> &[u8; 32];
    Link::treasury_message = fn(this: &Link, suite: &Suite) -> Digest;
    Link::provider_message = fn(this: &Link, suite: &Suite) -> Digest;
    Moment::new = fn(now: Timestamp, seed: Secret) -> Moment;
    Name::new = fn(text: impl Into<String>) -> Result<Name>;
    Name::as_str = fn(this: &Name) -> &str;
    PartyName::new = fn(text: impl Into<String>) -> Result<PartyName>;
    PartyName::as_str = fn(this: &PartyName) -> &str;
    Position::next = fn(this: Position) -> Position;
    Posting::new = fn['a](event: &'a Event, period_start: Option<Timestamp>) -> Posting<'a>;
    Posting::is_late = fn['a](this: &Posting<'a>) -> bool;
    Proof::assurance = fn(this: &Proof) -> Assurance;
    PublicKey::from_bytes = const fn(bytes: Vec<u8>) -> PublicKey;
    PublicKey::as_bytes = const fn(this: &PublicKey) -> &Vec<u8>;
    Publication::new = fn(checkpoint: CheckpointNumber, finality: Finality, place: String)
        -> Publication;
    Record::leaf = fn(this: &Record, hash: HashAlgorithm) -> Digest;
    Registry::new = fn(adapters: impl IntoIterator<Item = Adapter>) -> Result<Registry>;
    Registry::linked = fn() -> Result<Registry>;
    Registry::adapters = fn(this: &Registry) -> &[Adapter];
    Registry::signature = fn(this: &Registry, name: &str) -> Result<&'static dyn SignatureScheme>;
    Registry::transit = fn(this: &Registry, name: &str) -> Result<&'static dyn ProofOfTransit>;
    Registry::reserves = fn(this: &Registry, name: &str) -> Result<&'static dyn ProofOfReserves>;
    Registry::anchor = fn(this: &Registry, name: &str) -> Result<&'static dyn AnchorBackend>;
    Registry::policy = fn(this: &Registry, name: &str) -> Result<&'static dyn PolicyLanguage>;
    Registry::view_proof = fn(this: &Registry, name: &str) -> Result<&'static dyn ViewProof>;
    Registry::chain = fn(this: &Registry, settings: &Settings) -> Result<Box<dyn Chain>>;
    Registry::check_settings = fn(this: &Registry, name: &str, settings: &Settings) -> Result<()>;
    Request::new = fn(file_name: String, content: Vec<u8>) -> Request;
    Run::new = fn['a](before: ChainTip, links: &'a [Link]) -> Run<'a>;
    Salt::from_bytes = const fn(bytes: [u8; 16]) -> Salt;
    Salt::as_bytes = const fn(this: &Salt) -> &[u8; 16];
    Script::from_bytes = const fn(bytes: Vec<u8>) -> Script;
    Script::as_bytes = const fn(this: &Script) -> &Vec<u8>;
    Seam::kind = fn(this: &Seam) -> &'static str;
    Secret::from_bytes = fn(bytes: [u8; 32]) -> Secret;
    Secret::expose = fn(this: &Secret) -> &[u8; 32];
    Setting::new = const fn(key: &'static str, help: &'static str) -> Setting;
    Settings::add = fn(this: &mut Settings, key: impl Into<String>, value: impl Into<String>);
    Settings::take = fn(this: &mut Settings, key: &str) -> Option<String>;
    Settings::keys = fn(this: &Settings) -> impl Iterator<Item = &str>;
    Settings::all = fn['s](this: &'s Settings, key: &str) -> &'s [String];
    Settings::get = fn['s](this: &'s Settings, key: &str) -> Option<&'s str>;
    Settings::parse::<T> = fn[T: FromStr<Err: Display>](this: &Settings, key: &str)
        -> Result<Option<T>>;
    Settings::scoped = fn(this: &Settings, adapter: &str) -> Settings;
    Setup::new = fn(name: PartyName, signature: Name, pot: Name, treasury_key: PublicKey,
        provider_key: PublicKey) -> Setup;
    Sighting::new = fn(commitment: Option<Digest>, place: String, finality: Finality) -> Sighting;
    Signature::from_bytes = const fn(bytes: Vec<u8>) -> Signature;
    Signature::as_bytes = const fn(this: &Signature) -> &Vec<u8>;
    State::next_position = fn(this: &State) -> Position;
    State::chain = fn(this: &State) -> ChainTip;
    State::last_close = fn(this: &State) -> Option<LastClose>;
    State::open_days = fn(this: &State) -> impl DoubleEndedIterator<Item = (Day, u64)>;
    State::accounts = fn(this: &State) -> &[Account];
    State::domain = fn(this: &State, id: DomainId) -> Result<&Domain>;
    State::find_domain = fn(this: &State, name: &str) -> Result<DomainId>;
    State::policies = fn(this: &State) -> impl Iterator<Item = &PolicyText>;
    State::policy = fn['s](this: &'s State, name: &str) -> Result<&'s PolicyText>;
    State::keys = fn(this: &State) -> &Keys;
    State::terms = fn(this: &State) -> &Terms;
    State::reserves = fn(this: &State) -> &Book;
    Statement::commitment = fn(this: &Statement, hash: HashAlgorithm, policy: &PolicyText)
        -> Digest;
    Suite::new = fn(genesis: &Genesis, registry: &Registry) -> Result<Suite>;
    Suite::ledger = fn(this: &Suite) -> LedgerId;
    Suite::hash = fn(this: &Suite) -> HashAlgorithm;
    Suite::calendar = fn(this: &Suite) -> Calendar;
    Suite::scheme = fn(this: &Suite) -> &'static dyn SignatureScheme;
    Suite::pot = fn(this: &Suite) -> &'static dyn ProofOfTransit;
    Suite::message = fn(this: &Suite, purpose: Tag, value: &impl BorshSerialize) -> Digest;
    Tag::new = const fn(text: &'static str) -> Tag;
    Timestamp::from_unix = fn(seconds: i64) -> Result<Timestamp>;
    Timestamp::to_unix = const fn(this: Timestamp) -> i64;
    Timestamp::plus_days = fn(this: Timestamp, days: u32) -> Result<Timestamp>;
    Transaction::append = fn['e](this: &mut Transaction<'e>, draft: EventDraft) -> Result<Appended>;
    Transaction::find = fn['e](this: &Transaction<'e>, id: &DraftId) -> Result<Option<Event>>;
    Transaction::set_reserves_rule = fn['e](this: &mut Transaction<'e>, rule: Rule) -> Result<()>;
    Transaction::attest_reserves = fn['e](this: &mut Transaction<'e>, attestation: Attestation,
        witness: &[u8]) -> Result<()>;
    Transaction::withdraw_reserves = fn['e](this: &mut Transaction<'e>, block: BlockHash)
        -> Result<()>;
    Transaction::except_reserves = fn['e](this: &mut Transaction<'e>, exception: Exception)
        -> Result<()>;
    Transaction::state = fn['a, 's](this: &'s Transaction<'a>) -> &'s State;
    Transaction::books = fn['a, 's](this: &'s mut Transaction<'a>) -> Result<Books<'s>>;
    Transaction::declare = fn['a](this: &mut Transaction<'a>, domain: Domain) -> Result<()>;
    Transaction::register_policy = fn['a](this: &mut Transaction<'a>, name: Name, language: Name,
        text: String) -> Result<u32>;
    Transaction::enable_view_proof = fn['a](this: &mut Transaction<'a>, name: Name) -> Result<()>;
    Transaction::set_terms = fn['a](this: &mut Transaction<'a>, terms: Terms) -> Result<()>;
    Transaction::hand_over = fn['a](this: &mut Transaction<'a>, change: KeyChange,
        consent: Option<Signature>) -> Result<()>;
    Transaction::note_anchored = fn['a](this: &mut Transaction<'a>, note: Anchored) -> Result<()>;
    Transaction::attach = fn['a](this: &mut Transaction<'a>, name: String, content: &[u8])
        -> Result<Attachment>;
    Transaction::add_cosignature = fn['a](this: &mut Transaction<'a>, cosignature: &Cosignature)
        -> Result<()>;
    Transaction::keep_note = fn['a](this: &mut Transaction<'a>, key: &str, value: &[u8])
        -> Result<()>;
    Transaction::close = fn['a](this: &mut Transaction<'a>, through: Day)
        -> Result<SignedCheckpoint>;
    Txid::from_bytes = const fn(bytes: [u8; 32]) -> Txid;
    Txid::as_bytes = const fn(this: &Txid) -> &[u8; 32];
    Verdict::outcome = fn(this: &Verdict) -> Outcome;
    Verdict::checks = fn(this: &Verdict) -> &[Check];
    Verdict::rests_on = fn(this: &Verdict) -> &[String];
    Verdict::verified = fn(this: &Verdict) -> Option<&VerifiedView>;
    VerifiedView::view = fn(this: &VerifiedView) -> &View;
    VerifiedView::identity = fn(this: &VerifiedView) -> &Identity;
    VerifiedView::reserves = fn(this: &VerifiedView) -> &[Proved];
    VerifiedView::assurance = fn(this: &VerifiedView) -> Assurance;
    VerifiedView::exposure = fn(this: &VerifiedView) -> Option<Exposure>;
    Verifier::new = fn['a](registry: &'a Registry, identity: Option<&'a Identity>,
        settings: &'a Settings, now: Timestamp) -> Verifier<'a>;
    Verifier::verify = fn['a](this: &Verifier<'a>, file: impl Read + Seek) -> Verdict;
    Verifier::verify_observed = fn['a](this: &Verifier<'a>, file: impl Read + Seek,
        observer: &mut dyn Observer) -> Verdict;
    View::read = fn(file: impl Read + Seek) -> Result<View>;
    View::periods = fn(this: &View) -> impl DoubleEndedIterator<Item = (&Checkpoint, &Statement)>;
    View::dated = fn(this: &View, calendar: Calendar) -> Result<Vec<Dated<'_>>>;
    ViewRequest::new = fn(policy: impl Into<String>, now: Timestamp) -> ViewRequest;
    tpl_core::decode::<T> = fn[T: BorshDeserialize](bytes: &[u8]) -> Result<T>;
    tpl_core::encode = fn(value: &(impl BorshSerialize + ?Sized)) -> Vec<u8>;
    tpl_core::suggestion = fn['a](typed: &str, known: impl IntoIterator<Item = &'a str>) -> String;
    Holding::secret = fn['e](this: &Holding<'e>, index: usize) -> Secret;
    Holding::coin = fn['e](this: &Holding<'e>, index: usize, script: Script, value: Amount) -> Coin;
    Lab::new = fn(registry: Registry, scratch: &Path) -> Lab;
    Lab::check = fn(this: &Lab, adapter: Adapter) -> Result<()>;
    Lab::examine = fn(this: &Lab, adapter: Adapter) -> Result<Vec<Case>>;
    Lab::entrants = fn(this: &Lab) -> Vec<Entrant>;
    Lab::measure = fn(this: &Lab, entrant: &Entrant, clock: &dyn Fn() -> Duration)
        -> Result<Measurement>;
    tpl_core::conformance::store = fn(open: &(dyn Fn(usize) -> Result<Box<dyn Store>> + Sync))
        -> Result<()>;
    Attestation::new = fn(claim: Claim, amount: Balance) -> Attestation;
    Book::rule = fn(this: &Book, domain: DomainId) -> Option<&Rule>;
    Book::rules = fn(this: &Book) -> impl Iterator<Item = &Rule>;
    Book::attestations = fn(this: &Book) -> impl DoubleEndedIterator<Item = &Attestation>;
    Book::exceptions = fn(this: &Book) -> impl Iterator<Item = &Exception>;
    Booked::new = fn(balance: Balance, secret: Digest) -> Booked;
    Claim::new = fn(subject: Subject, adapter: Name, time: Timestamp, commitment: Json) -> Claim;
    Claim::on_chain = fn(domain: DomainName, adapter: Name, block: Block, commitment: Json)
        -> Claim;
    Coverage::total = fn(this: &Coverage) -> Result<DomainCoverage>;
    Disclosure::opened = fn(this: &Disclosure) -> impl Iterator<Item = &Opened>;
    Exception::new = fn(domain: DomainName, day: Day, reason: String) -> Exception;
    Finding::new = fn(detail: String) -> Finding;
    Inquiry::new = fn['a](suite: &'a Suite, checkpoint: Digest, settings: &'a Settings,
        chain: Result<&'a dyn Chain, &'a Error>) -> Inquiry<'a>;
    Inquiry::chain = fn['a](this: &Inquiry<'a>) -> Result<&'a dyn Chain>;
    Opened::new = fn(claim: Claim, salt: Salt, amount: Figure) -> Opened;
    Opened::sealed = fn(this: Opened, hash: HashAlgorithm) -> Opened;
    Opened::shown = fn(this: &Opened) -> Shown<'_>;
    Opened::check_liabilities = fn(this: &Opened, period: CheckpointNumber, verified: &VerifiedView)
        -> Result<()>;
    Prepared::new = fn(attestation: Attestation, witness: Vec<u8>) -> Prepared;
    Rule::new = fn(domain: DomainName, adapter: Name) -> Rule;
    Rule::tolerates = fn(this: &Rule, attested: Balance, books: Balance) -> bool;
    Shown::new = fn['a](claim: &'a Claim, amount: Option<Balance>) -> Shown<'a>;
    Submission::new = fn['a](suite: &'a Suite, rule: &'a Rule, time: Timestamp,
        settings: &'a Settings, chain: Result<&'a dyn Chain, &'a Error>, randomness: &'a Secret)
        -> Submission<'a>;
    Submission::chain = fn['a](this: &Submission<'a>) -> Result<&'a dyn Chain>;
    Tolerated::gap = fn(this: &Tolerated) -> Balance;
    Frontier::size = fn(this: &Frontier) -> u64;
    Frontier::push = fn(this: &mut Frontier, hash: HashAlgorithm, leaf: Digest);
    Frontier::head = fn(this: &Frontier, hash: HashAlgorithm) -> TreeHead;
    tpl_core::tree::consistency_path = fn(old: u64, new: u64) -> Result<Vec<Range<u64>>>;
    tpl_core::tree::inclusion_path = fn(index: u64, size: u64) -> Result<Vec<Range<u64>>>;
    tpl_core::tree::leaf_hash = fn(hash: HashAlgorithm, data: &[u8]) -> Digest;
    tpl_core::tree::verify_consistency = fn(hash: HashAlgorithm, old: TreeHead, new: TreeHead,
        proof: &[Digest]) -> Result<()>;
    tpl_core::tree::verify_inclusion = fn(hash: HashAlgorithm, tree: TreeHead, index: u64,
        leaf: Digest, proof: &[Digest]) -> Result<()>;
}

implements! {
    impl Account: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Eq + PartialEq];
    impl Adapter: [Clone + Copy + Send + Sync + Unpin];
    impl Amount: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Display + Eq + Hash + Ord + PartialEq + PartialOrd + Serialize
        + TryFrom<u64, Error = Error>];
    impl Balance: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug + Default
        + DeserializeOwned + Display + Eq + From<Amount> + Hash + Ord + PartialEq + PartialOrd
        + Serialize];
    impl AnchorBinding: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    for ['a] impl AnchorClaim<'a>: [AutoTraits + Clone + Copy + Debug];
    impl AnchorFinding: [AutoTraits + Clone + Debug + Eq + PartialEq];
    impl AnchorProof: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Serialize];
    impl AnchorStatus: [AutoTraits + Clone + Debug + Default + Eq + PartialEq];
    impl Anchored: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Appended: [AutoTraits + Clone + Debug + Eq + PartialEq];
    impl Assurance: [AutoTraits + Clone + Copy + Debug + Display + Eq + PartialEq + Serialize];
    impl Attachment: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Attested: [AutoTraits + Clone + Debug + Eq + PartialEq];
    impl Audit: [AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq + Serialize];
    impl Block: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl BlockHash: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq
        + PartialOrd + Serialize];
    for ['a] impl Books<'a>: [Unpin];
    impl Bytes: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Default
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + PartialEq + Serialize];
    impl Calendar: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug + Default
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + PartialEq + Serialize];
    impl Capacity: [AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq];
    impl Carry: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Default + Eq
        + PartialEq];
    impl ChainTip: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug + Default
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Check: [AutoTraits + Clone + Debug + Eq + PartialEq + Serialize];
    impl Checkpoint: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl CheckpointNumber: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Display + Eq + Hash + Ord + PartialEq + PartialOrd + Serialize];
    impl Citation: [AutoTraits + Clone + Copy + Debug + Eq + PartialEq];
    impl CitedReceipt: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Serialize];
    impl CitedReceipts: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq
        + Serialize];
    impl Close: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    impl Closing: [AutoTraits + Clone + Debug + Eq + PartialEq];
    impl Coin: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    impl Cosignature: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Cosigner: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    for ['a] impl Dated<'a>: [AutoTraits + Clone + Copy + Debug];
    impl Day: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq
        + PartialOrd + Serialize];
    impl DayFlow: [AutoTraits + Clone + Copy + Debug + Eq + PartialEq];
    impl Digest: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug + Default
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq
        + PartialOrd + Serialize];
    impl Domain: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    impl DomainId: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Eq + Hash + Ord + PartialEq + PartialOrd + Serialize];
    impl DomainKind: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + Ord + PartialEq + PartialOrd
        + Serialize];
    impl DomainName: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq
        + PartialOrd + Serialize];
    impl DraftId: [AutoTraits + Clone + Debug + Eq + PartialEq];
    impl Entry: [AutoTraits + Clone + Debug + Eq + PartialEq];
    impl Envelope: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Error: [AutoTraits + Clone + Debug + Display + Eq + PartialEq + StdError];
    impl ErrorKind: [AutoTraits + Clone + Copy + Debug + Eq + PartialEq];
    impl Event: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    impl EventDraft: [AutoTraits + Clone + Debug + Eq + PartialEq];
    impl EventId: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq + PartialOrd + Serialize];
    impl EventIndex: [AutoTraits + Clone + Copy + Debug + Eq + PartialEq];
    impl Evidence: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Default
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Excerpt: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Exposure: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug + Default
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl FileFormat: [AutoTraits + Clone + Copy + Debug + Display + Eq + PartialEq];
    impl Finality: [AutoTraits + Clone + Copy + Debug + Eq + Ord + PartialEq + PartialOrd
        + Serialize];
    impl Genesis: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    impl GroupSum: [AutoTraits + Clone + Copy + Debug + Eq + Ord + PartialEq + PartialOrd];
    impl Handover: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl HashAlgorithm: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + Default + DeserializeOwned + Display + Eq + FromStr<Err = Error> + PartialEq + Serialize];
    impl Identity: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Serialize];
    for ['a] impl Instance<'a>: [Clone + Copy + Send + Sync + Unpin];
    impl Intervals: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug + Default
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Json: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Default
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl KeyChange: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Keys: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    impl LastClose: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug + Eq
        + PartialEq];
    impl Ledger: [Send + Sync + Unpin];
    impl LedgerId: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq
        + PartialOrd + Serialize];
    impl Lineage: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    impl Link: [AutoTraits + BorshSerialize + Clone + Copy + Debug + Eq + PartialEq];
    impl LogOpening: [AutoTraits + BorshSerialize + Clone + Copy + Debug + DeserializeOwned + Eq
        + PartialEq + Serialize];
    impl LoggedEvent: [AutoTraits + Clone + Debug + Eq + PartialEq];
    impl Metadata: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Moment: [AutoTraits + Clone + Debug];
    impl Name: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq + PartialOrd + Serialize];
    impl Newer: [AutoTraits + Clone + Copy + Debug + Eq + PartialEq];
    impl (): [Observer + Progress];
    impl Opening: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Serialize];
    impl OutPoint: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq
        + PartialOrd + Serialize];
    impl Outcome: [AutoTraits + Clone + Copy + Debug + Display + Eq + Ord + PartialEq + PartialOrd
        + Serialize];
    impl Outline: [AutoTraits + Clone + Debug + Default + Eq + PartialEq];
    impl Party: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    impl PartyName: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq
        + PartialOrd + Serialize];
    impl Period: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Eq + PartialEq];
    impl PolicyText: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Position: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug + Default
        + DeserializeOwned + Display + Eq + Hash + Ord + PartialEq + PartialOrd + Serialize];
    for ['a] impl Posting<'a>: [AutoTraits + Clone + Copy + Debug];
    impl Proof: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Serialize];
    impl PublicKey: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq
        + PartialOrd + Serialize];
    impl Publication: [AutoTraits + Clone + Debug + Eq + PartialEq + Serialize];
    impl Reach: [AutoTraits + Clone + Copy + Debug + Eq + PartialEq];
    impl Receipt: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    impl Record: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    impl RecordAccess: [AutoTraits + Clone + Copy + Debug + Default + DeserializeOwned + Eq
        + PartialEq + Serialize];
    impl Registry: [Clone + Send + Sync + Unpin];
    impl Release: [AutoTraits + Clone + Debug + Default + Eq + PartialEq];
    impl Released: [AutoTraits + Clone + Debug];
    impl Request: [AutoTraits + Clone + Debug + Eq + PartialEq];
    impl Role: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Display + Eq + PartialEq + Serialize];
    impl Row: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    for ['a] impl Run<'a>: [AutoTraits + Clone + Copy + Debug];
    impl Salt: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq
        + PartialOrd + Serialize];
    impl Script: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq + PartialOrd + Serialize];
    impl Seam: [Clone + Copy + Send + Sync + Unpin];
    impl Secret: [AutoTraits + Clone + Debug];
    impl Setting: [AutoTraits + Clone + Copy + Debug];
    impl Settings: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Default + Eq
        + PartialEq];
    for [K: Into<String>, V: Into<String>] impl Settings: [FromIterator<(K, V)>];
    impl Setup: [AutoTraits + Clone + Debug];
    impl Sighting: [AutoTraits + Clone + Debug + Eq + PartialEq];
    impl Signature: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq
        + PartialOrd + Serialize];
    impl SignedCheckpoint: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    for ['a] impl Slot<'a>: [AutoTraits + Clone + Copy + Debug + Eq + PartialEq];
    for ['e] impl Slot<'e>: [Display];
    impl SourceLine: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Span: [AutoTraits + Clone + Copy + Debug + DeserializeOwned + Eq + PartialEq + Serialize];
    impl State: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Eq + PartialEq];
    impl Statement: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Step: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Serialize];
    impl StoredRecord: [AutoTraits + Clone + Debug + Eq + PartialEq];
    impl Suite: [Clone + Copy + Send + Sync + Unpin];
    impl Tag: [AutoTraits + BorshSerialize + Clone + Copy + Debug];
    impl Terms: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Default
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Timestamp: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq
        + PartialOrd + Serialize];
    for ['a] impl Transaction<'a>: [Unpin];
    impl Transit: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Txid: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq
        + PartialOrd + Serialize];
    impl Verdict: [AutoTraits + Clone + Debug];
    impl VerifiedView: [AutoTraits + Clone + Debug];
    for ['a] impl Verifier<'a>: [Clone + Copy + Send + Sync + Unpin];
    impl View: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Serialize];
    impl ViewRequest: [AutoTraits + Clone + Debug];
    for ['a] impl Witness<'a>: [Send + Sync + Unpin];
    impl Case: [AutoTraits + Clone + Debug];
    impl Entrant: [Clone + Copy + Send + Sync + Unpin];
    impl Fixture: [Clone + Copy + Send + Sync + Unpin];
    for ['a] impl Holding<'a>: [Clone + Send + Sync + Unpin];
    impl Lab: [Clone + Send + Sync + Unpin];
    impl Measurement: [AutoTraits + Clone + Debug];
    impl AdapterProof: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Attestation: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Book: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Default + Eq
        + PartialEq];
    impl Booked: [AutoTraits + Clone + Copy + Debug];
    impl Claim: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    impl Coverage: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Default + Eq
        + PartialEq];
    impl Disclosure: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Discrepancy: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Display + Eq
        + PartialEq];
    impl DomainCoverage: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + Default + Eq + PartialEq + Serialize];
    impl ReservesEntry: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq
        + Serialize];
    impl Excepted: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Eq
        + PartialEq];
    impl Exception: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Figure: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    impl Finding: [AutoTraits + Clone + Debug + Default + Eq + PartialEq];
    for ['a] impl Inquiry<'a>: [Clone + Copy + Send + Sync + Unpin];
    impl Opened: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    impl Prepared: [AutoTraits + Clone];
    impl Proved: [AutoTraits + Clone + Debug + Eq + PartialEq];
    impl Reconciled: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Eq
        + PartialEq];
    impl ReservesRecord: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Rule: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    for ['a] impl Shown<'a>: [AutoTraits + Clone + Copy + Debug];
    impl Subject: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Display + Eq + Ord + PartialEq + PartialOrd + Serialize];
    for ['a] impl Submission<'a>: [Clone + Copy + Send + Sync + Unpin];
    impl Tolerated: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug + Eq
        + PartialEq];
    impl Frontier: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + Default + Eq
        + PartialEq];
    impl TreeHead: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Copy + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
}

traits! {
    dyn Anchor {
        fn publish(&mut self, _: &[Digest]) -> Result<AnchorStatus>;
        fn status(&self, _: &[Digest]) -> Result<AnchorStatus>;
        fn prove(&self, _: &[Digest], _: CheckpointNumber) -> Result<Option<(CheckpointNumber,
            Json)>>;
    } + {
        fn check_history(&self, _: &[Digest], _: Reach) -> Result<()>;
        fn accept(&mut self, _: &[Digest], _: &[u8]) -> Result<AnchorStatus>;
    }
    dyn AnchorBackend: [Send + Sync] {
        fn create(&self, _: &dyn Workspace, _: &Settings) -> Result<()>;
        fn open['a](&self, _: &'a dyn Workspace) -> Result<Box<dyn Anchor + 'a>>;
        fn verify(&self, _: AnchorClaim<'_>) -> Result<AnchorFinding>;
    } + {
        fn configure(&self, _: &dyn Workspace, _: &Settings) -> Result<()>;
        fn verify_unlisted(&self, _: AnchorClaim<'_>) -> Result<AnchorFinding>;
    }
    dyn Chain: [Send + Sync] {
        fn describe(&self) -> String;
        fn tip(&self) -> Result<Block>;
        fn block(&self, _: u32) -> Result<Block>;
        fn scan(&self, _: &[String]) -> Result<(Block, Vec<Coin>)>;
        fn coins_at(&self, _: Block, _: &[OutPoint], _: &Bytes) -> Result<Vec<Option<Coin>>>;
        fn evidence(&self, _: Block, _: &[Coin]) -> Result<Bytes>;
    }
    dyn ChainBackend: [Send + Sync] {
        fn connect(&self, _: &Settings) -> Result<Box<dyn Chain>>;
    }
    for [T] dyn Fold<T>: [Send] {
        fn post(&mut self, _: Posting<'_>) -> Result<()>;
        fn finish(self: Box<Self>, _: &Closing) -> Result<(T, Carry)>;
    }
    dyn History {
        fn witness(&self, _: CheckpointNumber, _: &mut dyn FnMut(&Witness<'_>) -> Result<()>)
            -> Result<()>;
        fn postings(&self, _: CheckpointNumber, _: &mut dyn FnMut(Posting<'_>) -> Result<()>)
            -> Result<()>;
    }
    dyn Observer {
    } + {
        fn record(&mut self, _: Position, _: &Record);
        fn open(&mut self, _: &Period);
        fn post(&mut self, _: Posting<'_>);
        fn close(&mut self, _: &Coverage);
    }
    dyn Policy: [Send + Sync] {
        fn release(&self) -> Release;
        fn tabulate(&self, _: &Period, _: &Carry) -> Result<Box<dyn Fold<Vec<Row>>>>;
        fn check(&self, _: &[Dated<'_>]) -> Result<()>;
    } + {
        fn citations(&self, _: &Statement) -> Result<Vec<Citation>>;
        fn summary(&self) -> Result<&dyn Summary>;
    }
    dyn PolicyLanguage: [Send + Sync] {
        fn parse(&self, _: &str) -> Result<Box<dyn Policy>>;
    } + {
        fn check_versions(&self, _: &[(&PolicyText, &[Dated<'_>])]) -> Result<Vec<bool>>;
        fn built_in(&self) -> &'static [(&'static str, &'static str)];
    }
    dyn Progress: [Sync] {
        fn report(&self, _: u64, _: u64);
    }
    dyn ProofOfTransit: [Send + Sync] {
        fn issue(&self, _: &Suite, _: Run<'_>, _: &dyn Signer, _: &dyn Provider)
            -> Result<Vec<Bytes>>;
        fn verify(&self, _: &Suite, _: &Keys, _: &[(Link, Bytes)]) -> Attested;
    }
    dyn Provider: [Send + Sync] {
        fn public_key(&self) -> PublicKey;
        fn countersign(&self, _: &Suite, _: Run<'_>, _: usize) -> Result<Vec<Signature>>;
    } + {
        fn remembers(&self) -> bool;
        fn expect(&self, _: &Suite, _: ChainTip) -> Result<()>;
    }
    dyn SignatureScheme: [Send + Sync] {
        fn signer(&self, _: &Secret) -> Result<Box<dyn Signer>>;
        fn is_valid_key(&self, _: &PublicKey) -> bool;
        fn verify(&self, _: &PublicKey, _: &Digest, _: &Signature) -> bool;
    } + {
        fn first_invalid(&self, _: &PublicKey, _: &[(Digest, Signature)]) -> Option<usize>;
    }
    dyn Signer: [Send + Sync] {
        fn public_key(&self) -> PublicKey;
        fn sign(&self, _: &Digest) -> Result<Signature>;
    }
    dyn Signers {
        fn treasury(&self, _: &PublicKey) -> Result<Arc<dyn Signer>>;
        fn provider(&self, _: &PublicKey) -> Result<Arc<dyn Provider>>;
    }
    dyn Store: [Send + Sync] {
        fn read(&self) -> Result<Box<dyn StoreReader + '_>>;
        fn write(&self) -> Result<Box<dyn StoreWriter + '_>>;
    }
    dyn StoreReader {
        fn records(&self, _: Position, _: usize) -> Result<Vec<StoredRecord>>;
        fn events_on(&self, _: Day, _: Position, _: usize) -> Result<Vec<StoredRecord>>;
        fn events_with(&self, _: i64) -> Result<Vec<StoredRecord>>;
        fn flows(&self, _: RangeInclusive<Day>) -> Result<Vec<DayFlow>>;
        fn document(&self, _: &str) -> Result<Option<Vec<u8>>>;
        fn document_keys(&self, _: &str) -> Result<Vec<String>>;
        fn check(&self) -> Result<()>;
    }
    dyn StoreWriter: [StoreReader] {
        fn put_records(&mut self, _: &[StoredRecord]) -> Result<()>;
        fn discard_records(&mut self, _: Position) -> Result<()>;
        fn add_flows(&mut self, _: &[DayFlow]) -> Result<()>;
        fn put_document(&mut self, _: &str, _: &[u8]) -> Result<()>;
        fn commit(self: Box<Self>) -> Result<()>;
    }
    dyn Summary {
        fn outline(&self) -> Outline;
        fn group_of(&self, _: &Domain) -> usize;
        fn rows(&self, _: &Dated<'_>, _: &[BTreeMap<GroupSum, Balance>]) -> Result<Vec<Row>>;
    }
    dyn ViewProof: [Send + Sync] {
        fn accumulate(&self, _: &Witness<'_>) -> Result<Box<dyn Fold<Digest>>>;
        fn prove(&self, _: Instance<'_>, _: &dyn History, _: &Settings, _: &dyn Progress)
            -> Result<Json>;
        fn verify(&self, _: Instance<'_>, _: &Json) -> Result<String>;
    }
    dyn Workspace {
        fn ledger(&self) -> LedgerId;
        fn now(&self) -> Timestamp;
        fn load(&self, _: &str) -> Result<Option<Vec<u8>>>;
        fn save(&self, _: &str, _: &[u8]) -> Result<()>;
        fn create_secret(&self, _: &str) -> Result<Secret>;
        fn secret(&self, _: &str) -> Result<Secret>;
        fn folder(&self) -> &Path;
    }
    dyn AnchorFixture: [Send + Sync] {
        fn place(&self, _: &Settings, _: &Path) -> Result<Box<dyn Place>>;
    }
    dyn ChainFixture: [Send + Sync] {
        fn network(&self, _: &Settings) -> Result<Box<dyn Network>>;
    }
    dyn Network {
        fn settings(&self) -> Settings;
        fn pay(&self) -> Result<Coin>;
        fn spend(&self, _: &Coin) -> Result<()>;
    }
    dyn Place {
        fn publisher_settings(&self) -> Settings;
        fn verifier_settings(&self) -> Settings;
    } + {
        fn advance(&self, _: &AnchorStatus) -> Result<()>;
        fn stand_in(&self) -> Option<String>;
    }
    dyn ReservesFixture: [Send + Sync] {
        fn attest(&self, _: &Holding<'_>, _: &[Coin], _: &dyn Chain) -> Result<Prepared>;
    } + {
        fn coins(&self, _: &Holding<'_>) -> Result<Vec<Coin>>;
        fn prover_settings(&self, _: &Holding<'_>) -> Settings;
        fn verifier_settings(&self, _: &Holding<'_>) -> Settings;
    }
    dyn ProofOfReserves: [Send + Sync] {
        fn is_hiding(&self) -> bool;
        fn disclose(&self, _: &Inquiry<'_>, _: &[Shown<'_>], _: &[Vec<u8>]) -> Result<Json>;
        fn verify(&self, _: &Inquiry<'_>, _: &[Shown<'_>], _: &Json) -> Result<Finding>;
    } + {
        fn commit_balance(&self, _: Booked) -> Option<Bytes>;
        fn attest(&self, _: &Submission<'_>) -> Result<Prepared>;
    }
}
