//! Turns a proof into what the ledger logs: an attestation that fixes it, and a private witness.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use borsh::{BorshDeserialize, BorshSerialize};

use tpl_core::reserves::{
    self, Attestation, Claim, LiabilitiesProver, Opened, Prepared, ProofFile, Subject,
};

use tpl_core::{
    Balance, Chain, CheckpointNumber, Error, Json, LedgerId, Name, Progress, Result, Suite,
    Timestamp, ensure,
};
use tpl_files::Draft;
use zeroize::Zeroizing;

use crate::assets::verify::{self, Assets, Expected};
use crate::commitments::{AssetsCommitment, LiabilitiesCommitment};
use crate::liabilities::list::{CustomerList, Source};
use crate::pedersen::{Commitment, Opening};
use crate::proof_file::{self, FileId, unwritable};
use crate::transcript::Seed;
use crate::{Customer, CustomerProofs, Request, limits, tags};

/// What the treasury keeps in its store, to make views and customers' proofs from.
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct Witness {
    pub(crate) opening: Opening,
    /// The proof, if it is small enough for views to carry.
    pub(crate) file: Option<Vec<u8>>,
    pub(crate) customers: Option<Source>,
}

impl Witness {
    pub(crate) fn encode(&self) -> Zeroizing<Vec<u8>> {
        Zeroizing::new(tags::WITNESS.pack(self))
    }

    pub(crate) fn decode(bytes: &[u8]) -> Result<Self> {
        tags::WITNESS.unpack(bytes)
    }
}

/// A proof that is on disk, and ready for [`attest_reserves`](tpl_core::Transaction::attest_reserves).
#[non_exhaustive]
pub struct Attested {
    /// What to log.
    pub attestation: Attestation,
    /// What to keep with it.
    pub witness: Zeroizing<Vec<u8>>,
    /// The proof, which is public.
    pub file: PathBuf,
    /// Whether views will carry the proof. If not, `file` must be published beside them.
    pub is_embedded: bool,
}

impl Attested {
    /// Checks the `answer` to `request` as any verifier will, and that it counts just the coins
    /// that were asked for. Then keeps it in `folder`.
    pub fn assets(
        ledger: LedgerId,
        request: Request<impl Read>,
        answer: &Path,
        chain: &dyn Chain,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let asked = request.statement().clone();
        ensure!(asked.ledger == ledger, invalid, "the request was written by another ledger");
        let opening = request.opening()?;

        // The copy is what gets checked, since the answer may lie on a medium that others write to.
        let copy = new_file(folder)?;
        io::copy(&mut proof_file::open(answer)?, &mut copy.file()).map_err(unwritable)?;
        let expected = Expected { ledger, domain: &asked.domain, block: asked.block };
        let Assets { statement, file, sum, .. } =
            verify::verify(proof_file::open(copy.path())?, expected, chain, progress)
                .map_err(|error| error.context("the answer"))?;
        ensure!(
            statement == asked && sum == opening.point().into(),
            rejected,
            "the answer is to another request, or does not count the coins that this one asks for"
        );

        let commitment = Json::of(&AssetsCommitment { sum, file })?;
        let claim = Claim::on_chain(asked.domain, adapter()?, asked.block, commitment);
        Self::keep(claim, Witness { opening, file: None, customers: None }, copy, file, folder)
    }

    /// Proves what `customers` are owed at `time`, and keeps the proof in `folder`.
    pub fn liabilities(
        ledger: LedgerId,
        time: Timestamp,
        customers: Vec<Customer>,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let list = CustomerList::new(Source { seed: Seed::random()?, customers })?;
        let proof = new_file(folder)?;
        let file = list.prove(ledger, time, &mut proof.file(), progress)?;
        let opening = list.opening()?;
        let sum: Commitment = opening.point().into();
        let commitment = Json::of(&LiabilitiesCommitment { sum, file, tree: list.tree() })?;
        let claim = Claim::new(Subject::Liabilities, adapter()?, time, commitment);
        let witness = Witness { opening, file: None, customers: Some(list.source) };
        Self::keep(claim, witness, proof, file, folder)
    }

    fn keep(
        claim: Claim,
        mut witness: Witness,
        proof: Draft,
        id: FileId,
        folder: &Path,
    ) -> Result<Self> {
        let amount_sat = i64::try_from(witness.opening.value_sat).map_err(Error::invalid)?;
        let is_embedded = id.bytes <= limits::EMBEDDED_BYTES;
        if is_embedded {
            witness.file = Some(fs::read(proof.path()).map_err(Error::storage)?);
        }
        // The file is durable before anything is logged that refers to it.
        let file = folder.join(id.name());
        proof
            .replace(&file)
            .map_err(|error| Error::storage(format_args!("cannot write the file: {error}")))?;

        let attestation = Attestation::new(claim, Balance::from_sat(amount_sat));
        Ok(Self { attestation, witness: witness.encode(), file, is_embedded })
    }
}

impl From<Attested> for Prepared {
    fn from(Attested { attestation, mut witness, file, is_embedded }: Attested) -> Self {
        let mut prepared = Self::new(attestation, std::mem::take(&mut witness));
        prepared.file = Some(ProofFile::new(file, is_embedded));
        prepared
    }
}

/// Commits to customers' balances with a range proof for each.
pub(crate) struct RangeProver;

impl LiabilitiesProver for RangeProver {
    fn attest(&self, list: reserves::CustomerList<'_>) -> Result<Prepared> {
        let ledger = list.suite.ledger();
        Attested::liabilities(ledger, list.time, list.customers, list.folder, list.progress)
            .map(Prepared::from)
    }

    fn proofs(
        &self,
        suite: &Suite,
        period: CheckpointNumber,
        liabilities: Opened,
        witness: &[u8],
    ) -> Result<Box<dyn reserves::CustomerProofs>> {
        Ok(Box::new(CustomerProofs::new(suite, period, liabilities, witness)?))
    }
}

fn adapter() -> Result<Name> {
    Name::new(tags::ADAPTER)
}

fn new_file(folder: &Path) -> Result<Draft> {
    let file = fs::create_dir_all(folder).and_then(|()| Draft::private_in(folder));
    file.map_err(|error| unwritable(error).context(folder.display()))
}
