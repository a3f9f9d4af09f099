//! An honest treasury, with its keys lying about for a [`Forgery`](crate::forger::Forgery) to use.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use tempfile::TempDir;
use tpl_core::*;
use tpl_node::SqliteStore;
use tpl_pot::LocalProvider;

pub(crate) const TREASURY: u8 = 1;
pub(crate) const PROVIDER: u8 = 2;
pub(crate) const STRANGER: u8 = 9;
pub(crate) const BTC: i64 = 100_000_000;

pub(crate) fn now() -> Timestamp {
    "2026-01-01T00:00:00Z".parse().unwrap()
}

pub(crate) fn registry() -> Registry {
    Registry::linked().unwrap()
}

/// Holds the keys whose secrets are one repeated byte.
struct Keychain(&'static dyn SignatureScheme);

impl Keychain {
    fn signer(&self, byte: u8) -> Box<dyn Signer> {
        self.0.signer(&Secret::from_bytes([byte; 32])).unwrap()
    }

    fn holder(&self, key: &PublicKey) -> Box<dyn Signer> {
        (1..100).map(|byte| self.signer(byte)).find(|signer| signer.public_key() == *key).unwrap()
    }
}

impl Signers for Keychain {
    fn treasury(&self, key: &PublicKey) -> Result<Arc<dyn Signer>> {
        Ok(self.holder(key).into())
    }

    fn provider(&self, key: &PublicKey) -> Result<Arc<dyn Provider>> {
        Ok(Arc::new(LocalProvider::new(self.holder(key))))
    }
}

/// A `tlog` anchor. Every one of a ledger has the same key, so a second one is a fork of the first.
pub(crate) struct Log {
    ledger: LedgerId,
    folder: TempDir,
    saved: RefCell<BTreeMap<String, Vec<u8>>>,
}

impl Log {
    pub(crate) fn new(ledger: LedgerId) -> Self {
        let log = Self { ledger, folder: TempDir::new().unwrap(), saved: RefCell::default() };
        registry().anchor("tlog").unwrap().create(&log, &Settings::default()).unwrap();
        log
    }

    pub(crate) fn open(&self) -> Box<dyn Anchor + '_> {
        registry().anchor("tlog").unwrap().open(self).unwrap()
    }

    pub(crate) fn binding(&self) -> AnchorBinding {
        let place = self.open().status(&[]).unwrap().binding.unwrap();
        AnchorBinding { name: "tlog".parse().unwrap(), adapter: "tlog".parse().unwrap(), place }
    }
}

impl Workspace for Log {
    fn ledger(&self) -> LedgerId {
        self.ledger
    }

    fn now(&self) -> Timestamp {
        now()
    }

    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        Ok(self.saved.borrow().get(key).cloned())
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        self.saved.borrow_mut().insert(key.to_owned(), value.to_vec());
        Ok(())
    }

    fn create_secret(&self, name: &str) -> Result<Secret> {
        self.secret(name)
    }

    fn secret(&self, _: &str) -> Result<Secret> {
        Ok(Secret::from_bytes([200; 32]))
    }

    fn folder(&self) -> &Path {
        self.folder.path()
    }
}

pub(crate) struct Treasury {
    pub(crate) ledger: Ledger,
    pub(crate) log: Log,
    keys: Keychain,
    pub(crate) folder: TempDir,
}

impl Treasury {
    /// A ledger with the domains `cold`, `exchange` and `collateral`. Two that are made with the
    /// same arguments have the same identity.
    pub(crate) fn with(name: &str, hash: HashAlgorithm, signature: &str, pot: &str) -> Self {
        let (folder, keys) =
            (TempDir::new().unwrap(), Keychain(registry().signature(signature).unwrap()));
        let [treasury_key, provider_key] =
            [TREASURY, PROVIDER].map(|key| keys.signer(key).public_key());
        let (signature, pot) = (signature.parse().unwrap(), pot.parse().unwrap());
        let mut setup =
            Setup::new(name.parse().unwrap(), signature, pot, treasury_key, provider_key);
        setup.hash = hash;
        let store = Box::new(SqliteStore::create(&folder.path().join("ledger")).unwrap());
        let ledger = Ledger::create(store, registry(), setup, &moment()).unwrap();
        let treasury = Self { log: Log::new(ledger.suite().ledger()), ledger, keys, folder };
        treasury.change_terms(|terms| terms.anchors.push(treasury.log.binding()));
        let set_up = treasury.write(|transaction| {
            for (name, text) in registry().policy("toml")?.built_in() {
                transaction.register_policy(name.parse()?, "toml".parse()?, (*text).to_owned())?;
            }
            [
                ("cold", DomainKind::SelfCustody),
                ("exchange", DomainKind::Exchange),
                ("collateral", DomainKind::Collateral),
            ]
            .into_iter()
            .try_for_each(|(name, kind)| transaction.declare(Domain::new(name.parse()?, kind)))
        });
        set_up.unwrap();
        treasury
    }

