//! Single-event posts to `tpl serve` from 64 connections, on each store, beside the same ledger with
//! one commit for each event. The load comes from this process, and goes to 127.0.0.1.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use serde_json::Value;
use tpl_core::{Amount, DraftId, EventDraft, Registry};
use tpl_node::Node;
use tpl_testenv::{Postgres, Tpl, wait_until};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

const CONNECTIONS: usize = 64;
const ROUND: Duration = Duration::from_secs(4);
const BASELINE: Duration = Duration::from_secs(2);

fn main() -> Outcome {
    measure("SQLite", "", 10)?;
    let database = Postgres::start();
    measure("PostgreSQL", &format!("--database {}", database.database("bench")), 4)
}

fn measure(store: &str, init_flags: &str, rounds: usize) -> Outcome {
    let tpl = Tpl::new(env!("CARGO_BIN_EXE_tpl"));
    tpl.ok(&format!("init --name Example {init_flags}"));
    tpl.ok("domain add cold --kind self-custody");
    let (baseline_events, baseline_per_s) = one_commit_each(&tpl)?;
    let token = tpl.ok("token add --role writer")["token"].take();
    let mut command = tpl.command(&["serve", "--listen", "127.0.0.1:0"]);
    let mut server =
        command.stdout(Stdio::null()).stderr(fs::File::create(tpl.path("log"))?).spawn()?;
    println!(
        "{store}: {baseline_per_s:.0} events/s with one commit each, in process, without HTTP"
    );
    let posted = load(&tpl, &server, token.as_str().unwrap_or_default(), rounds, baseline_per_s);
    server.kill().and_then(|()| server.wait())?;
    assert_eq!(tpl.ok("status")["events"], baseline_events + posted?);
    Ok(())
}

fn one_commit_each(tpl: &Tpl) -> Outcome<(usize, f64)> {
    let node = Node::open(&tpl.path("treasury"), Registry::linked()?)?;
    let (start, mut events) = (Instant::now(), 0);
    while start.elapsed() < BASELINE {
        let id = DraftId::Given(format!("baseline-{events}").parse()?);
        let draft = EventDraft::new(
            id,
            "2025-06-01T12:00:00Z".parse()?,
            "external".parse()?,
            "cold".parse()?,
            Amount::from_sat(1)?,
        );
        node.write(|transaction| transaction.append(draft))?;
        events += 1;
    }
    Ok((events, events as f64 / start.elapsed().as_secs_f64()))
}

/// Prints each round and their sum, and returns the number of posts.
fn load(
    tpl: &Tpl,
    server: &Child,
    token: &str,
    rounds: usize,
    baseline_per_s: f64,
) -> Outcome<usize> {
    wait_until("the service listens", || tpl.read("log").contains('\n'));
    let ready: Value = serde_json::from_str(tpl.read("log").lines().next().unwrap_or_default())?;
    let address = ready["url"].as_str().unwrap_or_default().trim_start_matches("http://");
    let connections = (0..CONNECTIONS).map(|_| TcpStream::connect(address).map(BufReader::new));
    let mut connections: Vec<BufReader<TcpStream>> = connections.collect::<Result<_, _>>()?;
    let (mut all, mut all_time): (Vec<Duration>, Duration) = Default::default();
    for round in 1..=rounds {
        let start = Instant::now();
        let latencies: Vec<Vec<Duration>> = thread::scope(|scope| {
            let clients = connections.iter_mut().enumerate().map(|(client, connection)| {
                scope.spawn(move || {
                    post_until(connection, token, &format!("{round}-{client}"), start + ROUND)
                })
            });
            let clients: Vec<_> = clients.collect();
            clients
                .into_iter()
                .map(|client| client.join().map_err(|_| "a client panicked")?)
                .collect::<Outcome<_>>()
        })?;
        let (time, mut latencies): (Duration, Vec<Duration>) =
            (start.elapsed(), latencies.concat());
        println!(
            "  round {round:2}: {}, resident {}",
            describe(&mut latencies, time),
            resident(server)
        );
        all.extend(latencies);
        all_time += time;
    }
    let ratio = all.len() as f64 / all_time.as_secs_f64() / baseline_per_s;
    println!(
        "  all {} posts: {}, {ratio:.1} times the baseline",
        all.len(),
        describe(&mut all, all_time)
    );
    Ok(all.len())
}

fn post_until(
    connection: &mut BufReader<TcpStream>,
    token: &str,
    name: &str,
    end: Instant,
) -> Outcome<Vec<Duration>> {
    let (mut latencies, mut line): (Vec<Duration>, String) = Default::default();
    while Instant::now() < end {
        let event = format!(
            r#"{{"id":"{name}-{}","time":"2025-06-01T12:00:00Z","from":"external","to":"cold","amount_sat":125000,"memo":"Purchase"}}"#,
            latencies.len()
        );
        let request = format!(
            "POST /v1/events HTTP/1.1\r\nhost: tpl\r\nauthorization: Bearer {token}\r\ncontent-type: application/json\r\ncontent-length: {}\r\n\r\n{event}",
            event.len()
        );
        let start = Instant::now();
        connection.get_mut().write_all(request.as_bytes())?;
        line.clear();
        while !line.ends_with("\r\n\r\n") && connection.read_line(&mut line)? > 0 {}
        let length = line.lines().find_map(|header| header.strip_prefix("content-length: "));
        let length: usize = length
            .filter(|_| line.starts_with("HTTP/1.1 200"))
            .ok_or_else(|| line.clone())?
            .parse()?;
        connection.read_exact(&mut vec![0; length])?;
        latencies.push(start.elapsed());
    }
    Ok(latencies)
}

fn describe(latencies: &mut [Duration], time: Duration) -> String {
    latencies.sort_unstable();
    let [p50, p99] =
        [50, 99].map(|percent| latencies[latencies.len() * percent / 100].as_secs_f64() * 1e3);
    format!(
        "{:.0} posts/s, p50 {p50:.1} ms, p99 {p99:.1} ms",
        latencies.len() as f64 / time.as_secs_f64()
    )
}

/// The server's memory, where the system tells.
fn resident(server: &Child) -> String {
    let status = fs::read_to_string(format!("/proc/{}/status", server.id())).unwrap_or_default();
    status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))
        .unwrap_or("unknown")
        .trim()
        .to_owned()
}
