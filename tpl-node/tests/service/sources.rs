//! Sources of reserves on the schedule: a custodian's HTTPS server, and the operator's program.

use std::collections::BTreeMap;
use std::io::{BufRead as _, BufReader, Write as _};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};
use std::thread;

use rustls::pki_types::PrivateKeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use serde_json::Value;
use tpl_testenv::{Tpl, wait_until};

use crate::company::days_ago;
use crate::schedule::{DAILY, after_downtime, await_status};
use crate::server::{BRISK, Server};

const TOKEN: &str = "s3cret-token";

/// An HTTPS server with a certificate of its own, which serves files to whoever has the token.
struct Custodian {
    url: String,
    files: Arc<Mutex<BTreeMap<String, String>>>,
}

impl Custodian {
    /// Writes its certificate and its token into the ledger's folder.
    fn start(tpl: &Tpl) -> Self {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        tpl.write("treasury/custodian.pem", made.cert.pem());
        tpl.write("treasury/custodian.token", format!("{TOKEN}\n"));
        let key = PrivateKeyDer::Pkcs8(made.signing_key.serialize_der().into());
        #[allow(deprecated, reason = "the node's own client has this provider too")]
        let provider = rustls::crypto::ring::default_provider().into();
        let config =
            ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
        let config = config.unwrap().with_no_client_auth();
        let config = Arc::new(config.with_single_cert(vec![made.cert.der().clone()], key).unwrap());
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("https://{}/{{domain}}/{{day}}.json", listener.local_addr().unwrap());
        let custodian = Self { url, files: Arc::default() };
        let files = Arc::clone(&custodian.files);
        thread::spawn(move || {
            for socket in listener.incoming().flatten() {
                let connection = ServerConnection::new(Arc::clone(&config)).unwrap();
                let mut stream = StreamOwned::new(connection, socket);
                let lines = BufReader::new(&mut stream).lines().map_while(Result::ok);
                let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
                let Some(path) = head.first().and_then(|line| line.split(' ').nth(1)) else {
                    continue;
                };
                let is_known = head.iter().any(|line| line.ends_with(&format!(": Bearer {TOKEN}")));
                let (status, body) = match files.lock().unwrap().get(path) {
                    _ if !is_known => (401, String::new()),
                    Some(file) => (200, file.clone()),
                    None => (404, String::new()),
                };
                let length = body.len();
                let head =
                    format!("HTTP/1.1 {status} -\r\nContent-Length: {length}\r\nConnection: close");
                _ = write!(stream, "{head}\r\n\r\n{body}").and_then(|()| stream.flush());
            }
        });
        custodian
    }

    fn publish(&self, day: &str, file: String) {
        self.files.lock().unwrap().insert(format!("/zermatt/{day}.json"), file);
    }
}

/// A ledger whose domain `zermatt` is with a custodian, and was last closed two days ago.
fn client(init_flags: &str) -> (Tpl, String) {
    let (tpl, admin) = after_downtime(init_flags);
    tpl.ok(&format!("close --through {}", days_ago(2)));
    tpl.ok("identity --out identity.json");
    tpl.ok("reserves keygen --identity identity.json --out stranger.key");
    let key = tpl.ok("reserves keygen --identity identity.json --out custodian.key")["key"].clone();
    tpl.ok(&format!("reserves set zermatt --adapter statement --key {}", key.as_str().unwrap()));
    (tpl, admin)
}

fn statement(tpl: &Tpl, key: &str, domain: &str, time: &str) -> String {
    statement_of(tpl, [key, domain, time, "10"])
}

fn statement_of(tpl: &Tpl, [key, domain, time, btc]: [&str; 4]) -> String {
    tpl.write("items.csv", format!("label,amount_btc\naccount,{btc}\n"));
    tpl.ok(&format!(
        "reserves sign-statement items.csv --identity identity.json --key {key}.key \
         --domain {domain} --time {time} --out statement.json"
    ));
    tpl.read("statement.json")
}

fn config(settings: &str) -> String {
    format!(
        "{BRISK}{DAILY}[[schedule.source]]\nadapter = 'statement'\ndomains = ['zermatt']\n\
         settings = {{ {settings} }}\n"
    )
}

fn full_config(custodian: &Custodian) -> String {
    let url = &custodian.url;
    config(&format!("url = '{url}', token_file = 'custodian.token', certificate = 'custodian.pem'"))
}

/// Starts the service, and returns why its first attempt to close has failed.
fn first_failure(tpl: &Tpl, config: &str) -> String {
    let server = Server::start(tpl, config);
    wait_until("the close fails", || server.log().contains("task failed"));
    assert_eq!(tpl.ok("reserves status")["attestations"], Value::Array(Vec::new()));
    server.log()
}

