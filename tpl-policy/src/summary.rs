//! Describes to a prover the policies whose rows follow from a few sums for each period.

use std::collections::{BTreeMap, BTreeSet};

use tpl_core::{
    Balance, Dated, Domain, GroupSum, Outline, RecordAccess, Result, Row, Summary, ensure,
};

use crate::Rules;
use crate::language::{Balances, By, Movement, Per};
use crate::rows::Section;
use crate::tabulate::{Days, Line};

impl Rules {
    /// Each part of the policy that a proof cannot cover, by its key.
    pub(crate) fn obstacles_to_proof(&self) -> Vec<&'static str> {
        let balances = |has: fn(Balances) -> bool| self.balances.is_some_and(has);
        let parts = [
            (self.release.records != RecordAccess::None, "`records`"),
            (self.coverage.is_some(), "`coverage`"),
            (self.balances.is_some() && self.by != By::Period, "`by` (use \"period\")"),
            (self.balances.is_some() && self.materiality.is_some(), "`materiality`"),
            (self.filter.narrows_domains() || self.filter.narrows_events(), "[filter]"),
            (
                balances(|section| section.per == Per::Domain),
                "`per` in [balances] (use \"label\" or \"total\")",
            ),
            (
                balances(|section| section.flows.is_by_class()),
                "`flows` in [balances] (use \"all\" or \"none\")",
            ),
            (self.flows.is_some(), "[flows]"),
            (self.events.is_some(), "[events]"),
        ];
        parts.into_iter().filter_map(|(has, key)| has.then_some(key)).collect()
    }

    /// The names that [`Balances`] can give to a held domain, in order.
    pub(crate) fn groups(&self) -> BTreeSet<&str> {
        self.balances.iter().flat_map(|section| self.held_names(section.per)).collect()
    }
}

impl Summary for Rules {
    fn outline(&self) -> Outline {
        let mut outline = Outline::default();
        (outline.capacity, outline.floor, outline.groups) =
            (self.capacity, self.floor, self.groups().len());
        if let Some(Balances { flows, encumbrance, .. }) = self.balances {
            let moves = flows != Movement::None;
            let sums = [
                (GroupSum::Opening, true),
                (GroupSum::Flow, moves),
                (GroupSum::Closing, true),
                (GroupSum::Encumbered, encumbrance),
                (GroupSum::EncumberedReclassified, encumbrance && moves),
            ];
            outline.sums =
                sums.into_iter().filter_map(|(sum, shown)| shown.then_some(sum)).collect();
        }
        outline
    }

    fn group_of(&self, domain: &Domain) -> usize {
        let name = self.balances.and_then(|section| self.name_of(section.per, domain));
        self.groups().into_iter().position(|group| Some(group) == name).unwrap_or(0)
    }

    fn rows(&self, period: &Dated<'_>, groups: &[BTreeMap<GroupSum, Balance>]) -> Result<Vec<Row>> {
        let names = self.groups();
        ensure!(
            groups.len() == names.len(),
            rejected,
            "there are not as many sums as the policy has groups"
        );
        let Some(section) = self.balances else { return Ok(Vec::new()) };
        let mut lines = Vec::new();
        for (name, sums) in names.into_iter().zip(groups) {
            let sum = |sum: GroupSum| sums.get(&sum).copied().unwrap_or_default();
            let (opening, flow, closing) =
                (sum(GroupSum::Opening), sum(GroupSum::Flow), sum(GroupSum::Closing));
            let line = Line {
                opening,
                inflow: flow,
                reclassified: closing.minus(flow)?.minus(opening)?,
                encumbered_reclassified: sum(GroupSum::EncumberedReclassified),
                closing,
                encumbered: sum(GroupSum::Encumbered),
                ..Line::default()
            };
            lines.push((name, line));
        }
        let days = Days { first: period.first, last: period.last };
        Line::rows(section, false, days, &lines)?.iter().map(Section::to_row).collect()
    }
}
