//! The file by which an outside party offers a treasury its key.

use serde::{Deserialize, Serialize};
use tpl_core::{FileFormat, LedgerId, PartyName, PublicKey, Role, Signature};

use super::provider::Endpoint;
use crate::document::Document;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Offer {
    pub(crate) ledger: LedgerId,
    pub(crate) name: PartyName,
    pub(crate) role: Role,
    pub(crate) key: PublicKey,
    /// If this key is to continue the party's earlier ones, all of those, oldest first. The treasury
    /// may have missed an offer, and the newest must serve all the same.
    pub(crate) replaces: Vec<Predecessor>,
    /// How to reach a provider. It holds a token, which makes the file a secret.
    pub(crate) endpoint: Option<Endpoint>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Predecessor {
    pub(crate) key: PublicKey,
    pub(crate) revoked: bool,
    /// That key's signature on the change to the next.
    pub(crate) consent: Signature,
}

impl Document for Offer {
    const FORMAT: FileFormat = FileFormat::new("tpl-offer", 1);
}
