//! Proofs of liabilities: a commitment to a list of customers, and a proof for each of them.

use std::path::Path;

use borsh::{BorshDeserialize, BorshSerialize};

use super::{Opened, Prepared};
use crate::{
    Balance, CheckpointNumber, Error, ErrorKind, Json, Progress, Registry, Result, Secret, Suite,
    Timestamp, VerifiedView,
};

/// One line of a list of customers.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Customer {
    /// Something that this customer knows to be theirs alone, such as their e-mail address. With
    /// an id that the treasury assigns in secret, it could show two customers one entry.
    pub id: String,
    /// What the treasury owes them.
    pub balance_sat: u64,
}

/// Commits to customers' balances, as `tpl reserves liabilities` does, and makes their proofs.
pub trait LiabilitiesProver: Send + Sync {
    /// An attestation of [`Subject::Liabilities`](super::Subject::Liabilities) for the sum of `list`.
    fn attest(&self, list: CustomerList<'_>) -> Result<Prepared>;

    /// Rebuilds the list behind the `liabilities` of a closed period, from the `witness` that was
    /// logged with them. Each proof's field `format` must start with `tpl-ADAPTER-customer/`.
    fn proofs(
        &self,
        suite: &Suite,
        period: CheckpointNumber,
        liabilities: Opened,
        witness: &[u8],
    ) -> Result<Box<dyn CustomerProofs>>;
}

/// What [`LiabilitiesProver::attest`] is given.
#[non_exhaustive]
pub struct CustomerList<'a> {
    /// The ledger.
    pub suite: &'a Suite,
    /// When the balances held.
    pub time: Timestamp,
    /// The customers, in the order of the treasury's file.
    pub customers: Vec<Customer>,
    /// The adapter's [folder](super::ProofOfReserves::kept_files), which need not exist yet.
    pub folder: &'a Path,
    /// Fresh randomness, for salts.
    pub randomness: &'a Secret,
    /// Hears how far a long proof has come.
    pub progress: &'a dyn Progress,
}

impl<'a> CustomerList<'a> {
    /// A list whose proving reports no progress.
    #[must_use]
    pub fn new(
        suite: &'a Suite,
        time: Timestamp,
        customers: Vec<Customer>,
        folder: &'a Path,
        randomness: &'a Secret,
    ) -> Self {
        Self { suite, time, customers, folder, randomness, progress: &() }
    }
}

/// The proofs of one period's customers, each made when it is asked for.
pub trait CustomerProofs {
    /// The number of customers.
    fn count(&self) -> usize;

    /// The proof of the customer `id`, or none if the list has no such customer.
    fn of(&self, id: &str) -> Option<Result<Json>>;

    /// Each customer's id and proof.
    fn all(&self) -> Box<dyn Iterator<Item = (&str, Result<Json>)> + '_>;
}

/// A customer's proof that has been read, and not yet checked.
pub trait CustomerProof {
    /// Checks that `verified` commits to a list which counts a balance for `id`, or fails.
    fn check(&self, id: &str, verified: &VerifiedView) -> Result<CustomerFinding>;
}

/// What a customer's proof has shown.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CustomerFinding {
    /// The balance that is counted for the customer.
    pub balance: Balance,
    /// When the treasury says it owed that.
    pub time: Timestamp,
    /// The period whose checkpoint commits to the list.
    pub period: CheckpointNumber,
    /// The sum of all balances, if the proof shows it.
    pub total: Option<Balance>,
    /// For an adapter whose views prove that no balance is negative: whether this view did.
    pub is_list_checked: Option<bool>,
    /// What the proof has not shown, in sentences.
    pub rests_on: Vec<String>,
}

impl CustomerFinding {
    /// A finding that shows no total, and has no reservation.
    #[must_use]
    pub fn new(balance: Balance, time: Timestamp, period: CheckpointNumber) -> Self {
        Self { balance, time, period, total: None, is_list_checked: None, rests_on: Vec::new() }
    }
}

/// A customer's proof by any adapter of a registry.
pub struct CustomerFile(Box<dyn CustomerProof>);

impl CustomerFile {
    /// Reads `file` with the adapter that its format, `tpl-ADAPTER-customer/VERSION`, names.
    pub fn read(registry: &Registry, file: &Json) -> Result<Self> {
        let outline = serde_json::json!(file);
        let format = outline["format"].as_str().unwrap_or_default();
        let named = format.strip_prefix("tpl-").and_then(|rest| rest.split_once("-customer/"));
        let (adapter, _) = named.ok_or_else(|| {
            Error::invalid(format_args!("its format is {format:.60?}, not tpl-ADAPTER-customer/1"))
        })?;
        let proof = registry.reserves(adapter).ok().and_then(|found| found.customer_proof(file));
        let unknown = format_args!("this build knows no list of customers by {adapter:.64?}");
        proof.ok_or_else(|| Error::unavailable(unknown))?.map(Self)
    }

    /// Checks the proof for `id`, which the customer supplies, against any view of the ledger that
    /// reaches the proof's period. `expected` is the balance by the customer's own records.
    pub fn check(
        &self,
        id: &str,
        expected: Option<Balance>,
        verified: &VerifiedView,
    ) -> Result<CustomerFinding> {
        let mut finding = self.0.check(id, verified).map_err(|error| match error.kind() {
            ErrorKind::Invalid => Error::rejected(error),
            _ => error,
        })?;
        let balance = finding.balance;
        if let Some(expected) = expected.filter(|expected| *expected != balance) {
            return Err(Error::rejected(format_args!(
                "{balance} BTC are counted for you, not {expected}"
            )));
        }
        let uncompared = expected.is_none().then_some("compare that balance with your own records");
        let general = uncompared.into_iter().chain([
            "this does not show that other customers are counted, or that assets cover the total: \
             `tpl verify` lists what a view claims",
        ]);
        finding.rests_on.splice(..0, general.map(str::to_owned));
        Ok(finding)
    }
}
