//! The folder that `tlog` writes, and when it refuses to.

use std::fs;

use signed_note::{Note, StandardVerifier, VerifierList};
use tlog_tiles::{Checkpoint, Tile};
use tpl_anchor_ct::TLOG;
use tpl_core::ErrorKind::{Rejected, Storage};
use tpl_core::Finality::Final;
use tpl_core::{CheckpointNumber, Workspace};

use crate::treasury::{Treasury, assert_fails, assert_says, chain, fork, published};

pub(crate) fn treasury() -> Treasury {
    Treasury::create(TLOG, "treasury", &[]).unwrap()
}

fn file(treasury: &Treasury, path: &str) -> Vec<u8> {
    fs::read(treasury.folder().join(path)).unwrap()
}

#[test]
fn the_folder_has_the_c2sp_layout_and_a_note_that_a_stock_verifier_accepts() {
    let (treasury, chain) = (treasury(), chain(258));
    treasury.publish(&chain[..3]).unwrap();
    treasury.publish(&chain).unwrap();

    let note = Note::from_bytes(&file(&treasury, "checkpoint")).unwrap();
    let verifier = StandardVerifier::new(&treasury.fact("verifier_key")).unwrap();
    note.verify(&VerifierList::new(vec![Box::new(verifier)])).unwrap();
    let head = Checkpoint::from_bytes(note.text()).unwrap();
    assert_eq!(head.size(), 258);

    for (tile, range) in [("000.p/3", 0..3), ("000", 0..256), ("001.p/2", 256..258)] {
        let entries = chain[range].iter().map(|digest| digest.as_bytes());
        let bundle: Vec<u8> =
            entries.clone().flat_map(|entry| [&[0, 32], &entry[..]].concat()).collect();
        let hashes: Vec<u8> = entries.flat_map(|entry| tlog_tiles::record_hash(entry).0).collect();
        assert_eq!(file(&treasury, &format!("tile/entries/{tile}")), bundle);
        assert_eq!(file(&treasury, &format!("tile/0/{tile}")), hashes);
    }
    let [left, right] =
        ["tile/0/000", "tile/0/001.p/2"].map(|path| Tile::subtree_hash(&file(&treasury, path)));
    assert_eq!(file(&treasury, "tile/1/000.p/1"), left.0);
    assert_eq!(*head.hash(), tlog_tiles::node_hash(left, right));
}

#[test]
fn the_origin_holds_only_the_ledger_id_and_a_hash_of_the_key() {
    let treasury = treasury();
    let key_hash = hex::encode(crate::treasury::sha256(treasury.key("log").verifying_key()));
    let expected = format!("treasury-proof-ledger/v1/{}/{}", treasury.ledger(), &key_hash[..16]);
    assert_eq!(treasury.fact("origin"), expected);
}

#[test]
fn every_checkpoint_gets_exactly_one_entry() {
    let treasury = treasury();
    assert_eq!(published(&treasury.publish(&[]).unwrap()), []);
    assert_eq!(treasury.anchor().prove(&chain(1), CheckpointNumber::FIRST).unwrap(), None);
    for length in [1, 3, 3] {
        treasury.publish(&chain(length)).unwrap();
    }
    let status = treasury.anchor().status(&chain(4)).unwrap();
    assert_eq!(published(&status), [(1, Final), (2, Final), (3, Final)]);
    let fourth = CheckpointNumber::from_index(3).unwrap();
    assert_eq!(treasury.anchor().prove(&chain(4), fourth).unwrap(), None);
}

#[test]
fn publishing_beside_another_history_is_refused_and_changes_nothing() {
    let treasury = treasury();
    treasury.publish(&chain(2)).unwrap();
    let before = file(&treasury, "checkpoint");
    for restored in [fork(2), chain(1), chain(0)] {
        assert_fails(treasury.publish(&restored), Rejected, "is not a checkpoint of this ledger");
    }
    assert_eq!(file(&treasury, "checkpoint"), before);
    assert_says(
        &treasury.anchor().status(&fork(2)).unwrap().notes,
        "log entry 1 is not a checkpoint",
    );
}

#[test]
fn a_write_that_fails_at_any_file_leaves_the_old_log_and_is_mended_by_the_next() {
    for obstacle in ["tile/0/000.p/3", "tile/entries/000.p/3"] {
        let treasury = treasury();
        treasury.publish(&chain(1)).unwrap();
        fs::create_dir(treasury.folder().join(obstacle)).unwrap();
        assert_fails(treasury.publish(&chain(3)), Storage, "cannot write");
        assert_eq!(published(&treasury.anchor().status(&chain(3)).unwrap()), [(1, Final)]);
        fs::remove_dir(treasury.folder().join(obstacle)).unwrap();
        assert_eq!(published(&treasury.publish(&chain(3)).unwrap()).len(), 3);
    }
}

#[test]
fn a_damaged_folder_is_reported_and_a_lost_one_is_rebuilt_byte_for_byte() {
    let treasury = treasury();
    treasury.publish(&chain(2)).unwrap();
    let before = file(&treasury, "checkpoint");
    fs::write(treasury.folder().join("tile/entries/000.p/2"), "junk").unwrap();
    assert_fails(treasury.publish(&chain(3)), Storage, "is not a bundle of 2 digests");
    fs::remove_dir_all(treasury.folder()).unwrap();
    treasury.publish(&chain(2)).unwrap();
    assert_eq!(file(&treasury, "checkpoint"), before);
}

#[test]
fn a_replaced_key_file_signs_nothing() {
    let mut treasury = treasury();
    treasury.seed = "another key";
    assert_fails(treasury.publish(&chain(1)), Storage, "restore its file");
}
