//! The plugin `merkle`: a challenge for a domain's wallets, and the signatures that answer it.

pub(crate) mod commands;
pub mod lists;
mod published;
mod returned;
mod round;

use tpl_cli::{Command, Plugin};
use tpl_por_merkle::MERKLE;

use self::commands::{challenge, import, outside};

const PLUGIN: Plugin = Plugin::new(&MERKLE).with_commands(&[
    Command::by_rule::<challenge::Args>("challenge"),
    Command::by_rule::<import::Args>("import"),
    Command::under_reserves::<outside::SampleArgs>("sample"),
    Command::under_reserves::<outside::Message>("verify-message"),
    Command::under_reserves::<outside::File>("verify-file"),
]);

tpl_cli::register_plugin!(PLUGIN);
