//! What was a coin at some block, asked at once and much later.

use std::sync::Arc;

use serde_json::json;
use tpl_anchor_bitcoin::internal::Bitcoin;
use tpl_core::ErrorKind::{Invalid, Rejected, Unavailable};
use tpl_core::{Block, Bytes, Chain, ChainBackend as _, Coin, OutPoint, Settings, Timestamp};
use tpl_testenv::Bitcoind;

use crate::esplora_front;
use crate::treasury::{assert_error, offline, through};

/// Coins at one address of the node's wallet, each with another fate.
struct Story {
    block: Block,
    /// What a scan found at `block`.
    held: Vec<Coin>,
    kept: OutPoint,
    spent_after: OutPoint,
    spent_in_mempool: OutPoint,
    spent_in_block: OutPoint,
    made_after: OutPoint,
    made_and_spent_after: OutPoint,
}

fn connect(settings: &Settings) -> Box<dyn Chain> {
    Bitcoin.connect(settings).unwrap()
}

fn pay(node: &Bitcoind, address: &str, amount_sat: u64) -> OutPoint {
    let (txid, vout) = node.pay(address, amount_sat);
    node.call("lockunspent", json!([false, [{"txid": txid, "vout": vout}]]));
    OutPoint { txid: txid.parse().unwrap(), vout }
}

fn spend(node: &Bitcoind, OutPoint { txid, vout }: OutPoint) {
    let options = json!({"inputs": [{"txid": txid, "vout": vout}], "locktime": 0});
    let sent =
        node.call("sendall", json!([[node.new_address("bech32")], null, "unset", 2, options]));
    node.call("getmempoolentry", json!([sent["txid"]]));
}

impl Story {
    fn on(node: &Bitcoind) -> Self {
        let address = node.new_address("bech32");
        let [kept, spent_after, spent_in_mempool, spent_in_block] =
            [11_111, 22_222, 33_333, 44_444].map(|amount_sat| pay(node, &address, amount_sat));
        spend(node, spent_in_block);
        node.mine(1);
        let (block, held) = connect(&through(node)).scan(&[format!("addr({address})")]).unwrap();
        let [made_after, made_and_spent_after] =
            [55_555, 66_666].map(|sat| pay(node, &address, sat));
        spend(node, spent_after);
        spend(node, made_and_spent_after);
        node.mine(5);
        spend(node, spent_in_mempool);
        Self {
            block,
            held,
            kept,
            spent_after,
            spent_in_mempool,
            spent_in_block,
            made_after,
            made_and_spent_after,
        }
    }

