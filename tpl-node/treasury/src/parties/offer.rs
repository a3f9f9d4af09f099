//! The file by which an outside party offers a treasury its key.

use serde::{Deserialize, Serialize};
use tpl_core::{FileFormat, LedgerId, PartyName, PublicKey, Role, Signature};

use super::provider::Endpoint;
use crate::document::Document;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Offer {
    pub ledger: LedgerId,
    pub name: PartyName,
    pub role: Role,
    pub key: PublicKey,
    /// The party's earlier keys, oldest first, if this key continues them. All are listed, since
    /// the treasury may have missed an offer.
    pub replaces: Vec<Predecessor>,
    /// How to reach a provider. It holds a token, which makes the file a secret.
    pub endpoint: Option<Endpoint>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Predecessor {
    pub key: PublicKey,
    pub revoked: bool,
    /// The old key's signature on the change to the next one.
    pub consent: Signature,
}

impl Document for Offer {
    const FORMAT: FileFormat = FileFormat::new("tpl-offer", 1);
}
