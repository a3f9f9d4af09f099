//! What is public about a run of periods, as the circuit takes it; and the check of its segments.

use std::array;

use p3_field::PrimeCharacteristicRing;
use rayon::prelude::*;
use tpl_core::{Balance, Bytes, Digest, Error, HashAlgorithm, Name, Result, ensure};

use crate::chain::{self, EMPTY, F, Head};
use crate::circuit::{Circuit, Key, Public, Shape, Word};
use crate::format::{Claims, Commitments};
use crate::plan::Plan;
use crate::{stark, tags};

pub(crate) struct Statement {
    pub(crate) circuit: Circuit,
    pub(crate) plan: Plan,
    /// Binds the claims and their setting. Every challenge depends on it.
    pub(crate) digest: Digest,
    pub(crate) key: Key<F>,
    pub(crate) floor: Balance,
    /// The chain of every commitment and figure, in the order in which the circuit puts them out.
    outputs: Head,
}

impl Statement {
    /// `setting` is a digest of the ledger, the policy and the periods that `claims` are about.
    pub(crate) fn new(
        hash: HashAlgorithm,
        setting: Digest,
        policy: &Name,
        shape: Shape,
        plan: Plan,
        claims: &Claims,
    ) -> Result<Self> {
        let mut opening = match &claims.before {
            Some(before) => chain::from_digest(before.accounts)?,
            // Genesis: no account, and nothing to hide.
            None => chain::extend(EMPTY, chain::seal(&EMPTY)),
        };
        let mut outputs = EMPTY;
        for period in &claims.periods {
            let Commitments { events, accounts, labels } = &period.commitments;
            let labels = labels.get(policy).ok_or_else(|| {
                Error::rejected(format_args!("a slot has no labels for the policy {policy}"))
            })?;
            let closing = chain::from_digest(*accounts)?;
            let heads =
                [chain::from_digest(*events)?, opening, closing, chain::from_digest(*labels)?];
            let figures = period.figures.iter().map(|figure| chain::parts(chain::biased(*figure)));
            let blocks = heads
                .iter()
                .map(chain::commitment)
                .chain(figures.map(|parts| chain::figure(&parts)));
            outputs = blocks.fold(outputs, chain::extend);
            opening = closing;
        }
        let digest = hash.tagged(tags::STATEMENT, &(setting, claims));
        // Drawn after the commitments, which fix every entry that the key will fingerprint.
        let mut elements = stark::draw(hash.tagged(tags::KEY, &digest));
        let key = array::from_fn(|_| array::from_fn(|_| elements()));
        let floor = claims.floor.unwrap_or(Balance::from_sat(i64::MIN));
        Ok(Self { circuit: Circuit::new(shape), plan, digest, key, floor, outputs })
    }

    /// The public values of the segment `index`, which lies between two `links`.
    pub(crate) fn public(&self, index: usize, links: [Head; 2]) -> Vec<F> {
        let public = Public {
            key: self.key,
            floor: Word::of(chain::biased(self.floor)).limbs(),
            links,
            outputs: self.outputs,
            is_first: F::from_bool(index == 0),
            is_last: F::from_bool(index + 1 == self.plan.segments),
        };
        public.into_values()
    }

    pub(crate) fn verify(&self, links: &[Digest], segments: &[Bytes]) -> Result<()> {
        ensure!(
            segments.len() == self.plan.segments && links.len() == segments.len() + 1,
            rejected,
            "the proof does not have the {} segments that the policy's capacity takes, with their links",
            self.plan.segments
        );
        let check = |(index, proof): (usize, &Bytes)| {
            let links = [chain::from_digest(links[index])?, chain::from_digest(links[index + 1])?];
            let public = self.public(index, links);
            stark::verify(&self.circuit, self.digest, self.plan.rows, proof, &public)
                .map_err(|error| error.context(format_args!("segment {}", index + 1)))
        };
        segments.par_iter().enumerate().map(check).find_first(Result::is_err).unwrap_or(Ok(()))
    }
}
