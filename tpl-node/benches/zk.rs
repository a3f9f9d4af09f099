//! Proved views of the `public` table, beside replayed views of the same events; and a close with
//! the slot, beside one without.

use std::error::Error;
use std::io::Cursor;
use std::time::{Duration, Instant};

use tempfile::TempDir;
use tpl_core::{
    Amount, Day, Domain, DomainKind, DraftId, EventDraft, Outcome, Registry, Settings, Span,
    Timestamp, Verifier, ViewRequest,
};
use tpl_node::{InitOptions, Node};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const DOMAINS: u32 = 64;
/// 2020-01-01.
const START_UNIX: i64 = 1_577_836_800;
const POLICY: &str = "bench";

struct Company {
    node: Node,
    /// The last day of each month that has events.
    months: Vec<Day>,
    _folder: TempDir,
}

impl Company {
    /// `events` events among 64 domains, spread over `months` months that are not closed yet.
    fn new(registry: Registry, events: u32, months: u32, capacity: u32) -> Result<Self> {
        let folder = TempDir::new()?;
        let node = Node::init(folder.path(), registry, &InitOptions::new("Bench".parse()?))?;
        let calendar = node.ledger().suite().calendar();
        let mut ends =
            vec![calendar.day_of(Timestamp::from_unix(START_UNIX)?).last_of(Span::Month)];
        for month in 1..months as usize {
            ends.push(ends[month - 1].next()?.last_of(Span::Month));
        }
        let gap = 30 * 86_400 * i64::from(months) / i64::from(events);
        node.write(|transaction| {
            let text = format!("delay_days = 0\nexposure = true\n[proof]\nevents = {capacity}");
            transaction.register_policy(POLICY.parse()?, "toml".parse()?, text)?;
            let name = |index: u32| format!("d{}", index % DOMAINS).parse();
            for index in 0..DOMAINS {
                let mut domain = Domain::new(name(index)?, DomainKind::Derivative);
                domain.encumbered = index % 4 == 0;
                transaction.declare(domain)?;
            }
            for index in 0..events {
                let from = if index % 3 == 0 { "external".parse()? } else { name(index + 7)? };
                let time = Timestamp::from_unix(START_UNIX + gap * i64::from(index))?;
                let amount = Amount::from_sat(1 + u64::from(index) * 7_919)?;
                let id = DraftId::Derived(index.to_string());
                transaction.append(EventDraft::new(id, time, from, name(index)?, amount))?;
            }
            Ok(())
        })?;
        Ok(Self { node, months: ends, _folder: folder })
    }

    fn close(&self) -> Result<()> {
        self.node.write(|transaction| {
            self.months.iter().try_for_each(|day| transaction.close(*day).map(drop))
        })?;
        self.node.anchor()?;
        Ok(())
    }

    /// The time of a close of the first month, which is then rolled back.
    fn time_close(&self) -> Result<Duration> {
        let mut took = None;
        let rolled_back = self.node.write(|transaction| {
            let start = Instant::now();
            transaction.close(self.months[0])?;
            took = Some(start.elapsed());
            Err::<(), _>(tpl_core::Error::invalid("only timed"))
        });
        took.ok_or_else(|| format!("the close failed: {rolled_back:?}").into())
    }

    /// Prints what it takes to make a view and to verify its file.
    fn measure(&self, label: &str, policy: &str, proof: Option<&str>) -> Result<()> {
        let now = Timestamp::from_unix(jiff::Timestamp::now().as_second())?;
        let mut request = ViewRequest::new(policy, now);
        request.proof = proof.map(str::parse).transpose()?;
        let (start, mut file) = (Instant::now(), Vec::new());
        let view = self.node.view(&request, &())?;
        let identity = self.node.read(|books| {
            books.write_view(&view, &mut file, &())?;
            Ok(books.identity())
        })?;
        let (made, peak) = (start.elapsed(), peak_memory());

        let settings = Settings::default();
        let verifier =
            Verifier::new(self.node.ledger().registry(), Some(&identity), &settings, now);
        let start = Instant::now();
        let verdict = verifier.verify(Cursor::new(&file));
        let verified = start.elapsed();
        if verdict.outcome() != Outcome::Verified {
            return Err(format!("{label}: {:?}", verdict.checks()).into());
        }
        println!(
            "{label:<28} {:<9} {:>8.2} s {:>8} ms {:>8} kB {peak:>12}",
            if proof.is_some() { "proved" } else { "replayed" },
            made.as_secs_f64(),
            verified.as_millis(),
            file.len() / 1_000
        );
        Ok(())
    }
}

/// The most that this process has held so far, where the system tells.
fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kib: Option<u64> = line.and_then(|line| line.split_whitespace().next()?.parse().ok());
    kib.map_or_else(|| "unknown".to_owned(), |kib| format!("{} MB", kib * 1_024 / 1_000_000))
}

fn main() -> Result<()> {
    println!("{:<38} {:>10} {:>11} {:>11} {:>12}", "view", "make", "verify", "file", "peak so far");
    let cases = [
        ("8,000 events, 1 month", 8_000, 1, 8_000),
        ("8,000 events, 12 months", 8_000, 12, 8_000),
        ("40,000 events, 69 months", 40_000, 69, 8_000),
        ("100,000 events, 1 month", 100_000, 1, 100_000),
    ];
    for (label, events, months, capacity) in cases {
        let company = Company::new(Registry::linked()?, events, months, capacity)?;
        company.close()?;
        company.measure(label, POLICY, Some("zk"))?;
        company.measure(label, "auditor", None)?;
    }

    let events: u32 = 50_000;
    let linked = Registry::linked()?;
    let others =
        Registry::new(linked.adapters().iter().copied().filter(|adapter| adapter.name != "zk"))?;
    let companies =
        [Company::new(linked, events, 1, events)?, Company::new(others, events, 1, events)?];
    let mut best = [Duration::MAX; 2];
    for _ in 0..5 {
        for (best, company) in best.iter_mut().zip(&companies) {
            *best = company.time_close()?.min(*best);
        }
    }
    let [with, without] = best.map(|took| took.as_secs_f64() * 1e6 / f64::from(events));
    println!(
        "\nA close takes {with:.2} us an event with the slot and {without:.2} us without: it adds {:.2} us.",
        with - without
    );
    Ok(())
}
