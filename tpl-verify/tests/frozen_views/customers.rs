//! Customers' proofs, open and private.

use tpl_verify::{Balance, ErrorKind, Verifier};

use crate::on_chain::{with_esplora, with_headers};
use crate::{OFFICE, ON_CHAIN, tamper};

#[test]
fn a_proof_holds_only_unaltered_and_for_its_own_customer_and_balance() {
    for (ledger, btc, secret) in
        [(OFFICE, "1.5", "/inclusion"), (ON_CHAIN, "1", "/account/balance_sat")]
    {
        let (verifier, balance) = (with_headers(), Balance::from_btc(btc).unwrap());
        let verdict = ledger.verify(&verifier, &ledger.read("public.json"));
        let check = |proof: &[u8], id, expected| {
            let finding = verifier.check_customer(proof, id, expected, verdict.verified().unwrap());
            finding.map(|finding| finding.balance).map_err(|error| error.kind())
        };
        let proof = ledger.read("ann.json");
        assert_eq!(check(&proof, "ann", Some(balance)), Ok(balance));
        assert_eq!(check(&proof, " ann\n", None), Ok(balance));
        assert_eq!(check(&proof, "bob", None), Err(ErrorKind::Rejected));
        assert_eq!(check(&proof, "ann", Some(Balance::ZERO)), Err(ErrorKind::Rejected));
        assert_eq!(
            check(&ledger.changed("ann.json", secret, tamper), "ann", None),
            Err(ErrorKind::Rejected)
        );
    }
}

#[test]
fn a_private_proof_says_whether_the_view_checked_the_whole_list() {
    let verifier = with_esplora();
    for (name, is_checked) in [("public.json", false), ("solvent.json", true)] {
        let verdict = ON_CHAIN.verify(&verifier, &ON_CHAIN.read(name));
        let finding = verifier.check_customer(
            &ON_CHAIN.read("ann.json"),
            "ann",
            None,
            verdict.verified().unwrap(),
        );
        assert_eq!(finding.unwrap().is_list_checked, Some(is_checked), "{name}");
    }
}

#[test]
fn a_file_that_is_not_this_ledgers_proof_is_told_by_its_kind_of_error() {
    let verifier = Verifier::new();
    let verdict = OFFICE.verify(&verifier, &OFFICE.read("public.json"));
    let with_format =
        |format: &str| OFFICE.changed("ann.json", "/format", |old| *old = format.into());
    for (file, kind) in [
        (ON_CHAIN.read("ann.json"), ErrorKind::Rejected),
        (OFFICE.read("identity.json"), ErrorKind::Invalid),
        (b"{".to_vec(), ErrorKind::Invalid),
        ([OFFICE.read("ann.json"), vec![b' '; 1 << 20]].concat(), ErrorKind::Invalid),
        (with_format("tpl-merkle-customer/2"), ErrorKind::Unavailable),
        (with_format("tpl-other-customer/1"), ErrorKind::Unavailable),
    ] {
        let error =
            verifier.check_customer(&file, "ann", None, verdict.verified().unwrap()).unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
    }
}
