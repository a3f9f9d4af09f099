//! The treasury's side: commits to each customer, proves the ranges, and hands out inclusions.

use std::io::Write;

use borsh::{BorshDeserialize, BorshSerialize};
use rayon::prelude::*;
pub use tpl_core::reserves::Customer;
use tpl_core::tree::TreeHead;
use tpl_core::{Amount, Digest, Error, LedgerId, Progress, Result, Timestamp, encode, ensure};

use super::inclusion::Inclusion;
use super::{Account, Group, Heading, TREE_HASH, chunk_groups};
use crate::assets::verify::first_repeat;
use crate::limits::{self, GROUP};
use crate::pedersen::Opening;
use crate::proof_file::{FileId, Output};
use crate::transcript::Seed;
use crate::{range, tags};

/// What a list is rebuilt from.
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct Source {
    pub(crate) seed: Seed,
    pub(crate) customers: Vec<Customer>,
}

impl Source {
    /// The id, the salt and the opening of the account numbered `number`. Numbers past the last
    /// customer are fillers, which complete the last group and hold nothing.
    fn secrets(&self, number: usize) -> (&str, Digest, Opening) {
        let (id, value_sat, mut random) = match self.customers.get(number) {
            Some(Customer { id, balance_sat }) => {
                (id.as_str(), *balance_sat, self.seed.derive(tags::CUSTOMER_SECRETS, id))
            }
            None => ("", 0, self.seed.derive(tags::FILLER_SECRETS, &(number as u64))),
        };
        let salt = Digest::from_bytes(*random.bytes());
        (id, salt, Opening { value_sat, blinding: *random.ristretto_scalar() })
    }
}

/// The customers with their commitments.
pub(crate) struct CustomerList {
    pub(crate) source: Source,
    /// Each account with its number in the source, in the order of their hidden ids: a shuffle.
    accounts: Vec<(Account, usize)>,
    /// The tree, from the leaves up to the root.
    levels: Vec<Vec<Digest>>,
}

impl CustomerList {
    pub(crate) fn new(source: Source) -> Result<Self> {
        check(&source.customers)?;
        let numbers = (0..source.customers.len().next_multiple_of(GROUP)).into_par_iter();
        let mut accounts: Vec<(Account, usize)> = numbers
            .map(|number| {
                let (id, salt, opening) = source.secrets(number);
                (Account::new(id, salt, &opening), number)
            })
            .collect();
        accounts.par_sort_unstable_by_key(|(account, _)| account.id);

        let mut levels: Vec<Vec<Digest>> =
            vec![accounts.par_iter().map(|(account, _)| account.leaf()).collect()];
        while let Some(level) = levels.last().filter(|level| level.len() > 1) {
            let parents = level.par_chunks(2).map(|children| match children {
                [left, right] => TREE_HASH.plain(&encode(&(1_u8, left, right))),
                _ => children[0],
            });
            levels.push(parents.collect());
        }
        Ok(Self { source, accounts, levels })
    }

    /// Each customer, with the place of their account for [`inclusion`](Self::inclusion).
    pub(crate) fn customers(&self) -> impl Iterator<Item = (usize, &Customer)> {
        let numbers = self.accounts.iter().map(|(_, number)| *number).enumerate();
        numbers.filter_map(|(place, number)| Some((place, self.source.customers.get(number)?)))
    }

    /// The proof for the account at `place`, which is for that customer's eyes only.
    pub(crate) fn inclusion(&self, place: usize) -> Option<Inclusion> {
        let (_, salt, opening) = self.source.secrets(self.accounts.get(place)?.1);
        let siblings = self.levels.iter().enumerate();
        let path = siblings.filter_map(|(height, level)| level.get((place >> height) ^ 1).copied());
        Some(Inclusion {
            balance_sat: opening.value_sat,
            blinding: opening.blinding.to_bytes(),
            salt,
            index: place as u64,
            path: path.collect(),
        })
    }

    pub(crate) fn tree(&self) -> TreeHead {
        TreeHead { size: self.accounts.len() as u64, root: self.levels[self.levels.len() - 1][0] }
    }

    pub(crate) fn opening(&self) -> Result<Opening> {
        let mut sum = Opening::default();
        (0..self.accounts.len()).try_for_each(|number| sum.add(&self.source.secrets(number).2))?;
        Ok(sum)
    }

    /// Writes the proof, on all cores.
    pub(crate) fn prove(
        &self,
        ledger: LedgerId,
        time: Timestamp,
        out: impl Write,
        progress: &dyn Progress,
    ) -> Result<FileId> {
        let heading = Heading { ledger, time, tree: self.tree() };
        let mut output = Output::new(out, tags::LIABILITIES_FILE)?;
        output.write(&heading)?;
        let groups = self.accounts.len() / GROUP;
        for start in (0..groups).step_by(chunk_groups()) {
            let end = groups.min(start + chunk_groups());
            // Each group takes long, so idle cores may steal them one by one.
            let indexes = (start..end).into_par_iter().with_max_len(1);
            let chunk: Vec<Group> =
                indexes.map(|index| self.prove_group(&heading, index)).collect::<Result<_>>()?;
            chunk.iter().try_for_each(|group| output.write(group))?;
            progress.report((end * GROUP) as u64, heading.tree.size);
        }
        output.finish()
    }

    fn prove_group(&self, heading: &Heading, index: usize) -> Result<Group> {
        let at = |offset: usize| self.accounts[index * GROUP + offset];
        let openings: [Opening; GROUP] =
            std::array::from_fn(|offset| self.source.secrets(at(offset).1).2);
        let proof = range::prove(heading.context(index), &openings)?;
        Ok(Group {
            accounts: std::array::from_fn(|offset| at(offset).0),
            proof: proof.try_into().expect("a proof's length follows from its number of values"),
        })
    }
}

fn check(customers: &[Customer]) -> Result<()> {
    ensure!(
        (1..=limits::CUSTOMERS).contains(&customers.len()),
        invalid,
        "a list holds 1 to {} customers",
        limits::CUSTOMERS
    );
    let mut total_sat: u64 = 0;
    for Customer { id, balance_sat } in customers {
        ensure!(
            (1..=limits::CUSTOMER_ID_BYTES).contains(&id.len()),
            invalid,
            "a customer's id has 1 to {} bytes, and one has {}",
            limits::CUSTOMER_ID_BYTES,
            id.len()
        );
        total_sat = total_sat.saturating_add(*balance_sat);
    }
    ensure!(
        total_sat <= Amount::MAX.to_sat(),
        invalid,
        "the balances add up to more than 21 million BTC: check their unit"
    );
    let mut ids: Vec<&str> = customers.iter().map(|customer| customer.id.as_str()).collect();
    first_repeat(&mut ids).map_or(Ok(()), |id| {
        Err(Error::invalid(format_args!("the customer {id:?} is listed twice: give one line each")))
    })
}
