//! Splits a wallet's export into its entries.

use serde::Deserialize;
use serde_json::Value;
use tpl_core::{Error, Result, ensure};

const BYTE_ORDER_MARK: char = '\u{feff}';

/// An address, a key or a descriptor in a wallet's export.
// It has no `Debug`, since the text may be a private key.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    /// The entry as it is written.
    pub text: &'a str,
    /// How many addresses to derive if it is a descriptor with a `*`.
    pub range: u32,
}

/// The output of Bitcoin Core's `listdescriptors`.
#[derive(Deserialize)]
struct Listing<'a> {
    #[serde(borrow)]
    descriptors: Vec<Listed<'a>>,
}

#[derive(Deserialize)]
struct Listed<'a> {
    desc: &'a str,
    range: Option<(u32, u32)>,
}

/// The lines that are neither empty nor a comment, trimmed, each with its number.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let all = (1..).zip(text.trim_start_matches(BYTE_ORDER_MARK).split('\n'));
    // A lone carriage return ends a line too.
    all.flat_map(|(number, line)| line.split('\r').map(move |line| (number, line.trim())))
        .filter(|(_, line)| is_entry(line))
}

fn is_entry(text: &str) -> bool {
    !text.is_empty() && !text.starts_with('#')
}

/// Visits one entry a line, or each descriptor in the output of `listdescriptors`, and stops at
/// the first error, to which it adds the entry's place. An export without entries is an error.
///
/// Each entry has the given `range`, or the wallet's own where that is longer. Entries borrow from
/// `text`, so wiping that wipes every private key in them.
pub fn each_entry<'a>(
    text: &'a str,
    range: u32,
    mut visit: impl FnMut(Entry<'a>) -> Result<()>,
) -> Result<()> {
    let whole = text.trim_start_matches(BYTE_ORDER_MARK).trim_start();
    let (unit, entries): (_, Vec<_>) = if whole.starts_with('{') {
        let listing: Listing<'_> = serde_json::from_str(whole).map_err(|error| {
            let line = error.line();
            Error::invalid(format_args!("line {line}: this is not the output of listdescriptors"))
        })?;
        let listed = listing.descriptors.into_iter().map(|listed| Entry {
            text: listed.desc,
            range: listed.range.map_or(range, |(_, last)| range.max(last.saturating_add(1))),
        });
        ("descriptor", (1..).zip(listed).collect())
    } else {
        ("line", lines(text).map(|(number, text)| (number, Entry { text, range })).collect())
    };
    ensure!(!entries.is_empty(), invalid, "it lists nothing");
    entries.into_iter().try_for_each(|(number, entry)| {
        visit(entry).map_err(|error| error.context(format_args!("{unit} {number}")))
    })
}

/// Copies of the entries of a watch-only export, for a caller that reports every faulty one.
///
/// Unlike [`each_entry`] it refuses nothing. It drops the quotes that a spreadsheet puts around a
/// line, reads only `desc` in the output of `listdescriptors`, and takes any other text as lines.
#[must_use]
pub fn public_entries(text: &str) -> Vec<String> {
    let json: Value = serde_json::from_str(text).unwrap_or_default();
    let entries: Vec<_> = match json["descriptors"].as_array() {
        Some(listed) => listed.iter().filter_map(|each| each["desc"].as_str()).collect(),
        None => lines(text).map(|(_, line)| line.trim_matches('"')).collect(),
    };
    entries.into_iter().filter(|entry| is_entry(entry)).map(str::to_owned).collect()
}
