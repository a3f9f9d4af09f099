//! The four networks, and what tells a real chain of each from a cheap imitation.

use bitcoin::constants::genesis_block;
use bitcoin::{BlockHash, CompactTarget, Network, Target, Work};

const NETWORKS: [(&str, Network); 4] = [
    ("mainnet", Network::Bitcoin),
    ("testnet4", Network::Testnet4),
    ("signet", Network::Signet),
    ("regtest", Network::Regtest),
];

pub(crate) fn by_name(name: &str) -> Option<Network> {
    NETWORKS.iter().find(|(known, _)| *known == name).map(|(_, network)| *network)
}

pub(crate) fn by_genesis(hash: BlockHash) -> Option<Network> {
    NETWORKS.iter().map(|(_, network)| *network).find(|network| genesis(*network) == hash)
}

pub(crate) fn name(network: Network) -> &'static str {
    NETWORKS.iter().find(|(_, known)| *known == network).map_or("testnet3", |(name, _)| name)
}

pub(crate) fn genesis(network: Network) -> BlockHash {
    genesis_block(network).block_hash()
}

/// Work that the network's chain is known to have passed: the defaults of `-minimumchainwork` in
/// Bitcoin Knots 29.4. Without it, headers mined at the difficulty of 2009 would obey every rule.
pub(crate) fn minimum_work(network: Network) -> Work {
    let work: u128 = match network {
        Network::Bitcoin => 0x1_3e00_2773_74c9_f9ee_adc7_0200,
        Network::Testnet4 => 0x1d6_dce8_651b_6094_e4c1,
        Network::Signet => 0x2b5_17f3_d1a1,
        _ => 0,
    };
    let mut bytes: [u8; 32] = [0; 32];
    bytes[16..].copy_from_slice(&work.to_be_bytes());
    Work::from_be_bytes(bytes)
}

/// The easiest target believed of a recent block that is seen without its ancestors. On mainnet
/// this is a difficulty of about 35 trillion.
pub(crate) fn easiest_recent_target(network: Network) -> Target {
    match network {
        Network::Bitcoin => Target::from_compact(CompactTarget::from_consensus(0x1708_0000)),
        _ => network.params().max_attainable_target,
    }
}

/// What a verdict must say about a network whose blocks cost little.
pub(crate) fn caveat(network: Network) -> Option<String> {
    let name = name(network);
    (network != Network::Bitcoin)
        .then(|| format!("{name} is a test network, whose blocks are cheap to replace or forge"))
}
