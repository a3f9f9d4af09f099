//! Setting a domain's rule, logging an exception, and withdrawing attestations.

use tpl_core::reserves::{Exception, Rule, Subject};
use tpl_core::{BlockHash, Day, DomainId, DomainName, Error, Name, PublicKey, Result, State};

use crate::Node;

/// Changes to a domain's rule. A field that is `None` keeps its value.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RuleChange {
    /// The adapter, which a first rule needs.
    pub adapter: Option<Name>,
    /// By how much reserves and books may differ.
    pub tolerance_sat: Option<u64>,
    /// How old a period's newest attestation may be at its end. Zero lifts the requirement.
    pub fresh_days: Option<u32>,
    /// The counterparty's key. A change of adapter drops the old one.
    pub signer: Option<PublicKey>,
}

/// The id and the declared spelling of the domain that `typed` names.
pub(super) fn declared(state: &State, typed: &str) -> Result<(DomainId, DomainName)> {
    let id = state.find_domain(typed)?;
    Ok((id, state.domain(id)?.name.clone()))
}

impl Node {
    /// Logs a rule for `domain`, if its adapter accepts it.
    pub fn set_reserves_rule(&self, domain: &str, change: RuleChange) -> Result<Rule> {
        let (registry, suite) = (self.ledger().registry(), self.ledger().suite());
        self.write(|transaction| {
            let (id, domain) = declared(transaction.state(), domain)?;
            let current = transaction.state().reserves().rule(id);
            let name = (change.adapter.or_else(|| current.map(|rule| rule.adapter.clone())))
                .ok_or_else(|| Error::invalid("choose an --adapter; `tpl adapters` lists them"))?;
            let adapter = registry.reserves(name.as_str()).map_err(Error::invalid)?;
            let kept_key =
                current.filter(|old| old.adapter == name).and_then(|old| old.signer.clone());

            let mut rule = Rule::new(domain, name);
            rule.signer = change.signer.or(kept_key);
            rule.fresh_days = (change.fresh_days.or(current.and_then(|old| old.fresh_days)))
                .filter(|days| *days > 0);
            rule.tolerance_sat =
                change.tolerance_sat.or(current.map(|old| old.tolerance_sat)).unwrap_or(0);
            adapter.check_rule(suite, &rule)?;
            transaction.set_reserves_rule(rule.clone()).map(|()| rule)
        })
    }

    /// Lets the period of `day` close although the reserves of `domain` are missing or do not
    /// reconcile. With no day, it is the period of the domain's newest attestation.
    pub fn except_reserves(
        &self,
        domain: &str,
        day: Option<Day>,
        reason: &str,
    ) -> Result<Exception> {
        let calendar = self.ledger().suite().calendar();
        self.write(|transaction| {
            let (_, domain) = declared(transaction.state(), domain)?;
            let subject = Subject::Domain(domain.clone());
            let newest = (transaction.state().reserves().attestations())
                .rfind(|each| each.claim.subject == subject);
            let day = day.or(newest.map(|newest| calendar.day_of(newest.claim.time))).ok_or_else(
                || {
                    Error::invalid(format_args!(
                        "{subject} has no open attestation: name the period with --day"
                    ))
                },
            )?;
            let exception = Exception::new(domain, day, reason.trim().to_owned());
            transaction.except_reserves(exception.clone()).map(|()| exception)
        })
    }

    /// Takes back the open attestations at `block`, and returns how many there were.
    pub fn withdraw_reserves(&self, block: BlockHash) -> Result<usize> {
        self.write(|transaction| {
            let before = transaction.state().reserves().attestations().count();
            transaction.withdraw_reserves(block)?;
            Ok(before - transaction.state().reserves().attestations().count())
        })
    }
}
