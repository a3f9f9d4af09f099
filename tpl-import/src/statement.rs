//! What a wallet's or an exchange's export says, in the same terms for every format.

use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Display};

use serde::Serialize;
use tpl_core::{Result, Timestamp};

use crate::limits::MAX_MOVEMENTS;
use crate::place::quoted;
use crate::running::{self, Opening};
use crate::value::fold;
use crate::{Format, Place, Quantity, Row, Summary, Table};

const MAX_REFERENCE_BYTES: usize = 200;

/// What one row did to the account: the balance changes by `amount - fee`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Movement {
    /// When it happened.
    pub time: Timestamp,
    /// What came in, or with a minus went out, without the fee.
    pub amount: Quantity,
    /// The fee that this account paid. A refund is negative.
    pub fee: Quantity,
    /// The transaction's id or the payment's hash, by which the other side is found.
    pub txid: Option<String>,
    /// What tells this row from every other in any export of the account or, if there is a `txid`,
    /// from the other rows of that transaction.
    pub id: Option<String>,
    /// Shared by rows of this account that cancel out, such as a withdrawal and its refund.
    pub link: Option<String>,
    /// Whether the coins were bought, sold or earned here, and so are no side of a transfer.
    pub is_trade: bool,
    /// Whether this is one payment whose `amount` may include a fee that the file does not show.
    pub hides_fee: bool,
    /// Which of the file's wallets or accounts this belongs to. It never enters a record.
    pub account: String,
    /// The account's balance after this row, if the file states it.
    pub balance: Option<Quantity>,
    /// The part of the change that the file's stated balances leave out.
    pub outside_balance: Quantity,
    /// The user's own note. It enters a record only if the user asks for that.
    pub label: String,
}

impl Movement {
    /// A movement of `amount` with no fee.
    #[must_use]
    pub fn new(time: Timestamp, amount: Quantity) -> Self {
        Self {
            time,
            amount,
            fee: Quantity::ZERO,
            txid: None,
            id: None,
            link: None,
            is_trade: false,
            hides_fee: false,
            account: String::new(),
            balance: None,
            outside_balance: Quantity::ZERO,
            label: String::new(),
        }
    }

    /// A movement from a net `change` that has the `fee` in it.
    ///
    /// No more of the fee is booked than the account lost: a fee beside a receipt is the sender's.
    #[must_use]
    pub fn including_fee(time: Timestamp, change: Quantity, fee: Quantity) -> Self {
        let fee = fee.abs().min(-change).max(Quantity::ZERO);
        Self { fee, ..Self::new(time, change + fee) }
    }

    pub(crate) fn change(&self) -> Quantity {
        self.amount - self.fee
    }
}

/// Why a row does not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Skip {
    /// It is not confirmed or settled yet. A later export will bring it.
    Pending,
    /// It failed, or was cancelled or abandoned.
    Failed,
    /// Another transaction took its place.
    Replaced,
    /// It is about another asset.
    NotBitcoin,
    /// The file lists the same movement twice.
    Repeated,
    /// It leaves the balance as it was.
    NoChange,
    /// The user's mapping leaves it out.
    Filtered,
}

impl Display for Skip {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Pending => "pending",
            Self::Failed => "failed",
            Self::Replaced => "replaced",
            Self::NotBitcoin => "not BTC",
            Self::Repeated => "listed twice",
            Self::NoChange => "no change",
            Self::Filtered => "filtered out",
        })
    }
}

/// A row's amount and fee in whole satoshis.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rounded {
    pub(crate) amount_sat: i64,
    pub(crate) fee_sat: i64,
}

/// The rows of one export that count, and a tally of those that do not.
#[derive(Debug)]
pub struct Statement {
    pub(crate) table: Table,
    pub(crate) format: &'static str,
    pub(crate) movements: Vec<Movement>,
    /// The line of each movement.
    pub(crate) lines: Vec<u64>,
    /// The satoshis of each movement, once the whole file is read.
    pub(crate) rounded: Vec<Rounded>,
    pub(crate) openings: Vec<Opening>,
    allows_fractions: bool,
    /// The line and the fingerprint of the row that has each id.
    ids: HashMap<String, (u64, [u8; 32])>,
    /// Tells rows apart that share a line, as they do in JSON.
    last_row: Option<u64>,
    rows: u64,
    skipped: BTreeMap<Skip, u64>,
    warnings: Vec<String>,
}

