//! Reports: a verified view as a page to publish, and as workpapers.
//!
//! Each topic reads what the view discloses of its subject, and adds tables, charts and
//! sentences to one shared content. The three formats show that content and compute no figure of their own.
//!
//! ```
//! fn page(verdict: &tpl_core::Verdict) -> tpl_core::Result<String> {
//!     tpl_report::Report::new(verdict)?.html()
//! }
//! ```

mod chart;
mod content;
mod limits;
mod page;
mod periods;
mod plot;
mod prose;
mod table;
mod topics;
mod workpapers;

use tpl_core::{Day, Error, Exposure, Outcome, Result, Verdict, ensure};

use self::content::Content;
#[doc(hidden)]
pub use self::page::PAGE_START;
pub use self::workpapers::CsvFile;

/// What a verified view discloses, ready to be written in any format. The same verdict always gives
/// the same bytes.
#[derive(Debug)]
pub struct Report {
    content: Content,
}

impl Report {
    /// The report on the view of `verdict`. A view that is not verified has none.
    pub fn new(verdict: &Verdict) -> Result<Self> {
        Self::with_row_limit(limits::ROWS, verdict)
    }

    fn with_row_limit(most_rows: usize, verdict: &Verdict) -> Result<Self> {
        let verified = verdict.verified().ok_or_else(|| refusal(verdict))?;
        let rows: usize = verified.view().table.iter().map(|statement| statement.rows.len()).sum();
        ensure!(
            rows <= most_rows,
            invalid,
            "the view has {rows} rows, and a report holds {most_rows}: ask for a view of fewer periods"
        );
        let periods = periods::of(verified)?;
        topics::gather(verdict, verified, &periods).map(|content| Self { content })
    }

    /// One HTML page that runs no script and makes no request.
    pub fn html(&self) -> Result<String> {
        page::html(&self.content)
    }

    /// A CSV file for each table, with amounts in satoshis.
    pub fn csv(&self) -> Result<Vec<CsvFile>> {
        self.content.tables().map(workpapers::csv).collect()
    }

    /// An XLSX workbook with a sheet for each table, and amounts in satoshis.
    pub fn xlsx(&self) -> Result<Vec<u8>> {
        workpapers::xlsx(&self.content)
    }
}

/// The chart of the exposure at `closes`, as a report draws it. None if there is nothing to draw.
#[doc(hidden)]
pub fn exposure_svg(closes: &[(Day, Exposure)]) -> Result<Option<String>> {
    plot::svg(&topics::exposure_chart(closes, "")?)
}

fn refusal(verdict: &Verdict) -> Error {
    let outcome = verdict.outcome();
    let check = verdict.checks().iter().find(|check| check.outcome == outcome);
    let cause = check.map_or("", |check| &check.detail);
    match outcome {
        Outcome::Rejected => {
            Error::rejected(format_args!("a rejected view has no report: {cause}"))
        }
        _ => Error::unavailable(format_args!("a view has no report until it verifies: {cause}")),
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use tpl_core::{
        Amount, Domain, DomainKind, DraftId, EventDraft, Registry, Settings, Verifier, ViewRequest,
    };

    // Links the anchor that a new ledger gets.
    use tpl_anchor_ct as _;

    use super::*;
    use tpl_treasury::{InitOptions, Node};

    /// The test lowers the limit, since verifying a view of a million rows would take too long.
    #[test]
    fn the_rows_of_all_periods_count_towards_the_limit() -> Result<()> {
        let (folder, registry) = (tempfile::tempdir().unwrap(), Registry::linked()?);
        let node = Node::init(
            &folder.path().join("toy"),
            registry.clone(),
            &InitOptions::new("Toy".parse()?),
        )?;
        node.write(|transaction| {
            transaction.declare(Domain::new("cold".parse()?, DomainKind::SelfCustody))?;
            let (id, time) = (DraftId::Given("a".parse()?), "2025-01-10T00:00:00Z".parse()?);
            transaction.append(EventDraft::new(
                id,
                time,
                "external".parse()?,
                "cold".parse()?,
                Amount::from_sat(1)?,
            ))?;
            transaction.close("2025-01-31".parse()?)?;
            transaction.close("2025-02-28".parse()?)
        })?;
        node.anchor()?;
        let (now, mut file) = ("2100-01-01T00:00:00Z".parse()?, Vec::new());
        let view = node.view(&ViewRequest::new("history", now), &())?;
        let identity =
            node.read(|books| books.write_view(&view, &mut file, &()).map(|()| books.identity()))?;
        let verdict = Verifier::new(&registry, Some(&identity), &Settings::default(), now)
            .verify(Cursor::new(file));

        Report::with_row_limit(2, &verdict)?;
        let refusal = Report::with_row_limit(1, &verdict).unwrap_err().to_string();
        assert!(refusal.contains("the view has 2 rows, and a report holds 1"), "{refusal}");
        Ok(())
    }
}
