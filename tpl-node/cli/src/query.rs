//! `tpl query`

use std::path::PathBuf;

use serde_json::json;
use tpl_core::{Balance, Calendar, Json, Result, Row, Timestamp, ensure};
use tpl_policy::Threshold;
use tpl_policy::query::{self, Cite, Promise, Question, Selection, Window};

use crate::answer::Exit;
use crate::progress::Bar;
use crate::text::{Text, count};
use crate::verify::{self, Trust};
use crate::{Answer, Context};
use tpl_treasury::values;
use tpl_treasury::{files, host};

/// Put a question to the ledger, or to a view that is verified first
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tpl query exposure --at 2025-03-31\n  \
    tpl query transfers --out-of cold --above 1%\n  \
    tpl query floor --claim 900 --from 2025-01-01 --view auditor.json --identity identity.json\n\n\
    Exit codes: 0 answered or yes, 1 no or view rejected, 2 bad input or not disclosed, 3 view incomplete.")]
pub(crate) struct Args {
    #[command(subcommand)]
    ask: Ask,
}

#[derive(clap::Subcommand)]
enum Ask {
    /// Total and encumbered exposure at a time
    Exposure {
        /// A time, or a date for the end of that day [default: the end of the ledger or the view]
        #[arg(long, value_name = "TIME")]
        at: Option<String>,
        #[command(flatten)]
        of: Subject,
    },
    /// The transfers out of a domain that are above a size
    Transfers {
        /// The domain
        #[arg(long, value_name = "DOMAIN")]
        out_of: String,
        /// An amount in BTC, or a share of the total just before the transfer, such as 1%
        #[arg(long, value_name = "SIZE", default_value = "0")]
        above: Threshold,
        #[command(flatten)]
        during: During,
    },
    /// Whether unencumbered exposure ever fell below a claim, and when
    Floor {
        /// The amount claimed
        #[arg(long, value_name = "BTC", value_parser = holding)]
        claim: Balance,
        #[command(flatten)]
        during: During,
    },
    /// Whether liabilities were backed at every close
    ///
    /// On a view, only coins that you check count, and what a key that you pin stands behind. On the
    /// ledger, the answer is the word of its own attestations.
    ///
    /// Select the domains that are held for one class of creditors. With none selected, all that are
    /// not encumbered count.
    Backed {
        #[command(flatten)]
        by: Domains,
        /// What the class is owed [default: the liabilities that each period attests]
        #[arg(long, value_name = "BTC", value_parser = holding)]
        owed: Option<Balance>,
        /// Let custodians' statements count beside coins. On a view, pin their keys or a cosigner's
        #[arg(long)]
        statements: bool,
        #[command(flatten)]
        during: During,
    },
    /// Whether the exposure at each close agrees with the anchored receipts and the reserves
    Agrees {
        /// A total that was reported elsewhere for the last of those closes
        #[arg(long, value_name = "BTC", value_parser = Balance::from_btc, allow_negative_numbers = true)]
        reported: Option<Balance>,
        #[command(flatten)]
        during: During,
    },
    /// Whether a set of domains is closed, and if not, which events cross it
    Closed {
        #[command(flatten)]
        set: Domains,
        #[command(flatten)]
        during: During,
    },
    /// Whether the promised intervals for events, snapshots and anchors were kept
    Intervals {
        /// Check this promise alone
        #[arg(long, value_parser = ["events", "snapshots", "anchors"])]
        only: Option<String>,
        #[command(flatten)]
        of: Subject,
    },
}

#[derive(clap::Args)]
struct Subject {
    /// Ask this view, and not the ledger
    #[arg(long, value_name = "FILE")]
    view: Option<PathBuf>,
    #[command(flatten)]
    trust: Trust,
}

#[derive(clap::Args)]
struct During {
    /// A time, or a date for the start of that day [default: the start of the ledger or the view]
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// A time, or a date for the end of that day [default: the end of the ledger or the view]
    #[arg(long, value_name = "TIME")]
    through: Option<String>,
    #[command(flatten)]
    of: Subject,
}

#[derive(clap::Args)]
struct Domains {
    /// Domains by name
    #[arg(value_name = "DOMAIN")]
    names: Vec<String>,
    /// Also the domains that have all these tags
    #[arg(long, value_name = "K=V", value_parser = values::pair)]
    tag: Vec<(String, String)>,
}

impl Domains {
    fn selection(self) -> Result<Selection> {
        Ok(Selection::new(self.names, values::tags(self.tag)?))
    }
}

fn holding(text: &str) -> Result<Balance> {
    let amount = Balance::from_btc(text)?;
    ensure!(amount >= Balance::ZERO, invalid, "this amount must not be negative");
    Ok(amount)
}

