//! The real witness, the real Sigsum log and tools, and a proof from a public log.

use std::fs;
use std::process::Command;

use base64::prelude::{BASE64_STANDARD, Engine};
use tpl_anchor_ct::{SIGSUM, TLOG, verify_sigsum_proof};
use tpl_core::ErrorKind::{Rejected, Unavailable};
use tpl_core::Finality::{Final, Provisional};
use tpl_core::Workspace;
use tpl_testenv::{Litewitness, SigsumLog, test_data};

use crate::fake_sigsum::{FakeSigsum, public_key};
use crate::treasury::{
    Treasury, assert_fails, assert_says, chain, finality, fork, published, sha256, with_file,
};

fn vector(name: &str) -> String {
    fs::read_to_string(test_data(&format!("vectors/sigsum/{name}"))).unwrap()
}

fn key(text: &str) -> [u8; 32] {
    hex::FromHex::from_hex(text.trim()).unwrap()
}

#[test]
#[ignore = "interop: needs litewitness"]
fn litewitness_cosigns_the_log_and_refuses_a_forked_one() {
    let mut witness = Litewitness::start("witness.example");
    let policy = witness.policy_line() + "quorum witness.example";
    let [honest, forked] = [(); 2].map(|()| Treasury::with_policy(TLOG, &policy, &[]).unwrap());
    assert_says(&honest.publish(&chain(1)).unwrap().notes, "does not follow this log");
    witness.follow(&honest.fact("verifier_key"));
    for length in [1, 3, 300] {
        assert_eq!(honest.publish(&chain(length)).unwrap().notes, [""; 0]);
        let finding = honest.view(&chain(length), length).verify(&[]).unwrap();
        assert_eq!(finality(&finding), Final);
        assert_says(&finding.caveats, "the treasury calls \"witness.example\"");
    }

    let longer = [fork(300), chain(301)[300..].to_vec()].concat();
    assert_fails(forked.publish(&fork(3)), Rejected, "it has cosigned 300 entries");
    assert_fails(forked.publish(&fork(300)), Rejected, "cosigned another history");
    assert_fails(forked.publish(&longer), Rejected, "cosigned another history");

    witness.stop();
    assert_says(&forked.publish(&longer).unwrap().notes, "witness witness.example is down");
    assert_eq!(finality(&forked.view(&longer, 301).verify(&[]).unwrap()), Provisional);
    witness.resume();
    assert_fails(forked.publish(&longer), Rejected, "cosigned another history");
    fs::remove_dir_all(honest.folder()).unwrap();
    assert_eq!(published(&honest.publish(&chain(300)).unwrap())[299], (300, Final));
}

#[test]
#[ignore = "interop: needs the Sigsum log and tools"]
fn the_stock_verifier_accepts_our_proofs_from_a_log_of_one_leaf_and_of_several() {
    let log = SigsumLog::start();
    let policy = fs::read_to_string(log.policy_file()).unwrap();
    let treasury = Treasury::with_policy(SIGSUM, &policy, &[("wait", "60")]).unwrap();
    let stock_verify = |proof: usize, digest: usize| {
        let names = [
            "submitter.pub".into(),
            format!("checkpoint-{proof}.proof"),
            format!("checkpoint-{digest}.digest"),
        ];
        let [key, proof, digest] = names.map(|name| treasury.folder().join(name));
        log.stock_verify(&key, &proof, &digest)
    };
    for number in 1..=3 {
        treasury.publish(&chain(number)).unwrap();
        stock_verify(number, number).assert(0, &[]);
        assert_eq!(
            treasury.view(&chain(number), number).verify(&[]).unwrap().sightings.len(),
            number
        );
    }
    stock_verify(3, 2).assert(1, &["signature"]);
}

#[test]
#[ignore = "interop: needs the Sigsum log and tools"]
fn we_accept_proofs_made_by_the_stock_submitter() {
    let log = SigsumLog::start();
    let policy = fs::read_to_string(log.policy_file()).unwrap();
    for message in [[1; 32], [2; 32]] {
        let (submitter, proof) = log.submit_as_stranger(&message);
        verify_sigsum_proof(&policy, &key(&submitter), &message, &proof).unwrap();
        assert_fails(
            verify_sigsum_proof(&policy, &key(&submitter), &[3; 32], &proof),
            Rejected,
            "signature",
        );
    }
}

#[test]
#[ignore = "interop: needs the public Sigsum vectors"]
fn we_accept_a_proof_from_a_public_log_only_under_its_own_policy_and_with_its_quorum() {
    let (submitter, message) = (key(&vector("hello.pub.hex")), sha256(vector("hello.txt")));
    let verify = |policy: &str, proof: &str| {
        verify_sigsum_proof(&vector(policy), &submitter, &message, proof)
    };
    let proof = vector("hello.proof");
    verify("sigsum-test-2025-3.policy", &proof).unwrap();
    assert_fails(verify("sigsum-generic-2025-1.policy", &proof), Rejected, "not in the policy");
    let dropped = ["cosignature=4", "cosignature=7", "cosignature=8", "cosignature=c"];
    let kept = proof
        .split_inclusive('\n')
        .filter(|line| !dropped.iter().any(|start| line.starts_with(start)));
    assert_fails(
        verify("sigsum-test-2025-3.policy", &kept.collect::<String>()),
        Rejected,
        "lacks a quorum",
    );
}

#[test]
#[ignore = "interop: needs the Sigsum log"]
fn a_rate_limited_log_refuses_a_leaf_without_a_token_and_we_say_what_to_set() {
    let log = SigsumLog::start_rate_limited();
    let policy = fs::read_to_string(log.policy_file()).unwrap();
    let treasury = Treasury::with_policy(SIGSUM, &policy, &[]).unwrap();
    assert_fails(treasury.publish(&chain(1)), Unavailable, "see the setting `token_domain`");
}

/// The real log would look the token's key up in DNS, so the stock tool is handed the key instead.
#[test]
#[ignore = "interop: needs sigsum-token"]
fn the_stock_tool_accepts_our_rate_limit_token_for_its_log_only() {
    let sigsum = FakeSigsum::start();
    let treasury = sigsum.treasury();
    treasury.configure(&[("token_domain", "treasury.example")]).unwrap();
    treasury.publish(&chain(1)).unwrap();
    let header = sigsum.log().last_token.clone().unwrap();
    let advertised = key(treasury.fact("dns_record").split('"').nth(1).unwrap());
    let openssh = |key: [u8; 32]| {
        let blob = [&b"\0\0\0\x0bssh-ed25519\0\0\0\x20"[..], &key].concat();
        format!("ssh-ed25519 {}\n", BASE64_STANDARD.encode(blob))
    };
    for (log, accepted) in [("log", true), ("another log", false)] {
        let folder = tempfile::TempDir::new().unwrap();
        fs::write(folder.path().join("key"), openssh(advertised)).unwrap();
        fs::write(folder.path().join("log"), openssh(public_key(log))).unwrap();
        let output = with_file(header.split_once(' ').unwrap().1, |token| {
            let mut tool = Command::new("sigsum-token");
            tool.args(["verify", "-k", "key", "-l", "log"]).current_dir(&folder);
            tool.stdin(fs::File::open(token).unwrap()).output().unwrap()
        });
        assert_eq!(output.status.success(), accepted, "{output:?}");
    }
}
