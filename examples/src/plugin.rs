//! The plugin of `signed-balance`: two commands, and a source that the schedule calls.
//!
//! `tpl reserves link DOMAIN URL` remembers where the custodian publishes a domain's balances, one file
//! for each day. `tpl reserves import DOMAIN --day DAY` fetches one of them, and so does the source.

use std::path::Path;
use std::time::Duration;

use serde_json::json;
use tpl_cli::{Answer, Command, Context, Plugin, Run, Text};
use tpl_core::{Day, Error, FileFormat, Result, Settings, ensure};
use tpl_http::ServerUrl;
use tpl_http::ureq::Agent;
use tpl_treasury::reserves::{DomainContext, Logged, ReservesSource, async_trait};

use crate::reserves::ADAPTER;

const PLUGIN: Plugin = Plugin::new(&ADAPTER)
    .with_commands(&[Command::by_rule::<Link>("link"), Command::by_rule::<Import>("import")])
    .with_source(open_source);

tpl_cli::register_plugin!(PLUGIN);

/// The name of the state that holds a domain's URL, and its format.
const LINK: &str = "signed-balance/link";
const STORED: FileFormat = FileFormat::new(LINK, 1);

const TIMEOUT: Duration = Duration::from_secs(30);
const BALANCE_BYTES: u64 = 1 << 16;

/// Remember where the custodian publishes a domain's balances
#[derive(clap::Args)]
struct Link {
    /// The domain
    domain: String,
    /// The address under which each day has a file, such as URL/2025-01-31.json
    url: String,
}

impl Run for Link {
    fn run(self, context: &Context) -> Result<Answer> {
        agent(&self.url)?;
        context.node()?.domain(&self.domain)?.keep_state(LINK, &STORED.pack(&self.url))?;
        let text =
            Text::of(format_args!("The balances of {} come from {}.", self.domain, self.url));
        Ok(Answer::new(json!({ "url": self.url }), text))
    }
}

/// Fetch the balance that the custodian has signed for a day, and log it
#[derive(clap::Args)]
struct Import {
    /// The domain
    domain: String,
    /// The day
    #[arg(long)]
    day: Day,
}

impl Run for Import {
    fn run(self, context: &Context) -> Result<Answer> {
        let node = context.node()?;
        let domain = node.domain(&self.domain)?;
        log(&domain, download(&url_of(&domain, self.day)?)?).map(Answer::from)
    }
}

struct Custodian;

fn open_source(settings: &Settings, _: &Path) -> Result<Box<dyn ReservesSource>> {
    ensure!(settings.keys().next().is_none(), invalid, "it takes no settings");
    Ok(Box::new(Custodian))
}

#[async_trait]
impl ReservesSource for Custodian {
    async fn gather(&self, domains: &[DomainContext<'_>], through: Day) -> Result<()> {
        for domain in domains {
            let url = url_of(domain, through)?;
            // This client blocks. On a thread of its own, it does not hold up the time limit.
            let balance = tokio::task::spawn_blocking(move || download(&url)).await;
            log(domain, balance.map_err(Error::unavailable)??)?;
        }
        Ok(())
    }

    fn waits_for_end(&self) -> bool {
        true
    }
}

fn url_of(domain: &DomainContext<'_>, day: Day) -> Result<String> {
    let stored = domain.state(LINK)?;
    let stored = stored.ok_or_else(|| Error::invalid("run `tpl reserves link` first"))?;
    Ok(format!("{}/{day}.json", STORED.unpack::<String>(&stored)?.trim_end_matches('/')))
}

fn agent(url: &str) -> Result<Agent> {
    let server = ServerUrl::parse(url).filter(ServerUrl::is_confidential);
    let server = server.ok_or_else(|| Error::invalid("give an https:// address with no query"))?;
    Ok(server.client(None)?.timeout_global(Some(TIMEOUT)).build().into())
}

fn download(url: &str) -> Result<Vec<u8>> {
    let failed = |error| Error::unavailable(format_args!("{url}: {error}"));
    let mut response = agent(url)?.get(url).call().map_err(failed)?;
    ensure!(response.status() == 200, unavailable, "{url} answered HTTP {}", response.status());
    response.body_mut().with_config().limit(BALANCE_BYTES).read_to_vec().map_err(failed)
}

/// The adapter checks the signature, and the ledger that the key is the one in the domain's rule.
fn log(domain: &DomainContext<'_>, balance: Vec<u8>) -> Result<Logged> {
    domain.attest(&[balance], None, Settings::default(), &())
}
