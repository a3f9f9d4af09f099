//! What the holder of the anchoring key, or a lying server, can try.

use std::sync::Arc;

use bitcoin::absolute::LockTime;
use bitcoin::consensus::encode::{deserialize_hex, serialize, serialize_hex};
use bitcoin::key::{Keypair, TapTweak as _};
use bitcoin::secp256k1::{Message, Secp256k1};
use bitcoin::sighash::{Prevouts, SighashCache};
use bitcoin::taproot::{LeafVersion, TapNodeHash};
use bitcoin::transaction::Version;
use bitcoin::{
    Amount, Block, Network, OutPoint, ScriptBuf, TapSighashType, Transaction, TxIn, TxOut, Witness,
};
use serde_json::{Value, json};
use tpl_core::ErrorKind::{Invalid, Rejected, Unavailable};
use tpl_core::{Finality, Newer, Settings};
use tpl_testenv::Bitcoind;

use crate::esplora_front;
use crate::treasury::{
    DEPTH, MODES, Treasury, View, assert_error, assert_says, digest, offline, only_unconfirmed,
    through,
};

/// The commitment, built from the manual and not by the adapter.
fn script(seed: u8) -> ScriptBuf {
    [&b"\x6a\x24TPL\x01"[..], &[seed; 32]].concat().into()
}

fn leaf(seed: u8) -> TapNodeHash {
    TapNodeHash::from_script(&script(seed), LeafVersion::TapScript)
}

/// A coin of the anchoring key, and the script tree that it commits to.
type Coin = (OutPoint, Option<TapNodeHash>);

/// Spends the anchoring key's coins in any way, and has the result mined.
struct KeyHolder<'a> {
    node: &'a Bitcoind,
    key: Keypair,
}

impl<'a> KeyHolder<'a> {
    fn of(treasury: &Treasury, node: &'a Bitcoind) -> Self {
        Self {
            node,
            key: Keypair::from_seckey_slice(&Secp256k1::new(), &treasury.key.get()).unwrap(),
        }
    }

    fn own(&self, tree: Option<TapNodeHash>) -> ScriptBuf {
        ScriptBuf::new_p2tr(&Secp256k1::new(), self.key.x_only_public_key().0, tree)
    }

    /// The outputs of a well-formed anchor.
    fn anchor(&self, mode: &str, seed: u8) -> Vec<ScriptBuf> {
        if mode == "taproot" {
            vec![self.own(Some(leaf(seed)))]
        } else {
            vec![self.own(None), script(seed)]
        }
    }

    fn sign(&self, coins: &[Coin], scripts: Vec<ScriptBuf>) -> Transaction {
        let spent: Vec<TxOut> = (coins.iter())
            .map(|(outpoint, tree)| {
                let coin = self.node.call("gettxout", json!([outpoint.txid, outpoint.vout, false]));
                let value = Amount::from_btc(coin["value"].as_f64().unwrap()).unwrap();
                TxOut { value, script_pubkey: self.own(*tree) }
            })
            .collect();
        let output = |script_pubkey: ScriptBuf| TxOut {
            value: Amount::from_sat(if script_pubkey.is_op_return() { 0 } else { 10_000 }),
            script_pubkey,
        };
        let mut spend = Transaction {
            version: Version::TWO,
            lock_time: LockTime::ZERO,
            input: coins
                .iter()
                .map(|coin| TxIn { previous_output: coin.0, ..TxIn::default() })
                .collect(),
            output: scripts.into_iter().map(output).collect(),
        };
        let secp = Secp256k1::new();
        for (index, (_, tree)) in coins.iter().enumerate() {
            let sighash = SighashCache::new(&spend).taproot_key_spend_signature_hash(
                index,
                &Prevouts::All(&spent),
                TapSighashType::Default,
            );
            let key = self.key.tap_tweak(&secp, *tree).to_keypair();
            let signature = secp.sign_schnorr_no_aux_rand(&Message::from(sighash.unwrap()), &key);
            spend.input[index].witness = Witness::from_slice(&[signature.serialize()]);
        }
        spend
    }

