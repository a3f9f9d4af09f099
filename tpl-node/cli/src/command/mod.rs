//! The tree of commands, built-in and of plugins, and the reading of a command line.

mod built_in;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{ArgMatches, Args, FromArgMatches, Subcommand};
use tpl_core::{Error, Registry, Result, ensure};

use self::built_in::BuiltIn;
use crate::plugin::Mount;
use crate::{Answer, Command, Context, Plugin};

const RESERVES: &str = "reserves";
/// The argument by which a command that is mounted by rule names its domain.
const DOMAIN: &str = "domain";

const AFTER_HELP: &str = "\
To see it all work:
  tpl demo

To keep a ledger:
  tpl init --name 'Example Corp'
  tpl domain add cold --kind self-custody
  tpl import movements.csv
  tpl close --through 2025-03-31 --every month
  tpl anchor
  tpl identity > identity.json
  tpl view public --out public.json

To check one:
  tpl verify public.json --identity identity.json

Exit codes: 0 done or verified, 1 rejected or check failed, 2 bad usage or input, 3 incomplete.";

/// The Treasury Proof Ledger: prove a Bitcoin position without showing a wallet
#[derive(Args)]
struct Globals {
    /// The ledger's folder [default: ./treasury]
    #[arg(long, global = true, env = "TPL_DIR", help_heading = "For every command")]
    dir: Option<PathBuf>,
    /// Print one JSON value, with amounts in satoshis
    #[arg(long, global = true, help_heading = "For every command")]
    json: bool,
}

