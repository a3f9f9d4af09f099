//! A provider whose key is in this process.

use rayon::prelude::*;
use tpl_core::{Provider, PublicKey, Result, Run, Signature, Signer, Suite};

/// Countersigns whatever it is asked to. As the embedded default its key is the treasury's own, and
/// every verdict says so.
pub struct LocalProvider(Box<dyn Signer>);

impl LocalProvider {
    /// A provider that signs with `signer`.
    #[must_use]
    pub fn new(signer: Box<dyn Signer>) -> Self {
        Self(signer)
    }
}

impl Provider for LocalProvider {
    fn public_key(&self) -> PublicKey {
        self.0.public_key()
    }

    fn countersign(&self, suite: &Suite, run: Run<'_>, sign_from: usize) -> Result<Vec<Signature>> {
        let links = run.links.get(sign_from..).unwrap_or_default();
        links.par_iter().map(|link| self.0.sign(&link.provider_message(suite))).collect()
    }
}
