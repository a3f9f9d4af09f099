//! How amounts, columns and users' text are spelled for a reader, in a terminal and in a report.

use std::fmt::Display;

use crate::{Balance, HashAlgorithm, PublicKey};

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

/// Spells out control characters, and the invisible ones that reorder text.
#[must_use]
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control()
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
    fn thousands_are_marked() {
        let amounts =
            [0, -10_000_000_000, -123_456_700_000_001].map(|sat| btc(Balance::from_sat(sat)));
        assert_eq!(amounts, ["0.00000000", "-100.00000000", "-1,234,567.00000001"]);
    }
}