/// A plugin's command, with the name of the plugin's adapter.
type Mounted = (&'static str, Command);

/// The commands of all plugins, checked for clashing names.
struct PluginCommands {
    all: Vec<Mounted>,
}

/// The full `clap` definition of `tpl`, for help, completions and the manual page.
pub(crate) fn definition() -> Result<clap::Command> {
    PluginCommands::of(&Plugin::linked())?.definition(None)
}

impl PluginCommands {
    fn of(plugins: &[Plugin]) -> Result<Self> {
        let mut all = Vec::new();
        for Plugin { adapter, commands, .. } in plugins {
            for command @ Command { name, mount, .. } in *commands {
                let clashes = |(owner, other): &&Mounted| {
                    other.name == *name
                        && (other.mount == Mount::Root) == (*mount == Mount::Root)
                        && (owner == adapter || [other.mount, *mount] != [Mount::ByRule; 2])
                };
                if let Some((owner, _)) = all.iter().find(clashes) {
                    return Err(Error::invalid(format_args!(
                        "the plugins {owner} and {adapter} both have a command {name}"
                    )));
                }
                all.push((adapter, *command));
            }
        }
        Ok(Self { all })
    }

    /// Of the commands that share a name, the one of the adapter `chosen`, or else the first.
    fn find(&self, is_root: bool, name: &str, chosen: Option<&str>) -> Option<Mounted> {
        let named = || {
            self.all
                .iter()
                .filter(|(_, each)| each.name == name && (each.mount == Mount::Root) == is_root)
        };
        named().find(|(adapter, _)| Some(*adapter) == chosen).or_else(|| named().next()).copied()
    }

    fn definition(&self, chosen: Option<&str>) -> Result<clap::Command> {
        let mut root =
            Globals::augment_args(BuiltIn::augment_subcommands(clap::Command::new("tpl")))
                .version(env!("CARGO_PKG_VERSION"))
                .after_help(AFTER_HELP)
                .subcommand_required(true)
                .arg_required_else_help(true);
        for (adapter, command @ Command { name, mount, .. }) in &self.all {
            let is_root = *mount == Mount::Root;
            if self.find(is_root, name, chosen).is_some_and(|(shown, _)| shown != *adapter) {
                continue;
            }
            let parent = if is_root { Some(&root) } else { root.find_subcommand(RESERVES) };
            ensure!(
                parent.is_none_or(|parent| parent.find_subcommand(name).is_none()),
                invalid,
                "the plugin {adapter} has a command {name}, and so has tpl itself"
            );
            let mut definition = command.definition();
            let is_global = |id: &&str| {
                definition
                    .get_arguments()
                    .any(|each| each.get_id() == id || each.get_long() == Some(id))
            };
            if let Some(id) = ["dir", "json"].into_iter().find(is_global) {
                return Err(Error::invalid(format_args!(
                    "the command {name} of the plugin {adapter} has an argument `{id}`, and so has tpl itself"
                )));
            }
            if *mount == Mount::ByRule {
                definition = self.explain_choice(adapter, definition)?;
            }
            // A plugin's commands are listed beside those that they go with.
            let beside = match mount {
                Mount::Root => Some(RESERVES),
                Mount::ByRule => Some("source"),
                Mount::Reserves => None,
            };
            if let Some(beside) = beside.and_then(|name| parent?.find_subcommand(name)) {
                definition = definition.display_order(beside.get_display_order());
            }
            root = match is_root {
                true => root.subcommand(definition),
                false => root.mut_subcommand(RESERVES, |parent| parent.subcommand(definition)),
            };
        }
        Ok(root)
    }

    /// Adds a note to the help that names its adapter, if another adapter's command of the same
    /// name takes other arguments.
    fn explain_choice(&self, adapter: &str, definition: clap::Command) -> Result<clap::Command> {
        let ids = |command: &clap::Command| -> Vec<clap::Id> {
            command.get_arguments().map(|argument| argument.get_id().clone()).collect()
        };
        let (name, own) = (definition.get_name(), ids(&definition));
        ensure!(
            own.iter().any(|id| id == DOMAIN),
            invalid,
            "the command {name} of the plugin {adapter} has no argument `{DOMAIN}`"
        );
        let differs = |(_, other): &Mounted| {
            other.mount == Mount::ByRule && other.name == name && ids(&other.definition()) != own
        };
        if !self.all.iter().any(differs) {
            return Ok(definition);
        }
        let note = format!(
            "This is the command for a domain that uses {adapter}. For another adapter's, name the \
             domain: tpl reserves {name} DOMAIN --help"
        );
        let before = definition.get_after_help().map(|help| format!("{help}\n\n"));
        Ok(definition.after_help(before.unwrap_or_default() + &note))
    }

    /// For a command that is mounted by rule, the adapter of the domain that `arguments` name. They
    /// are parsed with each candidate's definition, since only that tells the domain from an
    /// option's value.
    fn choose(&self, arguments: &[OsString], registry: &Registry) -> Option<&'static str> {
        let words = || arguments.iter().filter(|word| *word != "-h" && *word != "--help");
        let candidates = self.all.iter().filter(|(_, command)| {
            command.mount == Mount::ByRule && words().any(|word| word == command.name)
        });
        let is_meant = |(adapter, command): &Mounted| {
            let lenient = self.definition(Some(adapter)).ok()?.ignore_errors(true);
            let matches = lenient.try_get_matches_from(words()).ok()?;
            let own = matches.subcommand_matches(RESERVES)?.subcommand_matches(command.name)?;
            let dir = matches.get_one::<PathBuf>("dir").cloned();
            let context = Context { dir, registry: registry.clone() };
            let ruled = adapter_of_domain(own, &context).ok()?;
            (ruled == *adapter).then_some(*adapter)
        };
        let accepts = |(adapter, _): &Mounted| {
            self.definition(Some(adapter))
                .ok()?
                .try_get_matches_from(arguments)
                .ok()
                .map(|_| *adapter)
        };
        // If the domain is at fault, any command that takes these arguments gets as far as saying so.
        candidates.clone().find_map(is_meant).or_else(|| candidates.into_iter().find_map(accepts))
    }
}

/// The adapter in the rule of the domain that `matches` name.
fn adapter_of_domain(matches: &ArgMatches, context: &Context) -> Result<String> {
    let domain = matches.try_get_one::<String>(DOMAIN).map_err(Error::invalid)?;
    let domain = domain.ok_or_else(|| Error::invalid("name a domain"))?;
    Ok(context.node()?.domain(domain)?.rule().adapter.to_string())
}

/// A parsed command line.
pub(crate) struct Invocation {
    pub(crate) json: bool,
    context: Context,
    tree: PluginCommands,
    /// The adapter whose arguments were parsed, if the command is mounted by rule.
    chosen: Option<&'static str>,
    matches: ArgMatches,
}

