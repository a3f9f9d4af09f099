//! The `tpl` command on the paper's larger deployment, 365,000 events a year, each step beside its floor.
//!
//! `cargo xtask bench ledger` runs one year and then ten. Numbers after the name choose other spans.

mod command;
mod floors;
mod workload;

use std::fs;
use std::io::Cursor;
use std::time::Instant;

use tpl_core::{Identity, Registry, Settings, Timestamp, Verifier};
// It links the adapters.
use tpl_node as _;
use tpl_testenv::Tpl;

use self::command::{Cost, measure};
use self::floors::Floors;
use self::workload::{DOMAINS, EVENTS_A_YEAR, LAST_DAY};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// How often a quick step is repeated. The median counts.
const REPEATS: usize = 11;

fn main() -> Outcome {
    let asked: Vec<u32> = std::env::args().filter_map(|word| word.parse().ok()).collect();
    for years in if asked.is_empty() { vec![1, 10] } else { asked } {
        let events = years * EVENTS_A_YEAR;
        let floors = Floors::measure(events)?;
        println!("{events} events on {} threads. {floors}", rayon::current_num_threads());
        let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
        workload::write(&tpl.path("events.csv"), events)?;
        let run = Run { tpl, events, floors };
        run.import("hash-chain-batched", floors.insert_us, "33%")?;
        fs::remove_dir_all(run.tpl.path("treasury"))?;
        run.import("hash-chain", floors.sign_us, "75%")?;
        run.close_and_audit()?;
        run.quick_commands()?;
        run.views_of_the_last_year(years)?;
    }
    Ok(())
}

struct Run {
    tpl: Tpl,
    events: u32,
    floors: Floors,
}

impl Run {
    fn import(&self, pot: &str, floor_us: f64, target: &str) -> Outcome {
        self.tpl.ok(&format!("init --name Example --pot {pot}"));
        for (name, kind) in DOMAINS {
            self.tpl.ok(&format!("domain add {name} --kind {kind}"));
        }
        let cost = measure(&self.tpl, "import events.csv")?;
        assert_eq!(self.tpl.ok("status")["events"], self.events);
        let share = 100.0 * floor_us / cost.each_us(self.events);
        self.print(
            &format!("import, {pot}"),
            cost,
            &format!("{share:.0}% of the floor's rate (target: {target})"),
        );
        Ok(())
    }

    fn close_and_audit(&self) -> Outcome {
        let close = format!("close --through {LAST_DAY} --every month");
        self.print("close every month", measure(&self.tpl, &close)?, "");
        self.replay("audit", "audit", self.events)?;
        let bytes = fs::metadata(self.tpl.path("treasury/ledger.sqlite"))?.len();
        println!("  disk: {} bytes an event (target: 500)", bytes / u64::from(self.events));
        Ok(())
    }

    fn replay(&self, name: &str, line: &str, events: u32) -> Outcome {
        let cost = measure(&self.tpl, line)?;
        let times = self.floors.verify_us / cost.each_us(events);
        self.print(name, cost, &format!("{times:.1} times the floor's rate (target: 3)"));
        Ok(())
    }

    fn quick_commands(&self) -> Outcome {
        let append = "append --time 2026-01-01T12:00:00Z --from external --to cold --amount 1";
        for name in ["append", "balance", "status"] {
            let median_ms = median_ms(|round| {
                let line = if name == "append" {
                    format!("{append} --id new-{round}")
                } else {
                    name.into()
                };
                self.tpl.ok(&line);
            });
            println!("  {name}: {median_ms:.1} ms (target: 50)");
        }
        Ok(())
    }

    fn views_of_the_last_year(&self, years: u32) -> Outcome {
        self.tpl.ok("anchor");
        self.tpl.write("identity.json", self.tpl.ok("identity").to_string());
        self.tpl.ok("view public --from 2025-01-01 --out public.json");
        let (view, registry) = (self.tpl.read("public.json"), Registry::linked()?);
        let identity = Identity::from_json(&self.tpl.read("identity.json"))?;
        let (settings, now) =
            (Settings::default(), Timestamp::from_unix(jiff::Timestamp::now().as_second())?);
        let verifier = Verifier::new(&registry, Some(&identity), &settings, now);
        let alone_ms =
            median_ms(|_| assert!(verifier.verify(Cursor::new(&view)).verified().is_some()));
        let whole_ms =
            median_ms(|_| _ = self.tpl.ok("verify public.json --identity identity.json"));
        println!(
            "  public view of a year: {:.1} kB (target: 50), verified in {alone_ms:.1} ms, or {whole_ms:.1} ms as a command (target: 20)",
            view.len() as f64 / 1000.0
        );
        if years == 1 {
            self.print(
                "make the auditor's view",
                measure(&self.tpl, "view auditor --out auditor.json")?,
                "",
            );
            self.replay("verify it", "verify auditor.json --identity identity.json", self.events)?;
        }
        Ok(())
    }

    fn print(&self, step: &str, cost: Cost, remark: &str) {
        let Cost { seconds, peak_mb } = cost;
        let each_us = cost.each_us(self.events);
        println!("  {step:28}{seconds:7.2} s {each_us:6.1} us an event {peak_mb:5} MB  {remark}");
    }
}

fn median_ms(mut work: impl FnMut(usize)) -> f64 {
    let mut times_ms = Vec::new();
    for round in 0..REPEATS {
        let start = Instant::now();
        work(round);
        times_ms.push(start.elapsed().as_secs_f64() * 1e3);
    }
    times_ms.sort_by(f64::total_cmp);
    times_ms[REPEATS / 2]
}
