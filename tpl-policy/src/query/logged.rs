//! What the treasury itself has logged of its reserves. None of it is evidence.

use tpl_core::reserves::DomainCoverage;
use tpl_core::{Balance, Result};

/// The coverage of some domains, with the negative balances kept apart.
#[derive(Clone, Copy, Default)]
pub(super) struct Logged {
    pub(super) on_chain: Balance,
    pub(super) stated: Balance,
    pub(super) books_only: Balance,
    pub(super) short: Balance,
}

impl Logged {
    /// Adds the parts of one domain or group: on-chain, stated and books only.
    pub(super) fn add(&mut self, parts: [Balance; 3]) -> Result<()> {
        let sums = [&mut self.on_chain, &mut self.stated, &mut self.books_only];
        for (sum, part) in sums.into_iter().zip(parts) {
            *sum = sum.plus(part.max(Balance::ZERO))?;
            self.short = self.short.minus(part.min(Balance::ZERO))?;
        }
        Ok(())
    }

    pub(super) fn add_domain(&mut self, domain: &DomainCoverage) -> Result<()> {
        self.add([domain.on_chain, domain.stated, domain.books_only])
    }

    pub(super) fn attested(self) -> Result<Balance> {
        self.on_chain.plus(self.stated)
    }

    pub(super) fn held(self) -> Result<Balance> {
        self.attested()?.plus(self.books_only)
    }
}
