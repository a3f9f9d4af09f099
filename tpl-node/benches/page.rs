//! The demo's site in Chromium: the time from navigation to its verdict, beside `tpl verify` on the
//! same view; and the size of what a reader loads. It needs `chromedriver` and `gzip`.

use std::error::Error;
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use tpl_testenv::{Browser, HttpFront, Tpl};

const RUNS: usize = 7;
/// Chromium goes on starting after it has answered, and a reader's browser is open already.
const SETTLING: Duration = Duration::from_secs(2);
/// Notes the time since navigation at which the verdict appears.
const STOPWATCH: &str = "window.took = new Promise(resolve => new MutationObserver(() => resolve(performance.now()))\
    .observe(document, { subtree: true, attributeFilter: ['data-verdict'] }))";

fn main() -> Result<(), Box<dyn Error>> {
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    tpl.ok("demo");
    let site = tpl.path("tpl-demo/site");
    let server = HttpFront::files(site.clone(), 0);

    let (mut page_ms, mut command_ms) = (Vec::new(), Vec::new());
    for _ in 0..RUNS {
        let start = Instant::now();
        let verdict =
            tpl.ok("verify tpl-demo/site/view.json --identity tpl-demo/site/identity.json");
        command_ms.push(start.elapsed().as_secs_f64() * 1e3);
        assert_eq!(verdict["assurance"], "proved");

        // A new profile, so that nothing is cached or compiled yet.
        let browser = Browser::start();
        browser.on_each_page(STOPWATCH);
        thread::sleep(SETTLING);
        browser.open(&format!("{}/", server.url()));
        page_ms.push(browser.evaluate("took").as_f64().ok_or("the page gave no time")?);
        assert_eq!(browser.verdict_of("#verdict"), "verified");
    }
    let [page, command] = [("navigation to verdict", page_ms), ("tpl verify", command_ms)].map(
        |(name, mut times)| {
            times.sort_by(f64::total_cmp);
            println!(
                "{name}: {:.0} ms ({:.0} to {:.0})",
                times[RUNS / 2],
                times[0],
                times[RUNS - 1]
            );
            times[RUNS / 2]
        },
    );
    println!("the page takes {:.1} times as long; its target is 1,000 ms", page / command);

    let gzipped = |name: &str| {
        Command::new("gzip")
            .arg("-9c")
            .arg(site.join(name))
            .output()
            .map(|output| output.stdout.len())
    };
    let (index, view) = (gzipped("index.html")?, gzipped("view.json")?);
    let [standard, full] = tpl_page::modules().each_ref().map(|module| module.content().len());
    println!(
        "gzipped: the page {index} bytes, the standard module {standard}, the full one {full}, the view {view}"
    );
    println!("the page with its module: {} bytes; the target is 1,500,000", index + standard);
    Ok(())
}
