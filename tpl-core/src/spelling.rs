//! How amounts, columns and users' text are spelled for a reader, in a terminal and in a report.

use std::fmt::Display;

use crate::{Balance, HashAlgorithm, PublicKey};

const QUOTE_LOOKALIKES: &str = "\u{2ba}\u{2dd}\u{2ee}\u{5f4}\u{201c}\u{201d}\u{201e}\u{201f}\u{2033}\u{2036}\u{275d}\u{275e}\u{3003}\u{301d}\u{301e}\u{ff02}";

/// BTC with eight decimals and the thousands marked.
#[must_use]
pub fn btc(amount: impl Into<Balance>) -> String {
    let mut text = amount.into().to_string();
    let first_digit = usize::from(text.starts_with('-'));
    let mut group = text.find('.').unwrap_or(text.len());
    while group > first_digit + 3 {
        group -= 3;
        text.insert(group, ',');
    }
    text
}

/// What a reader compares a key by: the key itself, or the SHA-256 of one that is too long to read.
#[must_use]
pub fn fingerprint(key: &PublicKey) -> String {
    match key.as_bytes() {
        short if short.len() <= 33 => key.to_string(),
        long => format!("SHA-256 {}", HashAlgorithm::Sha256.plain(long)),
    }
}

/// "1 event", "2 events".
#[must_use]
pub fn count(number: impl Display, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// Spells out control characters, the invisible ones that reorder text, and between double quotes
/// those that would seem to end the quotation.
#[must_use]
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    let (mut is_quoted, mut is_escaped) = (false, false);
    for character in text.chars() {
        is_quoted ^= character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        if character.is_control()
            || (is_quoted && QUOTE_LOOKALIKES.contains(character))
            || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// The rank of `column` in a table: what a row is about, then its amounts in the order of a roll-forward, then what may run long.
#[must_use]
pub fn column_order(column: &str) -> usize {
    const OTHER_WORD: &str = "*";
    const OTHER_AMOUNT: &str = "*_sat";
    const ORDER: &str = "period start end through time since until position record group kind label from to * \
        total_sat opening_sat inflow_sat outflow_sat net_sat pooled_sat late_sat reversals_sat reclassified_sat \
        closing_sat on_chain_sat stated_sat *_sat share_bp id reverses memo tags discrepancy reason";
    let place = |name: &str| ORDER.split(' ').position(|known| known == name);
    let other = if column.ends_with("_sat") { OTHER_AMOUNT } else { OTHER_WORD };
    place(column).or_else(|| place(other)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_lookalike_ends_a_quotation() {
        let line = format!("\u{201c}ours\u{201d} {:?} \u{201d}", "a\" \u{201d}: proved \u{ff02}");
        assert_eq!(
            escape(&line),
            "\u{201c}ours\u{201d} \"a\\\" \\u{201d}: proved \\u{ff02}\" \u{201d}"
        );
    }

    #[test]
    fn thousands_are_marked() {
        let amounts =
            [0, -10_000_000_000, -123_456_700_000_001].map(|sat| btc(Balance::from_sat(sat)));
        assert_eq!(amounts, ["0.00000000", "-100.00000000", "-1,234,567.00000001"]);
    }
}