fn the_statement_is_fetched_once_it_is_there(init_flags: &str) {
    let (tpl, admin) = client(init_flags);
    let (custodian, day) = (Custodian::start(&tpl), days_ago(1));
    let server = Server::start(&tpl, &full_config(&custodian));
    let status =
        await_status(&server, &admin, "/schedule/tasks/close/failure/attempts", || 2.into());
    assert_eq!(status["checkpoints"], 2);
    let cause = ["the source statement of zermatt", "zermatt: the server answered HTTP 404"];
    server.get(&admin, "/v1/status").assert(200, &cause);

    // A figure that differs from the books is logged once, and replaced when the custodian corrects it.
    custodian.publish(&day, statement_of(&tpl, ["custodian", "zermatt", &day, "9"]));
    wait_until("the difference is shown", || {
        server
            .get(&admin, "/v1/status")
            .text
            .contains("has 9.00000000 BTC, and the books 10.00000000")
    });
    drop(server);
    let before = tpl.ok("audit")["records"].clone();
    let server = Server::start(&tpl, &full_config(&custodian));
    wait_until("it is fetched again", || server.log().contains("has 9.00000000 BTC"));
    assert_eq!(tpl.ok("audit")["records"], before);

    custodian.publish(&day, statement(&tpl, "custodian", "zermatt", &day));
    await_status(&server, &admin, "/checkpoints", || 3.into());
    assert_eq!(tpl.ok("reserves status")["last_close"]["coverage"]["stated_sat"], 10_0000_0000);
    // Today's statement is not asked for before today is over.
    await_status(&server, &admin, "/schedule/tasks/close/failure", || Value::Null);
    assert!(!server.log().contains(TOKEN));
}

#[test]
fn a_statement_is_fetched_over_https_and_the_close_waits_for_it() {
    the_statement_is_fetched_once_it_is_there("");
}

#[test]
#[cfg(feature = "postgres")]
#[ignore = "interop: needs PostgreSQL"]
fn a_source_logs_into_postgres() {
    let database = tpl_testenv::Postgres::start();
    the_statement_is_fetched_once_it_is_there(&format!(
        "--database {}",
        database.database("treasury")
    ));
}

#[test]
fn what_is_not_the_custodians_statement_for_the_period_is_not_logged() {
    let (tpl, _) = client("");
    let (custodian, day) = (Custodian::start(&tpl), days_ago(1));
    let honest = statement(&tpl, "custodian", "zermatt", &day);
    for (file, cause) in [
        ("<html>".to_owned(), "is not a signed statement"),
        (honest.replace("1000000000", "1000000001"), "changed after it was signed"),
        (statement(&tpl, "stranger", "zermatt", &day), "not signed by the key"),
        (statement(&tpl, "custodian", "kobe", &day), "the statement is for the domain"),
        (statement(&tpl, "custodian", "zermatt", &days_ago(2)), "closed"),
        (
            statement(&tpl, "custodian", "zermatt", &format!("{}T00:00:00Z", days_ago(0))),
            "after the period's end",
        ),
    ] {
        custodian.publish(&day, file);
        let log = first_failure(&tpl, &full_config(&custodian));
        assert!(log.contains(cause), "{cause}: {log}");
    }
    custodian.publish(&day, honest);
    let url = &custodian.url;
    for (settings, cause) in [
        (format!("url = '{url}', token_file = 'custodian.token'"), "certificate"),
        (format!("url = '{url}', certificate = 'custodian.pem'"), "HTTP 401"),
    ] {
        let log = first_failure(&tpl, &config(&settings));
        assert!(log.contains(cause), "{cause}: {log}");
    }
}

#[test]
fn an_exception_lets_the_period_close_without_the_statement() {
    let (tpl, admin) = client("");
    let custodian = Custodian::start(&tpl);
    tpl.ok(&format!("reserves except zermatt --day {} --reason Down", days_ago(1)));
    await_status(&Server::start(&tpl, &full_config(&custodian)), &admin, "/checkpoints", || {
        3.into()
    });
}

#[test]
fn a_source_that_cannot_work_stops_the_service_from_starting() {
    let (tpl, _) = client("");
    let good = config("url = 'https://127.0.0.1/a'");
    let entry = &good[good.find("[[").unwrap()..];
    for (config, cause) in [
        (config(""), "needs the setting url"),
        (config("url = 'http://custodian.invalid/a'"), "takes https://"),
        (config("url = 'https://{domain}.invalid/a'"), "takes https://"),
        (config("url = 'https://127.0.0.1', token = 'a'"), "no setting \"token\""),
        (config("url = 'https://127.0.0.1', token_file = 'gone'"), "gone"),
        (good.replace("'zermatt'", "'kobe'"), "has no rule"),
        (good.replace("'zermatt'", ""), "is given no domain"),
        (good.replace("'statement'", "'merkle'"), "cannot use the source merkle"),
        (format!("{good}{entry}"), "has two sources"),
    ] {
        tpl.write("treasury/service.toml", config);
        tpl.run("serve --listen 127.0.0.1:0").assert(2, &[cause]);
    }
    tpl.ok("reserves set zermatt --adapter merkle");
    tpl.write("treasury/service.toml", good.replace("'statement'", "'merkle'"));
    tpl.run("serve --listen 127.0.0.1:0").assert(2, &["has no such source"]);
}

#[test]
fn a_program_that_overruns_its_time_is_killed() {
    let (tpl, _) = client("");
    tpl.write("gather", "echo $$ > pid; exec sleep 600");
    let config =
        format!("{BRISK}{DAILY}schedule.gather = ['sh', 'gather']\nschedule.gather_seconds = 1");
    let mut server = Server::start(&tpl, &config);
    wait_until("it is started", || tpl.path("pid").exists() && tpl.read("pid").ends_with('\n'));
    let pid = tpl.read("pid");
    wait_until("it is stopped", || server.log().contains("sh was stopped after"));
    let mut probe = std::process::Command::new("sh");
    probe.args(["-c", "kill -0 $0 2>/dev/null", pid.trim()]);
    wait_until("it is gone", || !probe.status().unwrap().success());
    server.ask_to_stop();
    assert!(server.ends_well());
}
