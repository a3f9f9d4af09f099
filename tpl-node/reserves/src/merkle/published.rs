//! Checks the list of signed addresses that an exchange has published.

use std::collections::BTreeSet;
use std::path::Path;

use tpl_core::spelling::count;
use tpl_core::{Balance, Result, Script, ensure};
use tpl_import::ReadOptions;
use tpl_por_merkle::internal::coins::Fault;

use super::lists::{self, SignedRow};

pub(super) struct ListCheck {
    /// The number of addresses whose signatures verify. `total` is the sum that the list gives
    /// them.
    pub(super) valid: usize,
    pub(super) total: Balance,
    /// The number of rows of other assets.
    pub(super) others: u64,
    pub(super) faults: Vec<Fault>,
}

/// Checks each row of `file`. With `fresh`, each message must hold that text.
pub(super) fn check(file: &Path, options: &ReadOptions, fresh: Option<&str>) -> Result<ListCheck> {
    let mut faults = Vec::new();
    let (rows, others) = lists::signatures(file, options, None, &mut faults)?;
    ensure!(
        rows.len() + faults.len() > 0,
        invalid,
        "{} lists no bitcoin address, and {} whose coin is not BTC",
        file.display(),
        count(others, "row")
    );
    let (mut seen, mut total): (BTreeSet<&Script>, Balance) = Default::default();
    let mut valid: usize = 0;
    for SignedRow { address, ownership, published } in &rows {
        let Some((message, amount_sat)) = published else { continue };
        let cause = match ownership.verify(message) {
            Err(refusal) => refusal.to_string(),
            Ok(_) if !seen.insert(&ownership.script) => "it is listed twice".to_owned(),
            Ok(_) if fresh.is_some_and(|text| !message.contains(text)) => {
                "it is not fresh: its message lacks the text of --fresh".to_owned()
            }
            Ok(_) => {
                total = total.plus(Balance::from_sat(amount_sat.cast_signed()))?;
                valid += 1;
                continue;
            }
        };
        faults.push(Fault { address: address.clone(), cause });
    }
    Ok(ListCheck { valid, total, others, faults })
}
