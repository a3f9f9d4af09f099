//! An honest anchor, from funding to finality.

use std::sync::Arc;

use serde_json::json;
use tpl_core::Finality::{Final, Pending, Provisional};
use tpl_core::{AnchorStatus, CheckpointNumber, ErrorKind, Newer, Settings};
use tpl_testenv::Bitcoind;

use crate::esplora_front;
use crate::treasury::{
    Crash, DEPTH, MODES, Treasury, assert_error, assert_says, finalities, offline,
    only_unconfirmed, raw, through, unconfirmed,
};

/// Mines the mempool to finality, and asserts that each checkpoint then has exactly one anchor.
#[track_caller]
fn assert_settles(node: &Bitcoind, treasury: &Treasury) -> AnchorStatus {
    node.mine(DEPTH);
    let status = treasury.publish();
    assert_eq!(finalities(&status), vec![Final; treasury.chain.len()]);
    assert_eq!(treasury.view().finality(&through(node)), Final);
    assert_eq!(treasury.view().verify(&through(node)).unwrap().newer, Newer::No);
    status
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn an_anchor_goes_from_pending_to_final_in_each_mode_and_for_each_source() {
    let node = Arc::new(Bitcoind::start());
    let (_server, esplora) = esplora_front::honest(&node);
    for mode in MODES {
        let mut treasury = Treasury::funded(&node, &[("commitment", mode)]);
        assert_eq!(treasury.status().binding, None);
        assert_eq!(finalities(&treasury.close(1).publish()), [Pending]);
        let unmined = treasury.view();
        assert_eq!(unmined.finality(&through(&node)), Pending);

        node.mine(DEPTH - 1);
        assert_eq!(finalities(&treasury.publish()), [Provisional]);
        let view = treasury.view();
        for source in [through(&node), offline(&node), esplora.clone()] {
            assert_eq!(view.finality(&source), Provisional);
        }
        node.mine(1);
        assert_eq!(finalities(&treasury.status()), [Final]);
        treasury.finalise(&node, 2);
        treasury.finalise(&node, 3);
        for source in [through(&node), offline(&node), esplora.clone()] {
            assert_eq!((view.finality(&source), treasury.view().finality(&source)), (Final, Final));
        }
        assert_eq!((unmined.finality(&through(&node)), unmined.finality(&esplora)), (Final, Final));
        assert_error(
            unmined.verify(&offline(&node)),
            ErrorKind::Unavailable,
            &["unconfirmed when the view was made"],
        );

        let mut stricter = through(&node);
        stricter.add("confirmations", "50");
        assert_eq!(view.finality(&stricter), Provisional);
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn an_anchor_is_at_most_200_vbytes_with_no_dust_and_a_payload_that_every_node_relays() {
    let node = Bitcoind::start_with(&["-datacarriersize=42"]);
    for (mode, vbytes) in [("op-return", 158), ("taproot", 111)] {
        let mut treasury = Treasury::funded(&node, &[("commitment", mode)]);
        treasury.finalise(&node, 1);
        treasury.close(2).publish();
        let anchor = unconfirmed(&node);
        assert_eq!(anchor.vsize(), vbytes);
        assert!(anchor.output.iter().all(|out| out.value >= out.script_pubkey.minimal_non_dust()));
        node.mine(1);
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_source_says_whether_newer_anchors_exist_and_headers_say_that_they_cannot() {
    let node = Bitcoind::start();
    let mut treasury = Treasury::funded(&node, &[]);
    treasury.finalise(&node, 1);
    let view = treasury.view();
    assert_eq!(view.verify(&through(&node)).unwrap().newer, Newer::No);
    let txid = treasury.finalise(&node, 2);
    let finding = view.verify(&through(&node)).unwrap();
    assert_eq!(finding.newer, Newer::Yes);
    assert_says(&finding.caveats, &[&txid]);

    let finding = view.verify(&offline(&node)).unwrap();
    assert_eq!(finding.newer, Newer::Unknown);
    assert_says(&finding.caveats, &["may have been withheld", "headers alone cannot show"]);
    let phrases = ["bitcoin.rpc", "bitcoin.esplora", "bitcoin.headers", &txid];
    assert_error(treasury.view().verify(&Settings::default()), ErrorKind::Unavailable, &phrases);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_later_anchor_covers_the_checkpoints_that_were_skipped() {
    let node = Bitcoind::start();
    let mut treasury = Treasury::funded(&node, &[]);
    treasury.close(1);
    treasury.finalise(&node, 2);
    treasury.close(3);
    let covered_by = |index| {
        let proof =
            treasury.anchor().prove(&treasury.chain, CheckpointNumber::from_index(index).unwrap());
        proof.unwrap().map(|(checkpoint, _)| checkpoint.get())
    };
    assert_eq!([0, 1, 2].map(covered_by), [Some(2), Some(2), None]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_reorg_sends_an_anchor_back_and_it_ends_as_one_anchor_in_another_block() {
    let node = Bitcoind::start();
    let mut treasury = Treasury::funded(&node, &[]);
    treasury.close(1).publish();
    let txid = only_unconfirmed(&node);
    node.mine(1);
    assert_eq!(finalities(&treasury.publish()), [Provisional]);
    let view = treasury.view();

    node.reorg_from(node.height());
    assert_eq!(finalities(&treasury.publish()), [Pending]);
    assert_eq!(view.finality(&through(&node)), Pending);
    let block = node.mine(1).remove(0);
    assert_says(&[assert_settles(&node, &treasury).publications.remove(0).place], &[&txid, &block]);
    assert_eq!(view.finality(&through(&node)), Final);
    assert_error(view.verify(&offline(&node)), ErrorKind::Unavailable, &["is not in the chain"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_waiting_anchor_is_replaced_up_to_the_cap_and_its_view_follows() {
    let node = Bitcoind::start();
    let settings = [("fee_rate", "8"), ("max_fee_rate", "12"), ("bump_after_blocks", "2")];
    let mut treasury = Treasury::funded(&node, &settings);
    let mut status = treasury.close(1).publish();
    let view = treasury.view();
    let mut rates = Vec::new();
    for _ in 0..7 {
        node.mine_only(&[]);
        status = treasury.publish();
        assert_says(&[status.publications[0].place.clone()], &[&only_unconfirmed(&node)]);
        rates.push(status.publications[0].fee.unwrap().to_sat() / 158);
    }
    assert_eq!(rates, [8, 10, 10, 12, 12, 12, 12]);
    assert_says(&status.notes, &["max_fee_rate, 12 sat/vB"]);
    assert_settles(&node, &treasury);
    assert_eq!(view.finality(&through(&node)), Final);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn when_the_replaced_transaction_wins_it_is_the_anchor_and_its_successor_is_rebuilt() {
    let node = Bitcoind::start();
    for mode in MODES {
        let mut treasury = Treasury::funded(&node, &[("commitment", mode)]);
        let cheap_fee = treasury.close(1).publish().publications[0].fee;
        let cheap_txid = only_unconfirmed(&node);
        let cheap = raw(&node, &cheap_txid);
        treasury.configure("fee_rate", "20").unwrap();
        assert!(treasury.publish().publications[0].fee > cheap_fee);
        assert_eq!(finalities(&treasury.close(2).publish()), [Pending, Pending]);
        assert_eq!(node.mempool().len(), 2);
        let view = treasury.view();

        node.mine_only(&[&cheap]);
        assert!(node.mempool().is_empty());
        assert_eq!(finalities(&treasury.publish()), [Provisional, Pending]);
        let first = assert_settles(&node, &treasury).publications.remove(0);
        assert_eq!((first.fee, first.place.contains(&cheap_txid)), (cheap_fee, true));
        assert_eq!(view.finality(&through(&node)), Final);
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_crash_at_any_save_ends_with_exactly_one_anchor() {
    let node = Bitcoind::start();
    let mut treasury = Treasury::funded(&node, &[]);
    let mut crashes: u8 = 0;
    for (seed, (saves, how)) in
        (1..).zip((0..3).flat_map(|n| [(n, Crash::BeforeWriting), (n, Crash::AfterWriting)]))
    {
        treasury.close(seed).crash.set(Some((saves, how)));
        crashes += u8::from(treasury.try_publish().is_err());
        assert_eq!(node.mempool().is_empty(), saves == 0, "nothing is sent before it is stored");
        treasury.crash.set(None);

        // Bytes that were stored go out again as they are, so the key is not even needed.
        let key = treasury.key.get();
        if (saves, how) != (0, Crash::BeforeWriting) {
            treasury.key.set([0; 32]);
        }
        treasury.publish();
        treasury.key.set(key);
        only_unconfirmed(&node);
        assert_settles(&node, &treasury);
    }
    assert_eq!(crashes, 4);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn an_anchor_that_the_node_forgot_is_sent_again() {
    let mut node = Bitcoind::start_with(&["-persistmempool=0"]);
    let mut treasury = Treasury::funded(&node, &[]);
    treasury.close(1).publish();
    let txid = only_unconfirmed(&node);
    let view = treasury.view();
    node.stop();
    node.resume();
    assert_error(view.verify(&through(&node)), ErrorKind::Unavailable, &["has not seen it yet"]);
    treasury.publish();
    assert_eq!(only_unconfirmed(&node), txid);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_ledger_restored_from_a_backup_adopts_the_anchors_made_since() {
    let node = Bitcoind::start();
    for mode in MODES {
        let mut treasury = Treasury::funded(&node, &[("commitment", mode)]);
        treasury.finalise(&node, 1);
        let mut backup = treasury.clone();
        treasury.finalise(&node, 2);
        treasury.close(3).publish();

        backup.chain = treasury.chain.clone();
        assert_eq!(backup.publish().publications, treasury.publish().publications);
        only_unconfirmed(&node);
        assert_settles(&node, &backup);
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_top_up_counts_at_once_and_joins_the_next_anchor_but_dust_and_fresh_rewards_do_not() {
    let node = Bitcoind::start();
    for (mode, vbytes) in [("op-return", 159), ("taproot", 112)] {
        let mut treasury = Treasury::funded(&node, &[("commitment", mode), ("fee_rate", "10")]);
        treasury.finalise(&node, 1);
        node.pay(&treasury.address(), 50_000);
        node.pay(&treasury.address(), 400);
        node.call("generatetoaddress", json!([1, treasury.address()]));
        let balance = 150_400 - vbytes * 10;
        assert_eq!(treasury.fact("balance_sat"), balance);
        assert_eq!(treasury.fact("anchors_left"), (balance - 330) / (vbytes * 10));

        let fee = treasury.close(2).publish().publications[1].fee.unwrap().to_sat();
        assert_eq!(unconfirmed(&node).input.len(), 2);
        assert_eq!(treasury.fact("balance_sat"), balance - fee);
        assert_settles(&node, &treasury);
        assert_eq!(treasury.fact("balance_sat"), balance - fee);
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_pruned_node_goes_on_anchoring_and_verifying_and_says_what_it_has_lost() {
    let node = Bitcoind::start_with(&["-prune=1", "-fastprune"]);
    let [mut treasury, mut late] = [(); 2].map(|()| Treasury::funded(&node, &[]));
    treasury.finalise(&node, 1);
    late.close(1).publish();
    let unmined = late.view();
    let block = node.mine(700).remove(0);
    node.call("pruneblockchain", json!([400]));
    assert!(node.try_call("getblock", json!([block])).unwrap_err().contains("pruned"));

    treasury.close(2).publish();
    assert_settles(&node, &treasury);
    assert_error(
        late.try_publish(),
        ErrorKind::Unavailable,
        &["pruned", "getblockfrompeer", &block],
    );
    assert_error(unmined.verify(&through(&node)), ErrorKind::Unavailable, &["is pruned"]);
}
