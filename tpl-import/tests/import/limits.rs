//! Input past a limit, and input that is noise.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tpl_import::ReadOptions;
use tpl_import::internal::{Input, read_text};
use tpl_import::internal::{
    MAX_COLUMNS, MAX_FILE_BYTES, MAX_JSON_DEPTH, MAX_ROW_BYTES, MAX_TEXT_BYTES, MAX_TITLE_ROWS,
};

use crate::books::{Books, assert_says, file};
use crate::workbooks::workbook;

const HEADER: &str = "time,from,to,amount_sat,memo\n";

#[test]
fn an_oversized_file_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(MAX_FILE_BYTES + 1).unwrap();
    assert_says(
        &Input::open(file.path(), &ReadOptions::default(), None).unwrap_err().to_string(),
        &["limit of 4096 MiB"],
    );
    file.as_file().set_len(MAX_TEXT_BYTES + 1).unwrap();
    assert_says(&read_text(file.path(), None).unwrap_err().to_string(), &["limit of 16 MiB"]);
}

#[test]
fn rows_that_are_too_long_wide_or_deep_are_refused() {
    let long = "x".repeat(MAX_ROW_BYTES + 1);
    for (text, cause) in [
        (format!("{HEADER}{long}"), "line 2: the row is longer than the limit"),
        (format!("{{\"memo\": \"{long}\"}}"), "the object is longer than the limit"),
        (format!("{HEADER}{}", "x,".repeat(MAX_COLUMNS + 1)), "limit of 1024 columns"),
        (format!("{{\"a\": {}", "[".repeat(MAX_JSON_DEPTH)), "nests deeper than the limit"),
        (format!("{}{HEADER}", "title\n".repeat(MAX_TITLE_ROWS + 1)), "Expected time, from, to"),
        (format!("{HEADER}2025-03-01T09:00:00Z,a,b,1,{}", &long[..5000]), "limit of 4096 bytes"),
    ] {
        let refusal = Books::default().refusal(&text);
        assert_says(&refusal, &[cause]);
        assert!(refusal.len() < 1000, "the message repeats the input");
    }
}

#[test]
fn a_workbook_that_claims_or_hides_a_huge_part_is_refused() {
    const SIZE_IN_DIRECTORY_ENTRY: usize = 24;
    for (declared, cause) in [(1_u32 << 30, "limit of 512 MiB"), (10, "not a readable XLSX")] {
        let mut bytes = workbook(&[("Data", &["time|from|to|amount_btc"])], false);
        let size = bytes.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap()
            + SIZE_IN_DIRECTORY_ENTRY;
        bytes[size..size + 4].copy_from_slice(&declared.to_le_bytes());
        assert_says(
            &Books::default().try_import(&[("hot", &bytes)]).unwrap_err().to_string(),
            &[cause],
        );
    }
}

#[test]
fn damaged_bytes_give_a_result_or_an_error_that_names_the_file() {
    const NOISE: &[u8] = b"\",;\n\r\t -+.0919eE:/(){}[]\\T\xff\xe2\0";
    let samples = [
        file(
            "time,from,to,amount_btc,memo\n2025-03-01T09:00:00+01:00,a,b,\"1,234.5\",\"x\ny\"\n3/14/2025 1:00 PM,a,b,1e-3,é",
        ),
        file(
            r#"{"result":[{"category":"send","amount":-0.05,"vout":0,"fee":-2E-6,"confirmations":3,"txid":"a1","time":1740911400}]}"#,
        ),
        file(
            "Date,Label,Value,Balance,Fee,Txid\n45730.5,,0.5,0.5,,a1\n14 Mar 2025,,(0.1),0.4,0.001,a2",
        ),
        file(
            "txid,refid,time,type,asset,amount,fee,balance\nL1,W,2025-03-01 09:00:00,withdrawal,XBT.M,0.0000000051,-0.1,1",
        ),
    ];
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut refused: usize = 0;
    for sample in samples.iter().cycle().take(1200) {
        let mut bytes = sample.clone().into_bytes();
        for _ in 0..random.random_range(1..4) {
            let at = random.random_range(0..bytes.len());
            bytes.splice(
                at..at + random.random_range(0..2),
                [NOISE[random.random_range(0..NOISE.len())]],
            );
        }
        if let Err(error) = Books::in_zone("Europe/Berlin").try_import(&[("hot", &bytes)]) {
            assert_says(&error.to_string(), &["hot.csv"]);
            refused += 1;
        }
    }
    assert!((300..1200).contains(&refused), "{refused}");
}
