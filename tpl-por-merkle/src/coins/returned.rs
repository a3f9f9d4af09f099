//! The PSBTs that signers send back.

use std::collections::BTreeMap;

use bitcoin::Psbt;
use tpl_core::Script;

use super::{Challenge, Fault, Ownership};
use crate::message::{Refusal, psbt};

/// Signed PSBTs by address. The signers of a multisig address may each return their own copy.
#[derive(Debug, Default)]
pub struct ReturnedPsbts(BTreeMap<Script, Vec<Psbt>>);

impl ReturnedPsbts {
    /// Takes one file. A request that nobody has signed is passed over.
    pub fn add(&mut self, file: &[u8]) -> Result<(), Refusal> {
        let copy = psbt::read(file)?;
        let script = Script::from_bytes(psbt::script(&copy)?.into_bytes());
        if psbt::is_signed(&copy) {
            self.0.entry(script).or_default().push(copy);
        }
        Ok(())
    }

    /// Combines and finalizes each address's copies. Those that fail are added to `faults`.
    pub fn finish(self, challenge: &Challenge, faults: &mut Vec<Fault>) -> Vec<Ownership> {
        let message = challenge.message();
        let mut ownerships = Vec::new();
        for (script, copies) in self.0 {
            match psbt::signature(copies, &message) {
                Ok(one) => {
                    ownerships.push(Ownership { script, signatures: vec![one], multisig: None })
                }
                Err(refusal) => faults.push(challenge.network.fault(&script, refusal)),
            }
        }
        ownerships
    }
}
