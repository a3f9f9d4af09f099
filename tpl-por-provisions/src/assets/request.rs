//! The request that a node writes, and the answer that the holder of the keys makes of it.
//!
//! The node chooses all blinding factors. So it can open the sum later without the keys, and the
//! answer is nothing but the public proof.

use std::collections::BTreeSet;
use std::io::{Read, Write};

use borsh::{BorshDeserialize, BorshSerialize};
use curve25519_dalek::Scalar;
use rayon::prelude::*;
use subtle::{Choice, ConditionallySelectable};
use tpl_core::{Error, Progress, Result};
use zeroize::Zeroizing;

use super::entry::{Entry, Instance, Witness};
use super::statement::{Line, Members, Statement};
use crate::pedersen::Opening;
use crate::proof_file::{Input, Output};
use crate::transcript::Seed;
use crate::{Key, Keyring, tags};

/// The part of a request that must not be published: it tells our keys from the decoys.
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct Secrets {
    /// Fresh for each request.
    pub(crate) blinding_seed: Seed,
    /// The same for each request of one domain at one block. If a second proof gave the decoys
    /// new tags, the tags that stayed would be ours.
    pub(crate) tag_seed: Seed,
    pub(crate) ours: BTreeSet<Key>,
}

impl Secrets {
    fn blinding(&self, key: Key) -> Zeroizing<Scalar> {
        self.blinding_seed.derive(tags::ENTRY_BLINDING, &key).ristretto_scalar()
    }

    pub(crate) fn witness(&self, key: Key, keyring: &Keyring) -> Witness {
        let is_ours = Choice::from(u8::from(self.ours.contains(&key)));
        let decoy = self.tag_seed.derive(tags::DECOY_EXPONENT, &key).secp_scalar();
        let private = keyring.get(key).unwrap_or(&k256::Scalar::ZERO);
        let exponent = Zeroizing::new(k256::Scalar::conditional_select(&decoy, private, is_ours));
        Witness { is_ours, blinding: self.blinding(key), exponent }
    }
}

/// A request for a proof of assets, read up to its list of members.
pub struct Request<R> {
    statement: Statement,
    secrets: Secrets,
    members: Members,
    input: Input<R>,
}

/// A damaged request is bad input, not a failed proof.
fn bad_request(error: Error) -> Error {
    Error::invalid(format_args!("the request is not usable: {error}"))
}

impl<R: Read> Request<R> {
    /// Reads the head of a request file.
    pub fn read(reader: R) -> Result<Self> {
        let attempt = || -> Result<Self> {
            let mut input = Input::new(reader, tags::REQUEST_FILE)?;
            let (statement, secrets) = input.read()?;
            Ok(Self { members: Members::new(&statement)?, statement, secrets, input })
        };
        attempt().map_err(bad_request)
    }

    /// What is to be proved.
    #[must_use]
    pub fn statement(&self) -> &Statement {
        &self.statement
    }

    /// The keys whose coins are to be counted.
    #[must_use]
    pub fn our_keys(&self) -> &BTreeSet<Key> {
        &self.secrets.ours
    }

    /// Writes the proof, on all cores. If this fails, what was written is of no use.
    pub fn answer(
        mut self,
        keyring: &Keyring,
        out: impl Write,
        progress: &dyn Progress,
    ) -> Result<()> {
        if self.secrets.ours.iter().any(|key| keyring.get(*key).is_none()) {
            return Err(self.name_missing_keys(keyring)?);
        }
        let fresh = Seed::random()?;
        let (statement, block) = (self.statement.digest(), self.statement.block.hash);
        let mut output = Output::new(out, tags::ASSETS_FILE)?;
        output.write(&self.statement)?;
        let mut done: u64 = 0;
        while let Some(lines) = self.next_chunk()? {
            let secrets = &self.secrets;
            let entries = lines.par_iter().map(|Line { index, member, .. }| {
                Instance { statement, block, index: *index, member }
                    .prove(&secrets.witness(member.key, keyring), &fresh)
            });
            let entries: Vec<Entry> = entries.collect::<Result<_>>().map_err(bad_request)?;
            for (line, entry) in lines.iter().zip(&entries) {
                output.write(&(&line.member, entry))?;
            }
            done += lines.len() as u64;
            progress.report(done, self.statement.keys.into());
        }
        self.input.finish().map_err(bad_request)?;
        output.finish().map(drop)
    }

    /// What the sum of a faithful answer hides.
    pub(crate) fn opening(mut self) -> Result<Opening> {
        let mut sum = Opening::default();
        while let Some(lines) = self.next_chunk()? {
            for Line { member, .. } in lines {
                let is_ours = self.secrets.ours.contains(&member.key);
                let value_sat = u64::from(is_ours) * member.balance_sat();
                sum.add(&Opening { value_sat, blinding: *self.secrets.blinding(member.key) })?;
            }
        }
        self.input.finish().map_err(bad_request)?;
        Ok(sum)
    }

    fn next_chunk(&mut self) -> Result<Option<Vec<Line<()>>>> {
        self.members.next_chunk(&mut self.input).map_err(bad_request)
    }

    fn name_missing_keys(mut self, keyring: &Keyring) -> Result<Error> {
        let mut coins = Vec::new();
        while let Some(lines) = self.next_chunk()? {
            for Line { member, .. } in lines {
                let key = member.key;
                if self.secrets.ours.contains(&key) && keyring.get(key).is_none() {
                    let name = |outpoint| format!("\n  {outpoint} (key {key})");
                    coins.extend(member.coins.iter().map(|coin| name(coin.outpoint)));
                }
            }
        }
        Ok(Error::invalid(format_args!(
            "no private key was given for these coins. Add their keys, derive more addresses, or \
             leave them out of the request; a Taproot coin needs the key of its key path:{}",
            coins.concat()
        )))
    }
}
