//! A made-up company: its keys, its year of events, and its ledger in memory.

use std::io::Cursor;
use std::sync::Arc;

use super::Lab;
use super::memory::MemoryStore;
use crate::{
    Adapter, Amount, Day, Digest, Domain, DomainKind, DraftId, Error, EventDraft, EventId, Keys,
    Ledger, Link, Moment, Name, Outcome, Provider, PublicKey, Result, Run, Setup, Signature,
    Signer, Signers, Span, Suite, Timestamp, Transaction, Verifier, View, ViewRequest,
};

/// The name under which a company registers its one policy.
const POLICY: &str = "sample";
const FIRST_DAY: &str = "2025-01-01";
/// Later than any policy's delay.
const NOW: &str = "2040-01-01T00:00:00Z";
/// The month without events, from 0.
const QUIET_MONTH: u32 = 2;
const OPENING_SAT: u64 = 2_500 * 100_000_000;
const MOST_SAT: u64 = 5 * 100_000_000;

const DOMAINS: [(&str, DomainKind); 4] = [
    ("cold", DomainKind::SelfCustody),
    ("vault", DomainKind::Custodian),
    ("exchange", DomainKind::Exchange),
    ("loan", DomainKind::Collateral),
];

/// A provider that signs whatever it is given.
struct Countersigner(Box<dyn Signer>);

impl Provider for Countersigner {
    fn public_key(&self) -> PublicKey {
        self.0.public_key()
    }

    fn countersign(&self, suite: &Suite, run: Run<'_>, sign_from: usize) -> Result<Vec<Signature>> {
        let sign = |link: &Link| self.0.sign(&link.provider_message(suite));
        run.links.iter().skip(sign_from).map(sign).collect()
    }
}

/// Its books go through a late event, a month without events and a domain that becomes encumbered.
pub(super) struct Company {
    lab: Lab,
    pub(super) ledger: Ledger,
    pub(super) treasury: Arc<dyn Signer>,
    pub(super) provider: Arc<dyn Provider>,
    /// Goes into the randomness of each close, and into nothing else.
    pub(super) luck: u8,
}

impl Signers for Company {
    fn treasury(&self, _: &PublicKey) -> Result<Arc<dyn Signer>> {
        Ok(self.treasury.clone())
    }

    fn provider(&self, _: &PublicKey) -> Result<Arc<dyn Provider>> {
        Ok(self.provider.clone())
    }
}

fn primitive(lab: &Lab, chosen: Option<&str>, kind: &str) -> Result<Name> {
    let first = lab.registry.adapters().iter().find(|adapter| adapter.seam.kind() == kind);
    Name::new(chosen.or(first.map(|adapter| adapter.name)).ok_or_else(|| {
        Error::unavailable(format_args!(
            "the lab's registry has no {kind} adapter: link one, as with `use tpl_pot as _;`"
        ))
    })?)
}

/// The first day of the month `month`, from 0.
fn first_day(month: u32) -> Result<Day> {
    (0..month).try_fold(FIRST_DAY.parse()?, |day: Day, _| day.last_of(Span::Month).next())
}

impl Company {
    /// A company without records. All of one lab have the same keys, whatever their `name`.
    pub(super) fn new(lab: &Lab, name: &str) -> Result<Self> {
        let signature = primitive(lab, lab.signature.as_deref(), "signature")?;
        let scheme = lab.registry.signature(signature.as_str())?;
        let treasury: Arc<dyn Signer> = scheme.signer(&lab.secret("treasury"))?.into();
        let provider = Arc::new(Countersigner(scheme.signer(&lab.secret("provider"))?));
        let pot = primitive(lab, lab.pot.as_deref(), "pot")?;
        let setup =
            Setup::new(name.parse()?, signature, pot, treasury.public_key(), provider.public_key());
        let moment = Moment { now: NOW.parse()?, seed: lab.secret("genesis") };
        let store: Box<MemoryStore> = Box::default();
        let ledger = Ledger::create(store, lab.registry.clone(), setup, &moment)?;
        Ok(Self { lab: lab.clone(), ledger, treasury, provider, luck: 0 })
    }

    /// A company with its domains, the policy `text` in `language`, and a slot for `view_proof`.
    pub(super) fn with_policy(
        lab: &Lab,
        (language, text): (&str, &str),
        view_proof: Option<Adapter>,
    ) -> Result<Self> {
        let company = Self::new(lab, "Example Corp")?;
        company.write(lab.digest("setup"), |transaction| {
            for (name, kind) in DOMAINS {
                transaction.declare(Domain::new(name.parse()?, kind))?;
            }
            if let Some(adapter) = view_proof {
                transaction.enable_view_proof(adapter.name.parse()?)?;
            }
            transaction.register_policy(POLICY.parse()?, language.parse()?, text.into()).map(drop)
        })?;
        Ok(company)
    }

    pub(super) fn suite(&self) -> &Suite {
        self.ledger.suite()
    }