    fn held(&self, outpoint: OutPoint) -> Option<Coin> {
        Some(self.held.iter().find(|coin| coin.outpoint == outpoint).unwrap().clone())
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_node_and_a_server_tell_what_was_a_coin_with_or_without_evidence() {
    let node = Arc::new(Bitcoind::start());
    let story = Story::on(&node);
    assert_eq!(story.held.iter().map(|coin| coin.value_sat).sum::<u64>(), 66_666);
    let (_server, esplora) = esplora_front::honest(&node);
    let (outpoints, expected): (Vec<OutPoint>, Vec<Option<Coin>>) = [
        (story.kept, story.held(story.kept)),
        (story.spent_after, story.held(story.spent_after)),
        (story.spent_in_mempool, story.held(story.spent_in_mempool)),
        (story.spent_in_block, None),
        (story.made_after, None),
        (story.made_and_spent_after, None),
        (OutPoint { vout: 9, ..story.kept }, None),
        (OutPoint { txid: tpl_core::Txid::from_bytes([7; 32]), vout: 0 }, None),
        (story.kept, story.held(story.kept)),
    ]
    .into_iter()
    .unzip();
    let evidence = connect(&through(&node)).evidence(story.block, &story.held).unwrap();
    for chain in [connect(&through(&node)), connect(&esplora)] {
        assert_eq!(chain.evidence(story.block, &story.held).unwrap(), evidence);
        for evidence in [&evidence, &Bytes::default()] {
            assert_eq!(chain.coins_at(story.block, &outpoints, evidence).unwrap(), expected);
        }
    }

    // The block leaves the best chain while the server is asked about the coin.
    let path_of_block = format!("/block-height/{}", story.block.height);
    let (rival, mut has_answered) = (connect(&esplora).tip().unwrap().hash.to_string(), false);
    let (_server, shifting) = esplora_front::altered(&node, move |path, body| {
        has_answered |= path.starts_with("/tx/");
        if has_answered && path == path_of_block { rival.clone().into() } else { body }
    });
    let answer = connect(&shifting).coins_at(story.block, &[story.kept], &Bytes::default());
    assert_error(answer, Unavailable, &["is not block"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn headers_show_a_spent_coin_by_its_evidence_but_never_an_unspent_one() {
    let node = Bitcoind::start();
    let story = Story::on(&node);
    let evidence = connect(&through(&node)).evidence(story.block, &story.held).unwrap();
    let chain = connect(&offline(&node));
    let ask = |block: Block, outpoint: OutPoint| chain.coins_at(block, &[outpoint], &evidence);
    assert_eq!(ask(story.block, story.spent_after).unwrap(), [story.held(story.spent_after)]);
    assert_error(ask(story.block, story.kept), Unavailable, &["headers alone cannot show"]);
    // The same evidence speaks against the coin before it was made and once it was spent.
    for height in [story.block.height - 1, story.block.height + 1] {
        assert_eq!(ask(chain.block(height).unwrap(), story.spent_after).unwrap(), [None]);
    }
    assert_eq!(chain.tip().unwrap(), connect(&through(&node)).tip().unwrap());
    assert_error(chain.block(node.height() + 1), Unavailable, &["bring it up to date"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn altered_evidence_and_a_block_off_the_chain_are_rejected() {
    let node = Bitcoind::start();
    let story = Story::on(&node);
    let chain = connect(&through(&node));
    let Bytes(evidence) = chain.evidence(story.block, &story.held).unwrap();
    let ask = |block: Block, evidence: &[u8]| {
        chain.coins_at(block, &[story.spent_after], &Bytes(evidence.into()))
    };
    for position in (0..evidence.len()).step_by(5) {
        let mut altered = evidence.clone();
        altered[position] ^= 1;
        assert!(ask(story.block, &altered).is_err(), "byte {position}");
    }
    let start = "tpl-coin-evidence/1\n".len();
    assert_error(ask(story.block, &evidence[start..]), Rejected, &["unknown format"]);
    assert_error(ask(story.block, &evidence[..start]), Rejected, &["shows no transaction"]);
    assert_error(
        ask(story.block, b"tpl-coin-evidence/2\n"),
        Unavailable,
        &["newer than this build"],
    );
    assert_error(ask(story.block, &evidence[..evidence.len() - 1]), Rejected, &["malformed"]);
    assert_error(
        ask(story.block, &[&evidence, &evidence[start..]].concat()),
        Rejected,
        &["not in the order"],
    );
    let time = Timestamp::from_unix(story.block.time.to_unix() + 1).unwrap();
    assert_error(ask(Block { time, ..story.block }, &[]), Rejected, &["stated time"]);
    assert_error(ask(Block { height: 3, ..story.block }, &[]), Rejected, &["is not block 3"]);

    node.reorg_from(story.block.height + 1);
    // The spend is undone, so its proof says nothing, and the coin is simply unspent again.
    let later = chain.tip().unwrap();
    assert_eq!(ask(later, &evidence).unwrap(), [story.held(story.spent_after)]);
    let offline = connect(&offline(&node)).coins_at(story.block, &[], &Bytes(evidence));
    assert_error(offline, Unavailable, &["which is not in the chain"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_node_without_the_old_blocks_needs_the_evidence_and_never_guesses() {
    let node = Bitcoind::start_with(&["-prune=1", "-fastprune"]);
    let story = Story::on(&node);
    let chain = connect(&through(&node));
    let evidence = chain.evidence(story.block, &story.held).unwrap();
    node.mine(700);
    let mut thrifty = through(&node);
    thrifty.add("search_mb", "1");
    let answer =
        connect(&thrifty).coins_at(story.block, &[story.spent_in_block], &Bytes::default());
    assert_error(answer, Unavailable, &["raise `search_mb`"]);

    node.call("pruneblockchain", json!([400]));
    let outpoints = [story.kept, story.spent_after];
    assert_eq!(
        chain.coins_at(story.block, &outpoints, &evidence).unwrap(),
        outpoints.map(|at| story.held(at))
    );
    assert_error(
        chain.coins_at(story.block, &outpoints, &Bytes::default()),
        Unavailable,
        &["is pruned"],
    );
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_ranged_descriptor_is_scanned_as_far_as_asked_and_long_lists_keep_their_order() {
    let node = Arc::new(Bitcoind::start());
    let addresses = [(); 3].map(|()| node.new_address("legacy"));
    let paid = addresses.each_ref().map(|address| pay(&node, address, 7000));
    node.mine(1);
    let descriptor = node.call("getaddressinfo", json!([addresses[0]]))["parent_desc"].take();
    let descriptors = [descriptor.as_str().unwrap().into()];
    let (_server, esplora) = esplora_front::honest(&node);
    for mut settings in [through(&node), esplora] {
        settings.add("scan_range", "2");
        let (block, coins) = connect(&settings).scan(&descriptors).unwrap();
        assert_eq!((block.height, coins.len()), (node.height(), 2));
        assert!(coins.iter().all(|coin| paid[..2].contains(&coin.outpoint)));
        assert_error(connect(&settings).scan(&["addr(nowhere)".into()]), Invalid, &["descriptor"]);
    }

    let chain = connect(&through(&node));
    let outpoints: Vec<OutPoint> =
        (0..4500).rev().map(|vout| OutPoint { vout, ..paid[0] }).collect();
    let coins = chain.coins_at(chain.tip().unwrap(), &outpoints, &Bytes::default()).unwrap();
    assert_eq!(
        (coins.iter().flatten().count(), coins[4499].as_ref().unwrap().value_sat),
        (2, 7000)
    );
}
