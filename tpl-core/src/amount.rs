//! Whole satoshis. Nothing here is a float, and every sum is checked.

use std::fmt::{self, Display};

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use crate::encoding::decode_checked;
use crate::{Error, Result, ensure};

const SAT_PER_BTC: u64 = 100_000_000;
const DECIMALS: usize = 8;

/// What one event moves: at least 1 satoshi and at most 21 million BTC.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, BorshSerialize,
)]
#[serde(try_from = "u64")]
pub struct Amount(u64);

impl Amount {
    /// 21 million BTC.
    pub const MAX: Self = Self(21_000_000 * SAT_PER_BTC);

    /// An amount of `sat` satoshis.
    pub fn from_sat(sat: u64) -> Result<Self> {
        ensure!(sat > 0, invalid, "an amount must be more than zero");
        ensure!(sat <= Self::MAX.0, invalid, "an amount must be at most 21 million BTC");
        Ok(Self(sat))
    }

    /// Reads plain decimal BTC, such as `0.00005`, exactly.
    pub fn from_btc(text: &str) -> Result<Self> {
        let sat = u64::try_from(Balance::from_btc(text)?.0).map_err(|_| {
            Error::invalid("an amount must not be negative: swap the source and the destination")
        })?;
        Self::from_sat(sat)
    }

    /// The number of satoshis.
    #[must_use]
    pub const fn to_sat(self) -> u64 {
        self.0
    }
}

impl TryFrom<u64> for Amount {
    type Error = Error;

    fn try_from(sat: u64) -> Result<Self> {
        Self::from_sat(sat)
    }
}

decode_checked!(Amount, u64, Amount::from_sat);

/// In BTC with eight decimals and no unit.
impl Display for Amount {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Balance::from(*self).fmt(formatter)
    }
}

/// A sum of amounts, which may be zero or negative: a domain's exposure, a flow, a total.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    BorshSerialize,
    BorshDeserialize,
)]
pub struct Balance(i64);

impl Balance {
    /// Nothing.
    pub const ZERO: Self = Self(0);

    /// A balance of `sat` satoshis.
    #[must_use]
    pub const fn from_sat(sat: i64) -> Self {
        Self(sat)
    }

    /// Reads plain decimal BTC with an optional sign, such as `-1.5`, exactly.
    pub fn from_btc(text: &str) -> Result<Self> {
        let (sign, digits) = match text.trim().split_at_checked(1) {
            Some((sign @ ("-" | "+"), digits)) => (sign, digits),
            _ => ("", text.trim()),
        };
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        ensure!(
            whole.len() + fraction.len() > 0
                && whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()),
            invalid,
            "{text:?} is not an amount: write BTC with a decimal point, such as 1234.5"
        );
        let fraction = fraction.trim_end_matches('0');
        ensure!(
            fraction.len() <= DECIMALS,
            invalid,
            "{text:?} has a fraction of a satoshi: BTC has {DECIMALS} decimals"
        );
        format!("{sign}{whole}{fraction:0<DECIMALS$}").parse().map(Self).map_err(|_| {
            Error::invalid(format_args!("{text:?} is too large: there are 21 million BTC"))
        })
    }

    /// The number of satoshis.
    #[must_use]
    pub const fn to_sat(self) -> i64 {
        self.0
    }

    /// The sum, or an error if it does not fit.
    pub fn plus(self, other: impl Into<Self>) -> Result<Self> {
        self.0.checked_add(other.into().0).map(Self).ok_or_else(overflow)
    }

    /// The difference, or an error if it does not fit.
    pub fn minus(self, other: impl Into<Self>) -> Result<Self> {
        self.0.checked_sub(other.into().0).map(Self).ok_or_else(overflow)
    }

    /// The sum of all `balances`, or an error if it does not fit.
    pub fn sum(balances: impl IntoIterator<Item = Self>) -> Result<Self> {
        balances.into_iter().try_fold(Self::ZERO, Self::plus)
    }
}

fn overflow() -> Error {
    Error::invalid("a sum of amounts does not fit in 63 bits")
}

impl From<Amount> for Balance {
    fn from(amount: Amount) -> Self {
        Self(amount.0.cast_signed())
    }
}

/// In BTC with eight decimals and no unit.
impl Display for Balance {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let sat = self.0.unsigned_abs();
        write!(formatter, "{sign}{}.{:0DECIMALS$}", sat / SAT_PER_BTC, sat % SAT_PER_BTC)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn btc_is_read_exactly() {
        for (text, sat) in [
            ("0.00005", 5_000),
            (".1", 10_000_000),
            ("7.", 700_000_000),
            ("0.000000010", 1),
            ("20999999.99999999", 2_099_999_999_999_999),
        ] {
            assert_eq!(Amount::from_btc(text).unwrap().to_sat(), sat, "{text}");
        }
        assert_eq!(Balance::from_btc("-0.5").unwrap().to_string(), "-0.50000000");
    }

    #[test]
    fn a_bad_amount_is_refused_with_its_cause() {
        for (text, cause) in [
            ("0", "more than zero"),
            ("-1", "negative"),
            ("21000000.00000001", "21 million"),
            ("99999999999999999999", "21 million"),
            ("0.000000001", "fraction of a satoshi"),
            ("1,5", "decimal point"),
            ("--1", "decimal point"),
            ("é", "decimal point"),
            (".", "decimal point"),
        ] {
            assert!(Amount::from_btc(text).unwrap_err().to_string().contains(cause), "{text}");
        }
    }

    #[test]
    fn no_decoder_lets_an_amount_out_of_range_in() {
        assert!(serde_json::from_str::<Amount>("0").is_err());
        assert!(crate::decode::<Amount>(&u64::MAX.to_le_bytes()).is_err());
    }

    #[test]
    fn a_sum_never_wraps() {
        assert!(Balance::from_sat(i64::MAX).plus(Amount::MAX).is_err());
        assert!(Balance::from_sat(i64::MIN).minus(Amount::MAX).is_err());
    }
}
