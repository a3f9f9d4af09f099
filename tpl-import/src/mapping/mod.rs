//! A user's description of a table that no format knows, which can be saved and used again.

mod read;

use std::collections::BTreeMap;
use std::path::Path;

use tpl_core::{FileFormat, Result};

use crate::internal::read_text;
use crate::place::{bad, quoted};
use crate::value::fold;
use crate::{Header, ReadOptions, Statement, Table};

/// What a saved mapping has under `format`. One without that key is of this version too.
const FORMAT: FileFormat = FileFormat::new("tpl-mapping", 1);

/// The keys whose value is the name of a column.
const COLUMN_KEYS: [&str; 17] = [
    "time",
    "time_of_day",
    "amount",
    "received",
    "sent",
    "fee",
    "balance",
    "asset",
    "received_asset",
    "sent_asset",
    "fee_asset",
    "direction",
    "status",
    "txid",
    "id",
    "label",
    "account",
];
const OTHER_KEYS: [&str; 9] =
    ["unit", "fee_included", "in", "out", "keep", "trades", "zone", "date_order", "decimal"];

/// Which column of a table holds what, as keys with values.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Mapping(BTreeMap<&'static str, String>);

impl Mapping {
    /// Reads a TOML file such as [`Mapping::to_toml`] gives.
    pub fn load(path: &Path) -> Result<Self> {
        let located = |error: &dyn std::fmt::Display| bad(format!("{}: {error}", path.display()));
        let mut table: toml::Table =
            read_text(path, None)?.parse().map_err(|error| located(&error))?;
        let text =
            |value: &toml::Value| value.as_str().map_or_else(|| value.to_string(), Into::into);
        if let Some(stated) = table.remove("format") {
            FORMAT.check(&text(&stated)).map_err(|error| error.context(path.display()))?;
        }
        let mut mapping = Self::default();
        for (key, value) in &table {
            let items: Option<Vec<String>> =
                value.as_array().map(|items| items.iter().map(text).collect());
            mapping
                .set(key, &items.map_or_else(|| text(value), |items| items.join(",")))
                .map_err(|error| located(&error))?;
        }
        Ok(mapping)
    }

    /// Sets one key. A list of words has commas between them.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let keys = || COLUMN_KEYS.into_iter().chain(OTHER_KEYS);
        let Some(known) = keys().find(|known| fold(known) == fold(key)) else {
            return Err(bad(format!(
                "a mapping has no key {}; {}",
                quoted(key),
                tpl_core::suggestion(key, keys())
            )));
        };
        if value.trim().is_empty() {
            return Err(bad(format!("the mapping's {known} has no value")));
        }
        self.0.insert(known, value.trim().into());
        Ok(())
    }

    /// This mapping with the zone, date order, decimal mark and unit that `options` gives.
    #[must_use]
    #[doc(hidden)]
    pub fn with_flags(&self, options: &ReadOptions) -> Self {
        let mut mapping = self.clone();
        // Which pass through a repeated hour is meant says nothing about the next file.
        mapping.0.extend(options.settings().filter(|(key, _)| *key != "repeated_hour"));
        mapping.0.extend(options.unit.map(|unit| ("unit", unit.to_string())));
        mapping
    }

    /// The mapping as a TOML file.
    #[must_use]
    pub fn to_toml(&self) -> String {
        let line = |(key, value): (&&str, &String)| {
            format!("{key} = {}\n", toml::Value::from(value.as_str()))
        };
        std::iter::once(format!("format = \"{FORMAT}\"\n")).chain(self.0.iter().map(line)).collect()
    }

    /// Reads a file through this mapping. What `options` says overrides what the mapping does.
    #[doc(hidden)]
    pub fn read(&self, path: &Path, options: &ReadOptions) -> Result<Statement> {
        let mut options = options.clone();
        options.zone = options.zone.or(self.parsed("zone")?);
        options.date_order = options.date_order.or(self.parsed("date_order")?);
        options.decimal = options.decimal.or(self.parsed("decimal")?);
        options.unit = options.unit.or(self.parsed("unit")?);
        let format = read::Mapped::new(self)?;
        let names: Vec<String> = self.column_names().map(quoted).collect();
        let expected = format!("the mapping's columns: {}", names.join(", "));
        let table = Table::open(path, &options, &expected, &|header| self.fits(header))?;
        Statement::read(&format, table)
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }

    fn parsed<T: std::str::FromStr<Err = tpl_core::Error>>(&self, key: &str) -> Result<Option<T>> {
        self.get(key)
            .map(str::parse)
            .transpose()
            .map_err(|error: tpl_core::Error| error.context(format!("the mapping's {key}")))
    }

    fn column_names(&self) -> impl Iterator<Item = &str> {
        COLUMN_KEYS.into_iter().filter_map(|key| self.get(key))
    }

    fn fits(&self, header: &Header) -> bool {
        self.column_names().all(|name| header.has(&[name]))
    }
}
