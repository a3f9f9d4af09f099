//! What the treasury owes its customers: the list, its attestation, and each customer's proof.

use std::path::Path;

use tpl_core::reserves::{Customer, CustomerList, CustomerProofs, LiabilitiesProver, Subject};
use tpl_core::{
    CheckpointNumber, Error, Name, Progress, Result, Seam, Timestamp, ensure, limits, suggestion,
};
use tpl_import::{Header, ReadOptions, SumAbove, Table};

use super::Logged;
use crate::{Node, host};

const CUSTOMER: [&str; 6] = ["id", "customer_id", "customer", "account", "user_id", "email"];

impl Node {
    /// Has `adapter` commit to the customers in `file` as they stood at `time`, and logs that. Returns
    /// their number too.
    pub fn attest_liabilities(
        &self,
        adapter: &Name,
        (file, options): (&Path, &ReadOptions),
        time: Timestamp,
        progress: &dyn Progress,
    ) -> Result<(Logged, usize)> {
        let prover = self.liabilities_prover(adapter).map_err(Error::invalid)?;
        // The ledger would refuse another time too, but only after minutes of proving.
        let (suite, closed) =
            (self.ledger().suite(), self.read(|books| Ok(books.state().last_close()))?);
        ensure!(
            time <= host::now()?
                && closed.is_none_or(|last| suite.calendar().day_of(time) > last.through),
            invalid,
            "{time} lies in the future or in a closed period: give another --time"
        );
        let customers = read_customers(file, options)?;
        let (count, folder) = (customers.len(), self.adapter_folder(adapter)?);
        let randomness = host::random_secret()?;
        let mut list = CustomerList::new(suite, time, customers, &folder, &randomness);
        list.progress = progress;
        let prepared = prover.attest(list).map_err(|error| error.context(file.display()))?;
        ensure!(
            prepared.attestation.claim.subject == Subject::Liabilities,
            rejected,
            "the adapter {adapter} has attested something other than liabilities"
        );
        Ok((self.log_reserves(prepared)?, count))
    }

    /// The customers' proofs of the closed period with the number `period`, or else of the newest one
    /// that has liabilities.
    pub fn customer_proofs(
        &self,
        period: Option<u32>,
    ) -> Result<(CheckpointNumber, Box<dyn CustomerProofs>)> {
        self.read(|books| {
            let closed =
                books.state().last_close().map(|last| CheckpointNumber::FIRST.through(last.number));
            let is_wanted =
                |number: &CheckpointNumber| period.is_none_or(|period| period == number.get());
            for number in closed.into_iter().flatten().rev().filter(is_wanted) {
                if let Some(opened) = books.liabilities(number)? {
                    let witness = books.reserves_witness(&opened.claim)?;
                    let prover = self.liabilities_prover(&opened.claim.adapter)?;
                    return Ok((number, prover.proofs(books.suite(), number, opened, &witness)?));
                }
            }
            Err(Error::invalid(
                "no such closed period has liabilities: run `tpl reserves liabilities`, then `tpl close`",
            ))
        })
    }

    fn liabilities_prover(&self, name: &Name) -> Result<&'static dyn LiabilitiesProver> {
        let provers = || {
            self.ledger().registry().adapters().iter().filter_map(|adapter| match adapter.seam {
                Seam::Reserves(reserves) => Some((adapter.name, reserves.liabilities()?)),
                _ => None,
            })
        };
        let found = provers().find(|(known, _)| *known == name.as_str());
        found.map(|(_, prover)| prover).ok_or_else(|| {
            Error::unavailable(format_args!(
                "this build knows no list of customers by {:?}; {}",
                name.as_str(),
                suggestion(name.as_str(), provers().map(|(known, _)| known))
            ))
        })
    }
}

/// Reads a list with each customer's id and balance.
pub fn read_customers(path: &Path, options: &ReadOptions) -> Result<Vec<Customer>> {
    let is_header = |header: &Header| header.has_any(&CUSTOMER) && header.columns().count() > 1;
    let table =
        Table::open(path, options, "the columns id and balance_btc or balance_sat", &is_header)?;
    let (id, (balance, unit)) =
        (table.header().required(&CUSTOMER)?, table.required_amounts(None)?);
    let (mut customers, mut above): (Vec<Customer>, SumAbove) = Default::default();
    table.each_row(limits::CUSTOMERS, |row| {
        if row.cell(id).is_empty() {
            return Err(row.error(id, "the customer has no id"));
        }
        if is_rounded(row.cell(id)) {
            return Err(
                row.refuse(id, "is an id that a spreadsheet has rounded; export the ids as text")
            );
        }
        let balance_sat = row.satoshis(balance, unit)?;
        above.add(&row, id, balance_sat.into())?;
        customers.push(Customer { id: row.text(id)?, balance_sat });
        Ok(())
    })?;
    // No customer would recognise an id such as `1234.0`.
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

/// Whether `id` is a long number that a spreadsheet has cut to `1.00236E+15`.
fn is_rounded(id: &str) -> bool {
    id.split_once("E+").or_else(|| id.split_once("e+")).is_some_and(|(digits, exponent)| {
        digits.replace(',', ".").parse::<f64>().is_ok() && exponent.parse::<u8>().is_ok()
    })
}
