//! The message that the holders of the coins sign.

use std::fmt::{self, Display};
use std::str::FromStr;

use bitcoin::Address;
use bitcoin::address::NetworkUnchecked;
use bitcoin::constants::genesis_block;
use serde::{Deserialize, Serialize};
use tpl_core::reserves::{Claim, Subject};
use tpl_core::{Block, Chain, Digest, DomainName, Error, Json, LedgerId, Result, Script, ensure};

use super::Fault;
use crate::limits::MAX_NONCE_CHARS;
use crate::{MERKLE, name_of};

/// Each network, spelled as an anchor's is.
const NETWORKS: [(&str, bitcoin::Network); 5] = [
    ("mainnet", bitcoin::Network::Bitcoin),
    ("testnet3", bitcoin::Network::Testnet),
    ("testnet4", bitcoin::Network::Testnet4),
    ("signet", bitcoin::Network::Signet),
    ("regtest", bitcoin::Network::Regtest),
];

/// A Bitcoin network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Network(pub(super) bitcoin::Network);

impl Network {
    /// The one whose coins are worth something.
    pub const MAIN: Self = Self(bitcoin::Network::Bitcoin);

    /// The network of `chain`, by its first block.
    pub fn of(chain: &dyn Chain) -> Result<Self> {
        let first = chain.block(0)?.hash.to_string();
        (NETWORKS.into_iter())
            .find(|(_, known)| genesis_block(known).block_hash().to_string() == first)
            .map(|(_, known)| Self(known))
            .ok_or_else(|| Error::unavailable(format_args!("no known network begins with {first}")))
    }

    /// The output script of `address`, which must be of this network.
    pub fn script(self, address: &str) -> Result<Script> {
        let parsed = parse(address)?;
        ensure!(
            parsed.is_valid_for_network(self.0),
            invalid,
            "it is an address of another network than {self}"
        );
        Ok(Script::from_bytes(parsed.assume_checked().script_pubkey().into_bytes()))
    }

    /// The output script of `address`, of whichever network.
    pub fn any_script(address: &str) -> Result<Script> {
        Ok(Script::from_bytes(parse(address)?.assume_checked().script_pubkey().into_bytes()))
    }

    /// The address of `script`, or its hex if it has none.
    #[must_use]
    pub fn address(self, script: &Script) -> String {
        Address::from_script(bitcoin::Script::from_bytes(script.as_bytes()), self.0)
            .map_or_else(|_| script.to_string(), |address| address.to_string())
    }

    /// A fault of the address of `script`.
    pub fn fault(self, script: &Script, cause: impl Display) -> Fault {
        Fault { address: self.address(script), cause: cause.to_string() }
    }
}

fn parse(address: &str) -> Result<Address<NetworkUnchecked>> {
    (address.trim().parse())
        .map_err(|_| Error::invalid("it is not a Bitcoin address; check that it was copied whole"))
}

impl Display for Network {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let found = NETWORKS.iter().find(|(_, known)| *known == self.0);
        formatter.write_str(found.expect("each network comes from the table").0)
    }
}

impl FromStr for Network {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = NETWORKS.into_iter().find(|(name, _)| *name == text);
        found.map(|(_, known)| Self(known)).ok_or_else(|| {
            Error::invalid(format_args!(
                "unknown network {text:?}: use mainnet, testnet3, testnet4, signet or regtest"
            ))
        })
    }
}

impl From<Network> for String {
    fn from(network: Network) -> Self {
        network.to_string()
    }
}

impl TryFrom<String> for Network {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

/// A word of an auditor's choosing, which shows that signatures were made after they chose it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Nonce(String);

impl TryFrom<String> for Nonce {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
        ensure!(
            (1..=MAX_NONCE_CHARS).contains(&text.len()) && text.bytes().all(is_plain),
            invalid,
            "a nonce is 1 to {MAX_NONCE_CHARS} letters, digits, dots, hyphens or underscores"
        );
        Ok(Self(text))
    }
}

impl FromStr for Nonce {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.to_owned().try_into()
    }
}

impl Display for Nonce {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// What one round of ownership signatures is for. They are good for nothing else.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Challenge {
    /// The ledger.
    pub ledger: LedgerId,
    /// The network of the coins.
    pub network: Network,
    /// The domain that holds them.
    pub domain: DomainName,
    /// The block at which they are proved. Nobody can sign its hash before it is mined.
    pub block: Block,
    /// The auditor's nonce, if there is one.
    pub nonce: Option<Nonce>,
}

/// The commitment of a claim: the root, and what the claim does not say of the challenge.
#[derive(Serialize, Deserialize)]
struct Commitment {
    network: Network,
    nonce: Option<Nonce>,
    coins: Digest,
}

impl Challenge {
    /// The text to sign: one line, for the sake of small screens. The domain, the only free text,
    /// comes last, so that no two challenges share a message.
    #[must_use]
    pub fn message(&self) -> String {
        let Self { ledger, network, domain, block, nonce } = self;
        let nonce = nonce.as_ref().map(|nonce| format!(" nonce={nonce}")).unwrap_or_default();
        format!(
            "TPL reserves 1 ledger={ledger} network={network} block={}{nonce} domain={domain}",
            block.hash
        )
    }

    pub(super) fn claim(&self, coins: Digest) -> Result<Claim> {
        let commitment =
            Json::of(&Commitment { network: self.network, nonce: self.nonce.clone(), coins })?;
        Ok(Claim::on_chain(self.domain.clone(), name_of(&MERKLE), self.block, commitment))
    }

    /// The challenge behind `claim`, and the commitment to its coins.
    pub(super) fn of(ledger: LedgerId, claim: &Claim) -> Result<(Self, Digest)> {
        let (Subject::Domain(domain), Some(block), None) =
            (&claim.subject, claim.block, &claim.signer)
        else {
            return Err(Error::rejected("an attestation of coins has a block and no signer"));
        };
        let Commitment { network, nonce, coins } = claim.commitment.parse()?;
        Ok((Self { ledger, network, domain: domain.clone(), block, nonce }, coins))
    }
}
