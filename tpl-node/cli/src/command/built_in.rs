//! The list of built-in subcommands.

use clap::Subcommand;
use tpl_core::Result;

use crate::{Answer, Context};

/// Declares each subcommand once: its name, and the module that has its `Args` and its `run`.
macro_rules! commands {
    ($($(#[$condition:meta])* $name:ident => $module:ident,)*) => {
        #[derive(Subcommand)]
        #[allow(clippy::large_enum_variant, reason = "one is made for each run")]
        pub(super) enum BuiltIn {
            $($(#[$condition])* $name(crate::$module::Args),)*
        }

        impl BuiltIn {
            pub(super) fn run(self, context: &Context) -> Result<Answer> {
                match self {
                    $($(#[$condition])* Self::$name(args) => crate::$module::run(args, context),)*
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

    Close => close,
    Anchor => anchor,
    Identity => identity,
    Policy => policy,
    View => view,
    Verify => verify,
    #[cfg(feature = "report")]
    Report => report,
    #[cfg(feature = "report")]
    Publish => publish,
    #[cfg(feature = "report")]
    Verifier => verifier,
    Query => query,
    Supply => supply,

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
