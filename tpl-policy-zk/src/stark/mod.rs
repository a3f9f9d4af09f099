//! The proof system: Plonky3's univariate STARK, in hiding mode, for one segment at a time.

#[cfg(feature = "prover")]
mod proving;

use std::panic::{self, AssertUnwindSafe};

use p3_challenger::{CanSample, HashChallenger, SerializingChallenger32};
use p3_commit::ExtensionMmcs;
use p3_dft::Radix2DitParallel;
use p3_field::extension::QuinticTrinomialExtensionField;
use p3_fri::{FriParameters, HidingFriPcs};

use p3_merkle_tree::MerkleTreeHidingMmcs;
use p3_sha256::Sha256;
use p3_symmetric::{CompressionFunctionFromHasher, SerializingHasher};
use p3_uni_stark::StarkConfig;
use rand::SeedableRng;
use rand::rngs::StdRng;
use tpl_core::{Bytes, Digest, Error, Result, ensure};

#[cfg(feature = "prover")]
pub(crate) use self::proving::{entropy, prove};
use crate::chain::F;
use crate::circuit::Circuit;
use crate::limits;

/// The degree of the field of challenges. With 4, less than 100 bits could be proven.
pub(crate) const DEGREE: usize = 5;
/// Elements of salt in a leaf of a Merkle tree: 155 bits.
const LEAF_SALT: usize = 5;
/// Random polynomials that mask a combination over the field of challenges.
const RANDOM_CODEWORDS: usize = DEGREE;

pub(crate) type Extension = QuinticTrinomialExtensionField<F>;

/// The trees of the trace and those of FRI. Nothing in the types asks that both be hiding ones.
type Trees = MerkleTreeHidingMmcs<
    F,
    u8,
    SerializingHasher<Sha256>,
    CompressionFunctionFromHasher<Sha256, 2, 32>,
    StdRng,
    2,
    32,
    LEAF_SALT,
>;
type FriTrees = ExtensionMmcs<F, Extension, Trees>;
type Pcs = HidingFriPcs<F, Radix2DitParallel<F>, Trees, FriTrees, StdRng>;
type Challenger = SerializingChallenger32<F, HashChallenger<u8, Sha256, 32>>;
type Config = StarkConfig<Pcs, Extension, Challenger>;
pub(crate) type Stark = p3_uni_stark::Proof<Config>;

fn fri<M>(mmcs: M) -> FriParameters<M> {
    FriParameters {
        log_blowup: 2,
        log_final_poly_len: 6,
        max_log_arity: 3,
        num_queries: 88,
        batch_proof_of_work_bits: 16,
        commit_proof_of_work_bits: 8,
        query_proof_of_work_bits: 16,
        mmcs,
    }
}

fn challenger(seed: Digest) -> Challenger {
    Challenger::from_hasher(seed.as_bytes().to_vec(), Sha256)
}

fn config(statement: Digest, mut masks: StdRng) -> Config {
    let mut trees = || {
        let compression = CompressionFunctionFromHasher::new(Sha256);
        Trees::new(SerializingHasher::new(Sha256), compression, 0, StdRng::from_rng(&mut masks))
    };
    let (trace_trees, fri_trees) = (trees(), FriTrees::new(trees()));
    let pcs = Pcs::new(Default::default(), trace_trees, fri(fri_trees), RANDOM_CODEWORDS, masks);
    Config::new(pcs, challenger(statement))
}

/// Uniform field elements, which follow from `seed` alone.
pub(crate) fn draw(seed: Digest) -> impl FnMut() -> F {
    let mut challenger = challenger(seed);
    move || challenger.sample()
}

pub(crate) fn encode(proof: &Stark) -> Bytes {
    Bytes(postcard::to_allocvec(proof).expect("a proof is made of lists of known length"))
}

pub(crate) fn decode(bytes: &Bytes) -> Result<Stark> {
    ensure!(
        bytes.0.len() <= limits::SEGMENT_BYTES,
        rejected,
        "its proof has more than {} bytes",
        limits::SEGMENT_BYTES
    );
    let proof = postcard::from_bytes(&bytes.0)
        .map_err(|error| Error::rejected(format_args!("its proof is malformed: {error}")))?;
    // The decoder overlooks trailing bytes and padded lengths.
    ensure!(encode(&proof) == *bytes, rejected, "its proof is not in its canonical encoding");
    Ok(proof)
}

/// Checks that `bytes` prove a trace of exactly `rows` rows.
pub(crate) fn verify(
    circuit: &Circuit,
    statement: Digest,
    rows: usize,
    bytes: &Bytes,
    public: &[F],
) -> Result<()> {
    let proof = decode(bytes)?;
    // The library takes the height from the proof, and the circuit's bounds on sums rest on it.
    // Hiding doubles it.
    ensure!(
        proof.degree_bits == (2 * rows).ilog2() as usize,
        rejected,
        "its proof is not of {rows} rows"
    );
    // A verifier draws no mask.
    let config = config(statement, StdRng::from_seed([0; 32]));
    // The library does not promise that no proof makes it panic.
    let check = AssertUnwindSafe(|| p3_uni_stark::verify(&config, circuit, &proof, public));
    panic::catch_unwind(check)
        .map_err(|_| Error::rejected("its proof is malformed"))?
        .map_err(|error| Error::rejected(format_args!("its proof does not hold: {error}")))
}

#[cfg(test)]
mod tests {
    use p3_air::symbolic::AirLayout;
    use p3_field::PrimeCharacteristicRing;
    use p3_field::coset::TwoAdicMultiplicativeCoset;
    use p3_uni_stark::{OpeningShape, ProvenSecurity, StarkSecurityParams};

    use super::*;
    use crate::circuit::Shape;
    use crate::circuit::tests::ALL_SUMS;
    use crate::plan::LEAST_ROWS;

    /// Whole bits in the size of the field of challenges.
    const CHALLENGE_BITS: usize = 154;
    /// Half of the bits in a chain's head, which is weaker than the trees' SHA-256.
    const COLLISION_BITS: usize = 123;

    #[test]
    fn every_circuit_has_at_least_100_bits_of_proven_security() {
        for shape in [Shape::new(true, 0, &[]), Shape::new(true, limits::GROUPS, &ALL_SUMS)] {
            let circuit = Circuit::new(shape.unwrap());
            for log_rows in LEAST_ROWS.ilog2() as usize..=limits::SEGMENT_ROWS.ilog2() as usize {
                let parameters = StarkSecurityParams::from_air::<F, Extension, _>(
                    fri(()).security_regime(),
                    &circuit,
                    AirLayout::from_air::<F>(&circuit),
                    TwoAdicMultiplicativeCoset::new(F::ONE, log_rows).unwrap(),
                    CHALLENGE_BITS,
                    COLLISION_BITS,
                    2,
                    OpeningShape::hiding(RANDOM_CODEWORDS),
                    fri(()).grinding_sites(),
                );
                // With hiding, a higher degree would not fit into the blowup.
                assert_eq!(parameters.air_max_constraint_degree, 4);
                let bits = ProvenSecurity::compute_from_proof(log_rows + 1, &parameters);
                assert!(bits.security_bits() >= 100, "{bits:?} with 2^{log_rows} rows");
            }
        }
    }
}
