//! What backs the holdings of each period. Every figure here is the verifier's.

use tpl_core::spelling::btc;
use tpl_core::{Backing, Balance, Coins, Findings, VerifiedView};

use crate::chart::{BOOKS_ONLY, Chart, INDEPENDENT, SHORT, Series, UNPINNED};
use crate::content::{Content, Headline, Maker};
use crate::periods::Period;
use crate::table::{Cell, Table, anchor};

const BACKING: &str = "backing";

/// The periods whose total the view shows.
type Closes<'a> = [(&'a Period<'a>, &'a Backing)];

/// The sentence that a report starts with.
pub(super) fn lead(verified: &VerifiedView, maker: Maker) -> String {
    let self_checked = verified
        .backing()
        .filter(|backing| maker == Maker::Treasury && backing.independent > Balance::ZERO);
    let Some(backing) = self_checked else { return verified.headline() };
    let block = backing.coins.map(|coins| coins.block.time);
    let as_of = block.into_iter().chain(backing.stated_at).min();
    format!(
        "Of the {} BTC booked for {}, {} BTC{} have passed only the treasury's own check{}; {} BTC rest \
         on keys that the treasury itself named; {} BTC are books only.",
        btc(backing.held()),
        backing.through,
        btc(backing.independent),
        test_mark(has_test_coins(backing)),
        as_of.map(|time| format!(", as of {time}")).unwrap_or_default(),
        btc(backing.unpinned()),
        btc(backing.books_only)
    )
}

/// Puts the backing before all other figures, charts and statements.
pub(super) fn add(periods: &[Period<'_>], content: &mut Content) {
    let closes: Vec<_> =
        periods.iter().filter_map(|period| Some((period, period.backing?))).collect();
    let Some((period, last)) = closes.last() else { return };
    let (maker, evidence) = (content.cover.maker, anchor(BACKING, closes.len() - 1));
    let (chart, gaps) = (chart(&closes, maker, &evidence), shortfalls(&closes));
    if period.last == content.cover.last {
        let classes = chart.series.iter().filter(|series| series.colour != SHORT);
        content.headlines.extend(
            classes
                .map(|class| Headline { name: class.name.clone(), figure: class.closing.clone() }),
        );
        let short = last.short.filter(|short| *short > Balance::ZERO);
        content
            .position
            .extend(short.map(|short| Headline::new("Short positions", short, &evidence)));
        content
            .position
            .extend(claims(last, &anchor(&gaps.name, gaps.lines.len().saturating_sub(1))));
    }
    content.charts.insert(0, chart);
    let tables = [table(&closes, maker), gaps, warnings(&closes), checked(&closes, maker)];
    content.statements.splice(..0, tables.into_iter().filter(|table| !table.lines.is_empty()));
}

fn has_test_coins(backing: &Backing) -> bool {
    backing.coins.is_some_and(|coins| !coins.network.is_mainnet())
}

fn test_mark(has_test_coins: bool) -> &'static str {
    if has_test_coins { " (test coins)" } else { "" }
}

fn shortfall(backing: &Backing) -> Option<Balance> {
    backing.findings.as_ref().map(Findings::shortfall).filter(|gap| *gap > Balance::ZERO)
}

/// What is missing or owed, to stand beside the total.
fn claims(backing: &Backing, evidence: &str) -> Vec<Headline> {
    let owed = match backing.liabilities.and_then(|owed| owed.time) {
        Some(time) => format!("Owed to customers at {time}"),
        None => "Owed to customers, date not shown".to_owned(),
    };
    let figures = [
        (owed.as_str(), backing.liabilities.and_then(|owed| owed.amount)),
        ("Shortfall against liabilities", backing.uncovered_liabilities()),
        ("Shortfall of reserves", shortfall(backing)),
    ];
    let known = |(name, amount): (_, Option<_>)| Some(Headline::new(name, amount?, evidence));
    figures.into_iter().filter_map(known).collect()
}