    pub(crate) fn new() -> Self {
        Self::with("Toy", HashAlgorithm::Sha256, "ed25519", "hash-chain")
    }

    /// The paper's toy ledger, closed in January, and a fifth event closed in February.
    pub(crate) fn toy() -> Self {
        Self::new().keep_toy_books()
    }

    pub(crate) fn keep_toy_books(self) -> Self {
        self.append(&[
            ("2025-01-01", "external", "cold", 100),
            ("2025-01-02", "cold", "exchange", 40),
            ("2025-01-03", "exchange", "collateral", 30),
            ("2025-01-04", "collateral", "exchange", 10),
            ("2025-02-01", "external", "cold", 5),
        ]);
        self.close("2025-01-31");
        self.close("2025-02-28");
        self
    }

    pub(crate) fn signer(&self, byte: u8) -> Box<dyn Signer> {
        self.keys.signer(byte)
    }

    pub(crate) fn key(&self, byte: u8) -> PublicKey {
        self.signer(byte).public_key()
    }

    pub(crate) fn holder(&self, key: &PublicKey) -> Box<dyn Signer> {
        self.keys.holder(key)
    }

    pub(crate) fn write<T>(
        &self,
        work: impl FnOnce(&mut Transaction<'_>) -> Result<T>,
    ) -> Result<T> {
        self.ledger.write(&self.keys, &moment(), work)
    }

    pub(crate) fn change_terms(&self, change: impl FnOnce(&mut Terms)) {
        let mut terms = self.identity().terms().clone();
        change(&mut terms);
        self.write(|transaction| transaction.set_terms(terms)).unwrap();
    }

    /// Appends events given as day, source, destination and BTC. The day is also the id.
    pub(crate) fn append(&self, events: &[(&str, &str, &str, u64)]) {
        let appended = self.write(|transaction| {
            events.iter().try_for_each(|(day, from, to, btc)| {
                let (id, time) =
                    (DraftId::Given(day.parse()?), format!("{day}T12:00:00Z").parse()?);
                let amount = Amount::from_btc(&btc.to_string())?;
                let mut draft = EventDraft::new(id, time, from.parse()?, to.parse()?, amount);
                draft.memo = "a memo".to_owned();
                draft.tags.insert("desk".to_owned(), "london".to_owned());
                draft.evidence.reference = "a secret txid".to_owned();
                transaction.append(draft).map(drop)
            })
        });
        appended.unwrap();
    }

    /// Closes and anchors.
    pub(crate) fn close(&self, through: &str) {
        self.write(|transaction| transaction.close(through.parse()?)).unwrap();
        self.log.open().publish(&self.chain()).unwrap();
    }

    pub(crate) fn chain(&self) -> Vec<Digest> {
        self.ledger.read(|books| books.chain()).unwrap()
    }

    pub(crate) fn identity(&self) -> Identity {
        self.ledger.read(|books| Ok(books.identity())).unwrap()
    }

    pub(crate) fn view(&self, policy: &str) -> Vec<u8> {
        self.view_for(&ViewRequest::new(policy, now()))
    }

    pub(crate) fn view_for(&self, request: &ViewRequest) -> Vec<u8> {
        let mut file = Vec::new();
        let written = self.ledger.read(|books| {
            let view =
                books.view(request, &[(self.log.binding(), self.log.open().as_ref())], &())?;
            books.write_view(&view, &mut file, &())
        });
        written.map(|()| file).unwrap()
    }

    pub(crate) fn verify(&self, file: &[u8]) -> Verdict {
        verify(&self.identity(), file)
    }
}

fn moment() -> Moment {
    Moment::new(now(), Secret::from_bytes([7; 32]))
}

pub(crate) fn verify(identity: &Identity, file: &[u8]) -> Verdict {
    Verifier::new(&registry(), Some(identity), &Settings::default(), now())
        .verify(Cursor::new(file))
}

/// Asserts that the verdict is `outcome` because of one check alone, whose words hold `phrase`.
#[track_caller]
pub(crate) fn assert_stopped(verdict: &Verdict, outcome: Outcome, phrase: &str) {
    let stopped: Vec<&Check> =
        verdict.checks().iter().filter(|check| check.outcome != Outcome::Verified).collect();
    assert!(
        matches!(stopped[..], [check] if check.outcome == outcome && check.detail.contains(phrase)),
        "{phrase:?}: {stopped:#?}"
    );
    assert_eq!(verdict.outcome(), outcome);
    assert!(verdict.verified().is_none());
}

/// Asserts that the view is verified, and that the verdict says it rests on `phrase`.
#[track_caller]
pub(crate) fn assert_rests_on(verdict: &Verdict, phrase: &str) {
    assert_eq!(verdict.outcome(), Outcome::Verified, "{:#?}", verdict.checks());
    assert!(
        verdict.rests_on().iter().any(|line| line.contains(phrase)),
        "{phrase:?}: {:#?}",
        verdict.rests_on()
    );
}
