//! The pages that need PostgreSQL, transparency logs or common tools.

use std::fs;

use tpl_testenv::{HttpFront, Litewitness, Postgres, SigsumLog, free_port};

use super::{CLOSE, OPEN, Reader};

#[test]
#[ignore = "interop: needs PostgreSQL and curl"]
fn operating() {
    let (mut reader, database) = (Reader::of("operating.md"), Postgres::start());
    let address = format!("127.0.0.1:{}", free_port());
    reader.types("http://127.0.0.1:8470", format!("http://{address}")).follow_through("token add");
    reader.tpl.write("treasury/service.toml", format!("listen = '{address}'"));
    let _service = reader.start_server(&address);
    assert!(reader.follow_through("curl").contains(r#""appended":1"#));

    let url = database.database("treasury");
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    database.enable_tls(&made.cert.pem(), &made.signing_key.serialize_pem());
    reader.tpl.write("db.pem", made.cert.pem());
    let certificate = reader.tpl.path("db.pem").display().to_string();
    reader
        .types("postgres://tpl@db.example.com/treasury", url)
        .types("/etc/tpl/db.pem", certificate);
    reader.prepare("TPL_DIR=shared").follow_through("--database");

    reader.prepare("unset TPL_DIR").follow();
    assert_eq!(reader.tpl.ok("balance --dir new")["total_sat"], 10_000_000_000_i64);
}

#[test]
#[ignore = "interop: needs litewitness, and the Sigsum log and tools"]
fn transparency_logs() {
    let mut reader = Reader::of("transparency-logs.md");
    reader.prepare(OPEN).prepare(CLOSE).prepare("tpl view public --out public.json");
    let folder = reader.tpl.path("treasury/anchors/tlog");
    let web = HttpFront::start(move |path, _| {
        fs::read(folder.join(&path[1..])).map_or((404, Vec::new()), |file| (200, file))
    });
    reader.types("https://example.com/tlog", web.url());
    assert!(reader.follow_through("tlog.source").contains("has no newer entry"));

    let witness = Litewitness::start("a.example");
    reader.tpl.write("witnesses.policy", format!("{}quorum a.example\n", witness.policy_line()));
    let added = reader.follow_through("--name witnessed");
    let fact = |name: &str| added.lines().find_map(|line| line.trim().strip_prefix(name)).unwrap();
    reader.types("ORIGIN", fact("origin: ")).types("VERIFIER_KEY", fact("verifier key: "));
    reader.types("litewitness.db", witness.database().display());

    let log = SigsumLog::start();
    fs::copy(log.policy_file(), reader.tpl.path("sigsum.policy")).unwrap();
    // With a token, the log would ask the DNS about that domain.
    reader.types("token_domain=example.com", "wait=60").follow();
    let anchors = reader.tpl.ok("status")["anchors"].take();
    for anchor in anchors.as_array().unwrap() {
        let newest = anchor["publications"].as_array().unwrap().last().unwrap();
        assert_eq!(
            (&newest["checkpoint"], &newest["finality"]),
            (&2.into(), &"final".into()),
            "{anchor}"
        );
    }
}

#[test]
#[ignore = "interop: needs openssl, jq, and the programs of `examples`"]
fn adapters() {
    let mut reader = Reader::of("adapters.md");
    reader.prepare("mkdir -p .local/share/bash-completion/completions");
    assert!(reader.follow().contains("VERIFIED"));
    assert!(reader.tpl.path(".local/share/man/man1/tpl-init.1").is_file());
}
