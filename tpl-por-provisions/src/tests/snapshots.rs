//! The reader of `dumptxoutset`. The node's tests run it on a real node's file too.

use std::fs;

use bitcoin::{PublicKey, ScriptBuf};
use tpl_core::{Coin, ErrorKind, Result};

use super::world::{World, block, fails, key, public, script, taproot};
use crate::Utxos;

/// One transaction with five outputs at height 100, one for each way of storing a script.
fn snapshot() -> Vec<u8> {
    let mut hash: [u8; 32] = *block(100).hash.as_bytes();
    hash.reverse();
    let txid: Vec<u8> = (0..32).collect();
    let (height, parity): (&[u8], u8) = (&[0x80, 0x48], public(1).to_bytes()[0]);
    let output = taproot(1);
    let parts: [&[&[u8]]; 6] = [
        &[b"utxo\xff\x02\x00\xfa\xbf\xb5\xda", &hash, &5_u64.to_le_bytes(), &txid, &[5]],
        &[&[0], height, &[0x32, 0], &[1; 20]],
        &[&[1], height, &[0x09, 1], &[2; 20]],
        &[&[2], height, &[0x01, parity], &key(1).0],
        &[&[3], height, &[0x00, parity + 2], &key(1).0],
        &[&[0xfd, 0x2c, 0x01], height, &[0xa5, 0x2f, 6 + 34], output.as_bytes()],
    ];
    parts.map(<[&[u8]]>::concat).concat()
}

fn read(bytes: &[u8]) -> Result<Vec<Coin>> {
    let world = World::new(0);
    let path = world.folder.path().join("utxos.dat");
    fs::write(&path, bytes).unwrap();
    let utxos = Utxos::from_snapshot(&path, &world, &())?;
    assert_eq!(utxos.block(), block(100));
    let mut coins = Vec::new();
    utxos.each(&(), |coin| coins.push(coin.clone()))?;
    Ok(coins)
}

#[test]
fn amounts_and_scripts_are_expanded() {
    let coins = read(&snapshot()).unwrap();
    let found =
        coins.iter().map(|coin| (coin.outpoint.vout, coin.value_sat, coin.script.to_string()));
    let p2pk = |key: PublicKey| script(ScriptBuf::new_p2pk(&key)).to_string();
    let expected = [
        (0, 5_000_000_000, format!("76a914{}88ac", "01".repeat(20))),
        (1, 100_000_000, format!("a914{}87", "02".repeat(20))),
        (2, 1, p2pk(public(1))),
        (3, 0, p2pk(PublicKey::new_uncompressed(public(1).inner))),
        (300, 546, taproot(1).to_string()),
    ];
    assert_eq!(found.collect::<Vec<_>>(), expected);
    assert!(coins.iter().all(|coin| coin.height == 100 && coin.outpoint.txid.as_bytes()[0] == 31));
}

#[test]
fn a_damaged_snapshot_is_bad_input() {
    let whole = snapshot();
    let replaced =
        |index: usize, bytes: &[u8]| read(&[&whole[..index], bytes, &whole[index + 1..]].concat());
    for (result, phrase) in [
        (replaced(0, b"x"), "not a file that dumptxoutset wrote"),
        (replaced(5, &[3]), "version 3"),
        (replaced(11, &[!whole[11]]), "does not have in its best chain"),
        (replaced(83, &[6]), "miscounts its coins"),
        (replaced(87, &[0xff; 11]), "out of range"),
        (replaced(87, &[0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f]), "out of range"),
        (replaced(88, &[0xff, 0xff, 0xff, 0x7f]), "out of range"),
        (read(&[&whole[..], &[0]].concat()), "goes on after its last coin"),
    ] {
        fails(result, ErrorKind::Invalid, phrase);
    }
    (5..whole.len())
        .for_each(|length| fails(read(&whole[..length]), ErrorKind::Invalid, "cut short"));
}
