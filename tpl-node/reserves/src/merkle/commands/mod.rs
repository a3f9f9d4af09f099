//! The commands of `merkle`.

pub(super) mod challenge;
pub(crate) mod import;
pub(super) mod outside;

use serde_json::json;
use tpl_cli::{Answer, Exit, Text};
use tpl_core::spelling::count;
use tpl_por_merkle::internal::coins::Fault;

/// An answer that lists every fault, and ends with their number and `outcome`.
fn refused(faults: &[Fault], outcome: &str, exit: Exit) -> Answer {
    let mut text = Text::default();
    faults.iter().for_each(|fault| _ = text.line(fault));
    let error = format!("{}. {outcome}", count(faults.len(), "fault"));
    text.line(&error);
    Answer::new(json!({ "error": error, "faults": faults }), text).with_exit(exit)
}
