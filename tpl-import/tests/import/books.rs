//! A ledger reduced to a list of events, to import into.

use std::fs;

use tpl_core::{Balance, DraftId, EventDraft, EventId, Result};
use tpl_import::internal::{Booked, Destination, Draft, Input, MatchKey, Plan, Planner};
use tpl_import::{Decision, Mapping, Proposal, ReadOptions, Summary};

/// A txid made of one byte.
pub(crate) fn txid(byte: u8) -> String {
    format!("{byte:02x}").repeat(32)
}

/// `text` with `<1>` to `<9>` replaced by txids, and without the indentation of the source.
pub(crate) fn file(text: &str) -> String {
    let lines: String = text
        .trim_start()
        .lines()
        .map(|line| format!("{}\n", line.trim_start_matches(' ')))
        .collect();
    (1..=9).fold(lines, |text, digit: u8| text.replace(&format!("<{digit}>"), &txid(0xa0 + digit)))
}

/// A plan, with its drafts made.
#[derive(Debug)]
pub(crate) struct Imported {
    pub(crate) drafts: Vec<Draft>,
    pub(crate) duplicates: u64,
    pub(crate) transfers: u64,
    pub(crate) proposals: Vec<Proposal>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Default)]
pub(crate) struct Books {
    pub(crate) events: Vec<(EventId, EventDraft)>,
    pub(crate) options: ReadOptions,
    pub(crate) decision: Decision,
    pub(crate) mapping: Option<Mapping>,
    pub(crate) accounts: Vec<(&'static str, &'static str)>,
    /// Those of the latest import.
    pub(crate) summaries: Vec<Summary>,
}

impl Books {
    pub(crate) fn in_zone(zone: &str) -> Self {
        let mut books = Self::default();
        books.options.zone = Some(zone.parse().unwrap());
        books
    }

    /// Books that hold `text` alone, in the domain `hot` and the zone UTC.
    pub(crate) fn of(text: &str) -> Self {
        let mut books = Self::in_zone("UTC");
        books.import("hot", text);
        books
    }

    #[track_caller]
    pub(crate) fn import(&mut self, domain: &str, text: &str) -> Imported {
        self.try_import(&[(domain, file(text).as_bytes())]).unwrap()
    }

    #[track_caller]
    pub(crate) fn refusal(&mut self, text: &str) -> String {
        self.try_import(&[("hot", file(text).as_bytes())]).unwrap_err().to_string()
    }

    pub(crate) fn try_import(&mut self, files: &[(&str, &[u8])]) -> Result<Imported> {
        let folder = tempfile::tempdir().unwrap();
        let (mut planner, mut drafts) = (Planner::default(), Vec::new());
        self.summaries.clear();
        for (domain, content) in files {
            let path = folder.path().join(format!("{domain}.csv"));
            fs::write(&path, content).unwrap();
            let input = match &self.mapping {
                Some(mapping) => Input::Statement(mapping.read(&path, &self.options)?.into()),
                None => Input::open(&path, &self.options, None)?,
            };
            match input {
                Input::Native(mut file) => {
                    drafts.extend(file.by_ref().collect::<Result<Vec<_>>>()?);
                    self.summaries.push(file.summary());
                }
                Input::Statement(statement) => {
                    let mut destination = Destination::default();
                    destination.domain = Some(domain.parse()?);
                    destination.accounts = self
                        .accounts
                        .iter()
                        .map(|(name, domain)| ((*name).into(), domain.parse().unwrap()))
                        .collect();
                    planner.add(&statement, &destination)?;
                    self.summaries.push(statement.summary());
                }
            }
        }
        self.show(&mut planner)?;
        let Plan { drafts: planned, duplicates, transfers, proposals, warnings, .. } =
            planner.finish(&self.decision)?;
        let plan = Imported {
            drafts: planned.collect::<Result<_>>()?,
            duplicates,
            transfers,
            proposals,
            warnings,
        };
        for draft in &plan.drafts {
            assert!(self.append(&draft.event), "the plan repeats {:?}", draft.event.id);
        }
        for draft in drafts {
            self.append(&draft.event);
        }
        Ok(plan)
    }

    /// Shows `planner` no more than it asks for, and the newest first.
    fn show(&self, planner: &mut Planner) -> Result<()> {
        planner.start_from(|domain, time| {
            let before = self.events.iter().filter(|(_, event)| event.time <= time);
            Ok(Balance::from_sat(before.map(|(_, event)| effect(event, domain.as_str())).sum()))
        })?;
        let (spans, match_keys): (_, Vec<MatchKey>) =
            (planner.spans(), planner.match_keys().collect());
        for (id, event) in self.events.iter().rev() {
            let EventDraft { time, from, to, amount, memo, tags, evidence, reverses, .. } = event;
            let (time, amount, reference, reverses) =
                (*time, *amount, &*evidence.reference, reverses.as_ref());
            let booked = Booked {
                id,
                time,
                counts_from: time,
                from,
                to,
                amount,
                memo,
                tags,
                reference,
                reverses,
            };
            if spans.iter().any(|span| span.contains(&time.to_unix()))
                || booked.match_keys().iter().any(|match_key| match_keys.contains(match_key))
            {
                planner.observe(&booked);
            }
        }
        Ok(())
    }

    fn append(&mut self, event: &EventDraft) -> bool {
        let is_new = self.events.iter().all(|(_, earlier)| earlier.id != event.id);
        if is_new {
            let id = match &event.id {
                DraftId::Given(id) => id.clone(),
                DraftId::Derived(_) => EventId::new(format!("e{}", self.events.len())).unwrap(),
            };
            self.events.push((id, event.clone()));
        }
        is_new
    }

    /// The events that stand, in order of time, each like `2025-01-01T00:00:00Z hot>fee 150`.
    pub(crate) fn journal(&self) -> Vec<String> {
        let is_reversed =
            |id: &EventId| self.events.iter().any(|(_, event)| event.reverses.as_ref() == Some(id));
        let standing =
            self.events.iter().filter(|(id, event)| event.reverses.is_none() && !is_reversed(id));
        let mut lines: Vec<String> = standing
            .map(|(_, event)| {
                format!("{} {}>{} {}", event.time, event.from, event.to, event.amount.to_sat())
            })
            .collect();
        lines.sort();
        lines
    }

    /// The journal without its times.
    pub(crate) fn flows(&self) -> Vec<String> {
        self.journal().iter().map(|line| line.split_once(' ').unwrap().1.into()).collect()
    }

    pub(crate) fn balance(&self, domain: &str) -> i64 {
        self.events.iter().map(|(_, event)| effect(event, domain)).sum()
    }

    /// The skips of the latest file, each like `2 pending`.
    pub(crate) fn skips(&self) -> Vec<String> {
        self.summaries[0].skipped.iter().map(|(reason, rows)| format!("{rows} {reason}")).collect()
    }

    pub(crate) fn warnings(&self) -> &[String] {
        &self.summaries[0].warnings
    }

    /// All that the events hold, as text.
    pub(crate) fn records(&self) -> String {
        format!("{:?}", self.events)
    }
}

fn effect(event: &EventDraft, domain: &str) -> i64 {
    let sign = i64::from(event.to.as_str() == domain) - i64::from(event.from.as_str() == domain);
    sign * i64::try_from(event.amount.to_sat()).unwrap()
}

#[track_caller]
pub(crate) fn assert_says(message: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(message.contains(phrase), "{phrase:?} is not in: {message}");
    }
}
