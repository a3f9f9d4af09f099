//! Runs the operator's program that gathers reserves. Proving coins takes their keys, and a statement
//! takes the custodian, so the node cannot do either by itself.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use tpl_core::{Day, Error, Result, ensure};

use super::Stop;
use crate::service::config::Timetable;

const POLL_PAUSE: Duration = Duration::from_millis(50);
/// How much of the end of its standard error is shown.
const SHOWN_BYTES: u64 = 500;

pub(super) fn run(timetable: &Timetable, folder: &Path, through: Day, stop: &Stop) -> Result<()> {
    let Some((program, arguments)) = timetable.gather.split_first() else { return Ok(()) };
    let failed = |error: io::Error| Error::unavailable(format_args!("{program}: {error}"));
    let mut errors: File = tempfile::tempfile_in(folder).map_err(failed)?;
    let mut child: Child = Command::new(program)
        .args(arguments)
        .env("TPL_DIR", std::path::absolute(folder).map_err(failed)?)
        .env("TPL_THROUGH", through.to_string())
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(errors.try_clone().map_err(failed)?)
        .spawn()
        .map_err(failed)?;
    let (started, patience) =
        (Instant::now(), Duration::from_secs(timetable.gather_seconds.get().into()));
    let status: ExitStatus = loop {
        if let Some(status) = child.try_wait().map_err(failed)? {
            break status;
        }
        if started.elapsed() > patience || stop.comes_within(POLL_PAUSE) {
            child.kill().and_then(|()| child.wait()).map_err(failed)?;
            let seconds: u64 = started.elapsed().as_secs();
            return Err(Error::unavailable(format_args!(
                "{program} was stopped after {seconds} seconds"
            )));
        }
    };
    ensure!(
        status.success(),
        unavailable,
        "{program} failed ({status}): {}",
        tail(&mut errors).map_err(failed)?
    );
    Ok(())
}

fn tail(file: &mut File) -> io::Result<String> {
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(SHOWN_BYTES)))?;
    let mut bytes: Vec<u8> = Vec::new();
    file.take(SHOWN_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).trim().to_owned())
}
