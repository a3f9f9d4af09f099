//! The published site and the stand-alone verifier, in Chromium.
#![cfg(all(unix, feature = "bitcoin", feature = "provisions", feature = "report", feature = "zk"))]

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use tpl_testenv::{Browser, Esplora, HttpFront};

use crate::*;

const ENTER: &str = "\u{e007}";
/// The port of the Sigsum log that the frozen identity names.
const SIGSUM_PORT: u16 = 38047;
/// Keeps the last file that the page has offered for download.
const KEEP_DOWNLOAD: &str = "{ const make = URL.createObjectURL; URL.createObjectURL = (blob) => make(window.offered = blob); }";

fn frozen(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/v1").join(name)
}

/// A machine with a site in `www/a/b`, a static server on `www`, and a browser.
struct Visit {
    tpl: Tpl,
    server: HttpFront,
    browser: Browser,
}

impl Visit {
    fn of(tpl: Tpl) -> Self {
        publish(&tpl);
        tpl.ok("publish public --out www/a/b --offline");
        let (server, browser) = (HttpFront::files(tpl.path("www"), 0), Browser::start());
        browser.on_each_page(KEEP_DOWNLOAD);
        Self { tpl, server, browser }
    }

    fn site_file(&self, name: &str) -> PathBuf {
        self.tpl.path("www/a/b").join(name)
    }

    /// Puts another view and identity on the site.
    fn serve(&self, view: &Path, identity: &Path) {
        fs::copy(view, self.site_file("view.json")).unwrap();
        fs::copy(identity, self.site_file("identity.json")).unwrap();
    }

    fn load_site(&self) -> &Self {
        self.browser.open(&format!("{}/a/b/", self.server.url()));
        self
    }

    fn load_file(&self, name: &str) -> &Self {
        self.browser.open(&format!("file://{}", self.tpl.path(name).display()));
        self
    }

    fn choose(&self, field: &str, file: &Path) -> &Self {
        self.browser.type_into(field, file.to_str().unwrap());
        self
    }

    /// Asserts the verdict and its `phrases`, that only a verified one has a figure, and that it fits a phone.
    #[track_caller]
    fn shows(&self, verdict: &str, phrases: &[&str]) {
        let (found, text) = (self.browser.verdict_of("#verdict"), self.browser.text());
        assert_eq!(found, verdict, "{text}");
        assert!(phrases.iter().all(|phrase| text.contains(phrase)), "{phrases:?}: {text}");
        let has_figure = self.browser.evaluate("document.querySelector('.amount, .plot') !== null");
        assert_eq!(has_figure, verdict == "verified", "{text}");
        self.browser.resize(360, 800);
        assert_eq!(
            self.browser.evaluate("document.documentElement.scrollWidth <= innerWidth"),
            true,
            "{text}"
        );
    }

    /// Runs the command that the page shows, beside the site's files, and asserts that the two agree.
    #[track_caller]
    fn agrees_with_its_command(&self) -> String {
        let verdict = self.browser.verdict_of("#verdict");
        let line = self.browser.evaluate("document.querySelector('#command pre').textContent");
        let words: Vec<_> = line.as_str().unwrap().split(' ').skip(1).chain(["--json"]).collect();
        let output = self.tpl.command(&words).current_dir(self.site_file("")).output().unwrap();
        let offered = self.browser.evaluate("offered.text()");
        let [page, command] = [offered.as_str().unwrap().as_bytes(), &output.stdout].map(|file| {
            let mut verdict: Value = serde_json::from_slice(file).unwrap();
            // The last of the details is the view's age, and midnight may come between the two.
            verdict["details"].as_array_mut().map(Vec::pop);
            verdict
        });
        assert_eq!(page, command, "{line}");
        assert_eq!(command["verdict"], verdict);
        if let Some(headline) = command["headline"].as_str() {
            assert!(self.browser.text().contains(headline));
        }
        verdict
    }

    fn forget(&self) {
        self.browser.evaluate("localStorage.clear()");
    }

