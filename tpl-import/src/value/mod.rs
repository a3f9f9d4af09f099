//! The values in a cell, however they are spelled: quantities, times and words.

mod numeral;
mod quantity;
mod time;
mod words;

pub(crate) use numeral::{Numeral, Reading};
pub use quantity::{Quantity, Unit};
pub use time::Clock;
pub(crate) use time::{WrittenTime, offset_seconds};
pub(crate) use words::{fold, narrow, redact};
