//! Draws a domain's anonymity set, and writes the request for the machine that holds the keys.

use std::path::{Path, PathBuf};

use tpl_core::{Chain, Progress, Result, ensure};
use tpl_import::ReadOptions;
use tpl_por_provisions::PROVISIONS;
use tpl_por_provisions::internal::{AnonymitySet, Roster, Sampling, Scripts, Utxos};
use tpl_treasury::reserves::{BlockChoice, DomainContext, ReferenceBlock};
use tpl_treasury::{Node, files};

use crate::merkle::lists;

/// Where the decoys come from.
pub(super) enum DecoyPool<'a> {
    /// A file of `dumptxoutset`, which also settles the block.
    Snapshot(&'a Path),
    /// The coins of these scripts, found by a scan.
    Scan(Scripts, BlockChoice),
}

/// The domain `name`, whose rule must name this adapter.
pub(super) fn provisions_domain<'a>(node: &'a Node, name: &str) -> Result<DomainContext<'a>> {
    let domain = node.domain(name)?;
    let rule = domain.rule();
    ensure!(
        rule.adapter.as_str() == PROVISIONS.name,
        invalid,
        "the domain {:?} proves its reserves with {}: switch it with `tpl reserves set DOMAIN \
         --adapter provisions`",
        rule.domain.as_str(),
        rule.adapter
    );
    Ok(domain)
}

/// Draws the anonymity set. The domain's roster keeps the decoys, so that later sets have the same
/// ones.
pub(super) fn draw(
    domain: &DomainContext<'_>,
    mut sampling: Sampling,
    pool: &DecoyPool<'_>,
    reference: Option<&ReferenceBlock>,
    chain: &dyn Chain,
    progress: &dyn Progress,
) -> Result<AnonymitySet> {
    sampling.excluded.extend(domain.scripts_of_others()?);
    domain.update_state("provisions/roster", |stored| {
        let mut roster = stored.map_or_else(Roster::new, |bytes| Roster::read(&bytes[..]))?;
        let utxos = match pool {
            DecoyPool::Snapshot(path) => Utxos::from_snapshot(path, chain, progress)?,
            DecoyPool::Scan(candidates, choice) => {
                let at = choice.resolve(reference, chain)?;
                Utxos::scan(chain, at, &sampling.ours, candidates, &roster)?
            }
        };
        domain.require_open(utxos.block())?;
        let set = AnonymitySet::sample(&utxos, sampling, &mut roster, progress)?;
        let mut bytes = Vec::new();
        roster.write(&mut bytes).map(|()| (bytes, set))
    })
}

/// Writes the request for `set` to `path`, and has other domains join its block.
pub(super) fn write(domain: &DomainContext<'_>, set: &AnonymitySet, path: &Path) -> Result<()> {
    let (ledger, name) = (domain.suite().ledger(), domain.rule().domain.clone());
    files::replace_with(path, |out| set.write_request(ledger, name, out))?;
    domain.keep_asked_block(set.block)
}

/// The scripts of the wallet files `paths`. A descriptor is derived up to `range`.
pub(super) fn read_scripts(paths: &[PathBuf], range: u32) -> Result<Scripts> {
    let mut scripts = Scripts::default();
    paths.iter().try_for_each(|path| read_wallet(path, range, &mut scripts))?;
    Ok(scripts)
}

fn read_wallet(path: &Path, range: u32, scripts: &mut Scripts) -> Result<()> {
    // A workbook is no text, and is left to the reader of tables.
    let text = files::read_text(path).unwrap_or_default();
    if text.contains("\"descriptors\"") {
        return scripts.read(&text, range).map_err(|error| error.context(path.display()));
    }
    for (number, entry) in (1..).zip(lists::wallet(path, &ReadOptions::default())?) {
        scripts.add(&entry, range).map_err(|error| {
            let line = (1..).zip(text.lines()).find(|(_, line)| line.contains(&entry));
            let (unit, number) = line.map_or(("entry", number), |(number, _)| ("line", number));
            error.context(format_args!("{}, {unit} {number}", path.display()))
        })?;
    }
    Ok(())
}
