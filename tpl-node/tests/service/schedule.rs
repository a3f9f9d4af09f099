//! The schedule.

use std::fs;

use serde_json::{Value, json};
use tpl_testenv::{Tpl, wait_until};

use crate::company::{days_ago, empty, purchase, reader, token};
use crate::server::{BRISK, Server};

pub(crate) const DAILY: &str = "schedule.close = 'day'\nschedule.grace_hours = 0\n";

/// A ledger that was last closed four days ago.
pub(crate) fn after_downtime(init_flags: &str) -> (Tpl, String) {
    let tpl = empty(init_flags);
    tpl.ok("append --time 2025-01-10 --from external --to zermatt --amount 10");
    tpl.ok(&format!("close --through {}", days_ago(4)));
    let admin = token(&tpl, "admin");
    (tpl, admin)
}

pub(crate) fn await_status(
    server: &Server,
    admin: &str,
    pointer: &str,
    value: impl Fn() -> Value,
) -> Value {
    let mut status = Value::Null;
    wait_until(&format!("{pointer} is {}", value()), || {
        status = serde_json::from_str(&server.get(admin, "/v1/status").text).unwrap();
        status.pointer(pointer) == Some(&value())
    });
    status
}

#[test]
fn it_catches_up_gathers_anchors_and_publishes_and_retries_what_fails() {
    let (tpl, admin) = after_downtime("");
    tpl.write("gather", r#"test -e "$TPL_DIR/ready" || { echo the custodian is late >&2; exit 3; }; echo $TPL_THROUGH >> gathered"#);
    let config =
        format!("{BRISK}{DAILY}schedule.gather = ['sh', 'gather']\n[[publish]]\npolicy = 'board'");
    let server = Server::start(&tpl, &config);
    let status =
        await_status(&server, &admin, "/schedule/tasks/close/failure/attempts", || 2.into());
    assert_eq!(status["checkpoints"], 1);
    server.get(&admin, "/dashboard").assert(200, &["Close has failed", "the custodian is late"]);
    assert!(!server.get(&admin, "/metrics").text.contains("tpl_task_failures{task=\"close\"} 0"));
    assert!(
        !server.get(&reader(&tpl, "board"), "/dashboard").assert(200, &[]).text.contains("is late")
    );

    tpl.write("treasury/ready", "");
    let status = await_status(&server, &admin, "/anchors/0/final_through", || 4.into());
    assert_eq!(
        (&status["closed_through"], &status["schedule"]["tasks"]["close"]["failure"]),
        (&json!(days_ago(1)), &Value::Null)
    );
    assert_eq!(tpl.read("gathered").lines().collect::<Vec<&str>>(), [3, 2, 1, 0].map(days_ago));
    assert_eq!(server.get("", "/v1/views/board").json()["through"], 4);
    server
        .get(&admin, "/metrics")
        .assert(200, &["tpl_task_failures{task=\"close\"} 0", "tpl_checkpoints 4"]);
    tpl.ok("audit");
}

#[test]
fn a_policy_that_waits_takes_over_after_a_scheduled_close() {
    let tpl = empty("");
    // Of two days running, at least one is not the last of its year.
    let ago = if days_ago(4).ends_with("12-31") { 5 } else { 4 };
    tpl.write("p.toml", "delay_days = 0\nby = 'year'\n[balances]\nper = 'total'");
    tpl.ok("policy add p p.toml");
    tpl.ok(&format!("close --through {}", days_ago(ago)));
    tpl.write("p.toml", "delay_days = 1\n");
    assert_eq!(tpl.ok("policy add p p.toml")["waits"], true);
    let _server = Server::start(&tpl, &format!("{BRISK}{DAILY}"));
    wait_until("the new text is in force", || {
        tpl.ok("policy show p")["text"] == "delay_days = 1\n"
    });
}

#[test]
fn a_new_ledger_takes_its_history_before_anything_is_closed() {
    let tpl = empty("--snapshot-days 35");
    tpl.ok("append --time 2025-01-10 --from external --to zermatt --amount 10");
    let (server, admin) = (Server::start(&tpl, BRISK), token(&tpl, "admin"));
    let status = await_status(&server, &admin, "/schedule/tasks/close/failure", || Value::Null);
    assert!(
        status["checkpoints"] == 0 && status["schedule"]["next_close_at"].is_string(),
        "{status}"
    );
    server.post(&admin, &purchase("history", 1)).assert(200, &[]);
}

#[test]
fn a_broken_promise_is_shown_as_overdue() {
    let (tpl, admin) = after_downtime("--snapshot-days 0 --anchor-days 0");
    let server =
        Server::start(&tpl, &format!("{BRISK}schedule.close = 'never'\nschedule.anchor = false"));
    await_status(&server, &admin, "/overdue/1/anchor", || "tlog".into());
    server
        .get(&reader(&tpl, "investor"), "/dashboard")
        .assert(200, &["Overdue: a close", "Overdue: the anchor in “tlog”"]);
    server.get(&reader(&tpl, "board"), "/v1/reports/board").assert(503, &["does not verify now"]);
    tpl.ok("anchor");
    wait_until("the anchor is seen", || {
        server.get(&admin, "/metrics").text.contains("tpl_overdue 1\n")
    });
}

#[test]
fn a_running_node_stops_writing_when_its_log_is_found_to_be_ahead() {
    let (tpl, admin) = after_downtime("");
    tpl.copy("treasury", "ahead");
    tpl.ok(&format!("close --through {} --dir ahead", days_ago(2)));
    let server = Server::start(&tpl, BRISK);
    await_status(&server, &admin, "/anchors/0/final_through", || 1.into());
    for shared in ["anchors", "locks"] {
        fs::remove_dir_all(tpl.path("ahead").join(shared)).unwrap();
        std::os::unix::fs::symlink(
            tpl.path("treasury").join(shared),
            tpl.path("ahead").join(shared),
        )
        .unwrap();
    }
    tpl.ok("anchor --dir ahead");
    wait_until("the schedule notices", || {
        server.get(&admin, "/v1/status").text.contains("behind its anchor")
    });
    let event = purchase("fork", 1).to_string();
    server
        .try_as(&admin, "POST", "/v1/events?late=true", &event)
        .unwrap()
        .assert(503, &["behind its anchor tlog"]);
}

fn only_one_leads_and_the_other_takes_over(
    tpl: &Tpl,
    admin: &str,
    second_folder: &str,
    mishap: impl FnOnce(),
) {
    let config = format!("{BRISK}{DAILY}");
    let mut servers =
        vec![Server::start(tpl, &config), Server::start_in(tpl, second_folder, &config)];
    let leads =
        |server: &Server| server.get(admin, "/metrics").text.contains("tpl_schedule_leader 1");
    for server in &servers {
        await_status(server, admin, "/anchors/0/final_through", || 4.into());
    }
    let logs: String = servers.iter().map(Server::log).collect();
    assert_eq!(
        (logs.matches("leadership taken").count(), logs.matches("\"closed\"").count()),
        (1, 3)
    );
    mishap();
    wait_until("one node leads", || servers.iter().filter(|server| leads(server)).count() == 1);
    servers.retain(|server| !leads(server));
    wait_until("the other leads", || servers.iter().all(leads));
}

#[test]
fn of_two_processes_on_one_file_one_runs_the_schedule() {
    let (tpl, admin) = after_downtime("");
    only_one_leads_and_the_other_takes_over(&tpl, &admin, "treasury", || ());
}

#[test]
#[cfg(feature = "postgres")]
#[ignore = "interop: needs PostgreSQL"]
fn of_two_nodes_on_postgres_one_runs_the_schedule_even_after_a_restart() {
    let database = tpl_testenv::Postgres::start();
    let (tpl, admin) = after_downtime(&format!("--database {}", database.database("treasury")));
    crate::crashes::add_second_node(&tpl);
    only_one_leads_and_the_other_takes_over(&tpl, &admin, "second", || {
        database.crash();
        database.resume();
        let held = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'";
        wait_until("the lock is taken again", || database.sql("treasury", held) == "1");
    });
}
