//! For each case of each suite, an adapter with one flaw that this case catches.

mod anchor;
mod chain;
mod policy;
mod reserves;
mod signature;
mod transit;
mod view_proof;

use std::collections::BTreeSet;
use std::fmt::Debug;

use tpl_core::conformance::{Fixture, Lab};
use tpl_core::{Adapter, Registry, Seam};

fn registry() -> Registry {
    Registry::new([
        tpl_pot::ED25519,
        tpl_pot::HASH_CHAIN,
        tpl_pot::HASH_CHAIN_BATCHED,
        tpl_policy::TOML,
    ])
    .unwrap()
}

fn leak<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

fn adapter(seam: Seam, fixture: Option<Fixture>) -> Adapter {
    let adapter = Adapter::new("toy", "", seam);
    fixture.map_or(adapter, |fixture| adapter.with_fixture(fixture))
}

/// Asserts that `make(None)` passes, that each flaw fails the case beside it, and that every case of
/// the suite has a flaw.
#[track_caller]
fn each_case_can_fail<F: Copy + Debug>(make: impl Fn(Option<F>) -> Adapter, flaws: &[(F, &str)]) {
    let scratch = tempfile::tempdir().unwrap();
    let lab = Lab::new(registry(), scratch.path());
    let sound = lab.examine(make(None)).unwrap();
    assert!(sound.iter().all(|case| case.outcome.is_ok()), "{sound:#?}");
    assert_eq!(
        sound.iter().map(|case| case.name).collect::<BTreeSet<&str>>(),
        flaws.iter().map(|(_, name)| *name).collect::<BTreeSet<&str>>()
    );
    for (flaw, name) in flaws {
        let breaches = lab.check(make(Some(*flaw))).expect_err(name).to_string();
        assert!(breaches.contains(&format!("\n{name}: ")), "{flaw:?}: {breaches}");
    }
}

#[test]
fn an_adapter_that_cannot_be_tried_does_not_pass() {
    let scratch = tempfile::tempdir().unwrap();
    let lab = Lab::new(registry(), scratch.path());
    for (mut adapter, phrase) in [
        (tpl_examples::reserves::ADAPTER, "it has no fixture"),
        (tpl_examples::policy::ADAPTER, "no fixture with one"),
        (tpl_examples::anchor::ADAPTER, "name the board"),
    ] {
        adapter.fixture = None;
        let error = lab.check(adapter).unwrap_err().to_string();
        assert!(error.contains(phrase), "{error}");
    }
    let bare = Lab::new(Registry::new([]).unwrap(), scratch.path());
    let error = bare.check(tpl_examples::transit::ADAPTER).unwrap_err().to_string();
    assert!(error.contains("has no signature adapter"), "{error}");
}
