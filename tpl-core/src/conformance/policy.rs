//! The contract of a [`PolicyLanguage`] and its [`Policy`].

use std::collections::BTreeMap;

use super::case::{self, Clause, must_reject};
use super::company::Company;
use super::{Case, Fixture, Lab};
use crate::{
    Account, Adapter, Balance, Carry, Dated, Domain, Error, GroupSum, Json, Name, Period, Policy,
    PolicyLanguage, Result, Row, Seam, Statement, Summary, View, ensure,
};

/// One policy, and the table that it made.
struct Sample {
    policy: Box<dyn Policy>,
    company: Company,
    view: View,
}

struct Trial {
    language: &'static dyn PolicyLanguage,
    samples: Vec<Sample>,
}

const CLAUSES: &[Clause<Trial>] = &[
    ("text of no language is refused", nonsense),
    ("built-in policies have distinct, valid names", names),
    ("a replay gives the same table", |trial| trial.each(|sample| sample.company.audit())),
    ("its views verify, from any period on", |trial| trial.each(honest)),
    ("a row of an unknown section is rejected", |trial| trial.each(unknown_section)),
    ("a row with an unknown cell is rejected", |trial| trial.each(unknown_cell)),
    ("a cell of the wrong type is rejected", |trial| trial.each(wrong_type)),
    ("no number in a table causes a panic", |trial| trial.each(extreme_numbers)),
    ("another language's carry causes no panic", |trial| trial.each(foreign_carry)),
    ("a summary gives the rows of the table", |trial| trial.each(summary)),
];

/// The texts on which a language is tried: its fixture's, then those that are built in.
pub(super) fn samples(adapter: &Adapter) -> Vec<&'static str> {
    let Seam::Policy(language) = adapter.seam else { return Vec::new() };
    let given = match adapter.fixture {
        Some(Fixture::Policies(texts)) => texts,
        _ => &[],
    };
    given.iter().copied().chain(language.built_in().iter().map(|(_, text)| *text)).collect()
}

pub(super) fn no_samples() -> Error {
    Error::unavailable("it has no built-in policy, and no fixture with one")
}

/// The language and the text of the first of `given`, or else of all samples, that is `wanted`.
pub(super) fn find<'a>(
    lab: &Lab,
    given: Option<&'a str>,
    wanted: impl Fn(&dyn Policy) -> bool,
) -> Result<(&'static str, &'a str)> {
    let mut refusal = Error::unavailable("this build has no policy that serves for it");
    let mut languages: Vec<&Adapter> = lab.registry.adapters().iter().collect();
    // Users know the built-in policies, so those come first.
    languages
        .sort_by_key(|each| !matches!(each.seam, Seam::Policy(it) if !it.built_in().is_empty()));
    for adapter in languages {
        let Seam::Policy(language) = adapter.seam else { continue };
        for text in given.map_or_else(|| samples(adapter), |text| vec![text]) {
            match language.parse(text) {
                Ok(policy) if wanted(policy.as_ref()) => return Ok((adapter.name, text)),
                Err(error) if refusal.kind() != error.kind() => refusal = error,
                _ => {}
            }
        }
    }
    Err(refusal)
}

pub(super) fn examine(
    lab: &Lab,
    adapter: Adapter,
    language: &'static dyn PolicyLanguage,
) -> Result<Vec<Case>> {
    let sample = |text: &str| {
        let company = Company::with_policy(lab, (adapter.name, text), None)?.keep_briefly()?;
        Ok(Sample { policy: language.parse(text)?, view: company.view(0, None)?, company })
    };
    let samples: Vec<Sample> = samples(&adapter).into_iter().map(sample).collect::<Result<_>>()?;
    if samples.is_empty() {
        return Err(no_samples());
    }
    Ok(case::run(&Trial { language, samples }, CLAUSES))
}

impl Trial {
    fn each(&self, test: fn(&Sample) -> Result<()>) -> Result<()> {
        self.samples.iter().zip(1..).try_for_each(|(sample, number): (&Sample, u32)| {
            test(sample).map_err(|error| error.context(format_args!("policy {number}")))
        })
    }
}

impl Sample {
    /// What the policy says of its table once `change` has been made to the statement at `index`.
    fn check(&self, index: usize, change: impl FnOnce(&mut Statement)) -> Result<()> {
        let mut table = self.view.dated(self.company.suite().calendar())?;
        let mut statement = table[index].statement.clone();
        change(&mut statement);
        table[index].statement = &statement;
        self.policy.check(&table)?;
        self.policy.citations(&statement).map(drop)
    }

    /// The same for `row` in the place of the row that `at` gives.
    fn check_row(&self, (index, place): (usize, usize), row: Row) -> Result<()> {
        self.check(index, |statement| statement.rows[place] = row)
    }

    /// Each statement's first row of each section, with its two indexes.
    fn rows(&self) -> impl Iterator<Item = ((usize, usize), &Row)> {
        self.view.table.iter().enumerate().flat_map(|(index, Statement { rows, .. })| {
            let is_first = |(place, row): &(usize, &Row)| {
                rows[..*place].iter().all(|earlier| earlier.section != row.section)
            };
            rows.iter().enumerate().filter(is_first).map(move |(place, row)| ((index, place), row))
        })
    }

    fn period(&self, dated: &Dated<'_>) -> Result<Period> {
        self.company.ledger.read(|books| books.period(dated.number))
    }
}

