//! Writes a view's file: the head laid out for reading, then one step on each line.

use std::io::Write;

use super::{RECORDS, Step, View};
use crate::{Error, Json, Result, ensure, limits};

pub(crate) struct ViewWriter<'a> {
    out: &'a mut dyn Write,
    has_steps: bool,
    line: Vec<u8>,
}

impl<'a> ViewWriter<'a> {
    pub(crate) fn new(view: &View, out: &'a mut dyn Write) -> Result<Self> {
        let head = serde_json::to_string_pretty(view).map_err(failed)?;
        ensure!(
            head.len() as u64 <= limits::VIEW_HEAD_BYTES && Json::of(view).is_ok(),
            invalid,
            "this view would be larger than a verifier takes: make views of fewer periods, with --from and --through"
        );
        let unclosed = head.strip_suffix("\n}").expect("a pretty-printed struct ends so");
        out.write_all(unclosed.as_bytes()).map_err(failed)?;
        Ok(Self { out, has_steps: false, line: Vec::new() })
    }

    pub(crate) fn step(&mut self, step: &Step) -> Result<()> {
        self.line.clear();
        if self.has_steps {
            write!(self.line, ",\n    ")
        } else {
            write!(self.line, ",\n  \"{RECORDS}\": [\n    ")
        }
        .map_err(failed)?;
        self.has_steps = true;
        serde_json::to_writer(&mut self.line, step).map_err(failed)?;
        self.out.write_all(&self.line).map_err(failed)
    }

    pub(crate) fn finish(self) -> Result<()> {
        let end = if self.has_steps { "\n  ]\n}\n" } else { "\n}\n" };
        self.out.write_all(end.as_bytes()).and_then(|()| self.out.flush()).map_err(failed)
    }
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::storage(format_args!("the view could not be written: {cause}"))
}
