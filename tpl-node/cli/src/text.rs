//! Output for a terminal. All of it is escaped, so no user's text can move the cursor or forge a line.

use std::collections::BTreeSet;
use std::fmt::Display;

use tpl_core::{Balance, Json, Row};
use unicode_width::UnicodeWidthStr;

use tpl_core::spelling::column_order;
pub(crate) use tpl_core::spelling::{btc, count, escape};

/// Lines and tables for a terminal. Control characters in them are spelled out.
#[derive(Clone, Debug, Default)]
pub struct Text(String);

impl Text {
    /// A text of one line.
    #[must_use]
    pub fn of(line: impl Display) -> Self {
        let mut text = Self::default();
        text.line(line);
        text
    }

    /// A file's content, unescaped so that it can be redirected. Its format must escape control
    /// characters itself.
    pub(crate) fn verbatim(file: &str) -> Self {
        Self(file.to_owned())
    }

    /// Adds a line.
    pub fn line(&mut self, line: impl Display) -> &mut Self {
        self.0.push_str(escape(&line.to_string()).trim_end());
        self.blank()
    }

    /// Adds an empty line.
    pub fn blank(&mut self) -> &mut Self {
        self.0.push('\n');
        self
    }

    pub(crate) fn append(&mut self, other: &Self) -> &mut Self {
        self.0.push_str(&other.0);
        self
    }

    /// Adds a table of aligned columns. A heading that starts with `>` aligns its column to the
    /// right; headings that are all empty are left out.
    pub fn table<R: AsRef<[String]>>(
        &mut self,
        headings: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = R>,
    ) -> &mut Self {
        let headings = || headings.iter().map(AsRef::as_ref);
        let titles: Vec<String> =
            headings().map(|heading| escape(heading.trim_start_matches('>'))).collect();
        let titles = Some(titles).filter(|titles| titles.iter().any(|title| !title.is_empty()));
        let rows =
            rows.into_iter().map(|row| row.as_ref().iter().map(|cell| escape(cell)).collect());
        let rows: Vec<Vec<String>> = titles.into_iter().chain(rows).collect();
        let width = |column: usize| {
            rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.width()).max()
        };
        let widths: Vec<usize> =
            (0..headings().count()).map(|column| width(column).unwrap_or(0)).collect();
        for row in &rows {
            let cells = row.iter().zip(&widths).zip(headings()).map(|((cell, width), heading)| {
                let padding = " ".repeat(width - cell.width());
                if heading.starts_with('>') {
                    format!("  {padding}{cell}")
                } else {
                    format!("  {cell}{padding}")
                }
            });
            self.line(cells.collect::<String>());
        }
        self
    }

    /// Adds a policy's rows, as one table for each section.
    pub(crate) fn rows(&mut self, rows: &[Row]) -> &mut Self {
        for section in rows.chunk_by(|a, b| a.section == b.section) {
            let columns: BTreeSet<&String> =
                section.iter().flat_map(|row| row.cells.keys()).collect();
            let mut columns: Vec<&String> = columns.into_iter().collect();
            columns.sort_by_key(|column| column_order(column));
            let headings: Vec<String> = columns.iter().map(|column| heading(column)).collect();
            let cells = |row: &Row| {
                columns
                    .iter()
                    .map(|column| cell(column, row.cells.get(*column)))
                    .collect::<Vec<String>>()
            };
            self.blank()
                .line(format_args!("  [{}]", section[0].section))
                .table(&headings, section.iter().map(cells));
        }
        self
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

fn heading(column: &str) -> String {
    column
        .strip_suffix("_sat")
        .map_or_else(|| column.to_owned(), |name| format!(">{name} BTC"))
        .replace('_', " ")
}

pub(crate) fn cell(column: &str, value: Option<&Json>) -> String {
    match value {
        None | Some(Json::Null) => String::new(),
        Some(Json::Integer(sat)) if column.ends_with("_sat") => btc(Balance::from_sat(*sat)),
        Some(Json::Bool(flag)) => yes_no(*flag),
        Some(Json::Text(text)) => text.clone(),
        Some(other) => serde_json::json!(other).to_string(),
    }
}

pub(crate) fn yes_no(flag: bool) -> String {
    if flag { "yes" } else { "no" }.to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_users_text_stays_in_its_cell() {
        let mut text = Text::default();
        text.table(
            &["memo", ">n"],
            [
                ["\x1b[2J\nok\u{202e}".to_owned(), "1".to_owned()],
                ["日本".to_owned(), "22".to_owned()],
            ],
        );
        assert_eq!(
            text.as_str(),
            "  memo                    n\n  \\u{1b}[2J\\nok\\u{202e}   1\n  日本                   22\n"
        );
    }
}
