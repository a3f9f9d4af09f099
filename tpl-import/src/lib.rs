//! Turns the files that treasurers have into ledger events, or says why it cannot.
//!
//! A file passes through up to three stages:
//!
//! 1. A [`Table`] reads it as rows with named columns, whatever its encoding, separator and way of
//!    writing numbers and dates. Where the file does not settle a reading, the error names the
//!    option that does.
//! 2. [`Input::open`] recognises it by its header. The native format names both domains of each
//!    event, and streams straight to drafts. A wallet's or an exchange's export knows only its own
//!    side: a [`Format`] reads it into a [`Statement`].
//! 3. A [`Planner`] compares statements with what the ledger holds, leaves out what is there
//!    already, and joins the two sides of each transfer between the treasury's own domains.

mod draft;
mod format;
mod formats;
mod input;
pub mod limits;
mod mapping;
mod native;
mod options;
mod place;
mod plan;
mod request;
mod running;
mod statement;
mod summary;
mod table;
mod value;

pub use draft::Draft;
pub use format::{Format, Registration, format_names};
pub use input::Input;
pub use inventory;
pub use mapping::Mapping;
pub use native::{DomainCells, NativeFile};
pub use options::{CodePage, DateOrder, DecimalMark, ReadOptions, RepeatedHour, Zone};
pub use place::Place;
pub use plan::{Booked, Decision, Destination, Drafts, Exported, Plan, Planner, Proposal, Side};
pub use request::drafts_from_json;
pub use statement::{Movement, Skip, Statement};
pub use summary::Summary;
pub use table::{Column, Header, Row, Rows, Table, read_text};
pub use value::{Clock, Quantity, Unit};
