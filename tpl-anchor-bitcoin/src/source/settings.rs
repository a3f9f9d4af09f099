//! Chooses a source from a user's settings.

use bitcoin::Work;
use tpl_core::{Error, Inputs, Result, Settings, ensure};
use tpl_http::ServerUrl;

use super::esplora::Esplora;
use super::esplora_api::Supplied;
use super::{Source, direct};
use crate::headers::HeadersFile;
use crate::limits::{DEFAULT_SEARCH_MB, MAX_DESCRIPTOR_RANGE};
use crate::settings::number;

const DEFAULT_SCAN_RANGE: u32 = 1000;

/// What to say when there is no source.
pub(crate) const HOW_TO_GIVE_ONE: &str = "give a node (--set bitcoin.rpc=URL --set \
    bitcoin.cookie=FILE), an Esplora server (--set bitcoin.esplora=URL) or a headers file (--set \
    bitcoin.headers=FILE)";

/// The source that `settings` name, if they name one. It is read through `inputs` if there are any.
/// Reaches no other machine yet.
pub(crate) fn open(
    settings: &Settings,
    inputs: Option<&Inputs>,
) -> Result<Option<Box<dyn Source>>> {
    let scan_range =
        number(settings, "scan_range", 1..=MAX_DESCRIPTOR_RANGE)?.unwrap_or(DEFAULT_SCAN_RANGE);
    let search_mb = number(settings, "search_mb", 1..=10_000_000)?.unwrap_or(DEFAULT_SEARCH_MB);
    Ok(Some(match ["rpc", "esplora", "headers"].map(|key| settings.get(key)) {
        [None, None, None] => return Ok(None),
        [Some(rpc), None, None] => {
            let url = url("rpc", rpc, "http")?;
            ensure!(
                inputs.is_none(),
                unavailable,
                "this verifier cannot call a node; give an Esplora server or a headers file"
            );
            direct::node(url, settings, search_mb * 1_000_000, scan_range)?
        }
        [None, Some(server), None] => {
            let url = url("esplora", server, "https")?;
            let client = match inputs {
                Some(inputs) => Box::new(Supplied { url, inputs: inputs.clone() }),
                None => direct::esplora(&url)?,
            };
            Box::new(Esplora { client, scan_range })
        }
        [None, None, Some(path)] => Box::new(HeadersFile::open(path, min_work(settings)?, inputs)?),
        _ => return Err(Error::invalid("give only one of the settings rpc, esplora and headers")),
    }))
}

/// A URL that is safe to print and to append a path to. `text` is never echoed: it may be secret.
fn url(key: &str, text: &str, default_scheme: &str) -> Result<String> {
    let text = text.trim().trim_end_matches('/');
    let url = if text.contains("://") { text.into() } else { format!("{default_scheme}://{text}") };
    ensure!(
        !url.contains('@'),
        invalid,
        "the setting {key} must not hold a password; a node takes `cookie`, or `user` and `password`"
    );
    ensure!(
        ServerUrl::parse(&url).is_some(),
        invalid,
        "the setting {key} must be a URL like {default_scheme}://HOST:PORT"
    );
    Ok(url)
}

fn min_work(settings: &Settings) -> Result<Option<Work>> {
    let Some(text) = settings.get("min_work") else { return Ok(None) };
    let mut bytes: [u8; 32] = [0; 32];
    hex::decode_to_slice(format!("{:0>64}", text.trim().trim_start_matches("0x")), &mut bytes)
        .map_err(|_| {
            Error::invalid("the setting min_work must be hex, like a node's `chainwork`")
        })?;
    Ok(Some(Work::from_be_bytes(bytes)))
}

#[cfg(test)]
mod tests {
    use super::open;

    #[test]
    fn a_bad_setting_is_named_and_a_password_is_never_echoed() {
        let node = ("rpc", "127.0.0.1:1");
        for (pairs, phrase) in [
            (&[("rpc", "http://me:hunter2@127.0.0.1:1")][..], "must not hold a password"),
            (&[("esplora", "ftp://127.0.0.1")], "must be a URL"),
            (&[("esplora", "http://127.0.0.1:1/a b")], "must be a URL"),
            (&[node], "either the setting `cookie`"),
            (&[node, ("password", "hunter2")], "both `user` and `password`"),
            (&[node, ("headers", "file")], "only one of"),
            (&[("scan_range", "0")], "from 1 to 1000000"),
            (&[("headers", "file"), ("min_work", "lots")], "must be hex"),
        ] {
            let message = open(&pairs.iter().copied().collect(), None).err().unwrap().to_string();
            assert!(message.contains(phrase) && !message.contains("hunter2"), "{message}");
        }
    }
}
