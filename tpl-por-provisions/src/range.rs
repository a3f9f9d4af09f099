//! Proofs that commitments hold values below 2^64, by Bulletproofs+.

use std::sync::LazyLock;

use curve25519_dalek::RistrettoPoint;
use tari_bulletproofs_plus::Transcript;
use tari_bulletproofs_plus::commitment_opening::CommitmentOpening;
use tari_bulletproofs_plus::errors::ProofError;
use tari_bulletproofs_plus::range_parameters::RangeParameters;
use tari_bulletproofs_plus::range_proof::VerifyAction;
use tari_bulletproofs_plus::range_statement::RangeStatement;
use tari_bulletproofs_plus::range_witness::RangeWitness;
use tari_bulletproofs_plus::ristretto::RistrettoRangeProof;
use tpl_core::{Digest, Error, Result};

use crate::limits::GROUP;
use crate::pedersen::{self, Opening};
use crate::tags;

const BITS: usize = 64;

/// The length of a proof for [`GROUP`] values: a byte, six elements, and two for each halving.
pub(crate) const GROUP_PROOF_BYTES: usize = 1 + 32 * (6 + 2 * (BITS * GROUP).ilog2() as usize);

static PARAMETERS: LazyLock<RangeParameters<RistrettoPoint>> = LazyLock::new(|| {
    RangeParameters::init(BITS, GROUP, pedersen::generators())
        .expect("both sizes are powers of two, and the library supports 64 bits")
});

/// A proof with what it is about.
pub(crate) struct Ranged<'a> {
    /// A digest of everything around the commitments. The library adds those itself.
    pub(crate) context: Digest,
    pub(crate) commitments: Vec<RistrettoPoint>,
    pub(crate) proof: &'a [u8],
}

/// One proof for all of `openings`, which are one or [`GROUP`].
pub(crate) fn prove(context: Digest, openings: &[Opening]) -> Result<Vec<u8>> {
    let attempt = || -> Result<RistrettoRangeProof, ProofError> {
        let open = |each: &Opening| CommitmentOpening::new(each.value_sat, vec![each.blinding]);
        let witness = RangeWitness::init(openings.iter().map(open).collect())?;
        let statement = statement(openings.iter().map(Opening::point).collect())?;
        RistrettoRangeProof::prove(&mut transcript(context), &statement, &witness)
    };
    let failed = |error| Error::invalid(format_args!("a range proof could not be made: {error}"));
    attempt().map(|proof| proof.to_bytes()).map_err(failed)
}

/// Whether every proof of `batch` holds. An empty batch does not.
pub(crate) fn all_hold(batch: Vec<Ranged<'_>>) -> bool {
    let attempt = || -> Result<(), ProofError> {
        let (mut transcripts, mut statements, mut proofs) = (Vec::new(), Vec::new(), Vec::new());
        for Ranged { context, commitments, proof } in batch {
            transcripts.push(transcript(context));
            statements.push(statement(commitments)?);
            proofs.push(RistrettoRangeProof::from_bytes(proof)?);
        }
        let action = VerifyAction::VerifyOnly;
        RistrettoRangeProof::verify_batch(&mut transcripts, &statements, &proofs, action).map(drop)
    };
    attempt().is_ok()
}

fn statement(
    commitments: Vec<RistrettoPoint>,
) -> Result<RangeStatement<RistrettoPoint>, ProofError> {
    let no_minimum = vec![None; commitments.len()];
    RangeStatement::init(PARAMETERS.clone(), commitments, no_minimum, None)
}

fn transcript(context: Digest) -> Transcript {
    let mut transcript = Transcript::new(tags::RANGE_TRANSCRIPT);
    transcript.append_message(tags::RANGE_CONTEXT, context.as_bytes());
    transcript
}
