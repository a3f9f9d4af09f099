//! Where a log's files and answers are read: from a server, or through the verifier's caller.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::time::Instant;

use tpl_core::{Error, Inputs, Result};
use tpl_http::ServerUrl;

use crate::limits::{MAX_BODY_BYTES, MAX_QUOTED_CHARS, MAX_READING_TIME};

/// Everything below one URL or folder, which is what it displays as.
pub(crate) trait Site: fmt::Debug + fmt::Display {
    fn get(&self, path: &str) -> Result<Answer>;

    /// The limit on a run of requests that starts now.
    fn deadline(&self) -> Deadline {
        Deadline::start()
    }
}

/// An answer with a status below 500.
#[derive(Debug)]
pub(crate) struct Answer {
    pub(crate) status: u16,
    pub(crate) body: Vec<u8>,
}

impl Answer {
    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }
}

/// The status and the start of the body, quoted and escaped: a stranger wrote it.
impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start: String = self.text().trim().chars().take(MAX_QUOTED_CHARS).collect();
        write!(out, "HTTP {} {start:?}", self.status)
    }
}

/// Keeps a log that drips its answers from holding a verifier.
pub(crate) struct Deadline(Option<Instant>);

impl Deadline {
    pub(crate) fn start() -> Self {
        Self(Some(Instant::now()))
    }

    pub(crate) fn has_passed(&self) -> bool {
        self.0.is_some_and(|start| start.elapsed() > MAX_READING_TIME)
    }
}

/// A site that the verifier's caller reads.
#[derive(Debug)]
pub(crate) struct Supplied {
    prefix: String,
    inputs: Inputs,
}

impl Supplied {
    pub(crate) fn new(prefix: &str, inputs: &Inputs) -> Self {
        Self { prefix: prefix.trim_end_matches('/').to_owned(), inputs: inputs.clone() }
    }
}

impl fmt::Display for Supplied {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.prefix)
    }
}

impl Site for Supplied {
    fn get(&self, path: &str) -> Result<Answer> {
        let found = self.inputs.find(&format!("{self}/{path}"), MAX_BODY_BYTES);
        Ok(match found.map_err(|error| error.context(path))? {
            Some(body) => Answer { status: 200, body: body.into_owned() },
            None => Answer { status: 404, body: Vec::new() },
        })
    }

    /// There may be no clock, so the caller keeps the time.
    fn deadline(&self) -> Deadline {
        Deadline(None)
    }
}

/// The server at `url`, through `inputs` if there are any. Connects to nothing.
pub(crate) fn at(url: &str, inputs: Option<&Inputs>) -> Result<Box<dyn Site>> {
    let (prefix, _) = parse_url(url)?;
    match inputs {
        Some(inputs) => Ok(Box::new(Supplied::new(&prefix, inputs))),
        #[cfg(feature = "network")]
        None => Ok(Box::new(crate::http::Server::at(url)?)),
        #[cfg(not(feature = "network"))]
        None => Err(Error::unavailable(format!(
            "this build cannot reach {prefix}: tpl-anchor-ct lacks its feature `network`"
        ))),
    }
}

/// Checks `url`. Returns it without a closing slash, and parsed.
pub(crate) fn parse_url(url: &str) -> Result<(String, ServerUrl)> {
    let parsed = ServerUrl::parse(url).ok_or_else(|| {
        // A user or a query is where a secret would be.
        let shown = if url.contains(['@', '?']) { "this".to_owned() } else { format!("{url:?}") };
        Error::invalid(format!(
            "{shown} is not a URL of the form http(s)://host/path, without user or query"
        ))
    })?;
    Ok((url.trim_end_matches('/').to_owned(), parsed))
}

/// The content of a file on disk, with an error that tells a missing one from any other fault.
pub(crate) fn read_file(path: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(max_bytes + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > max_bytes {
        return Err(io::Error::other(format!("it is larger than {max_bytes} bytes")));
    }
    Ok(bytes)
}
