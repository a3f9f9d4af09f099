//! The lists that users bring: wallets, coins and signatures.
//!
//! A cell that cannot be read stops the reading. A readable one that is wrong, such as an address of
//! another network, becomes a [`Fault`], so that one run reports them all.

use std::path::Path;

use tpl_core::{Error, OutPoint, Result, Script, ensure};
use tpl_import::{Column, Header, ReadOptions, Row, Table, Unit};
use tpl_por_merkle::internal::coins::{Fault, HeldCoin, Network, Ownership};
use tpl_por_merkle::internal::limits::{MAX_COINS, MAX_MULTISIG_SIGNATURES};
use tpl_treasury::files;

const SIGNATURE: [&str; 2] = ["signature", "signature1"];
const SCRIPT: [&str; 4] =
    ["script", "redeem_script", "witness_script", "redeem script/ public key"];

/// A fault for the text that was given as an address. A private key is redacted.
pub fn fault_of(typed: &str, cause: impl std::fmt::Display) -> Fault {
    let shown = if tpl_wallet::holds_secret(typed) { "(a private key)" } else { typed };
    Fault { address: format!("{shown:.100}"), cause: cause.to_string() }
}

/// A fault for a row's address, with the row's line, since the cell may be blank or illegible.
fn fault_in(row: &Row, address: Column, cause: Error) -> Fault {
    let typed = Some(row.cell(address)).filter(|cell| !cell.is_empty()).unwrap_or("(no address)");
    fault_of(typed, format_args!("{cause} ({})", row.place()))
}

/// The descriptors and addresses in a table's column, in what Bitcoin Core's `listdescriptors`
/// prints, or else one on each line. Descriptors hold commas, so such lines are no table.
pub fn wallet(path: &Path, options: &ReadOptions) -> Result<Vec<String>> {
    const NAMES: [&str; 3] = ["descriptor", "desc", "address"];
    let mut entries = Vec::new();
    if let Ok(table) = Table::open(path, options, "", &|header| header.has_any(&NAMES)) {
        let column = table.header().required(&NAMES)?;
        table.each_row(MAX_COINS, |row| {
            entries.push(row.cell(column).to_owned());
            Ok(())
        })?;
    } else {
        entries = tpl_wallet::public_entries(&files::read_text(path)?);
    }
    entries.retain(|entry| !entry.is_empty() && !entry.starts_with('#'));
    ensure!(!entries.is_empty(), invalid, "{} lists no descriptor and no address", path.display());
    Ok(entries)
}

/// Coins with their addresses and amounts, as `listunspent` or a wallet's export gives them.
pub fn coins(
    path: &Path,
    options: &ReadOptions,
    network: Network,
    faults: &mut Vec<Fault>,
) -> Result<Vec<HeldCoin>> {
    const OUTPOINT: [&str; 3] = ["outpoint", "output", "txid"];
    let is_header = |header: &Header| header.has(&["address"]) && header.has_any(&OUTPOINT);
    let expected = "the columns outpoint (or txid and vout), address, and amount_btc or amount_sat";
    let table = Table::open(path, options, expected, &is_header)?;
    let header = table.header();
    let (address, outpoint) = (header.required(&["address"])?, header.required(&OUTPOINT)?);
    let is_listunspent = header.has(&["txid", "vout", "scriptPubKey", "confirmations", "solvable"]);
    let vout = header.optional(&["vout"])?;
    let (amount, unit) = table.required_amounts(is_listunspent.then_some(Unit::Btc))?;
    let mut coins = Vec::new();
    table.each_row(MAX_COINS, |row| {
        let text = match row.integer(vout)?.filter(|_| !row.cell(outpoint).contains(':')) {
            Some(index) => format!("{}:{index}", row.cell(outpoint)),
            None => row.cell(outpoint).to_owned(),
        };
        let outpoint: OutPoint = text.parse().map_err(|error: Error| row.error(outpoint, error))?;
        let value_sat = row.satoshis(amount, unit)?;
        match network.script(row.cell(address)) {
            Ok(script) => coins.push(HeldCoin { outpoint, value_sat, script }),
            Err(error) => faults.push(fault_in(&row, address, error)),
        }
        Ok(())
    })?;
    Ok(coins)
}

/// One address of a list of signatures.
pub struct SignedRow {
    pub address: String,
    /// The proof of ownership. It has no signature if the row's signature cells are empty.
    pub ownership: Ownership,
    /// The row's own message and amount in satoshis, in a list that an exchange has published.
    pub published: Option<(String, u64)>,
}

/// The bitcoin rows of a list of signatures, and the number of rows of other assets.
///
/// With a `network`, the list answers a challenge of ours. Without, it is one that an exchange has
/// published, and each row has its own message and amount.
pub fn signatures(
    path: &Path,
    options: &ReadOptions,
    network: Option<Network>,
    faults: &mut Vec<Fault>,
) -> Result<(Vec<SignedRow>, u64)> {
    let is_header = |header: &Header| header.has(&["address"]) && header.has_any(&SIGNATURE);
    let table = Table::open(path, options, "the columns address and signature", &is_header)?;
    let header = table.header();
    let (address, script) = (header.required(&["address"])?, header.optional(&SCRIPT)?);
    let asset = header.optional(&["coin", "asset"])?;
    let mut columns: Vec<Column> = header.optional(&["signature"])?.into_iter().collect();
    for number in 1..=MAX_MULTISIG_SIGNATURES {
        columns.extend(header.optional(&[&format!("signature{number}")])?);
    }
    let published = match network {
        Some(_) => None,
        None => {
            // OKX's layout, which this name gives away, counts in satoshis without saying so.
            let unit = options.unit.or(header.has(&SCRIPT[3..]).then_some(Unit::Sat));
            let amount = header
                .amounts(unit)?
                .ok_or_else(|| header.error("there is no column of amounts"))?;
            Some((header.required(&["message"])?, amount))
        }
    };
    let (mut rows, mut others) = (Vec::new(), 0);
    table.each_row(MAX_COINS, |row| {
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
