//! The shape of a policy's text. What is wrong with a single value is caught here.

use std::str::FromStr;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use toml::{Spanned, Value};
use tpl_core::{
    Calendar, Day, Domain, DomainKind, DomainName, Event, RecordAccess, Span, Tags, Timestamp,
};

use super::Threshold;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Source {
    #[serde(default)]
    pub(super) title: String,
    pub(super) delay_days: Spanned<u32>,
    pub(super) exposure: Option<Spanned<bool>>,
    pub(super) coverage: Option<Spanned<Per>>,
    pub(super) records: Option<Spanned<RecordAccess>>,
    #[serde(default)]
    pub(super) by: By,
    pub(super) cut_at_close: Option<Spanned<bool>>,
    pub(super) materiality: Option<Spanned<Parsed<Threshold>>>,
    pub(super) filter: Option<Spanned<Filter>>,
    #[serde(default)]
    pub(super) labels: Vec<Spanned<Selector>>,
    pub(super) balances: Option<Spanned<Balances>>,
    pub(super) flows: Option<Spanned<Flows>>,
    pub(super) events: Option<Spanned<Events>>,
    pub(super) proof: Option<Spanned<Proof>>,
}

/// What a zero-knowledge proof of the table holds, and what more it shows.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Proof {
    pub(super) events: Option<u32>,
    pub(super) domains: Option<u32>,
    pub(super) floor: Option<Parsed<Threshold>>,
}

/// A value that is written as a string. A date may also be TOML's own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parsed<T>(pub(crate) T);

impl<'de, T: FromStr<Err = tpl_core::Error>> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let text = match Value::deserialize(input)? {
            Value::String(text) => text,
            Value::Datetime(date) => date.to_string(),
            _ => return Err(D::Error::custom("write this value as a string, in quotes")),
        };
        text.parse().map(Self).map_err(D::Error::custom)
    }
}

/// What one row of balances or flows spans.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum By {
    #[default]
    Period,
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

impl By {
    /// The last day of the interval that holds `day`, in a period whose last day is `period_last`.
    pub(crate) fn last_of(self, day: Day, period_last: Day) -> Day {
        day.last_of(match self {
            Self::Period => return period_last,
            Self::Day => Span::Day,
            Self::Week => Span::Week,
            Self::Month => Span::Month,
            Self::Quarter => Span::Quarter,
            Self::Year => Span::Year,
        })
    }
}

/// Matches the domains that meet all its conditions.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Selector {
    /// Only a label has one.
    pub(crate) name: Option<Parsed<DomainName>>,
    pub(crate) names: Option<Vec<Parsed<DomainName>>>,
    pub(crate) kinds: Option<Vec<Parsed<DomainKind>>>,
    pub(crate) encumbered: Option<bool>,
    #[serde(default)]
    pub(crate) tags: Tags,
}

impl Selector {
    pub(crate) fn matches(&self, domain: &Domain) -> bool {
        let is_called = |Parsed(name): &Parsed<DomainName>| {
            name.as_str().eq_ignore_ascii_case(domain.name.as_str())
        };
        self.kinds.as_ref().map_or(domain.kind.is_held(), |kinds| {
            kinds.iter().any(|Parsed(kind)| *kind == domain.kind)
        }) && self.names.as_ref().is_none_or(|names| names.iter().any(is_called))
            && self.encumbered.is_none_or(|encumbered| encumbered == domain.encumbered)
            && has_all(&domain.tags, &self.tags)
    }

    /// Whether it can match a domain that counts in the total (`held`), or one that does not.
    pub(crate) fn can_match(&self, held: bool) -> bool {
        self.kinds.as_ref().map_or(held, |kinds| kinds.iter().any(|kind| kind.0.is_held() == held))
    }
}

fn has_all(tags: &Tags, wanted: &Tags) -> bool {
    wanted.iter().all(|(key, value)| tags.get(key) == Some(value))
}

/// What a policy may see.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Filter {
    pub(crate) domains: Option<Vec<Spanned<Selector>>>,
    #[serde(default)]
    pub(crate) except_domains: Vec<Spanned<Selector>>,
    pub(crate) from: Option<Parsed<Day>>,
    pub(crate) through: Option<Parsed<Day>>,
    #[serde(default)]
    pub(crate) event_tags: Tags,
    #[serde(default)]
    pub(crate) except_event_tags: Tags,
    pub(crate) memo_contains: Option<String>,
}

impl Filter {
    pub(crate) fn narrows_domains(&self) -> bool {
        self.domains.is_some() || !self.except_domains.is_empty()
    }

    pub(crate) fn narrows_events(&self) -> bool {
        self.from.is_some()
            || self.through.is_some()
            || !self.event_tags.is_empty()
            || !self.except_event_tags.is_empty()
            || self.memo_contains.is_some()
    }

    /// Whether `domain` is one whose holdings the policy is about.
    pub(crate) fn covers(&self, domain: &Domain) -> bool {
        let any = |selectors: &Vec<Spanned<Selector>>| {
            selectors.iter().any(|selector| selector.get_ref().matches(domain))
        };
        domain.kind.is_held() && self.domains.as_ref().is_none_or(any) && !any(&self.except_domains)
    }

    pub(crate) fn admits_time(&self, calendar: Calendar, time: Timestamp) -> bool {
        self.from.is_none_or(|Parsed(from)| from <= calendar.day_of(time))
            && self.through.is_none_or(|Parsed(through)| calendar.day_of(time) <= through)
    }

    pub(crate) fn admits_metadata(&self, event: &Event) -> bool {
        let tags = &event.metadata.tags;
        has_all(tags, &self.event_tags)
            && !self.except_event_tags.iter().any(|(key, value)| tags.get(key) == Some(value))
            && self.memo_contains.as_ref().is_none_or(|part| event.metadata.memo.contains(part))
    }
}

/// How domains are named and grouped in a section.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Per {
    Total,
    Label,
    Domain,
    Counterparty,
}

/// What stands between an opening and a closing balance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Movement {
    #[default]
    None,
    /// One net figure for all events.
    All,
    Net,
    Gross,
}

impl Movement {
    /// Whether late, reversing and immaterial events have columns of their own.
    pub(crate) fn is_by_class(self) -> bool {
        matches!(self, Self::Net | Self::Gross)
    }

    pub(crate) fn is_net(self) -> bool {
        matches!(self, Self::All | Self::Net)
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Balances {
    pub(crate) per: Per,
    #[serde(default)]
    pub(crate) flows: Movement,
    #[serde(default)]
    pub(crate) encumbrance: bool,
    #[serde(default)]
    pub(crate) concentration: bool,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Flows {
    pub(crate) per: Per,
    #[serde(default)]
    pub(crate) net: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Events {
    pub(crate) per: Per,
    pub(crate) largest: Option<usize>,
    #[serde(default)]
    pub(crate) redact: Vec<Field>,
    pub(crate) receipts: Option<bool>,
}

impl Events {
    pub(crate) fn shows(&self, field: Field) -> bool {
        !self.redact.contains(&field)
    }

    pub(crate) fn has_receipts(&self) -> bool {
        self.receipts.unwrap_or(true)
    }

    pub(crate) fn most(&self) -> usize {
        self.largest.unwrap_or(crate::limits::LISTED_EVENTS)
    }
}

/// A part of a listed event that can be redacted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Field {
    Id,
    Time,
    From,
    To,
    Amount,
    Holdings,
    Memo,
    Tags,
}
