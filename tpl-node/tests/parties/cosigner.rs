//! An auditor that cosigns.

use crate::*;

const COSIGN: &str = "cosign audit.json --identity second.json";

/// A treasury whose identity in `second.json` requires the auditor.
fn audited() -> Tpl {
    let tpl = treasury("");
    run_all(
        &tpl,
        &[
            "cosign enrol --identity first.json --name Auditor --out offer.json",
            "key accept offer.json --required",
            "identity --out second.json",
        ],
    );
    tpl
}

#[test]
fn a_required_cosigner_completes_a_public_view_and_is_named() {
    let tpl = audited();
    hand_out(&tpl, "treasury", "01", "public", "public.json");
    tpl.run("verify public.json --identity second.json")
        .assert(3, &[r#"no cosignature of "Auditor""#]);
    tpl.run("cosign public.json --identity second.json").assert(2, &["nothing to replay"]);
    run_all(
        &tpl,
        &[
            "view auditor --out audit.json",
            COSIGN,
            "cosign attach cosignature.json",
            "view public --out public.json",
        ],
    );
    tpl.run("verify public.json --identity second.json")
        .assert(0, &[r#"calls "Auditor""#, "replayed the ledger through checkpoint 1"]);
    tpl.run("verify public.json --identity first.json")
        .assert(0, &["counts for nothing", "the treasury's word"]);
}

#[test]
fn a_view_that_fails_its_replay_is_not_cosigned() {
    let tpl = audited();
    hand_out(&tpl, "treasury", "01", "auditor", "audit.json");
    tpl.write(
        "audit.json",
        tpl.read("audit.json").replace("\"amount_sat\":10000000000", "\"amount_sat\":10000000001"),
    );
    tpl.run(COSIGN).assert(1, &["Nothing was cosigned"]);
    assert!(!tpl.path("cosignature.json").exists());
}

#[test]
fn an_auditor_never_cosigns_a_conflict_or_skips_a_period() {
    let tpl = audited();
    hand_out(&tpl, "treasury", "01", "auditor", "january.json");
    tpl.copy("treasury", "copy");
    hand_out(&tpl, "treasury", "02", "auditor --from 2025-02-01", "audit.json");
    tpl.run(COSIGN).assert(2, &["you have not replayed period 1"]);
    run_all(&tpl, &["cosign january.json --identity second.json", COSIGN, COSIGN]);

    tpl.ok(&format!("--dir copy {}", buy("other", "02", 900)));
    hand_out(&tpl, "copy", "02", "auditor", "audit.json");
    tpl.run(&format!("{COSIGN} --out conflict.json"))
        .assert(1, &["checkpoint 2 is not the one that you have cosigned", "fork-2.json"]);
    assert!(!tpl.path("conflict.json").exists());
    tpl.run("--dir copy cosign attach cosignature.json")
        .assert(1, &["not on this ledger's checkpoint 2"]);
}

#[test]
fn an_auditors_new_key_counts_under_the_published_identity() {
    let tpl = audited();
    hand_out(&tpl, "treasury", "01", "auditor", "audit.json");
    run_all(
        &tpl,
        &[
            COSIGN,
            "cosign attach cosignature.json",
            "view public --out old.json",
            "cosign rotate --identity second.json --revoke --out new.json",
            COSIGN,
        ],
    );
    tpl.run("cosign attach cosignature.json").assert(2, &["first take the party's offer"]);
    tpl.ok("key accept new.json");
    hand_out(&tpl, "treasury", "02", "auditor", "audit.json");
    run_all(
        &tpl,
        &[
            COSIGN,
            "cosign attach cosignature.json",
            "view public --out public.json",
            "verify old.json --identity second.json",
        ],
    );
    tpl.run("verify public.json --identity second.json")
        .assert(0, &["replayed the ledger through checkpoint 2", "a cosigner key was revoked"]);
}

#[test]
fn a_treasury_cannot_rid_itself_of_a_required_auditor() {
    let tpl = audited();
    tpl.ok("cosign enrol --dir friend --identity first.json --name Auditor --out offer.json");
    tpl.run("key accept offer.json --required").assert(2, &["another key is listed as Auditor"]);
    run_all(&tpl, &["key revoke Auditor", "key accept offer.json --required"]);
    hand_out(&tpl, "treasury", "01", "auditor", "audit.json");
    run_all(
        &tpl,
        &[
            &format!("{COSIGN} --dir friend"),
            "cosign attach cosignature.json",
            "view public --out public.json",
        ],
    );
    tpl.run("verify public.json --identity second.json")
        .assert(3, &[r#"no cosignature of "Auditor" by a key that counts"#]);
}

#[test]
fn an_offer_to_another_ledger_or_another_file_is_refused() {
    let (ours, theirs) = (treasury(""), audited());
    theirs.copy("offer.json", ours.path("offer.json"));
    ours.run("key accept offer.json").assert(2, &["made to another ledger"]);
    ours.run("key accept first.json").assert(2, &["first.json", "tpl-offer/1"]);
    ours.run("cosign offer.json --identity first.json").assert(2, &["enrol first"]);
}
