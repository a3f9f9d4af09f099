//! Proves and verifies one workload with each primitive and adapter, against the caller's clock.

use std::cell::Cell;
use std::fs;
use std::hint::black_box;
use std::time::Duration;

use super::company::Company;
use super::reserves::{COLD, Prover};
use super::workspace::Site;
use super::{Lab, policy, transit, utxos, view_proof};
use crate::reserves::ProofOfReserves;
use crate::tree::{Frontier, leaf_hash};
use crate::{
    Adapter, AnchorBackend, Attested, Digest, Error, HashAlgorithm, Link, RecordAccess, Result,
    Seam, Signature, SignatureScheme, encode, ensure,
};

/// The workload is one year, closed and anchored each month.
const MONTHS: u32 = 12;
/// The events that one commit signs.
const COMMIT: usize = 100;
/// About the size of a record.
const RECORD_BYTES: usize = 400;

/// Something that [`Lab::measure`] takes.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Entrant {
    /// `hash`, or the [kind](Seam::kind) of a seam.
    pub kind: &'static str,
    /// The name of an adapter, a hash function or an [`Assurance`](crate::Assurance).
    pub name: &'static str,
    subject: Subject,
}

#[derive(Clone, Copy)]
enum Subject {
    Hash(HashAlgorithm),
    /// A view that needs no adapter's proof.
    View {
        has_records: bool,
    },
    Adapter(Adapter),
}

/// What one run of the workload cost. Every proof in it has verified.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// The time to prove.
    pub prove: Duration,
    /// The time to verify.
    pub verify: Duration,
    /// The size of what the verifier was given.
    pub proof_bytes: u64,
    /// What was proved, in a few words.
    pub workload: String,
    /// What imitated an outside program, if anything did.
    pub stand_in: Option<String>,
}

/// Adds up the time that some steps take.
pub(super) struct Stopwatch<'a>(Option<(&'a dyn Fn() -> Duration, &'a Cell<Duration>)>);

impl Stopwatch<'_> {
    pub(super) const STOPPED: Self = Self(None);

    pub(super) fn time<T>(&self, step: impl FnOnce() -> T) -> T {
        let Some((clock, total)) = self.0 else { return step() };
        let start = clock();
        let outcome = black_box(step());
        total.set(total.get() + clock().saturating_sub(start));
        outcome
    }
}

/// One run, with a watch for each side.
struct Heat<'a> {
    lab: &'a Lab,
    proving: Stopwatch<'a>,
    verifying: Stopwatch<'a>,
}

impl Lab {
    /// Every hash function, the two views that need no adapter, and every adapter of the registry
    /// that proves something, by kind.
    #[must_use]
    pub fn entrants(&self) -> Vec<Entrant> {
        let mut entrants: Vec<Entrant> = [
            ("hash", "sha256", Subject::Hash(HashAlgorithm::Sha256)),
            ("hash", "blake3", Subject::Hash(HashAlgorithm::Blake3)),
            ("view", "committed", Subject::View { has_records: false }),
            ("view", "replayed", Subject::View { has_records: true }),
        ]
        .into_iter()
        .chain(self.registry.adapters().iter().filter_map(|adapter| match adapter.seam {
            Seam::Chain(_) => None,
            seam => Some((seam.kind(), adapter.name, Subject::Adapter(*adapter))),
        }))
        .map(|(kind, name, subject)| Entrant { kind, name, subject })
        .collect();
        let order = ["hash", "signature", "pot", "por", "anchor", "policy", "view"];
        entrants.sort_by_key(|entrant| order.iter().position(|kind| *kind == entrant.kind));
        entrants
    }

    /// Runs the workload once. `clock` tells the time since any fixed instant.
    pub fn measure(&self, entrant: &Entrant, clock: &dyn Fn() -> Duration) -> Result<Measurement> {
        ensure!(self.events > 0 && self.coins > 0, invalid, "a workload has events and coins");
        let lab = match entrant.subject {
            Subject::Adapter(adapter) => self.with(adapter)?,
            _ => self.clone(),
        };
        let [prove, verify]: [Cell<Duration>; 2] = Default::default();
        let [proving, verifying] = [&prove, &verify].map(|total| Stopwatch(Some((clock, total))));
        let found = Heat { lab: &lab, proving, verifying }.run(entrant.subject)?;
        Ok(Measurement { prove: prove.get(), verify: verify.get(), ..found })
    }
}

/// A measurement whose times the watches still hold.
fn sized(bytes: usize, workload: String) -> Measurement {
    let (prove, verify) = (Duration::ZERO, Duration::ZERO);
    Measurement { prove, verify, proof_bytes: bytes as u64, workload, stand_in: None }
}

fn json_bytes(value: &impl serde::Serialize) -> Result<usize> {
    serde_json::to_vec(value).map(|text| text.len()).map_err(Error::invalid)
}

