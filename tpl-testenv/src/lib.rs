//! What tests share: public test data, real outside programs, and a driver for the `tpl` binary.
//!
//! Everything here panics with a cause when a program or a file is missing, so that a test which
//! needs one fails and never skips.

mod bitcoind;
mod browser;
mod cli;
mod data;
mod esplora;
mod http;
#[cfg(unix)]
mod postgres;
mod process;
mod sigsum;
mod witness;

pub use bitcoind::Bitcoind;
pub use browser::Browser;
pub use cli::{Outcome, Tpl};
pub use data::test_data;
pub use esplora::Esplora;
pub use http::HttpFront;
#[cfg(unix)]
pub use postgres::Postgres;
pub use process::{Daemon, free_port, wait_until};
pub use sigsum::SigsumLog;
pub use witness::Litewitness;
