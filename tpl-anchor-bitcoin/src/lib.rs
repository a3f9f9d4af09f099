//! Anchors a Treasury Proof Ledger on Bitcoin, and reads the chain for verifiers and for proofs of
//! reserves.
//!
//! Anchors form a chain of spends: the identity names a first outpoint, and each anchor spends the
//! one before. Bitcoin's own rule against double spending then leaves room for one history only.
//! Facts about the chain come from a Bitcoin Core node, an Esplora server or a file of headers.
//! `docs/bitcoin.md` is the manual.
#![cfg_attr(
    not(feature = "publish"),
    allow(
        dead_code,
        reason = "a source's calls for the publisher stand beside those for the verifier"
    )
)]

mod chain;
mod commitment;
mod evidence;
mod headers;
mod limits;
mod network;
mod proof;
#[cfg(feature = "publish")]
mod publish;
mod settings;
mod source;
mod spv;
#[cfg(feature = "conformance")]
mod stand_in;
mod tags;
mod text;
mod verify;
#[cfg(not(feature = "publish"))]
mod without_publisher;

use std::io::Write;

#[cfg(feature = "conformance")]
use tpl_core::conformance::Fixture;
use tpl_core::{
    Adapter, Anchor, AnchorBackend, AnchorClaim, AnchorFinding, Block, Chain, ChainBackend, Error,
    Inputs, Result, Seam, Settings, Workspace,
};

use crate::chain::SourceChain;
use crate::internal::Bitcoin;
#[cfg(feature = "publish")]
use crate::publish::{configure, create, open};
use crate::source::{HOW_TO_GIVE_ONE, Source};
#[cfg(not(feature = "publish"))]
use crate::without_publisher::{configure, create, open};

/// The anchor adapter `bitcoin`.
pub const ANCHOR: Adapter = {
    let adapter = Adapter::new(
        "bitcoin",
        "a chain of spends on Bitcoin, by OP_RETURN or Taproot",
        Seam::Anchor(&Bitcoin),
    )
    .with_settings(settings::ALL);
    #[cfg(feature = "conformance")]
    let adapter = adapter.with_fixture(Fixture::Anchor(&stand_in::StandIn));
    adapter
};

/// The chain adapter `bitcoin`.
pub const CHAIN: Adapter = Adapter::new(
    "bitcoin",
    "a Bitcoin Core node, an Esplora server or a headers file",
    Seam::Chain(&Bitcoin),
)
.with_settings(settings::OF_SOURCE);

tpl_core::register!(ANCHOR);
tpl_core::register!(CHAIN);

/// What the command line and the tests need. It is no part of the API.
#[doc(hidden)]
pub mod internal {
    #[cfg(feature = "publish")]
    pub use crate::publish::signer::{add_signatures, finish, parse as parse_psbt};
    pub use crate::tags::HEADERS_FILE;

    /// Implements both adapters.
    #[derive(Clone, Copy, Debug)]
    pub struct Bitcoin;
}

impl AnchorBackend for Bitcoin {
    fn create(&self, workspace: &dyn Workspace, settings: &Settings) -> Result<()> {
        create(workspace, settings)
    }

    fn configure(&self, workspace: &dyn Workspace, settings: &Settings) -> Result<()> {
        configure(workspace, settings)
    }

    fn open<'a>(&self, workspace: &'a dyn Workspace) -> Result<Box<dyn Anchor + 'a>> {
        open(workspace)
    }

    fn verify(&self, claim: AnchorClaim<'_>) -> Result<AnchorFinding> {
        verify::verify(claim)
    }
}

impl ChainBackend for Bitcoin {
    fn connect(&self, settings: &Settings) -> Result<Box<dyn Chain>> {
        connect(settings, None)
    }

    fn connect_through(&self, settings: &Settings, inputs: &Inputs) -> Result<Box<dyn Chain>> {
        connect(settings, Some(inputs))
    }
}

fn connect(settings: &Settings, inputs: Option<&Inputs>) -> Result<Box<dyn Chain>> {
    // Whatever is wrong with one's own settings, it must not count against another's proof.
    Ok(Box::new(SourceChain(required_source(settings, inputs).map_err(Error::unavailable)?)))
}

/// Writes the best chain of the source that `settings` name as a headers file, checking each header
/// on the way. Returns the last block.
pub fn export_headers(settings: &Settings, to: &mut dyn Write) -> Result<Block> {
    let source = required_source(settings, None)?;
    let (height, header) = headers::export(source.as_ref(), to)?;
    chain::block(height, header)
}

fn required_source(settings: &Settings, inputs: Option<&Inputs>) -> Result<Box<dyn Source>> {
    source::open(settings, inputs)?.ok_or_else(|| {
        Error::unavailable(format!("no source for Bitcoin was given; {HOW_TO_GIVE_ONE}"))
    })
}
