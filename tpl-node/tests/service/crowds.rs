//! Callers who are many, slow or guessing, and what the others still get.

use std::fs::File;
use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::thread;
use std::time::Duration;

use tpl_testenv::wait_until;

use crate::company::{empty, purchase, reader, served, token};
use crate::server::{BRISK, Server};

const HEALTH: &str = "GET /v1/health HTTP/1.1\r\nhost: tpl\r\n\r\n";

fn connect(server: &Server, sent: &str) -> TcpStream {
    let mut stream = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    // The service may have closed it already.
    let _ = stream.write_all(sent.as_bytes());
    stream
}

fn is_answered(stream: &mut TcpStream) -> bool {
    let mut start: [u8; 12] = [0; 12];
    stream.read_exact(&mut start).is_ok() && start == *b"HTTP/1.1 200"
}

/// All that comes until the service ends the connection. Panics if it does not.
fn until_closed(mut stream: TcpStream) -> String {
    let mut reply = Vec::new();
    if let Err(error) = stream.read_to_end(&mut reply) {
        assert_eq!(error.kind(), ErrorKind::ConnectionReset);
    }
    String::from_utf8_lossy(&reply).into_owned()
}

#[test]
fn a_connection_past_the_limit_is_closed_and_a_place_that_is_given_up_is_taken() {
    let tpl = empty("");
    let monitor = token(&tpl, "metrics");
    let server = Server::start(&tpl, "[limits]\nconnections = 2\nidle_seconds = 600");
    let mut open = vec![connect(&server, HEALTH), connect(&server, HEALTH)];
    assert!(open.iter_mut().all(is_answered));
    assert_eq!(until_closed(connect(&server, HEALTH)), "");

    open.pop();
    wait_until("the place is free", || {
        server.try_as(&monitor, "GET", "/metrics", "").is_ok_and(|reply| {
            assert!(
                !reply
                    .assert(200, &["tpl_connections_refused_total"])
                    .text
                    .contains("refused_total 0")
            );
            true
        })
    });
}

#[test]
fn a_connection_that_is_silent_slow_or_idle_is_closed() {
    let tpl = empty("");
    let server = Server::start(&tpl, "limits.idle_seconds = 1");
    let slow_second = format!("{HEALTH}GET /v1/hea");
    let http2 = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
    let streams =
        ["", "GET /v1/hea", http2, HEALTH, &slow_second].map(|sent| connect(&server, sent));

    // The limit is on the whole head, not on the pause between two of its bytes.
    let mut dripping = connect(&server, "GET /v1/health HTTP/1.1\r\nx: ");
    wait_until("the head has taken too long", || dripping.write_all(b"x").is_err());
    assert_eq!(
        streams.map(|stream| until_closed(stream).matches("200 OK").count()),
        [0, 0, 0, 1, 1]
    );
}

#[test]
fn a_caller_who_reads_no_reply_loses_its_place() {
    let tpl = empty("");
    let admin = token(&tpl, "admin");
    let server =
        Server::start(&tpl, &format!("{BRISK}limits.connections = 1\nlimits.idle_seconds = 1"));
    // More than the buffers of both ends hold.
    tpl.write("large.bin", vec![7; 12 << 20]);
    tpl.ok(
        "append --id a --time 2025-01-01 --from external --to kobe --amount 1 --attach large.bin",
    );
    let sha256 = tpl.ok("log a")["evidence"]["files"][0]["sha256"].take();
    let head = format!(
        "GET /v1/files/{} HTTP/1.1\r\nhost: tpl\r\nauthorization: Bearer {admin}\r\n\r\n",
        sha256.as_str().unwrap()
    );
    let mut stalled = connect(&server, &head);
    assert!(is_answered(&mut stalled));
    wait_until("the place is free", || is_answered(&mut connect(&server, HEALTH)));
    assert!(until_closed(stalled).len() < 12 << 20);
}

#[test]
fn guessed_tokens_cost_no_read_past_the_rate_and_shut_out_no_known_caller() {
    let tpl = empty("");
    let server = Server::start(&tpl, "limits.anonymous_requests_per_second = 1");
    let (reading, writing) = (token(&tpl, "admin"), token(&tpl, "writer"));
    let newcomers: Vec<String> = (0..5).map(|_| token(&tpl, "admin")).collect();
    server.get(&reading, "/v1/status").assert(200, &[]);
    server.post(&writing, &purchase("before", 1)).assert(200, &[]);

    let use_up_the_rate =
        || assert!((0..200).any(|_| server.get("tpl_guess", "/v1/status").status == 429));
    // Only a token that is not looked up can be refused although it is valid.
    assert!(newcomers.iter().any(|newcomer| {
        use_up_the_rate();
        server.get(newcomer, "/v1/status").status == 429
    }));
    use_up_the_rate();
    server.get(&reading, "/v1/status").assert(200, &[]);
    server.post(&writing, &purchase("after", 1)).assert(200, &[]);
}

#[test]
fn what_is_published_does_not_queue_behind_the_views_of_readers() {
    let (tpl, first) = served();
    let published = first.get("", "/v1/views/public").assert(200, &[]).text.clone();
    drop(first);
    let server = Server::start(
        &tpl,
        &format!("{BRISK}limits.view_seconds = 2\n[[publish]]\npolicy = 'public'"),
    );
    let auditor = reader(&tpl, "auditor");

    // Views wait for the anchor, and keep their places after their time has run out.
    let anchor = File::open(tpl.path("treasury/locks/anchor-tlog")).unwrap();
    anchor.lock().unwrap();
    thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| {
                _ = server.get(&auditor, "/v1/views/auditor").assert(503, &["2 seconds"])
            });
        }
    });
    assert_eq!(server.get("", "/v1/views/public").assert(200, &[]).text, published);
}
