//! The endpoints of a Sigsum log.
//!
//! Whatever goes wrong here is the log's fault or the network's and proves nothing about a ledger,
//! so every error is of the kind "unavailable".

use std::fmt::Display;

use ::sigsum::Protoleaf;
use tpl_core::{Error, Result};

use super::leaf::{Leaf, Message};
use super::proof::{Logged, parse_head, parse_inclusion};
use crate::head::{Head, Trust};
use crate::hex_bytes::Hex;
use crate::http::{Answer, Server};
use crate::keys::PublicKey;

#[derive(Debug)]
pub(super) struct Client {
    pub(super) server: Server,
    pub(super) trust: Trust,
}

impl Client {
    pub(super) fn fault(&self, cause: impl Display) -> Error {
        Error::unavailable(format!("the Sigsum log at {}: {cause}", self.server))
    }

    fn text(&self, path: &str) -> Result<String> {
        match self.server.get(path).map_err(|error| self.fault(error))? {
            answer @ Answer { status: 200, .. } => Ok(answer.text()),
            answer => Err(self.fault(format!("{path} gave {answer}"))),
        }
    }

    /// The current head. Its signatures are true, but there may be too few for the quorum.
    pub(super) fn head(&self) -> Result<Head> {
        let head = parse_head(&self.text("get-tree-head")?, &self.trust.quorum);
        head.and_then(|head| self.trust.verify(&head).map(|_| head)).map_err(|e| self.fault(e))
    }

    /// At least one of the leaves from `start` up to `end`, unchecked.
    pub(super) fn leaves(&self, start: u64, end: u64) -> Result<Vec<Leaf>> {
        let text: String = self.text(&format!("get-leaves/{start}/{end}"))?;
        let leaves: Option<Vec<Leaf>> = text.lines().map(Leaf::parse).collect();
        leaves
            .filter(|leaves| (1..=end - start).contains(&(leaves.len() as u64)))
            .ok_or_else(|| self.fault(format!("its list of leaves from {start} is malformed")))
    }

    /// Offers a leaf. A log may drop one that it has only accepted, so offer it until it shows.
    pub(super) fn add(
        &self,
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
        let answer = self.server.post("add-leaf", header, request.to_ascii().as_bytes());
        let answer: Answer = answer.map_err(|error| self.fault(error))?;
        let advice: &str = match (answer.status, token) {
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
            let path: String = format!("get-inclusion-proof/{}/{}", head.size, Hex(leaf.hash().0));
            parse_inclusion(&self.text(&path)?).map_err(|error| self.fault(error))?
        };
        Ok(Logged { leaf_index, leaf_signature: leaf.signature, path, head: head.clone() })
    }
}
