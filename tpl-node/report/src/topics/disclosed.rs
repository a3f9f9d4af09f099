//! Every row of the view as it is, with its period and its place in the file.

use std::collections::BTreeSet;

use tpl_core::{Balance, Json, Result, Row, ensure};
use tpl_policy::rows::{
    BalanceRow, CoverageRow, EventRow, ExceptionRow, FlowRow, LiabilitiesRow, Section, UnlistedRow,
};

use crate::limits;
use crate::periods::Period;
use crate::prose::quoted;
use crate::table::{Cell, Table};
use tpl_core::spelling::column_order;

/// The sections of the built-in language, in the report's order, each with its title and its note.
const KNOWN: [(&str, &str, &str); 7] = [
    (
        ExceptionRow::NAME,
        "Exceptions",
        "Each let a period close although reserves were missing or differed from the books. The reason is the treasury\u{2019}s.",
    ),
    (
        BalanceRow::NAME,
        "Balances",
        "As booked, and net of short positions within a group. A group has no line where all its figures are zero.",
    ),
    (FlowRow::NAME, "Flows", "A party is blank in a pooled line, and where the policy hides it."),
    (EventRow::NAME, "Listed events", "Memos and tags are the treasury\u{2019}s own words."),
    (
        UnlistedRow::NAME,
        "Events beyond the list",
        "By the table, none is larger than a listed one of its period.",
    ),
    (
        CoverageRow::NAME,
        "Coverage",
        "The treasury\u{2019}s own account: only the backing says what was checked. The three parts add up to the group\u{2019}s closing balance.",
    ),
    (
        LiabilitiesRow::NAME,
        "Liabilities",
        "What the treasury says that it owed its customers on some day of the period.",
    ),
];
const UNKNOWN: &str = "These rows are of another policy language. They are the treasury\u{2019}s own words and figures, and back nothing.";
/// The columns of the built-in language whose text is not of the treasury's choosing.
const FIXED_WORDS: [&str; 4] = ["kind", "class", "direction", "time"];

/// The rows of one section, each with its period and its index in that period's statement.
struct Rows<'a> {
    /// The section's index in [`KNOWN`].
    known: Option<usize>,
    section: &'a str,
    rows: Vec<(&'a Period<'a>, usize, &'a Row)>,
}

pub(super) fn tables(periods: &[Period<'_>]) -> Result<Vec<Table>> {
    let mut sections: Vec<Rows<'_>> = Vec::new();
    for period in periods {
        for (index, row) in period.statement.rows.iter().enumerate() {
            let section: &str = &row.section;
            let known = KNOWN.iter().position(|(name, ..)| *name == section);
            let known = known.filter(|_| period.has_known_rows());
            match sections.iter_mut().find(|rows| (rows.known, rows.section) == (known, section)) {
                Some(rows) => rows.rows.push((period, index, row)),
                None => sections.push(Rows { known, section, rows: vec![(period, index, row)] }),
            }
            ensure!(
                sections.len() <= limits::SECTIONS,
                invalid,
                "a report holds {} sections, and the view has more: read it with `tpl verify --rows`",
                limits::SECTIONS
            );
        }
    }
    sections.sort_by_key(|rows| rows.known);
    sections.iter().enumerate().map(|(index, rows)| table(index, rows)).collect()
}

fn table(index: usize, section: &Rows<'_>) -> Result<Table> {
    let columns: BTreeSet<&str> =
        section.rows.iter().flat_map(|(_, _, row)| row.cells.keys()).map(String::as_str).collect();
    ensure!(
        columns.len() <= limits::COLUMNS,
        invalid,
        "a report holds {} columns of a section, and the view has more: read it with `tpl verify --rows`",
        limits::COLUMNS
    );
    let mut columns: Vec<&str> = columns.into_iter().collect();
    columns.sort_by_key(|column| column_order(column));

    let numbered = format!("section-{}", index + 1);
    let named = format!("The treasury\u{2019}s section {}", quoted(section.section));
    let (name, title, note) =
        section.known.map_or((numbered.as_str(), named.as_str(), UNKNOWN), |known| KNOWN[known]);
    let headings = [&["period"][..], &columns, &["view_path"]].concat();
    let mut table = Table::new(name, title, note, headings);
    table.has_quoted_columns = section.known.is_none();
    for (period, index, row) in &section.rows {
        let cells = columns.iter().map(|column| cell(column, row.cells.get(*column)));
        let path = Cell::Code(format!("/table/{}/rows/{index}", period.index));
        table.push([period.cell()].into_iter().chain(cells).chain([path]));
    }
    Ok(table)
}

fn cell(column: &str, value: Option<&Json>) -> Cell {
    match value {
        None | Some(Json::Null) => Cell::Empty,
        Some(Json::Integer(sat)) if column.ends_with("_sat") => {
            Cell::Amount(Balance::from_sat(*sat))
        }
        Some(Json::Integer(bp)) if column.ends_with("_bp") => Cell::Share(*bp),
        Some(Json::Integer(number)) => Cell::Integer(*number),
        Some(Json::Text(text)) if text.is_empty() => Cell::Empty,
        Some(Json::Text(text)) => match (column, text.parse()) {
            ("start" | "end", Ok(day)) => Cell::Day(day),
            _ if FIXED_WORDS.contains(&column) => Cell::text(text),
            _ => Cell::Quoted(text.clone()),
        },
        Some(Json::Object(tags)) if tags.is_empty() => Cell::Empty,
        Some(other) => Cell::Quoted(serde_json::json!(other).to_string()),
    }
}
