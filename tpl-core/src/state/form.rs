//! What records keep true of a state, checked for one that was decoded instead.
//!
//! A replay that starts after the first period takes its state from the treasury, which can commit
//! to any bytes. Figures in it are the treasury's word. Its form must not let them pass for more.

use std::collections::HashSet;

use super::State;
use crate::{Balance, Domain, DomainKind, Result, Timestamp, ensure};

impl State {
    /// `open_from` is the end of the period whose close left this state.
    pub(crate) fn check_form(&self, open_from: Timestamp) -> Result<()> {
        ensure!(
            self.policies.iter().all(|(name, (text, _))| *name == text.name),
            rejected,
            "a policy is filed under another name than its own"
        );
        let domains = || self.accounts.iter().map(|account| &account.domain);
        let built_in = Domain::built_in();
        ensure!(
            domains().take(built_in.len()).eq(&built_in)
                && domains().skip(built_in.len()).all(|domain| domain.kind != DomainKind::Fee),
            rejected,
            "the built-in domains have been changed"
        );
        let mut names = HashSet::new();
        ensure!(
            domains().all(|domain| names.insert(domain.name.as_str().to_ascii_lowercase())),
            rejected,
            "two domains have one name"
        );
        ensure!(
            self.accounts.iter().all(|account| account.before.as_ref() == Some(&account.domain)),
            rejected,
            "a domain is not as it was at the close"
        );
        let sum = Balance::sum(self.accounts.iter().map(|account| account.opening))?;
        ensure!(sum == Balance::ZERO, rejected, "its balances do not add up to zero");
        self.reserves.check_form(&self.accounts, open_from)
    }
}
