//! The CSV files and the workbook, read back.

use calamine::{Data, Range, Reader, Xlsx};

use crate::*;

pub(crate) fn csv(tpl: &Tpl, path: &str) -> Vec<Vec<String>> {
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).from_path(tpl.path(path)).unwrap();
    reader.records().map(|record| record.unwrap().iter().map(str::to_owned).collect()).collect()
}

/// A CSV file's lines, with their fields joined by spaces.
pub(crate) fn lines(tpl: &Tpl, path: &str) -> Vec<String> {
    csv(tpl, path).iter().map(|line| line.join(" ")).collect()
}

pub(crate) fn sheet(tpl: &Tpl, path: &str, name: &str) -> Range<Data> {
    let mut workbook: Xlsx<_> = calamine::open_workbook(tpl.path(path)).unwrap();
    assert!(workbook.worksheet_formula(name).unwrap().is_empty(), "{name} has a formula");
    workbook.worksheet_range(name).unwrap()
}

/// The workbook `NAME.xlsx` has the cells of the files in the folder `NAME`, and no others.
pub(crate) fn assert_same_tables(tpl: &Tpl, name: &str) {
    let path = format!("{name}.xlsx");
    let workbook: Xlsx<_> = calamine::open_workbook(tpl.path(&path)).unwrap();
    assert_eq!(workbook.sheet_names().len(), tpl.path(name).read_dir().unwrap().count());
    for table in workbook.sheet_names() {
        let spell = |cell: &Data| match cell {
            Data::DateTime(date) => {
                let (year, month, day, ..) = date.to_ymd_hms_milli();
                format!("{year}-{month:02}-{day:02}")
            }
            // Only a CSV file needs apostrophes.
            _ => cell.to_string().replace('\'', ""),
        };
        let sheet = sheet(tpl, &path, &table);
        let cells = sheet.cells().map(|(_, _, cell)| spell(cell));
        let fields = csv(tpl, &format!("{name}/{table}.csv")).concat();
        let fields: Vec<String> = fields.iter().map(|field| field.replace('\'', "")).collect();
        assert_eq!(cells.collect::<Vec<String>>(), fields, "{table}");
    }
}

#[test]
fn an_amount_of_sixteen_digits_keeps_its_last_satoshi() {
    let tpl = company();
    tpl.ok("append --time 2025-01-05 --from external --to vault --amount 9999999.99999999");
    tpl.ok("append --time 2025-02-05 --from external --to vault --amount 10000000.00000002");
    publish(&tpl);
    report(&tpl, "public", "public").assert_tells(&["20,000,000.00000001 BTC"]);
    let exposure = sheet(&tpl, "public.xlsx", "exposure");
    assert_eq!(exposure[(0, 4)], "closing_sat");
    assert_eq!(exposure[(1, 4)], Data::Float(999_999_999_999_999.0));
    assert_eq!(exposure[(2, 4)], "2000000000000001");
}

#[test]
fn each_line_points_at_its_row_in_the_view_and_each_period_at_its_commitment() {
    let tpl = company();
    trade(&tpl);
    publish(&tpl);
    report(&tpl, "board", "board --from 2025-02-01");
    let view: serde_json::Value = serde_json::from_str(&tpl.read("board.json")).unwrap();
    let mut found: usize = 0;
    for section in ["balances", "flows", "events", "coverage"] {
        let table = csv(&tpl, &format!("board/{section}.csv"));
        for line in &table[1..] {
            let row = view.pointer(line.last().unwrap()).unwrap();
            assert_eq!(row["section"], section);
            for (column, field) in table[0].iter().zip(line).filter(|(it, _)| it.ends_with("_sat"))
            {
                assert_eq!(row["cells"][column].to_string(), *field);
            }
            found += 1;
        }
    }
    let statements = view["table"].as_array().unwrap().iter();
    assert_eq!(found, statements.map(|it| it["rows"].as_array().unwrap().len()).sum::<usize>());

    let (february, march) =
        (&view["checkpoints"][1]["checkpoint"], &view["checkpoints"][2]["checkpoint"]);
    let line: &[String] = &csv(&tpl, "board/checkpoints.csv")[1];
    assert_eq!(line[0], "2");
    assert_eq!(february["slots"]["policy/board"], line[3]);
    assert_eq!(march["previous"], line[4]);
}

#[test]
fn one_view_gives_the_same_bytes_all_day() {
    let tpl = company();
    trade(&tpl);
    publish(&tpl);
    report(&tpl, "board", "board");
    // A workbook's clock counts seconds.
    std::thread::sleep(std::time::Duration::from_millis(1_100));
    tpl.ok("report board.json --identity identity.json --out again.html --xlsx again.xlsx");
    let bytes = |name: &str| std::fs::read(tpl.path(name)).unwrap();
    assert!(
        bytes("board.html") == bytes("again.html") && bytes("board.xlsx") == bytes("again.xlsx")
    );
}
