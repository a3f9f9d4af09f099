//! What a reader may demand of a view beyond its being true.

use std::fmt::{self, Display};
use std::str::FromStr;

use super::parties::Cosigned;
use super::{Case, Report};
use crate::spelling::{btc, count};
use crate::{Backing, Balance, Error, PublicKey, Result, Timestamp, ensure};

const DAY_S: i64 = 86_400;
const WHOLE_BP: u16 = 10_000;

/// The keys that a reader trusts, and the least that they accept. A view that falls short of these is
/// incomplete.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Requirements {
    /// Keys that the reader has had from cosigners themselves. Each must have cosigned the view's last
    /// period, and what it vouches for counts as independent.
    pub cosigners: Vec<PublicKey>,
    /// The least share of the last period's holdings that must be independently backed.
    pub min_backing: Option<Percent>,
    /// The most days since the last period's end, and since the evidence that backs it.
    pub max_age_days: Option<u32>,
}

impl Requirements {
    pub(super) const NONE: &Self =
        &Self { cosigners: Vec::new(), min_backing: None, max_age_days: None };
}

/// A share from 0 to 100%, with at most two decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Percent {
    basis_points: u16,
}

impl FromStr for Percent {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = text.trim().trim_end_matches('%');
        let (whole, decimals) = number.split_once('.').unwrap_or((number, ""));
        let digits = format!("{whole}{decimals:0<2}");
        let is_plain = !whole.is_empty()
            && decimals.len() <= 2
            && digits.bytes().all(|digit| digit.is_ascii_digit());
        let basis_points = digits.parse().ok().filter(|points| is_plain && *points <= WHOLE_BP);
        basis_points.map(|basis_points| Self { basis_points }).ok_or_else(|| {
            Error::invalid("write a percentage from 0 to 100, with at most two decimals")
        })
    }
}

impl Display for Percent {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = format!(".{:02}", self.basis_points % 100);
        write!(
            formatter,
            "{}{}%",
            self.basis_points / 100,
            decimals.trim_end_matches('0').trim_end_matches('.')
        )
    }
}

/// The names of the checks that requirements add all start so.
pub(super) const REQUIRED: &str = "required ";

/// `last` is the backing of the view's last period.
pub(super) fn check(
    case: Case<'_>,
    cosigned: &[Cosigned<'_>],
    last: Option<&Backing>,
    report: &mut Report,
) {
    let Requirements { cosigners, min_backing, max_age_days } = case.verifier.requirements;
    let through = case.view.through;
    for key in cosigners {
        report.run(&format!("{REQUIRED}cosigner"), |_| {
            ensure!(
                cosigned
                    .iter()
                    .any(|each| each.is_by(key) && each.cosignature.checkpoint >= through),
                unavailable,
                "the key {key} that you pinned has not cosigned checkpoint {through} in this view"
            );
            Ok(((), format!("the key {key} that you pinned has cosigned checkpoint {through}")))
        });
    }
    if let Some(least) = min_backing {
        report.run(&format!("{REQUIRED}backing"), |_| Ok(((), check_backing(*least, last)?)));
    }
    if let Some(days) = max_age_days {
        let end = case.view.checkpoints[through.index()].checkpoint.period_end;
        let now = case.verifier.now;
        report.run(&format!("{REQUIRED}age"), |_| Ok(((), check_age(*days, now, end, last)?)));
    }
}

fn check_backing(least: Percent, last: Option<&Backing>) -> Result<String> {
    let backing = last.ok_or_else(|| {
        Error::unavailable(format_args!("the view shows no total, so not {least} of one is backed"))
    })?;
    let (independent, held) = (backing.independent, backing.least_held());
    ensure!(held > Balance::ZERO, unavailable, "nothing is held, so not {least} of it is backed");
    ensure!(
        !backing.lacks_scope,
        unavailable,
        "the view leaves out what the cosigner that you pinned has found of the coins, which may be \
         less than the view shows: ask for one that is made with --reserves"
    );
    let mut share = format!("{} of {} BTC are independently backed", btc(independent), btc(held));
    if let Some(coins) = backing.coins.filter(|coins| !coins.network.is_mainnet()) {
        share += &format!(" (by test coins of {})", coins.network);
    }
    if let Some(coins) = backing.coins.filter(|coins| coins.spent > Balance::ZERO) {
        share += &format!(" (at their block; {} BTC were spent since)", btc(coins.spent));
    }
    let scaled = |amount: Balance, points: u16| i128::from(amount.to_sat()) * i128::from(points);
    if scaled(independent, WHOLE_BP) >= scaled(held, least.basis_points) {
        return Ok(format!("{share}, which is at least {least}"));
    }
    let mut missing = format!(
        "{share}, which is less than {least}: {} BTC are books only",
        btc(held.minus(backing.held())?.plus(backing.books_only)?)
    );
    if backing.unpinned() > Balance::ZERO {
        missing += &format!(
            ", and {} BTC rest on keys that you have not pinned. Get those from the cosigner or the \
             custodian itself, and never from the treasury",
            btc(backing.unpinned())
        );
    }
    Err(Error::unavailable(missing))
}

fn check_age(days: u32, now: Timestamp, end: Timestamp, last: Option<&Backing>) -> Result<String> {
    let block = last.and_then(|backing| backing.coins).map(|coins| coins.block.time);
    let times = [
        ("the last period ended", Some(end)),
        ("the block of its coins was mined", block),
        ("a counterparty's word on it is dated", last.and_then(|backing| backing.stated_at)),
    ];
    let limit = count(days, "day");
    for (what, time) in times {
        let Some(time) = time else { continue };
        ensure!(
            now.to_unix() - time.to_unix() <= i64::from(days) * DAY_S,
            unavailable,
            "{what} at {time}, more than {limit} ago"
        );
    }
    let evidence = match times[1..].iter().any(|(_, time)| time.is_some()) {
        true => "and so is the evidence for its coins",
        false => "and there is no evidence for its coins",
    };
    Ok(format!("the last period's end is at most {limit} old, {evidence}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentage_is_read_exactly_or_refused() {
        for (typed, read) in
            [("80", "80%"), ("82.5%", "82.5%"), ("0.01", "0.01%"), ("100.00", "100%")]
        {
            assert_eq!(typed.parse::<Percent>().unwrap().to_string(), read);
        }
        for typed in ["", "%", ".5", "-1", "+1", "100.01", "0.001", "1e2", "82,5", "99999999"] {
            assert!(typed.parse::<Percent>().is_err(), "{typed}");
        }
    }
}
