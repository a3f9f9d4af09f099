//! `tpl cosign`

use std::path::{Path, PathBuf};

use serde_json::json;
use tpl_core::{
    Backing, Balance, Confirmation, Identity, Result, Role, Scope, SignedScope, Unconfirmed,
    VerifiedView,
};

use crate::text::{Text, btc};
use crate::{Answer, Context, party, verify};
use tpl_treasury::Node;
use tpl_treasury::document::Document;
use tpl_treasury::files;
use tpl_treasury::parties::cosigner::CosignatureFile;
use tpl_treasury::parties::enrolment::Enrolment;

/// As an auditor, replay a view, and sign for its books and for the coins that you have checked
#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(
    after_help = "The auditor's keys and memory are in --dir, by default ./cosigner.\n\nExamples:\n  \
    tpl cosign enrol --identity identity.json --name 'Audit LLP' --out offer.json\n  \
    tpl cosign auditor.json --identity identity.json --out cosignature.json\n  \
    tpl cosign auditor.json --identity identity.json --set bitcoin.rpc=... --confirm exchange=7\n\n\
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
    /// A balance that you have had from the custodian itself, for the last period's end or for TIME; a date means its end
    #[arg(long, value_name = "DOMAIN=BTC[@TIME]")]
    confirm: Vec<Confirmation>,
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
        None => cosign(
            &args.view.unwrap_or_default(),
            &args.trust,
            &args.confirm,
            &args.out,
            root,
            context,
        ),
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
    confirmed: &[Confirmation],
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
    let file: CosignatureFile = enrolment.cosign(verified, confirmed)?;
    file.write(out)?;
    let mut open = verified.unconfirmed(confirmed)?;
    open.retain(|each| {
        file.scopes.binary_search_by_key(&each.period, |signed| signed.scope.period).is_ok()
    });
    describe_signed(&mut answer.text, verified, &file, &open);
    answer.json["scopes"] = file.scopes.iter().map(|signed| json!(signed.scope)).collect();
    answer.json["unconfirmed"] = json!(open);
    let number = file.cosignature.checkpoint;
    answer.text.blank().line(format_args!(
        "Cosigned through checkpoint {number}. Send {} to the treasury.",
        out.display()
    ));
    (answer.json["checkpoint"], answer.json["file"]) =
        (json!(number), json!(out.to_string_lossy()));
    Ok(answer)
}

fn describe_scope(scope: &Scope) -> String {
    format!(
        "{} of {} BTC in period {}",
        btc(scope.independent),
        btc(scope.findings.held),
        scope.period
    )
}

/// Lists what the cosigner has put its name to, for every period, and what it has left out.
fn describe_signed(
    text: &mut Text,
    verified: &VerifiedView,
    file: &CosignatureFile,
    open: &[Unconfirmed],
) {
    let rows = file.scopes.iter().map(|SignedScope { scope, .. }| {
        let Scope { period, proved, stated, confirmed, independent, coins, findings, .. } = scope;
        let block =
            coins.map(|at| format!("{} of {}, {}", at.block.height, at.network, at.block.time));
        let owed = findings.liabilities.map(|owed| owed.amount.map_or("hidden".to_owned(), btc));
        let amounts = [findings.held, *proved, *stated, *confirmed, *independent].map(btc);
        let rest = [owed, block].map(Option::unwrap_or_default);
        [period.to_string()].into_iter().chain(amounts).chain(rest).collect::<Vec<_>>()
    });
    text.blank().line("What you sign, in BTC");
    text.table(
        &[
            ">period",
            ">held",
            ">coins",
            ">stated",
            ">confirmed",
            ">you vouch for",
            ">owed",
            "block",
        ],
        rows,
    );
    for SignedScope { scope, .. } in &file.scopes {
        for warning in verified.backing_of(scope.period).map(Backing::warnings).unwrap_or_default()
        {
            text.line(format_args!("  Period {}: {warning}", scope.period));
        }
        if scope.apart > Balance::ZERO {
            text.line(format_args!(
                "  Period {}: {} BTC at custodians do not count, since they are given for another time \
                 than the other evidence and may be the same coins. Have the treasury log all balances \
                 for one time: the block's, if there is one.",
                scope.period,
                btc(scope.apart)
            ));
        }
    }
    if !open.is_empty() {
        let rows = open.iter().map(|each| {
            [
                each.domain.to_string(),
                each.time.to_string(),
                each.adapter.to_string(),
                btc(each.amount),
            ]
        });
        text.blank().line("You do not vouch for these. Ask each custodian for its balance at just that time, and sign again with --confirm DOMAIN=BTC@TIME");
        text.table(&["domain", "time", "logged as", ">BTC"], rows);
    }
}

fn attach(node: &Node, file: &CosignatureFile) -> Result<Answer> {
    let (name, is_introduced) = node.attach_cosignature(file)?;
    let cosignature = &file.cosignature;
    let mut text = Text::of(format_args!(
        "{name} vouches for the books through checkpoint {}. New views carry this.",
        cosignature.checkpoint
    ));
    if let Some(last) = file.scopes.last() {
        text.line(format_args!("It vouches for {}. Views made with --reserves carry that too, with any shortfall that it saw.", describe_scope(&last.scope)));
    }
    if !is_introduced {
        text.line("Its key is new, and verifiers will know it only after the next close.");
    }
    Ok(Answer::new(json!({ "cosigner": name, "checkpoint": cosignature.checkpoint }), text))
}
