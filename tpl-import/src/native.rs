//! The native format, in which each row names both domains of an event.

use std::collections::{BTreeMap, HashMap};

use serde_json::value::RawValue;
use sha2::{Digest as _, Sha256};
use tpl_core::{
    Amount, Digest, DomainName, DraftId, Error, EventDraft, EventId, Result, SourceLine,
};

use crate::draft::{Role, fee_id};
use crate::internal::Draft;
use crate::value::{fold, redact};
use crate::{Clock, Column, Header, Place, Row, Rows, Summary, Table, Unit};

pub(crate) const NAME: &str = "native";
pub(crate) const EXPECTED: &str = "time, from, to and amount_btc or amount_sat";

const AMOUNTS: [(&str, Unit); 2] = [("amount_btc", Unit::Btc), ("amount_sat", Unit::Sat)];
const FEES: [(&str, Unit); 2] = [("fee_btc", Unit::Btc), ("fee_sat", Unit::Sat)];
/// Columns that would move money if they were spelled right, and so must not pass as metadata.
const NEAR_MISSES: [&str; 7] =
    ["fee", "fees", "feesats", "feesatoshi", "feesatoshis", "feesbtc", "feessat"];

/// Three of the four are enough, so that the error can name the one that is missing.
pub(crate) fn recognises(header: &Header) -> bool {
    let has_amount = header.has_any(&AMOUNTS.map(|(name, _)| name));
    ["time", "from", "to"].iter().filter(|name| header.has(&[name])).count()
        + usize::from(has_amount)
        >= 3
}

/// Streams the drafts of a native file. Of each row without an id it keeps 16 bytes.
#[derive(Debug)]
pub struct NativeFile {
    table: Table,
    rows: Rows,
    columns: Columns,
    /// Whether the rows come from a file, which is then their evidence and may not give secrets away.
    is_file: bool,
    /// How many rows with the same time, domains and amount have been read, by a hash of those.
    occurrences: HashMap<[u8; 12], u32>,
    waiting_fee: Option<Draft>,
    row_count: u64,
    first_redaction: Option<Place>,
}

#[derive(Debug)]
struct Columns {
    time: Column,
    from: Column,
    to: Column,
    amounts: Vec<(Column, Unit)>,
    fees: Vec<(Column, Unit)>,
    id: Option<Column>,
    memo: Option<Column>,
    evidence: Option<Column>,
    tags: Vec<(Column, String)>,
}

impl Columns {
    fn find(header: &Header) -> Result<Self> {
        let in_units = |names: [(&str, Unit); 2]| -> Result<Vec<(Column, Unit)>> {
            let find = |(name, unit)| {
                header.optional(&[name]).map(|column| Some((column?, unit))).transpose()
            };
            names.into_iter().filter_map(find).collect()
        };
        header.required(&AMOUNTS.map(|(name, _)| name))?;
        let mut columns = Self {
            time: header.required(&["time"])?,
            from: header.required(&["from"])?,
            to: header.required(&["to"])?,
            amounts: in_units(AMOUNTS)?,
            fees: in_units(FEES)?,
            id: header.optional(&["id"])?,
            memo: header.optional(&["memo"])?,
            evidence: header.optional(&["evidence"])?,
            tags: Vec::new(),
        };
        let mut taken = vec![columns.time, columns.from, columns.to];
        taken.extend(columns.amounts.iter().chain(&columns.fees).map(|(column, _)| *column));
        taken.extend([columns.id, columns.memo, columns.evidence].into_iter().flatten());
        for (column, name) in header.columns().filter(|(column, _)| !taken.contains(column)) {
            if NEAR_MISSES.contains(&fold(name).as_str()) {
                return Err(header.error(format!(
                    "the column {name:?} would not be booked as a fee; name it fee_btc or fee_sat"
                )));
            }
            let key = name.to_lowercase();
            if columns.tags.iter().any(|(_, known)| *known == key) {
                return Err(header.error(format!("two columns are named {key:?}; remove one")));
            }
            columns.tags.push((column, key));
        }
        Ok(columns)
    }
}

impl NativeFile {
    pub(crate) fn new(table: Table, is_file: bool) -> Result<Self> {
        Ok(Self {
            columns: Columns::find(table.header())?,
            rows: table.rows()?,
            table,
            is_file,
            occurrences: HashMap::new(),
            waiting_fee: None,
            row_count: 0,
            first_redaction: None,
        })
    }

    /// The file.
    #[must_use]
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// What has been read so far.
    #[must_use]
    pub fn summary(&self) -> Summary {
        let redaction = self.first_redaction.iter().map(|place| {
            format!("{place}: an extended key or an e-mail address was left out of the record, here and wherever else one stands")
        });
        Summary::new(&self.table, NAME, self.row_count, BTreeMap::new(), redaction.collect())
    }

