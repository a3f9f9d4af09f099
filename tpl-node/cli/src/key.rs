//! `tpl key`

use std::path::PathBuf;

use serde_json::{Value, json};
use tpl_core::{Party, Result, Role, State};

use crate::text::{Text, count};
use crate::{Answer, Context};
use tpl_treasury::Node;
use tpl_treasury::document::Document;
use tpl_treasury::parties::offer::Offer;

/// List, rotate and revoke keys, and take on an outside provider or cosigner
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tpl key\n  tpl key rotate treasury --revoke\n  tpl key accept offer.json --required\n  \
    tpl key revoke 'Receipts Ltd'"
)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the keys in force
    List,
    /// Replace a key that the treasury holds. Published identities keep working
    Rotate {
        /// Which
        role: Own,
        /// The old key may be in the wrong hands. Every later verdict says so
        #[arg(long)]
        revoke: bool,
    },
    /// Take the offer of a provider or a cosigner: a first key, a new key, or a new address
    Accept {
        /// The offer
        file: PathBuf,
        /// Under the new identity, no view verifies without this cosigner
        #[arg(long)]
        required: bool,
    },
    /// Revoke an outside party's key without its consent. Every later verdict says so
    Revoke {
        /// The party
        name: String,
    },
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Own {
    Treasury,
    Provider,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let node = context.node()?;
    let (mut identity_changed, mut dropped) = (false, 0);
    match args.action.unwrap_or(Action::List) {
        Action::List => {}
        Action::Rotate { role: Own::Treasury, revoke } => {
            drop(node.rotate_own_key(Role::Treasury, revoke)?)
        }
        Action::Rotate { role: Own::Provider, revoke } => {
            drop(node.rotate_own_key(Role::Provider, revoke)?)
        }
        Action::Accept { file, required } => {
            identity_changed = node.accept_offer(&Offer::read(&file)?, required)?
        }
        Action::Revoke { name } => (identity_changed, dropped) = (true, node.revoke_party(&name)?),
    }
    let mut answer = node.read(|books| Ok(list(books.state())))?;
    if dropped > 0 {
        answer.text.line(format_args!(
            "{} that waited for the provider had no receipt and were dropped: send them again.",
            count(dropped, "event")
        ));
    }
    if identity_changed {
        answer.text.line("The identity has changed. Publish it again: tpl identity");
    }
    (answer.json["identity_changed"], answer.json["dropped_events"]) =
        (json!(identity_changed), json!(dropped));
    Ok(answer)
}

fn list(state: &State) -> Answer {
    let mut keys = vec![(Role::Treasury, None, &state.keys().treasury)];
    if state.terms().provider.is_none() {
        keys.push((Role::Provider, None, &state.keys().provider.key));
    }
    keys.extend(
        Node::parties(state)
            .into_iter()
            .map(|(party, role, lineage)| (role, Some(party), &lineage.key)),
    );
    let is_required = |party: Option<&Party>| {
        state
            .terms()
            .cosigners
            .iter()
            .any(|cosigner| cosigner.required && Some(&cosigner.party) == party)
    };
    let rows = keys.iter().map(|(role, party, key)| {
        let holder = party.map_or("the treasury", |party| party.name.as_str());
        [
            format!("{role}{}", if is_required(*party) { ", required" } else { "" }),
            holder.to_owned(),
            key.to_string(),
        ]
    });
    let mut text = Text::default();
    text.table(&["role", "held by", "key"], rows);
    let json = keys.iter().map(|(role, party, key)| json!({ "role": role, "holder": party.map(|party| &party.name), "key": key, "required": is_required(*party) }));
    Answer::new(json!({ "keys": json.collect::<Value>() }), text)
}
