use std::fs;

use sha2::{Digest, Sha256};

use crate::{APPEND, bring, company};

#[test]
fn a_restored_ledger_is_the_same_ledger_and_goes_on() {
    let tpl = company("");
    tpl.ok("export --out backup.tpl");
    bring(&tpl, "copy", &["keys", "anchors"]);
    assert_eq!(tpl.ok("restore backup.tpl --dir copy")["files"], 1);
    for line in ["log", "balance", "identity", "audit"] {
        assert_eq!(tpl.ok(&format!("{line} --dir copy")), tpl.ok(line));
    }
    for line in [APPEND, "close --through 2025-03-31", "anchor", "view auditor --out view.json"] {
        tpl.ok(&format!("{line} --dir copy"));
    }
    tpl.write("identity.json", tpl.run("identity").stdout);
    assert_eq!(tpl.ok("verify view.json --identity identity.json")["total_sat"], 101_0000_0000_u64);
}

#[test]
fn an_archive_holds_no_private_key_and_replaces_only_an_archive() {
    let tpl = company("");
    tpl.ok("export --out backup.tpl");
    tpl.ok("export --out backup.tpl");
    let archive = fs::read(tpl.path("backup.tpl")).unwrap();
    for key in fs::read_dir(tpl.path("treasury/keys")).unwrap() {
        let text = fs::read_to_string(key.unwrap().path()).unwrap();
        let digits = text.split_whitespace().last().unwrap();
        for spelling in [digits.as_bytes(), &hex::decode(digits).unwrap()] {
            assert!(!archive.windows(spelling.len()).any(|window| window == spelling));
        }
    }
    tpl.run("export --out treasury/ledger.sqlite").assert(2, &["is no archive, so it is left"]);
    tpl.run("restore backup.tpl").assert(2, &["holds a ledger already"]);
    tpl.ok("audit");
}

#[test]
fn a_damaged_archive_restores_nothing() {
    let tpl = company("");
    tpl.ok("export --out backup.tpl");
    let whole = fs::read(tpl.path("backup.tpl")).unwrap();
    let edited = |find: &[u8], put: &[u8]| {
        let at = whole.windows(find.len()).position(|window| window == find).unwrap();
        [&whole[..at], put, &whole[at + put.len()..]].concat()
    };
    let resealed = |mut archive: Vec<u8>| {
        archive.truncate(archive.len() - 32);
        [archive.as_slice(), &Sha256::digest(&archive)].concat()
    };
    let amount = 100_0000_0000_u64.to_le_bytes();
    for (archive, code, cause) in [
        (Vec::new(), 2, "is no archive"),
        (edited(b"tpl-archive/1", b"tpl-archive/2"), 3, "newer than this build"),
        (edited(b"/1\n", b"/1\n\xff\xff\xff\xff"), 1, "longer than the limit"),
        (whole[..whole.len() / 2].to_vec(), 1, "cut short"),
        (whole[..whole.len() - 1].to_vec(), 1, "checksum"),
        ([&whole[..], b"\n"].concat(), 1, "checksum"),
        (edited(&amount, &[1]), 1, "checksum"),
        (resealed(edited(&amount, &[1])), 1, "fails its audit: record"),
    ] {
        tpl.write("damaged.tpl", archive);
        tpl.run("restore damaged.tpl --dir copy").assert(code, &[cause]);
        assert_eq!(fs::read_dir(tpl.path("copy")).into_iter().flatten().count(), 0, "{cause}");
    }
    tpl.run("restore backup.tpl --dir copy")
        .assert(0, &["has no anchors/", "copy its private keys"]);
}
