//! `tpl supply`

use std::path::PathBuf;

use serde_json::json;
use tpl_core::{Amount, Day, PartyName, Result, Verdict, VerifiedView, ensure};
use tpl_policy::Threshold;
use tpl_policy::supply::{self, Claimant, Claims, Consistency};

use crate::answer::Exit;
use crate::text::{Text, btc};
use crate::verify::{self, Trust};
use crate::{Answer, Context};
use tpl_treasury::values;

/// Verify the views of several treasuries, and set their sum against the bitcoin that exist
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    tpl supply --view a.json --identity a-id.json --view b.json --identity b-id.json --circulating 19600000\n  \
    tpl supply --view a.json --identity a-id.json --date 2025-03-31 --height 890000 --tolerance 0.1%\n\n\
    With neither --circulating nor --height, the supply comes from your own source for Bitcoin (--set bitcoin.rpc=...).\n\
    The first line says if the views do not show whether two treasuries count the same coins.\n\
    Exit codes: 0 consistent, 1 inconsistent or a view rejected, 3 a view incomplete.")]
pub(crate) struct Args {
    /// A view that shows the total; give one for each treasury
    #[arg(long, value_name = "FILE", required = true)]
    view: Vec<PathBuf>,
    /// The identity for each view, in the same order
    #[arg(long, value_name = "FILE", required = true)]
    identity: Vec<PathBuf>,
    /// The day at whose end the totals are taken [default: the last one that all views have]
    #[arg(long)]
    date: Option<Day>,
    /// The circulating supply
    #[arg(long, value_name = "BTC", value_parser = Amount::from_btc)]
    circulating: Option<Amount>,
    /// Take the supply to be all that was issued through the block at this height
    #[arg(long, conflicts_with = "circulating")]
    height: Option<u32>,
    /// By how much the sum may exceed the circulating supply: BTC, or a share of it such as 0.1%
    #[arg(long, value_name = "SIZE")]
    tolerance: Option<Threshold>,
    /// A setting of an adapter, such as your own source for Bitcoin; see `tpl adapters`
    #[arg(long, value_name = "ADAPTER.K=V", value_parser = values::pair)]
    set: Vec<(String, String)>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    ensure!(
        args.view.len() == args.identity.len(),
        invalid,
        "give one --identity for each --view, in the same order"
    );
    ensure!(
        args.circulating.is_some() || args.height.is_some() || !args.set.is_empty(),
        invalid,
        "give the supply: --circulating BTC, --height BLOCK, or your own source for Bitcoin (--set bitcoin.rpc=URL)"
    );
    let mut verdicts = Vec::new();
    for (file, identity) in args.view.iter().zip(&args.identity) {
        let verdict = Trust::new(identity.clone(), args.set.clone()).verify(file, context)?;
        if verdict.verified().is_none() {
            let Answer { mut json, text, exit } = verify::describe(&verdict, false);
            json["file"] = json!(file.to_string_lossy());
            json["consistent"] = json!(false);
            let mut heading = Text::of(format_args!(
                "{} is not verified, so nothing was summed.",
                file.display()
            ));
            heading.blank().append(&text);
            return Ok(Answer { json, text: heading, exit });
        }
        verdicts.push(verdict);
    }
    let views: Vec<&VerifiedView> = verdicts.iter().filter_map(Verdict::verified).collect();
    let claims = Claims::gather(&views, args.date)?;
    let (circulating, origin) = circulating(&args, claims.date(), context)?;
    let mut found = claims.against(circulating, args.tolerance)?;
    found.rests_on.insert(0, origin);
    for (verdict, claimant) in verdicts.iter().zip(&found.treasuries) {
        let name = claimant.company.as_str();
        found
            .rests_on
            .extend(verdict.rests_on().iter().map(|line| format!("for {name:?}: {line}")));
    }
    let exit = if found.consistent { Exit::Done } else { Exit::Failed };
    Ok(Answer { json: json!(found), text: describe(&found), exit })
}

/// The circulating supply at the end of `date`, and a sentence that names the figure's source.
fn circulating(args: &Args, date: Day, context: &Context) -> Result<(Amount, String)> {
    if let Some(given) = args.circulating {
        return Ok((given, "the circulating supply is as given".to_owned()));
    }
    let issued = |height: u32| {
        format!(
            "the circulating supply is all that was issued through block {height}, lost coins included"
        )
    };
    if let Some(height) = args.height {
        return Ok((supply::issued_through(height)?, issued(height)));
    }
    let settings = values::adapter_settings(&context.registry, args.set.clone())?;
    let chain = context.registry.chain(&settings)?;
    let (amount, block) = supply::issued_by_day(chain.as_ref(), date)?;
    Ok((amount, format!("{}, by {}", issued(block.height), chain.describe())))
}

fn quoted(company: &PartyName) -> String {
    format!("{:?}", company.as_str())
}

fn describe(found: &Consistency) -> Text {
    let mut text = Text::of(&found.headline);
    for claimant in &found.treasuries {
        let name = quoted(&claimant.company);
        text.line(format_args!("The treasury that calls itself {name}: {}", claimant.headline));
        claimant.warnings.iter().for_each(|line| _ = text.line(format_args!("  {line}")));
    }
    let claims = found.treasuries.iter().map(|Claimant { company, backing, .. }| {
        let amounts = [backing.held(), backing.independent, backing.unpinned(), backing.books_only];
        [quoted(company)].into_iter().chain(amounts.map(btc)).collect()
    });
    let sums = [
        ("Sum", found.held_sat),
        ("Circulating", found.circulating_sat),
        ("Tolerance", found.tolerance_sat),
    ];
    let sums = sums.map(|(name, amount)| vec![name.to_owned(), btc(amount)]);
    let headings = ["treasury", ">booked BTC", ">independent", ">unpinned keys", ">books only"];
    text.blank().table(&headings, claims.chain([Vec::new()]).chain(sums));
    if !found.shared.is_empty() {
        let shared = found.shared.iter().map(|shared| {
            let what = shared
                .coin
                .map(|coin| format!("coin {coin}"))
                .or(shared.tag.map(|tag| format!("key with the tag {tag}")));
            [what.unwrap_or_default(), quoted(&shared.companies[0]), quoted(&shared.companies[1])]
        });
        text.blank().table(&["claimed twice", "by", "and by"], shared);
    }
    for claimant in &found.treasuries {
        text.blank()
            .line(format_args!("The view of {}", quoted(&claimant.company)))
            .table(&["", ""], claimant.details.iter().map(|line| ["-".to_owned(), line.clone()]));
    }
    text.blank()
        .line("What this rests on")
        .table(&["", ""], found.rests_on.iter().map(|line| ["-".to_owned(), line.clone()]));
    text
}
