//! Comparing names as people type them, and keeping secrets out of copied text.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// The letters and digits of a column name or a keyword, in lower case: `Amount (BTC)` and
/// `amount_btc` are both `amountbtc`.
pub(crate) fn fold(text: &str) -> String {
    if text.is_ascii() {
        let kept = text.chars().filter(char::is_ascii_alphanumeric);
        return kept.map(|letter| letter.to_ascii_lowercase()).collect();
    }
    text.nfkc().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Replaces full-width forms, typographic dashes and special spaces with their ASCII kin.
///
/// NFKC would do too much for numbers: it turns a footnote's `1²` into `12`.
pub(crate) fn narrow(text: &str) -> Cow<'_, str> {
    const FULL_WIDTH_SHIFT: u32 = 0xFEE0;
    if text.is_ascii() {
        return Cow::Borrowed(text);
    }
    let plain = |letter: char| match letter {
        '\u{FF01}'..='\u{FF5E}' => {
            char::from_u32(u32::from(letter) - FULL_WIDTH_SHIFT).unwrap_or(letter)
        }
        '\u{2010}'..='\u{2013}' | '\u{2212}' => '-',
        '\u{2019}' => '\'',
        space if space.is_whitespace() => ' ',
        other => other,
    };
    Cow::Owned(text.chars().map(plain).collect())
}

/// `text` without its extended keys and e-mail addresses, or `None` if it holds neither.
pub(crate) fn redact(text: &str) -> Option<String> {
    if !["@", "pub", "prv"].iter().any(|sign| text.contains(sign)) {
        return None;
    }
    let in_address = |letter: char| letter.is_alphanumeric() || "@._%+-".contains(letter);
    let without_keys =
        replace_words(text, |letter| letter.is_ascii_alphanumeric(), is_extended_key);
    let rest = without_keys.as_deref().unwrap_or(text);
    replace_words(rest, in_address, is_email_address).or(without_keys)
}

fn replace_words(
    text: &str,
    in_word: impl Fn(char) -> bool,
    is_secret: fn(&str) -> bool,
) -> Option<String> {
    if !text.split(|letter| !in_word(letter)).any(is_secret) {
        return None;
    }
    let mut kept = String::with_capacity(text.len());
    for piece in text.split_inclusive(|letter| !in_word(letter)) {
        let word = piece.trim_end_matches(|letter| !in_word(letter));
        kept.push_str(if is_secret(word) { "[removed]" } else { word });
        kept.push_str(&piece[word.len()..]);
    }
    Some(kept)
}

/// Goes by shape and not by checksum, because a key with a typing error still gives a wallet away.
fn is_extended_key(word: &str) -> bool {
    const SHORTEST_BYTES: usize = 40;
    word.as_bytes()
        .windows(SHORTEST_BYTES)
        .any(|start| b"xyztuvYZUV".contains(&start[0]) && matches!(&start[1..4], b"pub" | b"prv"))
}

fn is_email_address(word: &str) -> bool {
    word.trim_end_matches('.').split_once('@').is_some_and(|(user, host)| {
        let ending = host.rsplit_once('.').map(|(_, ending)| ending);
        !user.is_empty() && ending.is_some_and(|ending| ending.starts_with(char::is_alphabetic))
    })
}

#[cfg(test)]
mod tests {
    use super::{fold, redact};

    #[test]
    fn names_compare_without_case_spaces_or_width() {
        assert_eq!(fold(" Amount（BTC）"), fold("amount_btc"));
        assert_eq!(fold("Besta\u{308}tigt"), "bestätigt");
    }

    #[test]
    fn keys_and_addresses_are_removed_and_the_rest_stays() {
        let key = format!("zpub6{}", "r".repeat(106));
        let text = format!("wpkh({key}/0/*) from <ann.lee@example.org>, 2@61000.50");
        assert_eq!(redact(&text).unwrap(), "wpkh([removed]/0/*) from <[removed]>, 2@61000.50");
        assert_eq!(redact("xpub rotated @ noon"), None);
    }
}
