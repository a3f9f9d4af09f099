//! Chooses a source from a user's settings.

use std::path::PathBuf;

use bitcoin::Work;
use tpl_core::{Error, Result, Settings, ensure};
use ureq::http::Uri;
use zeroize::Zeroizing;

use super::Source;
use super::esplora::Esplora;
use super::node::Node;
use super::rpc::{Credentials, Rpc};
use crate::headers::HeadersFile;
use crate::limits::{DEFAULT_SEARCH_MB, MAX_DESCRIPTOR_RANGE};
use crate::settings::number;

const DEFAULT_SCAN_RANGE: u32 = 1000;

/// What to say when there is no source.
pub(crate) const HOW_TO_GIVE_ONE: &str = "give a node (--set bitcoin.rpc=URL --set \
    bitcoin.cookie=FILE), an Esplora server (--set bitcoin.esplora=URL) or a headers file (--set \
    bitcoin.headers=FILE)";

/// The source that `settings` name, if they name one. Reaches no other machine yet.
pub(crate) fn open(settings: &Settings) -> Result<Option<Box<dyn Source>>> {
    let scan_range: u32 =
        number(settings, "scan_range", 1..=MAX_DESCRIPTOR_RANGE)?.unwrap_or(DEFAULT_SCAN_RANGE);
    let search_mb: u64 =
        number(settings, "search_mb", 1..=10_000_000)?.unwrap_or(DEFAULT_SEARCH_MB);
    Ok(Some(match ["rpc", "esplora", "headers"].map(|key| settings.get(key)) {
        [None, None, None] => return Ok(None),
        [Some(rpc), None, None] => Box::new(Node {
            rpc: Rpc::new(url("rpc", rpc, "http")?, credentials(settings)?),
            search_bytes: search_mb * 1_000_000,
            scan_range,
        }),
        [None, Some(server), None] => {
            Box::new(Esplora::new(&url("esplora", server, "https")?, scan_range))
        }
        [None, None, Some(path)] => {
            Box::new(HeadersFile::open(path.as_ref(), min_work(settings)?)?)
        }
        _ => return Err(Error::invalid("give only one of the settings rpc, esplora and headers")),
    }))
}

/// A URL that is safe to print and to append a path to. `text` is never echoed: it may be secret.
fn url(key: &str, text: &str, default_scheme: &str) -> Result<String> {
    let text: &str = text.trim().trim_end_matches('/');
    let url: String =
        if text.contains("://") { text.into() } else { format!("{default_scheme}://{text}") };
    ensure!(
        !url.contains('@'),
        invalid,
        "the setting {key} must not hold a password; a node takes `cookie`, or `user` and `password`"
    );
    let is_plain = |uri: Uri| {
        matches!(uri.scheme_str(), Some("http" | "https"))
            && uri.host().is_some_and(|host| !host.is_empty())
            && !url.contains(['?', '#'])
    };
    ensure!(
        url.parse().is_ok_and(is_plain),
        invalid,
        "the setting {key} must be a URL like {default_scheme}://HOST:PORT"
    );
    Ok(url)
}

fn credentials(settings: &Settings) -> Result<Credentials> {
    match ["cookie", "user", "password"].map(|key| settings.get(key)) {
        [Some(path), None, None] => Ok(Credentials::Cookie(PathBuf::from(path))),
        [None, Some(user), Some(password)] => {
            Ok(Credentials::Password(Zeroizing::new(format!("{user}:{password}"))))
        }
        _ => Err(Error::invalid(
            "a node needs either the setting `cookie` (the file .cookie in its data folder), or \
             both `user` and `password`",
        )),
    }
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
            let message: String = open(&pairs.iter().copied().collect()).err().unwrap().to_string();
            assert!(message.contains(phrase) && !message.contains("hunter2"), "{message}");
        }
    }
}
