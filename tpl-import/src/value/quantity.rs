//! Exact signed quantities of bitcoin, finer than a satoshi.

use std::fmt::{self, Display};
use std::iter::Sum;
use std::ops::{Add, AddAssign, Neg, Sub};
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use tpl_core::{Error, Result};

use super::{Numeral, fold};
use crate::options::{DecimalMark, choose};

/// Decimal places of one bitcoin that a [`Quantity`] holds.
pub(super) const PLACES: u32 = 18;
const PER_BTC: i128 = 10_i128.pow(PLACES);
const PER_SAT: i128 = 10_i128.pow(PLACES - 8);

/// The unit in which a column gives amounts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// Bitcoin.
    Btc,
    /// Thousandths of a bitcoin.
    MilliBtc,
    /// Millionths of a bitcoin.
    Bits,
    /// Satoshis.
    Sat,
}

impl Unit {
    /// The unit that a ticker or a unit's name stands for; `None` for any other asset.
    #[must_use]
    pub fn named(name: &str) -> Option<Self> {
        match fold(name).as_str() {
            "btc" | "xbt" | "xxbt" | "bitcoin" => Some(Self::Btc),
            "mbtc" => Some(Self::MilliBtc),
            "bits" | "μbtc" => Some(Self::Bits),
            "sat" | "sats" | "satoshi" | "satoshis" => Some(Self::Sat),
            _ => None,
        }
    }

    /// Decimal places of this unit that a [`Quantity`] holds.
    pub(super) fn places(self) -> u32 {
        match self {
            Self::Btc => PLACES,
            Self::MilliBtc => PLACES - 3,
            Self::Bits => PLACES - 6,
            Self::Sat => PLACES - 8,
        }
    }
}

impl FromStr for Unit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let names = [
            ("btc", Self::Btc),
            ("mbtc", Self::MilliBtc),
            ("bits", Self::Bits),
            ("sat", Self::Sat),
        ];
        Self::named(text).map_or_else(|| choose(text, &names), Ok)
    }
}

impl Display for Unit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Btc => "BTC",
            Self::MilliBtc => "mBTC",
            Self::Bits => "bits",
            Self::Sat => "sat",
        })
    }
}

/// A signed quantity of bitcoin, exact to 18 decimal places. It is shown in BTC.
///
/// One that was read is at most 21 million BTC, so a sum of up to 10^12 of them cannot overflow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Quantity(pub(super) i128);

impl Quantity {
    /// Nothing.
    pub const ZERO: Self = Self(0);
    pub(super) const MAX: Self = Self(21_000_000 * PER_BTC);

    /// A whole number of satoshis.
    #[must_use]
    pub const fn from_sat(sat: i64) -> Self {
        Self(sat as i128 * PER_SAT)
    }

    /// The nearest whole number of satoshis. Halves go up, so that adding whole satoshis to a
    /// quantity never changes how it rounds.
    #[must_use]
    pub fn round_sat(self) -> i64 {
        let sat = (self.0 + PER_SAT / 2).div_euclid(PER_SAT);
        i64::try_from(sat).unwrap_or(if sat < 0 { -i64::MAX } else { i64::MAX })
    }

    /// Whether this is a whole number of satoshis.
    #[must_use]
    pub fn is_whole_sat(self) -> bool {
        self.0 % PER_SAT == 0
    }

    /// This quantity without its sign.
    #[must_use]
    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }
}

impl Add for Quantity {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl AddAssign for Quantity {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl Sub for Quantity {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Neg for Quantity {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Sum for Quantity {
    fn sum<I: Iterator<Item = Self>>(quantities: I) -> Self {
        quantities.fold(Self::ZERO, Add::add)
    }
}

impl Display for Quantity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let fraction = format!("{:018}", self.0.abs() % PER_BTC);
        let (sat, finer) = fraction.split_at(8);
        write!(formatter, "{sign}{}.{sat}{}", self.0.abs() / PER_BTC, finer.trim_end_matches('0'))
    }
}

impl Serialize for Quantity {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Quantity {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let numeral = Numeral::parse(&text).ok_or_else(|| de::Error::custom("not a number"))?;
        numeral.quantity(DecimalMark::Point, Unit::Btc).map_err(de::Error::custom)
    }
}
