//! A sum tree over what the treasury owes its customers.
//!
//! Each balance is split at a random point into two leaves. A leaf's digest is salted and binds
//! the customer's id. Leaves, and the empty ones that fill the tree up, are sorted by digest,
//! which shuffles them. A customer thus sees sums of strangers' fragments, and no balance.

use borsh::{BorshDeserialize, BorshSerialize};
use rayon::prelude::*;
use tpl_core::reserves::Customer;
use tpl_core::{Digest, Error, Result};

use crate::limits::{MAX_CUSTOMER_ID_BYTES, MAX_CUSTOMERS, MAX_SUM_SAT};
use crate::sum_tree::{Node, Path, Root, SumTree};
use crate::tags;

/// One of the two fragments of a balance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
struct Part {
    salt: Digest,
    amount_sat: u64,
}

impl Part {
    /// The `number` keeps one leaf from serving as both fragments.
    fn leaf(&self, id: &str, number: u8) -> Node {
        let digest = tags::digest(tags::CUSTOMER_PART, &(self, number, id));
        Node { digest, sum_sat: self.amount_sat }
    }
}

fn split(seed: &Digest, customer: &Customer) -> [Part; 2] {
    let point = tags::digest(tags::CUSTOMER_SPLIT, &(seed, &customer.id));
    let first_sat = tags::below(customer.balance_sat.saturating_add(1), point);
    [(0_u8, first_sat), (1, customer.balance_sat - first_sat)].map(|(number, amount_sat)| Part {
        salt: tags::digest(tags::CUSTOMER_SALT, &(seed, number, &customer.id)),
        amount_sat,
    })
}

/// The tree of one customer list. The same seed and customers give the same tree.
pub(crate) struct CustomerTree {
    seed: Digest,
    tree: SumTree,
}

impl CustomerTree {
    /// Builds the tree on all cores. `seed` must be fresh for each list, and stay secret.
    pub(crate) fn new(seed: Digest, customers: &[Customer]) -> Result<Self> {
        check_list(customers)?;
        let mut leaves = Vec::with_capacity((2 * customers.len()).next_power_of_two());
        leaves.par_extend((0..2 * customers.len()).into_par_iter().map(|index| {
            let customer = &customers[index / 2];
            split(&seed, customer)[index % 2].leaf(&customer.id, u8::from(index % 2 == 1))
        }));
        let fillers = (leaves.len()..leaves.len().next_power_of_two()).into_par_iter();
        leaves.par_extend(fillers.map(|index| Node {
            digest: tags::digest(tags::CUSTOMER_FILLER, &(&seed, index as u64)),
            sum_sat: 0,
        }));
        leaves.par_sort_unstable();
        Ok(Self { seed, tree: SumTree::new(leaves)? })
    }

    /// What the ledger records.
    pub(crate) fn root(&self) -> Root {
        self.tree.root()
    }

    /// The proof for one `customer` of the list.
    pub(crate) fn prove(&self, customer: &Customer) -> Result<Inclusion> {
        let parts = split(&self.seed, customer);
        let place = |number: u8| -> Result<(Part, Path)> {
            let part = parts[usize::from(number)];
            match self.tree.leaves().binary_search(&part.leaf(&customer.id, number)) {
                Ok(index) => Ok((part, self.tree.path(index))),
                Err(_) => Err(Error::invalid(format!("{:?} is not in this tree", customer.id))),
            }
        };
        Ok(Inclusion([place(0)?, place(1)?]))
    }
}

fn check_list(customers: &[Customer]) -> Result<()> {
    if customers.is_empty() || customers.len() > MAX_CUSTOMERS {
        return Err(Error::invalid(format!("a list must hold 1 to {MAX_CUSTOMERS} customers")));
    }
    let mut ids: Vec<&str> = customers.iter().map(|customer| customer.id.as_str()).collect();
    if let Some(id) = ids.iter().find(|id| id.is_empty() || id.len() > MAX_CUSTOMER_ID_BYTES) {
        return Err(Error::invalid(format!(
            "the customer id {id:.40?} must have 1 to {MAX_CUSTOMER_ID_BYTES} bytes"
        )));
    }
    ids.par_sort_unstable();
    if let Some(pair) = ids.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(Error::invalid(format!(
            "the customer {:?} is listed twice; add the balances up in one line",
            pair[0]
        )));
    }
    let total = customers.iter().try_fold(0_u64, |sum, each| sum.checked_add(each.balance_sat));
    if total.is_none_or(|total_sat| total_sat > MAX_SUM_SAT) {
        return Err(Error::invalid("the balances add up to over 21 million BTC; check their unit"));
    }
    Ok(())
}

