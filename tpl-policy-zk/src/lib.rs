//! The view proof `zk`: a hiding STARK which shows that a table follows from committed events.
//!
//! Each close commits to its events, accounts and labels in Poseidon2 chains. A proof opens those
//! chains inside a circuit, applies the balance rule, and sums the balances into the figures that
//! the table is made of. It is built on [Plonky3](https://github.com/Plonky3/Plonky3), and has no
//! trusted setup. `docs/zero-knowledge.md` states the relation and what leaks.
//!
//! Neither the circuit nor the library's hiding mode has been audited.
#![cfg_attr(
    not(feature = "prover"),
    allow(dead_code, reason = "the prover's steps stand beside the checks that they must match")
)]

mod chain;
mod circuit;
mod format;
mod journal;
pub mod limits;
mod plan;
#[cfg(feature = "prover")]
mod prover;
mod run;
mod stark;
mod statement;
mod tags;
mod verifier;

use tpl_core::{
    Adapter, Digest, Error, ErrorKind, Fold, History, Instance, Json, Progress, Result, Seam,
    Setting, Settings, ViewProof, Witness,
};

#[cfg(feature = "prover")]
use crate::prover::prove_view as prove;

const NAME: &str = "zk";

const FLOOR: Setting = Setting::new(
    "floor",
    "also prove that the unencumbered domains were booked with at least this many BTC after every event",
);

/// The view proof `zk`.
pub const ZK: Adapter = Adapter::new(
    NAME,
    "a zero-knowledge STARK that the table follows from the committed events",
    Seam::ViewProof(&Zk),
)
.with_settings(&[FLOOR]);

tpl_core::register!(ZK);

struct Zk;

impl ViewProof for Zk {
    fn accumulate(&self, witness: &Witness<'_>) -> Result<Box<dyn Fold<Digest>>> {
        Ok(Box::new(journal::Journal::open(witness)))
    }

    fn prove(
        &self,
        instance: Instance<'_>,
        history: &dyn History,
        settings: &Settings,
        progress: &dyn Progress,
    ) -> Result<Json> {
        prove(instance, history, settings, progress)
    }

    fn verify(&self, instance: Instance<'_>, proof: &Json) -> Result<String> {
        let proof = proof.parse_version(format::VERSION).map_err(|error| match error.kind() {
            ErrorKind::Unavailable => error.context("the proof"),
            _ => Error::rejected(format_args!("the proof is malformed: {error}")),
        })?;
        verifier::verify(instance, &proof)
    }
}

#[cfg(not(feature = "prover"))]
fn prove(_: Instance<'_>, _: &dyn History, _: &Settings, _: &dyn Progress) -> Result<Json> {
    Err(Error::unavailable(
        "this build only checks zk proofs: tpl-policy-zk lacks its feature `prover`",
    ))
}
