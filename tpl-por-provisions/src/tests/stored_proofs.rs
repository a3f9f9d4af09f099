//! Proofs of version 1, as this crate once wrote them. Published views must go on verifying, also
//! after an upgrade of a library that has a part in a transcript.

use super::world::World;
use crate::assets::verify::Expected;
use crate::liabilities::Heading;
use crate::liabilities::verify::verify;
use crate::proof_file::Input;
use crate::{Statement, assets, tags};

#[test]
fn a_stored_proof_of_assets_still_verifies_and_gives_the_same_tags() {
    let proof: &[u8] = include_bytes!("assets-1.proof");
    let Statement { ledger, domain, block, .. } =
        Input::new(proof, tags::ASSETS_FILE).unwrap().read().unwrap();
    let expected = Expected { ledger, domain: &domain, block };
    let assets = assets::verify::verify(proof, expected, &World::new(4), &()).unwrap();
    let tag = "c4cd64b4a23158ba1633f8a92e1b303de4fdadc83de1d12f837a1fb26a810df3";
    assert_eq!(assets.contents.tags[0].to_string(), tag);
}

#[test]
fn a_stored_proof_of_liabilities_still_verifies() {
    let proof: &[u8] = include_bytes!("liabilities-1.proof");
    let heading: Heading = Input::new(proof, tags::LIABILITIES_FILE).unwrap().read().unwrap();
    let sum = "f46811f4ffd98d555d220d7d83b4c4e45f976e887249bbc9197d50dcfc978b7b";
    assert_eq!(hex::encode(verify(proof, &heading, &()).unwrap().0.0), sum);
}
