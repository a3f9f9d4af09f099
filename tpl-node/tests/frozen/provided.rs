//! A ledger in PostgreSQL, and the folder of its outside provider.

use std::process::Stdio;

use tpl_testenv::{Daemon, Postgres, free_port};

use crate::{assert_verifies, thaw};

#[test]
#[ignore = "interop: needs PostgreSQL"]
fn the_database_and_the_providers_journal_open_and_go_on() {
    let (tpl, server) = (thaw("provided"), Postgres::start());
    tpl.write("treasury/database-url", server.database("treasury"));
    server.sql("treasury", &tpl.read("dump.sql"));
    assert_eq!(tpl.ok("audit")["events"], 2);

    let address = format!("127.0.0.1:{}", free_port());
    let mut serve = tpl.command(&["provider", "serve", "--dir", "provider", "--listen", &address]);
    let _provider = Daemon::listening(serve.stderr(Stdio::null()), &address);
    // The provider goes on only from the receipt at which its journal stands.
    for line in [
        &format!(
            "provider enrol --dir provider --identity identity.json --name Receipts --url http://{address} --out offer.json"
        ),
        "key accept offer.json",
        "append --time 2025-02-20 --from external --to cold --amount 4",
        "close --through 2025-02-28",
        "anchor",
        "view auditor --out view.json",
    ] {
        tpl.ok(line);
    }
    assert_verifies(&tpl, "view.json", "replayed", 700_000_000, &["replay"]);
}
