//! A proof may take minutes, and holds up nothing meanwhile.

use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};

use tpl_core::{Progress, Registry, ViewRequest};
use tpl_node::Node;
use tpl_testenv::wait_until;

use crate::*;

/// Closes and anchors February as soon as the prover has begun.
struct Meanwhile<'a>(&'a Tpl, AtomicBool);

impl Progress for Meanwhile<'_> {
    fn report(&self, _: u64, _: u64) {
        if self.1.swap(true, Ordering::Relaxed) {
            return;
        }
        for command in [&["close", "--through", "2025-02-28"][..], &["anchor"]] {
            let mut child = self.0.command(command).stdout(Stdio::null()).spawn().unwrap();
            wait_until("the command has ended", || child.try_wait().unwrap().is_some());
            assert!(child.wait().unwrap().success());
        }
    }
}

#[test]
fn a_period_is_closed_and_anchored_while_an_earlier_one_is_proved() {
    let tpl = toy();
    close(&tpl, "2025-01-31");
    let node = Node::open(&tpl.path("treasury"), Registry::linked().unwrap()).unwrap();
    let mut request = ViewRequest::new("small", "2026-01-01T00:00:00Z".parse().unwrap());
    request.proof = Some("zk".parse().unwrap());
    let view = node.view(&request, &Meanwhile(&tpl, AtomicBool::new(false))).unwrap();
    assert_eq!((view.table.len(), &tpl.ok("status")["checkpoints"]), (1, &2.into()));
}