fn with_cell(row: &Row, column: &str, value: Json) -> Row {
    let mut row = row.clone();
    row.cells.insert(column.to_owned(), value);
    row
}

fn nonsense(trial: &Trial) -> Result<()> {
    ["\u{0}]}) \u{202e}\"", &"[(".repeat(5_000)]
        .into_iter()
        .try_for_each(|text| must_reject(format_args!("{text:.8?}"), trial.language.parse(text)))
}

fn names(trial: &Trial) -> Result<()> {
    let built_in = trial.language.built_in();
    for (index, (name, _)) in built_in.iter().enumerate() {
        Name::new(*name)?;
        let is_new = built_in[..index].iter().all(|(earlier, _)| earlier != name);
        ensure!(is_new, rejected, "two are called {name}");
    }
    Ok(())
}

fn honest(Sample { company, view, .. }: &Sample) -> Result<()> {
    (0..view.through.get())
        .try_for_each(|month| company.verify(&company.file(&company.view(month, None)?)?))
}

fn unknown_section(sample: &Sample) -> Result<()> {
    let unknown = |cells| Row { section: "unknown_section".to_owned(), cells };
    let added = sample.check(0, |statement| statement.rows.push(unknown(BTreeMap::new())));
    must_reject("a further row", added)?;
    sample.rows().try_for_each(|(at, row)| {
        let lie = format!("a row of {} under another name", row.section);
        must_reject(lie, sample.check_row(at, unknown(row.cells.clone())))
    })
}

fn unknown_cell(sample: &Sample) -> Result<()> {
    sample.rows().try_for_each(|(at, row)| {
        let wider = with_cell(row, "unknown_sat", Json::Integer(1));
        must_reject(format_args!("a wider row of {}", row.section), sample.check_row(at, wider))
    })
}

fn wrong_type(sample: &Sample) -> Result<()> {
    for (at, row) in sample.rows() {
        for (column, value) in &row.cells {
            let wrapped = with_cell(row, column, Json::List(vec![value.clone()]));
            let lie = format!("{column} of {} inside a list", row.section);
            must_reject(lie, sample.check_row(at, wrapped))?;
        }
    }
    Ok(())
}

fn extreme_numbers(sample: &Sample) -> Result<()> {
    for (at, row) in sample.rows() {
        for (column, _) in row.cells.iter().filter(|(_, cell)| matches!(cell, Json::Integer(_))) {
            for number in [i64::MIN, i64::MAX] {
                // Either answer may be right: some figures cannot be held against anything.
                let _ = sample.check_row(at, with_cell(row, column, Json::Integer(number)));
            }
        }
    }
    Ok(())
}

/// A policy's next version gets the carry of the one before, whatever its language was.
fn foreign_carry(sample: &Sample) -> Result<()> {
    let table = sample.view.dated(sample.company.suite().calendar())?;
    let period = sample.period(&table[1])?;
    for carry in [vec![1], vec![0xff; 64]] {
        // It may start afresh, or refuse the close.
        let _ = sample.policy.tabulate(&period, &Carry(carry));
    }
    Ok(())
}

fn summary(sample: &Sample) -> Result<()> {
    let Ok(summary) = sample.policy.summary() else { return Ok(()) };
    for dated in sample.view.dated(sample.company.suite().calendar())? {
        let after = sample.company.ledger.read(|books| books.state_after(dated.number))?;
        let groups = group_sums(summary, &sample.period(&dated)?.accounts, after.accounts())?;
        // It must not read the statement, so it is not shown the rows.
        let blank = Statement { rows: Vec::new(), ..dated.statement.clone() };
        let rows = summary.rows(&Dated { statement: &blank, ..dated }, &groups)?;
        ensure!(rows == dated.statement.rows, rejected, "those of period {} differ", dated.number);
    }
    Ok(())
}

/// Each group's sums for a period with these `accounts`, which `next` opens with their closings.
fn group_sums(
    summary: &dyn Summary,
    accounts: &[Account],
    next: &[Account],
) -> Result<Vec<BTreeMap<GroupSum, Balance>>> {
    let outline = summary.outline();
    let zeros = outline.sums.iter().map(|sum| (*sum, Balance::ZERO));
    let mut groups: Vec<BTreeMap<GroupSum, Balance>> = vec![zeros.collect(); outline.groups];
    let mut add = |domain: &Domain, sum: GroupSum, amount: Balance| -> Result<()> {
        if outline.groups == 0 || !domain.kind.is_held() {
            return Ok(());
        }
        let group = groups.get_mut(summary.group_of(domain));
        let group =
            group.ok_or_else(|| Error::rejected("a domain is in no group of the outline"))?;
        group.get_mut(&sum).map_or(Ok(()), |total| total.plus(amount).map(|more| *total = more))
    };
    for (Account { domain, before, opening }, next) in accounts.iter().zip(next) {
        add(domain, GroupSum::Flow, next.opening.minus(*opening)?)?;
        add(domain, GroupSum::Closing, next.opening)?;
        if domain.encumbered {
            add(domain, GroupSum::Encumbered, next.opening)?;
            add(domain, GroupSum::EncumberedReclassified, *opening)?;
        }
        if let Some(before) = before {
            add(before, GroupSum::Opening, *opening)?;
            if before.encumbered {
                add(before, GroupSum::EncumberedReclassified, Balance::ZERO.minus(*opening)?)?;
            }
        }
    }
    Ok(groups)
}
