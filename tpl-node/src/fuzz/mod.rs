//! A fuzz target for each parser. Only the fuzzer in `fuzz/` and this crate's tests have this module.
//!
//! A target returns whether its input was accepted, and panics if it has found a bug. Where a
//! signature or a commitment would stop nearly every input, the target starts behind it: a dishonest
//! treasury can sign anything. No target can reach another machine. `docs/testing.md` is the manual.

mod anchors;
mod ledger;
mod reserves;
mod scene;
#[cfg(test)]
mod seeds;
mod users_files;

use tpl_core::{Error, Result};

pub use self::scene::Scene;

/// Feeds one input to a parser.
pub type Target = fn(&Scene, &[u8]) -> Result<()>;

/// Every target, by name. One that has two names gets the time of two, for inputs of two kinds.
pub const TARGETS: &[(&str, Target)] = &[
    ("values", ledger::values),
    ("identity", ledger::identity),
    ("view", ledger::view),
    ("record", ledger::record),
    ("archive", ledger::archive),
    ("policy", ledger::policy),
    ("table", ledger::table),
    ("zk-claims", ledger::zk_claims),
    ("zk-segment", ledger::zk_segment),
    ("party-file", ledger::party_file),
    ("import", users_files::import),
    ("workbook", users_files::import),
    ("mapping", users_files::mapping),
    ("posted-events", users_files::posted_events),
    ("list", users_files::list),
    ("wallet", users_files::wallet),
    ("service-config", users_files::service_config),
    ("message", reserves::message),
    ("script", reserves::script),
    ("psbt", reserves::psbt),
    ("merkle", reserves::disclosure),
    ("statement", reserves::disclosure),
    ("provisions", reserves::disclosure),
    ("customer-proof", reserves::customer_proof),
    ("provisions-file", reserves::provisions_file),
    ("utxo-snapshot", reserves::utxo_snapshot),
    ("anchor-proof", anchors::proof),
    ("signed-note", anchors::signed_note),
    ("witness-policy", anchors::witness_policy),
    ("sigsum", anchors::sigsum),
    ("sigsum-log", anchors::sigsum_log),
    ("anchor-psbt", anchors::anchor_psbt),
    ("headers", anchors::headers),
    ("spv-evidence", anchors::spv_evidence),
];

/// Separates the files of an input that has more than one.
const BREAK: &[u8] = b"\n-8<-\n";

fn all_parts(mut input: &[u8]) -> Vec<&[u8]> {
    let mut parts = Vec::new();
    while let Some(end) = input.windows(BREAK.len()).position(|window| window == BREAK) {
        parts.push(&input[..end]);
        input = &input[end + BREAK.len()..];
    }
    parts.push(input);
    parts
}

fn parts<const N: usize>(input: &[u8]) -> Result<[&[u8]; N]> {
    all_parts(input).try_into().map_err(|_| Error::invalid(format_args!("give {N} parts")))
}

fn text(input: &[u8]) -> Result<&str> {
    str::from_utf8(input).map_err(Error::invalid)
}

fn json<T: serde::de::DeserializeOwned>(input: &[u8]) -> Result<T> {
    serde_json::from_slice(input).map_err(Error::invalid)
}

/// Accepts an input if any of the parsers that were given it did.
fn any<const N: usize>(outcomes: [Result<()>; N]) -> Result<()> {
    outcomes.into_iter().reduce(Result::or).expect("there is a parser")
}