impl Statement {
    pub(crate) fn read(format: &dyn Format, table: Table) -> Result<Self> {
        let mut statement = Self {
            table: table.clone(),
            format: format.name(),
            movements: Vec::new(),
            lines: Vec::new(),
            rounded: Vec::new(),
            openings: Vec::new(),
            allows_fractions: false,
            ids: HashMap::new(),
            last_row: None,
            rows: 0,
            skipped: BTreeMap::new(),
            warnings: Vec::new(),
        };
        format.read(&table, &mut statement)?;
        statement.ids = HashMap::new();
        running::settle(&mut statement)?;
        Ok(statement)
    }

    /// Takes `movement` from `row`. A row may give several.
    pub fn add(&mut self, row: &Row, movement: Movement) -> Result<()> {
        let place = row.place();
        if self.movements.len() >= MAX_MOVEMENTS {
            return Err(place.error(format!("the export has more than the limit of {MAX_MOVEMENTS} bitcoin rows; export a shorter time")));
        }
        if [&movement.id, &movement.link, &movement.txid]
            .into_iter()
            .flatten()
            .any(|text| text.len() > MAX_REFERENCE_BYTES)
        {
            return Err(place
                .error(format!("an id is longer than the limit of {MAX_REFERENCE_BYTES} bytes")));
        }
        if !(self.allows_fractions || movement.amount.is_whole_sat() && movement.fee.is_whole_sat())
        {
            return Err(place.error("the row holds a fraction of a satoshi, which this wallet cannot; check --unit and --decimal"));
        }
        if let Some(id) = &movement.id {
            let id =
                movement.txid.as_ref().map_or_else(|| id.clone(), |txid| format!("{txid}:{id}"));
            if !self.claim_id(row, &id)? {
                return Ok(());
            }
        }
        if self.count(row) && movement.amount == Quantity::ZERO && movement.fee == Quantity::ZERO {
            *self.skipped.entry(Skip::NoChange).or_default() += 1;
        }
        self.movements.push(movement);
        self.lines.push(place.line);
        Ok(())
    }

    /// Counts `row` as one that does not change the ledger.
    pub fn skip(&mut self, row: &Row, reason: Skip) {
        if self.count(row) {
            *self.skipped.entry(reason).or_default() += 1;
        }
    }

    /// Notes that `row` has `id`, as [`Statement::add`] does for a movement's. If an equal row had
    /// it, skips this one and returns false; if a different row had it, fails.
    pub fn claim_id(&mut self, row: &Row, id: &str) -> Result<bool> {
        let (place, fingerprint) = (row.place(), row.fingerprint());
        match self.ids.insert(id.into(), (place.line, fingerprint)) {
            None => Ok(true),
            Some((_, earlier)) if earlier == fingerprint => {
                self.skip(row, Skip::Repeated);
                Ok(false)
            }
            Some((line, _)) => Err(place.error(format!(
                "line {line} and line {} have the same ID {} and different content, so they may be \
                 one movement or two; delete the wrong row, or give one another ID",
                place.line,
                quoted(id)
            ))),
        }
    }

    /// Lets rows hold fractions of a satoshi, as an exchange's books do.
    pub fn allow_fractions(&mut self) {
        self.allows_fractions = true;
    }

    /// Tells the user of something that does not stop the import.
    pub fn warn(&mut self, warning: impl Display) {
        self.warnings.push(format!("{}: {warning}", self.table.name()));
    }

    /// The movements so far, for a format in which a later row changes how an earlier one reads.
    pub fn movements_mut(&mut self) -> &mut [Movement] {
        &mut self.movements
    }

    /// Whether a row belongs to the account `name`, in any letter case.
    #[must_use]
    #[doc(hidden)]
    pub fn has_account(&self, name: &str) -> bool {
        let name = fold(name);
        self.movements.iter().any(|movement| fold(&movement.account) == name)
    }

    /// How the file was read.
    #[must_use]
    #[doc(hidden)]
    pub fn summary(&self) -> Summary {
        Summary::new(
            &self.table,
            self.format,
            self.rows,
            self.skipped.clone(),
            self.warnings.clone(),
        )
    }

    pub(crate) fn place(&self, index: usize) -> Place {
        Place { line: self.lines[index], ..self.table.header().place().clone() }
    }

    pub(crate) fn warn_at(&mut self, index: usize, warning: impl Display) {
        self.warnings.push(format!("{}: {warning}", self.place(index)));
    }

    /// Returns whether `row` is new.
    fn count(&mut self, row: &Row) -> bool {
        let is_new = self.last_row.replace(row.number()) != Some(row.number());
        self.rows += u64::from(is_new);
        is_new
    }
}
