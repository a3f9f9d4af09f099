//! Splits a view into runs: the consecutive periods under one version of its policy.

use tpl_core::{
    CheckpointNumber, Dated, Error, Instance, Name, Outline, Policy, PolicyText, Result, Slot,
    ensure,
};

use crate::circuit::Shape;
use crate::format::{Claims, Commitments};
use crate::plan::Plan;
use crate::statement::Statement;
use crate::{NAME, tags};

const DAYS_IN_YEAR: i64 = 365;

/// All that a view says about one run. Nothing here comes from a proof or from the ledger's books.
pub(crate) struct Run<'a> {
    instance: Instance<'a>,
    pub(crate) text: &'a PolicyText,
    pub(crate) policy: Box<dyn Policy>,
    pub(crate) outline: Outline,
    /// At least one.
    pub(crate) periods: Vec<Dated<'a>>,
    pub(crate) shape: Shape,
    pub(crate) plan: Plan,
    /// How many events the policy's capacity comes to over these periods.
    pub(crate) most_events: usize,
}

impl<'a> Run<'a> {
    pub(crate) fn all_in(instance: Instance<'a>) -> Result<Vec<Self>> {
        let table = instance.view.dated(instance.suite.calendar())?;
        // The core has checked that the view lists exactly these versions, in this order.
        let runs = table.chunk_by(|a, b| a.statement.version == b.statement.version);
        let runs = instance.view.policies.iter().zip(runs);
        let runs = runs.map(|(text, periods)| Self::new(instance, text, periods));
        let runs: Vec<Self> = runs.collect::<Result<_>>()?;
        Plan::check_size(runs.iter().map(|run| (&run.shape, run.plan)))?;
        Ok(runs)
    }

    fn new(instance: Instance<'a>, text: &'a PolicyText, periods: &[Dated<'a>]) -> Result<Self> {
        let unprovable = |cause: Error| {
            let PolicyText { name, version, .. } = text;
            Error::invalid(format_args!(
                "version {version} of the policy {name} cannot be proved: {cause}"
            ))
        };
        let policy = instance.registry.policy(text.language.as_str())?.parse(&text.text)?;
        let outline = policy.summary().map_err(unprovable)?.outline();
        let shape = Shape::new(policy.release().exposure, outline.groups, &outline.sums);
        let shape = shape.map_err(unprovable)?;
        let days = periods[periods.len() - 1].last.number() - periods[0].last.number();
        let years = usize::try_from(1 + days / DAYS_IN_YEAR).unwrap_or(1);
        let most_events = years.saturating_mul(outline.capacity.events as usize);
        let plan =
            Plan::new(&shape, periods.len(), most_events, outline.capacity.domains as usize)?;
        let periods = periods.to_vec();
        Ok(Self { instance, text, policy, outline, periods, shape, plan, most_events })
    }

    /// The period before the run, unless it starts at genesis.
    pub(crate) fn before(&self) -> Option<CheckpointNumber> {
        self.periods[0].number.previous()
    }

    /// Refuses `commitments` unless the checkpoint `number` has them in its slot.
    pub(crate) fn check_slot(
        &self,
        number: CheckpointNumber,
        commitments: &Commitments,
    ) -> Result<()> {
        let name: Name = NAME.parse()?;
        let signed = self.instance.view.checkpoints.get(number.index());
        let checkpoint = signed.map(|signed| &signed.checkpoint);
        ensure!(
            checkpoint.and_then(|checkpoint| checkpoint.slot(Slot::ViewProof(&name)))
                == Some(commitments.slot(self.instance.suite.hash())),
            rejected,
            "period {number}: the proof's commitments are not those in the checkpoint's slot"
        );
        Ok(())
    }

    pub(crate) fn statement(&self, claims: &Claims) -> Result<Statement> {
        let hash = self.instance.suite.hash();
        let setting =
            self.instance.suite.message(tags::SETTING, &(self.text, self.periods[0].number));
        Statement::new(hash, setting, &self.text.name, self.shape.clone(), self.plan, claims)
    }
}