    /// Opens a folded form, fills it in, and sends it, all by keyboard.
    fn submit(&self, form: &str, fields: &[(&str, &str)]) {
        if self.browser.evaluate(&format!("document.querySelector('{form}').open")) == false {
            self.browser.type_into(&format!("{form} summary"), ENTER);
        }
        for (field, text) in fields {
            self.browser.evaluate(&format!("document.querySelector('{field}').value = ''"));
            self.browser.type_into(field, text);
        }
        self.browser.type_into(&format!("{form} button"), ENTER);
    }
}

fn with_a_satoshi_more(view: &str) -> String {
    let mut view: Value = serde_json::from_str(view).unwrap();
    let total = &mut view["table"][0]["exposure"]["total_sat"];
    *total = json!(total.as_i64().unwrap() + 1);
    view.to_string()
}

#[test]
#[ignore = "interop: needs Chromium and chromedriver"]
fn a_site_is_verified_only_while_its_files_are_whole_and_unchanged() {
    let visit = Visit::of(toy());
    let fingerprint = visit.tpl.ok("publish public --out www/a/b")["fingerprint"].take();
    let phrases =
        ["100.00000000 BTC", "books only", "the treasury's word", fingerprint.as_str().unwrap()];
    visit.load_site().shows("verified", &phrases);
    assert_eq!(visit.browser.complaints(), json!([]));
    let [standard, full] = tpl_page::modules().each_ref().map(tpl_page::Module::file_name);
    let loaded = visit.browser.evaluate("performance.getEntriesByType('resource').map(({name}) => name).filter(name => !name.startsWith('blob:')).sort()");
    let own = ["identity.json", standard, "view.json"]
        .map(|name| format!("{}/a/b/{name}", visit.server.url()));
    assert_eq!(loaded, json!(own), "it loads neither {full} nor anything from elsewhere");

    let view = visit.tpl.read("www/a/b/view.json");
    visit.tpl.write("www/a/b/view.json", with_a_satoshi_more(&view));
    visit.load_site().shows("rejected", &["Believe nothing"]);
    visit.tpl.write("www/a/b/view.json", view);
    for (name, verdict) in
        [("view.json", "rejected"), ("identity.json", "incomplete"), (standard, "incomplete")]
    {
        let (file, content) = (visit.site_file(name), fs::read(visit.site_file(name)).unwrap());
        fs::write(&file, &content[..content.len() / 2]).unwrap();
        visit.load_site().shows(verdict, &["cut short"]);
        fs::remove_file(&file).unwrap();
        visit.load_site().shows("incomplete", &["Nothing has been checked", "is missing"]);
        fs::write(&file, content).unwrap();
    }

    visit.load_file("www/a/b/index.html").shows("incomplete", &["web server", "offline.html"]);
    visit.load_file("www/a/b/offline.html").shows("verified", &phrases);
    visit.browser.devtools("Emulation.setScriptExecutionDisabled", &json!({ "value": true }));
    let text = visit.load_site().browser.text();
    assert!(text.contains("Nothing has been checked") && !text.contains("BTC"), "{text}");
}

