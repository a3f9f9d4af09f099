//! Whether coins existed at a block and the signers could spend them. The treasury runs this before
//! it logs an attestation, and a verifier runs the same.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use bitcoin::{absolute, relative};
use borsh::{BorshDeserialize, BorshSerialize};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tpl_core::{Block, Bytes, Chain, Coin, Digest, OutPoint, Result, Script};

use super::{Challenge, Fault, HeldCoin};
use crate::message::{self, Control, Refusal, Signed};
use crate::tags;

/// What the holder of an address answers to a challenge.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct Ownership {
    /// The address's output script.
    pub script: Script,
    /// One signature of any format, or the message signatures that go with `multisig`.
    pub signatures: Vec<String>,
    /// The m-of-n script behind the address, if the signatures are those of its keys.
    pub multisig: Option<Script>,
}

fn as_bitcoin(script: &Script) -> &bitcoin::Script {
    bitcoin::Script::from_bytes(script.as_bytes())
}

impl Ownership {
    /// Checks the signatures on `message` by the rules of their format alone.
    pub fn verify_as_given(&self, message: &str) -> Result<Signed, Refusal> {
        let (script, message) = (as_bitcoin(&self.script), message.as_bytes());
        match (&self.multisig, &self.signatures[..]) {
            (Some(multisig), all) => {
                message::verify_multisig(script, message, as_bitcoin(multisig), all)
            }
            (None, [only]) => message::verify(script, message, only),
            (None, []) => Err(Refusal::Malformed("it is empty".to_owned())),
            (None, _) => {
                Err(Refusal::Malformed("several signatures need their multisig script".to_owned()))
            }
        }
    }

    /// The same, but a script that took no key is refused, which BIP-322 accepts.
    pub fn verify(&self, message: &str) -> Result<Signed, Refusal> {
        let signed = self.verify_as_given(message)?;
        if controls(&signed).any(|control| control.signatures == 0) {
            return Err(Refusal::Invalid(
                "anyone can satisfy this script, so it shows no ownership".to_owned(),
            ));
        }
        Ok(signed)
    }

    pub(super) fn digest(&self) -> Digest {
        tags::digest(tags::OWNERSHIP, self)
    }
}

fn controls(signed: &Signed) -> impl Iterator<Item = &Control> {
    [&signed.control].into_iter().chain(signed.funds.iter().map(|fund| &fund.control))
}

/// The scripts that valid signatures speak for, each by the digests of those signatures.
pub(super) struct Controlled(BTreeMap<Script, BTreeMap<Digest, Control>>);

impl Controlled {
    /// Verifies `ownerships` on all cores. Those that fail are added to `faults`.
    pub(super) fn new(
        challenge: &Challenge,
        ownerships: &[Ownership],
        faults: &mut Vec<Fault>,
    ) -> Self {
        let message = challenge.message();
        let outcomes: Vec<_> =
            ownerships.par_iter().map(|each| (each.digest(), each.verify(&message))).collect();
        let mut scripts: BTreeMap<Script, BTreeMap<Digest, Control>> = BTreeMap::new();
        for (ownership, (digest, outcome)) in ownerships.iter().zip(outcomes) {
            match outcome {
                // Each input of a proof of funds signs the message, and so speaks for its script.
                Ok(signed) => controls(&signed).for_each(|control| {
                    let script = Script::from_bytes(control.script.to_bytes());
                    scripts
                        .entry(script)
                        .or_default()
                        .entry(digest)
                        .or_insert_with(|| control.clone());
                }),
                Err(refusal) => faults.push(challenge.network.fault(&ownership.script, refusal)),
            }
        }
        Self(scripts)
    }

    /// The signature for `script` with the fewest time locks.
    pub(super) fn best(&self, script: &Script) -> Option<(Digest, &Control)> {
        let all = self.0.get(script)?.iter().map(|(digest, control)| (*digest, control));
        all.min_by_key(|(_, control)| control.after.len() + control.older.len())
    }

    pub(super) fn by(&self, script: &Script, ownership: &Digest) -> Option<&Control> {
        self.0.get(script)?.get(ownership)
    }
}

/// Holds each coin against `chain`, and the time locks of its signature, if any, against the block.
pub(super) fn check_on_chain(
    challenge: &Challenge,
    coins: &[(&HeldCoin, Option<&Control>)],
    chain: &dyn Chain,
    evidence: &Bytes,
    faults: &mut Vec<Fault>,
) -> Result<()> {
    let outpoints: Vec<OutPoint> = coins.iter().map(|(coin, _)| coin.outpoint).collect();
    let mut found = chain.coins_at(challenge.block, &outpoints, evidence)?.into_iter();
    // Each block is asked for once, however many coins and locks depend on it.
    let mut times_s = BTreeMap::new();
    let mut time_at_s = |height: u32| -> Result<i64> {
        Ok(match times_s.entry(height) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(unknown) => *unknown.insert(chain.block(height)?.time.to_unix()),
        })
    };
    for (coin, control) in coins {
        let (outpoint, height) = (coin.outpoint, challenge.block.height);
        let cause = match found.next().flatten() {
            None => format!("the coin {outpoint} was not unspent at block {height}"),
            Some(real) if real.script != coin.script => {
                format!(
                    "the coin {outpoint} belongs to {}",
                    challenge.network.address(&real.script)
                )
            }
            Some(real) if real.value_sat != coin.value_sat => {
                format!(
                    "the coin {outpoint} holds {} satoshis, not {}",
                    real.value_sat, coin.value_sat
                )
            }
            Some(real) => match control {
                Some(control) if !is_unlocked(control, &real, challenge.block, &mut time_at_s)? => {
                    format!(
                        "the signers could not spend the coin {outpoint} at block {height}: their time lock had not passed"
                    )
                }
                _ => continue,
            },
        };
        faults.push(challenge.network.fault(&coin.script, cause));
    }
    Ok(())
}

/// Whether the block after `block` could spend `coin` by this path. Locks by time are held against
/// the times in headers, which run about an hour ahead of the medians that consensus uses.
fn is_unlocked(
    control: &Control,
    coin: &Coin,
    block: Block,
    time_at_s: &mut impl FnMut(u32) -> Result<i64>,
) -> Result<bool> {
    let now_s = block.time.to_unix();
    let mut unlocked = control.after.iter().all(|lock| match lock {
        absolute::LockTime::Blocks(height) => height.to_consensus_u32() <= block.height,
        absolute::LockTime::Seconds(time) => i64::from(time.to_consensus_u32()) < now_s,
    });
    for lock in &control.older {
        unlocked &= match lock {
            relative::LockTime::Blocks(age) => {
                u64::from(coin.height) + u64::from(age.value()) <= u64::from(block.height) + 1
            }
            relative::LockTime::Time(age) => {
                time_at_s(coin.height)? + 512 * i64::from(age.value()) <= now_s
            }
        };
    }
    Ok(unlocked)
}