    /// Returns the txid, and the spend as a view would show it.
    fn mine(&self, coins: &[Coin], scripts: Vec<ScriptBuf>) -> (String, Value) {
        let hash = self.node.mine_only(&[&serialize_hex(&self.sign(coins, scripts))]);
        let block: Block =
            deserialize_hex(self.node.call("getblock", json!([hash, 0])).as_str().unwrap())
                .unwrap();
        let shown = shown(block.clone(), self.node.height());
        self.node.mine(DEPTH);
        (block.txdata[1].compute_txid().to_string(), shown)
    }
}

/// The proof of the second of a block's two transactions.
fn shown(mut block: Block, height: u32) -> Value {
    block.txdata.iter_mut().flat_map(|tx| &mut tx.input).for_each(|input| input.witness.clear());
    let [coinbase, spend] = &block.txdata[..] else { panic!("the block has two transactions") };
    json!({
        "transaction": serialize_hex(spend), "height": height, "header": serialize_hex(&block.header),
        "index": 1, "branch": [serialize_hex(&coinbase.compute_txid())],
        "coinbase": serialize_hex(coinbase), "coinbase_branch": [serialize_hex(&spend.compute_txid())],
    })
}

fn chain_coin(txid: &str, mode: &str, seed: u8) -> Coin {
    (OutPoint::new(txid.parse().unwrap(), 0), (mode == "taproot").then(|| leaf(seed)))
}

