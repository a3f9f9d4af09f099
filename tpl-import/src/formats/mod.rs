//! The formats that come with the product. Each file registers its own.

mod bitcoin_core;
mod bitstamp;
mod coinbase;
mod coinbase_accounts;
mod electrum;
mod gemini;
mod kraken;
mod ledger_live;
mod sparrow;
mod trezor;

use tpl_core::Result;

use crate::{Column, Row, Unit};

/// Whether the ticker in `column` is bitcoin's. An empty cell is an error, since skipping the row
/// could lose coins.
pub(crate) fn is_bitcoin(row: &Row, column: Column) -> Result<bool> {
    match row.cell(column) {
        "" => Err(row.error(column, "the cell is empty, and must name an asset")),
        ticker => Ok(Unit::named(ticker) == Some(Unit::Btc)),
    }
}

/// The cell's text, unless it is empty.
pub(crate) fn filled(row: &Row, column: Option<Column>) -> Option<String> {
    Some(row.cell(column)).filter(|text| !text.is_empty()).map(Into::into)
}
