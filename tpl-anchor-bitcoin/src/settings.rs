//! The settings of the adapter `bitcoin`.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use tpl_core::{Result, Setting, Settings, ensure};

/// The source's settings come first, then the anchor's.
pub(crate) const ALL: &[Setting] = &[
    Setting::new("rpc", "a Bitcoin Core node, such as http://127.0.0.1:8332"),
    Setting::new("cookie", "the node's .cookie file, or any file that holds USER:PASSWORD"),
    Setting::new("user", "the node's RPC user, in place of a cookie"),
    Setting::new("password", "the node's RPC password, in place of a cookie"),
    Setting::new("esplora", "an Esplora server, up to and including /api"),
    Setting::new("headers", "a file from `tpl headers export`, to verify offline"),
    Setting::new("min_work", "the least chain work that a headers file must hold, in hex"),
    Setting::new("search_mb", "the block data that a node may read to find a spend (32000)"),
    Setting::new("scan_range", "the addresses that a * in a descriptor stands for (1000)"),
    Setting::new("network", "mainnet, testnet4, signet or regtest (what the source follows)"),
    Setting::new("commitment", "op-return or taproot (op-return)"),
    Setting::new(
        "confirmations",
        "the blocks that make an anchor final (6); a verifier can raise it",
    ),
    Setting::new(
        "descriptor",
        "the public descriptor of an outside signer (a key of the ledger's own)",
    ),
    Setting::new("allow_mainnet", "true allows spending real coins on fees (false)"),
    Setting::new("fee_rate", "the rate to start from, in sat/vB (the source's estimate)"),
    Setting::new("max_fee_rate", "the rate that is never exceeded, in sat/vB (100)"),
    Setting::new("fee_target_blocks", "the blocks within which the estimate aims to confirm (6)"),
    Setting::new("bump_after_blocks", "the blocks an anchor waits before its fee is raised (6)"),
];

/// The settings that say where facts about the chain come from.
pub(crate) const OF_SOURCE: &[Setting] = ALL.split_at(9).0;

/// The whole number under `key`, which must lie in `range`.
pub(crate) fn number<T>(
    settings: &Settings,
    key: &str,
    range: RangeInclusive<T>,
) -> Result<Option<T>>
where
    T: FromStr + PartialOrd + Display,
{
    let Some(text) = settings.get(key) else { return Ok(None) };
    let value = text.trim().parse().ok().filter(|value| range.contains(value));
    let (least, most) = (range.start(), range.end());
    ensure!(
        value.is_some(),
        invalid,
        "the setting {key} must be a whole number from {least} to {most}"
    );
    Ok(value)
}
