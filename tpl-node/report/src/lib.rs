//! Reports: a verified view as a page to publish, and as workpapers.
//!
//! Each topic reads what the view discloses of its subject, and adds tables, charts and
//! sentences to one shared content, which opens with the verifier's backing.
//! The three formats show that content and compute no figure of their own.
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

use tpl_core::{Balance, Day, Error, Outcome, Result, Verdict, ensure};

use self::chart::{BOOKS_ONLY, Chart, Series};
use self::content::{Content, Maker};
#[doc(hidden)]
pub use self::page::PAGE_START;
#[doc(hidden)]
pub use self::prose::quoted;
#[doc(hidden)]
pub use self::topics::coverage_heading;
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
        Self::with_row_limit(limits::ROWS, verdict, Maker::Unknown)
    }

    /// The same for a verdict that the treasury reached itself, to hand to others. It says so, and
    /// calls nothing independently backed that the treasury's own node or pins have established.
    pub fn by_treasury(verdict: &Verdict) -> Result<Self> {
        Self::with_row_limit(limits::ROWS, verdict, Maker::Treasury)
    }

    fn with_row_limit(most_rows: usize, verdict: &Verdict, maker: Maker) -> Result<Self> {
        let verified = verdict.verified().ok_or_else(|| refusal(verdict))?;
        let rows: usize = verified.view().table.iter().map(|statement| statement.rows.len()).sum();
        ensure!(
            rows <= most_rows,
            invalid,
            "the view has {rows} rows, and a report holds {most_rows}: ask for a view of fewer periods"
        );
        let periods = periods::of(verified)?;
        topics::gather(verdict, verified, &periods, maker).map(|content| Self { content })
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

/// The chart of totals that nobody has verified, drawn as a report draws what is books only. None if
/// there is nothing to draw.
#[doc(hidden)]
pub fn books_only_svg(closes: &[(Day, Balance)]) -> Result<Option<String>> {
    let (days, totals) = closes.iter().copied().unzip();
    plot::svg(&Chart { title: "", days, series: vec![Series::new("", BOOKS_ONLY, totals, "")] })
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

        Report::with_row_limit(2, &verdict, Maker::Unknown)?;
        let refusal = Report::with_row_limit(1, &verdict, Maker::Unknown).unwrap_err().to_string();
        assert!(refusal.contains("the view has 2 rows, and a report holds 1"), "{refusal}");
        Ok(())
    }
}
