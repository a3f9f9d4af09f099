//! Policy files and settings, as people get them wrong.

use tpl_anchor_ct::{SIGSUM, TLOG};
use tpl_core::ErrorKind::Invalid;
use tpl_core::{Adapter, Json, Result};

use crate::fake_sigsum::public_key;
use crate::fake_witness::FakeWitness;
use crate::treasury::{Treasury, assert_fails, with_file};

/// The binding that a policy gives, with `<name>` standing for a key in hexadecimal.
fn binding(adapter: Adapter, policy: &str, settings: &[(&str, &str)]) -> Result<Json> {
    let spell =
        |policy: String, name| policy.replace(&format!("<{name}>"), &hex::encode(public_key(name)));
    let policy = ["log", "other", "a", "b"].into_iter().fold(policy.to_owned(), spell);
    let treasury = Treasury::with_policy(adapter, &policy, settings)?;
    Ok(treasury.anchor().status(&[])?.binding.unwrap())
}

const START: &str = "log <log> http://127.0.0.1:1\nwitness a <a>\nwitness b <b>\n";

#[test]
fn a_byte_order_mark_line_ends_spacing_and_comments_do_not_matter() {
    let plain = format!("{START}group both all a b\nquorum both\n");
    for variant in [
        format!("\u{feff}{}", plain.replace('\n', "\r\n")),
        format!("# ours\n\n  {}", plain.replace(' ', " \t").trim_end()),
        plain.replace("all", "2").replace(":1", ":1/"),
    ] {
        assert_eq!(binding(SIGSUM, &variant, &[]), Ok(binding(SIGSUM, &plain, &[]).unwrap()));
    }
}

#[test]
fn a_faulty_line_is_named_with_its_cause() {
    let nested: String = (0..33).map(|n| format!("group g{} any g{n}\n", n + 1)).collect();
    for (rest, cause) in [
        ("", "no quorum line"),
        ("quorum c", "line 4: no earlier line defines \"c\""),
        ("quorum a\nquorum b", "line 5: a second quorum line"),
        ("quorum a # note", "line 4: expected `log KEY"),
        ("group g 2 a a", "line 4: \"a\" may be a member only once"),
        ("group g any a\ngroup h any a", "line 5: \"a\" may be a member only once"),
        ("group g 0 a b", "line 4: a group must need at least one"),
        ("group g 3 a b", "line 4: a group must need at least one"),
        ("group g most a b", "line 4: expected `any`, `all` or a number"),
        ("group a any b", "line 4: the name \"a\" is taken"),
        ("group none any b", "line 4: the name \"none\" is taken"),
        ("witness c <a>", "line 4: witness \"c\" repeats another witness's key"),
        ("witness c abcd", "line 4: a key must be 64 hexadecimal digits"),
        ("witness c\u{1b} <other>", "no control character"),
        (&format!("witness {} <other>", "c".repeat(256)), "at most 255 bytes"),
        (&format!("witness c 01{}", "00".repeat(31)), "not a usable Ed25519 key"),
        ("log <log>", "line 4: this log is listed twice"),
        ("log <other> file:///log", "line 4: \"file:///log\" is not a URL"),
        (&format!("group g0 any a\n{nested}"), "at most 32 groups"),
        (&"#".repeat(70_000), "larger than 65536 bytes"),
        ("\0", "save it as UTF-8"),
    ] {
        assert_fails(binding(SIGSUM, &format!("{START}{rest}"), &[]), Invalid, cause);
    }
}

#[test]
fn the_identity_pins_one_of_the_policys_logs() {
    let policy = format!("{START}log <other> http://127.0.0.1:2\nquorum a");
    let log_key = |settings: &[(&str, &str)]| {
        serde_json::json!(binding(SIGSUM, &policy, settings).unwrap())["log_key"].clone()
    };
    let other = hex::encode(public_key("other"));
    assert_eq!(log_key(&[]), hex::encode(public_key("log")));
    assert_eq!(log_key(&[("log", "http://127.0.0.1:2/")]), other);
    assert_eq!(log_key(&[("log", &other)]), other);
}

#[test]
fn a_faulty_sigsum_setting_is_refused() {
    let policy = format!("{START}quorum a");
    for (setting, cause) in [
        (("log", "http://127.0.0.1:2"), "the policy has no log"),
        (("wait", "soon"), "the setting wait"),
        (("wait", "601"), "at most 600 seconds"),
        (("token_domain", "a.example\r\nhost: b"), "must be a DNS name"),
    ] {
        assert_fails(binding(SIGSUM, &policy, &[setting]), Invalid, cause);
    }
    let exposed = binding(
        SIGSUM,
        &policy.replace("127.0.0.1", "log.invalid"),
        &[("token_domain", "a.example")],
    );
    assert_fails(exposed, Invalid, "must be https");
    assert_fails(binding(SIGSUM, "log <log>\nquorum none", &[]), Invalid, "no line `log KEY URL`");
    assert_fails(Treasury::create(SIGSUM, "", &[]).map(drop), Invalid, "--set policy=FILE");
    let missing =
        with_file("", |path| Treasury::create(SIGSUM, "", &[("policy", &format!("{path}.no"))]));
    assert_fails(missing.map(drop), Invalid, "policy file ");
}

#[test]
fn a_tlog_policy_needs_cosignature_keys_with_urls_and_no_log() {
    let line = FakeWitness::start("a").line;
    for (policy, cause) in [
        ("witness a <a>\nquorum a".to_owned(), "must be a verifier key"),
        (line.replace(" a+", " b+") + "quorum a", "must be a verifier key"),
        (format!("{}\nquorum a", line.rsplit_once(' ').unwrap().0), "needs a URL"),
        (format!("{line}quorum none"), "is not part of the quorum"),
        (format!("log <log>\n{line}quorum a"), "remove this `log` line"),
    ] {
        assert_fails(binding(TLOG, &policy, &[]), Invalid, cause);
    }
    assert_fails(
        binding(TLOG, "quorum none", &[("source", "log")]),
        Invalid,
        "is for `tpl verify`",
    );
}
