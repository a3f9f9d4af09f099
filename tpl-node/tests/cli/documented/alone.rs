//! The pages that need no program but `tpl`.

use tpl_testenv::free_port;

use super::{CLOSE, OPEN, Reader, blocks};

#[test]
fn getting_started() {
    assert!(Reader::of("getting-started.md").follow().contains("VERIFIED"));
}

#[test]
fn importing() {
    const KRAKEN: &str = "txid,refid,time,type,subtype,aclass,asset,amount,fee,balance\n\
        L1,R1,2025-01-05 10:00:00,trade,,currency,XXBT,2,0,2\n";
    let mut reader = Reader::of("importing.md");
    reader.prepare(OPEN).prepare("tpl domain add kraken --kind exchange");
    let (electrum, sparrow) = ("ab".repeat(32), "cd".repeat(32));
    for (file, content) in [
        (
            "electrum.csv",
            format!(
                "transaction_hash,label,confirmations,value,fiat_value,fee,fiat_fee,timestamp\n{electrum},,6,0.5,,,,2025-01-03 09:00:00\n"
            ),
        ),
        (
            "sparrow.csv",
            format!(
                "Date (UTC),Label,Value,Balance,Fee,Txid\n2025-01-06 12:00:00,,100000000,900100000000,,{sparrow}\n"
            ),
        ),
        ("kraken.csv", KRAKEN.to_owned()),
        ("buys.csv", "Reported,BTC Acquisitions,BTC Holding\n2025-02-03,10,9011\n".to_owned()),
        ("more-buys.csv", "Reported,BTC Acquisitions,BTC Holding\n2025-03-03,5,9016\n".to_owned()),
    ] {
        reader.tpl.write(file, content);
    }
    reader.follow_through("--mapping buys.toml");
    let withdrawal = "L2,R2,2025-01-06 11:00:00,withdrawal,,currency,XXBT,-1,0,1\n";
    reader.tpl.write("kraken.csv", [KRAKEN, withdrawal].concat());
    assert!(reader.follow_through("--dry-run").contains("Perhaps a transfer"));
    assert!(reader.follow().contains("Confirmed as a transfer"));

    reader.tpl.write("native.csv", &blocks("importing.md", "csv")[0]);
    reader.tpl.write("river.toml", &blocks("importing.md", "toml")[0]);
    reader.tpl.write(
        "river.csv",
        "Date,Sent Amount,Sent Currency,Received Amount,Received Currency,Fee Amount,Fee Currency\n\
         2025-03-10 09:00:00,900,USD,0.01,BTC,9,USD\n",
    );
    reader
        .prepare("tpl import native.csv && tpl import river.csv --domain hot --mapping river.toml");
    assert_eq!(reader.tpl.ok("balance")["total_sat"], 901_750_999_500_i64);
}

#[test]
fn policies() {
    let mut reader = Reader::of("policies.md");
    for company in ["a", "b"] {
        reader.prepare(&format!("TPL_DIR={company}")).prepare(OPEN).prepare(CLOSE);
        reader.prepare(&format!(
            "tpl view public --out {company}.json && cp identity.json {company}-id.json"
        ));
    }
    assert!(reader.follow().contains("CONSISTENT"));
}

#[test]
fn publishing() {
    let mut reader = Reader::of("publishing.md");
    let told = reader.prepare(OPEN).prepare(CLOSE).follow();
    assert!(told.contains("Wrote the site") && told.contains("SHA-256"), "{told}");
}

#[test]
fn reports() {
    let mut reader = Reader::of("reports.md");
    reader.prepare(OPEN).prepare(CLOSE);
    reader.prepare("tpl view board --out board.json && tpl view auditor --out auditor.json");
    assert!(reader.follow().contains("Wrote q1.xlsx"));
}

#[test]
fn zero_knowledge() {
    let mut reader = Reader::of("zero-knowledge.md");
    assert!(reader.prepare(OPEN).prepare(CLOSE).follow().contains("assurance proved"));
}

/// On a workload that a debug build gets through in seconds.
#[test]
fn compare() {
    let mut reader = Reader::of("compare.md");
    reader.tpl.write(
        "small.toml",
        "delay_days = 0\nexposure = true\n[proof]\nevents = 30\ndomains = 5\n",
    );
    reader.types("tpl compare", "tpl compare --runs 1 --events 24 --policy small.toml");
    reader.types("--chart", "--coins 2 --chart").types("--coins 2000", "--coins 2");
    assert!(reader.follow().contains("Wrote the chart"));
}

#[test]
fn parties() {
    let mut reader = Reader::of("parties.md");
    reader.prepare(OPEN).prepare(
        "tpl close --through 2025-01-31 && tpl anchor && tpl view public --out january.json
        cp -a treasury fork
        tpl close --through 2025-02-28 && tpl anchor && tpl view public --out february.json
        tpl view auditor --out auditor.json
        (TPL_DIR=fork; tpl close --through 2025-02-28 && tpl anchor && tpl view public --out forked.json)
        ! tpl monitor february.json forked.json --identity identity.json --dir other-monitor
        cp other-monitor/*/fork-2.json .",
    );
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    reader.tpl.write("chain.pem", made.cert.pem());
    reader.tpl.write("key.pem", made.signing_key.serialize_pem());
    let address = format!("127.0.0.1:{}", free_port());
    reader.types("https://receipts.example", format!("https://{address} --trust chain.pem"));
    reader.types("0.0.0.0:443", &address).follow_through("provider enrol");
    let _provider = reader.start_server(&address);
    assert!(reader.follow_through("cosign attach").contains("Audit LLP vouches"));
    assert!(reader.follow().contains("FORK"));
}

#[test]
fn backing() {
    let mut reader = Reader::of("backing.md");
    let day = (jiff::Timestamp::now() - jiff::SignedDuration::from_hours(24 * 40)).strftime("%F");
    reader.tpl.write("march.pdf", "%PDF");
    reader.prepare(
        "tpl init --name Example
        tpl domain add exchange --kind exchange
        tpl append --time 2025-01-02 --from external --to exchange --amount 7
        tpl identity --out identity.json",
    );
    let offer =
        reader.tpl.ok("cosign enrol --identity identity.json --name Audit --out offer.json");
    reader.prepare("tpl key accept offer.json && tpl identity --out identity.json");
    reader.types("PUBLIC_KEY", offer["key"].as_str().unwrap()).types("2025-03-31", day);
    assert!(reader.follow().contains("7.00000000 of the 7.00000000 BTC"));
}
