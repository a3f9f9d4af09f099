//! The verifier's web page calls this, as WebAssembly. It runs [`tpl_verify`], and puts the verdict into
//! the form that the page shows. `cargo xtask web` builds it into the crate `tpl-page`.

#[cfg(target_arch = "wasm32")]
mod browser;
mod memory;
mod shown;

use std::io::Cursor;

use serde::Deserialize;
use serde_json::{Value, json};
use tpl_core::{HashAlgorithm, View};
use tpl_verify::{
    Balance, Error, Fetch, Identity, Outcome, Progress, Result, Timestamp, Verdict, VerifiedView,
    Verifier, read_identity,
};

use self::memory::{Memory, Sighting};

/// The adapters that only the full module has, as a view spells them. If one is missed, the view is incomplete.
const RARE: [&[u8]; 4] = [b"\"document\"", b"\"merkle\"", b"\"provisions\"", b"\"statement\""];

/// The files to check.
#[derive(Clone, Copy, Debug)]
pub struct Files<'a> {
    /// The view.
    pub view: &'a [u8],
    /// The identity.
    pub identity: &'a [u8],
    /// A customer's proof, which is read if the request names a customer.
    pub proof: &'a [u8],
}

/// All that the reader has entered, and what their browser knows.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Request {
    now_s: i64,
    settings: Vec<(String, String)>,
    /// Where to ask for the proofs that are too large for a view.
    proofs_folder: String,
    cosigners: Vec<String>,
    custodians: Vec<String>,
    customer: Option<Customer>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Customer {
    id: String,
    balance_btc: Option<String>,
}

/// Checks `files` as the JSON `request` asks. `recall` gives what was kept of a ledger, by its id.
///
/// The answer has no amount as a number, since JavaScript would round one above 2^53. An error means
/// that the request or the identity could not be read, so that nothing was checked.
pub fn check(
    request: &str,
    files: Files<'_>,
    fetch: impl Fetch + 'static,
    progress: &dyn Progress,
    recall: impl FnOnce(&str) -> Option<String>,
) -> Result<Value> {
    let request: Request = serde_json::from_str(request).map_err(Error::invalid)?;
    if !cfg!(feature = "full") && request.needs_full_module(files.view) {
        return Ok(json!({ "needs_full_module": true }));
    }
    let identity = read_identity(files.identity)
        .map_err(|error| error.context("the identity file is damaged or cut short"))?;
    let verifier = request.verifier()?.with_fetch(fetch);
    let now = Timestamp::from_unix(request.now_s)?;
    let verdict = verifier.verify_with_progress(files.view, &identity, now, progress);

    let ledger = identity.ledger().to_string();
    let fingerprint = HashAlgorithm::Sha256.plain(files.identity);
    let mut memory = recall(&ledger).as_deref().map(Memory::read).unwrap_or_default();
    let mut alarms = Vec::new();
    if let Some(sighting) = sighting(&verdict, files, &identity) {
        alarms = memory.compare(&sighting);
        if verdict.outcome() != Outcome::Rejected {
            memory.note(sighting);
        }
    }
    // A view of a forked ledger may pass every check, and is still one of two stories.
    let is_forked = alarms.iter().any(memory::Alarm::is_fork);
    let verified = verdict.verified().filter(|_| !is_forked);
    let customer = request.customer.zip(verified).map(|(customer, view)| {
        shown::customer(&customer.id, customer.check(&verifier, files.proof, view))
    });
    let mut answer = shown::escaped(json!({
        "outcome": if is_forked { Outcome::Rejected } else { verdict.outcome() },
        "checks": verdict.checks(),
        "rests_on": verdict.rests_on(),
        "figures": verified.map(shown::figures),
        "customer": customer,
        "alarms": alarms,
        "company": format!("{:?}", identity.genesis().name.as_str()),
        "ledger": ledger,
        "fingerprint": fingerprint,
    }));
    answer["memory"] = json!(memory).to_string().into();
    answer["verdict_file"] = format!("{:#}\n", json!(verdict)).into();
    Ok(answer)
}

impl Request {
    fn needs_full_module(&self, view: &[u8]) -> bool {
        let mut quotes = (0..view.len()).filter(|at| view[*at] == b'"');
        self.customer.is_some()
            || !self.custodians.is_empty()
            || quotes.any(|at| RARE.iter().any(|name| view[at..].starts_with(name)))
    }

    fn verifier(&self) -> Result<Verifier> {
        let key = |whose: &str, text: &str| {
            let key = text.parse::<tpl_verify::PublicKey>();
            key.map_err(|error| error.context(format_args!("{text:?} is not a {whose}'s key")))
        };
        let mut verifier = Verifier::new();
        if cfg!(feature = "full") {
            verifier = verifier.with_setting("provisions.proofs", &self.proofs_folder)?;
        }
        for text in &self.cosigners {
            verifier = verifier.with_cosigner(key("cosigner", text)?);
        }
        for text in &self.custodians {
            key("custodian", text)?;
            verifier = verifier.with_setting("statement.key", text)?;
        }
        for (key, value) in &self.settings {
            verifier = verifier.with_setting(key, value)?;
        }
        Ok(verifier)
    }
}

impl Customer {
    fn check(
        &self,
        verifier: &Verifier,
        proof: &[u8],
        view: &VerifiedView,
    ) -> Result<tpl_verify::CustomerFinding> {
        let expected = self.balance_btc.as_deref().map(Balance::from_btc).transpose()?;
        verifier.check_customer(proof, &self.id, expected, view)
    }
}

/// The view's history if the treasury has signed it, whatever became of the later checks.
fn sighting(verdict: &Verdict, files: Files<'_>, identity: &Identity) -> Option<Sighting> {
    let of = |view: &View| Sighting::of(view, identity, files.identity);
    if let Some(verified) = verdict.verified() {
        return Some(of(verified.view()));
    }
    let chain = verdict.checks().iter().find(|check| check.name == "checkpoints")?;
    let view = (chain.outcome == Outcome::Verified).then(|| View::read(Cursor::new(files.view)))?;
    view.ok().as_ref().map(of)
}
