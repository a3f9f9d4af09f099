//! Proves one segment, with fresh masks.

use p3_matrix::dense::RowMajorMatrix;
use rand::SeedableRng;
use rand::rngs::StdRng;
use tpl_core::{Bytes, Digest, Error, Result};

use super::{config, encode};
use crate::chain::F;
use crate::circuit::Circuit;

/// A fresh seed from the operating system.
pub(crate) fn entropy() -> Result<Digest> {
    let mut bytes: [u8; 32] = [0; 32];
    getrandom::fill(&mut bytes).map_err(|error| {
        Error::unavailable(format_args!("the system gives no randomness: {error}"))
    })?;
    Ok(Digest::from_bytes(bytes))
}

/// Proves `trace`, whether or not it meets the constraints.
pub(crate) fn prove(
    circuit: &Circuit,
    statement: Digest,
    trace: RowMajorMatrix<F>,
    public: &[F],
) -> Result<Bytes> {
    let config = config(statement, StdRng::from_seed(*entropy()?.as_bytes()));
    let proof = p3_uni_stark::prove(&config, circuit, trace, public)
        .map_err(|error| Error::invalid(format_args!("the prover failed: {error}")))?;
    Ok(encode(&proof))
}