    pub(super) fn keys(&self) -> Result<Keys> {
        self.ledger.read(|books| Ok(books.state().keys().clone()))
    }

    fn write(
        &self,
        seed: Digest,
        work: impl FnOnce(&mut Transaction<'_>) -> Result<()>,
    ) -> Result<()> {
        self.ledger.write(self, &Moment { now: NOW.parse()?, seed: self.lab.secret(seed) }, work)
    }

    /// Books and closes four months with a few events.
    pub(super) fn keep_briefly(self) -> Result<Self> {
        const MONTHS: u32 = 4;
        for month in 0..MONTHS {
            self.book(month, MONTHS, 22)?;
            self.close(month)?;
        }
        Ok(self)
    }

    /// Books the share of `events` that falls into `month`, one of `months`.
    pub(super) fn book(&self, month: u32, months: u32, events: u32) -> Result<()> {
        let busy: Vec<u32> = (0..months).filter(|month| *month != QUIET_MONTH).collect();
        let month_of = |number: u32| match (number as usize).checked_sub(DOMAINS.len()) {
            Some(later) => busy[later % busy.len()],
            None => 0,
        };
        self.write(self.lab.digest(("book", month)), |transaction| {
            if month == 1 {
                let (name, kind) = DOMAINS[2];
                transaction
                    .declare(Domain { encumbered: true, ..Domain::new(name.parse()?, kind) })?;
            }
            let start = self.suite().calendar().start_of(first_day(month)?)?;
            for (place, number) in (0..events).filter(|each| month_of(*each) == month).enumerate() {
                let mut draft = self.event(number, events, start)?;
                if (month, place) == (1, 0) {
                    (draft.time, draft.late) = (Timestamp::from_unix(start.to_unix() - 1)?, true);
                }
                transaction.append(draft)?;
            }
            Ok(())
        })
    }

    /// Each domain opens with more than all later events together can take from it.
    fn event(&self, number: u32, events: u32, start: Timestamp) -> Result<EventDraft> {
        let draw = |what: &str, bound: u64| self.lab.below(bound, (what, number));
        let names: Vec<&str> =
            DOMAINS.iter().map(|(name, _)| *name).chain(["external", "fee"]).collect();
        let name = |index: u64| names[usize::try_from(index).unwrap_or_default() % names.len()];
        let (from, to, sat, second): (&str, &str, u64, u64) = match DOMAINS.get(number as usize) {
            Some((domain, _)) => ("external", domain, OPENING_SAT, 0),
            None => {
                let from: u64 = draw("from", 5);
                let to: u64 = if from == 4 { draw("to", 4) } else { from + 1 + draw("to", 5) };
                let sat: u64 = 1 + draw("amount", MOST_SAT.min(OPENING_SAT / u64::from(events)));
                (name(from), name(to), sat, 1 + draw("time", 27 * 86_400))
            }
        };
        let id = DraftId::Given(EventId::new(format!("e-{number}"))?);
        let time = Timestamp::from_unix(start.to_unix() + second.cast_signed())?;
        Ok(EventDraft::new(id, time, from.parse()?, to.parse()?, Amount::from_sat(sat)?))
    }

    pub(super) fn close(&self, month: u32) -> Result<()> {
        let last = first_day(month)?.last_of(Span::Month);
        self.write(self.lab.digest(("close", month, self.luck)), |transaction| {
            transaction.close(last).map(drop)
        })
    }

    /// The view from the month `from` on, with the table proved by `view_proof`.
    pub(super) fn view(&self, from: u32, view_proof: Option<Adapter>) -> Result<View> {
        let mut request = ViewRequest::new(POLICY, NOW.parse()?);
        request.from = Some(first_day(from)?);
        request.proof = view_proof.map(|adapter| adapter.name.parse()).transpose()?;
        request.settings = self.lab.settings.clone();
        self.ledger.read(|books| books.view(&request, &[], &()))
    }

    pub(super) fn file(&self, view: &View) -> Result<Vec<u8>> {
        let mut file = Vec::new();
        self.ledger.read(|books| books.write_view(view, &mut file, &()))?;
        Ok(file)
    }

    /// Requires every check of the view in `file` to pass, but that of the anchors: it has none.
    pub(super) fn verify(&self, file: &[u8]) -> Result<()> {
        let identity = self.ledger.read(|books| Ok(books.identity()))?;
        let settings = &self.lab.settings;
        let verifier = Verifier::new(&self.lab.registry, Some(&identity), settings, NOW.parse()?);
        let verdict = verifier.verify(Cursor::new(file));
        let mut checks = verdict.checks().iter().filter(|check| check.name != "anchors");
        match checks.find(|check| check.outcome != Outcome::Verified) {
            Some(check) => Err(Error::rejected(&check.detail).context(&check.name)),
            None => Ok(()),
        }
    }

    /// Replays the ledger, and so runs every fold a second time.
    pub(super) fn audit(&self) -> Result<()> {
        self.ledger.read(|books| books.audit(&())).map(drop)
    }
}
