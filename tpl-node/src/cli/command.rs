//! The list of subcommands.

use clap::Subcommand;
use tpl_core::Result;

use super::{Answer, Context};

/// Declares each subcommand once: its name, and the module that has its `Args` and its `run`.
macro_rules! commands {
    ($($(#[$condition:meta])* $name:ident => $module:ident,)*) => {
        #[derive(Subcommand)]
        #[allow(clippy::large_enum_variant, reason = "one is made for each run")]
        pub(super) enum Command {
            $($(#[$condition])* $name(super::$module::Args),)*
        }

        impl Command {
            pub(super) fn run(self, context: &Context) -> Result<Answer> {
                match self {
                    $($(#[$condition])* Self::$name(args) => super::$module::run(args, context),)*
                }
            }
        }
    };
}

commands! {
    Demo => demo,
    Init => init,
    Domain => domain,
    Append => append,
    Reverse => reverse,
    Import => import,
    Balance => balance,
    Log => log,
    Status => status,
    Reserves => reserves,
    #[cfg(feature = "provisions")]
    Provisions => provisions,
    Close => close,
    Anchor => anchor,
    Identity => identity,
    Policy => policy,
    View => view,
    Verify => verify,
    #[cfg(feature = "report")]
    Report => report,
    Query => query,
    Supply => supply,
    #[cfg(feature = "bitcoin")]
    Headers => headers,
    Audit => audit,
    Key => key,
    Cosign => cosign,
    #[cfg(feature = "http")]
    Provider => provider,
    Monitor => monitor,
    #[cfg(feature = "service")]
    Serve => serve,
    #[cfg(feature = "service")]
    Token => token,
    Export => export,
    Restore => restore,
    Adapters => adapters,
    Compare => compare,
    Completions => completions,
    Man => man,
}
