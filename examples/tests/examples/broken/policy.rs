use std::collections::BTreeMap;
use std::sync::atomic::{AtomicI64, Ordering};

use tpl_core::{
    Balance, Carry, Closing, Dated, Domain, Exposure, Fold, GroupSum, Json, Outline, Period,
    Policy, PolicyLanguage, Posting, Release, Result, Row, Seam, Summary, ensure,
};

use self::Flaw::*;
use super::{adapter, each_case_can_fail, leak};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    ReadsAnything,
    RepeatsAName,
    CountsItsRuns,
    WantsGenesis,
    SkipsSection,
    SkipsOtherCells,
    SkipsType,
    Overflows,
    TrustsTheCarry,
    SummarisesTheOpening,
}

/// Shows one row, with the total at the close.
#[derive(Clone, Copy)]
struct Toy(Option<Flaw>);

struct Total(Toy, Vec<Domain>);

fn rows(total: Balance) -> Vec<Row> {
    let cells = BTreeMap::from([("total_sat".to_owned(), Json::Integer(total.to_sat()))]);
    vec![Row { section: "total".to_owned(), cells }]
}

impl Toy {
    fn require(self, holds: bool, unless: Flaw) -> Result<()> {
        ensure!(holds || self.0 == Some(unless), rejected, "it is not as it must be: {unless:?}");
        Ok(())
    }
}

impl PolicyLanguage for Toy {
    fn parse(&self, text: &str) -> Result<Box<dyn Policy>> {
        self.require(text == "total", ReadsAnything)?;
        Ok(Box::new(*self))
    }

    fn built_in(&self) -> &'static [(&'static str, &'static str)] {
        &[("total", "total"); 2][..if self.0 == Some(RepeatsAName) { 2 } else { 1 }]
    }
}

impl Policy for Toy {
    fn release(&self) -> Release {
        Release::default()
    }

    fn tabulate(&self, period: &Period, carry: &Carry) -> Result<Box<dyn Fold<Vec<Row>>>> {
        assert!(carry.0.is_empty() || self.0 != Some(TrustsTheCarry), "a flaw, on purpose");
        Ok(Box::new(Total(*self, period.accounts.iter().map(|each| each.domain.clone()).collect())))
    }

    fn check(&self, table: &[Dated<'_>]) -> Result<()> {
        ensure!(table[0].first.is_none() || self.0 != Some(WantsGenesis), rejected, "a part");
        for Row { section, cells } in table.iter().flat_map(|dated| &dated.statement.rows) {
            self.require(section == "total", SkipsSection)?;
            self.require(cells.len() <= 1, SkipsOtherCells)?;
            match cells.get("total_sat") {
                Some(Json::Integer(sat)) => {
                    assert!(*sat < i64::MAX || self.0 != Some(Overflows), "a flaw, on purpose");
                }
                _ => self.require(false, SkipsType)?,
            }
        }
        Ok(())
    }

    fn summary(&self) -> Result<&dyn Summary> {
        Ok(self)
    }
}

impl Summary for Toy {
    fn outline(&self) -> Outline {
        let mut outline = Outline::default();
        let is_flawed = self.0 == Some(SummarisesTheOpening);
        outline.sums = vec![if is_flawed { GroupSum::Opening } else { GroupSum::Closing }];
        outline.groups = 1;
        outline
    }

    fn group_of(&self, _: &Domain) -> usize {
        0
    }

    fn rows(&self, _: &Dated<'_>, groups: &[BTreeMap<GroupSum, Balance>]) -> Result<Vec<Row>> {
        Balance::sum(groups[0].values().copied()).map(rows)
    }
}

impl Fold<Vec<Row>> for Total {
    fn post(&mut self, _: Posting<'_>) -> Result<()> {
        Ok(())
    }

    fn finish(self: Box<Self>, closing: &Closing) -> Result<(Vec<Row>, Carry)> {
        static RUNS: AtomicI64 = AtomicI64::new(0);
        let drift_sat =
            if self.0.0 == Some(CountsItsRuns) { RUNS.fetch_add(1, Ordering::SeqCst) } else { 0 };
        let exposure = Exposure::of(self.1.iter().zip(closing.balances.clone()))?;
        Ok((rows(exposure.total.plus(Balance::from_sat(drift_sat))?), Carry::default()))
    }
}

#[test]
fn each_case_for_policy_languages_can_fail() {
    each_case_can_fail(
        |flaw| adapter(Seam::Policy(leak(Toy(flaw))), None),
        &[
            (ReadsAnything, "text of no language is refused"),
            (RepeatsAName, "built-in policies have distinct, valid names"),
            (CountsItsRuns, "a replay gives the same table"),
            (WantsGenesis, "its views verify, from any period on"),
            (SkipsSection, "a row of an unknown section is rejected"),
            (SkipsOtherCells, "a row with an unknown cell is rejected"),
            (SkipsType, "a cell of the wrong type is rejected"),
            (Overflows, "no number in a table causes a panic"),
            (TrustsTheCarry, "another language's carry causes no panic"),
            (SummarisesTheOpening, "a summary gives the rows of the table"),
        ],
    );
}
