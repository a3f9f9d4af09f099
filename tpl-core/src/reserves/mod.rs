//! Proof of reserves: ties the books to coins, custodians and customers.
//!
//! The treasury logs an [`Attestation`]: at some time, a domain held some amount, and here is a
//! commitment to the proof of it. A close compares each with the books, works out the
//! [`Coverage`], and commits to the newest one of each domain. A view may then carry a
//! [`Disclosure`], which the attestation's [`ProofOfReserves`] adapter makes and checks.
//!
//! Gathering a proof ends in an attestation and a private witness, [`Prepared`] for
//! [`attest_reserves`](crate::Transaction::attest_reserves). An adapter that gets there in one step
//! implements [`ProofOfReserves::attest`]. One that takes rounds (a challenge for wallets, an offline
//! prover) brings commands of its own, as a plugin of the node.

mod book;
mod coverage;
mod customers;
mod disclosure;
mod holdings;
mod reconcile;
mod record;
mod submission;

pub use self::book::Book;
pub use self::coverage::{Coverage, Discrepancy, DomainCoverage, Excepted, Tolerated};
pub use self::customers::{
    Customer, CustomerFile, CustomerFinding, CustomerList, CustomerProof, CustomerProofs,
    LiabilitiesProver,
};
pub use self::disclosure::{AdapterProof, Disclosure, Entry, Figure, Opened};
pub use self::holdings::{Holdings, Kept, Overlap};
pub use self::reconcile::Reconciled;
pub(crate) use self::reconcile::{Reconciler, Traced};
pub use self::record::{Attestation, Claim, Exception, ReservesRecord, Rule, Subject};
pub use self::submission::{Prepared, ProofFile, Submission};
use std::collections::BTreeMap;

use crate::{
    Balance, Bytes, Chain, CheckpointNumber, Digest, Error, Exposure, Inputs, Json, OutPoint,
    Progress, PublicKey, Result, Settings, Suite, Timestamp,
};

/// The section of a table in which a policy reports the [`Coverage`]. A verdict says when such rows
/// come without the proofs behind them.
pub const COVERAGE_SECTION: &str = "coverage";
/// The section that lists a period's exceptions, in the cells `discrepancy` and `reason`. A verdict
/// repeats them in its opening lines.
pub const EXCEPTIONS_SECTION: &str = "exceptions";
/// The section that gives what is owed to customers, in the cell `amount_sat`. A verdict sets that
/// beside the total.
pub const LIABILITIES_SECTION: &str = "liabilities";

/// Shows and checks what stands behind attestations.
///
/// The prover and the verifier get all of one period's attestations by this adapter at once, in the same order,
/// so that a proof can relate them: no coin in two domains, assets above liabilities.
pub trait ProofOfReserves: Send + Sync {
    /// Whether proofs give away no address, coin or account, and no amount that the treasury did not
    /// choose to claim. Only such proofs may go into a view that does not hold the records.
    fn is_hiding(&self) -> bool;

    /// A commitment to a domain's balance, in a form that this adapter's proofs can speak of. Each
    /// close puts it beside the domain's claim and each replay recomputes it, so it must hide the
    /// balance and be the same in every later release.
    fn commit_balance(&self, _booked: Booked) -> Option<Bytes> {
        None
    }

    /// Refuses a rule that this adapter could not follow, such as one that lacks a signer's key.
    /// `tpl reserves set` asks this before it logs the rule.
    fn check_rule(&self, _suite: &Suite, _rule: &Rule) -> Result<()> {
        Ok(())
    }

    /// The coins and keys behind one of the treasury's own claims at a block. A node compares them with
    /// those of the other domains, and neither logs nor closes a claim that would count one twice.
    /// An adapter whose [`Finding`] lists coins or tags must list the same here.
    fn holdings(&self, _kept: Kept<'_>) -> Result<Holdings> {
        Ok(Holdings::default())
    }

    /// What this adapter keeps in the folder of its name inside the ledger's, in a few words, if it
    /// keeps anything. An archive leaves that folder out, so the operator is told to back it up.
    fn kept_files(&self) -> Option<&'static str> {
        None
    }

    /// How this adapter commits to customers' balances, if it can.
    fn liabilities(&self) -> Option<&dyn LiabilitiesProver> {
        None
    }

    /// Reads a proof that [`LiabilitiesProver::proofs`] has made. None if this adapter has no such proofs.
    fn customer_proof(&self, _file: &Json) -> Option<Result<Box<dyn CustomerProof>>> {
        None
    }

    /// Turns what an operator hands to `tpl reserves attest` into an attestation for the rule's
    /// domain. A close fixes it for good, so refuse whatever [`verify`](Self::verify) would.
    fn attest(&self, _submission: &Submission<'_>) -> Result<Prepared> {
        Err(Error::invalid("this adapter has commands of its own: see `tpl reserves --help`"))
    }

    /// The prover's side. `witnesses` are those that were logged with `claims`.
    fn disclose(
        &self,
        inquiry: &Inquiry<'_>,
        claims: &[Shown<'_>],
        witnesses: &[Vec<u8>],
    ) -> Result<Json>;

    /// Checks every field of `claims` and of `proof`, or fails.
    ///
    /// The core checks that each claim is in the checkpoint and in the period, and that all with a block
    /// have the same one, of the best chain. A claim with a block counts as proved on-chain, and one
    /// with a signer as that party's word, so an adapter must refuse whichever it does not prove. What
    /// cannot be checked for want of a source or a setting, and a proof of a later version (see
    /// [`Json::parse_version`]), is an error of kind [`Unavailable`](crate::ErrorKind::Unavailable).
    fn verify(&self, inquiry: &Inquiry<'_>, claims: &[Shown<'_>], proof: &Json) -> Result<Finding>;
}

