//! The lists that users bring: wallets, coins, signatures, customers, a custodian's items.
//!
//! A cell that cannot be read stops the reading. A readable one that is wrong, such as an address of
//! another network, becomes a [`Fault`], so that one run reports them all.

use std::path::Path;

use tpl_core::{Balance, Error, OutPoint, Result, Script, ensure};
use tpl_import::{Column, Header, ReadOptions, Row, Table, Unit};
use tpl_por_merkle::Item;
use tpl_por_merkle::internal::coins::{Fault, HeldCoin, Network, Ownership, WalletEntry};
use tpl_por_merkle::internal::liabilities::Customer;
use tpl_por_merkle::internal::limits::{
    MAX_COINS, MAX_CUSTOMERS, MAX_LABEL_BYTES, MAX_MULTISIG_SIGNATURES, MAX_STATEMENT_ITEMS,
};

use crate::files;

const CUSTOMER: [&str; 6] = ["id", "customer_id", "customer", "account", "user_id", "email"];
const LABEL: [&str; 5] = ["label", "item", "account", "name", "id"];
const SIGNATURE: [&str; 2] = ["signature", "signature1"];
const SCRIPT: [&str; 4] =
    ["script", "redeem_script", "witness_script", "redeem script/ public key"];

/// Visits each row, and refuses a list of more than `limit`.
fn each_row(table: &Table, limit: usize, mut visit: impl FnMut(Row) -> Result<()>) -> Result<()> {
    for (index, row) in table.rows()?.enumerate() {
        ensure!(index < limit, invalid, "{} has more than {limit} rows", table.name());
        visit(row?)?;
    }
    Ok(())
}

/// The one column of amounts, and its unit. `unnamed` is the unit if the header names none.
fn amounts(header: &Header, unnamed: Option<Unit>) -> Result<Option<(Column, Unit)>> {
    let mut found: Vec<(Column, Option<Unit>)> = Vec::new();
    for (suffix, unit) in [
        ("btc", Some(Unit::Btc)),
        ("sat", Some(Unit::Sat)),
        ("sats", Some(Unit::Sat)),
        ("", unnamed),
    ] {
        for stem in ["balance", "amount", "value"] {
            found.extend(
                header.optional(&[&format!("{stem}{suffix}")])?.map(|column| (column, unit)),
            );
        }
    }
    match found[..] {
        [] => Ok(None),
        [(column, Some(unit))] => Ok(Some((column, unit))),
        [_] => Err(header.error(
            "the amounts have no unit: end the column's name in _btc or _sat, or give --unit",
        )),
        _ => Err(header.error("more than one column holds amounts; remove or rename all but one")),
    }
}

/// `known` is the unit that the file's layout gives away, if it does.
fn required_amounts(table: &Table, known: Option<Unit>) -> Result<(Column, Unit)> {
    let missing = || {
        table
            .header()
            .error("there is no column balance_btc, balance_sat, amount_btc or amount_sat")
    };
    amounts(table.header(), table.options().unit.or(known))?.ok_or_else(missing)
}

/// Catches a row of totals that the table has not passed over, such as a subtotal or one with a longer
/// name. It would count the rows above it twice.
#[derive(Default)]
struct SumAbove {
    sat: i128,
}

impl SumAbove {
    fn add(&mut self, row: &Row, name: Column, sat: i128) -> Result<()> {
        const WORDS: [&str; 8] =
            ["total", "totals", "subtotal", "sum", "summe", "gesamt", "合計", "小計"];
        let is_total = |name: &str| {
            let mut words = name.split(|letter: char| !letter.is_alphanumeric());
            !name.contains('@') && words.any(|word| WORDS.contains(&word))
        };
        if sat != 0 && sat == self.sat && is_total(&row.cell(name).to_lowercase()) {
            return Err(row
                .refuse(name, "holds the sum of the rows above it; remove the row, or rename it"));
        }
        self.sat += sat;
        Ok(())
    }
}

/// Whether `id` is a long number that a spreadsheet has cut to `1.00236E+15`.
fn is_rounded(id: &str) -> bool {
    id.split_once("E+").or_else(|| id.split_once("e+")).is_some_and(|(digits, exponent)| {
        digits.replace(',', ".").parse::<f64>().is_ok() && exponent.parse::<u8>().is_ok()
    })
}

