//! Reads the files of private keys, and leaves no copy of them in memory.

use std::collections::BTreeSet;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tpl_core::{Error, Result, ensure};
use tpl_por_provisions::internal::{Key, Keyring};
use tpl_treasury::files;
use zeroize::Zeroizing;

/// The largest key file, with room for over a million keys in WIF.
const KEY_FILE_BYTES: usize = 64 << 20;

/// The private keys in `paths` for the public keys `wanted`. A descriptor is derived up to `range`.
pub(super) fn read(paths: &[PathBuf], range: u32, wanted: &BTreeSet<Key>) -> Result<Keyring> {
    let mut keyring = Keyring::default();
    for path in paths {
        // The name of a file that is not there could be a key that was typed in its place.
        ensure!(
            path.exists(),
            invalid,
            "--keys takes the name of a file, and there is no such file"
        );
        keyring
            .read(&read_secret(path)?, range, wanted)
            .map_err(|error| error.context(path.display()))?;
    }
    Ok(keyring)
}

/// Reads into buffers that never grow, so that wiping them leaves no copy.
fn read_secret(path: &Path) -> Result<Zeroizing<String>> {
    let failed = |error: io::Error| files::failed(path, &error);
    let file = files::open(path)?;
    // A pipe does not tell its length.
    let known = Some(file.metadata().map_err(failed)?).filter(|found| found.is_file());
    let length = known.and_then(|found| usize::try_from(found.len()).ok());
    let room = length.map_or(KEY_FILE_BYTES, |length| length.min(KEY_FILE_BYTES)) + 1;
    let mut bytes = Zeroizing::new(Vec::with_capacity(room));
    file.take(room as u64).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() > KEY_FILE_BYTES {
        let path = path.display();
        return Err(Error::invalid(format_args!(
            "{path} is over the limit of {KEY_FILE_BYTES} bytes"
        )));
    }
    // Keys are ASCII, and this is all that is left of them in UTF-8, UTF-16 or a code page. Any
    // other damage fails a key's checksum.
    let mut text = Zeroizing::new(String::with_capacity(bytes.len()));
    text.extend(
        bytes.iter().filter(|byte| (1..0x80).contains(*byte)).map(|byte| char::from(*byte)),
    );
    Ok(text)
}
