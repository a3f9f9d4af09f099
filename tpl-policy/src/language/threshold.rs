//! A size of event: an amount, or a share of holdings.

use std::fmt::{self, Display};
use std::str::FromStr;

use tpl_core::{Amount, Balance, Error, Result};

/// A percentage is kept with eight decimals.
const WHOLE: i64 = 100 * 100_000_000;

/// An amount, spelled as `10 BTC`, or a share of holdings, spelled as `0.5%`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Threshold(Measure);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Measure {
    Amount(Balance),
    /// In parts of [`WHOLE`].
    Share(i64),
}

impl Threshold {
    /// Whether it is a share of holdings.
    #[must_use]
    pub(crate) fn is_share(self) -> bool {
        matches!(self.0, Measure::Share(_))
    }

    /// Whether `amount` is at least this much when the treasury has `holdings`.
    #[must_use]
    pub(crate) fn is_reached_by(self, amount: Amount, holdings: Balance) -> bool {
        scaled(amount.into()) >= self.scaled(holdings)
    }

    /// Whether `amount` is more than this when the treasury has `holdings`.
    #[must_use]
    pub(crate) fn is_exceeded_by(self, amount: Amount, holdings: Balance) -> bool {
        scaled(amount.into()) > self.scaled(holdings)
    }

    /// What it comes to when the treasury has `holdings`, rounded towards zero.
    #[must_use]
    pub fn of(self, holdings: Balance) -> Balance {
        let sat = i64::try_from(self.scaled(holdings) / i128::from(WHOLE));
        Balance::from_sat(sat.expect("a share is at most the whole"))
    }

    /// Whether it is no less than `other`, whatever the holdings.
    pub(crate) fn is_at_least(self, other: Self) -> bool {
        match (self.0, other.0) {
            (Measure::Amount(ours), Measure::Amount(theirs)) => ours >= theirs,
            (Measure::Share(ours), Measure::Share(theirs)) => ours >= theirs,
            _ => false,
        }
    }

    fn scaled(self, holdings: Balance) -> i128 {
        match self.0 {
            Measure::Amount(amount) => scaled(amount),
            Measure::Share(parts) => i128::from(holdings.to_sat()) * i128::from(parts),
        }
    }
}

/// In units that make a share of any balance a whole number.
fn scaled(balance: Balance) -> i128 {
    i128::from(balance.to_sat()) * i128::from(WHOLE)
}

impl FromStr for Threshold {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |digits: &str, most: i64| {
            Balance::from_btc(digits).ok().filter(|number| (0..=most).contains(&number.to_sat()))
        };
        let lower = text.trim().to_ascii_lowercase();
        let measure = match lower.strip_suffix('%') {
            Some(digits) => number(digits, WHOLE).map(|share| Measure::Share(share.to_sat())),
            None => {
                let digits = lower.strip_suffix("btc").unwrap_or(&lower);
                number(digits, Balance::from(Amount::MAX).to_sat()).map(Measure::Amount)
            }
        };
        measure.map(Self).ok_or_else(|| {
            Error::invalid(format_args!(
                "{text:?} is neither an amount like \"10 BTC\" nor a share of holdings like \"0.5%\""
            ))
        })
    }
}

impl Display for Threshold {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (number, unit) = match self.0 {
            Measure::Amount(amount) => (amount, " BTC"),
            Measure::Share(parts) => (Balance::from_sat(parts), "%"),
        };
        write!(
            formatter,
            "{}{unit}",
            number.to_string().trim_end_matches('0').trim_end_matches('.')
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_is_compared_without_rounding() {
        let half: Threshold = "0.5%".parse().unwrap();
        let reached =
            |sat: u64| half.is_reached_by(Amount::from_sat(sat).unwrap(), Balance::from_sat(1001));
        assert_eq!((reached(5), reached(6)), (false, true));
    }

    #[test]
    fn a_threshold_is_spelled_as_it_was_read() {
        for text in ["0.5%", "100%", "10 BTC", "0 BTC", "0.00000001 BTC"] {
            assert_eq!(text.parse::<Threshold>().unwrap().to_string(), text);
        }
        for text in ["", "%", "101%", "-1 BTC", "1,5%", "21000001 BTC", "5 sat"] {
            assert!(text.parse::<Threshold>().is_err(), "{text}");
        }
    }
}