#[test]
#[ignore = "interop: needs Chromium and chromedriver"]
fn the_stand_alone_file_works_offline_and_remembers_what_it_has_seen() {
    let visit = Visit::of(toy());
    let Visit { tpl, browser, .. } = &visit;
    tpl.ok("verifier --out verifier.html");
    let offline =
        json!({ "offline": true, "latency": 0, "downloadThroughput": 0, "uploadThroughput": 0 });
    browser.devtools("Network.enable", &json!({}));
    browser.devtools("Network.emulateNetworkConditions", &offline);
    let open = |view: &Path| {
        visit.load_file("verifier.html").choose("#view", view);
        assert!(browser.text().contains("This page needs the identity"));
        visit.choose("#identity", &frozen("office/identity.json"))
    };
    let public = fs::read_to_string(frozen("office/public.json")).unwrap();
    tpl.write("raised.json", with_a_satoshi_more(&public));
    tpl.write("half.json", &public[..public.len() / 2]);
    open(&tpl.path("raised.json")).shows("rejected", &["Believe nothing"]);
    open(&tpl.path("half.json")).shows("rejected", &["cut short"]);
    open(&frozen("office/public.json")).shows("verified", &["112.49989000 BTC"]);
    assert_eq!(browser.evaluate("[navigator.onLine, alarms.textContent]"), json!([false, ""]));

    let proof = frozen("office/ann.json");
    for (id, balance, verdict) in [
        ("bob", "1.5", "rejected"),
        ("ann", "2", "rejected"),
        ("ann", "x", "incomplete"),
        ("ann", "1.5", "verified"),
    ] {
        visit.submit(
            "#account",
            &[("#proof", proof.to_str().unwrap()), ("#customer-id", id), ("#balance", balance)],
        );
        assert_eq!(browser.verdict_of("#customer"), verdict, "{}", browser.text());
    }
    visit.shows("verified", &["counted 1.50000000 BTC for \"ann\""]);
    open(&frozen("office/forked.json")).shows("rejected", &["Fork", "Its checkpoint 2"]);
    // The other way round, the view that comes second passes every check of its own.
    visit.forget();
    open(&frozen("office/forked.json")).shows("incomplete", &["no cosignature"]);
    open(&frozen("office/public.json")).shows("rejected", &["Fork"]);
    assert_eq!(browser.complaints(), json!([]));

    let drop = |view: &str| {
        let files = json!([tpl.read("identity.json"), tpl.read(view)]);
        visit.load_file("verifier.html").browser.evaluate(&format!(
            "(dataTransfer => ({files}.forEach(text => dataTransfer.items.add(new File([text], 'file'))), \
             document.body.dispatchEvent(new DragEvent('drop', {{ dataTransfer, bubbles: true }}))))(new DataTransfer())"
        ));
        &visit
    };
    for line in ["close --through 2025-02-28", "anchor", "view public --out february.json"] {
        tpl.ok(line);
    }
    drop("february.json").shows("verified", &["2025-02-28"]);
    drop("www/a/b/view.json").shows("verified", &["Rollback"]);
}

#[test]
#[ignore = "interop: needs Chromium and chromedriver"]
fn the_page_and_the_command_agree_on_every_frozen_view_and_every_vector() {
    let visit = Visit::of(toy());
    let views = |folder: &str| {
        let files = fs::read_dir(frozen(folder)).unwrap().map(|entry| entry.unwrap().path());
        let is_view = |file: &PathBuf| {
            fs::read_to_string(file).is_ok_and(|text| text.contains("\"tpl-view/"))
        };
        files.filter(is_view).collect::<Vec<_>>()
    };
    let (office, on_chain) = (views("office"), views("on-chain"));
    assert_eq!([office.len(), on_chain.len()], [9, 3]);
    for view in office {
        visit.serve(&view, &frozen("office/identity.json"));
        let expected = if view.ends_with("forked.json") { "incomplete" } else { "verified" };
        assert_eq!(visit.load_site().agrees_with_its_command(), expected, "{view:?}");
        visit.forget();
    }
    let vectors: Value = serde_json::from_str(include_str!("../../../docs/vectors.json")).unwrap();
    for ledger in vectors["ledgers"].as_array().unwrap() {
        for name in ["view", "identity"] {
            visit.tpl.write(&format!("www/a/b/{name}.json"), ledger[name].to_string());
        }
        assert_ne!(visit.load_site().agrees_with_its_command(), "rejected");
        visit.forget();
    }

    let asked = Arc::new(Mutex::new(0));
    let (chain, count) =
        (Esplora::of(&fs::read_to_string(frozen("on-chain/blocks")).unwrap()), asked.clone());
    let esplora = HttpFront::start(move |path, _| {
        *count.lock().unwrap() += 1;
        chain.answer(path).map_or((404, Vec::new()), |answer| (200, answer))
    });
    let _log = HttpFront::files(frozen("on-chain/sigsum"), SIGSUM_PORT);
    let load_and_allow_log = |view: &Path| {
        visit.serve(view, &frozen("on-chain/identity.json"));
        visit.load_site().shows("incomplete", &["a source for Bitcoin", "read a public log"]);
        assert!(!visit.browser.text().contains("tpl verify "), "no command works without a source");
        visit.browser.type_into("#log-step button", ENTER);
        visit.shows("incomplete", &["a source for Bitcoin"]);
    };
    for view in on_chain {
        *asked.lock().unwrap() = 0;
        load_and_allow_log(&view);
        visit.browser.type_into("#esplora", &esplora.url());
        assert_eq!(*asked.lock().unwrap(), 0, "the reader has not agreed yet");
        visit.browser.type_into("#esplora", ENTER);
        assert_eq!(visit.agrees_with_its_command(), "verified", "{view:?}");
    }
    // As if a proof had been too large for the view.
    let mut solvent: Value =
        serde_json::from_slice(&fs::read(frozen("on-chain/solvent.json")).unwrap()).unwrap();
    let proof = solvent["reserves"][0]["proofs"][0]["proof"]["attestations"][1]["file"].take();
    visit.tpl.write("detached.json", solvent.to_string());
    load_and_allow_log(&visit.tpl.path("detached.json"));
    visit.browser.type_into("#esplora", &(esplora.url() + ENTER));
    visit.shows("incomplete", &["Get these proofs"]);
    let name = visit.browser.evaluate("document.querySelector('#proof-names').textContent");
    let file = visit.site_file(name.as_str().unwrap());
    fs::write(&file, BASE64_STANDARD.decode(proof.as_str().unwrap()).unwrap()).unwrap();
    assert_eq!(visit.choose("#proofs", &file).agrees_with_its_command(), "verified");

    load_and_allow_log(&frozen("on-chain/public.json"));
    fs::copy(frozen("on-chain/headers"), visit.site_file("headers")).unwrap();
    assert_eq!(
        visit.choose("#headers", &visit.site_file("headers")).agrees_with_its_command(),
        "verified"
    );
}

