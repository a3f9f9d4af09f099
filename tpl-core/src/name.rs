//! Names that users choose, and the hint they get when they mistype one.

use std::collections::BTreeMap;

use crate::{Result, ensure, limits};

/// Defines a newtype over text that passes `$check`.
macro_rules! checked_text {
    ($(#[$attribute:meta])* $name:ident, $check:expr) => {
        $(#[$attribute])*
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, borsh::BorshSerialize)]
        pub struct $name(String);

        impl $name {
            /// Checks `text` and wraps it.
            pub fn new(text: impl Into<String>) -> $crate::Result<Self> {
                let text: String = text.into();
                let check: fn(&str) -> $crate::Result<()> = $check;
                check(&text).map(|()| Self(text))
            }

            /// The text itself.
            #[must_use]
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.pad(&self.0)
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                Self::new(text.trim())
            }
        }

        $crate::encoding::decode_checked!($name, String, $name::new);
        $crate::encoding::spelled_as_text!($name);
    };
}

pub(crate) use checked_text;

checked_text!(
    /// The name of a policy, an anchor or an adapter. It is safe in a file name and in a URL.
    Name,
    |text| {
        check_line("a name", text, limits::NAME_BYTES)?;
        let plain = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit();
        ensure!(
            text.bytes().take(1).all(plain) && text.bytes().all(|byte| plain(byte) || b"-_".contains(&byte)),
            invalid,
            "{text:?} is not a name: use a-z and 0-9, and - or _ after the first character"
        );
        Ok(())
    }
);

checked_text!(
    /// What a company or another party is called.
    PartyName,
    |text| check_line("a party's name", text, limits::PARTY_NAME_BYTES)
);

/// Checks that `text` is one short line with no space around it.
pub(crate) fn check_line(what: &str, text: &str, max_bytes: usize) -> Result<()> {
    ensure!(!text.is_empty(), invalid, "{what} must not be empty");
    check_length(what, text, max_bytes)?;
    ensure!(
        text.trim() == text && !text.contains(char::is_control),
        invalid,
        "{what} must have no control character and no space around it: {text:?}"
    );
    Ok(())
}

pub(crate) fn check_length(what: &str, text: &str, max_bytes: usize) -> Result<()> {
    ensure!(
        text.len() <= max_bytes,
        invalid,
        "{what} has {} bytes; the limit is {max_bytes}",
        text.len()
    );
    Ok(())
}

/// Free-form labels on a domain or an event, by which policies select.
pub type Tags = BTreeMap<String, String>;

pub(crate) fn check_tags(tags: &Tags) -> Result<()> {
    ensure!(
        tags.len() <= limits::TAGS,
        invalid,
        "{} tags; the limit is {}",
        tags.len(),
        limits::TAGS
    );
    tags.iter().try_for_each(|(key, value)| {
        check_line("a tag's key", key, limits::NAME_BYTES)?;
        check_length("a tag's value", value, limits::TEXT_BYTES)
    })
}

/// The end of a message about the unknown name `typed`: the nearest of `known`, or else a list.
pub fn suggestion<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 12;
    let typed = typed.chars().take(limits::NAME_BYTES).collect::<String>().to_lowercase();
    let mut known: Vec<(usize, &str)> = known
        .into_iter()
        .map(|name| (strsim::osa_distance(&typed, &name.to_lowercase()), name))
        .collect();
    known.sort_unstable();
    match known.first() {
        None => "there are none".to_owned(),
        Some((distance, name)) if *distance <= name.len().max(typed.len()).div_ceil(2) => {
            format!("did you mean {name:?}?")
        }
        Some(_) => {
            let names: Vec<&str> = known.iter().take(LISTED).map(|(_, name)| *name).collect();
            format!("the nearest are: {}", names.join(", "))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_leave_a_folder_or_pose_as_a_flag() {
        assert!(Name::new("hash-chain").is_ok());
        for text in ["", "..", "a/b", "-a", "Public", "a b"] {
            assert!(Name::new(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_typo_gets_the_nearest_name() {
        assert_eq!(suggestion("clod", ["hot", "cold"]), "did you mean \"cold\"?");
        assert_eq!(suggestion("zzzzzz", ["hot", "cold"]), "the nearest are: cold, hot");
    }
}