/// `view`, gone on to the checkpoint `seed` with these further anchors.
fn extended(view: &View, seed: u8, anchors: &[&Value]) -> View {
    let mut view = view.clone();
    view.chain.push(digest(seed));
    view.proof["mined"].as_array_mut().unwrap().extend(anchors.iter().copied().cloned());
    view
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn of_two_copies_that_race_for_one_output_the_loser_is_shown_the_winner() {
    let node = Arc::new(Bitcoind::start());
    let (_server, esplora) = esplora_front::honest(&node);
    for mode in MODES {
        let mut first = Treasury::funded(&node, &[("commitment", mode)]);
        first.finalise(&node, 1);
        let mut second = first.clone();
        first.close(2).publish();
        let winner = only_unconfirmed(&node);
        assert_error(second.close(3).try_publish(), Rejected, &[&winner, "other copy"]);
        let early = second.view();
        assert_error(early.verify(&through(&node)), Unavailable, &[&winner, "conflicts"]);

        node.mine(DEPTH);
        assert_eq!(first.view().finality(&through(&node)), Finality::Final);
        assert_error(second.try_publish(), Rejected, &[&winner, "has ended"]);
        assert_says(&[early.conflict(&through(&node))], &[&winner]);
        assert_says(&[early.conflict(&esplora)], &[&winner]);
        assert_says(&[second.view().conflict(&offline(&node))], &[&winner]);
        assert_says(&[second.view().conflict(&Settings::default())], &[&winner]);

        first.chain = second.chain.clone();
        assert_error(first.try_publish(), Rejected, &[&winner, "does not have"]);
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_second_history_anchored_after_the_first_can_neither_show_nor_skip_it() {
    let node = Bitcoind::start();
    for mode in MODES {
        let mut treasury = Treasury::funded(&node, &[("commitment", mode)]);
        treasury.finalise(&node, 1);
        let common = treasury.view();
        let first = treasury.finalise(&node, 2);
        let honest = treasury.view();
        let holder = KeyHolder::of(&treasury, &node);
        let (_, second) = holder.mine(&[chain_coin(&first, mode, 2)], holder.anchor(mode, 3));

        for source in [through(&node), offline(&node)] {
            let showing = extended(&common, 3, &[&honest.proof["mined"][1], &second]);
            assert_says(&[showing.conflict(&source)], &[&first]);
            let skipping = extended(&common, 3, &[&second]);
            assert_error(skipping.verify(&source), Rejected, &["skips an anchor", &first]);
            assert_eq!(honest.finality(&source), Finality::Final);
        }
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_chain_from_another_coin_of_the_same_key_is_not_the_identitys() {
    let node = Bitcoind::start();
    let mut treasury = Treasury::funded(&node, &[("commitment", "taproot")]);
    let mut copy = treasury.clone();
    treasury.finalise(&node, 1);
    node.pay(&copy.address(), 500_000);
    node.mine(1);
    let other_coin = copy.finalise(&node, 2);
    let view = View { binding: treasury.view().binding, ..copy.view() };
    assert_error(
        view.verify(&through(&node)),
        Rejected,
        &["another chain than the identity's", &other_coin],
    );
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_spend_with_two_commitments_or_one_out_of_place_ends_the_chain() {
    let node = Bitcoind::start();
    let other_tag = ScriptBuf::from([&b"\x6a\x24TPL\x02"[..], &[2; 32]].concat());
    for (case, cause) in [
        (0, "one spendable output and one OP_RETURN"),
        (1, "one spendable output and one OP_RETURN"),
        (2, "one spendable output and one OP_RETURN"),
        (3, "not a commitment"),
        (4, "not a commitment"),
        (5, "first input is not the chain's"),
        (6, "single Taproot output"),
        (7, "single Taproot output"),
    ] {
        let mode = if case >= 6 { "taproot" } else { "op-return" };
        let mut treasury = Treasury::funded(&node, &[("commitment", mode)]);
        let mut coins = vec![chain_coin(&treasury.finalise(&node, 1), mode, 1)];
        let (holder, before) = (KeyHolder::of(&treasury, &node), treasury.view());
        let outputs = match case {
            0 => vec![holder.own(None), script(2), script(3)],
            1 => vec![script(3), script(2)],
            2 => vec![holder.own(None)],
            3 => vec![
                holder.own(None),
                [script(3).as_bytes(), &script(2).as_bytes()[1..]].concat().into(),
            ],
            4 => vec![holder.own(None), other_tag.clone()],
            5 => {
                coins.insert(0, chain_coin(&node.pay(&treasury.address(), 5000).0, mode, 0));
                node.mine(1);
                holder.anchor(mode, 2)
            }
            6 => vec![holder.own(Some(leaf(2))), holder.own(Some(leaf(3)))],
            _ => vec![script(2).to_p2wsh()],
        };
        let (txid, spend) = holder.mine(&coins, outputs);
        for source in [through(&node), Settings::default()] {
            let outcome = extended(&before, 2, &[&spend]).verify(&source);
            assert_error(outcome, Rejected, &["ended", &txid, cause]);
        }

        let finding = before.verify(&through(&node)).unwrap();
        assert_eq!((finding.sightings[0].finality, finding.newer), (Finality::Final, Newer::No));
        assert_says(&finding.caveats, &["has ended", &txid]);
        assert_error(treasury.close(2).try_publish(), Rejected, &["has ended", &txid]);
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_taproot_output_with_two_leaves_opens_to_neither() {
    let node = Bitcoind::start();
    let mut treasury = Treasury::funded(&node, &[("commitment", "taproot")]);
    let coin = chain_coin(&treasury.finalise(&node, 1), "taproot", 1);
    let (holder, before) = (KeyHolder::of(&treasury, &node), treasury.view());
    let both = TapNodeHash::from_node_hashes(leaf(2), leaf(3));
    let (txid, spend) = holder.mine(&[coin], vec![holder.own(Some(both))]);
    for seed in [2, 3] {
        assert_says(&[extended(&before, seed, &[&spend]).conflict(&through(&node))], &[&txid]);
    }
}

/// A block that obeys regtest's rules but that no node has seen, with `spend` as its payment.
fn forged_block(node: &Bitcoind, spend: Transaction) -> Block {
    let mut block = bitcoin::constants::genesis_block(Network::Regtest);
    block.txdata.push(spend);
    block.header.prev_blockhash =
        serde_json::from_value(node.call("getbestblockhash", json!([]))).unwrap();
    block.header.merkle_root = block.compute_merkle_root().unwrap();
    while !block.header.target().is_met_by(block.block_hash()) {
        block.header.nonce += 1;
    }
    block
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn a_block_that_the_cheater_mined_in_private_counts_for_nothing() {
    let node = Bitcoind::start();
    let mut treasury = Treasury::funded(&node, &[]);
    let coin = chain_coin(&treasury.finalise(&node, 1), "op-return", 1);
    let holder = KeyHolder::of(&treasury, &node);
    let private = forged_block(&node, holder.sign(&[coin], holder.anchor("op-return", 3)));
    let forged = extended(&treasury.view(), 3, &[&shown(private, node.height() + 1)]);
    node.mine(DEPTH);
    for source in [through(&node), offline(&node)] {
        assert_error(forged.verify(&source), Unavailable, &["is not in the chain"]);
    }
    let real = treasury.finalise(&node, 2);
    assert_says(&[forged.conflict(&through(&node))], &[&real]);

    // Even beside a true anchor of the same checkpoint, a block that nobody knows is not let pass.
    let beside = View { chain: treasury.chain.clone(), ..forged };
    assert_error(beside.verify(&through(&node)), Unavailable, &["ask for a fresh view"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn an_anchor_that_a_reorg_has_undone_is_not_passed_over() {
    let node = Bitcoind::start();
    let mut treasury = Treasury::funded(&node, &[]);
    let coin = chain_coin(&treasury.finalise(&node, 1), "op-return", 1);
    let height = node.height() + 1;
    treasury.finalise(&node, 2);
    let view = treasury.view();
    node.reorg_from(height);
    // The old anchor is back in the mempool. A spend that pays more takes its place there.
    let holder = KeyHolder::of(&treasury, &node);
    let rival = holder.sign(&[coin], holder.anchor("op-return", 3));
    node.call("sendrawtransaction", json!([serialize_hex(&rival), 0]));
    assert_error(view.verify(&through(&node)), Unavailable, &["is not in the chain", "conflicts"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn no_field_of_a_proof_can_be_altered() {
    let node = Bitcoind::start();
    let mut treasury = Treasury::funded(&node, &[]);
    treasury.finalise(&node, 1);
    treasury.close(2).publish();
    let view = treasury.view();
    node.mine(DEPTH);
    assert_eq!(view.finality(&through(&node)), Finality::Final);
    let with = |pointer: &str, value: Value| {
        let mut altered = view.clone();
        *altered.proof.pointer_mut(pointer).unwrap() = value;
        altered.verify(&through(&node))
    };
    let mined = &view.proof["mined"][0];

    for field in ["transaction", "header", "coinbase", "branch/0", "coinbase_branch/0"] {
        let pointer = format!("/mined/0/{field}");
        let text = view.proof.pointer(&pointer).unwrap().as_str().unwrap();
        for position in (0..text.len()).step_by(3) {
            let digit = if text[position..].starts_with('0') { "1" } else { "0" };
            let altered = [&text[..position], digit, &text[position + 1..]].concat();
            assert_ne!(
                with(&pointer, altered.into()).unwrap_err().kind(),
                Unavailable,
                "{field} {position}"
            );
        }
        assert_error(with(&pointer, text.to_uppercase().into()), Invalid, &["canonical"]);
    }
    let mut twin: bitcoin::block::Header =
        deserialize_hex(mined["header"].as_str().unwrap()).unwrap();
    twin.time += 1;
    while !twin.target().is_met_by(twin.block_hash()) {
        twin.nonce += 1;
    }
    assert_error(
        with("/mined/0/header", serialize_hex(&twin).into()),
        Rejected,
        &["is not that of block"],
    );
    for height in [0, mined["height"].as_u64().unwrap() + 1, u32::MAX.into()] {
        assert_error(with("/mined/0/height", height.into()), Rejected, &["has height"]);
    }
    assert_error(with("/mined/0/index", 0.into()), Rejected, &["does not lead"]);
    assert_error(with("/version", 2.into()), Unavailable, &["reads version 1"]);
    assert_error(
        with("/pending/0", u32::MAX.into()),
        Unavailable,
        &["not the anchor that the view announces"],
    );
    assert_error(
        with("/pending", json!([view.proof["pending"][0], 7])),
        Unavailable,
        &["has not seen it"],
    );
    assert_error(with("/pending", vec![7; 21].into()), Invalid, &["at most 20 pending"]);
    assert_error(
        with("", json!({"version": 1, "mined": [], "pending": []})),
        Invalid,
        &["1 to 20000"],
    );

    for (field, value, phrase) in
        [("version", 0, "not of version 1"), ("confirmations", 0, "1 to 2016")]
    {
        let mut altered = view.clone();
        altered.binding[field] = value.into();
        assert_error(altered.verify(&through(&node)), Invalid, &[phrase]);
    }
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn an_esplora_server_cannot_pass_off_cheap_headers_as_mainnet() {
    let node = Arc::new(Bitcoind::start());
    let mut treasury = Treasury::funded(&node, &[]);
    treasury.finalise(&node, 1);
    let genesis = bitcoin::constants::genesis_block(Network::Bitcoin).header;
    let (server, _) = esplora_front::honest(&node);
    let url = server.url();
    let liar = tpl_testenv::HttpFront::start(move |path, _| {
        if path == "/block-height/0" {
            return (200, genesis.block_hash().to_string().into());
        }
        if path.contains(&genesis.block_hash().to_string()) {
            return (200, serialize_hex(&genesis).into());
        }
        let agent: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
        (200, agent.get(format!("{url}{path}")).call().unwrap().body_mut().read_to_vec().unwrap())
    });
    let mut view = treasury.view();
    (view.binding["network"], view.binding["genesis"]) =
        (json!("mainnet"), json!(genesis.block_hash()));
    let settings = Settings::from_iter([("esplora", liar.url())]);
    assert_error(view.verify(&settings), Unavailable, &["too little proof of work"]);
}

#[test]
#[ignore = "interop: needs bitcoind"]
fn what_an_esplora_server_sends_is_held_to_its_hash() {
    let node = Arc::new(Bitcoind::start());
    let mut treasury = Treasury::funded(&node, &[]);
    treasury.close(1).publish();
    let view = treasury.view();
    let blocks = node.mine(DEPTH);
    let other = bitcoin::constants::genesis_block(Network::Regtest);
    let above = format!("/block-height/{}", node.height());
    for (prefix, suffix, lie, phrase) in [
        ("/tx/".into(), "/raw", serialize(&other.txdata[0]), "another transaction"),
        ("/tx/".into(), "/outspends", b"[]".into(), "wrong number of outputs"),
        ("/tx/".into(), "/status", br#"{"confirmed":true}"#.into(), "without a height"),
        ("/block/".into(), "/raw", serialize(&other), "another one"),
        (
            format!("/block/{}", blocks[1]),
            "/header",
            serialize_hex(&other.header).into(),
            "another header",
        ),
        ("/block-height/0".into(), "", blocks[0].clone().into(), "follows the wrong network"),
        (above, "", blocks[0].clone().into(), "does not follow its parent"),
    ] {
        let (_server, settings) = esplora_front::altered(&node, move |path, body| {
            if path.starts_with(&prefix) && path.ends_with(suffix) { lie.clone() } else { body }
        });
        assert_error(view.verify(&settings), Unavailable, &[phrase]);
    }
}
