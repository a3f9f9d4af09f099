//! `tpl cosign`

use std::path::{Path, PathBuf};

use serde_json::json;
use tpl_core::{Identity, Result, Role, ensure};

use crate::text::Text;
use crate::{Answer, Context, party, verify};
use tpl_treasury::Node;
use tpl_treasury::document::Document;
use tpl_treasury::files;
use tpl_treasury::parties::cosigner::CosignatureFile;
use tpl_treasury::parties::enrolment::Enrolment;

/// As an auditor, replay a view and vouch for its checkpoints
#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(
    after_help = "The auditor's keys and memory are in --dir, by default ./cosigner.\n\nExamples:\n  \
    tpl cosign enrol --identity identity.json --name 'Audit LLP' --out offer.json\n  \
    tpl cosign auditor.json --identity identity.json --out cosignature.json\n\n\
    And at the treasury:\n  tpl cosign attach cosignature.json"
)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Option<Action>,
    /// A view that holds the records, such as `auditor`
    #[arg(required = true, requires = "identity")]
    view: Option<PathBuf>,
    #[command(flatten)]
    trust: verify::Trust,
    /// The cosignature to write, which you send to the treasury
    #[arg(long, value_name = "FILE", default_value = "cosignature.json")]
    out: PathBuf,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Make your key for a ledger
    Enrol(party::Enrol),
    /// Make a new key, and cosign with it from now on
    Rotate(party::Rotate),
    /// As the treasury, keep a cosignature for all later views to carry
    Attach {
        /// The cosignature
        file: PathBuf,
    },
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let root = context.folder_or("cosigner");
    match args.action {
        None => cosign(&args.view.unwrap_or_default(), &args.trust, &args.out, root, context),
        Some(Action::Enrol(party::Enrol { identity, name, out })) => {
            let identity = files::read_identity(&identity)?;
            let offer = Enrolment::create(
                root,
                &context.registry,
                identity.genesis(),
                Role::Cosigner,
                name,
            )?
            .offer();
            offer.write(&out).map(|()| party::describe(&offer, &out))
        }
        Some(Action::Rotate(rotate)) => party::rotate(&rotate, root, Role::Cosigner, context),
        Some(Action::Attach { file }) => attach(&context.node()?, &CosignatureFile::read(&file)?),
    }
}

fn cosign(
    view: &Path,
    trust: &verify::Trust,
    out: &Path,
    root: &Path,
    context: &Context,
) -> Result<Answer> {
    let published = trust.require_identity()?;
    let enrolment = Enrolment::open(root, &context.registry, published.ledger(), Role::Cosigner)?;
    // Verify without requiring cosignatures, or the first cosigner could never sign.
    let mut terms = published.terms().clone();
    terms.cosigners.iter_mut().for_each(|cosigner| cosigner.required = false);
    let verdict = trust.verify_under(
        Some(&Identity::new(published.genesis().clone(), terms)),
        view,
        context,
    )?;
    let mut answer = verify::describe(&verdict, false);
    let Some(verified) = verdict.verified() else {
        answer.text.blank().line("Nothing was cosigned.");
        return Ok(answer);
    };
    let file = enrolment.cosign(verified)?;
    file.write(out)?;
    let number = file.cosignature.checkpoint;
    answer.text.blank().line(format_args!(
        "Cosigned through checkpoint {number}. Send {} to the treasury.",
        out.display()
    ));
    (answer.json["checkpoint"], answer.json["file"]) =
        (json!(number), json!(out.to_string_lossy()));
    Ok(answer)
}

fn attach(node: &Node, file: &CosignatureFile) -> Result<Answer> {
    let CosignatureFile { ledger, cosignature } = file;
    ensure!(
        *ledger == node.ledger().suite().ledger(),
        invalid,
        "this cosignature is for another ledger, {ledger}"
    );
    let (name, is_introduced) = node.write(|transaction| {
        transaction.add_cosignature(cosignature)?;
        let books = transaction.books()?;
        let parties = Node::parties(books.state());
        let found = parties.iter().find(|(_, role, lineage)| *role == Role::Cosigner && lineage.key == cosignature.key);
        let (party, ..) = found.ok_or_else(|| {
            tpl_core::Error::invalid(format_args!("{} is no cosigner's key in force: first take the party's offer with `tpl key accept`", cosignature.key))
        })?;
        let shown = books.checkpoints()?.pop().map(|signed| signed.checkpoint.keys.cosigners).unwrap_or_default();
        Ok((party.name.clone(), party.key == cosignature.key || shown.iter().any(|lineage| lineage.key == cosignature.key)))
    })?;
    let mut text = Text::of(format_args!(
        "{name} vouches for the ledger through checkpoint {}. New views carry this.",
        cosignature.checkpoint
    ));
    if !is_introduced {
        text.line("Its key is new, and verifiers will know it only after the next close.");
    }
    Ok(Answer::new(json!({ "cosigner": name, "checkpoint": cosignature.checkpoint }), text))
}
