//! Reads the small JSON files that go with a view.

use tpl_core::{Error, Identity, Json, Result, ensure};

/// An honest proof has a few kilobytes.
const CUSTOMER_PROOF_BYTES: usize = 1 << 20;

/// Reads an identity file. It is the root of trust, so take it from where the company has published it,
/// and not from whoever sent the view.
pub fn read_identity(file: &[u8]) -> Result<Identity> {
    Identity::from_json(text(file)?)
}

pub(crate) fn read_customer_proof(file: &[u8]) -> Result<Json> {
    ensure!(
        file.len() <= CUSTOMER_PROOF_BYTES,
        invalid,
        "it has more than {CUSTOMER_PROOF_BYTES} bytes"
    );
    serde_json::from_str(text(file)?).map_err(Error::invalid)
}

/// An editor may have put a byte order mark in front.
fn text(file: &[u8]) -> Result<&str> {
    let text = str::from_utf8(file).map_err(|_| Error::invalid("the file is not UTF-8 text"))?;
    Ok(text.strip_prefix('\u{feff}').unwrap_or(text))
}
