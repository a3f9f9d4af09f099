//! The policy language `covenant`: tells a lender whether a promise was kept, and nothing else.
//!
//! A policy's whole text is an amount in BTC. Each period gets one row, which says whether the
//! unencumbered holdings were at least that at the close.

use std::collections::BTreeMap;

use tpl_core::conformance::Fixture;
use tpl_core::{
    Adapter, Amount, Balance, Carry, Closing, Dated, Domain, Exposure, Fold, Json, Period, Policy,
    PolicyLanguage, Posting, Release, Result, Row, Seam, ensure,
};

/// The policy language `covenant`.
pub const ADAPTER: Adapter = Adapter::new(
    "covenant",
    "Whether unencumbered holdings were at least an amount at each close",
    Seam::Policy(&Covenants),
)
.with_fixture(Fixture::Policies(&["6000"]));

tpl_core::register!(ADAPTER);

struct Covenants;

impl PolicyLanguage for Covenants {
    fn parse(&self, text: &str) -> Result<Box<dyn Policy>> {
        let least = Amount::from_btc(text.trim()).map_err(|error| error.context("line 1"))?;
        Ok(Box::new(Covenant { least: least.into() }))
    }
}

#[derive(Clone, Copy)]
struct Covenant {
    least: Balance,
}

impl Covenant {
    fn rows(self, is_kept: bool) -> Vec<Row> {
        let cells = BTreeMap::from([
            ("least_sat".to_owned(), Json::Integer(self.least.to_sat())),
            ("kept".to_owned(), Json::Bool(is_kept)),
        ]);
        vec![Row { section: "covenant".to_owned(), cells }]
    }
}

impl Policy for Covenant {
    /// No delay, no total, and no records.
    fn release(&self) -> Release {
        Release::default()
    }

    fn tabulate(&self, period: &Period, _: &Carry) -> Result<Box<dyn Fold<Vec<Row>>>> {
        let domains = period.accounts.iter().map(|account| account.domain.clone());
        Ok(Box::new(Test { covenant: *self, domains: domains.collect() }))
    }

    /// There are two statements that this policy can make, so all others are refused.
    fn check(&self, table: &[Dated<'_>]) -> Result<()> {
        for Dated { number, statement, .. } in table {
            let is_possible = [self.rows(true), self.rows(false)].contains(&statement.rows);
            ensure!(
                is_possible,
                rejected,
                "period {number} has rows that this policy does not make"
            );
        }
        Ok(())
    }
}

/// One period's test of the promise.
struct Test {
    covenant: Covenant,
    domains: Vec<Domain>,
}

impl Fold<Vec<Row>> for Test {
    /// Only the close counts. A policy that shows flows adds them up here.
    fn post(&mut self, _: Posting<'_>) -> Result<()> {
        Ok(())
    }

    fn finish(self: Box<Self>, closing: &Closing) -> Result<(Vec<Row>, Carry)> {
        let balances = self.domains.iter().zip(closing.balances.iter().copied());
        let Exposure { total, encumbered } = Exposure::of(balances)?;
        Ok((self.covenant.rows(total.minus(encumbered)? >= self.covenant.least), Carry::default()))
    }
}

#[cfg(test)]
mod tests {
    use tpl_core::Registry;
    use tpl_core::conformance::Lab;

    #[test]
    fn it_keeps_the_contract() {
        let scratch = tempfile::tempdir().unwrap();
        let registry = Registry::new([tpl_pot::ED25519, tpl_pot::HASH_CHAIN]).unwrap();
        if let Err(breaches) = Lab::new(registry, scratch.path()).check(super::ADAPTER) {
            panic!("{breaches}");
        }
    }
}
