//! A set of domains, as a question names it.

use tpl_core::{Account, Domain, Error, Result, Tags, ensure, suggestion};

/// The domains that have one of `names`, in any letter case, and those that have all `tags`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// Names of domains.
    pub names: Vec<String>,
    /// Tags. If there are none, they select nothing.
    pub tags: Tags,
}

impl Selection {
    /// Selects by `names` and by `tags`.
    #[must_use]
    pub fn new(names: Vec<String>, tags: Tags) -> Self {
        Self { names, tags }
    }
}

pub(super) fn same_name(first: &str, second: &str) -> bool {
    first.eq_ignore_ascii_case(second.trim())
}

/// Refuses a name that is not among `known`: a typo must not pass for a domain with no events.
pub(super) fn require_known<'a>(
    name: &str,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Result<()> {
    if known.clone().any(|known| same_name(known, name)) {
        return Ok(());
    }
    Err(Error::invalid(format_args!("unknown domain {name:?}; {}", suggestion(name, known))))
}

pub(super) fn names(accounts: &[Account]) -> impl Iterator<Item = &str> + Clone {
    accounts.iter().map(|account| account.domain.name.as_str())
}

impl Selection {
    pub(super) fn is_empty(&self) -> bool {
        self.names.is_empty() && self.tags.is_empty()
    }

    pub(super) fn has_name(&self, name: &str) -> bool {
        self.names.iter().any(|given| same_name(name, given))
    }

    fn has_tags_of(&self, domain: &Domain) -> bool {
        !self.tags.is_empty()
            && self.tags.iter().all(|(key, value)| domain.tags.get(key) == Some(value))
    }

    pub(super) fn has(&self, domain: &Domain) -> bool {
        self.has_name(domain.name.as_str()) || self.has_tags_of(domain)
    }

    /// Refuses a name or tags that select none of `accounts`.
    pub(super) fn check(&self, accounts: &[Account]) -> Result<()> {
        ensure!(
            self.tags.is_empty()
                || accounts.iter().any(|account| self.has_tags_of(&account.domain)),
            invalid,
            "no domain has the tags {:?}",
            self.tags
        );
        self.names.iter().try_for_each(|name| require_known(name, names(accounts)))
    }
}