/// Each customer's id and balance.
pub(crate) fn customers(path: &Path, options: &ReadOptions) -> Result<Vec<Customer>> {
    let is_header = |header: &Header| header.has_any(&CUSTOMER) && header.columns().count() > 1;
    let table =
        Table::open(path, options, "the columns id and balance_btc or balance_sat", &is_header)?;
    let (id, (balance, unit)) =
        (table.header().required(&CUSTOMER)?, required_amounts(&table, None)?);
    let (mut customers, mut above): (Vec<Customer>, SumAbove) = Default::default();
    each_row(&table, MAX_CUSTOMERS, |row| {
        if row.cell(id).is_empty() {
            return Err(row.error(id, "the customer has no id"));
        }
        if is_rounded(row.cell(id)) {
            return Err(
                row.refuse(id, "is an id that a spreadsheet has rounded; export the ids as text")
            );
        }
        let balance_sat: u64 = row.satoshis(balance, unit)?;
        above.add(&row, id, balance_sat.into())?;
        customers.push(Customer { id: row.text(id)?, balance_sat });
        Ok(())
    })?;
    // No customer would find themselves under such an id.
    let is_float = |customer: &Customer| {
        customer.id.strip_suffix(".0").is_some_and(|number| number.parse::<u64>().is_ok())
    };
    if let Some(first) = customers.first().filter(|_| customers.iter().all(is_float)) {
        return Err(table.header().error(format!(
            "every id ends in \".0\", as {:?} does: a program has taken them for numbers; export the ids as text",
            first.id
        )));
    }
    Ok(customers)
}

/// The items of a custodian's statement, which may be negative.
pub(crate) fn items(path: &Path, options: &ReadOptions) -> Result<Vec<Item>> {
    let is_header = |header: &Header| header.has_any(&LABEL) && header.columns().count() > 1;
    let table =
        Table::open(path, options, "the columns label and amount_btc or amount_sat", &is_header)?;
    let (label, (amount, unit)) =
        (table.header().required(&LABEL)?, required_amounts(&table, None)?);
    let (mut items, mut above): (Vec<Item>, SumAbove) = Default::default();
    each_row(&table, MAX_STATEMENT_ITEMS, |row| {
        let quantity = row.quantity(amount, unit)?;
        if !quantity.is_whole_sat() {
            return Err(row.refuse(amount, "holds a fraction of a satoshi"));
        }
        let text: String = row.text(label)?;
        if !(1..=MAX_LABEL_BYTES).contains(&text.len()) || text.contains(char::is_control) {
            return Err(
                row.refuse(label, format!("is not one line of at most {MAX_LABEL_BYTES} bytes"))
            );
        }
        above.add(&row, label, quantity.round_sat().into())?;
        items.push(Item::new(text, Balance::from_sat(quantity.round_sat())));
        Ok(())
    })?;
    ensure!(
        !items.is_empty(),
        invalid,
        "{} lists no item; to state that nothing is held, list the account with 0",
        table.name()
    );
    Ok(items)
}

/// A fault of something typed where an address should be. A private key is not repeated.
pub(crate) fn fault_of(typed: &str, cause: impl std::fmt::Display) -> Fault {
    let shown: &str = if WalletEntry::holds_secret(typed) { "(a private key)" } else { typed };
    Fault { address: format!("{shown:.100}"), cause: cause.to_string() }
}

/// The same with its line, since what stands in the cell may be blank or illegible.
fn fault_in(row: &Row, address: Column, cause: Error) -> Fault {
    let typed: &str =
        Some(row.cell(address)).filter(|cell| !cell.is_empty()).unwrap_or("(no address)");
    fault_of(typed, format_args!("{cause} ({})", row.place()))
}

/// The descriptors and addresses in a table's column, in what Bitcoin Core's `listdescriptors`
/// prints, or else one on each line. Descriptors hold commas, so such lines are no table.
pub(crate) fn wallet(path: &Path, options: &ReadOptions) -> Result<Vec<String>> {
    const NAMES: [&str; 3] = ["descriptor", "desc", "address"];
    let mut entries: Vec<String> = Vec::new();
    if let Ok(table) = Table::open(path, options, "", &|header| header.has_any(&NAMES)) {
        let column: Column = table.header().required(&NAMES)?;
        each_row(&table, MAX_COINS, |row| {
            entries.push(row.cell(column).to_owned());
            Ok(())
        })?;
    } else {
        let text: String = files::read_text(path)?;
        let json: serde_json::Value = serde_json::from_str(&text).unwrap_or_default();
        entries = match json["descriptors"].as_array() {
            Some(listed) => {
                listed.iter().filter_map(|each| Some(each["desc"].as_str()?.to_owned())).collect()
            }
            None => text.lines().map(|line| line.trim().trim_matches('"').to_owned()).collect(),
        };
    }
    entries.retain(|entry| !entry.is_empty() && !entry.starts_with('#'));
    ensure!(!entries.is_empty(), invalid, "{} lists no descriptor and no address", path.display());
    Ok(entries)
}

