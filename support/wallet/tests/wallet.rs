//! Exports and descriptors, as wallets write them and as users mistype them.

#![cfg(test)]

use bitcoin::bip32::{Xpriv, Xpub};
use bitcoin::secp256k1::Secp256k1;
use bitcoin::{Address, Network, NetworkKind};
use tpl_core::{Error, Result};
use tpl_wallet::{Branch, each_entry, expand, holds_secret, public_entries, without_checksum};

/// The first account of the test vectors in BIP 86.
const ACCOUNT: &str = "xpub6BgBgsespWvERF3LHQu6CnqdvfEvtMcQjYrcRzx53QJjSxarj2afYWcLteoGVky7D3UKDP9QyrLprQ3VCECoY49yfdDEHGCtMMj92pReUsQ";

fn master() -> Xpriv {
    Xpriv::new_master(NetworkKind::Test, &[7; 32]).unwrap()
}

fn entries(text: &str) -> Result<Vec<(&str, u32)>> {
    let mut found = Vec::new();
    each_entry(text, 5, |entry| {
        found.push((entry.text, entry.range));
        Ok(())
    })?;
    Ok(found)
}

fn only_branch(text: &str) -> Branch {
    Branch::parse(text).unwrap().swap_remove(0)
}

#[test]
fn comments_and_blank_lines_are_passed_over_whatever_ends_a_line() {
    let text = "\u{feff}# cold\r\n\n a \rb\n";
    assert_eq!(entries(text).unwrap(), [("a", 5), ("b", 5)]);
    assert_eq!(public_entries(text), ["a", "b"]);
    assert!(entries("# nothing").unwrap_err().to_string().contains("it lists nothing"));
}

#[test]
fn the_range_in_a_listing_counts_where_it_is_longer() {
    let text = r#"{"descriptors": [
        {"desc": "a", "range": [0, 9]}, {"desc": "b", "range": [0, 1]}, {"desc": "c"}]}"#;
    assert_eq!(entries(text).unwrap(), [("a", 10), ("b", 5), ("c", 5)]);
    assert_eq!(public_entries(text), ["a", "b", "c"]);
}

#[test]
fn an_error_names_the_place_of_its_entry() {
    for (text, place) in
        [("\n\na", "line 3"), (r#"{"descriptors":[{"desc":"a"}]}"#, "descriptor 1")]
    {
        let error = each_entry(text, 1, |_| Err(Error::invalid("no"))).unwrap_err();
        assert!(error.to_string().contains(&format!("{place}: no")), "{error}");
    }
}

#[test]
fn a_public_export_may_have_been_through_other_programs() {
    assert_eq!(public_entries("\"multi(1,a,b)\"\n\"\"\n\"# note\""), ["multi(1,a,b)"]);
    assert_eq!(public_entries(r#"{"descriptors": [{"desc": "a\/0", "range": 9}, {}]}"#), ["a/0"]);
    assert_eq!(public_entries("{ broken"), ["{ broken"]);
}

#[test]
fn both_parsers_derive_the_addresses_of_bip_86() {
    let text = format!("tr({ACCOUNT}/<0;1>/*)");
    let expanded = expand(&text).unwrap().into_iter().map(|(branch, _)| branch).collect();
    for branches in [Branch::parse(&text).unwrap(), expanded] {
        let first = |branch: &Branch| {
            Address::from_script(&branch.script(0).unwrap(), Network::Bitcoin).unwrap().to_string()
        };
        assert_eq!(
            branches.iter().map(first).collect::<Vec<_>>(),
            [
                "bc1p5cyxnuxmeuwuvkwfem96lqzszd02n6xdcjrs20cac6yqjjwudpxqkedrcr",
                "bc1p3qkhfews2uk44qtvauqyr2ttdsw7svhkl9nkm9s9c3x4ax5h60wqwruhk7",
            ]
        );
    }
}

#[test]
fn a_branch_knows_its_network_and_its_number_of_scripts() {
    let ranged = only_branch(&format!("wpkh({ACCOUNT}/<0;1>/*)"));
    assert!(ranged.is_for(Network::Bitcoin) && !ranged.is_for(Network::Regtest));
    assert_eq!((ranged.count(20), only_branch(&format!("wpkh({ACCOUNT}/0)")).count(20)), (20, 1));
}

#[test]
fn a_path_that_a_public_key_cannot_follow_gives_no_script() {
    let mut deepest: Xpub = ACCOUNT.parse().unwrap();
    deepest.depth = u8::MAX;
    for key in [format!("{ACCOUNT}/1h/*"), format!("{ACCOUNT}/*h"), format!("{deepest}/*")] {
        let branches = Branch::parse(&format!("wpkh({key})")).unwrap_or_default();
        assert!(branches.iter().all(|branch| branch.script(0).is_none()), "{key}");
    }
    assert_eq!(only_branch(&format!("wpkh({ACCOUNT}/1h/*)")).at(0), None);
    assert_eq!(only_branch(&format!("wpkh({ACCOUNT}/*)")).script(1 << 31), None);
}

#[test]
fn a_raw_taproot_key_is_not_tweaked() {
    let key = "79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798";
    let (branch, _) = expand(&format!("rawtr({key})")).unwrap().swap_remove(0);
    assert_eq!(branch.script(0).unwrap().to_hex_string(), format!("5120{key}"));
    assert_eq!(branch.to_string(), format!("rawtr({key})"));
}

#[test]
fn a_private_descriptor_has_the_scripts_of_its_public_form() {
    let public = Xpub::from_priv(&Secp256k1::new(), &master());
    let public = Branch::parse(&format!("wpkh({public}/<0;1>/*)")).unwrap();
    let private = expand(&format!("wpkh({}/<0;1>/*)", master())).unwrap();
    assert_eq!(private.len(), 2);
    for ((branch, secrets), public) in private.iter().zip(&public) {
        assert_eq!(secrets.iter().count(), 1);
        assert_eq!(branch.script(3).unwrap(), public.script(3).unwrap());
        assert!(!holds_secret(&format!("{branch} {branch:?}")));
    }
}

#[test]
fn a_mistyped_private_key_is_noticed_and_never_quoted() {
    for key in [master().to_string(), master().to_priv().to_wif()] {
        for text in
            [format!("wpkh({key}x)"), format!("wpkh({key}"), format!("wpkh({key})#qqqqqqqq")]
        {
            assert!(holds_secret(&text));
            assert!(!expand(&text).err().unwrap().to_string().contains(&key[20..30]));
        }
    }
    assert!(!holds_secret(&format!("wpkh({ACCOUNT}/*)")));
}

#[test]
fn a_checksum_is_optional_but_must_match() {
    assert_eq!(without_checksum("raw(deadbeef)#89f8spxm"), Ok("raw(deadbeef)"));
    assert_eq!(without_checksum("raw(deadbeef)"), Ok("raw(deadbeef)"));
    assert!(without_checksum("raw(deedbeef)#89f8spxm").is_err());
}
