//! Column names, and finding the row that holds them.

use std::sync::Arc;

use tpl_core::{Error, Result};

use super::delimited::DELIMITERS;
use super::source::Source;
use super::{Layout, Record, json, workbook};
use crate::limits::MAX_TITLE_ROWS;
use crate::place::{Place, bad, quoted};
use crate::value::{WrittenTime, fold, redact};

/// A column of a [`Header`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Column(pub(super) usize);

/// The names of a table's columns. Names compare by their letters and digits alone, in any case.
#[derive(Clone, Debug)]
pub struct Header {
    pub(super) place: Place,
    pub(super) names: Vec<String>,
    folded: Vec<String>,
}

impl Header {
    fn new(place: Place, names: Vec<String>) -> Self {
        Self { place, folded: names.iter().map(|name| fold(name)).collect(), names }
    }

    /// Whether there is a column for each of `names`.
    #[must_use]
    pub fn has(&self, names: &[&str]) -> bool {
        names.iter().all(|name| self.folded.contains(&fold(name)))
    }

    /// Whether there is a column for one of `names` at least.
    #[must_use]
    pub fn has_any(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.has(&[name]))
    }

    /// The column that has the first of `names` that is there. Two of that name are an error.
    pub fn optional(&self, names: &[&str]) -> Result<Option<Column>> {
        for name in names {
            let wanted = fold(name);
            let mut found = (0..self.folded.len()).filter(|index| self.folded[*index] == wanted);
            match (found.next(), found.next()) {
                (None, _) => {}
                (Some(index), None) => return Ok(Some(Column(index))),
                (Some(first), Some(second)) => {
                    let (first, second, name) = (first + 1, second + 1, quoted(name));
                    return Err(self.error(format!(
                        "columns {first} and {second} are both named {name}; remove one"
                    )));
                }
            }
        }
        Ok(None)
    }

    /// As [`Header::optional`], but the column must be there.
    pub fn required(&self, names: &[&str]) -> Result<Column> {
        self.optional(names)?.ok_or_else(|| {
            let names: Vec<String> = names.iter().map(|name| quoted(name)).collect();
            self.error(format!("there is no column {}", names.join(" or ")))
        })
    }

    /// Each column that has a name, with that name as written.
    pub fn columns(&self) -> impl Iterator<Item = (Column, &str)> {
        let named = self.names.iter().enumerate().filter(|(_, name)| !name.is_empty());
        named.map(|(index, name)| (Column(index), name.as_str()))
    }

    /// A bad-input error at the header's line.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.place.error(cause)
    }

    pub(crate) fn place(&self) -> &Place {
        &self.place
    }

    pub(super) fn folded(&self, index: usize) -> &str {
        self.folded.get(index).map_or("", String::as_str)
    }
}

/// The outcome of the search for a header.
pub(super) enum Search {
    Found(Layout, Header),
    /// No row was accepted. This is the one most like a header, if the file has any row.
    Missed(Option<Header>),
}

pub(super) fn search(
    source: &Arc<Source>,
    sheet: Option<&str>,
    accepts: &dyn Fn(&Header) -> bool,
) -> Result<Search> {
    let layouts = if source.is_workbook {
        sheets(source, sheet)?
    } else if json::opening(source)?.is_some() {
        let keys = json::keys(source)?;
        let header = Header::new(source.place(1), keys.clone());
        let (is_empty, layout) = (keys.is_empty(), Layout::Json(keys));
        return Ok(if accepts(&header) {
            Search::Found(layout, header)
        } else {
            Search::Missed((!is_empty).then_some(header))
        });
    } else {
        DELIMITERS.into_iter().map(Layout::Delimited).collect()
    };

    let mut found = Vec::new();
    let mut likeliest = None;
    let mut fault = None;
    for layout in layouts {
        for record in layout
            .records(source)?
            .filter(|record| !record.as_ref().is_ok_and(Record::is_blank))
            .take(MAX_TITLE_ROWS + 1)
        {
            // The wrong delimiter can make a sound file look malformed.
            let Ok(record) = record.map_err(|error| fault.get_or_insert(error)) else { break };
            let names: Vec<String> = record.cells.into_iter().map(|cell| cell.text).collect();
            let header = Header::new(source.place(record.line), names);
            if accepts(&header) {
                found.push((layout, header));
                break;
            }
            let width = header.columns().count();
            if likeliest.as_ref().is_none_or(|(widest, _)| width > *widest) {
                likeliest = Some((width, header));
            }
        }
    }
    if let [(Layout::Sheet(first), _), (Layout::Sheet(second), _), ..] = &found[..] {
        let (first, second) = (quoted(first), quoted(second));
        return Err(bad(format!(
            "{}: the sheets {first} and {second} both hold a table; choose one with --sheet",
            source.name
        )));
    }
    match (found.into_iter().rev().max_by_key(|(_, header)| header.columns().count()), fault) {
        (Some((layout, header)), _) => Ok(Search::Found(layout, header)),
        (None, Some(fault)) if likeliest.as_ref().is_none_or(|(width, _)| *width < 2) => Err(fault),
        (None, _) => Ok(Search::Missed(likeliest.map(|(_, header)| header))),
    }
}

fn sheets(source: &Source, wanted: Option<&str>) -> Result<Vec<Layout>> {
    let names = workbook::sheet_names(source)?;
    let is_wanted = |name: &&String| {
        wanted.is_none_or(|wanted| wanted.trim().eq_ignore_ascii_case(name.trim()))
    };
    let layouts: Vec<Layout> = names.iter().filter(is_wanted).cloned().map(Layout::Sheet).collect();
    match wanted {
        Some(wanted) if layouts.is_empty() => Err(bad(format!(
            "{} has no sheet {}; its sheets are {names:?}",
            source.name,
            quoted(wanted)
        ))),
        _ => Ok(layouts),
    }
}

/// The error for a file in which no row is the header that `expected` describes.
pub(super) fn missing(source: &Source, likeliest: Option<&Header>, expected: &str) -> Error {
    const SHOWN_COLUMNS: usize = 12;
    let Some(header) = likeliest else {
        return bad(format!("{} is empty: it holds no rows. Export it again", source.name));
    };
    let shown = |(_, name): (Column, &str)| quoted(redact(name).as_deref().unwrap_or(name));
    let mut names: Vec<String> = header.columns().map(shown).collect();
    if names.len() > SHOWN_COLUMNS {
        names.splice(SHOWN_COLUMNS.., ["...".to_owned()]);
    }
    let holds_data = header.names.iter().any(|name| WrittenTime::parse(name).is_some());
    let what = if holds_data { "there is no header above the row" } else { "the columns are" };
    header.error(format!("{what} {}. Expected {expected}", names.join(", ")))
}
