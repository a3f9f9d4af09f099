//! Proof of transit: the chain of receipts, and the seams for signing it.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use crate::{
    Bytes, Digest, DomainId, HashAlgorithm, Keys, PublicKey, Result, Signature, Signer, Suite,
    Timestamp, tags,
};

/// All that a receipt says of an event, and all that a provider learns.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize,
)]
#[serde(deny_unknown_fields)]
pub struct Transit {
    /// `h`, which hides and binds the evidence, the amount and the metadata.
    pub content: Digest,
    /// The source.
    pub from: DomainId,
    /// The destination.
    pub to: DomainId,
    /// When it happened.
    pub time: Timestamp,
}

/// How far the chain of receipts has come. The default is its start.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    BorshSerialize,
    BorshDeserialize,
)]
#[serde(deny_unknown_fields)]
pub struct ChainTip {
    /// `i`, the number of receipts.
    pub length: u64,
    /// `R_i`.
    pub head: Digest,
}

impl ChainTip {
    /// Moves on by one receipt: `R_i = H(R_{i-1}, h, src, dst, t)`.
    pub fn extend(&mut self, hash: HashAlgorithm, transit: Transit) -> Link {
        self.head = hash.tagged(tags::RECEIPT_CHAIN, &(self.head, transit));
        self.length = self.length.saturating_add(1);
        Link { transit, head: self.head }
    }
}

/// `(h, src, dst, t, R_i)`, which treasury and provider sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize)]
pub struct Link {
    /// `(h, src, dst, t)`.
    pub transit: Transit,
    /// `R_i`.
    pub head: Digest,
}

impl Link {
    /// What the treasury signs for this link.
    #[must_use]
    pub fn treasury_message(&self, suite: &Suite) -> Digest {
        suite.message(tags::SIGN_RECEIPT_TREASURY, self)
    }

    /// What the provider signs for this link.
    #[must_use]
    pub fn provider_message(&self, suite: &Suite) -> Digest {
        suite.message(tags::SIGN_RECEIPT_PROVIDER, self)
    }
}

/// An event's record in the log. It shows neither amount nor evidence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct Receipt {
    /// What is signed, but for `R_i`, which follows from the receipts before.
    pub transit: Transit,
    /// When the ledger took the event, by the treasury's clock.
    pub logged_at: Timestamp,
    /// The signatures, in the form of the ledger's [`ProofOfTransit`].
    pub attestation: Bytes,
}

/// Consecutive links of the chain, never none.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Run<'a> {
    /// The chain before the first of them.
    pub before: ChainTip,
    /// The links.
    pub links: &'a [Link],
}

impl<'a> Run<'a> {
    /// `links`, which go on from `before`.
    #[must_use]
    pub fn new(before: ChainTip, links: &'a [Link]) -> Self {
        Self { before, links }
    }
}

/// The second party to every receipt.
pub trait Provider: Send + Sync {
    /// The provider's key.
    fn public_key(&self) -> PublicKey;

    /// Whether it remembers what it has signed and refuses a second branch. If so the ledger stores
    /// events before it asks, and asks again after a crash until it has the answer.
    fn remembers(&self) -> bool {
        false
    }

    /// Checks, without signing, that it can be reached and would go on from `tip`.
    fn expect(&self, _suite: &Suite, _tip: ChainTip) -> Result<()> {
        Ok(())
    }

    /// Takes `run` as part of the chain, and signs the [`Link::provider_message`] of every link from
    /// the index `sign_from` on. Links that it has taken before get the same signatures again.
    fn countersign(&self, suite: &Suite, run: Run<'_>, sign_from: usize) -> Result<Vec<Signature>>;
}

/// What [`ProofOfTransit::verify`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Attested {
    /// Both parties vouch for every link.
    All,
    /// Nothing is wrong, but the last links rest on a later receipt.
    NotYet,
    /// The receipt at this index is bad, for this reason.
    Bad(usize, String),
}

/// Decides which links carry which signatures.
pub trait ProofOfTransit: Send + Sync {
    /// One attestation for each link of `run`, which together verify as [`Attested::All`].
    fn issue(
        &self,
        suite: &Suite,
        run: Run<'_>,
        treasury: &dyn Signer,
        provider: &dyn Provider,
    ) -> Result<Vec<Bytes>>;

    /// Checks consecutive `receipts` under `keys`. They need not start or end where a run did. The
    /// caller has recomputed each link's head.
    fn verify(&self, suite: &Suite, keys: &Keys, receipts: &[(Link, Bytes)]) -> Attested;
}
