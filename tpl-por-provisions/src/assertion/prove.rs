//! Proves assertions, from the openings of the sums.

use curve25519_dalek::Scalar;
use tpl_core::{Balance, Digest, Error, Result, encode, ensure};

use super::{Assertion, Sums};
use crate::pedersen::{Equality, Opening};
use crate::range;

impl Assertion {
    /// Fails if the assertion is false.
    pub(crate) fn prove(self, context: Digest, sums: &Sums<Opening>) -> Result<Vec<u8>> {
        let floor = match self {
            Self::Balance => return prove_no_gaps(context, &sums.gaps),
            Self::Total => return prove_amount(context, &sums.assets, sums.total()?),
            Self::AtLeast(floor) => Opening { value_sat: floor.to_sat(), blinding: Scalar::ZERO },
            Self::Solvent => sums.liabilities()?.clone(),
        };
        let surplus = sums.assets.minus(&floor).ok_or_else(|| {
            let short_sat = floor.value_sat - sums.assets.value_sat;
            Error::rejected(format_args!("the assets fall short by {short_sat} sat"))
        })?;
        range::prove(context, &[surplus])
    }
}

/// One proof for each domain: one for their sum would let a surplus hide a shortfall.
fn prove_no_gaps(context: Digest, gaps: &[Result<Opening>]) -> Result<Vec<u8>> {
    let proofs = gaps.iter().map(|gap| Equality::prove(context, &gap.clone()?));
    Ok(encode(&proofs.collect::<Result<Vec<Equality>>>()?))
}

/// Proves that a sum is exactly `amount`.
pub(crate) fn prove_amount(context: Digest, sum: &Opening, amount: Balance) -> Result<Vec<u8>> {
    ensure!(
        u64::try_from(amount.to_sat()) == Ok(sum.value_sat),
        rejected,
        "the proved sum is {} sat, not {}",
        sum.value_sat,
        amount.to_sat()
    );
    Equality::prove(context, sum).map(|proof| encode(&proof))
}
