//! A table in a policy language that the report knows nothing of.

use std::fs::File;

use tpl_core::*;
use tpl_node::{Node, Report};

use crate::*;

/// Its policies are the rows that they show at every close, as JSON.
struct Literal;

#[derive(Clone)]
struct Rows(Vec<Row>);

const LITERAL: Adapter = Adapter::new("literal", "shows its own text", Seam::Policy(&Literal));
register!(LITERAL);

impl PolicyLanguage for Literal {
    fn parse(&self, text: &str) -> Result<Box<dyn Policy>> {
        Ok(Box::new(Rows(serde_json::from_str(text).map_err(Error::invalid)?)))
    }
}

impl Policy for Rows {
    fn release(&self) -> Release {
        Release::default()
    }

    fn tabulate(&self, _: &Period, _: &Carry) -> Result<Box<dyn Fold<Vec<Row>>>> {
        Ok(Box::new(self.clone()))
    }

    fn check(&self, table: &[Dated<'_>]) -> Result<()> {
        ensure!(table.iter().all(|dated| dated.statement.rows == self.0), rejected, "other rows");
        Ok(())
    }
}

impl Fold<Vec<Row>> for Rows {
    fn post(&mut self, _: Posting<'_>) -> Result<()> {
        Ok(())
    }

    fn finish(self: Box<Self>, _: &Closing) -> Result<(Vec<Row>, Carry)> {
        Ok((self.0, Carry::default()))
    }
}

fn report_of(rows: &serde_json::Value) -> Result<Report> {
    let tpl = company();
    let node = Node::open(&tpl.path("treasury"), Registry::linked()?)?;
    node.write(|transaction| {
        transaction.register_policy("odd".parse()?, "literal".parse()?, rows.to_string())?;
        transaction.close("2025-03-31".parse()?)
    })?;
    node.anchor()?;
    let view = node.view(&ViewRequest::new("odd", "2100-01-01T00:00:00Z".parse()?), &())?;
    let identity = node.read(|books| {
        books.write_view(&view, &mut File::create(tpl.path("odd.json")).unwrap(), &())?;
        Ok(books.identity())
    })?;
    tpl.write("identity.json", serde_json::to_string(&identity).unwrap());
    Report::new(&refusals::verdict(&tpl, "odd.json", true))
}

#[test]
fn its_rows_are_shown_and_never_interpreted() {
    let report = report_of(&serde_json::json!([
        { "section": "balances", "cells": { "closing_sat": 5, "=<b>": [true, null] } },
        { "section": "balances", "cells": { "closing_sat": "many" } },
        { "section": "../<script>", "cells": { "least_sat": i64::MIN } },
    ]))
    .unwrap();
    let page = Page::check(report.html().unwrap());
    assert!(!page.html.contains("Roll-forward") && page.charts().is_empty());
    assert!(
        page.html.contains("The treasury’s section “balances”")
            && page.html.contains("<q>Closing</q>")
    );
    assert_eq!(page.line("section-1.1"), ["1", "[true,null]", "0.00000005", "/table/0/rows/0"]);
    assert_eq!(page.line("section-2.1")[1], "−92,233,720,368.54775808");

    let files = report.csv().unwrap();
    let names: Vec<&str> = files.iter().map(|file| file.name.as_str()).collect();
    assert_eq!(
        names,
        [
            "verdict.csv",
            "section-1.csv",
            "section-2.csv",
            "checks.csv",
            "times.csv",
            "checkpoints.csv"
        ]
    );
    assert!(
        files[1].content.starts_with("\u{feff}period,'=<b>,closing_sat,view_path\n".as_bytes())
    );
    assert!(report.xlsx().unwrap().starts_with(b"PK"));
}

#[test]
fn too_many_sections_or_columns_are_refused() {
    let row = |section: usize, column: usize| serde_json::json!({ "section": section.to_string(), "cells": { column.to_string(): 1 } });
    for (rows, phrase) in [
        ((0..65).map(|index| row(index, 0)).collect::<serde_json::Value>(), "64 sections"),
        ((0..65).map(|index| row(0, index)).collect::<serde_json::Value>(), "64 columns"),
    ] {
        assert!(report_of(&rows).unwrap_err().to_string().contains(phrase));
    }
}
