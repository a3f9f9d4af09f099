//! Nodes and databases that die under load.

use std::collections::BTreeMap;
use std::sync::RwLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tpl_testenv::{Tpl, wait_until};

use crate::company::{empty, purchase, token};
use crate::server::{BRISK, Client, Server};

const CLIENTS: usize = 32;
const KILLS: u64 = 20;
const MOST_POSTS_EACH: usize = 2000;
const PATIENCE: Duration = Duration::from_secs(180);

/// Clients that post each event until some node acknowledges it, and never after.
#[derive(Default)]
struct Load {
    /// None while the node is down.
    nodes: [RwLock<Option<Client>>; 2],
    acknowledged: [AtomicU64; 2],
    interrupted: AtomicU64,
    is_over: AtomicBool,
}

impl Load {
    fn start(&self, tpl: &Tpl, node: usize) -> Server {
        let server = Server::start_in(
            tpl,
            ["treasury", "second"][node],
            &format!("log_requests = false\n{BRISK}"),
        );
        *self.nodes[node].write().unwrap() = Some(Client::clone(&server));
        server
    }

    fn kill(&self, node: usize, server: Server) {
        *self.nodes[node].write().unwrap() = None;
        drop(server);
    }

    fn await_posts(&self, node: usize, posts: u64) {
        let target = self.acknowledged[node].load(Relaxed) + posts;
        wait_until("posts are acknowledged", || self.acknowledged[node].load(Relaxed) >= target);
    }

    /// What the ledger said of each of this client's events, by id.
    fn client(&self, client: usize, token: &str) -> BTreeMap<String, Value> {
        let (started, mut receipts) = (Instant::now(), BTreeMap::new());
        let mut turn = client;
        for number in (0..MOST_POSTS_EACH).take_while(|_| !self.is_over.load(Relaxed)) {
            let events =
                (0..=number % 2).map(|part| purchase(format!("{client}-{number}-{part}"), 1));
            let body = events.collect::<Value>().to_string();
            let answer = loop {
                assert!(started.elapsed() < PATIENCE, "the service did not come back");
                turn += 1;
                let node = self.nodes[turn % 2].read().unwrap().clone();
                match node.map(|node| node.try_as(token, "POST", "/v1/events", &body)) {
                    Some(Ok(reply)) if reply.status != 503 => break reply.json(),
                    Some(_) => drop(self.interrupted.fetch_add(1, Relaxed)),
                    None => {}
                }
                thread::sleep(Duration::from_millis(5));
            };
            self.acknowledged[turn % 2].fetch_add(1, Relaxed);
            assert!(
                answer["appended"] == 0 || answer["duplicates"] == 0,
                "half a post was logged: {answer}"
            );
            receipts.extend(answer["events"].as_array().unwrap().iter().map(entry));
        }
        receipts
    }
}

fn entry(event: &Value) -> (String, Value) {
    (event["id"].as_str().unwrap().to_owned(), json!([event["position"], event["receipt"]]))
}

/// Runs `mishaps` under load, and then holds the ledger against all that was acknowledged.
fn nothing_is_lost_or_doubled(tpl: &Tpl, mishaps: impl FnOnce(&Load) -> Server) {
    let (load, admin) = (Load::default(), token(tpl, "admin"));
    let (server, acknowledged): (Server, BTreeMap<String, Value>) = thread::scope(|scope| {
        let (load, admin) = (&load, &admin);
        let clients: Vec<_> =
            (0..CLIENTS).map(|client| scope.spawn(move || load.client(client, admin))).collect();
        let server = mishaps(load);
        load.is_over.store(true, Relaxed);
        (server, clients.into_iter().flat_map(|client| client.join().unwrap()).collect())
    });
    assert!(load.interrupted.load(Relaxed) >= KILLS, "the kills met no load");
    let logged = server.all(&admin, "/v1/events?limit=1000&", "events");
    assert_eq!(logged.len(), acknowledged.len());
    assert!(logged.iter().map(entry).collect::<BTreeMap<String, Value>>() == acknowledged);
    assert_eq!(tpl.ok("balance")["total_sat"], acknowledged.len());
    assert_eq!(tpl.ok("audit")["events"], acknowledged.len());
}

#[test]
fn twenty_kills_lose_no_acknowledged_event_and_double_no_retried_one() {
    let tpl = empty("");
    nothing_is_lost_or_doubled(&tpl, |load| {
        for kill in 0..KILLS {
            let server = load.start(&tpl, 0);
            load.await_posts(0, 40 + kill);
            if kill == KILLS / 2 {
                tpl.ok("export --out online.tpl");
            }
            load.kill(0, server);
        }
        load.start(&tpl, 0)
    });
    assert!(tpl.ok("restore online.tpl --dir backup")["events"].as_u64().unwrap() > 400);
}

/// A folder `second` with what nodes must share, and nothing else.
#[cfg(feature = "postgres")]
pub(crate) fn add_second_node(tpl: &Tpl) {
    std::fs::create_dir(tpl.path("second")).unwrap();
    tpl.copy("treasury/keys", "second");
    tpl.copy("treasury/database-url", "second");
    std::os::unix::fs::symlink(tpl.path("treasury/anchors"), tpl.path("second/anchors")).unwrap();
}

#[test]
#[cfg(feature = "postgres")]
#[ignore = "interop: needs PostgreSQL"]
fn the_same_holds_for_two_nodes_while_the_database_crashes() {
    let database = tpl_testenv::Postgres::start();
    let tpl = empty(&format!("--database {}", database.database("treasury")));
    add_second_node(&tpl);
    nothing_is_lost_or_doubled(&tpl, |load| {
        let survivor = load.start(&tpl, 1);
        for kill in 0..KILLS {
            let server = load.start(&tpl, 0);
            load.await_posts(0, 20 + kill);
            let is_database_too = kill % 7 == 3;
            if is_database_too {
                database.crash();
            }
            load.kill(0, server);
            if is_database_too {
                survivor.get("", "/v1/health").assert(503, &[]);
                database.resume();
            }
            load.await_posts(1, 10);
        }
        survivor
    });
}
