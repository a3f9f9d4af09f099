//! What two proofs of assets are compared by.

use std::path::Path;

use rayon::slice::ParallelSliceMut;
use tpl_core::reserves::Claim;
use tpl_core::{Block, Digest, Error, OutPoint, Result, ensure};

use super::entry::Entry;
use super::statement::{Line, Members, Statement};
use crate::commitments::AssetsCommitment;
use crate::proof_file::{self, Input};
use crate::{Key, tags, transcript};

/// The coins and tags of a proof of assets.
#[derive(Default)]
#[non_exhaustive]
pub struct Contents {
    coins: Vec<(OutPoint, Key)>,
    /// A digest of each key's tag. Two proofs share one if both count that key at one block.
    pub tags: Vec<Digest>,
}

impl Contents {
    /// Those of the proof behind `claim`, which this treasury has checked and kept in `folder`.
    /// Empty unless `claim` is about assets, and by this adapter.
    pub fn read(claim: &Claim, folder: &Path) -> Result<Self> {
        let mut contents = Self::default();
        let Some(block) = claim.block.filter(|_| claim.adapter.as_str() == tags::ADAPTER) else {
            return Ok(contents);
        };
        let AssetsCommitment { file, .. } = claim.commitment.parse()?;
        let mut attempt = || -> Result<()> {
            let proof = proof_file::open(&folder.join(file.name()))?;
            let mut input = Input::new(proof, tags::ASSETS_FILE)?;
            let mut members = Members::new(&input.read::<Statement>()?)?;
            while let Some(lines) = members.next_chunk(&mut input)? {
                lines.iter().for_each(|line| contents.add(block, line));
            }
            ensure!(input.finish()? == file, storage, "it does not match its digest");
            Ok(())
        };
        let subject = &claim.subject;
        attempt().map_err(|error| {
            Error::storage(format_args!("the kept proof of {subject}: {error}"))
        })?;
        Ok(contents)
    }

    pub(super) fn add(&mut self, block: Block, Line { member, attached, .. }: &Line<Entry>) {
        self.tags.push(transcript::digest(tags::KEY_TAG, &(block.hash, member.key, attached.tag)));
        self.coins.extend(member.coins.iter().map(|coin| (coin.outpoint, member.key)));
    }

    /// All coins of the set, decoys too.
    pub fn coins(&self) -> impl Iterator<Item = OutPoint> {
        self.coins.iter().map(|(outpoint, _)| *outpoint)
    }

    pub(crate) fn append(&mut self, other: Self) {
        if self.tags.is_empty() {
            *self = other;
        } else {
            self.coins.extend(other.coins);
            self.tags.extend(other.tags);
        }
    }

    /// Keeps each coin once, since domains may share decoys, and refuses one that has two keys.
    /// Both would lock it if their HASH160 collide, which takes only 2^80 steps to arrange.
    pub(crate) fn merge_coins(&mut self) -> Result<()> {
        self.coins.par_sort_unstable();
        self.coins.dedup();
        self.coins.windows(2).find(|pair| pair[0].0 == pair[1].0).map_or(Ok(()), |pair| {
            Err(Error::rejected(format_args!("the coin {} is listed under two keys", pair[0].0)))
        })
    }
}