/// Coins with their addresses and amounts, as `listunspent` or a wallet's export gives them.
pub(crate) fn coins(
    path: &Path,
    options: &ReadOptions,
    network: Network,
    faults: &mut Vec<Fault>,
) -> Result<Vec<HeldCoin>> {
    const OUTPOINT: [&str; 3] = ["outpoint", "output", "txid"];
    let is_header = |header: &Header| header.has(&["address"]) && header.has_any(&OUTPOINT);
    let expected: &str =
        "the columns outpoint (or txid and vout), address, and amount_btc or amount_sat";
    let table = Table::open(path, options, expected, &is_header)?;
    let header: &Header = table.header();
    let (address, outpoint) = (header.required(&["address"])?, header.required(&OUTPOINT)?);
    let is_listunspent: bool =
        header.has(&["txid", "vout", "scriptPubKey", "confirmations", "solvable"]);
    let vout: Option<Column> = header.optional(&["vout"])?;
    let (amount, unit) = required_amounts(&table, is_listunspent.then_some(Unit::Btc))?;
    let mut coins: Vec<HeldCoin> = Vec::new();
    each_row(&table, MAX_COINS, |row| {
        let text: String = match row.integer(vout)?.filter(|_| !row.cell(outpoint).contains(':')) {
            Some(index) => format!("{}:{index}", row.cell(outpoint)),
            None => row.cell(outpoint).to_owned(),
        };
        let outpoint: OutPoint = text.parse().map_err(|error: Error| row.error(outpoint, error))?;
        let value_sat: u64 = row.satoshis(amount, unit)?;
        match network.script(row.cell(address)) {
            Ok(script) => coins.push(HeldCoin { outpoint, value_sat, script }),
            Err(error) => faults.push(fault_in(&row, address, error)),
        }
        Ok(())
    })?;
    Ok(coins)
}

/// One address of a list of signatures.
pub(crate) struct SignedRow {
    pub(crate) address: String,
    /// With no signature if the row's cells for them are empty.
    pub(crate) ownership: Ownership,
    /// The message and the amount, as far as they were asked for.
    pub(crate) published: Option<(String, u64)>,
}

/// The bitcoin rows of a list of signatures, and the number of rows of other assets.
///
/// With a `network`, the list answers a challenge of ours. Without, it is one that an exchange has
/// published, and each row has its own message and amount.
pub(crate) fn signatures(
    path: &Path,
    options: &ReadOptions,
    network: Option<Network>,
    faults: &mut Vec<Fault>,
) -> Result<(Vec<SignedRow>, u64)> {
    let is_header = |header: &Header| header.has(&["address"]) && header.has_any(&SIGNATURE);
    let table = Table::open(path, options, "the columns address and signature", &is_header)?;
    let header: &Header = table.header();
    let (address, script) = (header.required(&["address"])?, header.optional(&SCRIPT)?);
    let asset: Option<Column> = header.optional(&["coin", "asset"])?;
    let mut columns: Vec<Column> = header.optional(&["signature"])?.into_iter().collect();
    for number in 1..=MAX_MULTISIG_SIGNATURES {
        columns.extend(header.optional(&[&format!("signature{number}")])?);
    }
    let published: Option<(Column, (Column, Unit))> = match network {
        Some(_) => None,
        None => {
            // OKX's layout, which this name gives away, counts in satoshis without saying so.
            let unit = options.unit.or(header.has(&SCRIPT[3..]).then_some(Unit::Sat));
            let amount = amounts(header, unit)?
                .ok_or_else(|| header.error("there is no column of amounts"))?;
            Some((header.required(&["message"])?, amount))
        }
    };
    let (mut rows, mut others): (Vec<SignedRow>, u64) = (Vec::new(), 0);
    each_row(&table, MAX_COINS, |row| {
        if asset.is_some() && !["btc", "xbt", "bitcoin"].contains(&row.keyword(asset).as_str()) {
            others += 1;
            return Ok(());
        }
        let published = published.map(|(message, (amount, unit))| -> Result<(String, u64)> {
            Ok((row.cell(message).to_owned(), row.satoshis(amount, unit)?))
        });
        let (typed, published): (&str, _) = (row.cell(address), published.transpose()?);
        let output =
            network.map_or_else(|| Network::any_script(typed), |network| network.script(typed));
        match output.and_then(|output| ownership(&row, output, &columns, script)) {
            Ok(ownership) => {
                rows.push(SignedRow { address: typed.to_owned(), ownership, published })
            }
            Err(error) => faults.push(fault_in(&row, address, error)),
        }
        Ok(())
    })?;
    Ok((rows, others))
}

fn ownership(
    row: &Row,
    output: Script,
    columns: &[Column],
    script: Option<Column>,
) -> Result<Ownership> {
    let filled =
        |column: Option<Column>| Some(row.cell(column)).filter(|cell| !["", "null"].contains(cell));
    let signatures: Vec<String> =
        columns.iter().filter_map(|column| filled(Some(*column))).map(str::to_owned).collect();
    let script: Option<Script> = filled(script).map(str::parse).transpose()?;
    // Exchanges put a single key's public key in the same column; the signature alone settles that.
    let is_key =
        |bytes: &[u8]| matches!((bytes.len(), bytes.first()), (33, Some(2 | 3)) | (65, Some(4)));
    Ok(Ownership {
        script: output,
        signatures,
        multisig: script.filter(|script| !is_key(script.as_bytes())),
    })
}
