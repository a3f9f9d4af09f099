//! The plugin `statement`: a custodian signs what it holds, and the treasury logs that.

mod commands;
#[cfg(feature = "https")]
mod fetch;
mod items;

use tpl_cli::{Command, Plugin};
use tpl_core::reserves::{Prepared, Subject};
use tpl_core::{Result, ensure};
use tpl_por_merkle::{STATEMENT, SignedStatement};
use tpl_treasury::reserves::DomainContext;

pub use self::items::read_items;

const PLUGIN: Plugin = Plugin::new(&STATEMENT).with_commands(&[
    Command::by_rule::<commands::Import>("import"),
    Command::under_reserves::<commands::Keygen>("keygen"),
    Command::under_reserves::<commands::Sign>("sign-statement"),
]);

#[cfg(feature = "https")]
tpl_cli::register_plugin!(PLUGIN.with_source(fetch::open));
#[cfg(not(feature = "https"))]
tpl_cli::register_plugin!(PLUGIN);

/// The attestation that `signed` makes, if it is about `domain` and by the key of its rule.
fn accept(domain: &DomainContext<'_>, signed: &SignedStatement) -> Result<Prepared> {
    let prepared = signed.attest(domain.suite())?;
    let (claim, rule) = (&prepared.attestation.claim, domain.rule());
    ensure!(
        claim.subject == Subject::Domain(rule.domain.clone()),
        rejected,
        "the statement is for {}, not for {:?}",
        claim.subject,
        rule.domain.as_str()
    );
    ensure!(
        claim.signer == rule.signer,
        rejected,
        "the statement is not signed by the key that {} names",
        claim.subject
    );
    Ok(prepared)
}