#[test]
#[ignore = "interop: needs Chromium and chromedriver"]
fn names_stay_text_and_only_a_key_that_the_reader_pins_is_independent() {
    const NAME: &str = "</script><img src=x onerror=document.title=1>\u{202e}proC";
    let tpl = machine();
    tpl.run_args(&["init", "--name", NAME]).assert(0, &[]);
    tpl.write("march.pdf", "%PDF");
    tpl.ok("domain add exchange --kind exchange");
    tpl.ok("append --time 2025-01-02 --from external --to exchange --amount 7");
    tpl.ok("reserves record exchange --balance 7 --time 2025-01-31 --attach march.pdf");
    tpl.ok("identity --out identity.json");
    let enrol = [
        "--json",
        "cosign",
        "enrol",
        "--identity",
        "identity.json",
        "--out",
        "offer.json",
        "--name",
        NAME,
    ];
    let key = tpl.run_args(&enrol).json()["key"].take();
    tpl.ok("key accept offer.json");
    let visit = Visit::of(tpl);
    for line in [
        "view auditor --out auditor.json",
        "cosign auditor.json --identity identity.json --confirm exchange=7",
        "cosign attach cosignature.json",
        "publish public --reserves --out www/a/b",
    ] {
        visit.tpl.ok(line);
    }
    let spelled = "\"</script><img src=x onerror=document.title=1>\\u{202e}proC\"";
    visit
        .load_site()
        .shows("verified", &[spelled, "0.00000000 of the 7.00000000 BTC", "You have not pinned"]);
    let traces = "[document.images.length, document.title == 1, document.body.textContent.includes('\\u202e')]";
    assert_eq!(visit.browser.evaluate(traces), json!([0, false, false]));
    assert_eq!(visit.browser.complaints(), json!([]));

    visit.submit("#pins", &[("#cosigners", "no-key")]);
    visit.shows("incomplete", &["is not a cosigner's key"]);
    visit.submit("#pins", &[("#cosigners", &"ab".repeat(32))]);
    visit.shows("incomplete", &["has not cosigned"]);
    visit.submit("#pins", &[("#cosigners", key.as_str().unwrap())]);
    visit.shows("verified", &["7.00000000 of the 7.00000000 BTC", "You pinned its key"]);
    visit.agrees_with_its_command();

    let markup =
        "(() => { try { document.body.innerHTML = '<b>' } catch (error) { return error.name } })()";
    assert_eq!(visit.browser.evaluate(markup), "TypeError");
}
