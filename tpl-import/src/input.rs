//! Recognising a file by its header.

use std::path::Path;

use tpl_core::Result;

use crate::format::registered;
use crate::internal::NativeFile;
use crate::place::{bad, quoted};
use crate::{Header, ReadOptions, Statement, Table, format_names, native};

/// A file whose format is known.
#[derive(Debug)]
pub enum Input {
    /// Each row is an event. The rows have not been read yet.
    Native(Box<NativeFile>),
    /// The export of one wallet or account, read to its end.
    Statement(Box<Statement>),
}

impl Input {
    /// Opens a file in the registered format that knows its header, or in the one named `format`.
    pub fn open(path: &Path, options: &ReadOptions, format: Option<&str>) -> Result<Self> {
        let is_allowed = |name: &str| format.is_none_or(|wanted| wanted.eq_ignore_ascii_case(name));
        let mut formats = registered();
        formats.retain(|format| is_allowed(format.name()));
        let names = format_names();
        let expected = match format {
            Some(wanted) if !names.iter().any(|name| is_allowed(name)) => {
                return Err(bad(format!(
                    "there is no format {}; there are {}",
                    quoted(wanted),
                    names.join(", ")
                )));
            }
            Some(wanted) => format!("the columns of the format {wanted}"),
            None => format!(
                "{}, or an export of one of {}. For any other table, name its columns with --map, \
                 such as --map time=Date --map amount=Amount --map unit=btc",
                native::EXPECTED,
                names[1..].join(", ")
            ),
        };
        let is_native = |header: &Header| is_allowed(native::NAME) && native::recognises(header);
        let is_known = |header: &Header| {
            is_native(header) || formats.iter().any(|format| format.recognises(header))
        };
        let table = Table::open(path, options, &expected, &is_known)?;
        formats.retain(|format| format.recognises(table.header()));
        let mut claims: Vec<&str> = formats.iter().map(|format| format.name()).collect();
        claims.extend(is_native(table.header()).then_some(native::NAME));
        match (&formats[..], claims.len()) {
            ([], _) => NativeFile::new(table, true).map(Box::new).map(Self::Native),
            ([format], 1) => Statement::read(*format, table).map(Box::new).map(Self::Statement),
            _ => Err(table
                .header()
                .error(format!("the header fits {}; choose with --format", claims.join(" and ")))),
        }
    }
}
