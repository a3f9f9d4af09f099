//! Reads what the signers send back.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use tpl_core::Result;
use tpl_import::ReadOptions;
use tpl_por_merkle::internal::coins::{Challenge, Fault, Ownership, ReturnedPsbts};
use tpl_por_merkle::internal::limits::MAX_SIGNATURE_CHARS;
use tpl_por_merkle::internal::message::psbt;
use tpl_treasury::files;

use super::lists;

/// The signatures for `challenge` in `paths`: signed PSBTs, lists, and folders of both.
pub(super) fn ownerships(
    paths: &[PathBuf],
    options: &ReadOptions,
    challenge: &Challenge,
    faults: &mut Vec<Fault>,
) -> Result<Vec<Ownership>> {
    let mut returned = ReturnedPsbts::default();
    let mut ownerships = Vec::new();
    for path in paths.iter().map(|path| files_in(path)).collect::<Result<Vec<_>>>()?.concat() {
        match psbt_in(&path)? {
            Some(content) => {
                let outcome = returned.add(&content);
                faults.extend(
                    outcome.err().map(|refusal| lists::fault_of(&path.to_string_lossy(), refusal)),
                );
            }
            None => {
                let network = Some(challenge.network);
                let (rows, _) = lists::signatures(&path, options, network, faults)?;
                let all = rows.into_iter().map(|row| row.ownership);
                ownerships.extend(all.filter(|ownership| !ownership.signatures.is_empty()));
            }
        }
    }
    ownerships.extend(returned.finish(challenge, faults));
    Ok(ownerships)
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(wanted))
}

/// `path` itself, or the PSBTs and lists in that folder. Hidden files belong to other programs, and
/// are skipped.
fn files_in(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let entries = fs::read_dir(path).and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| files::failed(path, &error))?;
    paths.retain(|path| {
        let is_hidden =
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        !is_hidden && (has_extension(path, "psbt") || has_extension(path, "csv"))
    });
    paths.sort();
    Ok(paths)
}

/// The content of `path` if it is a PSBT by its first bytes or by its name.
fn psbt_in(path: &Path) -> Result<Option<Vec<u8>>> {
    let mut start = Vec::new();
    files::open(path)?
        .take(64)
        .read_to_end(&mut start)
        .map_err(|error| files::failed(path, &error))?;
    if psbt::is_psbt(&start) {
        return files::read(path, MAX_SIGNATURE_CHARS).map(Some);
    }
    // A shell may have saved base64 as UTF-16, or with a byte-order mark.
    let as_text = || files::read_text(path).map(String::into_bytes).unwrap_or_default();
    Ok(has_extension(path, "psbt").then(as_text))
}