impl Ask {
    fn into_parts(self) -> Result<(Question, During)> {
        Ok(match self {
            Self::Exposure { at, of } => {
                (Question::Exposure, During { from: None, through: at, of })
            }
            Self::Transfers { out_of, above, during } => {
                (Question::Transfers { out_of, above }, during)
            }
            Self::Floor { claim, during } => (Question::Floor { claim }, during),
            Self::Backed { by, owed, statements, during } => {
                (Question::Backed { by: by.selection()?, owed, statements }, during)
            }
            Self::Agrees { reported, during } => (Question::Agrees { reported }, during),
            Self::Closed { set, during } => (Question::Closed { set: set.selection()? }, during),
            Self::Intervals { only, of } => {
                let only = only.map(|name| match name.as_str() {
                    "events" => Promise::Events,
                    "snapshots" => Promise::Snapshots,
                    _ => Promise::Anchors,
                });
                (Question::Intervals { only }, During { from: None, through: None, of })
            }
        })
    }
}

impl During {
    fn window(&self, calendar: Calendar) -> Result<Window> {
        let read = |text: &Option<String>, parse: fn(&str, Calendar) -> Result<Timestamp>| {
            text.as_deref().map(|text| parse(text, calendar)).transpose()
        };
        Ok(Window {
            from: read(&self.from, values::time)?,
            through: read(&self.through, values::time_through)?,
        })
    }
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let (question, during) = args.ask.into_parts()?;
    let Subject { view, trust } = &during.of;
    let Some(file) = view else {
        ensure!(
            trust.is_empty(),
            invalid,
            "--identity, --set, --cosigner, --min-backing and --max-age are for a view: name it with --view"
        );
        let node = context.node()?;
        let window = during.window(node.ledger().suite().calendar())?;
        let answer = node.read(|books| {
            question.ask_ledger(window, books, host::now()?, &Bar::new("Auditing"))
        })?;
        return Ok(describe(&answer, "the ledger's own books"));
    };
    let identity = trust.require_identity()?;
    let window = during.window(identity.genesis().calendar)?;
    let (verdict, answer) = trust.with_verifier(Some(&identity), context, |verifier| {
        question.ask_view(window, verifier, files::open(file)?)
    })?;
    Ok(match verdict.verified().zip(answer) {
        Some((verified, answer)) => {
            let (company, range) = (
                verified.identity().genesis().name.as_str(),
                verify::describe_range(verified.view(), verified.identity()),
            );
            let mut described = describe(
                &answer,
                &format!("a verified view of the treasury that calls itself {company:?}: {range}"),
            );
            described.json["verdict"] = json!(verdict.outcome());
            described.json["assurance"] = json!(verified.assurance());
            described
        }
        None => verify::describe(&verdict, false),
    })
}

/// How many of the periods behind an answer are listed one by one.
const LISTED_PERIODS: usize = 15;

/// The columns of an answer that hold the treasury's own text.
const QUOTED_COLUMNS: [&str; 7] = ["domain", "from", "to", "id", "reverses", "memo", "reason"];

fn quoted(row: &Row) -> Row {
    let mut row = row.clone();
    for (column, cell) in &mut row.cells {
        if let Json::Text(text) = cell
            && QUOTED_COLUMNS.contains(&column.as_str())
            && !text.is_empty()
        {
            *text = format!("{text:?}");
        }
    }
    row
}

fn describe(answer: &query::Answer, source: &str) -> Answer {
    let mut text = Text::of(&answer.headline);
    answer.warnings.iter().for_each(|line| _ = text.line(line));
    text.blank().line(&answer.summary).blank();
    text.table(&["", ""], answer.details.iter().map(|line| ["-".to_owned(), line.clone()]));
    let rows: Vec<_> = answer.rows.iter().map(quoted).collect();
    text.rows(&rows);
    if rows != answer.rows {
        text.line("  Text in quotes is the treasury's own.");
    }
    text.blank().line(format_args!("From {source}"));
    let cited = |cite: &Cite| [format!("period {}", cite.period), grounds(cite)];
    let rows = match &answer.cites[..] {
        [first, between @ .., last] if answer.cites.len() > LISTED_PERIODS => {
            let rest = [count(between.len(), "more period"), "--json lists each".to_owned()];
            vec![cited(first), rest, cited(last)]
        }
        cites => cites.iter().map(cited).collect(),
    };
    text.table(&["", ""], rows);
    if !answer.rests_on.is_empty() {
        text.blank()
            .line("What this rests on")
            .table(&["", ""], answer.rests_on.iter().map(|line| ["-".to_owned(), line.clone()]));
    }
    let exit = if answer.holds == Some(false) { Exit::Failed } else { Exit::Done };
    Answer { json: json!(answer), text, exit }
}

fn grounds(cite: &Cite) -> String {
    match (cite.events, cite.records) {
        (Some(1), Some((record, _))) => {
            format!("its opening balances and the event of record {record}")
        }
        (Some(events), Some((lowest, highest))) => {
            format!(
                "its opening balances and {} among the records {lowest} to {highest}",
                count(events, "event")
            )
        }
        (Some(_), None) => "its opening balances".to_owned(),
        (None, _) => "its table".to_owned(),
    }
}
