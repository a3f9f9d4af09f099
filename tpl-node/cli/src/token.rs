//! `tpl token`

use serde_json::json;
use tpl_core::{Name, Result, Timestamp};

use crate::text::Text;
use crate::{Answer, Context};
use tpl_service::tokens::{self, Role, Token};
use tpl_treasury::host;
use tpl_treasury::values;

/// Make, list and revoke the tokens that `tpl serve` takes
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl token add --role writer --label payments\n  \
    tpl token add --role reader --policy investor --expires 2030-06-30\n  tpl token revoke 3fa85f645717")]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Make a token. It is shown once: the ledger keeps only its hash
    Add {
        /// What it may do
        #[arg(long)]
        role: Role,
        /// A policy that a reader may see through
        #[arg(long, value_name = "NAME")]
        policy: Vec<Name>,
        /// Whose it is, for `tpl token list`
        #[arg(long, default_value = "", hide_default_value = true)]
        label: String,
        /// For how many days it is valid
        #[arg(long, default_value_t = 365, conflicts_with = "expires")]
        days: u32,
        /// When it expires instead: a time, or a date for the end of that day
        #[arg(long, value_name = "TIME")]
        expires: Option<String>,
    },
    /// List all tokens
    List,
    /// Revoke a token, at once and on every node
    Revoke {
        /// Its id, or the token itself
        id: String,
    },
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let (node, now) = (context.node()?, host::now()?);
    match args.action {
        Action::Add { role, policy, label, days, expires } => {
            let expires_at = match expires {
                Some(time) => values::time_through(&time, node.ledger().suite().calendar())?,
                None => now.plus_days(days)?,
            };
            let (token, secret) = tokens::add(&node, role, policy, label, expires_at)?;
            let mut text = Text::of(&secret);
            text.line(format_args!(
                "Keep it now: it is not shown again. Its id is {}, and it expires at {expires_at}.",
                token.id
            ));
            let mut json = json!(token);
            json["token"] = secret.into();
            Ok(Answer::new(json, text))
        }
        Action::List => {
            let (tokens, mut text) = (tokens::list(&node)?, Text::default());
            text.table(
                &["id", "role", "policies", "state", "label"],
                tokens.iter().map(|token| row(token, now)),
            );
            Ok(Answer::new(json!({ "tokens": tokens }), text))
        }
        Action::Revoke { id } => {
            let token = tokens::revoke(&node, id.trim())?;
            Ok(Answer::new(
                json!(token),
                Text::of(format_args!("The token {} is revoked.", token.id)),
            ))
        }
    }
}

fn row(token: &Token, now: Timestamp) -> [String; 5] {
    let state = match token.revoked_at {
        Some(time) => format!("revoked at {time}"),
        None if token.is_valid(now) => format!("valid until {}", token.expires_at),
        None => format!("expired at {}", token.expires_at),
    };
    let policies: Vec<&str> = token.policies.iter().map(Name::as_str).collect();
    [
        token.id.clone(),
        format!("{:?}", token.role).to_lowercase(),
        policies.join(", "),
        state,
        token.label.clone(),
    ]
}
