//! Holds adapters against the contracts of their seams, and measures them on one workload.
//!
//! [`Lab::check`] runs the suite of an adapter's seam: honest use, and then lies that the adapter must
//! refuse. [`Lab::measure`] is behind `tpl compare`. Where either needs what only the adapter's
//! author can supply, such as a wallet's signatures, it asks the adapter's [`Fixture`]. A store is no
//! [`Adapter`](crate::Adapter), and has the suite [`store`](store()).
//!
//! A suite finds the mistakes that any adapter can make. It is no proof that a protocol is sound.

mod anchor;
mod case;
mod chain;
mod company;
mod fixture;
mod lab;
mod loopback;
mod measure;
mod memory;
mod policy;
mod reserves;
mod signature;
mod store;
mod tamper;
mod transit;
mod utxos;
mod view_proof;
mod workspace;

pub use self::case::Case;
pub use self::fixture::{
    AnchorFixture, ChainFixture, Fixture, Holding, Network, Place, ReservesFixture,
};
pub use self::lab::Lab;
#[doc(hidden)]
pub use self::loopback::Loopback;
pub use self::measure::{Entrant, Measurement};
pub use self::store::store;
