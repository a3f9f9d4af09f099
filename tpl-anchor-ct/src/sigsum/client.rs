//! The endpoints of a Sigsum log that a verifier reads.
//!
//! Whatever goes wrong here is the log's fault or the network's and proves nothing about a ledger,
//! so every error is of the kind "unavailable".

use std::fmt::Display;

use tpl_core::{Error, Result};

use super::leaf::Leaf;
use super::proof::parse_head;
use crate::head::{Head, Trust};
use crate::site::{Answer, Site};

#[derive(Debug)]
pub(super) struct Client {
    pub(super) server: Box<dyn Site>,
    pub(super) trust: Trust,
}

impl Client {
    pub(super) fn fault(&self, cause: impl Display) -> Error {
        Error::unavailable(format!("the Sigsum log at {}: {cause}", self.server))
    }

    pub(super) fn text(&self, path: &str) -> Result<String> {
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
        let text = self.text(&format!("get-leaves/{start}/{end}"))?;
        let leaves: Option<Vec<Leaf>> = text.lines().map(Leaf::parse).collect();
        leaves
            .filter(|leaves| (1..=end - start).contains(&(leaves.len() as u64)))
            .ok_or_else(|| self.fault(format!("its list of leaves from {start} is malformed")))
    }
}
