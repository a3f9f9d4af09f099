//! Views with a zero-knowledge proof, asked for and published.

use serde_json::Value;
use tpl_testenv::wait_until;

use crate::company::{empty, reader};
use crate::server::{BRISK, Reply, Server};

#[test]
fn a_view_is_proved_for_a_reader_who_asks_and_for_the_public() {
    let tpl = empty("");
    tpl.write("small.toml", "delay_days = 0\nexposure = true\n[proof]\nevents = 4\ndomains = 3");
    for line in [
        "policy add small small.toml",
        "append --time 2025-01-10 --from external --to zermatt --amount 3",
        "close --through 2025-01-31",
        "anchor",
        "identity --out identity.json",
    ] {
        tpl.ok(line);
    }
    let server =
        Server::start(&tpl, &format!("{BRISK}[[publish]]\npolicy = 'small'\nproof = 'zk'"));
    let assurance = |reply: Reply| -> Value {
        tpl.write("view.json", &reply.assert(200, &[]).text);
        let mut verdict = tpl.ok("verify view.json --identity identity.json");
        assert_eq!(verdict["total_sat"], 300_000_000);
        verdict["assurance"].take()
    };
    let small = reader(&tpl, "small");
    assert_eq!(assurance(server.get(&small, "/v1/views/small?proof=zk")), "proved");
    assert_eq!(assurance(server.get(&small, "/v1/views/small")), "committed");
    wait_until("the view is published", || server.get("", "/v1/views/small").status == 200);
    assert_eq!(assurance(server.get("", "/v1/views/small")), "proved");

    server.get(&small, "/v1/views/small?proof=magic").assert(400, &["magic"]);
    let refusal = server.get(&reader(&tpl, "board"), "/v1/views/board?proof=zk");
    assert!((400..500).contains(&refusal.status), "{refusal:?}");
}