impl Heat<'_> {
    fn run(&self, subject: Subject) -> Result<Measurement> {
        let lab = self.lab;
        match subject {
            Subject::Hash(hash) => self.hash(hash),
            Subject::View { has_records } => {
                let policy = policy::find(lab, None, |policy| {
                    (policy.release().records != RecordAccess::None) == has_records
                })?;
                self.view(&Company::with_policy(lab, policy, None)?, None, &Stopwatch::STOPPED)
            }
            Subject::Adapter(adapter) => match adapter.seam {
                Seam::Signature(scheme) => self.signature(scheme),
                Seam::Transit(_) => self.transit(),
                Seam::Reserves(prover) => self.reserves(adapter, prover),
                Seam::Anchor(backend) => self.anchor(adapter, backend),
                Seam::Policy(_) => {
                    let texts = policy::samples(&adapter);
                    let text: &str = texts.first().ok_or_else(policy::no_samples)?;
                    let company = Company::with_policy(lab, (adapter.name, text), None)?;
                    self.view(&company, None, &self.proving)
                }
                Seam::ViewProof(_) => {
                    let company = view_proof::company(lab, adapter)?;
                    self.view(&company, Some(adapter), &Stopwatch::STOPPED)
                }
                Seam::Chain(_) => Err(Error::invalid("a way to reach Bitcoin proves nothing")),
            },
        }
    }

    /// The proof is the head of the log's tree, which a verifier builds again.
    fn hash(&self, hash: HashAlgorithm) -> Result<Measurement> {
        let record = |number: u32| {
            let digest = self.lab.digest(("record", number));
            digest.as_bytes().iter().copied().cycle().take(RECORD_BYTES).collect()
        };
        let records: Vec<Vec<u8>> = (0..self.lab.events).map(record).collect();
        let build = || {
            let mut tree = Frontier::default();
            black_box(&records).iter().for_each(|record| tree.push(hash, leaf_hash(hash, record)));
            tree.head(hash)
        };
        let head = self.proving.time(build);
        ensure!(self.verifying.time(build) == head, rejected, "the roots differ");
        let workload = format!("the tree of {} records of {RECORD_BYTES} bytes", records.len());
        Ok(sized(encode(&head).len(), workload))
    }

    fn signature(&self, scheme: &dyn SignatureScheme) -> Result<Measurement> {
        let signer = scheme.signer(&self.lab.secret("signer"))?;
        let messages: Vec<Digest> =
            (0..self.lab.events).map(|number| self.lab.digest(("message", number))).collect();
        let sign = |message: &Digest| Ok((*message, signer.sign(message)?));
        let signed: Vec<(Digest, Signature)> =
            self.proving.time(|| messages.iter().map(sign).collect::<Result<_>>())?;
        let key = signer.public_key();
        let invalid = self.verifying.time(|| scheme.first_invalid(&key, &signed));
        ensure!(invalid.is_none(), rejected, "an honest signature was refused");
        let bytes: usize = signed.iter().map(|(_, signature)| signature.as_bytes().len()).sum();
        Ok(sized(bytes, format!("{} signatures by one key", signed.len())))
    }

    fn transit(&self) -> Result<Measurement> {
        let company = Company::new(self.lab, "Example Corp")?;
        let (suite, keys, provider) = (company.suite(), company.keys()?, company.provider.as_ref());
        let links = transit::links(self.lab, suite, self.lab.events as usize)?;
        let runs = links.chunks(COMMIT).map(<[Link]>::len);
        let receipts = self.proving.time(|| transit::issue(&company, provider, &links, runs))?;
        let found = self.verifying.time(|| suite.pot().verify(suite, &keys, &receipts));
        ensure!(found == Attested::All, rejected, "honest receipts gave {found:?}");
        let bytes: usize = receipts.iter().map(|(_, attestation)| attestation.0.len()).sum();
        Ok(sized(bytes, format!("{} receipts, {COMMIT} to a commit", links.len())))
    }

    fn reserves(
        &self,
        adapter: Adapter,
        prover: &'static dyn ProofOfReserves,
    ) -> Result<Measurement> {
        let prover = Prover::new(self.lab, adapter, prover, self.lab.coins)?;
        let coins = prover.coins(COLD)?;
        let exhibit =
            self.proving.time(|| prover.exhibit(&[&prover.attest(COLD, &coins)?], &coins, true))?;
        self.verifying.time(|| prover.verify(&exhibit))?;

        let own = self.lab.coins as usize;
        let workload = match coins.len().checked_sub(own) {
            None => format!("{own} accounts"),
            Some(0) => format!("{own} coins"),
            Some(decoys) => format!("{own} coins among {decoys} decoys"),
        };
        let bytes = json_bytes(&exhibit.claims[0].0.commitment)? + json_bytes(&exhibit.proof)?;
        let mut found = sized(bytes, workload);
        for file in fs::read_dir(&prover.folder).map_err(Error::storage)? {
            found.proof_bytes +=
                file.and_then(|file| file.metadata()).map_err(Error::storage)?.len();
        }
        found.stand_in = (!coins.is_empty()).then(|| utxos::STAND_IN.to_owned());
        Ok(found)
    }

    fn anchor(&self, adapter: Adapter, backend: &'static dyn AnchorBackend) -> Result<Measurement> {
        let site = Site::new(self.lab, adapter, backend)?;
        let workspace = site.workspace()?;
        let chain = workspace.chain(MONTHS as usize);
        for length in 1..=chain.len() {
            workspace.settle_timed(&chain[..length], &self.proving)?;
        }
        let exhibit = self.proving.time(|| workspace.exhibit(&chain, chain.len()))?;
        self.verifying.time(|| site.accept(&exhibit))?;
        let found = sized(json_bytes(&exhibit.proof)?, format!("{MONTHS} checkpoints"));
        Ok(Measurement { stand_in: site.place.stand_in(), ..found })
    }

    /// `closing` times the closes, in which a policy does its work.
    fn view(
        &self,
        company: &Company,
        view_proof: Option<Adapter>,
        closing: &Stopwatch<'_>,
    ) -> Result<Measurement> {
        for month in 0..MONTHS {
            company.book(month, MONTHS, self.lab.events)?;
            closing.time(|| company.close(month))?;
        }
        let file = self.proving.time(|| company.file(&company.view(0, view_proof)?))?;
        self.verifying.time(|| company.verify(&file))?;
        Ok(sized(file.len(), format!("{} events in {MONTHS} periods", self.lab.events)))
    }
}
