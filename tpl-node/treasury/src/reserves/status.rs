//! Compares open attestations with the books, and their blocks with each other.

use serde::Serialize;
use tpl_core::reserves::{Attestation, Book, ProofFile, Rule, Subject};
use tpl_core::{Balance, Block, Books, DomainName, Name, Result, Timestamp};

use super::blocks;

/// An attested amount, compared with the domain's booked balance.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Reconciliation {
    /// The attested domain, or `None` for liabilities, which are not compared with the books.
    pub domain: Option<DomainName>,
    /// The adapter that proves the attestation.
    pub adapter: Name,
    /// The time that is attested for.
    pub time: Timestamp,
    /// The height of the attestation's block, if it has one.
    pub height: Option<u32>,
    /// The attested amount.
    #[serde(rename = "amount_sat")]
    pub amount: Balance,
    /// The domain's booked balance at the attested time.
    #[serde(rename = "books_sat")]
    pub books: Option<Balance>,
    /// Whether the attested and the booked amount agree within the rule's tolerance.
    pub reconciles: Option<bool>,
}

impl Reconciliation {
    /// Compares `attestation` with `books`.
    pub fn of(books: &Books<'_>, attestation: &Attestation) -> Result<Self> {
        let Attestation { claim, amount, .. } = attestation;
        let mut compared = Self {
            domain: None,
            adapter: claim.adapter.clone(),
            time: claim.time,
            height: claim.block.map(|block| block.height),
            amount: *amount,
            books: None,
            reconciles: None,
        };
        if let Subject::Domain(name) = &claim.subject {
            let id = books.state().find_domain(name.as_str())?;
            let balances = books.balances(Some(claim.time))?;
            let balance = balances.get(id.index()).map_or(Balance::ZERO, |(_, found)| *found);
            let is_tolerated = |rule: &Rule| rule.tolerates(*amount, balance);
            compared.reconciles = Some(books.state().reserves().rule(id).is_some_and(is_tolerated));
            (compared.domain, compared.books) = (Some(name.clone()), Some(balance));
        }
        Ok(compared)
    }
}

/// The domains whose coins are proved at an older block than the newest. They would stop a close that
/// took all open attestations.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lagging {
    /// The newest block of any open attestation.
    pub newest: Block,
    /// Each domain that is not at the newest block, with its own block.
    pub domains: Vec<(DomainName, Block)>,
}

impl Lagging {
    /// The lagging domains of `book`, or `None` if all its open attestations are at one block.
    #[must_use]
    pub fn of(book: &Book) -> Option<Self> {
        let attested = blocks::attested(book);
        let newest = attested.values().copied().max_by_key(blocks::rank)?;
        let others = attested.into_iter().filter(|(_, block)| *block != newest);
        let domains: Vec<_> = others.map(|(domain, block)| (domain.clone(), block)).collect();
        (!domains.is_empty()).then_some(Self { newest, domains })
    }
}

/// An attestation that has just been logged.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Logged {
    /// The attestation's reconciliation with the books.
    pub reconciliation: Reconciliation,
    /// The domains that are now behind the period's block.
    pub lagging: Option<Lagging>,
    /// The public proof, if the adapter has kept it as a file.
    pub file: Option<ProofFile>,
}

impl Logged {
    pub(super) fn new(
        books: &Books<'_>,
        attestation: &Attestation,
        file: Option<ProofFile>,
    ) -> Result<Self> {
        let reconciliation = Reconciliation::of(books, attestation)?;
        Ok(Self { reconciliation, lagging: Lagging::of(books.state().reserves()), file })
    }
}
