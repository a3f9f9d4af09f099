//! `tpl view`

use std::path::PathBuf;

use serde_json::json;
use tpl_core::{Day, Name, Result, ViewRequest};

use crate::progress::Bar;
use crate::text::Text;
use crate::{Answer, Context, verify};
use tpl_treasury::values;
use tpl_treasury::{files, host};

/// Write the file that shows an observer what a policy allows
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl view public --out public.json\n  \
    tpl view auditor --from 2025-04-01 --through 2025-06-30 --out q2.json")]
pub(crate) struct Args {
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    selection: Selection,
}

/// What any command needs that makes a view.
#[derive(clap::Args)]
pub(crate) struct Selection {
    /// The policy; `tpl status` lists them
    policy: String,
    /// Leave out the periods that end before this day
    #[arg(long, value_name = "DATE")]
    from: Option<Day>,
    /// Leave out the periods that end after this day [default: those that the policy's delay holds back]
    #[arg(long, value_name = "DATE")]
    through: Option<Day>,
    /// Prove the table with this adapter, such as zk
    #[arg(long, value_name = "ADAPTER")]
    proof: Option<Name>,
    /// Add what cosigners have checked of the coins, and the proofs of reserves that show no wallet
    #[arg(long)]
    reserves: bool,
    /// A setting of an adapter
    #[arg(long, value_name = "ADAPTER.K=V", value_parser = values::pair)]
    set: Vec<(String, String)>,
}

impl Selection {
    pub(crate) fn request(self, context: &Context) -> Result<ViewRequest> {
        let mut request = ViewRequest::new(self.policy, host::now()?);
        (request.from, request.through, request.proof) = (self.from, self.through, self.proof);
        request.reserves = self.reserves;
        request.settings = values::adapter_settings(&context.registry, self.set)?;
        Ok(request)
    }
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let node = context.node()?;
    files::check_replaceable(&args.out)?;
    let request = args.selection.request(context)?;
    let view = node.view(&request, &Bar::new("Proving"))?;
    let identity = node.read(|books| {
        files::replace_with(&args.out, |out| books.write_view(&view, out, &Bar::new("Writing")))?;
        Ok(books.identity())
    })?;

    let is_missing = |name: &&Name| view.anchors.iter().all(|proof| proof.binding.name != **name);
    let unanchored: Vec<&Name> =
        identity.terms().anchors.iter().map(|binding| &binding.name).filter(is_missing).collect();
    let through = verify::last_day(&view, &identity);
    let mut text = Text::of(format_args!(
        "Wrote {}: {}.",
        args.out.display(),
        verify::describe_range(&view, &identity)
    ));
    if !view.scopes.is_empty() {
        text.line(
            "It has what cosigners have checked of the coins, which version 1.0.0 cannot verify.",
        );
    }
    for name in &unanchored {
        text.line(format_args!("It will not verify: its last period is not anchored in {name}. Run `tpl anchor` and make it again."));
    }
    let json = json!({
        "file": args.out.to_string_lossy(),
        "policy": request.policy,
        "assurance": view.proof.assurance(),
        "periods": view.table.len(),
        "through": through,
        "unanchored": unanchored,
    });
    Ok(Answer::new(json, text))
}
