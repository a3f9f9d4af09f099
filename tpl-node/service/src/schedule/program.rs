//! The operator's own program as a source of reserves. It logs them with `tpl reserves`.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::process::Stdio;

use tokio::process::Command;
use tpl_core::{Day, Error, Result, ensure};
use tpl_treasury::reserves::{DomainContext, ReservesSource, async_trait};

/// How much of the end of its standard error is shown.
const SHOWN_BYTES: u64 = 500;

pub(super) struct Program {
    pub(super) program: String,
    pub(super) arguments: Vec<String>,
    /// The ledger's folder.
    pub(super) folder: PathBuf,
}

#[async_trait]
impl ReservesSource for Program {
    /// The program chooses its domains itself.
    async fn gather(&self, _: &[DomainContext<'_>], through: Day) -> Result<()> {
        let Self { program, arguments, folder } = self;
        let failed = |error: io::Error| Error::unavailable(format_args!("{program}: {error}"));
        let mut errors = tempfile::tempfile_in(folder).map_err(failed)?;
        let status = Command::new(program)
            .args(arguments)
            .env("TPL_DIR", std::path::absolute(folder).map_err(failed)?)
            .env("TPL_THROUGH", through.to_string())
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(errors.try_clone().map_err(failed)?)
            .kill_on_drop(true)
            .status()
            .await
            .map_err(failed)?;
        ensure!(
            status.success(),
            unavailable,
            "{program} failed ({status}): {}",
            tail(&mut errors).map_err(failed)?
        );
        Ok(())
    }
}

fn tail(file: &mut File) -> io::Result<String> {
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(SHOWN_BYTES)))?;
    let mut bytes = Vec::new();
    file.take(SHOWN_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).trim().to_owned())
}
