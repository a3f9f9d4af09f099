//! Addresses and descriptors, public and private.

use std::collections::BTreeSet;

use bitcoin::NetworkKind;
use bitcoin::bip32::{DerivationPath, Xpriv, Xpub};
use bitcoin::secp256k1::Secp256k1;
use serde_json::json;
use tpl_core::{ErrorKind, Result};

use super::world::{fails, key, private, public, scripts, taproot};
use crate::secp::Point;
use crate::{Key, Keyring, Scripts};

fn master() -> Xpriv {
    Xpriv::new_master(NetworkKind::Test, &[7; 32]).unwrap()
}

fn xpub(path: &str) -> Xpub {
    let (secp, path) = (Secp256k1::new(), path.parse::<DerivationPath>().unwrap());
    Xpub::from_priv(&secp, &master().derive_priv(&secp, &path).unwrap())
}

fn watch(text: &str) -> Result<Scripts> {
    let mut scripts = Scripts::default();
    scripts.read(text, 4).map(|()| scripts)
}

/// Checks that `secret` gives the private key of each of the `count` outputs of `public`.
#[track_caller]
fn unlocks(secret: &str, public: &str, count: usize) {
    let wanted: BTreeSet<Key> = watch(public).unwrap().iter().filter_map(Key::shown_by).collect();
    assert_eq!(wanted.len(), count);
    let mut keyring = Keyring::default();
    keyring.read(secret, 4, &wanted).unwrap();
    for key in wanted {
        assert_eq!(Point::from_secret(keyring.get(key).unwrap()).unwrap(), key.point().unwrap());
    }
}

#[test]
fn a_key_in_wif_unlocks_its_plain_and_its_tweaked_outputs() {
    for number in 1..=6 {
        let outputs = format!("pk({})\ntr({1})\nrawtr({1})", public(number), key(number));
        unlocks(&format!("\u{feff}{}\r\n", private(number)), &outputs, 2);
    }
}

#[test]
fn private_descriptors_unlock_what_their_public_forms_lock() {
    let (master, account) = (master(), xpub("86'/1'/0'"));
    unlocks(&format!("tr({master}/86h/1h/0h/<0;1>/*)"), &format!("tr({account}/<0;1>/*)"), 8);
    unlocks(&format!("rawtr({master}/86'/1'/0'/0/*)"), &format!("rawtr({account}/0/*)"), 4);
    unlocks(&format!("wpkh({master}/86h/1h/0h/0/2)"), &format!("pk({account}/0/2)"), 1);
    unlocks(&format!("tr({master}/*h)"), &format!("tr({})", xpub("3'")), 1);
    let leaf = format!("and_v(v:pk({account}/9/*),older(10))");
    unlocks(&format!("tr({master}/86h/1h/0h/0/*,{leaf})"), &format!("tr({account}/0/*,{leaf})"), 4);
    unlocks(&format!("tr({},{leaf})", private(1)), &format!("tr({},{leaf})", key(1)), 4);
}

#[test]
fn the_output_of_listdescriptors_is_read_to_the_end_of_its_ranges() {
    let listing = |desc: String| json!({"wallet_name": "w", "descriptors": [{"desc": desc, "range": [0, 6]}]});
    let (secret, public) = (format!("tr({}/0/*)", master()), format!("tr({}/*)", xpub("0")));
    unlocks(&format!("{:#}", listing(secret)), &listing(public).to_string(), 7);
}

#[test]
fn addresses_and_raw_scripts_are_read() {
    let output = bitcoin::ScriptBuf::from(taproot(1).as_bytes().clone());
    let address = bitcoin::Address::from_script(&output, bitcoin::Network::Regtest).unwrap();
    for text in [
        format!("# cold\n\n  {address}\t\n"),
        format!("addr({address})"),
        format!("raw({})", taproot(1)),
    ] {
        assert_eq!(watch(&text), Ok(scripts([taproot(1)])));
    }
}

#[test]
fn a_faulty_line_is_named_and_never_quoted() {
    let (wif, master) = (private(1).to_wif(), master().to_string());
    let read = |text: &str| Keyring::default().read(text, 4, &BTreeSet::new());
    for (result, phrase) in [
        (watch(&format!("\n{wif}")).map(drop), "line 2: this holds a private key"),
        (watch(&format!("tr({master}/*)")).map(drop), "line 1: this holds a private key"),
        (watch(&format!("tr({}/1h/*)", xpub("0"))).map(drop), "line 1: a hardened step"),
        (watch(&wif[1..]).map(drop), "line 1: this is neither an address"),
        (watch("# nothing").map(drop), "it lists nothing"),
        (read(&format!("{wif}\n{wif}x")), "line 2: this is neither a key"),
        (read(&format!("tr({master}/*")), "line 1: this is not a descriptor"),
        (read(&format!("tr({master}/<0;1>/<0;1;2>)")), "line 1: this is not a descriptor"),
        (
            read(&format!("tr({wif})#qqqqqqqq")),
            "line 1: the descriptor does not match its checksum",
        ),
        (read(&format!("tr({})", key(1))), "line 1: this descriptor holds no private key"),
        (read(&format!("{{\"descriptors\": \"{wif}\"}}")), "not the output of listdescriptors"),
    ] {
        let message = result.clone().unwrap_err().to_string();
        assert!(!message.contains(&wif[5..20]) && !message.contains(&master[60..75]), "{message}");
        fails(result, ErrorKind::Invalid, phrase);
    }
}
