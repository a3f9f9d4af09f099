//! The contract of a [`ViewProof`].

use std::fmt::Display;

use super::case::{self, Clause, must_reject};
use super::company::Company;
use super::{Case, Lab, policy, tamper};
use crate::{
    Adapter, Balance, Digest, Error, Instance, Json, Proof, Result, Row, Slot, View, ViewProof,
    ensure,
};

struct Trial {
    lab: Lab,
    adapter: Adapter,
    prover: &'static dyn ViewProof,
    company: Company,
    view: View,
    proof: Json,
}

const CLAUSES: &[Clause<Trial>] = &[
    ("a proved view verifies", |trial| trial.company.verify(&trial.company.file(&trial.view)?)),
    ("a replay gives the same slots", |trial| trial.company.audit()),
    ("slots are blinded", blinded),
    ("another total is rejected", other_total),
    ("every row and cell follows from the proof", other_rows),
    ("another slot is rejected", other_slot),
    ("another range of periods is rejected", other_range),
    ("every part of the proof is checked", proof),
];

/// A company with the policy that the lab has view proofs prove, and no event yet.
pub(super) fn company(lab: &Lab, adapter: Adapter) -> Result<Company> {
    let given = lab.proved_policy.as_deref();
    // If the given policy cannot be proved, the prover says why.
    let policy = policy::find(lab, given, |policy| given.is_some() || policy.summary().is_ok())?;
    Company::with_policy(lab, policy, Some(adapter))
}

pub(super) fn examine(
    lab: &Lab,
    adapter: Adapter,
    prover: &'static dyn ViewProof,
) -> Result<Vec<Case>> {
    let company = company(lab, adapter)?.keep_briefly()?;
    let view = company.view(0, Some(adapter))?;
    let Proof::Proved { proof, .. } = view.proof.clone() else {
        return Err(Error::rejected("the view has no proof"));
    };
    Ok(case::run(&Trial { lab: lab.clone(), adapter, prover, company, view, proof }, CLAUSES))
}

impl Trial {
    fn verify(&self, view: &View, proof: &Json) -> Result<String> {
        let (suite, registry) = (*self.company.suite(), &self.lab.registry);
        self.prover.verify(Instance { suite, registry, view }, proof)
    }

    /// The core would catch the change by the policy's slot, unless the treasury committed to it.
    fn rejects(&self, lie: impl Display, change: impl FnOnce(&mut View)) -> Result<()> {
        let mut view = self.view.clone();
        change(&mut view);
        must_reject(lie, self.verify(&view, &self.proof))
    }

    /// The first period and the last, as indexes.
    fn ends(&self) -> [usize; 2] {
        [0, self.view.table.len() - 1]
    }
}

fn blinded(trial: &Trial) -> Result<()> {
    let mut twin = company(&trial.lab, trial.adapter)?;
    twin.luck += 1;
    let (twin, name) = (twin.keep_briefly()?.view(0, None)?, trial.adapter.name.parse()?);
    for ((ours, _), (theirs, _)) in trial.view.periods().zip(twin.periods()) {
        ensure!(
            ours.slot(Slot::ViewProof(&name)) != theirs.slot(Slot::ViewProof(&name)),
            rejected,
            "the same events gave the same slot in period {}, so it confirms a guess",
            ours.number
        );
    }
    Ok(())
}

fn other_total(trial: &Trial) -> Result<()> {
    for index in trial.ends() {
        let Some(honest) = trial.view.table[index].exposure else { continue };
        let (mut total, mut encumbered) = (honest, honest);
        total.total = honest.total.plus(Balance::from_sat(1))?;
        encumbered.encumbered = honest.encumbered.minus(Balance::from_sat(1))?;
        for false_one in [total, encumbered] {
            let lie = format!("{false_one:?} in period {}", index + 1);
            trial.rejects(lie, |view| view.table[index].exposure = Some(false_one))?;
        }
    }
    Ok(())
}

fn other_rows(trial: &Trial) -> Result<()> {
    for index in trial.ends() {
        let further = Row { section: "balances".to_owned(), cells: Default::default() };
        trial.rejects("a further row", |view| view.table[index].rows.push(further))?;
        for variant in tamper::variants(&Json::of(&trial.view.table[index].rows)?) {
            let Ok(rows) = variant.value.parse::<Vec<Row>>() else { continue };
            let lie = format!("period {} in whose rows {}", index + 1, variant.change);
            trial.rejects(lie, |view| view.table[index].rows = rows)?;
        }
    }
    Ok(())
}

fn other_slot(trial: &Trial) -> Result<()> {
    let slot = Slot::ViewProof(&trial.adapter.name.parse()?).to_string();
    (0..trial.view.table.len()).try_for_each(|index| {
        trial.rejects(format_args!("another slot in period {}", index + 1), |view| {
            view.checkpoints[index].checkpoint.slots.insert(slot.clone(), Digest::default());
        })
    })
}

fn other_range(trial: &Trial) -> Result<()> {
    trial.rejects("a view without its last period", |view| {
        view.table.pop();
        view.through = view.through.previous().unwrap_or(view.through);
    })?;
    trial.rejects("a view without its first period", |view| {
        view.table.remove(0);
        view.from = view.from.next();
    })
}

fn proof(trial: &Trial) -> Result<()> {
    tamper::each_part_counts(&trial.proof, |proof| trial.verify(&trial.view, proof).ok())
}
