//! Edits that keep JSON, CSV and TOML well formed. libFuzzer's own nearly always break the syntax,
//! and so get no further than somebody else's parser.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine as _};
use libfuzzer_sys::fuzzer_mutate;

const NUMBERS: &str = "0 1 2 -1 255 256 9999 65535 65536 1970 2147483647 2147483648 4294967295 \
    4294967296 21000000 253402300799 2100000000000000 2100000000000001 9223372036854775807 \
    -9223372036854775807 -9223372036854775808 18446744073709551615 1e308 null";

/// Choices that follow from libFuzzer's seed.
struct Dice(DefaultHasher);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0.write_u8(0);
        self.0.finish() as usize % bound
    }

    fn pick<T>(&mut self, items: impl Iterator<Item = T>) -> Option<T> {
        let mut items: Vec<T> = items.collect();
        (!items.is_empty()).then(|| items.swap_remove(self.below(items.len())))
    }
}

pub(crate) fn mutate(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let mut dice = Dice(DefaultHasher::new());
    seed.hash(&mut dice.0);
    let input: &[u8] = &data[..size];
    let is_text: bool = !input.contains(&0);
    match is_text.then(|| edit(input, &mut dice)).flatten() {
        Some((span, new)) if size - span.len() + new.len() <= max_size => {
            let edited: Vec<u8> = [&input[..span.start], &new, &input[span.end..]].concat();
            data[..edited.len()].copy_from_slice(&edited);
            edited.len()
        }
        _ => fuzzer_mutate(data, size, max_size),
    }
}

/// A span of `input`, and what is to stand there. None leaves the edit to libFuzzer.
fn edit(input: &[u8], dice: &mut Dice) -> Option<(Range<usize>, Vec<u8>)> {
    let word_where = |dice: &mut Dice, test: fn(&[u8]) -> bool| {
        dice.pick(
            runs(input, |byte| byte.is_ascii_alphanumeric())
                .filter(|span| test(&input[span.clone()])),
        )
    };
    match dice.below(8) {
        0 | 1 => {
            let span = word_where(dice, |word| word.iter().all(u8::is_ascii_digit))?;
            Some((span, dice.pick(NUMBERS.split_whitespace())?.into()))
        }
        2 => {
            let is_encoded = |byte: u8| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte);
            let span: Range<usize> =
                dice.pick(runs(input, is_encoded).filter(|span| span.len() > 20))?;
            let new: String = match hex::decode(&input[span.clone()]) {
                Ok(bytes) => hex::encode(mutated(bytes)),
                Err(_) => BASE64_STANDARD
                    .encode(mutated(BASE64_STANDARD.decode(&input[span.clone()]).ok()?)),
            };
            Some((span, new.into()))
        }
        3 => Some((word_where(dice, |_| true)?, input[word_where(dice, |_| true)?].to_vec())),
        4 | 5 => {
            // An element of a list, a field or a line is dropped or doubled, or a list is emptied.
            let start: usize =
                dice.pick((0..input.len()).filter(|at| b",\n[".contains(&input[*at])))?;
            let ends: &[u8] = match input[start] {
                b'[' => b"",
                b',' => b",\n",
                _ => b"\n",
            };
            let span: Range<usize> = start..item_end(input, start + 1, ends);
            let new: Vec<u8> = if ends.is_empty() {
                b"[".into()
            } else {
                input[span.clone()].repeat(2 * dice.below(2))
            };
            Some((span, new))
        }
        _ => None,
    }
}

fn mutated(mut bytes: Vec<u8>) -> Vec<u8> {
    let size: usize = bytes.len();
    bytes.resize(size + 64, 0);
    let size: usize = fuzzer_mutate(&mut bytes, size, size + 64);
    bytes.truncate(size);
    bytes
}

/// The longest spans whose bytes all pass `test`.
fn runs(input: &[u8], test: fn(u8) -> bool) -> impl Iterator<Item = Range<usize>> {
    let mut end: usize = 0;
    input.chunk_by(move |a, b| test(*a) == test(*b)).filter_map(move |run| {
        end += run.len();
        test(run[0]).then_some(end - run.len()..end)
    })
}

/// The first of `ends` from `start` on that is in no deeper bracket, or else where this bracket closes.
fn item_end(input: &[u8], start: usize, ends: &[u8]) -> usize {
    let mut depth: i32 = 0;
    let is_end = |byte: &u8| {
        depth += i32::from(b"[{".contains(byte)) - i32::from(b"]}".contains(byte));
        depth < 0 || (depth == 0 && ends.contains(byte))
    };
    input[start..].iter().position(is_end).map_or(input.len(), |length| start + length)
}
