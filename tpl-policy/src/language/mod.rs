//! Reads a policy, and refuses one whose parts contradict each other.

mod source;
mod threshold;

use std::fmt::Display;
use std::ops::Range;

use toml::Spanned;
use tpl_core::{
    Balance, Capacity, Day, Digest, Domain, DomainKind, Error, HashAlgorithm, PolicyText,
    RecordAccess, Release, Result, ensure,
};

pub(crate) use self::source::{Balances, By, Events, Field, Filter, Flows, Movement, Per};
use self::source::{Parsed, Proof, Selector, Source};
pub use self::threshold::Threshold;
use crate::{TOML, limits};

/// What `per = "total"` and `per = "counterparty"` call the domains that a policy covers.
pub(crate) const TREASURY: &str = "treasury";
/// The label of a held domain that no label matches.
const OTHER: &str = "other";

const WHOLE_NUMBER: &str = "expected a whole number from 0 up, without quotes";

/// The first line of a version that goes on with the intervals of the text below it, and ends them.
pub(crate) const CUT_LINE: &str = "cut_at_close = true\n";

/// A policy, read from its text.
#[derive(Clone, Debug)]
pub struct Rules {
    title: String,
    /// Tells this text from any other, but for a [`CUT_LINE`]. Versions that share it share intervals.
    pub(crate) fingerprint: Digest,
    pub(crate) release: Release,
    pub(crate) by: By,
    /// Whether each close ends an interval.
    cut_at_close: bool,
    pub(crate) materiality: Option<Threshold>,
    pub(crate) filter: Filter,
    labels: Vec<(String, Selector)>,
    pub(crate) balances: Option<Balances>,
    pub(crate) flows: Option<Flows>,
    pub(crate) events: Option<Events>,
    pub(crate) coverage: Option<Per>,
    pub(crate) capacity: Capacity,
    /// The least unencumbered exposure, which only a proved view vouches for.
    pub(crate) floor: Option<Balance>,
}

/// What is wrong with a policy, and at which bytes of it.
struct Mistake(Range<usize>, String);

fn refuse_if<T>(wrong: bool, at: &Spanned<T>, cause: impl Display) -> Result<(), Mistake> {
    if wrong { Err(Mistake(at.span(), cause.to_string())) } else { Ok(()) }
}

impl Rules {
    /// Reads `text`. A mistake is reported with its line.
    pub fn parse(text: &str) -> Result<Self> {
        ensure!(
            text.len() <= tpl_core::limits::POLICY_BYTES,
            invalid,
            "a policy has at most {} bytes",
            tpl_core::limits::POLICY_BYTES
        );
        let source = toml::from_str::<Source>(text).map_err(|error| {
            let cause = ["expected u32", "expected usize"]
                .iter()
                .fold(error.message().trim_end().to_owned(), |cause, type_name| {
                    cause.replace(type_name, WHOLE_NUMBER)
                });
            Mistake(error.span().unwrap_or_default(), cause)
        });
        source.and_then(|source| Self::new(source, text)).map_err(|Mistake(bytes, cause)| {
            let line = text.bytes().take(bytes.start).filter(|byte| *byte == b'\n').count() + 1;
            Error::invalid(format_args!("line {line}: {cause}"))
        })
    }

    fn new(source: Source, text: &str) -> Result<Self, Mistake> {
        refuse_if(
            *source.delay_days.get_ref() > limits::DELAY_DAYS,
            &source.delay_days,
            format_args!("the delay is at most {} days", limits::DELAY_DAYS),
        )?;
        if let Some(cut) = &source.cut_at_close {
            refuse_if(!cut.get_ref(), cut, "false is the default: leave this line out")?;
        }
        check_sections(&source)?;
        if let Some(filter) = &source.filter {
            check_filter(filter)?;
            check_against_filter(&source, filter.get_ref())?;
        }
        let mut release = Release::default();
        release.delay_days = source.delay_days.into_inner();
        release.exposure = source.exposure.is_some_and(Spanned::into_inner);
        release.records = source.records.map(Spanned::into_inner).unwrap_or_default();
        let mut rules = Self {
            title: source.title,
            fingerprint: HashAlgorithm::Sha256
                .plain(text.strip_prefix(CUT_LINE).unwrap_or(text).as_bytes()),
            release,
            by: source.by,
            cut_at_close: source.cut_at_close.is_some(),
            materiality: source.materiality.map(|threshold| threshold.into_inner().0),
            filter: source.filter.map(Spanned::into_inner).unwrap_or_default(),
            labels: labels(source.labels)?,
            balances: source.balances.map(Spanned::into_inner),
            flows: source.flows.map(Spanned::into_inner),
            events: source.events.map(Spanned::into_inner),
            coverage: source.coverage.map(Spanned::into_inner),
            capacity: Capacity::default(),
            floor: None,
        };
        source.proof.iter().try_for_each(|section| rules.take_proof(section))?;
        Ok(rules)
    }

