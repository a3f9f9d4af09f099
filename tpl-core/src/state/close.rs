//! Snapshot: counts the events of a period, and makes its checkpoint.

use std::collections::BTreeMap;
use std::mem;

use super::{DayChain, LastClose, State, slots};
use crate::reserves::{Disclosure, Reconciled, Reconciler, Traced};
use crate::task::Task;
use crate::{
    Balance, Carry, Checkpoint, Close, Closing, Day, Digest, DomainId, Error, Event, Exposure,
    Fold, Name, Observer, Period, Policy, Posting, Registry, Result, Row, Slot, Statement, Suite,
    Witness, checkpoint, encode, ensure,
};

type RowFold = Box<dyn Fold<Vec<Row>>>;
type SlotFolds = Vec<Box<dyn Fold<Digest>>>;

/// A close under way. It is handed the period's events day by day, each day in log order, and
/// trusts no one that they are the right ones.
pub(crate) struct Closer {
    suite: Suite,
    registry: Registry,
    close: Close,
    period: Period,
    days: Vec<Day>,
    /// The days that have not been counted yet.
    due: BTreeMap<Day, DayChain>,
    /// The events of the first due day that have come so far, and their chain.
    today: (Vec<Event>, DayChain),
    balances: Vec<Balance>,
    /// In the order of the state's policies: whether it shows the exposure, and its fold.
    policies: Vec<(bool, RowFold)>,
    /// In the order of the state's view proofs. They take one day while the next is read.
    view_proofs: Task<SlotFolds>,
    reserves: Reconciler,
}

/// All that a close yields.
pub(crate) struct Closed {
    pub(crate) checkpoint: Checkpoint,
    pub(crate) close: Close,
    pub(crate) period: Period,
    /// The days on which the period has events.
    pub(crate) days: Vec<Day>,
    pub(crate) statements: BTreeMap<Name, Statement>,
    /// What each view proof started the period from.
    pub(crate) carries: BTreeMap<Name, Carry>,
    pub(crate) reserves: Reconciled,
    pub(crate) traced: Traced,
    /// The encoding of the state after the close.
    pub(crate) state: Vec<u8>,
}

impl State {
    /// The policies in force, ready to run.
    pub(crate) fn parse_policies(
        &self,
        registry: &Registry,
    ) -> Result<BTreeMap<Name, Box<dyn Policy>>> {
        let parsed = self.policies().map(|text| {
            Ok((text.name.clone(), registry.policy(text.language.as_str())?.parse(&text.text)?))
        });
        parsed.collect()
    }
}

impl Closer {
    /// Starts on the period that `close` ends. `state` has just taken that record.
    pub(crate) fn new(
        suite: Suite,
        registry: &Registry,
        state: &mut State,
        close: Close,
    ) -> Result<Self> {
        let period = state.open_period(suite.calendar(), close.through)?;
        let parsed = state.parse_policies(registry)?;
        let policies = parsed.values().zip(state.policies.values()).map(|(policy, (_, carry))| {
            Ok((policy.release().exposure, policy.tabulate(&period, carry)?))
        });
        let policies = policies.collect::<Result<_>>()?;
        let view_proofs = state.view_proofs.iter().map(|(name, carry)| {
            let secret = Slot::ViewProof(name).secret(suite.hash(), &close.seed);
            let witness = Witness { suite, period: &period, policies: &parsed, carry, secret };
            registry.view_proof(name.as_str())?.accumulate(&witness)
        });
        let view_proofs = view_proofs.collect::<Result<_>>()?;

        let later = state.carried.split_off(&close.through.next()?);
        let due = mem::replace(&mut state.carried, later);
        Ok(Self {
            suite,
            registry: registry.clone(),
            close,
            days: due.keys().copied().collect(),
            due,
            today: Default::default(),
            balances: period.accounts.iter().map(|account| account.opening).collect(),
            reserves: Reconciler::new(&mut state.reserves, &period),
            period,
            policies,
            view_proofs: Task::Done(Ok(view_proofs)),
        })
    }

    pub(crate) fn period(&self) -> &Period {
        &self.period
    }

    /// The days on which the period has events.
    pub(crate) fn days(&self) -> &[Day] {
        &self.days
    }

    /// Whether every event of the period has come.
    pub(crate) fn is_complete(&self) -> bool {
        self.due.is_empty()
    }

    pub(crate) fn require_complete(&self) -> Result<()> {
        match self.due.keys().next() {
            Some(day) => {
                Err(Error::rejected(format_args!("an event of {day} has a receipt but is missing")))
            }
            None => Ok(()),
        }
    }

