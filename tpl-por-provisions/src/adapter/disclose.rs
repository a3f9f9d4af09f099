//! The treasury's side of a view. It needs no key and no chain source.

use std::collections::BTreeSet;

use tpl_core::reserves::{Inquiry, Shown, Subject};
use tpl_core::{Bytes, Error, Result, ensure};

use super::{Asserted, Backing, CLAIM, Context, PeriodProof};
use crate::assertion::{self, Assertion, Sums};
use crate::attested::Witness;
use crate::{balance, limits, tags};

pub(super) fn disclose(
    inquiry: &Inquiry<'_>,
    claims: &[Shown<'_>],
    witnesses: &[Vec<u8>],
) -> Result<PeriodProof> {
    let asked = inquiry.settings.all(CLAIM).iter().map(|text| text.trim().parse());
    let asked: BTreeSet<Assertion> = asked.collect::<Result<_>>()?;
    ensure!(asked.len() <= limits::ASSERTIONS, invalid, "at most {} claims", limits::ASSERTIONS);

    let context = Context::new(inquiry, claims);
    let total = inquiry.exposure.map(|exposure| exposure.total);
    let mut sums = Sums { total, ..Sums::default() };
    let mut proof =
        PeriodProof { version: tags::PROOF_VERSION, attestations: Vec::new(), claims: Vec::new() };
    for (Shown { claim, amount, booked, .. }, witness) in claims.iter().zip(witnesses) {
        let Witness { opening, file, .. } = Witness::decode(witness)?;
        let prove = |amount| assertion::prove_amount(context.of_amount(claim), &opening, amount);
        let amount = amount.map(prove).transpose()?.map(Bytes);
        proof.attestations.push(Backing { file: file.map(Bytes), amount });
        match claim.subject {
            Subject::Domain(_) => {
                let gap = balance::open_gap(&opening, *booked);
                sums.gaps.push(gap.map_err(|error| error.context(&claim.subject)));
                sums.assets.add(&opening)?;
            }
            Subject::Liabilities => sums.liabilities = Some(opening),
            _ => return Err(Error::invalid("only assets and liabilities can be proved")),
        }
    }

    // Liabilities alone are shown for the customers' sake, and bear no claim.
    if context.only_block()?.is_none() {
        return Ok(proof);
    }
    ensure!(
        !asked.is_empty() || claims.iter().all(|shown| shown.amount.is_some()),
        invalid,
        "this view hides the amounts, so say what it is to prove about them: set provisions.{CLAIM} \
         to balance, total, solvent or at-least:BTC"
    );
    for assertion in asked {
        let proved = assertion
            .prove(context.of_assertion(assertion), &sums)
            .map_err(|error| error.context(format_args!("the claim {assertion} cannot be made")))?;
        proof.claims.push(Asserted { claim: assertion.to_string(), proof: Bytes(proved) });
    }
    Ok(proof)
}