    fn take_proof(&mut self, section: &Spanned<Proof>) -> Result<(), Mistake> {
        let Proof { events, domains, floor } = *section.get_ref();
        let obstacles = self.obstacles_to_proof();
        refuse_if(
            !obstacles.is_empty(),
            section,
            format_args!("remove [proof], or what no proof can cover: {}", obstacles.join(", ")),
        )?;
        refuse_if(
            self.groups().len() > limits::PROOF_GROUPS,
            section,
            format_args!(
                "a proof holds at most {} groups, `other` among them",
                limits::PROOF_GROUPS
            ),
        )?;
        self.capacity.events = events.unwrap_or(self.capacity.events);
        self.capacity.domains = domains.unwrap_or(self.capacity.domains);
        refuse_if(
            !(1..=limits::PROOF_EVENTS).contains(&self.capacity.events)
                || !(1..=limits::PROOF_DOMAINS).contains(&self.capacity.domains),
            section,
            format_args!(
                "a proof holds 1 to {} events and 1 to {} domains",
                limits::PROOF_EVENTS,
                limits::PROOF_DOMAINS
            ),
        )?;
        self.floor = floor.map(|floor| floor.0.of(Balance::ZERO));
        refuse_if(
            floor.is_some_and(|floor| floor.0.is_share()),
            section,
            "the floor is an amount, not a share",
        )
    }

    /// What the policy calls itself; empty if it does not say. It is a user's text.
    #[must_use]
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The last day of the interval that holds `day`, in a period whose last day is `period_last`.
    pub(crate) fn last_of(&self, day: Day, period_last: Day) -> Day {
        let last = self.by.last_of(day, period_last);
        if self.cut_at_close { last.min(period_last) } else { last }
    }

    /// Whether a close at the end of `day` leaves balances or flows for a later close to show.
    #[must_use]
    pub fn is_unfinished_on(&self, day: Day) -> bool {
        (self.balances.is_some() || self.flows.is_some()) && self.last_of(day, day) != day
    }

    /// The rules of `policy`. None if it is in another language.
    pub fn of(policy: &PolicyText) -> Result<Option<Self>> {
        (policy.language.as_str() == TOML.name).then(|| Self::parse(&policy.text)).transpose()
    }

    /// The size below which events are pooled.
    #[must_use]
    pub fn materiality(&self) -> Option<Threshold> {
        self.materiality
    }

    /// What a section that goes `per` this calls `domain`. None for a held domain that the filter hides.
    pub(crate) fn name_of<'a>(&'a self, per: Per, domain: &'a Domain) -> Option<&'a str> {
        let held = domain.kind.is_held();
        if held && !self.filter.covers(domain) {
            return None;
        }
        let unlabelled = match domain.kind {
            DomainKind::Fee => "fee",
            _ if held => OTHER,
            _ => "external",
        };
        Some(match per {
            Per::Total | Per::Counterparty if held => TREASURY,
            Per::Total => unlabelled,
            Per::Domain | Per::Counterparty => domain.name.as_str(),
            Per::Label => {
                let label = self.labels.iter().find(|(_, selector)| selector.matches(domain));
                label.map_or(unlabelled, |(name, _)| name)
            }
        })
    }

    /// Whether a section that goes `per` this could give `name` to a domain that is `held`, or is not.
    pub(crate) fn can_name(&self, per: Per, held: bool, name: &str) -> bool {
        let unlabelled = if held { name == OTHER } else { matches!(name, "external" | "fee") };
        let is_label =
            |(label, selector): &(String, Selector)| label == name && selector.can_match(held);
        match per {
            Per::Total | Per::Counterparty if held => name == TREASURY,
            Per::Total => unlabelled,
            Per::Domain | Per::Counterparty => tpl_core::DomainName::new(name).is_ok(),
            Per::Label => unlabelled || self.labels.iter().any(is_label),
        }
    }

    /// Every name that a section which goes per label or per total can give to a held domain.
    pub(crate) fn held_names(&self, per: Per) -> impl Iterator<Item = &str> {
        let labels = self
            .labels
            .iter()
            .filter(move |(_, selector)| per == Per::Label && selector.can_match(true));
        labels.map(|(name, _)| name.as_str()).chain([if per == Per::Label {
            OTHER
        } else {
            TREASURY
        }])
    }

    /// Whether a listed event shows the holdings that made it material. Their differences are amounts.
    pub(crate) fn lists_holdings(&self) -> bool {
        self.materiality.is_some_and(Threshold::is_share)
            && self
                .events
                .as_ref()
                .is_some_and(|events| events.shows(Field::Holdings) && events.shows(Field::Amount))
    }

    pub(crate) fn has_labels(&self) -> bool {
        !self.labels.is_empty()
    }
}

