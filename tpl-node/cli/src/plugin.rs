//! How an adapter brings commands and a source of reserves into `tpl`.

use std::path::Path;

use clap::ArgMatches;
use tpl_core::{Adapter, Error, Result, Settings};
use tpl_treasury::reserves::ReservesSource;

use crate::{Answer, Context};

/// An adapter's commands, and its source of reserves. Register it with
/// [`register_plugin!`](crate::register_plugin), and the adapter with [`tpl_core::register!`].
///
/// ```
/// use tpl_cli::{Answer, Command, Context, Plugin, Run, Text};
/// use tpl_core::{Adapter, Result};
///
/// /// Remember the account that the custodian keeps for a domain
/// #[derive(clap::Args)]
/// struct Link {
///     domain: String,
///     account: String,
/// }
///
/// impl Run for Link {
///     fn run(self, context: &Context) -> Result<Answer> {
///         context.node()?.domain(&self.domain)?.keep_state("acme/account", self.account.as_bytes())?;
///         Ok(Answer::new(serde_json::json!({ "account": self.account }), Text::of("Linked.")))
///     }
/// }
///
/// # const ACME: Adapter = tpl_policy::TOML;
/// // `tpl reserves link vault A-17`, for a domain whose rule names this adapter.
/// const PLUGIN: Plugin = Plugin::new(&ACME).with_commands(&[Command::by_rule::<Link>("link")]);
/// tpl_cli::register_plugin!(PLUGIN);
/// ```
#[derive(Clone, Copy)]
pub struct Plugin {
    pub(crate) adapter: &'static str,
    pub(crate) commands: &'static [Command],
    #[cfg_attr(not(feature = "service"), allow(dead_code, reason = "only the schedule calls it"))]
    pub(crate) source: Option<OpenSource>,
}

/// Makes a source from the `settings` of its entry in the service's configuration, and from the folder
/// to which their paths are relative. It runs when the service starts, and refuses unknown settings.
pub type OpenSource = fn(settings: &Settings, folder: &Path) -> Result<Box<dyn ReservesSource>>;

impl Plugin {
    /// A plugin for `adapter`, with no command and no source.
    #[must_use]
    pub const fn new(adapter: &Adapter) -> Self {
        Self { adapter: adapter.name, commands: &[], source: None }
    }

    /// Sets the plugin's commands.
    #[must_use]
    pub const fn with_commands(self, commands: &'static [Command]) -> Self {
        Self { commands, ..self }
    }

    /// Sets the plugin's source of reserves, which the schedule calls.
    #[must_use]
    pub const fn with_source(self, open: OpenSource) -> Self {
        Self { source: Some(open), ..self }
    }

    /// Every plugin that is linked into this program, by the name of its adapter.
    pub(crate) fn linked() -> Vec<Self> {
        let mut plugins: Vec<_> = inventory::iter::<Self>.into_iter().copied().collect();
        plugins.sort_by_key(|plugin| plugin.adapter);
        plugins
    }
}

inventory::collect!(Plugin);

/// Adds a constant [`Plugin`] to `tpl`. A crate that is only listed as a dependency is not linked, so a
/// binary also needs `use the_crate as _;`.
#[macro_export]
macro_rules! register_plugin {
    ($plugin:expr) => {
        $crate::__inventory::submit! { $plugin }
    };
}

/// A command, as the struct of its `clap` arguments. The struct's doc comments are its help text.
pub trait Run: clap::Args {
    /// Runs the command. An error's kind decides the exit code.
    fn run(self, context: &Context) -> Result<Answer>;
}

/// One command of a plugin, and its place in `tpl`.
#[derive(Clone, Copy)]
pub struct Command {
    pub(crate) name: &'static str,
    pub(crate) mount: Mount,
    define: fn(clap::Command) -> clap::Command,
    pub(crate) run: fn(&ArgMatches, &Context) -> Result<Answer>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mount {
    Root,
    Reserves,
    ByRule,
}

impl Command {
    /// `tpl NAME`. No other command there may have this name.
    #[must_use]
    pub const fn at_root<A: Run>(name: &'static str) -> Self {
        Self::new::<A>(name, Mount::Root)
    }

    /// `tpl reserves NAME`. No other command there may have this name.
    #[must_use]
    pub const fn under_reserves<A: Run>(name: &'static str) -> Self {
        Self::new::<A>(name, Mount::Reserves)
    }

    /// `tpl reserves NAME DOMAIN`, for the domains whose rule names the plugin's adapter. Several
    /// plugins may share the name, each with arguments of its own. `A` needs a field `domain: String`.
    #[must_use]
    pub const fn by_rule<A: Run>(name: &'static str) -> Self {
        Self::new::<A>(name, Mount::ByRule)
    }

    const fn new<A: Run>(name: &'static str, mount: Mount) -> Self {
        Self { name, mount, define: A::augment_args, run: parse_and_run::<A> }
    }

    pub(crate) fn definition(&self) -> clap::Command {
        (self.define)(clap::Command::new(self.name))
    }
}

fn parse_and_run<A: Run>(matches: &ArgMatches, context: &Context) -> Result<Answer> {
    A::from_arg_matches(matches).map_err(Error::invalid)?.run(context)
}