    fn read(&mut self, row: &Row) -> Result<Draft> {
        self.row_count += 1;
        let columns = &self.columns;
        let time = row.time(columns.time, Clock::Local)?;
        let (from, to) = (row.domain(columns.from)?, row.domain(columns.to)?);
        let (source, destination) = (from.as_str().to_lowercase(), to.as_str().to_lowercase());
        if source == destination {
            return Err(
                row.refuse(columns.to, "is the source too; an event needs two different domains")
            );
        }
        let (column, unit) = agreed(row, &columns.amounts)?.unwrap_or(columns.amounts[0]);
        let amount = row.amount(column, unit)?;
        let fee_sat = agreed(row, &columns.fees)?
            .map_or(Ok(0), |(column, unit)| row.satoshis(column, unit))?;

        let mut kept = |column: Option<Column>| -> Result<String> {
            let text = row.text(column)?;
            if let Some(column) = column.filter(|_| text.len() > tpl_core::limits::TEXT_BYTES) {
                return Err(row.refuse(
                    column,
                    format!("is longer than the limit of {} bytes", tpl_core::limits::TEXT_BYTES),
                ));
            }
            let Some(redacted) = self.is_file.then(|| redact(&text)).flatten() else {
                return Ok(text);
            };
            self.first_redaction.get_or_insert_with(|| row.place());
            Ok(redacted)
        };
        let id = match columns.id.filter(|column| !row.cell(*column).is_empty()) {
            Some(column) => DraftId::Given(
                EventId::new(row.text(column)?).map_err(|error| row.error(column, error))?,
            ),
            None => {
                let content =
                    format!("{}\n{source}\n{destination}\n{}", time.to_unix(), amount.to_sat());
                let hash: [u8; 32] = Sha256::digest(&content).into();
                let earlier =
                    self.occurrences.entry(std::array::from_fn(|index| hash[index])).or_default();
                *earlier += 1;
                DraftId::Derived(format!("native row\n{content}\n{earlier}"))
            }
        };
        let mut event = EventDraft::new(id, time, from, to, amount);
        event.memo = kept(columns.memo)?;
        event.evidence.reference = kept(columns.evidence)?;
        for (column, key) in columns.tags.iter().filter(|(column, _)| !row.cell(*column).is_empty())
        {
            for (key, value) in tags_in(key, kept(Some(*column))?) {
                if event.tags.contains_key(&key) {
                    return Err(row.error(*column, format!("the tag {key:?} is given twice")));
                }
                event.tags.insert(key, value);
            }
        }
        let place = row.place();
        if self.is_file {
            event.evidence.source = Some(SourceLine {
                sha256: Digest::from_bytes(self.table.sha256()),
                line: place.line,
            });
        }
        let fee = (fee_sat > 0).then(|| Amount::from_sat(fee_sat)).transpose()?;
        if let Some(fee) = fee {
            self.waiting_fee =
                Some(Draft { event: fee_of(&event, fee)?, place: place.clone(), role: Role::Fee });
        }
        Ok(Draft { event, place, role: Role::Amount { fee } })
    }

    /// Where its rows name their domains.
    #[must_use]
    pub fn domain_cells(&self) -> DomainCells {
        DomainCells { table: self.table.clone(), from: self.columns.from, to: self.columns.to }
    }
}

/// The columns of a native file that name domains, which only the ledger can check.
#[derive(Debug)]
pub struct DomainCells {
    table: Table,
    from: Column,
    to: Column,
}

impl DomainCells {
    /// `error` at the cell of `place`'s row that holds the source, or else the destination.
    #[must_use]
    pub fn error(&self, place: &Place, is_source: bool, error: &Error) -> Error {
        self.table.cell_error(place, if is_source { self.from } else { self.to }, error)
    }
}

impl Iterator for NativeFile {
    type Item = Result<Draft>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(fee) = self.waiting_fee.take() {
            return Some(Ok(fee));
        }
        Some(self.rows.next()?.and_then(|row| self.read(&row)))
    }
}

/// The tags that a cell of the column `name` gives. An event is shown with an object `tags`, so one that
/// is written that way must not become a single tag, which no policy's filter would match.
fn tags_in(name: &str, cell: String) -> Vec<(String, String)> {
    let object =
        (name == "tags").then(|| serde_json::from_str::<BTreeMap<String, Box<RawValue>>>(&cell));
    let Some(Ok(object)) = object else { return vec![(name.to_owned(), cell)] };
    let filled = object.into_iter().filter(|(_, value)| value.get() != "null");
    let text = |value: &str| serde_json::from_str(value).unwrap_or_else(|_| value.to_owned());
    filled.map(|(key, value)| (key, text(value.get()))).collect()
}

/// The filled one of the columns that give one value in different units. Two must agree.
fn agreed(row: &Row, columns: &[(Column, Unit)]) -> Result<Option<(Column, Unit)>> {
    let mut filled =
        columns.iter().copied().filter(|(column, _)| !matches!(row.cell(*column), "" | "-"));
    match (filled.next(), filled.next()) {
        (Some((btc, _)), Some((sat, _)))
            if row.quantity(btc, Unit::Btc)? != row.quantity(sat, Unit::Sat)? =>
        {
            Err(row.refuse(
                sat,
                format!("sat is not the {} BTC beside it; give only one", row.cell(btc)),
            ))
        }
        (first, _) => Ok(first),
    }
}

fn fee_of(event: &EventDraft, amount: Amount) -> Result<EventDraft> {
    let mut fee = event.clone();
    (fee.id, fee.to, fee.amount) = (fee_id(&event.id), DomainName::new("fee")?, amount);
    Ok(fee)
}
