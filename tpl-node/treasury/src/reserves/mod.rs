//! The treasury's side of proofs of reserves, for every adapter alike.
//!
//! A domain's rule names an adapter. Whatever gathers that adapter's evidence, be it a command or a
//! [`ReservesSource`], works through a [`DomainContext`]. The context keeps the adapter's state
//! between two steps, tells at which block the period's coins are proved, and logs the claim.
//!
//! ```
//! use tpl_core::{Day, Result};
//! use tpl_treasury::reserves::{DomainContext, ReservesSource, async_trait};
//!
//! struct Custodian;
//!
//! #[async_trait]
//! impl ReservesSource for Custodian {
//!     async fn gather(&self, domains: &[DomainContext<'_>], through: Day) -> Result<()> {
//!         for domain in domains {
//!             let account = domain.state("acme/account")?.unwrap_or_default();
//!             let evidence = download(&account, through).await?;
//!             domain.attest(&[evidence], None, Default::default(), &())?;
//!         }
//!         Ok(())
//!     }
//! }
//! # async fn download(_: &[u8], _: Day) -> Result<Vec<u8>> { Ok(Vec::new()) }
//! ```

mod blocks;
mod chain_source;
mod context;
mod customers;
mod overlap;
mod reference;
mod rules;
mod source;
mod status;

pub use async_trait::async_trait;

pub use self::context::DomainContext;
pub use self::customers::read_customers;
pub use self::reference::{BlockChoice, ReferenceBlock};
pub use self::rules::RuleChange;
pub use self::source::ReservesSource;
pub use self::status::{Lagging, Logged, Reconciliation};
