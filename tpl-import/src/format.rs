//! The seam for the export format of a wallet, an exchange or a custodian.

use tpl_core::Result;

use crate::{Header, Statement, Table};

/// Reads one product's exports.
///
/// A format says what each row did to the account. Order, running balances, rounding, duplicates
/// and transfers are the same for all formats, and are none of its business.
///
/// ```
/// use tpl_import::{Clock, Format, Header, Movement, Statement, Table, Unit};
///
/// struct Vault;
///
/// impl Format for Vault {
///     fn name(&self) -> &'static str {
///         "vault"
///     }
///
///     fn recognises(&self, header: &Header) -> bool {
///         header.has(&["settled at", "vault change"])
///     }
///
///     fn read(&self, table: &Table, statement: &mut Statement) -> tpl_core::Result<()> {
///         let time = table.header().required(&["settled at"])?;
///         let change = table.header().required(&["vault change"])?;
///         for row in table.rows()? {
///             let row = row?;
///             let movement = Movement::new(row.time(time, Clock::Utc)?, row.quantity(change, Unit::Sat)?);
///             statement.add(&row, movement)?;
///         }
///         Ok(())
///     }
/// }
///
/// tpl_import::register_format!(Vault);
///
/// assert!(tpl_import::format_names().contains(&"vault"));
/// ```
pub trait Format: Sync {
    /// The name that `--format` takes, and that events carry in their `import` tag.
    fn name(&self) -> &'static str;

    /// Whether `header` is this format's. Ask for enough columns that no other product matches:
    /// a file that two formats claim is refused.
    fn recognises(&self, header: &Header) -> bool;

    /// Adds or skips every row of `table`. A row that is not understood is an error, never a skip.
    fn read(&self, table: &Table, statement: &mut Statement) -> Result<()>;
}

/// Makes a constant [`Format`] known to every import. A crate that is only listed as a dependency is
/// not linked, so a binary also needs `use the_crate as _;`.
#[macro_export]
macro_rules! register_format {
    ($format:expr) => {
        $crate::internal::inventory::submit! { $crate::internal::Registration(&$format) }
    };
}

/// A [`Format`] in the registry.
pub struct Registration(pub &'static dyn Format);

inventory::collect!(Registration);

pub(crate) fn registered() -> Vec<&'static dyn Format> {
    let mut formats: Vec<&dyn Format> =
        inventory::iter::<Registration>().map(|entry| entry.0).collect();
    formats.sort_by_key(|format| format.name());
    formats
}

/// The names of the formats in this build: the native one, then the others in order.
#[must_use]
pub fn format_names() -> Vec<&'static str> {
    std::iter::once(crate::native::NAME)
        .chain(registered().iter().map(|format| format.name()))
        .collect()
}
