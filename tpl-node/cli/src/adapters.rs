//! `tpl adapters`

use serde_json::{Value, json};
use tpl_core::{Result, Setting};

use crate::text::Text;
use crate::{Answer, Context};

/// List the adapters of this build, and their settings
#[derive(clap::Args)]
pub(crate) struct Args {}

/// An adapter's kind, name, summary and settings.
type Listed = (&'static str, &'static str, &'static str, &'static [Setting]);

pub(crate) fn run(_: Args, context: &Context) -> Result<Answer> {
    let registered = context.registry.adapters().iter();
    let mut adapters: Vec<Listed> = registered
        .map(|adapter| (adapter.seam.kind(), adapter.name, adapter.summary, adapter.settings))
        .collect();
    adapters.extend(
        tpl_store::STORES.iter().map(|(name, summary)| ("store", *name, *summary, &[][..])),
    );
    let formats = tpl_import::format_names().into_iter();
    adapters.extend(
        formats.map(|name| ("import", name, "A file format, known by its header", &[][..])),
    );
    adapters.sort_by_key(|(kind, name, ..)| (*kind, *name));

    let mut text = Text::default();
    text.table(
        &["kind", "name", ""],
        adapters
            .iter()
            .map(|(kind, name, summary, _)| [kind, name, summary].map(|cell| (*cell).to_owned())),
    );
    for (kind, name, _, settings) in adapters.iter().filter(|(.., settings)| !settings.is_empty()) {
        let rows = settings.iter().map(|setting| [setting.key.to_owned(), setting.help.to_owned()]);
        text.blank()
            .line(format_args!("Settings of the {kind} adapter {name}"))
            .table(&["", ""], rows);
    }
    let json = adapters.iter().map(|(kind, name, summary, settings)| {
        let settings: Vec<Value> = settings
            .iter()
            .map(|setting| json!({ "key": setting.key, "help": setting.help }))
            .collect();
        json!({ "kind": kind, "name": name, "summary": summary, "settings": settings })
    });
    Ok(Answer::new(json.collect(), text))
}
