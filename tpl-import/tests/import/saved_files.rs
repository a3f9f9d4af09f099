//! One table, saved in every way that people save one.

use std::fs;

use encoding_rs::{SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use tpl_import::internal::read_text;
use tpl_import::{ReadOptions, Table};

use crate::books::{Books, assert_says};

const CLEAN: &str = "time,from,to,amount_btc,memo\n\
    2025-03-01T09:00:00Z,external,hot,1234.5,café\n\
    2025-03-14T10:30:00Z,hot,cold,0.25,\"one, two\"\n";

fn read(bytes: &[u8]) -> Result<(Vec<String>, Vec<String>), String> {
    let mut books = Books::in_zone("UTC");
    books.try_import(&[("hot", bytes)]).map_err(|error| error.to_string())?;
    let mut memos: Vec<String> = books.events.iter().map(|(_, event)| event.memo.clone()).collect();
    memos.sort();
    Ok((books.journal(), memos))
}

fn utf16(text: &str, unit_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit_bytes).collect()
}

#[test]
fn every_encoding_gives_the_clean_result() {
    let marked = format!("\u{feff}{CLEAN}");
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        WINDOWS_1252.encode(CLEAN).0.into_owned(),
        CLEAN.replace('é', "e\u{301}").into_bytes(),
    ] {
        assert_eq!(read(&bytes).unwrap(), read(CLEAN.as_bytes()).unwrap());
    }
}

#[test]
fn every_layout_gives_the_clean_result() {
    let separated =
        |separator: &str| CLEAN.replace(',', separator).replace(&format!("one{separator}"), "one,");
    let lines: Vec<&str> = CLEAN.lines().collect();
    let first = r#"{"time":"2025-03-01T09:00:00Z","from":"external","to":"hot","amount_btc":1234.5,"memo":"caf\u00e9"}"#;
    let second = r#"{"memo":"one, two","Amount_BTC":null,"amount_sat":25000000,"to":"cold","from":"hot","time":1741948200}"#.replace("Amount_BTC", "amount_btc");
    for text in [
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.trim_end().into(),
        separated("\t"),
        separated("|"),
        separated(" , "),
        format!("sep=;\n{}", separated(";").replace("1234.5", "1.234,5").replace("0.25", "0,25")),
        CLEAN.replace("1234.5", "\"1,234.50\"").replace("0.25", "2.5E-01"),
        CLEAN.replace("time,from,to,amount_btc", " Time ,FROM,To,Amount (BTC)"),
        CLEAN.replace('\n', ",\n\n   \n,,,,\n"),
        format!("Treasury movements\nExported,2025-04-01\n\n{CLEAN}Total,,,\"1,234.75\",\n\n"),
        format!("```csv\n{CLEAN}# checked\n```\n"),
        [lines[0], lines[2], lines[1]].join("\n"),
        format!("{first}\r\n\r\n{second}"),
        format!("[\n  {first},\n  {second}\n]\n"),
        format!("{{\"count\": 2, \"events\": [{first}, {second}], \"next\": {{\"page\": 2}}}}"),
    ] {
        assert_eq!(read(text.as_bytes()), read(CLEAN.as_bytes()), "{text}");
    }
}

#[test]
fn text_in_an_unknown_code_page_asks_for_its_name() {
    for (encoding, name, word) in
        [(WINDOWS_1251, "cp1251", "аренда"), (SHIFT_JIS, "cp932", "家賃の支払")]
    {
        let bytes = encoding.encode(&CLEAN.replace("café", word)).0.into_owned();
        assert_says(&read(&bytes).unwrap_err(), &["line 2, column 5", "--encoding"]);
        let mut books = Books::default();
        books.options.encoding = Some(name.parse().unwrap());
        books.try_import(&[("hot", &bytes)]).unwrap();
        assert_eq!(books.events[0].1.memo, word);
    }
    let stray = [CLEAN.as_bytes(), b"2025-03-15T10:30:00Z,hot,cold,1,th\xe9\n"].concat();
    assert_says(&read(&stray).unwrap_err(), &["line 2", "not UTF-8"]);
}

#[test]
fn lines_are_counted_across_quoted_breaks_with_any_line_end() {
    let text = format!("{}\nlater,hot,cold,1,\n", CLEAN.replace("one, two", "one\n\ntwo"));
    for end in ["\n", "\r\n", "\r"] {
        assert_says(&read(text.replace('\n', end).as_bytes()).unwrap_err(), &["line 7, column 1"]);
    }
}

#[test]
fn a_damaged_file_is_refused_and_not_read_in_part() {
    let object = r#"{"time":"2025-03-01T09:00:00Z","from":"a","to":"b","amount_sat":5}"#;
    for (text, cause) in [
        (
            CLEAN.replace("café", "\"5 inch"),
            "line 2: the quote that opens column 5 is never closed",
        ),
        (CLEAN.replace("two\"", "two"), "line 3: the quote"),
        (CLEAN[..CLEAN.find("5,\"one").unwrap()].into(), "cut short"),
        (CLEAN.replace("\n2025-03-14", "\nTotal,,,1234.5,\n2025-03-14"), "\"Total\" is not a date"),
        (format!("[{object},\n{object}"), "cut short"),
        (
            format!("{object}\n{}", &object[..30]),
            "line 2: the JSON that starts here is never closed",
        ),
        (format!("{object}\n{}", object.replace(":5", ":5x")), "line 2: bad JSON"),
        (String::new(), "is empty"),
        ("%PDF-1.7".into(), "a PDF document"),
    ] {
        assert_says(&read(text.as_bytes()).unwrap_err(), &[cause]);
    }
}

#[test]
fn a_file_that_grows_while_it_is_read_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "id\n1\n").unwrap();
    let table =
        Table::open(file.path(), &ReadOptions::default(), "id", &|header| header.has(&["id"]))
            .unwrap();
    fs::write(&file, "id\n1\n2\n").unwrap();
    assert_says(
        &table.rows().unwrap().last().unwrap().unwrap_err().to_string(),
        &["changed while"],
    );
}

#[test]
fn a_text_file_is_the_same_string_however_it_was_saved() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in [
        utf16("\u{feff}a = 1\r\nb = 'é'\r\n", u16::to_le_bytes),
        "\u{feff}a\u{a0}= 1\rb = 'é'".into(),
        b"a = 1\nb = '\xe9'\n".to_vec(),
    ] {
        fs::write(&file, bytes).unwrap();
        assert_eq!(read_text(file.path(), None).unwrap(), "a = 1\nb = 'é'\n");
    }
}