    pub(crate) fn push(&mut self, event: Event, observer: &mut dyn Observer) -> Result<()> {
        let hash = self.suite.hash();
        let Some(due) = self.due.first_entry() else { return Err(surplus(&event)) };
        let event = event.sealed(hash);
        let (events, chain) = &mut self.today;
        chain.extend(hash, event.position, &event.transit(hash));
        events.push(event);
        if chain.events < due.get().events {
            return Ok(());
        }
        ensure!(
            chain == due.get(),
            rejected,
            "the events of {} are not those that the receipts sign",
            due.key()
        );
        // Only a forged opening state can file an event under another day.
        let day_of =
            |event: &Event| self.period.calendar.day_of(Posting::new(event, self.period.start).at);
        ensure!(
            events.iter().all(|event| day_of(event) == *due.key()),
            rejected,
            "an event is counted on {}, which is not its day",
            due.key()
        );
        due.remove();

        let (mut events, _) = mem::take(&mut self.today);
        self.period.sort(&mut events);
        let start = self.period.start;
        for posting in events.iter().map(|event| Posting::new(event, start)) {
            self.post(posting)?;
            observer.post(posting);
        }
        let failed = Task::Done(Err(Error::rejected("a view proof has refused an event")));
        let mut folds = mem::replace(&mut self.view_proofs, failed).wait()?;
        self.view_proofs = Task::start(events.len() * folds.len(), move || {
            for posting in events.iter().map(|event| Posting::new(event, start)) {
                folds.iter_mut().try_for_each(|fold| fold.post(posting))?;
            }
            Ok(folds)
        });
        Ok(())
    }

    /// The balance rule.
    fn post(&mut self, posting: Posting<'_>) -> Result<()> {
        let Event { from, to, amount, .. } = *posting.event;
        self.reserves.advance(posting.at, &self.balances);
        let source = self.balance(from)?;
        *source = source.minus(amount)?;
        let destination = self.balance(to)?;
        *destination = destination.plus(amount)?;
        self.reserves.posted(posting, &self.balances);
        self.policies.iter_mut().try_for_each(|(_, fold)| fold.post(posting))
    }

    fn balance(&mut self, domain: DomainId) -> Result<&mut Balance> {
        let balance = self.balances.get_mut(domain.index());
        balance.ok_or_else(|| Error::rejected("an event names a domain that has not been declared"))
    }

    /// Moves `state` into the next period. `previous` is the digest of the checkpoint before.
    pub(crate) fn finish(self, state: &mut State, previous: Digest) -> Result<Closed> {
        self.require_complete()?;
        let Self {
            suite,
            registry,
            close,
            period,
            days,
            balances,
            policies,
            view_proofs,
            reserves,
            ..
        } = self;
        let hash = suite.hash();
        for (account, balance) in state.accounts.iter_mut().zip(&balances) {
            ensure!(
                *balance >= Balance::ZERO || account.domain.may_be_negative,
                invalid,
                "the domain {:?} would hold {balance} BTC at the end of {}: log the missing inflow or \
                 opening balance, or reverse the mistaken event",
                account.domain.name.as_str(),
                close.through
            );
            account.before = Some(account.domain.clone());
            account.opening = *balance;
        }
        let exposure =
            Exposure::of(state.accounts.iter().map(|account| (&account.domain, account.opening)))?;
        let (reserves, traced) = reserves.finish(&period, &balances)?;
        let closing = Closing { balances, coverage: reserves.coverage.clone() };

        let mut slots: BTreeMap<String, Digest> =
            Disclosure::new(hash, &registry, &close.seed, period.number, &reserves)?
                .slots(hash, &close.seed)
                .into();
        let mut statements = BTreeMap::new();
        for ((name, (text, carry)), (shows_exposure, fold)) in
            state.policies.iter_mut().zip(policies)
        {
            let rows: Vec<Row>;
            (rows, *carry) = fold.finish(&closing)?;
            let statement = Statement {
                version: text.version,
                exposure: shows_exposure.then_some(exposure),
                rows,
                salt: Slot::Policy(name).salt(hash, &close.seed),
            };
            slots.insert(Slot::Policy(name).to_string(), statement.commitment(hash, text));
            statements.insert(name.clone(), statement);
        }
        let carries = state.view_proofs.clone();
        for ((name, carry), fold) in state.view_proofs.iter_mut().zip(view_proofs.wait()?) {
            let digest: Digest;
            (digest, *carry) = fold.finish(&closing)?;
            slots.insert(Slot::ViewProof(name).to_string(), digest);
        }

        state.last_close = Some(LastClose { number: period.number, through: close.through });
        let handovers = mem::take(&mut state.handovers);
        let encoded = encode(state);
        slots.extend(slots::core_slots(hash, &close.seed, state, &encoded));
        let checkpoint = Checkpoint {
            version: checkpoint::VERSION,
            ledger: suite.ledger(),
            number: period.number,
            period_end: period.end,
            closed_at: close.closed_at,
            previous,
            handovers,
            keys: state.keys().clone(),
            slots,
        };
        Ok(Closed {
            checkpoint,
            close,
            period,
            days,
            statements,
            carries,
            reserves,
            traced,
            state: encoded,
        })
    }
}

pub(super) fn surplus(event: &Event) -> Error {
    Error::rejected(format_args!(
        "the event at position {} has no receipt in its period",
        event.position
    ))
}
