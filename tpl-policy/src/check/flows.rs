//! Checks the flows of one interval, alone and against its balances.

use std::collections::{BTreeMap, BTreeSet};

use tpl_core::{Balance, Result, ensure};

use crate::Rules;
use crate::language::{Balances, Flows, Movement, Per};
use crate::rows::{BalanceRow, Class, Direction, FlowRow};

impl Direction {
    /// Whether the source, and whether the destination, is among the domains that the policy covers.
    pub(super) fn inside(self) -> [bool; 2] {
        [self != Self::In, self != Self::Out]
    }

    fn opposite(self) -> Self {
        match self {
            Self::In => Self::Out,
            Self::Out => Self::In,
            Self::Internal => Self::Internal,
        }
    }
}

/// Whether a section that goes `per` this could call one end of a flow `name`.
pub(super) fn can_be_party(rules: &Rules, per: Per, inside: bool, name: Option<&str>) -> bool {
    name.map_or(!inside && rules.filter.narrows_domains(), |name| rules.can_name(per, inside, name))
}

pub(super) fn check(rules: &Rules, section: Flows, rows: &[FlowRow]) -> Result<()> {
    let all: BTreeSet<_> = rows.iter().map(FlowRow::order).collect();
    for row in rows {
        let (class, direction, from, to) = row.order();
        ensure!(row.amount_sat > Balance::ZERO, rejected, "a flow is not positive");
        let [from_inside, to_inside] = direction.inside();
        let possible = match class {
            Class::Pooled => {
                rules.materiality.is_some()
                    && direction != Direction::Internal
                    && from.or(to).is_none()
            }
            _ => {
                can_be_party(rules, section.per, from_inside, from)
                    && can_be_party(rules, section.per, to_inside, to)
                    && (direction != Direction::Internal || from != to)
            }
        };
        ensure!(possible, rejected, "the policy shows no such flow as from {from:?} to {to:?}");
        ensure!(
            !((section.net || class == Class::Pooled)
                && all.contains(&(class, direction.opposite(), to, from))),
            rejected,
            "a net flow runs both ways"
        );
    }
    Ok(())
}

/// Checks that the flows explain the roll-forwards: class by class, and group by group if both
/// sections have the same groups.
pub(super) fn reconcile(
    flows: Flows,
    flow_rows: &[FlowRow],
    balances: Balances,
    rows: &[BalanceRow],
) -> Result<()> {
    if balances.flows == Movement::None {
        return Ok(());
    }
    // What the balances show of each class and group, less what the flows do.
    let mut gaps = BTreeMap::new();
    let mut note =
        |class: Class, group, gain: Option<Balance>, loss: Option<Balance>| -> Result<()> {
            // One net figure holds all classes, and the pooled line among them names no group.
            let class: Class = if balances.flows.is_by_class() { class } else { Class::Pooled };
            let by_group = flows.per == balances.per && class != Class::Pooled;
            let gap: &mut Balance =
                gaps.entry((class, Option::filter(group, |_| by_group))).or_default();
            *gap = gap.plus(gain.unwrap_or_default())?.minus(loss.unwrap_or_default())?;
            Ok(())
        };
    for row in rows {
        let group: Option<&str> = Some(&row.group);
        note(Class::Transfer, group, row.inflow_sat.or(row.net_sat), row.outflow_sat)?;
        note(Class::Late, group, row.late_sat, None)?;
        note(Class::Reversal, group, row.reversals_sat, None)?;
        note(Class::Pooled, group, row.pooled_sat, None)?;
    }
    for row in flow_rows {
        let [leaves, arrives] =
            row.direction.inside().map(|inside| inside.then_some(row.amount_sat));
        note(row.class, row.from.as_deref(), leaves, None)?;
        note(row.class, row.to.as_deref(), None, arrives)?;
    }
    ensure!(
        gaps.values().all(|gap| *gap == Balance::ZERO),
        rejected,
        "the flows do not add up to the changes in the balances: a row is missing or wrong"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::{from_value, json};

    use super::*;

    const MOST: i64 = i64::MAX;

    fn refusal(moved: &[(&str, i64)], flows: &[(&str, i64)]) -> String {
        let row = |&(column, sat): &(&str, i64)| {
            let row = json!({"end": "2025-01-31", "group": "a", "opening_sat": 0, "closing_sat": 0, column: sat});
            from_value(row).unwrap()
        };
        let flow = |&(direction, sat): &(&str, i64)| {
            let row = json!({"end": "2025-01-31", "direction": direction, "class": "transfer", "amount_sat": sat});
            from_value(row).unwrap()
        };
        let rows: Vec<BalanceRow> = moved.iter().map(row).collect();
        let flows: Vec<FlowRow> = flows.iter().map(flow).collect();
        let section = from_value(json!({"per": "total"})).unwrap();
        let balances = from_value(json!({"per": "label", "flows": "net"})).unwrap();
        reconcile(section, &flows, balances, &rows).unwrap_err().to_string()
    }

    /// Each of these would add up if the one term that overflows were passed over.
    #[test]
    fn a_term_cannot_be_hidden_in_an_overflow() {
        let overflow = Balance::from_sat(MOST).plus(Balance::from_sat(1)).unwrap_err().to_string();
        for column in ["net_sat", "late_sat", "reversals_sat", "pooled_sat"] {
            assert_eq!(refusal(&[(column, MOST), (column, 1), (column, -MOST)], &[]), overflow);
        }
        assert_eq!(refusal(&[("net_sat", MOST)], &[("out", 1), ("in", MOST)]), overflow);
        assert_eq!(refusal(&[("net_sat", -MOST)], &[("in", 2), ("out", MOST)]), overflow);
    }
}
