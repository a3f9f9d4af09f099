use std::{fs, thread};

use tpl_core::{Progress, Registry, Store};
use tpl_node::{Node, PostgresStore, RestoreOptions};
use tpl_testenv::{Postgres, Tpl};

use crate::{APPEND, bring, company};

#[test]
#[ignore = "interop: needs PostgreSQL"]
fn a_ledger_moves_to_postgres_and_back_unchanged() {
    let (server, tpl) = (Postgres::start(), company(""));
    let url = server.database("treasury");
    tpl.ok("export --out first.tpl");
    bring(&tpl, "shared", &["keys", "anchors"]);
    tpl.ok(&format!("restore first.tpl --dir shared --database {url}"));
    tpl.run(&format!("restore first.tpl --dir again --database {url}"))
        .assert(2, &["holds a ledger already"]);
    tpl.run(&format!("init --name Other --dir other --database {url}"))
        .assert(2, &["holds a ledger already"]);
    tpl.ok("export --out second.tpl --dir shared");
    tpl.ok("restore second.tpl --dir back");
    tpl.ok("export --out third.tpl --dir back");
    assert!(fs::read(tpl.path("second.tpl")).unwrap() == fs::read(tpl.path("third.tpl")).unwrap());
    assert_eq!(tpl.ok("log --dir shared"), tpl.ok("log"));

    server.sql("treasury", "UPDATE tpl_flows SET net_sat = net_sat + 1");
    tpl.run("audit --dir shared").assert(1, &["cached balances do not follow"]);
    server.crash();
    tpl.run("balance --dir shared").assert(3, &["the database cannot be reached"]);
}

#[test]
#[ignore = "interop: needs PostgreSQL"]
fn nodes_that_anchor_at_once_log_each_anchor_once() {
    let server = Postgres::start();
    let tpl = company(&format!("--database {}", server.database("treasury")));
    bring(&tpl, "second", &["keys", "database-url"]);
    std::os::unix::fs::symlink(tpl.path("treasury/anchors"), tpl.path("second/anchors")).unwrap();
    tpl.ok(APPEND);
    tpl.ok("close --through 2025-03-31 --every month --dir second");
    thread::scope(|scope| {
        for line in ["anchor", "anchor --dir second"].repeat(3) {
            scope.spawn(|| tpl.ok(line));
        }
    });
    let log = tpl.run("log").stdout;
    assert_eq!(log.matches("final in tlog").count(), 3, "{log}");
    tpl.ok("view auditor --out view.json --dir second");
    tpl.write("identity.json", tpl.run("identity").stdout);
    assert_eq!(tpl.ok("verify view.json --identity identity.json")["total_sat"], 101_0000_0000_u64);
}

#[test]
#[ignore = "interop: needs PostgreSQL"]
fn a_change_that_the_database_gave_up_is_never_reported_as_committed() {
    let server = Postgres::start();
    let store = PostgresStore::create(&server.database("treasury")).unwrap();
    server.sql("treasury", "ALTER TABLE tpl_documents ADD CHECK (value <> 'refused')");
    let mut writer = store.write().unwrap();
    writer.put_document("first", b"taken").unwrap();
    writer.put_document("second", b"refused").unwrap_err();
    assert!(writer.commit().unwrap_err().to_string().contains("given up this change"));

    let (reader, mut writer) = (store.read().unwrap(), store.write().unwrap());
    drop(reader);
    writer.put_document("third", b"taken").unwrap();
    server.crash();
    server.resume();
    writer.commit().unwrap_err();
    assert_eq!(store.read().unwrap().document_keys("").unwrap(), [""; 0]);
}

#[test]
#[ignore = "interop: needs PostgreSQL"]
fn tls_checks_the_servers_certificate() {
    let (server, tpl) = (Postgres::start(), Tpl::new(env!("CARGO_BIN_EXE_tpl")));
    let url = server.database("treasury");
    let [ours, other] =
        [(); 2].map(|()| rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap());
    let open = |trusted: String| {
        tpl.write("root.pem", trusted);
        let url = format!("{url}?sslrootcert={}", tpl.path("root.pem").display());
        PostgresStore::create(&url).err().map(|error| error.to_string())
    };
    assert!(open(ours.cert.pem()).unwrap().contains("does not support TLS"));
    server.enable_tls(&ours.cert.pem(), &ours.signing_key.serialize_pem());
    assert!(open(other.cert.pem()).unwrap().contains("certificate"));
    assert_eq!(open(ours.cert.pem()), None);
}

/// Another node, which tries to write while the archive is audited.
struct Impatient<'a>(&'a Tpl);

impl Progress for Impatient<'_> {
    fn report(&self, done: u64, _: u64) {
        if done == 0 {
            self.0.run(&format!("{APPEND} --dir second")).assert(3, &["is being restored"]);
        }
    }
}

#[test]
#[ignore = "interop: needs PostgreSQL"]
fn no_node_writes_to_a_ledger_whose_restore_is_not_finished() {
    let (server, tpl) = (Postgres::start(), company(""));
    let (url, mut options) = (server.database("treasury"), RestoreOptions::default());
    tpl.ok("export --out backup.tpl");
    bring(&tpl, "second", &["keys", "anchors"]);
    tpl.write("second/database-url", &url);
    options.database = Some(url);
    let (folder, archive) = (tpl.path("first"), tpl.path("backup.tpl"));
    Node::restore(&folder, Registry::linked().unwrap(), &archive, &options, &Impatient(&tpl))
        .unwrap();
    tpl.ok(&format!("{APPEND} --dir second"));
}
