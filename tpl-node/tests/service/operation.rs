//! Settings, limits, TLS and stopping.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::Value;
use tpl_testenv::wait_until;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use crate::company::{empty, purchase, token};
use crate::server::{BRISK, Client, Server};

/// Starts a post of `length` bytes, and sends none of them.
fn begin_post(server: &Server, token: &str, length: usize) -> TcpStream {
    let mut stream = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
    let head = format!(
        "POST /v1/events HTTP/1.1\r\nhost: tpl\r\nauthorization: Bearer {token}\r\nexpect: 100-continue\r\nconnection: close\r\ncontent-length: {length}\r\n\r\n"
    );
    stream.write_all(head.as_bytes()).unwrap();
    stream
}

fn rest(mut stream: TcpStream) -> String {
    let mut reply = String::new();
    stream.read_to_string(&mut reply).unwrap();
    reply
}

#[test]
fn a_mistake_in_the_settings_stops_the_start() {
    let tpl = empty("--snapshot-days 10");
    for (config, cause) in [
        ("\n[limits]\nbody_byte = 5", "line 3: unknown field `body_byte`"),
        ("limits.request_seconds = 0", "from 1 up"),
        ("limits.connections = '5'", "without quotes"),
        ("limits.body_bytes = 1000000000", "at most"),
        ("tls_key = 'key.pem'", "give both"),
        ("tls_key = 'key.pem'\ntls_certificate = 'none.pem'", "none.pem"),
        ("schedule.close = 'month'", "promises a close every 10 days"),
        ("[[publish]]\npolicy = 'publik'", "unknown policy"),
        ("[[publish]]\npolicy = 'public'\nproof = 'magic'", "magic"),
        ("settings.tlog.sorce = 'x'", "no setting"),
    ] {
        tpl.write("bad.toml", config);
        tpl.run("serve --listen 127.0.0.1:0 --config bad.toml").assert(2, &[cause]);
    }
    tpl.run("serve --listen 0.0.0.0:0").assert(2, &["in the clear"]);
}

#[test]
fn size_time_and_rate_are_limited() {
    let tpl = empty("");
    let limits = "[limits]\nbody_bytes = 500\nrequest_seconds = 3\ntoken_requests_per_second = 2\nanonymous_requests_per_second = 1";
    let (server, writer, admin) =
        (Server::start(&tpl, limits), token(&tpl, "writer"), token(&tpl, "admin"));
    server.get(&admin, "/v1/events?limit=1001").assert(400, &["from 1 to 1000"]);
    assert!(rest(begin_post(&server, &writer, 501)).contains("limit of 500 bytes"));
    assert!(rest(begin_post(&server, &writer, 500)).contains("limit of 3 seconds"));
    for (token, path) in
        [("", "/v1/identity"), ("tpl_guess", "/v1/status"), (&writer, "/v1/openapi.json")]
    {
        let refusal = (0..200).map(|_| server.get(token, path)).find(|reply| reply.status == 429);
        assert_eq!(refusal.unwrap().header("retry-after"), "1");
    }
    server.get("", "/v1/health").assert(200, &[]);
    server.get(&admin, "/v1/events?domian=kobe").assert(400, &["unknown parameter"]);
    server.get(&admin, "/v2/events").assert(404, &["openapi.json"]);
    server.try_as(&admin, "PUT", "/v1/events", "").unwrap().assert(405, &["another method"]);
}

#[test]
fn it_serves_over_tls() {
    let (tpl, made) =
        (empty(""), rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap());
    tpl.write("treasury/certificate.pem", made.cert.pem());
    tpl.write("treasury/key.pem", made.signing_key.serialize_pem());
    let server = Server::start(&tpl, "tls_certificate = 'certificate.pem'\ntls_key = 'key.pem'");
    let roots =
        RootCerts::new_with_certs(&[Certificate::from_pem(made.cert.pem().as_bytes()).unwrap()]);
    #[allow(deprecated, reason = "it is the only provider that is linked")]
    let provider = rustls::crypto::ring::default_provider();
    let tls =
        TlsConfig::builder().unversioned_rustls_crypto_provider(provider.into()).root_certs(roots);
    let agent = ureq::Agent::config_builder().proxy(None).tls_config(tls.build());
    let client = Client { url: server.url.clone(), agent: agent.build().into() };
    assert!(client.url.starts_with("https://"));
    client.post(&token(&tpl, "writer"), &purchase("a", 1)).assert(200, &[]);
}

#[test]
fn a_post_under_way_is_answered_before_the_service_stops() {
    let tpl = empty("");
    let (mut server, event) = (Server::start(&tpl, BRISK), purchase("last", 5).to_string());
    let mut stream = begin_post(&server, &token(&tpl, "writer"), event.len());
    stream.read_exact(&mut [0; b"HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    server.ask_to_stop();
    wait_until("no connection is taken", || {
        TcpStream::connect(stream.peer_addr().unwrap()).is_err()
    });
    stream.write_all(event.as_bytes()).unwrap();
    assert!(rest(stream).starts_with("HTTP/1.1 200"));
    assert!(server.ends_well());
    let log: Vec<Value> =
        server.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(log.last().unwrap()["event"], "stopped");
    assert_eq!(tpl.ok("balance")["total_sat"], 5);
}
