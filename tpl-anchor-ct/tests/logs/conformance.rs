//! Both adapters against the suite that every anchor must pass.

use std::path::Path;

use tpl_anchor_ct::{SIGSUM, TLOG};
use tpl_core::conformance::{AnchorFixture, Fixture, Lab, Place};
use tpl_core::{Adapter, Registry, Result, Settings};
use tpl_testenv::SigsumLog;

fn check(adapter: Adapter) {
    let scratch = tempfile::tempdir().unwrap();
    Lab::new(Registry::new([]).unwrap(), scratch.path()).check(adapter).unwrap();
}

struct RealLog;

struct Running(SigsumLog);

impl AnchorFixture for RealLog {
    fn place(&self, _: &Settings, _: &Path) -> Result<Box<dyn Place>> {
        Ok(Box::new(Running(SigsumLog::start())))
    }
}

impl Place for Running {
    fn publisher_settings(&self) -> Settings {
        Settings::from_iter([("policy", self.0.policy_file().to_string_lossy())])
    }

    fn verifier_settings(&self) -> Settings {
        Settings::default()
    }
}

#[test]
fn tlog_keeps_the_contract() {
    check(TLOG);
}

#[test]
fn sigsum_keeps_the_contract_against_its_stand_in() {
    check(SIGSUM);
}

#[test]
#[ignore = "interop: needs the Sigsum log and tools"]
fn sigsum_keeps_the_contract_against_a_real_log() {
    check(SIGSUM.with_fixture(Fixture::Anchor(&RealLog)));
}
