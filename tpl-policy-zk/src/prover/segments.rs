//! Traces and proves the segments of a statement.

use rayon::prelude::*;
use tpl_core::{Balance, Bytes, Digest, Result};

use crate::chain::{self, Head};
use crate::circuit::{Segment, Step, Tracer};
use crate::stark;
use crate::statement::Statement;

impl Statement {
    /// Starts on the trace of a ledger whose unencumbered exposure opens at `unencumbered`.
    pub(crate) fn tracer(&self, unencumbered: Balance) -> Tracer<'_> {
        Tracer::new(self.circuit.shape(), self.key, self.floor, unencumbered)
    }

    /// Returns the links and the proofs of `segments`. Calls `proved` after each.
    pub(crate) fn prove(
        &self,
        mut tracer: Tracer<'_>,
        segments: &[Vec<Step>],
        proved: &(dyn Fn() + Sync),
    ) -> Result<(Vec<Digest>, Vec<Bytes>)> {
        // Traces are made in turn and only when a core is free, so memory is bounded by the cores.
        let traces = segments.iter().map(|steps| tracer.segment(steps)).enumerate();
        let proofs = traces.par_bridge().map(|(index, Segment { trace, links })| {
            let proof =
                stark::prove(&self.circuit, self.digest, trace, &self.public(index, links))?;
            proved();
            Ok((index, links, proof))
        });
        let mut proofs: Vec<(usize, [Head; 2], Bytes)> = proofs.collect::<Result<_>>()?;
        proofs.sort_by_key(|(index, ..)| *index);
        let first = proofs.first().map(|(_, [before, _], _)| *before);
        let links = first.into_iter().chain(proofs.iter().map(|(_, [_, after], _)| *after));
        let links: Vec<Digest> = links.map(chain::to_digest).collect();
        Ok((links, proofs.into_iter().map(|(.., proof)| proof).collect()))
    }
}