/// Shows one customer that their balance counts in the total. It does not hold their id.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Inclusion([(Part, Path); 2]);

impl Inclusion {
    /// The balance that the tree of `root` holds for `id`, which must come from the customer.
    pub(crate) fn verify(&self, id: &str, root: Root) -> Result<u64> {
        let mut balance_sat: u64 = 0;
        for (number, (part, path)) in (0..).zip(&self.0) {
            path.climb(part.leaf(id, number), root).map_err(|cause| {
                Error::rejected(format!("this is no proof for the customer {id:?}: {cause}"))
            })?;
            // Two leaves of one tree, whose total is bounded.
            balance_sat += part.amount_sat;
        }
        Ok(balance_sat)
    }
}

#[cfg(test)]
mod tests {
    use super::{Customer, CustomerTree, Inclusion};

    fn list(count: u64) -> Vec<Customer> {
        (0..count).map(|n| Customer { id: format!("c{n}"), balance_sat: n * 1_000_000 }).collect()
    }

    fn tree(seed: u8, customers: &[Customer]) -> CustomerTree {
        CustomerTree::new(tpl_core::Digest::from_bytes([seed; 32]), customers).unwrap()
    }

    #[test]
    fn every_customer_finds_their_balance_in_the_total() {
        for customers in [list(1), list(3), list(70)] {
            let tree = tree(1, &customers);
            assert_eq!(tree.root().total_sat, customers.iter().map(|c| c.balance_sat).sum::<u64>());
            for customer in &customers {
                let found = tree.prove(customer).unwrap().verify(&customer.id, tree.root());
                assert_eq!(found.unwrap(), customer.balance_sat);
            }
        }
    }

    #[test]
    fn two_customers_cannot_be_shown_one_leaf() {
        let customers = list(4);
        let tree = tree(1, &customers);
        let refusal = tree.prove(&customers[2]).unwrap().verify("c3", tree.root()).unwrap_err();
        assert!(refusal.to_string().contains("no proof for the customer \"c3\""));
    }

    #[test]
    fn a_fragment_cannot_be_raised_or_counted_twice() {
        let customers = list(4);
        let tree = tree(1, &customers);
        let honest = tree.prove(&customers[2]).unwrap();
        let mut raised = honest.clone();
        raised.0[1].0.amount_sat += 1;
        let twice = Inclusion([honest.0[0].clone(), honest.0[0].clone()]);
        for cheat in [raised, twice] {
            assert!(cheat.verify("c2", tree.root()).unwrap_err().to_string().contains("not lead"));
        }
    }

    #[test]
    fn leaves_are_split_and_placed_anew_by_each_seed() {
        let customers = list(50);
        let (first, second) = (tree(1, &customers), tree(2, &customers));
        let is_whole = |sum_sat: u64| sum_sat > 0 && sum_sat.is_multiple_of(1_000_000);
        assert!(!first.tree.leaves().iter().any(|leaf| is_whole(leaf.sum_sat)));
        let places = |tree: &CustomerTree| -> Vec<u32> {
            customers.iter().map(|customer| tree.prove(customer).unwrap().0[0].1.index).collect()
        };
        assert!(!places(&first).is_sorted() && places(&first) != places(&second));
    }

    #[test]
    fn a_faulty_list_is_refused_with_its_cause() {
        let one = |id: &str, balance_sat: u64| Customer { id: id.into(), balance_sat };
        for (customers, cause) in [
            (vec![], "1 to"),
            (vec![one("", 1)], "must have 1 to"),
            (vec![one("a", 1), one("b", 1), one("a", 2)], "\"a\" is listed twice"),
            (vec![one("a", u64::MAX), one("b", 2)], "over 21 million"),
        ] {
            let refusal =
                CustomerTree::new(tpl_core::Digest::from_bytes([0; 32]), &customers).err().unwrap();
            assert!(refusal.to_string().contains(cause), "{refusal}");
        }
    }
}
