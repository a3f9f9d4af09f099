//! Killing the node or the provider at each step of a batch.
//!
//! A batch is two requests: the node asks where the provider stands, stores the events, asks for the
//! signatures, and stores those. A front between the two strikes before or after either request.

use std::process::Child;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde_json::Value;
use tpl_testenv::{HttpFront, free_port};

use crate::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Strike {
    KillNode,
    KillProvider,
    SpoilSignature,
}

/// What to do, at which request of a batch, and whether the provider has answered it by then.
type Fault = (Strike, bool, bool);

#[derive(Default)]
struct Stage {
    fault: Option<Fault>,
    node: Option<Child>,
    provider: Option<Daemon>,
    token: String,
}

impl Stage {
    fn strike(&mut self, signs: bool, answered: bool, answer: &mut Vec<u8>) {
        match self
            .fault
            .take_if(|(_, at_signing, after)| (*at_signing, *after) == (signs, answered))
        {
            Some((Strike::KillNode, ..)) => self.node.as_mut().unwrap().kill().unwrap(),
            Some((Strike::KillProvider, ..)) => (self.provider, *answer) = (None, Vec::new()),
            Some((Strike::SpoilSignature, ..)) => {
                answer[20] = if answer[20] == b'0' { b'1' } else { b'0' }
            }
            None => {}
        }
    }
}

struct Scene {
    tpl: Tpl,
    port: u16,
    stage: Arc<Mutex<Stage>>,
    _front: HttpFront,
}

impl Scene {
    fn new() -> Self {
        let (tpl, port, stage): (Tpl, u16, Arc<Mutex<Stage>>) =
            (treasury(""), free_port(), Arc::default());
        let (shared, agent): (_, ureq::Agent) = (
            Arc::clone(&stage),
            ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().into(),
        );
        let front = HttpFront::start(move |path, body| {
            let mut stage = shared.lock().unwrap();
            let signs = serde_json::from_slice::<Value>(body)
                .is_ok_and(|batch| batch["transits"][0].is_object());
            stage.strike(signs, false, &mut Vec::new());
            let is_dead = stage.fault.is_none()
                && stage.node.as_mut().is_some_and(|node| node.try_wait().unwrap().is_some());
            let request = agent
                .post(format!("http://127.0.0.1:{port}{path}"))
                .header("Authorization", format!("Bearer {}", stage.token));
            let Some(mut response) =
                (!is_dead).then(|| request.header("Connection", "close").send(body).ok()).flatten()
            else {
                return (502, Vec::new());
            };
            let mut answer = response.body_mut().read_to_vec().unwrap();
            stage.strike(signs, true, &mut answer);
            (response.status().as_u16(), answer)
        });
        enrol_provider(&tpl, &front.url());
        let offer: Value = serde_json::from_str(&tpl.read("offer.json")).unwrap();
        stage.lock().unwrap().token = offer["endpoint"]["token"].as_str().unwrap().to_owned();
        let scene = Self { tpl, port, stage, _front: front };
        scene.revive_provider();
        scene.tpl.ok("key accept offer.json");
        scene
    }

    fn revive_provider(&self) {
        self.stage.lock().unwrap().provider.get_or_insert_with(|| serve(&self.tpl, self.port, &[]));
    }

    /// Runs `line` into `fault`, or kills the node after `limit`. Returns whether it was acknowledged.
    fn attempt(&self, line: &str, fault: Option<Fault>, limit: Option<Duration>) -> bool {
        let mut command = self.tpl.command(&line.split(' ').collect::<Vec<&str>>());
        let mut stage = self.stage.lock().unwrap();
        (stage.fault, stage.node) =
            (fault, Some(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()));
        drop(stage);
        if let Some(limit) = limit {
            std::thread::sleep(limit);
            self.stage.lock().unwrap().node.as_mut().unwrap().kill().unwrap();
        }
        wait_until("the node ends", || {
            self.stage.lock().unwrap().node.as_mut().unwrap().try_wait().unwrap().is_some()
        });
        let mut stage = self.stage.lock().unwrap();
        assert_eq!(stage.fault, None, "the fault struck");
        stage.node.take().unwrap().wait().unwrap().success()
    }

    fn assert_whole(&self, events: i64) {
        assert_eq!(self.tpl.ok("audit")["events"], events);
        hand_out(&self.tpl, "treasury", "01", "auditor", "view.json");
        assert_eq!(
            self.tpl.ok("verify view.json --identity first.json")["total_sat"],
            (99 + events) * BTC
        );
    }
}

#[test]
fn a_kill_at_each_step_loses_no_acknowledged_receipt_and_doubles_none() {
    let scene = Scene::new();
    let steps = [(false, false), (false, true), (true, false), (true, true)];
    let kills = [Strike::KillNode, Strike::KillProvider]
        .into_iter()
        .flat_map(|strike| steps.map(|(signs, answered)| (strike, signs, answered)));
    let mut events: i64 = 1;
    for (number, fault) in kills.chain([(Strike::SpoilSignature, true, true)]).enumerate() {
        let line = buy(&format!("struck-{number}"), "01", 1);
        assert!(!scene.attempt(&line, Some(fault), None), "{fault:?}");
        scene.revive_provider();
        let status = scene.tpl.ok("status");
        assert_eq!(
            [&status["events"], &status["queued_events"]],
            [events, i64::from(fault.1)],
            "{fault:?}"
        );
        assert_eq!(
            scene.tpl.ok("balance")["total_sat"],
            (99 + events) * BTC,
            "a queued event is in no figure"
        );
        // Another event comes first, as it would after a real crash, and then the retry.
        scene.tpl.ok(&buy(&format!("next-{number}"), "01", 1));
        assert_eq!(scene.tpl.ok(&line)["duplicate"], fault.1, "{fault:?}");
        events += 2;
    }
    scene.assert_whole(events);
}

#[test]
fn a_kill_at_any_moment_loses_no_acknowledged_receipt() {
    let scene = Scene::new();
    for number in 0..20 {
        let line = buy(&format!("e{number}"), "01", 1);
        let acknowledged = scene.attempt(&line, None, Some(Duration::from_millis(number * 5)));
        assert!(scene.tpl.ok(&line)["duplicate"] == true || !acknowledged);
    }
    scene.assert_whole(21);
}

#[test]
fn a_provider_that_is_gone_for_good_can_be_revoked_with_events_in_the_queue() {
    let scene = Scene::new();
    assert!(!scene.attempt(&buy("a", "01", 1), Some((Strike::KillProvider, true, true)), None));
    scene.tpl.run(&buy("b", "01", 1)).assert(3, &["queued for the provider"]);
    assert_eq!(scene.tpl.ok("key revoke Receipts")["dropped_events"], 1);
    assert_eq!(scene.tpl.ok(&buy("a", "01", 1))["duplicate"], false);
    scene.assert_whole(2);
}

#[test]
fn an_exports_row_that_waited_in_the_queue_is_not_repeated_without_a_warning() {
    let scene = Scene::new();
    let export = "Date (UTC),Label,Value,Balance,Fee,Txid\n2025-01-20 09:00:00,,5,5,,a1\n";
    scene.tpl.write("export.csv", export);
    let import = "import export.csv --domain cold --unit sat";
    assert!(!scene.attempt(import, Some((Strike::KillNode, true, false)), None));
    let repeat = "append --time 2025-01-20T09:00:00Z --from external --to cold --amount 0.00000005";
    scene.tpl.run(repeat).assert(0, &["has the amount and minute"]);
}
