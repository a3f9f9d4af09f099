//! Fuzz targets for the files that a treasury's staff supply: exports, mappings, lists and wallets.

use std::collections::BTreeSet;

use tpl_core::{Error, Result};
use tpl_import::internal::drafts_from_json;
use tpl_import::{Decision, Mapping, ReadOptions};
use tpl_por_merkle::internal::coins::{Network, WalletEntry};
use tpl_por_provisions::internal::{Keyring, Revealed, Scripts};

use super::{Scene, all_parts, any, parts, text};
use tpl_reserves::merkle::lists;
use tpl_service::Config;
use tpl_treasury::{ImportFile, ImportOptions, ImportReport};

fn read_options() -> Result<ReadOptions> {
    let mut options = ReadOptions::default();
    (options.zone, options.labels) = (Some("Europe/Berlin".parse()?), true);
    Ok(options)
}

/// Runs a dry import of one file, or of two wallets' files that may have transfers in common.
pub(super) fn rehearse(
    scene: &Scene,
    input: &[u8],
    mapping: Option<Mapping>,
) -> Result<ImportReport> {
    let files = all_parts(input).into_iter().zip(["hot", "cold"]).map(|(content, domain)| {
        let is_native = content.starts_with(b"time,") || content.starts_with(b"{\"time\"");
        ImportFile::new(scene.file(domain, content), domain.parse().ok().filter(|_| !is_native))
    });
    let mut options = ImportOptions::default();
    (options.files, options.read, options.mapping) = (files.collect(), read_options()?, mapping);
    (options.decision, options.late, options.dry_run) = (Decision::All, true, true);
    scene.node.import(&options, &())
}

pub(super) fn import(scene: &Scene, input: &[u8]) -> Result<()> {
    rehearse(scene, input, None).map(drop)
}

/// The input is a mapping and a table. A mapping that is saved must load unchanged.
pub(super) fn mapping(scene: &Scene, input: &[u8]) -> Result<()> {
    let [mapping, table] = parts(input)?;
    let mapping = Mapping::load(&scene.file("mapping", mapping))?;
    let saved = scene.file("mapping", mapping.to_toml().as_bytes());
    assert_eq!(Mapping::load(&saved).as_ref(), Ok(&mapping));
    rehearse(scene, table, Some(mapping)).map(drop)
}

pub(super) fn posted_events(_: &Scene, input: &[u8]) -> Result<()> {
    drafts_from_json(input, &read_options()?).map(drop)
}

/// The input is a list of customers, a custodian's items, coins or signatures.
pub(super) fn list(scene: &Scene, input: &[u8]) -> Result<()> {
    let (file, options, network) = (scene.file("list", input), read_options()?, "regtest".parse()?);
    any([
        tpl_treasury::reserves::read_customers(&file, &options).map(drop),
        tpl_reserves::statement::read_items(&file, &options).map(drop),
        lists::coins(&file, &options, network, &mut Vec::new()).map(drop),
        lists::signatures(&file, &options, Some(network), &mut Vec::new()).map(drop),
        lists::signatures(&file, &options, None, &mut Vec::new()).map(drop),
    ])
}

/// Lists of addresses, descriptors and keys.
pub(super) fn wallet(scene: &Scene, input: &[u8]) -> Result<()> {
    let network: Network = "regtest".parse()?;
    let entries = lists::wallet(&scene.file("wallet", input), &read_options()?);
    let parse = |entry: &String| {
        WalletEntry::parse(entry, network)
            .map(drop)
            .map_err(|error: Error| Error::invalid(lists::fault_of(entry, error).cause))
    };
    any([
        entries.and_then(|entries| entries.iter().try_for_each(parse)),
        Scripts::default().read(text(input)?, 2),
        Keyring::default().read(text(input)?, 2, &BTreeSet::new()),
        Revealed::default().read(text(input)?),
    ])
}

pub(super) fn service_config(scene: &Scene, input: &[u8]) -> Result<()> {
    Config::read(&scene.file("service.toml", input)).map(drop)
}
