//! A policy's rows as tables, whatever sections and columns its language has.

use std::collections::BTreeSet;

use tpl_core::reserves::COVERAGE_SECTION;
use tpl_core::{Balance, Day, Json, Name, Row};
use tpl_report::{coverage_heading, quoted};

use super::page::{Block, Cell, Page, address, capitalised};
use super::position::COVERAGE_NOTE;
use crate::limits;
use tpl_core::spelling::column_order;

/// Lines of a roll-forward that most ledgers never use, and that are left out if they are all zero.
const RARE: [&str; 5] =
    ["pooled_sat", "late_sat", "reversals_sat", "reclassified_sat", "encumbered_reclassified_sat"];

/// Columns whose text the treasury does not choose.
const PLAIN: [&str; 6] = ["start", "end", "time", "kind", "class", "direction"];

pub(super) fn add(page: &mut Page, rows: &[Row], through: Day, policy: Option<&Name>) {
    for section in rows.chunk_by(|a, b| a.section == b.section) {
        let cells = section.iter().flat_map(|row| &row.cells);
        let filled = cells.filter(|(column, value)| match value {
            Json::Null => false,
            Json::Integer(0) => !RARE.contains(&column.as_str()),
            _ => true,
        });
        let mut columns: Vec<&String> =
            filled.map(|(column, _)| column).collect::<BTreeSet<_>>().into_iter().collect();
        columns.sort_by_key(|column| column_order(column));
        let lines = section.iter().take(limits::LARGEST_PAGE).map(|row| {
            columns.iter().map(|column| cell(column, row.cells.get(*column), policy)).collect()
        });
        let name = section[0].section.as_str();
        let headings = columns.iter().map(|column| heading(name, column));
        page.section(
            format_args!("The treasury's {} at the close of {through}", quoted(name)),
            Block::grid(headings, lines.collect()),
        );
        if name == COVERAGE_SECTION {
            page.add(Block::Note(COVERAGE_NOTE.to_owned()));
        }
        if section.len() > limits::LARGEST_PAGE {
            page.add(Block::Note(format!(
                "The first {} of {} rows. The view has all.",
                limits::LARGEST_PAGE,
                section.len()
            )));
        }
    }
}

fn heading(section: &str, column: &str) -> String {
    if let Some(claim) = coverage_heading(section, column) {
        return claim.to_owned();
    }
    let name = column.strip_suffix("_sat").or(column.strip_suffix("_bp")).unwrap_or(column);
    capitalised(&if name == "position" { "receipt".to_owned() } else { name.replace('_', " ") })
}

fn cell(column: &str, value: Option<&Json>, policy: Option<&Name>) -> Cell {
    match value {
        None | Some(Json::Null) => Cell::text(""),
        Some(Json::Integer(sat)) if column.ends_with("_sat") => {
            Cell::amount(Balance::from_sat(*sat))
        }
        Some(Json::Integer(bp)) if column.ends_with("_bp") => {
            let (sign, size) = (if *bp < 0 { "-" } else { "" }, bp.unsigned_abs());
            Cell::number(format_args!("{sign}{}.{:02}%", size / 100, size % 100))
        }
        Some(Json::Integer(position)) if column == "position" => {
            Cell::link(position, address(&format!("/dashboard/receipts/{position}"), policy, &[]))
        }
        Some(Json::Text(text)) if PLAIN.contains(&column) => Cell::text(text),
        Some(Json::Text(text)) => Cell::text(text).quoted(),
        Some(other) => Cell::text(serde_json::json!(other)),
    }
}
