//! Lays a report out as one HTML page. The templates escape everything but the charts' SVG.

use std::collections::HashSet;

use askama::Template;
use tpl_core::{Balance, Error, Result};

use crate::chart::Series;
use crate::content::{Content, Maker};
use crate::prose::{Span, full_btc, long_day, long_days, percent, quoted, short_day};
use crate::table::{CHECKPOINTS, Cell, Table, anchor};
use crate::{coverage_heading, limits, plot};
use tpl_core::spelling::escape;

/// The first bytes of every report page. A file that starts with them can be made again, so it may
/// be overwritten.
pub const PAGE_START: &str = "<!doctype html>\n<!-- tpl-report/1 -->";

/// Lines of a roll-forward that most ledgers never use. The page leaves out those that are all zero.
const RARE_MOVEMENTS: [&str; 5] =
    ["pooled_sat", "late_sat", "reversals_sat", "reclassified_sat", "encumbered_reclassified_sat"];

#[derive(Template)]
#[template(path = "page.html")]
struct Page<'a> {
    content: &'a Content,
    company: String,
    is_by_treasury: bool,
    last_day: String,
    days: String,
    pictures: Vec<RenderedChart<'a>>,
    statements: Vec<RenderedTable>,
    verification: Vec<RenderedTable>,
    disclosed: Vec<RenderedTable>,
}

struct RenderedChart<'a> {
    title: &'static str,
    svg: String,
    /// The day of the legend's amounts.
    day: String,
    series: &'a [Series],
}

/// A table as the page shows it.
struct RenderedTable {
    name: String,
    title: String,
    note: String,
    headings: Vec<Field>,
    lines: Vec<Line>,
}

struct Line {
    anchor: String,
    is_total: bool,
    fields: Vec<Field>,
}

struct Field {
    text: String,
    class: &'static str,
    link: Option<String>,
    is_quoted: bool,
}

pub(crate) fn html(content: &Content) -> Result<String> {
    let cited: HashSet<&str> = content.figures().map(|figure| figure.evidence.as_str()).collect();
    let grids = |tables: &[Table]| tables.iter().map(|table| render_table(table, &cited)).collect();
    let mut pictures = Vec::new();
    for chart in &content.charts {
        let day = chart.days.last().copied().map(short_day).unwrap_or_default();
        let picture =
            |svg: String| RenderedChart { title: chart.title, svg, day, series: &chart.series };
        pictures.extend(plot::svg(chart)?.map(picture));
    }
    let page = Page {
        content,
        company: quoted(&content.cover.company),
        is_by_treasury: content.cover.maker == Maker::Treasury,
        last_day: long_day(content.cover.last),
        days: long_days(content.cover.first, content.cover.last),
        pictures,
        statements: grids(&content.statements),
        verification: grids(&content.verification),
        disclosed: grids(&content.disclosed),
    };
    page.render().map_err(Error::storage)
}

fn render_table(table: &Table, cited: &HashSet<&str>) -> RenderedTable {
    let all = |column: usize, cell: Cell| table.lines.iter().all(|line| line[column] == cell);
    let (zero, mut shown): (Vec<usize>, Vec<usize>) =
        (0..table.columns.len()).filter(|column| !all(*column, Cell::Empty)).partition(|column| {
            RARE_MOVEMENTS.contains(&table.columns[*column].as_str())
                && all(*column, Cell::Amount(Balance::ZERO))
        });
    shown.sort_by_key(|column| table.columns[*column] == "sum_of");
    // Any line may link to its checkpoint, so all of those are shown.
    let most = if table.name == CHECKPOINTS { usize::MAX } else { limits::PAGE_LINES };
    let lines = table.lines.iter().enumerate().filter_map(|(index, cells)| {
        let (anchor, to_end) = (anchor(&table.name, index), table.lines.len() - index);
        (to_end <= most || cited.contains(anchor.as_str())).then(|| Line {
            anchor,
            is_total: table.has_total && to_end == 1,
            fields: shown.iter().map(|column| field(&cells[*column])).collect(),
        })
    });
    let lines: Vec<Line> = lines.collect();

    let mut note = table.note.clone();
    if !zero.is_empty() {
        let names: Vec<String> = zero.iter().map(|column| heading(table, *column)).collect();
        note += &format!(" Zero throughout, and left out: {}.", names.join(", ").to_lowercase());
    }
    if lines.len() < table.lines.len() {
        note += &format!(
            " This page shows {} of {} lines: the last, and those that it cites. The workpapers have all.",
            lines.len(),
            table.lines.len()
        );
    }
    let headings = shown.iter().map(|column| {
        let cell = table.lines.iter().map(|line| &line[*column]).find(|cell| **cell != Cell::Empty);
        let class = cell.map_or("", |cell| field(cell).class);
        Field {
            text: heading(table, *column),
            class,
            link: None,
            is_quoted: table.has_quoted_columns,
        }
    });
    let (name, title) = (table.name.clone(), escape(&table.title));
    RenderedTable { name, title, note, headings: headings.collect(), lines }
}

fn field(cell: &Cell) -> Field {
    let (text, class, link) = match cell {
        Cell::Empty => (String::new(), "", None),
        // A long word must be able to break, and a short one must not.
        Cell::Text(text) | Cell::Quoted(text) => {
            (escape(text), if text.len() > 24 { "text" } else { "word" }, None)
        }
        Cell::Code(code) => (code.clone(), if code.len() > 24 { "digest" } else { "code" }, None),
        Cell::Day(day) => (day.to_string(), "word", None),
        Cell::Integer(number) => (number.to_string(), "number", None),
        Cell::Amount(Balance::ZERO) => ("\u{2013}".to_owned(), "number", None),
        Cell::Amount(amount) => (full_btc(*amount), "number", None),
        Cell::Share(bp) => (percent(*bp), "number", None),
        Cell::Period { number, index } => {
            (number.to_string(), "word", Some(anchor(CHECKPOINTS, *index)))
        }
        Cell::SumOf(table) => ((*table).to_owned(), "word", Some((*table).to_owned())),
    };
    Field { text, class, link, is_quoted: matches!(cell, Cell::Quoted(_)) }
}

fn heading(table: &Table, column: usize) -> String {
    let column = table.columns[column].as_str();
    if let Some(claim) = coverage_heading(&table.name, column) {
        return claim.to_owned();
    }
    let name = match column {
        "closed_at" => "closed, by the treasury\u{2019}s clock",
        "self_checked_sat" => "the treasury\u{2019}s own check",
        "unpinned_sat" => "unpinned keys",
        "uncovered_liabilities_sat" => "liabilities above the total",
        "liabilities_time" => "owed as of",
        "shortfall_sat" => "reserves below the books",
        "view_path" => "place in the view",
        "pooled_sat" => "small events, net",
        "net_sat" => "net flow",
        "start" => "first day",
        "end" => "last day",
        _ => column.strip_suffix("_sat").or(column.strip_suffix("_bp")).unwrap_or(column),
    };
    capitalised(&name.replace('_', " "))
}

/// Capitalises a user's or an adapter's text for the start of a sentence.
fn capitalised(text: &str) -> String {
    let mut text = escape(text);
    if let Some(first) = text.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    text
}

/// Escapes a policy's text, and keeps its line breaks.
fn listing(text: &str) -> String {
    text.lines().map(|line| escape(&line.replace('\t', "    ")) + "\n").collect()
}

fn fill(series: &Series) -> String {
    plot::fill(series.colour)
}
