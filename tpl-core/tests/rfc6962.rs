//! The inclusion and consistency cases of transparency-dev/merkle.
#![allow(clippy::unwrap_used)]

use std::fs;
use std::path::Path;

use serde_json::Value;
use tpl_core::tree::{TreeHead, verify_consistency, verify_inclusion};
use tpl_core::{Bytes, Digest, HashAlgorithm};

const HASH: HashAlgorithm = HashAlgorithm::Sha256;

fn cases(folder: &Path) -> Vec<Value> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| match path.is_dir() {
            true => cases(&path),
            false => vec![serde_json::from_slice(&fs::read(path).unwrap()).unwrap()],
        })
        .collect()
}

/// Some cases have strings of other lengths for digests, which our type cannot hold. Each such
/// string stands for its hash, so that equal ones stay equal and all others wrong.
fn digest(value: &Value) -> Digest {
    let Bytes(bytes) = value.as_str().unwrap_or_default().parse().unwrap();
    bytes.as_slice().try_into().map_or_else(|_| HASH.plain(&bytes), Digest::from_bytes)
}

fn proof(case: &Value) -> Vec<Digest> {
    case["proof"].as_array().into_iter().flatten().map(digest).collect()
}

fn head(case: &Value, size: &str, root: &str) -> TreeHead {
    TreeHead { size: case[size].as_u64().unwrap(), root: digest(&case[root]) }
}

#[test]
#[ignore = "interop: needs the public test data"]
fn inclusion_cases_give_the_stated_result() {
    let cases = cases(&tpl_testenv::test_data("vectors/rfc6962/inclusion"));
    assert_eq!(cases.len(), 98);
    for case in cases {
        let (tree, index) = (head(&case, "treeSize", "root"), case["leafIdx"].as_u64().unwrap());
        // A leaf hash of the wrong length cannot even be passed in.
        let well_formed = case["leafHash"].as_str().is_some_and(|text| text.len() == 44);
        let accepted = well_formed
            && verify_inclusion(HASH, tree, index, digest(&case["leafHash"]), &proof(&case))
                .is_ok();
        assert_eq!(!accepted, case["wantErr"], "{case}");
    }
}

#[test]
#[ignore = "interop: needs the public test data"]
fn consistency_cases_give_the_stated_result() {
    let cases = cases(&tpl_testenv::test_data("vectors/rfc6962/consistency"));
    assert_eq!(cases.len(), 98);
    for case in cases {
        let (old, new) = (head(&case, "size1", "root1"), head(&case, "size2", "root2"));
        assert_eq!(
            verify_consistency(HASH, old, new, &proof(&case)).is_err(),
            case["wantErr"],
            "{case}"
        );
    }
}