/// What the books give a domain at the time of its attestation.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Booked {
    /// The balance.
    pub balance: Balance,
    /// Randomness for hiding it, which only the treasury and a replay know.
    pub secret: Digest,
}

impl Booked {
    /// A balance, and the randomness for hiding it.
    #[must_use]
    pub fn new(balance: Balance, secret: Digest) -> Self {
        Self { balance, secret }
    }
}

/// An attestation as far as a view shows it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Shown<'a> {
    /// Its public part.
    pub claim: &'a Claim,
    /// The amount that was reconciled with the books, if the view holds the records.
    pub amount: Option<Balance>,
    /// What [`ProofOfReserves::commit_balance`] gave at the close.
    pub balance: Option<&'a Bytes>,
    /// The booked balance and its blinding factor. Only the prover has them.
    pub booked: Option<Booked>,
}

impl<'a> Shown<'a> {
    /// A claim with no commitment to a balance.
    #[must_use]
    pub fn new(claim: &'a Claim, amount: Option<Balance>) -> Self {
        Self { claim, amount, balance: None, booked: None }
    }
}

/// The circumstances in which a proof is made or checked.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Inquiry<'a> {
    /// The ledger.
    pub suite: &'a Suite,
    /// The digest of the view's last period's checkpoint, which fixes every attestation in it.
    pub checkpoint: Digest,
    /// This adapter's settings: the prover's own, or the verifier's own.
    pub settings: &'a Settings,
    /// One's own source of facts about Bitcoin, or why there is none.
    pub chain: Result<&'a dyn Chain, &'a Error>,
    /// The period's total, if the view shows it.
    pub exposure: Option<Exposure>,
    /// For a verifier: the time of the period's earliest attestation of a domain, and the period's end.
    pub span: Option<(Timestamp, Timestamp)>,
    /// Hears how far a long proof has come.
    pub progress: &'a dyn Progress,
    /// If there are any, the only way to files and servers.
    pub inputs: Option<&'a Inputs>,
}

impl<'a> Inquiry<'a> {
    /// An inquiry that knows no total and reports no progress.
    #[must_use]
    pub fn new(
        suite: &'a Suite,
        checkpoint: Digest,
        settings: &'a Settings,
        chain: Result<&'a dyn Chain, &'a Error>,
    ) -> Self {
        Self {
            suite,
            checkpoint,
            settings,
            chain,
            exposure: None,
            span: None,
            progress: &(),
            inputs: None,
        }
    }

    /// The source of facts about Bitcoin.
    pub fn chain(&self) -> Result<&'a dyn Chain> {
        self.chain.map_err(Error::clone)
    }
}

/// What a proof that holds has shown.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// A one-sentence summary of what the proof showed.
    pub detail: String,
    /// What the proof has not shown, in sentences.
    pub rests_on: Vec<String>,
    /// The coins that were seen to count in an amount.
    pub coins: Vec<OutPoint>,
    /// Coins among which a hiding proof's own are, most of them strangers'. No coin may be here or in
    /// `coins` for two adapters of one period.
    pub listed: Vec<OutPoint>,
    /// Stand-ins for hidden keys, each bound to its block: two treasuries that share one share a key.
    pub tags: Vec<Digest>,
    /// Where the amounts are hidden: the least that the proof shows the domains to hold together.
    pub floor: Option<Balance>,
    /// For each domain of which only a sample was shown, the part of its amount that was not.
    pub unseen: BTreeMap<Subject, Balance>,
    /// The draws of that sample from each domain.
    pub sample_draws: Option<u32>,
    /// Which of `coins` did not stay put through [`Inquiry::span`], if that was checked.
    pub moves: Option<Moves>,
    /// The signers that the verifier's own settings name. Only their word is independent.
    pub pinned: Vec<PublicKey>,
}

/// The coins of a proof that were elsewhere at another time of their period.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Moves {
    /// Those that did not exist yet at the start of the span, or may not have.
    pub received: Balance,
    /// Those that were spent by its end.
    pub spent: Balance,
    /// Those for which the source cannot tell that.
    pub unfollowed: Balance,
}

impl Finding {
    /// A finding with no reservation and no coin.
    #[must_use]
    pub fn new(detail: String) -> Self {
        Self { detail, ..Self::default() }
    }
}

/// One adapter's finding for one period of a verified view.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proved {
    /// The period.
    pub period: CheckpointNumber,
    /// The claims that were checked, all of one adapter.
    pub claims: Vec<Claim>,
    /// What was found.
    pub finding: Finding,
}
