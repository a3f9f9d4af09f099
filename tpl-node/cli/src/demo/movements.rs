//! The movements of the paper's case study: a listed company with 10,000 BTC in five domains, and
//! about 5,000 events in a quarter. They are made up, and the same on every run.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tpl_core::{Balance, Result, Timestamp};

/// Each domain's name and kind.
pub(super) const DOMAINS: [(&str, &str); 5] = [
    ("cold", "self-custody"),
    ("hot", "self-custody"),
    ("settlement", "exchange"),
    ("collateral", "collateral"),
    ("custodian", "custodian"),
];
pub(super) const QUARTER_START: &str = "2025-01-01";
pub(super) const QUARTER_END: &str = "2025-03-31";

const BTC: i64 = 100_000_000;
const OPENING_SAT: [i64; 5] = [6_500 * BTC, 400 * BTC, 300 * BTC, 1_200 * BTC, 1_600 * BTC];
const QUARTER_START_UNIX: i64 = 1_735_689_600;
const QUARTER_SECONDS: i64 = 90 * 86_400;
const MOVEMENTS: i64 = 3_650;

/// A kind of movement: its frequency in percent, source, destination, largest amount in BTC, and
/// memo.
type Route = (u32, &'static str, &'static str, i64, &'static str);

const ROUTES: [Route; 10] = [
    (22, "external", "settlement", 6, "Purchase"),
    (15, "settlement", "external", 6, "Sale"),
    (14, "settlement", "hot", 4, "Withdrawal from the exchange"),
    (12, "hot", "external", 2, "Payment"),
    (10, "hot", "cold", 5, "Sweep to cold storage"),
    (7, "cold", "hot", 5, "Top-up of the hot wallet"),
    (6, "cold", "collateral", 12, "Collateral posted"),
    (5, "collateral", "cold", 10, "Collateral released"),
    (5, "cold", "custodian", 8, "Deposit with the custodian"),
    (4, "custodian", "settlement", 8, "Funding of the exchange"),
];

/// The board's decisions: after how many movements, source, destination, BTC, and memo.
const DECISIONS: [(i64, &str, &str, i64, &str); 3] = [
    (800, "external", "custodian", 750, "Block purchase"),
    (1_900, "cold", "collateral", 900, "Collateral for the term loan"),
    (3_100, "custodian", "external", 1_250, "Block sale"),
];

/// The CSV file being generated, and the running balances.
struct CsvBuilder {
    csv: String,
    rows: u32,
    balances_sat: [i64; 5],
}

/// The quarter as a native CSV file.
pub(super) fn movements_csv() -> Result<String> {
    let mut random = ChaCha8Rng::seed_from_u64(2025);
    let mut builder = CsvBuilder {
        csv: "id,time,from,to,amount_btc,fee_btc,memo\n".to_owned(),
        rows: 0,
        balances_sat: [0; 5],
    };
    for ((name, _), sat) in DOMAINS.into_iter().zip(OPENING_SAT) {
        // The last second of the year before, so that the quarter opens with it.
        builder.add(-1, ("external", name), (sat, 0), "Opening balance")?;
    }
    let routes: Vec<&Route> =
        ROUTES.iter().flat_map(|route| std::iter::repeat_n(route, route.0 as usize)).collect();
    let gap = (QUARTER_SECONDS - 1) / MOVEMENTS;
    for number in 0..MOVEMENTS {
        if let Some((_, from, to, btc, memo)) = DECISIONS.into_iter().find(|(at, ..)| *at == number)
        {
            builder.add(number * gap, (from, to), (btc * BTC, 0), memo)?;
        }
        let (_, from, to, most_btc, memo) = *routes[random.random_range(0..routes.len())];
        let sat = random.random_range(BTC / 100..most_btc * BTC);
        let fee_sat =
            if matches!(from, "hot" | "cold") { random.random_range(500..9_000) } else { 0 };
        if index_of(from).is_none_or(|index| builder.balances_sat[index] >= sat + fee_sat) {
            builder.add(
                number * gap + random.random_range(1..gap),
                (from, to),
                (sat, fee_sat),
                memo,
            )?;
        }
    }
    let surplus_sat = builder.balances_sat.iter().sum::<i64>() - OPENING_SAT.iter().sum::<i64>();
    let route = if surplus_sat > 0 { ("custodian", "external") } else { ("external", "custodian") };
    builder.add(
        QUARTER_SECONDS - 1,
        route,
        (surplus_sat.abs(), 0),
        "Block trade back to the target holding",
    )?;
    Ok(builder.csv)
}

impl CsvBuilder {
    fn add(
        &mut self,
        second: i64,
        (from, to): (&str, &str),
        (sat, fee_sat): (i64, i64),
        memo: &str,
    ) -> Result<()> {
        for (name, change) in [(from, -sat - fee_sat), (to, sat)] {
            index_of(name).into_iter().for_each(|index| self.balances_sat[index] += change);
        }
        self.rows += 1;
        let time = Timestamp::from_unix(QUARTER_START_UNIX + second)?;
        let fee = if fee_sat > 0 { Balance::from_sat(fee_sat).to_string() } else { String::new() };
        self.csv += &format!(
            "m-{:04},{time},{from},{to},{},{fee},{memo}\n",
            self.rows,
            Balance::from_sat(sat)
        );
        Ok(())
    }
}

fn index_of(name: &str) -> Option<usize> {
    DOMAINS.iter().position(|(known, _)| *known == name)
}
