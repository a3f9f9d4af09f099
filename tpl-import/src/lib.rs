//! Turns the files that treasurers have into ledger events, or says why it cannot.
//!
//! `tpl_node::Node::import` does the importing. This crate's API is what that takes and reports, and
//! [`Format`], by which a vendor adds the export of a wallet or an exchange.
//!
//! A file passes through up to three stages:
//!
//! 1. A [`Table`] reads it as rows with named columns, whatever its encoding, separator and way of
//!    writing numbers and dates. Where the file does not settle a reading, the error names the
//!    option that does.
//! 2. It is recognised by its header. The native format names both domains of each event, and
//!    streams straight to the ledger. A wallet's or an exchange's export knows only its own side: a
//!    [`Format`] or a [`Mapping`] reads it into a [`Statement`].
//! 3. A planner compares statements with what the ledger holds, leaves out what is there already,
//!    and joins the two sides of each transfer between the treasury's own domains.

mod draft;
mod format;
mod formats;
mod input;
mod limits;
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

pub use format::{Format, format_names};
pub use mapping::Mapping;
pub use options::{CodePage, DateOrder, DecimalMark, ReadOptions, RepeatedHour, Zone};
pub use place::Place;
pub use plan::{Decision, Proposal, Side};
pub use statement::{Movement, Skip, Statement};
pub use summary::Summary;
pub use table::{Column, Header, Row, Rows, SumAbove, Table};
pub use value::{Clock, Quantity, Unit};

/// What `tpl-node` and [`register_format!`] need. Like every hidden item, it is no part of the API.
#[doc(hidden)]
pub mod internal {
    pub use inventory;

    pub use crate::draft::Draft;
    pub use crate::format::Registration;
    pub use crate::input::Input;
    pub use crate::limits::*;
    pub use crate::native::{DomainCells, NativeFile};
    pub use crate::plan::{
        Booked, Destination, Drafts, ExportedRows, MatchKey, Newcomer, Plan, Planner, Repeat,
    };
    pub use crate::request::drafts_from_json;
    pub use crate::table::read_text;
}
