//! Which Bitcoin network coins are on.

use std::fmt::{self, Display};

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use crate::{BlockHash, Chain, Result};

const MAINNET: &str = "mainnet";
const KNOWN: [(&str, &str); 5] = [
    (MAINNET, "000000000019d6689c085ae165831e934ff763ae46a2a6c172b3f1b60a8ce26f"),
    ("testnet3", "000000000933ea01ad0ee984209779baaec3ced90fa3f408719526f8d77f4943"),
    ("testnet4", "00000000da84f2bafbbc53dee25a72ae507ff4914b867c565be350b0da8bf043"),
    ("signet", "00000008819873e925422c1ff0f99f7cc9bbb232af63a077a480a3633bee1ef6"),
    ("regtest", "0f9188f13cb7b2c71f2a335e3a4fc328bf5beb436012afca590b1a11466e2206"),
];

/// A Bitcoin network, known by the hash of its first block.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize,
)]
#[serde(transparent)]
pub struct Network(BlockHash);

impl Network {
    /// The network of `chain`.
    pub fn of(chain: &dyn Chain) -> Result<Self> {
        chain.block(0).map(|genesis| Self(genesis.hash))
    }

    /// Whether this is Bitcoin itself. The coins of any other network are worth nothing.
    #[must_use]
    pub fn is_mainnet(self) -> bool {
        self.name() == Some(MAINNET)
    }

    fn name(self) -> Option<&'static str> {
        let genesis = self.0.to_string();
        KNOWN.iter().find(|(_, known)| *known == genesis).map(|(name, _)| *name)
    }
}

impl From<BlockHash> for Network {
    fn from(genesis: BlockHash) -> Self {
        Self(genesis)
    }
}

impl Display for Network {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name().unwrap_or("an unknown network"))
    }
}
