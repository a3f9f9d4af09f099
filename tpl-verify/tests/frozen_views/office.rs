//! A ledger whose views need nothing but its identity.

use std::sync::atomic::{AtomicU64, Ordering};

use serde_json::json;
use tpl_verify::Outcome::{Incomplete, Rejected};
use tpl_verify::{Adapter, ErrorKind, Progress, Verifier, read_identity};

use crate::{OFFICE, ON_CHAIN, assert_fails, assert_verified, now, tamper};

const TOTAL_SAT: i64 = 11_249_989_000;
/// Each view, its assurance, and a check that it must get.
const VIEWS: [(&str, &str, &str); 8] = [
    ("public.json", "committed", "cosigner Auditor"),
    ("investor.json", "committed", "anchor tlog"),
    ("regulator.json", "committed", "table"),
    ("board.json", "committed", "receipts"),
    ("auditor.json", "replayed", "reserves 1 (statement)"),
    ("auditor-february.json", "replayed", "replay"),
    ("history.json", "replayed", "reserves 1 (merkle)"),
    ("proved.json", "proved", "proof"),
];

#[test]
fn every_view_verifies() {
    for (name, assurance, check) in VIEWS {
        let verdict = OFFICE.verify(&Verifier::new(), &OFFICE.read(name));
        assert_verified(&verdict, TOTAL_SAT, &[check]);
        assert_eq!(json!(verdict)["assurance"], assurance, "{name}");
    }
}

#[test]
fn every_view_is_rejected_with_a_satoshi_more_or_cut_short() {
    let verifier = Verifier::new();
    for (name, ..) in VIEWS {
        let raised = OFFICE.changed(name, "/table/0/exposure/total_sat", tamper);
        assert_fails(&OFFICE.verify(&verifier, &raised), Rejected, "table", "");
        let whole = OFFICE.read(name);
        assert_eq!(
            OFFICE.verify(&verifier, &whole[..whole.len() / 2]).outcome(),
            Rejected,
            "{name}"
        );
    }
}

#[test]
fn an_altered_proof_is_rejected_by_its_own_adapter() {
    for (name, pointer, check) in [
        ("proved.json", "/proof/proved/proof/runs/0/segments/0", "proof"),
        ("public.json", "/anchors/0/proof/head/signature", "anchor tlog"),
        (
            "auditor.json",
            "/reserves/0/proofs/1/proof/statements/0/signature",
            "reserves 1 (statement)",
        ),
    ] {
        let verdict = OFFICE.verify(&Verifier::new(), &OFFICE.changed(name, pointer, tamper));
        assert_fails(&verdict, Rejected, check, "");
    }
}

#[test]
fn a_view_of_another_ledger_is_rejected() {
    let verdict = ON_CHAIN.verify(&Verifier::new(), &OFFICE.read("public.json"));
    assert_fails(&verdict, Rejected, "identity", "the view is of the ledger");
}

#[test]
fn a_supplied_copy_of_the_log_exposes_a_fork() {
    let asking = Verifier::new().with_setting("tlog.source", "log/").unwrap();
    let verdict = OFFICE.verify(&asking, &OFFICE.read("public.json"));
    assert_fails(&verdict, Incomplete, "anchor tlog", "was not given");

    let verifier =
        ["checkpoint", "tile/entries/000.p/2"].into_iter().fold(asking, |verifier, file| {
            verifier.with_file(
                format!("log/{file}"),
                OFFICE.read(&format!("treasury/anchors/tlog/{file}")),
            )
        });
    assert_verified(&OFFICE.verify(&verifier, &OFFICE.read("public.json")), TOTAL_SAT, &[]);
    let verdict = OFFICE.verify(&verifier, &OFFICE.read("forked.json"));
    assert_fails(&verdict, Rejected, "anchor tlog", "signed two histories");
}

