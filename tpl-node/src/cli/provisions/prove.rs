//! `tpl provisions prove`

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde_json::json;
use tpl_core::{Error, Result, ensure};
use tpl_por_provisions::internal::{ASSETS_FILE, Keyring, Request, Statement};
use zeroize::Zeroizing;

use super::{DEFAULT_RANGE, check_replaceable};
use crate::cli::Answer;
use crate::cli::progress::Bar;
use crate::cli::text::{Text, count};
use crate::files;

/// Room for over a million keys in WIF.
const KEY_FILE_BYTES: usize = 64 << 20;

/// Answer a request with the private keys. This needs no ledger and no network
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tpl provisions prove cold.request --keys keys.txt --out cold.answer\n  \
    bitcoin-cli listdescriptors true | tpl provisions prove cold.request --keys /dev/stdin --out cold.answer\n\n\
    The answer is a public proof. It holds no key, and can move no coin."
)]
pub(super) struct Args {
    /// What `tpl provisions request` wrote
    request: PathBuf,
    /// A key in WIF or a private descriptor on each line, or the output of `listdescriptors true`
    #[arg(long, value_name = "FILE", required = true)]
    keys: Vec<PathBuf>,
    /// How many keys to derive from a ranged descriptor
    #[arg(long, default_value_t = DEFAULT_RANGE)]
    range: u32,
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

impl Args {
    pub(super) fn run(self) -> Result<Answer> {
        check_replaceable(&self.out, ASSETS_FILE)?;
        let request = Request::read(files::open(&self.request)?)
            .map_err(|error| error.context(self.request.display()))?;
        let mut keyring: Keyring = Keyring::default();
        for path in &self.keys {
            // The name of a file that is not there could be a key that was typed in its place.
            ensure!(
                path.exists(),
                invalid,
                "--keys takes the name of a file, and there is no such file"
            );
            keyring
                .read(&read_secret(path)?, self.range, request.our_keys())
                .map_err(|error| error.context(path.display()))?;
        }
        let Statement { ledger, domain, block, keys, .. } = request.statement().clone();
        let ours: usize = request.our_keys().len();
        files::replace_with(&self.out, |out| request.answer(&keyring, out, &Bar::new("Proving")))?;

        let mut text: Text = Text::of(format_args!(
            "Proved {} among {keys} for the domain {domain} of ledger {ledger}, at block {}.",
            count(ours, "key"),
            block.height
        ));
        text.line(format_args!(
            "Wrote {}. Next, on the node: tpl provisions accept",
            self.out.display()
        ));
        let json = json!({
            "file": self.out.to_string_lossy(),
            "ledger": ledger,
            "domain": domain,
            "height": block.height,
            "keys": keys,
            "our_keys": ours,
        });
        Ok(Answer::new(json, text))
    }
}

/// Reads into buffers that never grow, so that wiping them leaves no copy.
fn read_secret(path: &Path) -> Result<Zeroizing<String>> {
    let failed = |error: io::Error| files::failed(path, &error);
    let file: File = files::open(path)?;
    // A pipe does not tell its length.
    let known = Some(file.metadata().map_err(failed)?).filter(|found| found.is_file());
    let length = known.and_then(|found| usize::try_from(found.len()).ok());
    let room: usize = length.map_or(KEY_FILE_BYTES, |length| length.min(KEY_FILE_BYTES)) + 1;
    let mut bytes: Zeroizing<Vec<u8>> = Zeroizing::new(Vec::with_capacity(room));
    file.take(room as u64).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() > KEY_FILE_BYTES {
        let path = path.display();
        return Err(Error::invalid(format_args!(
            "{path} is over the limit of {KEY_FILE_BYTES} bytes"
        )));
    }
    // Keys are ASCII, and this is all that is left of them in UTF-8, UTF-16 or a code page. Any
    // other damage fails a key's checksum.
    let mut text: Zeroizing<String> = Zeroizing::new(String::with_capacity(bytes.len()));
    text.extend(
        bytes.iter().filter(|byte| (1..0x80).contains(*byte)).map(|byte| char::from(*byte)),
    );
    Ok(text)
}
