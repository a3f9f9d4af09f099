//! Splits a wallet's export into items, and expands descriptors.
//!
//! The text may hold private keys, so no error here quotes it or passes on a parser's message.

use bitcoin::secp256k1::{All, Secp256k1};
use miniscript::descriptor::checksum::desc_checksum;
use miniscript::descriptor::{KeyMap, Wildcard};
use miniscript::{DefiniteDescriptorKey, Descriptor, DescriptorPublicKey, ForEachKey};
use serde::Deserialize;
use tpl_core::{Error, Result, ensure};
use zeroize::Zeroizing;

use crate::limits;

/// The lines that are neither empty nor a comment, trimmed, each with its number.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let all = (1..).zip(text.trim_start_matches('\u{feff}').split('\n'));
    // A lone carriage return ends a line too.
    all.flat_map(|(number, line)| line.split('\r').map(move |line| (number, line.trim())))
        .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

/// An address, a key or a descriptor.
pub(super) struct Item<'a> {
    pub(super) text: &'a str,
    /// How many addresses to derive if it is ranged.
    pub(super) count: u32,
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

/// Visits one item a line, or each descriptor in the output of `listdescriptors`.
pub(super) fn each_item(
    text: &str,
    count: u32,
    mut visit: impl FnMut(Item<'_>) -> Result<()>,
) -> Result<()> {
    let whole: &str = text.trim_start_matches('\u{feff}').trim_start();
    let (unit, items): (&str, Vec<(usize, Item<'_>)>) = if whole.starts_with('{') {
        let listing: Listing<'_> = serde_json::from_str(whole).map_err(|error| {
            let line: usize = error.line();
            Error::invalid(format_args!("line {line}: this is not the output of listdescriptors"))
        })?;
        let listed = listing.descriptors.into_iter().map(|Listed { desc, range }| Item {
            text: desc,
            count: range.map_or(count, |(_, last)| count.max(last.saturating_add(1))),
        });
        ("descriptor", (1..).zip(listed).collect())
    } else {
        ("line", lines(text).map(|(number, text)| (number, Item { text, count })).collect())
    };
    ensure!(!items.is_empty(), invalid, "it lists nothing");
    items.into_iter().try_for_each(|(number, item)| {
        visit(item).map_err(|error| error.context(format_args!("{unit} {number}")))
    })
}

/// A descriptor with a single derivation path for each key.
pub(super) struct Expanded {
    descriptor: Descriptor<DescriptorPublicKey>,
    pub(super) secrets: KeyMap,
    /// It was `rawtr(KEY)` and is read as `tr(KEY)`: the key is not to be tweaked.
    pub(super) is_raw_taproot: bool,
    /// The number of its addresses.
    pub(super) count: u32,
}

impl Expanded {
    pub(super) fn at(&self, index: u32) -> Option<Descriptor<DefiniteDescriptorKey>> {
        // The library panics on a path that a public key cannot follow.
        let can_follow = |key: &DescriptorPublicKey| match key {
            DescriptorPublicKey::XPub(key) => {
                key.wildcard != Wildcard::Hardened
                    && key.derivation_path.into_iter().all(|step| step.is_normal())
                    && usize::from(key.xkey.depth) + key.derivation_path.len() < u8::MAX.into()
            }
            _ => true,
        };
        let descriptor = self.descriptor.for_each_key(can_follow).then_some(&self.descriptor)?;
        descriptor.at_derivation_index(index).ok()
    }
}

impl Item<'_> {
    pub(super) fn is_descriptor(&self) -> bool {
        self.text.contains('(')
    }

    /// The descriptor without its checksum, which must be right if it is there.
    pub(super) fn body(&self) -> Result<&str> {
        let Some((body, checksum)) = self.text.split_once('#') else { return Ok(self.text) };
        match desc_checksum(body) {
            Ok(expected) if expected == checksum => Ok(body),
            _ => Err(Error::invalid("the descriptor does not match its checksum")),
        }
    }

    /// The descriptor, once for each branch of `<0;1>`. The parser takes that form only for public
    /// keys, and does not know `rawtr`.
    pub(super) fn expand(&self, secp: &Secp256k1<All>) -> Result<Vec<Expanded>> {
        ensure!(
            (1..=limits::DERIVATIONS).contains(&self.count),
            invalid,
            "1 to {} addresses are derived from a descriptor",
            limits::DERIVATIONS
        );
        let body: &str = self.body()?;
        let is_raw_taproot: bool = body.starts_with("rawtr(");
        let body: &str = if is_raw_taproot { &body["raw".len()..] } else { body };
        let branches: usize = choices(body).next().map_or(1, |first| first.split(';').count());
        let parse = |branch: usize| -> Option<Expanded> {
            let (descriptor, secrets) =
                Descriptor::parse_descriptor(secp, &choose(body, branch, branches)?).ok()?;
            let count: u32 = if descriptor.has_wildcard() { self.count } else { 1 };
            Some(Expanded { descriptor, secrets, is_raw_taproot, count })
        };
        let expanded: Option<Vec<Expanded>> = (0..branches).map(parse).collect();
        expanded.ok_or_else(|| Error::invalid("this is not a descriptor that can be read"))
    }
}

/// What stands between each pair of angle brackets.
fn choices(body: &str) -> impl Iterator<Item = &str> {
    body.split(['<', '>']).skip(1).step_by(2)
}

fn choose(body: &str, branch: usize, branches: usize) -> Option<Zeroizing<String>> {
    // It never grows, so it leaves no copy behind.
    let mut chosen: Zeroizing<String> = Zeroizing::new(String::with_capacity(body.len()));
    for (index, piece) in body.split(['<', '>']).enumerate() {
        let is_choice: bool = index % 2 == 1;
        if is_choice && piece.split(';').count() != branches {
            return None;
        }
        chosen.push_str(if is_choice { piece.split(';').nth(branch)? } else { piece });
    }
    Some(chosen)
}