fn labels(labels: Vec<Spanned<Selector>>) -> Result<Vec<(String, Selector)>, Mistake> {
    let named = labels.into_iter().enumerate().map(|(index, label)| {
        check_selector(index, &label)?;
        let Some(Parsed(name)) = &label.get_ref().name else {
            return Err(Mistake(label.span(), "a label needs a `name`".to_owned()));
        };
        refuse_if(
            label.get_ref().can_match(true) && label.get_ref().can_match(false),
            &label,
            "a label groups either held domains or counterparties, not both",
        )?;
        Ok((name.to_string(), label.into_inner()))
    });
    named.collect()
}

fn check_selector(index: usize, selector: &Spanned<Selector>) -> Result<(), Mistake> {
    let Selector { names, kinds, .. } = selector.get_ref();
    refuse_if(
        index >= limits::SELECTORS,
        selector,
        format_args!("a list has at most {} entries", limits::SELECTORS),
    )?;
    refuse_if(
        names.as_ref().is_some_and(Vec::is_empty) || kinds.as_ref().is_some_and(Vec::is_empty),
        selector,
        "an empty list matches no domain: leave it out to match any",
    )
}

fn check_sections(source: &Source) -> Result<(), Mistake> {
    let lacks_labels = |per: Per| per == Per::Label && source.labels.is_empty();
    const NO_LABELS: &str = "this section goes per label, and the policy has no [[labels]]";
    if let Some(balances) = &source.balances {
        refuse_if(lacks_labels(balances.get_ref().per), balances, NO_LABELS)?;
        refuse_if(
            balances.get_ref().per == Per::Counterparty,
            balances,
            "a counterparty has no balance: use per = \"counterparty\" in [flows]",
        )?;
    }
    if let Some(coverage) = &source.coverage {
        refuse_if(lacks_labels(*coverage.get_ref()), coverage, NO_LABELS)?;
        refuse_if(
            *coverage.get_ref() == Per::Counterparty,
            coverage,
            "a counterparty has no reserves: write \"total\", \"label\" or \"domain\"",
        )?;
    }
    if let Some(flows) = &source.flows {
        refuse_if(lacks_labels(flows.get_ref().per), flows, NO_LABELS)?;
    }
    let Some(section) = &source.events else { return Ok(()) };
    let events = section.get_ref();
    refuse_if(lacks_labels(events.per), section, NO_LABELS)?;
    refuse_if(
        !(1..=limits::LISTED_EVENTS).contains(&events.most()),
        section,
        format_args!("`largest` lies from 1 to {}", limits::LISTED_EVENTS),
    )?;
    refuse_if(
        events.has_receipts() && !(events.shows(Field::Time) && events.shows(Field::Amount)),
        section,
        "a receipt shows its event's time and amount: to redact those, set receipts = false",
    )
}

fn check_filter(section: &Spanned<Filter>) -> Result<(), Mistake> {
    let filter = section.get_ref();
    let lists = filter.domains.iter().chain([&filter.except_domains]);
    for (index, selector) in lists.flat_map(|list| list.iter().enumerate()) {
        check_selector(index, selector)?;
        refuse_if(
            selector.get_ref().name.is_some(),
            selector,
            "only a label has a `name`: to select by name, write names = [\"...\"]",
        )?;
        refuse_if(
            selector.get_ref().can_match(false),
            selector,
            "a filter selects among held domains; counterparties show wherever they deal with those",
        )?;
    }
    refuse_if(
        filter.domains.as_ref().is_some_and(Vec::is_empty),
        section,
        "an empty `domains` matches no domain: leave it out to match all",
    )?;
    refuse_if(
        filter.from.zip(filter.through).is_some_and(|(from, through)| from.0 > through.0),
        section,
        "`from` lies after `through`",
    )
}

/// Refuses whatever would show, or depend on, what `filter` hides.
fn check_against_filter(source: &Source, filter: &Filter) -> Result<(), Mistake> {
    let narrows = filter.narrows_domains() || filter.narrows_events();
    if let Some(exposure) = &source.exposure {
        refuse_if(
            narrows && *exposure.get_ref(),
            exposure,
            "the exposure counts every domain and event, so it would show what the filter hides",
        )?;
    }
    if let Some(coverage) = &source.coverage {
        refuse_if(
            narrows,
            coverage,
            "coverage comes with every domain's exceptions, so it would show what the filter hides",
        )?;
    }
    if let Some(records) = &source.records {
        refuse_if(
            narrows && *records.get_ref() != RecordAccess::None,
            records,
            "a replay takes every record, so it would show what the filter hides",
        )?;
    }
    if let Some(balances) = &source.balances {
        refuse_if(
            filter.narrows_events(),
            balances,
            "a balance counts every event: a policy that filters by time or metadata has [flows] and [events] only",
        )?;
    }
    source.materiality.iter().try_for_each(|threshold| {
        refuse_if(
            filter.narrows_events() && threshold.get_ref().0.is_share(),
            threshold,
            "holdings count every event: with a filter by time or metadata, give an amount",
        )
    })
}
