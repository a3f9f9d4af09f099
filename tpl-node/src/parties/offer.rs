//! The file by which an outside party offers a treasury its key.

use serde::{Deserialize, Serialize};
use tpl_core::{LedgerId, PartyName, PublicKey, Role, Signature};

use super::provider::Endpoint;
use crate::document::Document;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Offer {
    pub(crate) ledger: LedgerId,
    pub(crate) name: PartyName,
    pub(crate) role: Role,
    pub(crate) key: PublicKey,
    /// The party's earlier key, if this one is to continue it.
    pub(crate) replaces: Option<Predecessor>,
    /// How to reach a provider. It holds a token, which makes the file a secret.
    pub(crate) endpoint: Option<Endpoint>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Predecessor {
    pub(crate) key: PublicKey,
    pub(crate) revoked: bool,
    /// That key's signature on the change.
    pub(crate) consent: Signature,
}

impl Document for Offer {
    const FORMAT: &str = "tpl-offer/1";
}
