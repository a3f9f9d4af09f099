//! The settings that a user gives an adapter, as `KEY=VALUE`.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::str::FromStr;

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{Error, Result};

/// A setting that an adapter takes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Setting {
    /// Its key.
    pub key: &'static str,
    /// What it does, with its default, in one line.
    pub help: &'static str,
}

impl Setting {
    /// The setting `key`.
    #[must_use]
    pub const fn new(key: &'static str, help: &'static str) -> Self {
        Self { key, help }
    }
}

/// Settings for one adapter. A key may be given more than once. Values may hold passwords, so this
/// has no `Debug` output of them.
#[derive(Clone, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Settings(BTreeMap<String, Vec<String>>);

impl Settings {
    /// Adds a value.
    pub fn add(&mut self, key: impl Into<String>, value: impl Into<String>) {
        self.0.entry(key.into()).or_default().push(value.into());
    }

    /// Removes `key`, and returns its last value.
    pub fn take(&mut self, key: &str) -> Option<String> {
        self.0.remove(key)?.pop()
    }

    /// The keys that were given.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// Every value of `key`, in the order given.
    #[must_use]
    pub fn all(&self, key: &str) -> &[String] {
        self.0.get(key).map_or(&[], Vec::as_slice)
    }

    /// The last value of `key`.
    #[must_use]
    pub fn get(&self, key: &str) -> Option<&str> {
        self.all(key).last().map(String::as_str)
    }

    /// The last value of `key`, read as a `T`.
    pub fn parse<T: FromStr<Err: Display>>(&self, key: &str) -> Result<Option<T>> {
        let value = self.get(key).map(|text| text.trim().parse()).transpose();
        value.map_err(|error| Error::invalid(format_args!("the setting {key}: {error}")))
    }

    /// The settings whose keys start with `adapter` and a dot, without that prefix.
    #[must_use]
    pub fn scoped(&self, adapter: &str) -> Self {
        let scoped = self.0.iter().filter_map(|(key, values)| {
            Some((key.strip_prefix(adapter)?.strip_prefix('.')?.to_owned(), values.clone()))
        });
        Self(scoped.collect())
    }
}

impl<K: Into<String>, V: Into<String>> FromIterator<(K, V)> for Settings {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut settings = Self::default();
        pairs.into_iter().for_each(|(key, value)| settings.add(key, value));
        settings
    }
}

impl std::fmt::Debug for Settings {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_set().entries(self.keys()).finish()
    }
}