fn chart(closes: &Closes<'_>, maker: Maker, evidence: &str) -> Chart {
    let series = |name: &str, colour, of: fn(&Backing) -> Balance| {
        let amounts = closes.iter().map(|(_, backing)| of(backing));
        Series::new(name, colour, amounts.collect(), evidence)
    };
    let is_used = |series: &Series| series.amounts.iter().any(|amount| *amount != Balance::ZERO);
    let mark = test_mark(closes.iter().any(|(_, backing)| has_test_coins(backing)));
    let checked = match maker {
        Maker::Unknown => "Independently backed",
        Maker::Treasury => "Checked by the treasury itself",
    };
    let unpinned = format!("On keys that the treasury named{mark}");
    let below_axis = |backing: &Backing| {
        Balance::from_sat(backing.short.unwrap_or_default().to_sat().saturating_neg())
    };
    let series = [
        Some(series(&format!("{checked}{mark}"), INDEPENDENT, |backing| backing.independent)),
        Some(series(&unpinned, UNPINNED, Backing::unpinned)).filter(is_used),
        Some(series("Books only", BOOKS_ONLY, |backing| backing.books_only)),
        Some(series("Short positions", SHORT, below_axis)).filter(is_used),
    ];
    Chart {
        title: "Backing at each close",
        days: closes.iter().map(|(period, _)| period.last).collect(),
        series: series.into_iter().flatten().collect(),
    }
}

fn table(closes: &Closes<'_>, maker: Maker) -> Table {
    let checked = if maker == Maker::Treasury { "self_checked_sat" } else { "independent_sat" };
    let mut table = Table::new(
        BACKING,
        "Backing",
        "The first three amounts add up to the positive balances. Without the records or a pinned cosigner, they \
         may be net of short positions that are not shown. An unpinned key is one that the treasury named, and \
         may hold itself. Backing belongs to one period and never carries over.",
        ["period", "end", checked, "unpinned_sat", "books_only_sat", "short_sat", "total_sat"],
    );
    for (period, backing) in closes {
        table.push([
            period.cell(),
            Cell::Day(period.last),
            Cell::Amount(backing.independent),
            Cell::Amount(backing.unpinned()),
            Cell::Amount(backing.books_only),
            Cell::amount(backing.short),
            Cell::Amount(backing.total),
        ]);
    }
    table
}

/// A line for each period that shows liabilities, or reserves below the books.
fn shortfalls(closes: &Closes<'_>) -> Table {
    let mut table = Table::new(
        "shortfalls",
        "Liabilities and shortfalls",
        "Liabilities are what the treasury says that it owed its customers. Other debts are not disclosed.",
        "period end total_sat liabilities_sat liabilities_time uncovered_liabilities_sat shortfall_sat".split(' '),
    );
    let shows_any =
        |backing: &Backing| backing.liabilities.is_some() || shortfall(backing).is_some();
    for (period, backing) in closes.iter().filter(|(_, backing)| shows_any(backing)) {
        table.push([
            period.cell(),
            Cell::Day(period.last),
            Cell::Amount(backing.total),
            Cell::amount(backing.liabilities.and_then(|owed| owed.amount)),
            Cell::time(backing.liabilities.and_then(|owed| owed.time)),
            Cell::amount(backing.uncovered_liabilities()),
            Cell::amount(shortfall(backing)),
        ]);
    }
    table
}

fn warnings(closes: &Closes<'_>) -> Table {
    let note = "A view that shows neither the records nor a pinned cosigner\u{2019}s findings can hide more.";
    let mut table = Table::new("warnings", "Warnings", note, ["period", "end", "warning"]);
    for (period, backing) in closes {
        for warning in backing.warnings() {
            table.push([period.cell(), Cell::Day(period.last), Cell::Text(warning)]);
        }
    }
    table
}

/// The evidence of each period that has some, and the times for which it holds.
fn checked(closes: &Closes<'_>, maker: Maker) -> Table {
    let coins = if maker == Maker::Treasury { "self_checked_sat" } else { "proved_sat" };
    let others = "stated_sat vouched_sat network block block_time stated_at";
    let mut table = Table::new(
        "evidence",
        "Evidence, and its dates",
        "Coins that the verifier checked, amounts that a custodian\u{2019}s key signed, and amounts that a \
         cosigner\u{2019}s key vouched for, pinned or not. Each holds for its block or its time, and not for the \
         period\u{2019}s end.",
        ["period", "end", coins].into_iter().chain(others.split(' ')),
    );
    for (period, backing) in closes.iter().filter(|(_, each)| each.books_only < each.held()) {
        let mark = test_mark(has_test_coins(backing));
        let of_coins = |cell: &dyn Fn(Coins) -> Cell| backing.coins.map_or(Cell::Empty, cell);
        table.push([
            period.cell(),
            Cell::Day(period.last),
            Cell::Amount(backing.proved),
            Cell::Amount(backing.stated),
            Cell::Amount(backing.vouched),
            of_coins(&|coins| Cell::Text(format!("{}{mark}", coins.network))),
            of_coins(&|coins| Cell::Integer(coins.block.height.into())),
            of_coins(&|coins| Cell::text(coins.block.time)),
            Cell::time(backing.stated_at),
        ]);
    }
    table
}
