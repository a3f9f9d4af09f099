//! The reserves in a view, against edits to the file and against a treasury that logs what it likes.

use serde_json::{Value, json};
use tpl_core::reserves::Attestation;
use tpl_core::{Balance, Block, BlockHash, Registry, Result};
use tpl_node::Node;
use tpl_testenv::Tpl;

use crate::{close, state, verify, view, with_custodian};

/// Two closed periods with a statement each, and liabilities in the first.
fn attested() -> Tpl {
    let tpl = with_custodian();
    tpl.write("customers.csv", "id,balance_btc\nann,1\n");
    tpl.ok("reserves liabilities customers.csv --time 2025-01-31");
    for day in ["2025-01-31", "2025-02-28"] {
        state(&tpl, day, "10");
        close(&tpl, day);
    }
    tpl
}

fn json_of(tpl: &Tpl, policy: &str) -> Value {
    view(tpl, policy, "").assert(0, &[]);
    serde_json::from_str(&tpl.read(&format!("{policy}.json"))).unwrap()
}

#[test]
fn every_edit_to_the_reserves_of_a_view_is_rejected() {
    type Edit = fn(&mut Value);
    let tpl = attested();
    let honest = json_of(&tpl, "auditor");
    let edits: [(Edit, &str); 9] = [
        (|all| *all = json!([]), "must show the reserves of each of its periods"),
        (|all| all.as_array_mut().unwrap().reverse(), "in the order of the view's periods"),
        (|all| all[1]["period"] = json!(3), "in the order of the view's periods"),
        (|all| all[0]["assets"] = json!([]), "not those that the checkpoint commits to"),
        (
            |all| all[0]["assets"][0]["open"]["amount"]["open"]["sat"] = json!(1),
            "not those that the checkpoint",
        ),
        (
            |all| all[1]["liabilities"] = all[0]["liabilities"].clone(),
            "not the liabilities that checkpoint 2",
        ),
        (|all| all[1]["proofs"] = json!([]), "not exactly one proof for each adapter"),
        (|all| all[1]["proofs"][0] = all[0]["proofs"][1].clone(), "not what its statement says"),
        (|all| all[1]["proofs"][0]["proof"]["statements"][0]["note"] = json!(1), "unknown field"),
    ];
    for (edit, phrase) in edits {
        let mut edited = honest.clone();
        edit(&mut edited["reserves"]);
        tpl.write("edited.json", edited.to_string());
        verify(&tpl, "edited.json", "").assert(1, &[phrase]);
    }
}

#[test]
fn a_later_version_of_a_proof_or_a_statement_is_incomplete() {
    let tpl = attested();
    let honest = json_of(&tpl, "auditor");
    for (index, adapter) in ["merkle", "statement"].into_iter().enumerate() {
        let mut edited = honest.clone();
        edited["reserves"][0]["proofs"][index] =
            json!({"adapter": adapter, "proof": {"version": 2}});
        tpl.write("edited.json", edited.to_string());
        verify(&tpl, "edited.json", "").assert(3, &["it is of version 2"]);
    }
    tpl.write("statement.json", r#"{"format": "tpl-statement/2"}"#);
    tpl.run("reserves import vault statement.json").assert(3, &["newer than this build"]);
    tpl.write("ann.json", r#"{"format": "tpl-merkle-customer/2"}"#);
    tpl.run(
        "reserves check-customer ann.json --id ann --view auditor.json --identity identity.json",
    )
    .assert(3, &["newer than this build"]);
}

#[test]
fn a_view_without_records_shows_nothing_of_open_reserves() {
    let tpl = attested();
    for policy in ["public", "investor", "regulator", "board"] {
        assert_eq!(json_of(&tpl, policy)["reserves"], json!([]));
        assert!(!tpl.read(&format!("{policy}.json")).contains("account 7"));
    }
    tpl.run("view public --reserves --out public.json").assert(2, &["that hide the wallets"]);
    let mut public = json_of(&tpl, "public");
    public["reserves"] = json_of(&tpl, "auditor")["reserves"].clone();
    tpl.write("edited.json", public.to_string());
    verify(&tpl, "edited.json", "").assert(1, &["if it holds the records, and only then"]);
}

/// Logs the custodian's newest statement again, with `change` made to its attestation.
fn log_changed(tpl: &Tpl, change: impl FnOnce(&mut Attestation)) -> Result<()> {
    Node::open(&tpl.path("treasury"), Registry::linked()?)?.write(|transaction| {
        let books = transaction.books()?;
        let mut attestation = books.state().reserves().attestations().next_back().unwrap().clone();
        let witness = books.reserves_witness(&attestation.claim)?;
        change(&mut attestation);
        transaction.attest_reserves(attestation, &witness)
    })
}

#[test]
fn a_treasury_cannot_attest_more_than_its_custodian_stated() {
    let tpl = with_custodian();
    state(&tpl, "2025-01-31", "4");
    log_changed(&tpl, |attestation| attestation.amount = Balance::from_btc("10").unwrap()).unwrap();
    close(&tpl, "2025-01-31");
    view(&tpl, "auditor", "").assert(1, &["not what its statement says"]);
}

#[test]
fn a_statement_cannot_pose_as_coins_on_chain() {
    let tpl = with_custodian();
    state(&tpl, "2025-01-31", "10");
    let at_a_block = |Attestation { claim, .. }: &mut Attestation| {
        claim.block =
            Some(Block { height: 1, hash: BlockHash::from_bytes([1; 32]), time: claim.time });
    };
    log_changed(&tpl, at_a_block).unwrap();
    close(&tpl, "2025-01-31");
    view(&tpl, "auditor", "").assert(1, &["not what its statement says"]);
}

#[test]
fn the_ledger_takes_no_attestation_that_breaks_its_rules() {
    type Change = fn(&mut Attestation);
    let tpl = with_custodian();
    state(&tpl, "2025-01-31", "10");
    let changes: [(Change, &str); 6] = [
        (|it| it.claim.signer = None, "not signed by the key"),
        (|it| it.claim.adapter = "merkle".parse().unwrap(), "with statement, not with merkle"),
        (|it| it.claim.time = "8000-01-01T00:00:00Z".parse().unwrap(), "lies in the future"),
        (|it| it.amount = Balance::from_sat(i64::MIN), "cannot be attested"),
        (|it| it.claim.commitment = tpl_core::Json::Text("x".repeat(5000)), "at most 4096 bytes"),
        (
            |it| {
                let time = "2024-01-01T00:00:00Z".parse().unwrap();
                it.claim.block =
                    Some(Block { height: 1, hash: BlockHash::from_bytes([1; 32]), time });
            },
            "must bear that block's time",
        ),
    ];
    for (change, phrase) in changes {
        assert!(log_changed(&tpl, change).unwrap_err().to_string().contains(phrase), "{phrase}");
    }
}

#[test]
fn a_view_with_records_cannot_withhold_the_liabilities() {
    let tpl = attested();
    let mut edited = json_of(&tpl, "auditor");
    let january = &mut edited["reserves"][0];
    january["liabilities"] = Value::Null;
    assert_eq!(january["proofs"].as_array_mut().unwrap().remove(0)["adapter"], "merkle");
    tpl.write("edited.json", edited.to_string());
    verify(&tpl, "edited.json", "").assert(1, &["withholds their proof"]);
}
