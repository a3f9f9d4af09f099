//! `tpl init`

use serde_json::json;
use tpl_core::{Calendar, HashAlgorithm, Intervals, PartyName, Result};

use crate::text::Text;
use crate::{Answer, Context};
use tpl_treasury::{InitOptions, Node};

/// Create a ledger, with its keys, the built-in policies and a local log as its anchor
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl init --name 'Example Corp'\n  \
    tpl init --name 'Example KK' --utc-offset +09:00 --hash blake3 --signature schnorr --snapshot-days 35")]
pub(crate) struct Args {
    /// The company, as observers will see it
    #[arg(long)]
    name: PartyName,
    /// sha256 or blake3
    #[arg(long, default_value_t)]
    hash: HashAlgorithm,
    /// ed25519 or schnorr (BIP-340)
    #[arg(long, default_value = tpl_pot::ED25519.name)]
    signature: String,
    /// The proof of transit; see `tpl adapters`
    #[arg(long, default_value = tpl_pot::HASH_CHAIN.name)]
    pot: String,
    /// Where days and months begin. It never changes
    #[arg(long, default_value_t, allow_hyphen_values = true, value_name = "+HH:MM")]
    utc_offset: Calendar,
    /// Promise to log each event within this many days
    #[arg(long, value_name = "DAYS")]
    event_days: Option<u32>,
    /// Promise to close at least this often
    #[arg(long, value_name = "DAYS")]
    snapshot_days: Option<u32>,
    /// Promise to anchor each close within this many days
    #[arg(long, value_name = "DAYS")]
    anchor_days: Option<u32>,
    /// Keep the ledger in this PostgreSQL database [default: SQLite, in the folder]
    #[arg(long, value_name = "URL")]
    database: Option<String>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let Args {
        name, hash, signature, pot, utc_offset, event_days, snapshot_days, anchor_days, ..
    } = args;
    let intervals = Intervals { event_days, snapshot_days, anchor_days };
    let mut options = InitOptions::new(name);
    (options.hash, options.signature, options.pot) = (hash, signature, pot);
    (options.calendar, options.intervals, options.database) =
        (utc_offset, intervals, args.database);
    let node = Node::init(context.folder(), context.registry.clone(), &options)?;
    let (ledger, folder) = (node.ledger().suite().ledger(), context.folder().display());
    let mut text = Text::of(format_args!("Created the ledger of {} in {folder}.", options.name));
    text.line(format_args!(
        "Its private keys are in {}: back them up.",
        node.key_folder().display()
    ));
    text.line("Next: tpl domain add cold --kind self-custody");
    Ok(Answer::new(
        json!({ "ledger": ledger, "name": options.name, "dir": folder.to_string() }),
        text,
    ))
}
