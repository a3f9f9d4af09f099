//! Sentences from templates. A figure cannot be put into one without the place of its evidence.

use jiff::civil::Date;
use tpl_core::{Balance, Day};

use tpl_core::spelling::{btc, count, escape};

/// A formatted number, and the HTML anchor of the line or the table that it comes from.
#[derive(Clone, Debug)]
pub(crate) struct Figure {
    pub(crate) text: String,
    pub(crate) evidence: String,
}

impl Figure {
    /// An exact amount, without trailing zeros.
    pub(crate) fn amount(amount: Balance, evidence: &str) -> Self {
        Self::new(format!("{}\u{a0}BTC", short_btc(amount)), evidence)
    }

    /// `part` as a percentage of `whole`. `None` unless that lies between 0% and 100%, which a
    /// short position can prevent.
    pub(crate) fn share(part: Balance, whole: Balance, evidence: &str) -> Option<Self> {
        let is_part = whole > Balance::ZERO && (Balance::ZERO..=whole).contains(&part);
        // Rounded down as a view's own shares are, so that only the whole is 100%.
        let bp = (i128::from(part.to_sat()) * 10_000).checked_div(whole.to_sat().into())?;
        let text = match i64::try_from(bp).ok().filter(|_| is_part)? {
            0 if part > Balance::ZERO => "under 0.01%".to_owned(),
            bp => percent(bp),
        };
        Some(Self::new(text, evidence))
    }

    pub(crate) fn count(number: impl std::fmt::Display, noun: &str, evidence: &str) -> Self {
        Self::new(count(number, noun), evidence)
    }

    fn new(text: String, evidence: &str) -> Self {
        Self { text, evidence: evidence.to_owned() }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Span {
    Words(String),
    /// The treasury's text, which the page sets apart from ours.
    Name(String),
    Figure(Figure),
}

impl Span {
    pub(crate) fn name(name: &str) -> Self {
        Self::Name(quoted(name))
    }

    pub(crate) fn amount(amount: Balance, evidence: &str) -> Self {
        Self::Figure(Figure::amount(amount, evidence))
    }

    pub(crate) fn day(day: Day) -> Self {
        Self::Words(long_day(day))
    }

    pub(crate) fn days(first: Option<Day>, last: Day) -> Self {
        Self::Words(long_days(first, last))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Paragraph {
    pub(crate) spans: Vec<Span>,
}

impl Paragraph {
    /// Adds `template`, with the next of `values` for each `{}`.
    pub(crate) fn say<const N: usize>(&mut self, template: &'static str, values: [Span; N]) {
        debug_assert_eq!(template.matches("{}").count(), N, "{template}");
        let mut values = values.into_iter();
        for words in template.split("{}") {
            self.spans.push(Span::Words(words.to_owned()));
            self.spans.extend(values.next());
        }
    }

    /// Adds an amount, and its share of `whole` if it has one.
    pub(crate) fn say_part(&mut self, part: Balance, whole: Balance, evidence: &str) {
        self.spans.push(Span::amount(part, evidence));
        if let Some(share) = Figure::share(part, whole, evidence) {
            self.say(" ({})", [Span::Figure(share)]);
        }
    }
}

/// The treasury's `text` in quotation marks, none of which it can close: those in it become single ones.
#[must_use]
pub fn quoted(text: &str) -> String {
    const MARKS: &str = "\"\u{2ba}\u{2dd}\u{2ee}\u{5f4}\u{201c}\u{201d}\u{201e}\u{201f}\u{2033}\u{2036}\u{275d}\u{275e}\
        \u{3003}\u{301d}\u{301e}\u{301f}\u{ff02}";
    format!("\u{201c}{}\u{201d}", escape(text).replace(|mark| MARKS.contains(mark), "'"))
}

/// An amount in BTC with eight decimals, and a minus sign that does not break from its number.
pub(crate) fn full_btc(amount: Balance) -> String {
    btc(amount).replace('-', "\u{2212}")
}

pub(crate) fn short_btc(amount: Balance) -> String {
    full_btc(amount).trim_end_matches('0').trim_end_matches('.').to_owned()
}

pub(crate) fn percent(bp: i64) -> String {
    let sign = if bp < 0 { "\u{2212}" } else { "" };
    format!("{sign}{}.{:02}%", bp.unsigned_abs() / 100, bp.unsigned_abs() % 100)
}

/// A day, written as "31 March 2025".
pub(crate) fn long_day(day: Day) -> String {
    spell(day, "%-d %B %Y")
}

/// A day, written as "31 Mar 2025".
pub(crate) fn short_day(day: Day) -> String {
    spell(day, "%-d %b %Y")
}

/// A range of days, to follow the word "from": "1 January 2025 through 31 March 2025".
pub(crate) fn long_days(first: Option<Day>, last: Day) -> String {
    let first = first.map_or_else(|| "the ledger\u{2019}s beginning".to_owned(), long_day);
    format!("{first} through {}", long_day(last))
}

fn spell(day: Day, format: &str) -> String {
    let plain = day.to_string();
    plain.parse::<Date>().map_or(plain, |date| date.strftime(format).to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_is_never_rounded_to_all_or_nothing_and_a_short_position_has_none() {
        let share = |part: i64, whole: i64| {
            Figure::share(Balance::from_sat(part), Balance::from_sat(whole), "").map(|it| it.text)
        };
        assert_eq!(share(999_999, 1_000_000).as_deref(), Some("99.99%"));
        assert_eq!(share(1, 1_000_000).as_deref(), Some("under 0.01%"));
        assert_eq!(share(i64::MAX, i64::MAX).as_deref(), Some("100.00%"));
        assert_eq!([share(-1, 5), share(6, 5), share(0, 0), share(-1, -5)], [const { None }; 4]);
    }

    #[test]
    fn an_amount_loses_only_the_zeros_after_its_point() {
        let amounts = [0, 100_000_000_000, -1].map(|sat| short_btc(Balance::from_sat(sat)));
        assert_eq!(amounts, ["0", "1,000", "\u{2212}0.00000001"]);
    }
}
