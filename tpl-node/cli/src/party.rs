//! What the commands of a provider and a cosigner share.

use std::path::{Path, PathBuf};

use serde_json::json;
use tpl_core::{PartyName, Result, Role};

use crate::text::Text;
use crate::{Answer, Context};
use tpl_treasury::files;
use tpl_treasury::parties::enrolment::Enrolment;
use tpl_treasury::parties::offer::Offer;

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Enrol {
    /// The treasury's identity file
    #[arg(long, value_name = "FILE")]
    pub(crate) identity: PathBuf,
    /// Your organisation, as verdicts will name it
    #[arg(long)]
    pub(crate) name: PartyName,
    /// The offer to write, which you send to the treasury
    #[arg(long, value_name = "FILE")]
    pub(crate) out: PathBuf,
}

#[derive(clap::Args)]
pub(crate) struct Rotate {
    /// The treasury's identity file
    #[arg(long, value_name = "FILE")]
    identity: PathBuf,
    /// The old key may be in the wrong hands
    #[arg(long)]
    revoke: bool,
    /// The offer to write, which you send to the treasury
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub(crate) fn rotate(args: &Rotate, root: &Path, role: Role, context: &Context) -> Result<Answer> {
    let identity = files::read_identity(&args.identity)?;
    let offer = Enrolment::open(root, &context.registry, identity.ledger(), role)?
        .rotate(args.revoke, &args.out)?;
    Ok(describe(&offer, &args.out))
}

pub(crate) fn describe(offer: &Offer, file: &Path) -> Answer {
    let mut text =
        Text::of(format_args!("The key of {} for this ledger is {}.", offer.name, offer.key));
    text.line(format_args!(
        "Send {0} to the treasury, which takes it with: tpl key accept {0}",
        file.display()
    ));
    if offer.endpoint.is_some() {
        text.line("The file holds the treasury's token, so send it as you would a password.");
    }
    Answer::new(
        json!({ "ledger": offer.ledger, "key": offer.key, "file": file.to_string_lossy() }),
        text,
    )
}
