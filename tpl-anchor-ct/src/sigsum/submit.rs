//! The endpoints of a Sigsum log that only a submitter uses. Every error is of the kind "unavailable".

use ::sigsum::Protoleaf;
use tpl_core::Result;

use super::client::Client;
use super::leaf::{Leaf, Message};
use super::proof::{Logged, parse_inclusion};
use crate::head::Head;
use crate::hex_bytes::Hex;
use crate::http::Server;
use crate::keys::PublicKey;

impl Client {
    /// Offers a leaf. A log may drop one that it has only accepted, so offer it until it shows.
    pub(super) fn add(
        &self,
        server: &Server,
        message: &Message,
        leaf: &Leaf,
        submitter: &PublicKey,
        token: Option<&str>,
    ) -> Result<()> {
        let request = Protoleaf {
            message: (*message).into(),
            signature: leaf.signature.0.into(),
            public_key: (*submitter.bytes()).into(),
        };
        let header = token.map(|token| ("sigsum-token", token));
        let answer = server.post("add-leaf", header, request.to_ascii().as_bytes());
        let answer = answer.map_err(|error| self.fault(error))?;
        let advice = match (answer.status, token) {
            (200 | 202, _) => return Ok(()),
            (403 | 429, None) => "; a public log wants a token: see the setting `token_domain`",
            (400 | 403 | 429, Some(_)) => "; check the token's DNS record, or try again later",
            _ => "",
        };
        Err(self.fault(format!("it refused the leaf with {answer}{advice}")))
    }

    /// The log's unchecked proof for a leaf that is known to be under `head`.
    pub(super) fn inclusion(&self, leaf: &Leaf, head: &Head) -> Result<Logged> {
        let (leaf_index, path) = if head.size == 1 {
            (0, Vec::new())
        } else {
            let path = format!("get-inclusion-proof/{}/{}", head.size, Hex(leaf.hash().0));
            parse_inclusion(&self.text(&path)?).map_err(|error| self.fault(error))?
        };
        Ok(Logged { leaf_index, leaf_signature: leaf.signature, path, head: head.clone() })
    }
}
