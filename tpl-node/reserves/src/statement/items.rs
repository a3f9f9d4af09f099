//! The list of positions from which a custodian makes a statement.

use std::path::Path;

use tpl_core::{Balance, Result, ensure};
use tpl_import::{Header, ReadOptions, SumAbove, Table};
use tpl_por_merkle::Item;
use tpl_por_merkle::internal::limits::{MAX_LABEL_BYTES, MAX_STATEMENT_ITEMS};

const LABEL: [&str; 5] = ["label", "item", "account", "name", "id"];

/// The items of a custodian's statement, which may be negative.
pub fn read_items(path: &Path, options: &ReadOptions) -> Result<Vec<Item>> {
    let is_header = |header: &Header| header.has_any(&LABEL) && header.columns().count() > 1;
    let table =
        Table::open(path, options, "the columns label and amount_btc or amount_sat", &is_header)?;
    let (label, (amount, unit)) = (table.header().required(&LABEL)?, table.required_amounts(None)?);
    let (mut items, mut above): (Vec<Item>, SumAbove) = Default::default();
    table.each_row(MAX_STATEMENT_ITEMS, |row| {
        let quantity = row.quantity(amount, unit)?;
        if !quantity.is_whole_sat() {
            return Err(row.refuse(amount, "holds a fraction of a satoshi"));
        }
        let text = row.text(label)?;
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
