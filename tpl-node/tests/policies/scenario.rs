//! Seeded ledgers and policies: late events, true and false reversals, domains that change, and closes
//! and new versions in the middle of intervals.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tpl_core::*;
use tpl_policy::succession::Start;

use crate::treasury::Treasury;

pub(crate) const HELD: [&str; 4] = ["a", "b", "c", "d"];
/// A held domain that no policy with a filter covers.
pub(crate) const SECRET: &str = "secret";
const OUTSIDE: [&str; 3] = ["external", "fee", "lender"];
const KINDS: [DomainKind; 3] =
    [DomainKind::SelfCustody, DomainKind::Exchange, DomainKind::Collateral];
/// 2024-12-01.
const FIRST_DAY: i64 = 20_058;
const HOURS_PER_STEP: i64 = 12;

pub(crate) struct Stage {
    pub(crate) changed: Vec<Domain>,
    /// For each policy, its next version if it gets one.
    pub(crate) versions: Vec<Option<String>>,
    pub(crate) events: Vec<EventDraft>,
    pub(crate) through: Day,
}

pub(crate) struct Scenario {
    pub(crate) policies: Vec<String>,
    pub(crate) stages: Vec<Stage>,
}

fn domain(name: &str, random: &mut ChaCha8Rng) -> Domain {
    let mut domain = Domain::new(name.parse().unwrap(), *KINDS.choose(random).unwrap());
    (domain.encumbered, domain.may_be_negative) = (random.random_bool(0.3), true);
    domain.tags.insert("region".to_owned(), (*["eu", "us"].choose(random).unwrap()).to_owned());
    domain
}

/// Which events a generated policy may not see.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Hidden {
    Nothing,
    /// Those between [`SECRET`] and the outside.
    Domain,
    /// Those tagged `desk=secret`, those with no `keep` in the memo, and those before 2024-12-10.
    Events,
}

fn policy(hidden: Hidden, random: &mut ChaCha8Rng) -> String {
    let mut pick = |choices: &[&'static str]| *choices.choose(random).unwrap();
    let by = pick(&["period", "day", "week", "month", "quarter", "year"]);
    let share = if hidden == Hidden::Events { "" } else { "materiality = '2%'" };
    let materiality = pick(&["", "materiality = '30 BTC'", share]);
    let filter = match hidden {
        Hidden::Nothing => pick(&["exposure = true", "exposure = true\ncoverage = 'label'", ""]),
        Hidden::Domain => pick(&[
            "[filter]\nexcept_domains = [{ names = ['Secret'] }]",
            "[filter]\ndomains = [{ tags = { region = 'eu' } }, { names = ['a'] }]",
        ]),
        Hidden::Events => {
            "[filter]\nexcept_event_tags = { desk = 'secret' }\nmemo_contains = 'keep'\nfrom = 2024-12-10"
        }
    };
    let balances = format!(
        "[balances]\nper = '{}'\nflows = '{}'\nencumbrance = {}\nconcentration = true",
        pick(&["total", "label", "domain"]),
        pick(&["none", "all", "net", "gross", "gross"]),
        pick(&["true", "false"]),
    );
    let balances = if hidden == Hidden::Events { "" } else { &balances };
    let pers = ["total", "label", "domain", "counterparty"];
    format!(
        "by = '{by}'\n{materiality}\n{filter}\n{balances}\n[flows]\nper = '{}'\nnet = {}\n\
         [events]\nper = '{}'\nlargest = {}\nreceipts = false\nredact = {}\n\
         [[labels]]\nname = 'pledged'\nencumbered = true\n[[labels]]\nname = 'europe'\ntags = {{ region = 'eu' }}\n\
         [[labels]]\nname = 'lenders'\nkinds = ['external']\nnames = ['lender']",
        pick(&pers),
        pick(&["true", "false"]),
        pick(&pers),
        pick(&["3", "1000"]),
        pick(&["[]", "['amount', 'id']", "['time', 'from', 'holdings', 'tags']"]),
    )
}

impl Scenario {
    pub(crate) fn new(seed: u64, hidden: Hidden) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let parties: Vec<&str> = HELD.into_iter().chain(OUTSIDE).chain([SECRET]).collect();
        let mut last = FIRST_DAY;
        let stages = (0..4).map(|stage| {
            // Steps are coarse, so that events often share an instant. Some lie before the stage, some after.
            let earliest = (last - 5) * 24 / HOURS_PER_STEP;
            last += random.random_range(1..50);
            let mut events: Vec<EventDraft> = Vec::new();
            for index in 0..25 {
                let step = random.random_range(earliest..(last + 5) * 24 / HOURS_PER_STEP);
                let ends: Vec<&&str> = parties.choose_multiple(random, 2).collect();
                let mut draft = EventDraft::new(
                    DraftId::Given(format!("{stage}-{index}").parse().unwrap()),
                    Timestamp::from_unix(step * HOURS_PER_STEP * 3600).unwrap(),
                    ends[0].parse().unwrap(),
                    ends[1].parse().unwrap(),
                    Amount::from_sat(random.random_range(1..10_000_000_000)).unwrap(),
                );
                if let Some(original) = events.choose(random).filter(|_| random.random_bool(0.25)) {
                    let DraftId::Given(id) = &original.id else { unreachable!() };
                    draft.reverses = Some(id.clone());
                    (draft.from, draft.to) = (original.to.clone(), original.from.clone());
                    draft.time = if random.random_bool(0.7) { original.time } else { draft.time };
                    draft.amount =
                        if random.random_bool(0.7) { original.amount } else { draft.amount };
                }
                (draft.late, draft.memo) = (true, "keep".to_owned());
                events.push(draft);
            }
            let changed: Vec<&str> =
                HELD.into_iter().filter(|_| stage == 0 || random.random_bool(0.4)).collect();
            let changed: Vec<Domain> =
                changed.into_iter().map(|name| domain(name, random)).collect();
            Stage {
                changed,
                versions: Vec::new(),
                events,
                through: Day::from_number(last).unwrap(),
            }
        });
        let mut stages: Vec<Stage> = stages.collect();
        let policies: Vec<String> = (0..6).map(|_| policy(hidden, random)).collect();
        for stage in &mut stages[1..] {
            let versions =
                policies.iter().map(|_| random.random_bool(0.3).then(|| policy(hidden, random)));
            stage.versions = versions.collect();
        }
        Self { policies, stages }
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = String> {
        (0..self.policies.len()).map(|index| format!("p{index}"))
    }

    pub(crate) fn run(&self, treasury: Treasury) -> Treasury {
        self.names().zip(&self.policies).for_each(|(name, text)| treasury.add_policy(&name, text));
        let declare =
            |domain: Domain| treasury.write(|transaction| transaction.declare(domain)).unwrap();
        declare(Domain::new("lender".parse().unwrap(), DomainKind::External));
        declare(Domain::new(SECRET.parse().unwrap(), DomainKind::Derivative));
        // Fees are refunded here as often as they are paid, and the domain `fee` must not go below zero.
        treasury.log_events(&["float 2024-01-01 external fee 100000"]);
        for Stage { changed, versions, events, through } in &self.stages {
            for (name, text) in self.names().zip(versions) {
                if let Some(text) = text {
                    treasury.replace_policy(&name, text, Start::WithoutLoss);
                }
            }
            changed.iter().cloned().for_each(declare);
            treasury.log_drafts(events.clone());
            treasury.close_and_hand_over(&through.to_string());
        }
        treasury
    }
}
