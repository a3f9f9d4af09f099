//! `tpl anchor`

use std::path::PathBuf;

use serde_json::json;
use tpl_core::{AnchorStatus, CheckpointNumber, Finality, Name, Result};

use crate::text::{Text, cell};
use crate::{Answer, Context, Exit};
use tpl_treasury::values;
use tpl_treasury::{AnchorReport, Node, files};

/// The largest answer that is read from an outside signer.
const ANSWER_BYTES: usize = 16 << 20;

/// Publish the newest checkpoint in every anchor, and update earlier ones. Does not wait for blocks
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl anchor\n  \
    tpl anchor add bitcoin --set network=signet --set rpc=http://127.0.0.1:38332 --set cookie=PATH\n\n\
    `tpl adapters` lists each adapter's settings.")]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Add an anchor. That makes a new identity to publish
    Add {
        /// Its adapter
        adapter: Name,
        /// What to call it [default: as its adapter]
        #[arg(long)]
        name: Option<Name>,
        /// A setting of the adapter, or domain=NAME to book its fees from that domain
        #[arg(long, value_name = "K=V", value_parser = values::pair)]
        set: Vec<(String, String)>,
    },
    /// Change settings of an anchor that are no part of the identity
    Set {
        /// The anchor
        name: Name,
        /// A setting
        #[arg(long, value_name = "K=V", required = true, value_parser = values::pair)]
        set: Vec<(String, String)>,
    },
    /// Give up an anchor that is gone. Later views verify only under a new identity, without it
    Retire {
        /// The anchor
        name: Name,
    },
    /// Hand an anchor what its outside signer has signed
    Submit {
        /// The anchor
        name: Name,
        /// The signed file, such as a PSBT
        file: PathBuf,
    },
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let node = context.node()?;
    let report = match args.action {
        None => return describe(&node, &node.anchor()?),
        Some(Action::Add { adapter, name, set }) => {
            node.add_anchor(name.as_ref().unwrap_or(&adapter), &adapter, set.into_iter().collect())?
        }
        Some(Action::Set { name, set }) => {
            node.configure_anchor(&name, set.into_iter().collect())?
        }
        Some(Action::Retire { name }) => {
            node.retire_anchor(&name)?;
            let mut text = Text::of(format_args!(
                "Retired {name}. Under an identity that lists it, later views are incomplete."
            ));
            text.line("Publish the identity again: tpl identity");
            return Ok(Answer::new(json!({ "name": name, "identity_changed": true }), text));
        }
        Some(Action::Submit { name, file }) => {
            node.answer_anchor(&name, &files::read(&file, ANSWER_BYTES)?)?
        }
    };
    let mut answer = describe(&node, &[report])?;
    answer.json = answer.json["anchors"][0].take();
    Ok(answer)
}

pub(crate) fn describe(node: &Node, reports: &[AnchorReport]) -> Result<Answer> {
    let newest = node.read(|books| Ok(books.state().last_close().map(|last| last.number)))?;
    let (mut anchors, mut text, mut exit) = (Vec::new(), Text::default(), Exit::Done);
    for AnchorReport { name, adapter, status, request, newly_bound, .. } in reports {
        let anchor = if name == adapter { name.to_string() } else { format!("{name} ({adapter})") };
        let mut json = match status {
            Ok(status) => {
                text.line(format_args!("Anchor {anchor}: {}", headline(status, newest)));
                for (key, value) in &status.facts {
                    text.line(format_args!(
                        "  {}: {}",
                        key.strip_suffix("_sat")
                            .map_or(key.clone(), |name| format!("{name} (BTC)"))
                            .replace('_', " "),
                        cell(key, Some(value))
                    ));
                }
                for note in &status.notes {
                    text.line(format_args!("  {note}"));
                }
                let mut json = json!(status.facts);
                json["publications"] = json!(status.publications);
                json["notes"] = json!(status.notes);
                json
            }
            Err(error) => {
                text.line(format_args!("Anchor {anchor} failed: {error}"));
                exit = exit.max(error.into());
                json!({ "error": error.to_string() })
            }
        };
        if let Some(path) = request {
            text.line(format_args!(
                "  Have {} signed, then run: tpl anchor submit {name} FILE",
                path.display()
            ));
            json["request"] = json!(path.to_string_lossy());
        }
        if *newly_bound {
            text.line("  The identity has gained this anchor. Publish it again: tpl identity");
        }
        (json["name"], json["adapter"], json["identity_changed"]) =
            (json!(name), json!(adapter), json!(newly_bound));
        anchors.push(json);
    }
    if reports.is_empty() {
        text.line("This ledger has no anchor. Add one with `tpl anchor add`.");
    }
    Ok(Answer { json: json!({ "anchors": anchors }), text, exit })
}

fn headline(status: &AnchorStatus, newest: Option<CheckpointNumber>) -> String {
    let Some(newest) = newest else {
        return "there is no checkpoint yet; `tpl close` makes one".to_owned();
    };
    let Some(last) = status.publications.last() else {
        return "nothing is published yet".to_owned();
    };
    let finality = match last.finality {
        Finality::Pending => "pending",
        Finality::Provisional => "provisional",
        Finality::Final => "final",
    };
    let behind = if last.checkpoint < newest {
        format!("; checkpoint {newest} is not published yet")
    } else {
        String::new()
    };
    format!("checkpoint {} is {finality} in {}{behind}", last.checkpoint, last.place)
}
