//! What can be proved about the hidden sums, each showing nothing but its own truth.

#[cfg(feature = "prover")]
mod prove;

use std::fmt::{self, Display};
use std::str::FromStr;

use curve25519_dalek::{RistrettoPoint, Scalar};
use tpl_core::{Amount, Balance, Digest, Error, Result, decode, ensure};

#[cfg(feature = "prover")]
pub(crate) use self::prove::prove_amount;
use crate::pedersen::Equality;
use crate::range::{self, Ranged};

/// A claim about the assets of all domains that use this adapter in one period.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Assertion {
    /// Each domain's equal its committed balance. Spelled `balance`.
    Balance,
    /// They equal the total that the view shows. Spelled `total`.
    Total,
    /// They are at least this much. Spelled `at-least:BTC`.
    AtLeast(Amount),
    /// They are at least the liabilities. Spelled `solvent`.
    Solvent,
}

/// What assertions are about: openings for the prover, and points for the verifier.
#[derive(Default)]
pub(crate) struct Sums<T> {
    pub(crate) assets: T,
    /// For each domain, its assets less its committed balance, or why that cannot be shown as zero.
    pub(crate) gaps: Vec<Result<T>>,
    pub(crate) liabilities: Option<T>,
    pub(crate) total: Option<Balance>,
}

impl<T> Sums<T> {
    fn liabilities(&self) -> Result<&T> {
        let missing = || Error::rejected("the period has no liabilities attested by provisions");
        self.liabilities.as_ref().ok_or_else(missing)
    }

    fn total(&self) -> Result<Balance> {
        self.total.ok_or_else(|| Error::rejected("the view shows no total"))
    }
}

impl Assertion {
    /// Both sums are below 2^88. So a shortfall wraps to a value above 2^251, and has no proof.
    pub(crate) fn verify(
        self,
        context: Digest,
        sums: &Sums<RistrettoPoint>,
        proof: &[u8],
    ) -> Result<()> {
        let floor = match self {
            Self::Balance => return verify_no_gaps(context, &sums.gaps, proof),
            Self::Total => return verify_amount(context, &sums.assets, sums.total()?, proof),
            Self::AtLeast(floor) => RistrettoPoint::mul_base(&Scalar::from(floor.to_sat())),
            Self::Solvent => *sums.liabilities()?,
        };
        let surplus = Ranged { context, commitments: vec![sums.assets - floor], proof };
        ensure!(range::all_hold(vec![surplus]), rejected, "the proof of a surplus does not hold");
        Ok(())
    }

    /// What follows "the assets" in a verdict.
    /// The least that the assets are by this claim, if it names an amount. `total` is the view's.
    pub(crate) fn floor(self, total: Option<Balance>) -> Option<Balance> {
        match self {
            Self::Total => total,
            Self::AtLeast(floor) => Some(floor.into()),
            Self::Balance | Self::Solvent => None,
        }
    }

    pub(crate) fn in_words(self, total: Option<Balance>) -> String {
        match self {
            Self::Balance => "equal the committed balance of each domain named".to_owned(),
            Self::Total => {
                format!("equal this period's total of {} BTC", total.unwrap_or_default())
            }
            Self::AtLeast(floor) => format!("are at least {floor} BTC"),
            Self::Solvent => "are at least the liabilities, whatever these are".to_owned(),
        }
    }
}

fn verify_no_gaps(context: Digest, gaps: &[Result<RistrettoPoint>], proof: &[u8]) -> Result<()> {
    let proofs: Vec<Equality> = decode(proof).map_err(Error::rejected)?;
    ensure!(proofs.len() == gaps.len(), rejected, "there is not one proof for each domain");
    for (proof, gap) in proofs.iter().zip(gaps) {
        ensure!(
            proof.holds(context, &gap.clone()?, 0),
            rejected,
            "the proof that a domain's assets equal its committed balance does not hold"
        );
    }
    Ok(())
}

pub(crate) fn verify_amount(
    context: Digest,
    sum: &RistrettoPoint,
    amount: Balance,
    proof: &[u8],
) -> Result<()> {
    let parts = decode::<Equality>(proof).ok().zip(u64::try_from(amount.to_sat()).ok());
    ensure!(
        parts.is_some_and(|(proof, value_sat)| proof.holds(context, sum, value_sat)),
        rejected,
        "the proof that the hidden sum is {amount} BTC does not hold"
    );
    Ok(())
}

impl Display for Assertion {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Balance => formatter.write_str("balance"),
            Self::Total => formatter.write_str("total"),
            Self::AtLeast(floor) => write!(formatter, "at-least:{floor}"),
            Self::Solvent => formatter.write_str("solvent"),
        }
    }
}

impl FromStr for Assertion {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match (text, text.strip_prefix("at-least:")) {
            ("balance", _) => Ok(Self::Balance),
            ("total", _) => Ok(Self::Total),
            ("solvent", _) => Ok(Self::Solvent),
            (_, Some(floor)) => Amount::from_btc(floor).map(Self::AtLeast),
            _ => Err(Error::invalid(format_args!(
                "{text:?} is not a claim: use balance, total, solvent or at-least:BTC"
            ))),
        }
    }
}
