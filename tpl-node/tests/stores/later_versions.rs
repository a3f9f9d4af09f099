//! What a later release has written is refused as that, and left as it is.

use std::fs;

use rusqlite::Connection;
use tpl_testenv::Tpl;

use crate::{APPEND, company};

const ENROL: &str = "--identity identity.json --name Party --out";

#[track_caller]
fn assert_refused(tpl: &Tpl, line: &str) {
    let outcome = tpl.run(line);
    assert!(
        outcome.code != 0 && outcome.stderr.contains("newer than this build"),
        "{line}: {outcome:?}"
    );
}

fn in_next_version(own: &[u8], format: &str) -> Vec<u8> {
    let name = format!("{format}/");
    let at = own.windows(name.len()).position(|part| part == name.as_bytes()).unwrap();
    let mut later = own.to_vec();
    later[at + name.len()] += 1;
    later
}

#[test]
fn a_file_of_a_later_version() {
    let tpl = company("");
    tpl.write("table.csv", "Day,Size\n2025-03-01T09:00:00Z,700\n");
    tpl.write("treasury/service.toml", "format = 'tpl-service/1'\nnew_key = 1\n");
    let provider = format!("provider enrol {ENROL} provider.json --url http://127.0.0.1:1");
    let (cosign, monitor) = (
        "cosign auditor.json --identity identity.json",
        "monitor auditor.json --identity identity.json",
    );
    for line in [
        "identity --out identity.json",
        "view auditor --out auditor.json",
        "export --out backup.tpl",
        "import table.csv --domain cold --map time=Day --map amount=Size --unit sat --save-mapping mapping.toml",
        &format!("cosign enrol {ENROL} offer.json"),
        &provider,
        cosign,
        monitor,
    ] {
        tpl.ok(line);
    }
    let (ledger, key) = (tpl.ok("status")["ledger"].take(), tpl.ok("key")["keys"][0]["key"].take());
    let (ledger, key) = (ledger.as_str().unwrap(), key.as_str().unwrap());
    for (file, format, line) in [
        (format!("treasury/keys/{key}.key"), "tpl-secret", APPEND),
        ("backup.tpl".to_owned(), "tpl-archive", "export --out backup.tpl"),
        ("treasury/service.toml".to_owned(), "tpl-service", "serve --listen 127.0.0.1:0"),
        (
            "mapping.toml".to_owned(),
            "tpl-mapping",
            "import table.csv --domain cold --mapping mapping.toml",
        ),
        ("offer.json".to_owned(), "tpl-offer", "key accept offer.json"),
        ("cosignature.json".to_owned(), "tpl-cosignature", "cosign attach cosignature.json"),
        (format!("cosigner/{ledger}/cosigned.json"), "tpl-cosigned", cosign),
        (format!("provider/{ledger}/enrolment.json"), "tpl-enrolment", &provider),
        (format!("monitor/{ledger}/seen.json"), "tpl-monitor", monitor),
    ] {
        let own = fs::read(tpl.path(&file)).unwrap();
        let later = in_next_version(&own, format);
        tpl.write(&file, &later);
        assert_refused(&tpl, line);
        assert_eq!(fs::read(tpl.path(&file)).unwrap(), later, "{file}");
        tpl.write(&file, own);
    }
}

#[test]
fn a_note_or_a_schema_of_a_later_version() {
    let tpl = company("");
    tpl.write(
        "export.csv",
        "Date (UTC),Label,Value,Balance,Fee,Txid\n2025-03-01 09:00:00,,150000,150000,,a1\n",
    );
    tpl.write("native.csv", "time,from,to,amount_sat\n2025-03-02,external,cold,5\n");
    let import = "import export.csv native.csv --domain cold";
    tpl.ok(import);
    tpl.ok("token add --role admin");
    let database = Connection::open(tpl.path("treasury/ledger.sqlite")).unwrap();
    for (prefix, format, line) in [
        ("note/token/", "tpl-token", "token list"),
        ("note/anchors/", "tpl-anchor", "anchor"),
        ("note/import-index/head", "tpl-import-index", import),
        ("note/import-reading/", "tpl-import-reading", import),
    ] {
        let find = || -> (String, Vec<u8>) {
            let sql = "SELECT key, value FROM documents WHERE key LIKE ?1 || '%'";
            database.query_row(sql, [prefix], |row| row.try_into()).unwrap()
        };
        let (key, own) = find();
        let put = |value: &[u8]| {
            database.execute("UPDATE documents SET value = ?2 WHERE key = ?1", (&key, value))
        };
        let later = in_next_version(&own, format);
        put(&later).unwrap();
        assert_refused(&tpl, line);
        assert_eq!(find().1, later);
        put(&own).unwrap();
    }
    let set_head = |version: u8| {
        let sql =
            "UPDATE documents SET value = CAST(?1 || substr(value, 2) AS BLOB) WHERE key = 'head'";
        assert_eq!(database.execute(sql, [[version]]), Ok(1));
    };
    set_head(2);
    assert_refused(&tpl, APPEND);
    set_head(0);
    tpl.run(APPEND).assert(1, &["it has no version"]);
    set_head(1);
    tpl.ok("audit");
    database.pragma_update(None, "user_version", 2).unwrap();
    drop(database);
    let later = fs::read(tpl.path("treasury/ledger.sqlite")).unwrap();
    assert_refused(&tpl, APPEND);
    assert!(fs::read(tpl.path("treasury/ledger.sqlite")).unwrap() == later);
}