#[test]
fn a_setting_reaches_its_adapter_and_a_misspelt_one_is_refused() {
    let pinned = Verifier::new().with_setting("statement.key", &"11".repeat(32)).unwrap();
    let verdict = OFFICE.verify(&pinned, &OFFICE.read("auditor.json"));
    assert_fails(&verdict, Rejected, "reserves 1 (statement)", "none of the keys");
    for key in ["statement.keys", "statements.key", "key"] {
        assert_eq!(Verifier::new().with_setting(key, "").unwrap_err().kind(), ErrorKind::Invalid);
    }
}

#[test]
fn an_added_adapter_checks_its_proofs_and_cannot_replace_a_built_in_one() {
    // No signature covers the binding of an anchor, so it can be renamed along with the identity's.
    let renamed = |name| {
        String::from_utf8(OFFICE.read(name))
            .unwrap()
            .replace(r#""adapter": "tlog""#, r#""adapter": "notary""#)
            .replace(r#""adapter":"tlog""#, r#""adapter":"notary""#)
    };
    let identity = read_identity(renamed("identity.json").as_bytes()).unwrap();
    let verify =
        |verifier: &Verifier| verifier.verify(renamed("public.json").as_bytes(), &identity, now());
    let check = r#"anchor "tlog" (notary)"#;
    assert_fails(&verify(&Verifier::new()), Incomplete, check, "no anchor adapter called");

    let notary = Adapter::new("notary", "a log by another name", tpl_anchor_ct::TLOG.seam);
    assert_verified(&verify(&Verifier::new().with_adapter(notary).unwrap()), TOTAL_SAT, &[]);
    let refusal = Verifier::new().with_adapter(tpl_anchor_ct::TLOG).unwrap_err();
    assert!(refusal.to_string().contains("two anchor adapters"), "{refusal}");
}

#[test]
fn the_json_form_has_the_keys_and_figures_of_the_command() {
    let verdict = json!(OFFICE.verify(&Verifier::new(), &OFFICE.read("public.json")));
    let keys: Vec<_> = verdict.as_object().unwrap().keys().map(String::as_str).collect();
    assert_eq!(
        keys.join(" "),
        "assurance backing checks company details encumbered_sat headline periods policy rests_on through \
         total_sat verdict warnings"
    );
    assert_eq!([&verdict["policy"], &verdict["through"]], ["public", "2025-02-28"]);
    let mut period = verdict["periods"][1].clone();
    for added in ["backing", "closed", "anchored"] {
        assert!(period.as_object_mut().unwrap().remove(added).unwrap().is_object(), "{added}");
    }
    assert_eq!(
        period,
        json!({"number": 2, "through": "2025-02-28", "policy_version": 1, "total_sat": TOTAL_SAT, "encumbered_sat": 1_500_000_000, "rows": []})
    );
}

#[test]
fn an_identity_may_start_with_a_byte_order_mark_and_must_be_whole() {
    let file = OFFICE.read("identity.json");
    let marked = read_identity(&["\u{feff}".as_bytes(), &file].concat()).unwrap();
    assert_eq!(marked.ledger(), read_identity(&file).unwrap().ledger());
    for broken in [&file[..file.len() / 2], b"\xff", b""] {
        assert_eq!(read_identity(broken).unwrap_err().kind(), ErrorKind::Invalid);
    }
}

#[test]
fn a_replay_reports_its_progress() {
    struct Reports(AtomicU64);

    impl Progress for Reports {
        fn report(&self, _: u64, _: u64) {
            self.0.fetch_add(1, Ordering::Relaxed);
        }
    }

    let (reports, identity) =
        (Reports(0.into()), read_identity(&OFFICE.read("identity.json")).unwrap());
    let verdict = Verifier::new().verify_with_progress(
        &OFFICE.read("history.json"),
        &identity,
        now(),
        &reports,
    );
    assert_verified(&verdict, TOTAL_SAT, &[]);
    assert_ne!(reports.0.into_inner(), 0);
}
