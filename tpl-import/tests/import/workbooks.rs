//! XLSX workbooks.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::books::{Books, assert_says};

/// A workbook whose cells are text, or a number after `#`, or a serial date after `@`.
pub(crate) fn workbook(sheets: &[(&str, &[&str])], from_1904: bool) -> Vec<u8> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: String| {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    };
    let cell = |text: &str| match text.split_at_checked(1) {
        Some(("#", number)) => format!("<c><v>{number}</v></c>"),
        Some(("@", days)) => format!("<c s=\"1\"><v>{days}</v></c>"),
        _ => format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>"),
    };
    let (mut list, mut links) = (String::new(), String::new());
    for (number, (name, rows)) in sheets.iter().enumerate() {
        list += &format!("<sheet name=\"{name}\" sheetId=\"{number}\" r:id=\"s{number}\"/>");
        links += &format!(
            "<Relationship Id=\"s{number}\" Type=\"{RELATIONS}/worksheet\" Target=\"worksheets/{number}.xml\"/>"
        );
        let rows: String = rows
            .iter()
            .map(|row| format!("<row>{}</row>", row.split('|').map(cell).collect::<String>()))
            .collect();
        add(
            &format!("xl/worksheets/{number}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        );
    }
    let settings = format!("<workbookPr date1904=\"{}\"/>", u8::from(from_1904));
    add(
        "xl/workbook.xml",
        format!("<workbook xmlns:r=\"{RELATIONS}\">{settings}<sheets>{list}</sheets></workbook>"),
    );
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    add(
        "xl/styles.xml",
        "<styleSheet><cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"22\"/></cellXfs></styleSheet>"
            .into(),
    );
    add(
        "_rels/.rels",
        format!(
            "<Relationships><Relationship Id=\"w\" Type=\"{RELATIONS}/officeDocument\" Target=\"xl/workbook.xml\"/></Relationships>"
        ),
    );
    archive.finish().unwrap().into_inner()
}

const HEADER: &str = "time|from|to|amount_btc";

#[test]
fn a_table_is_found_below_a_title_on_a_later_sheet_in_both_date_systems() {
    for (from_1904, row) in [
        (false, "|@45730.6041666667|a|b|#1.234"),
        (true, "|@44268.6041666666|a|b|#1.2340000000000002"),
    ] {
        let rows = ["Movements", "", &format!("|{HEADER}"), row, "|Total|||#1.234"];
        let mut books = Books::in_zone("UTC");
        books.options.decimal = "comma".parse().ok();
        books
            .try_import(&[(
                "hot",
                &workbook(&[("Cover", &["Treasury"]), ("Data", &rows)], from_1904),
            )])
            .unwrap();
        assert_eq!(books.journal(), ["2025-03-14T14:30:00Z a>b 123400000"]);
        assert_eq!(books.events[0].1.evidence.source.unwrap().line, 4);
    }
}

#[test]
fn two_sheets_with_tables_need_a_choice() {
    let bytes = workbook(
        &[("March", &[HEADER, "2025-03-01|a|hot|#1"]), ("April", &[HEADER, "2025-04-01|a|hot|#2"])],
        false,
    );
    let mut books = Books::in_zone("UTC");
    assert_says(
        &books.try_import(&[("hot", &bytes)]).unwrap_err().to_string(),
        &["\"March\" and \"April\"", "--sheet"],
    );
    books.options.sheet = Some("april".into());
    books.try_import(&[("hot", &bytes)]).unwrap();
    assert_eq!(books.balance("hot"), 200_000_000);
}

#[test]
fn geminis_download_holds_the_whole_moment_in_both_of_its_columns() {
    let rows = [
        "Date|Time (UTC)|Type|Symbol|Specification|BTC Amount BTC|Fee (BTC) BTC|BTC Balance BTC",
        "@45730.6041666667|@45730.6041666667|Credit|BTC|Deposit|#0.5||#0.5",
        "@45731|@0.25|Debit|BTC|Withdrawal|#-7.0000000000000007E-2||#0.43",
    ];
    let mut books = Books::default();
    books.try_import(&[("hot", &workbook(&[("Account History", &rows)], false))]).unwrap();
    assert_eq!(
        books.journal(),
        ["2025-03-14T14:30:00Z external>hot 50000000", "2025-03-15T06:00:00Z hot>external 7000000"]
    );
}

#[test]
fn a_truncated_workbook_is_refused() {
    let bytes = workbook(&[("Data", &[HEADER])], false);
    let refusal = Books::default().try_import(&[("hot", &bytes[..bytes.len() / 2])]).unwrap_err();
    assert_says(&refusal.to_string(), &["not a readable XLSX workbook"]);
}

#[test]
fn equal_buys_on_two_sheets_all_count_and_each_sheet_counts_once() {
    for (column, old, new) in [("Txid", "a1", "a2"), ("Note", "", "")] {
        let header = format!("Date|Label|Value (sats)|Balance (sats)|{column}");
        let old = format!("2024-03-01 09:00||#5000|#5000|{old}");
        let new = format!("2025-03-01 09:00||#5000|#10000|{new}");
        let bytes = workbook(&[("Old", &[&header, &old]), ("New", &[&header, &new])], false);
        let mut books = Books::default();
        for (sheet, zone, added) in [("Old", "UTC", 1), ("New", "UTC", 1), ("new", "Asia/Tokyo", 0)]
        {
            (books.options.sheet, books.options.zone) = (Some(sheet.into()), zone.parse().ok());
            let plan = books.try_import(&[("hot", &bytes)]).unwrap();
            assert_eq!(plan.drafts.len(), added, "{column}, {sheet}");
        }
        assert_eq!(books.balance("hot"), 10_000);
    }
}

#[test]
fn two_sheets_may_go_into_two_domains_without_a_warning() {
    let header = "Date|Label|Value (sats)|Balance (sats)";
    let rows: &[&str] = &[header, "2025-03-01 09:00||#5000|#5000"];
    let bytes = workbook(&[("hot", rows), ("cold", rows)], false);
    let mut books = Books::in_zone("UTC");
    for name in ["hot", "cold"] {
        books.options.sheet = Some(name.into());
        assert_eq!(books.try_import(&[(name, &bytes)]).unwrap().warnings, [""; 0]);
        assert_eq!(books.balance(name), 5000);
    }
}