impl Invocation {
    /// Reads `arguments`, which start with the program's name. A request for help is an error too.
    pub(crate) fn parse(arguments: &[OsString], registry: &Registry) -> Result<Self, clap::Error> {
        let broken = |error: Error| clap::Error::raw(ErrorKind::InvalidSubcommand, error);
        let tree = PluginCommands::of(&Plugin::linked()).map_err(broken)?;
        let chosen = tree.choose(arguments, registry);
        let matches = tree.definition(chosen).map_err(broken)?.try_get_matches_from(arguments)?;
        let Globals { dir, json } = Globals::from_arg_matches(&matches)?;
        Ok(Self {
            json,
            context: Context { dir, registry: registry.clone() },
            tree,
            chosen,
            matches,
        })
    }

    pub(crate) fn run(self) -> Result<Answer> {
        let Self { context, tree, chosen, matches, .. } = &self;
        let under_reserves = matches.subcommand_matches(RESERVES).and_then(ArgMatches::subcommand);
        let of_plugin = under_reserves.or(matches.subcommand()).and_then(|(name, own)| {
            Some((tree.find(under_reserves.is_none(), name, *chosen)?, own))
        });
        let Some(((adapter, command), own)) = of_plugin else {
            return BuiltIn::from_arg_matches(matches).map_err(Error::invalid)?.run(context);
        };
        if command.mount == Mount::ByRule {
            let ruled = adapter_of_domain(own, context)?;
            let (name, domain) = (command.name, own.get_one::<String>(DOMAIN));
            let has_own =
                tree.find(false, name, Some(&ruled)).is_some_and(|(found, _)| found == ruled);
            ensure!(
                ruled == adapter,
                invalid,
                "the domain {:?} proves its reserves with {ruled}, {}",
                domain.map_or("", String::as_str),
                match has_own {
                    true => format!(
                        "whose {name} takes other options: see `tpl reserves {name} DOMAIN --help`"
                    ),
                    false => format!(
                        "which takes no {name} of this kind: use its own commands, or `tpl reserves attest`"
                    ),
                }
            );
        }
        (command.run)(own, context)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Run, Text};

    #[derive(Args)]
    struct OfDomain {
        domain: String,
    }

    #[derive(Args)]
    struct OfNothing {}

    #[derive(Args)]
    struct OfFolder {
        dir: String,
    }

    impl Run for OfFolder {
        fn run(self, _: &Context) -> Result<Answer> {
            Ok(Answer::new(self.dir.into(), Text::default()))
        }
    }

    impl Run for OfDomain {
        fn run(self, _: &Context) -> Result<Answer> {
            Ok(Answer::new(self.domain.into(), Text::default()))
        }
    }

    impl Run for OfNothing {
        fn run(self, _: &Context) -> Result<Answer> {
            Ok(Answer::new(().into(), Text::default()))
        }
    }

    fn refusal(acme: Command, other: Command) -> Option<String> {
        let plugin =
            |adapter, command| Plugin { adapter, commands: vec![command].leak(), source: None };
        let tree = PluginCommands::of(&[plugin("acme", acme), plugin("other", other)]);
        tree.and_then(|tree| tree.definition(None)).err().map(|error| error.to_string())
    }

    #[test]
    fn only_commands_that_are_mounted_by_rule_may_share_a_name() {
        let (by_rule, root) = (Command::by_rule::<OfDomain>, Command::at_root::<OfDomain>);
        assert_eq!(refusal(by_rule("link"), by_rule("link")), None);
        assert_eq!(refusal(by_rule("link"), root("link")), None);
        for (acme, other, cause) in [
            (root("link"), root("link"), "the plugins acme and other both have a command link"),
            (
                by_rule("link"),
                Command::under_reserves::<OfDomain>("link"),
                "the plugins acme and other both have a command link",
            ),
            (
                root("link"),
                root("verify"),
                "the plugin other has a command verify, and so has tpl itself",
            ),
            (
                by_rule("set"),
                root("link"),
                "the plugin acme has a command set, and so has tpl itself",
            ),
            (
                Command::at_root::<OfFolder>("pack"),
                root("link"),
                "the command pack of the plugin acme has an argument `dir`, and so has tpl itself",
            ),
            (
                Command::by_rule::<OfNothing>("link"),
                root("link"),
                "the command link of the plugin acme has no argument `domain`",
            ),
        ] {
            assert_eq!(refusal(acme, other).as_deref(), Some(cause));
        }
    }
}
