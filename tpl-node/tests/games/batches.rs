//! A change of several batches, of which one is signed while the next is gathered.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use tpl_core::*;
use tpl_pot::LocalProvider;

use crate::treasury::*;

/// When the last of them is appended, one batch is stored, one is being signed, and one is not full.
const EVENTS: u64 = 2 * 4096 + 10;

fn batched() -> Treasury {
    Treasury::with("Toy", HashAlgorithm::Sha256, "ed25519", "hash-chain-batched")
}

fn deposit(number: u64, sat: u64) -> Result<EventDraft> {
    let id = DraftId::Given(number.to_string().parse()?);
    let (from, to) = ("external".parse()?, "cold".parse()?);
    Ok(EventDraft::new(id, "2025-01-01T12:00:00Z".parse()?, from, to, Amount::from_sat(sat)?))
}

fn append_all(transaction: &mut Transaction<'_>) -> Result<Vec<Position>> {
    (0..EVENTS).map(|number| Ok(transaction.append(deposit(number, 1)?)?.position)).collect()
}

#[test]
fn an_id_is_known_in_whichever_batch_it_waits() {
    let treasury = batched();
    let appended = treasury.write(|transaction| {
        let positions = append_all(transaction)?;
        assert!(positions.array_windows().all(|[first, second]| first.next() == *second));
        for number in [0_u16, 4095, 4096, 8191, 8192, 8201] {
            let again = transaction.append(deposit(number.into(), 1)?)?;
            assert!(again.duplicate && again.position == positions[usize::from(number)]);
            let other = transaction.append(deposit(number.into(), 2)?).unwrap_err();
            assert!(other.to_string().contains("different content"), "{other}");
        }
        Ok(())
    });
    appended.unwrap();
    assert_eq!(treasury.ledger.read(|books| books.audit(&())).unwrap().events, EVENTS);
}

/// Signs as the provider, but for one of its batches.
struct Tiring {
    provider: LocalProvider,
    batches: AtomicUsize,
}

impl Provider for Tiring {
    fn public_key(&self) -> PublicKey {
        self.provider.public_key()
    }

    fn countersign(&self, suite: &Suite, run: Run<'_>, from: usize) -> Result<Vec<Signature>> {
        ensure!(self.batches.fetch_add(1, Ordering::SeqCst) != 1, unavailable, "no answer");
        self.provider.countersign(suite, run, from)
    }
}

struct Both(Arc<dyn Signer>, Arc<dyn Provider>);

impl Signers for Both {
    fn treasury(&self, _: &PublicKey) -> Result<Arc<dyn Signer>> {
        Ok(self.0.clone())
    }

    fn provider(&self, _: &PublicKey) -> Result<Arc<dyn Provider>> {
        Ok(self.1.clone())
    }
}

#[test]
fn a_batch_that_is_not_signed_undoes_those_before_it() {
    let treasury = batched();
    let provider = LocalProvider::new(treasury.signer(PROVIDER));
    let provider = Arc::new(Tiring { provider, batches: AtomicUsize::new(0) });
    let signers = Both(treasury.signer(TREASURY).into(), provider);
    let moment = Moment::new(now(), Secret::from_bytes([8; 32]));
    let error = treasury.ledger.write(&signers, &moment, append_all).unwrap_err();
    assert_eq!(error, Error::unavailable("no answer"));
    assert_eq!(treasury.ledger.read(|books| books.audit(&())).unwrap().events, 0);
}
