//! `tpl serve`

use std::io::{self, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use serde_json::json;
use tpl_core::{Error, Name, Result, Settings, suggestion};

use crate::text::Text;
use crate::{Answer, Context};
use tpl_service::{Config, Publish};
use tpl_treasury::reserves::ReservesSource;

use crate::Plugin;

/// Run the HTTP API, the dashboard and the schedule, until SIGINT or SIGTERM
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tpl serve\n  tpl serve --listen 127.0.0.1:8080 --publish public\n  \
    tpl serve --config /etc/tpl/service.toml\n\n\
    Callers need a token from `tpl token add`. Every other command keeps working meanwhile."
)]
pub(crate) struct Args {
    /// The address and port [default: 127.0.0.1:8470]
    #[arg(long, value_name = "ADDR")]
    listen: Option<SocketAddr>,
    /// The settings [default: service.toml in the ledger's folder, if it is there]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Let anyone fetch this policy's view and report
    #[arg(long, value_name = "POLICY")]
    publish: Vec<Name>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let node = context.node()?;
    let file =
        args.config.or(Some(context.folder().join("service.toml")).filter(|file| file.exists()));
    let mut config = file.as_deref().map(Config::read).transpose()?.unwrap_or_default();
    config.listen = args.listen.unwrap_or(config.listen);
    config.publish.extend(args.publish.into_iter().map(|policy| Publish {
        policy,
        proof: None,
        reserves: false,
    }));
    let mut served = String::new();
    tpl_service::serve(node, config, &open_source, |url| {
        url.clone_into(&mut served);
        // Only a terminal gets this message. Programs read the URL from the log.
        if io::IsTerminal::is_terminal(&io::stderr()) {
            let _ = writeln!(io::stderr(), "Serving on {url}. Ctrl-C stops it.");
        }
    })?;
    Ok(Answer::new(json!({ "url": served }), Text::of("Stopped.")))
}

fn open_source(
    adapter: &str,
    settings: &Settings,
    folder: &Path,
) -> Result<Box<dyn ReservesSource>> {
    let plugins = Plugin::linked();
    let sources = || plugins.iter().filter_map(|plugin| Some((plugin.adapter, plugin.source?)));
    let (_, open) = sources().find(|(name, _)| *name == adapter).ok_or_else(|| {
        let hint = suggestion(adapter, sources().map(|(name, _)| name));
        Error::invalid(format_args!("this build has no such source; {hint}"))
    })?;
    open(settings, folder)
}
