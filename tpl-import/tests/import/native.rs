//! The native format.

use sha2::{Digest, Sha256};
use tpl_core::DraftId;
use tpl_import::ReadOptions;
use tpl_import::internal::drafts_from_json;

use crate::books::{Books, assert_says, file};

#[test]
fn a_row_gives_an_event_its_fee_and_its_metadata() {
    let text = "id,time,from,to,amount_btc,fee_sat,memo,evidence,Desk\nt1,2025-03-01T10:00:00+01:00,hot,cold,1.5,300,sweep,tx 77,Zürich";
    let books = Books::of(text);
    assert_eq!(
        books.journal(),
        ["2025-03-01T09:00:00Z hot>cold 150000000", "2025-03-01T09:00:00Z hot>fee 300"]
    );
    let event = &books.events[0].1;
    assert_eq!(event.id, DraftId::Given("t1".parse().unwrap()));
    assert_eq!(
        (&*event.memo, &*event.evidence.reference, &*event.tags["desk"]),
        ("sweep", "tx 77", "Zürich")
    );
    let source = event.evidence.source.unwrap();
    assert_eq!((&source.sha256.as_bytes()[..], source.line), (&Sha256::digest(file(text))[..], 2));
}

#[test]
fn rows_without_an_id_are_counted_so_that_twins_stay_two() {
    let export = |memo: &str, rows: usize| {
        format!(
            "time,from,to,amount_sat,memo{}",
            format!("\n2025-03-01T09:00:00Z,external,hot,5,{memo}").repeat(rows)
        )
    };
    let mut books = Books::of(&export("first", 2));
    assert_eq!(books.balance("hot"), 10);
    books.import("hot", &export("edited", 3).replace("hot", "HOT"));
    assert_eq!(books.events.len(), 3);
}

#[test]
fn each_bad_cell_is_named_by_line_column_and_cause() {
    for (row, place, cause) in [
        ("2025-02-30T09:00:00Z,a,b,1,", "column 1 (time)", "no day 30"),
        ("soon,a,b,1,", "column 1 (time)", "\"soon\" is not a date"),
        ("2025-03-01 09:00,a,b,1,", "column 1 (time)", "--zone"),
        ("2025-03-01T09:00:00Z,,b,1,", "column 2 (from)", "empty"),
        ("2025-03-01T09:00:00Z,a,A,1,", "column 3 (to)", "two different domains"),
        ("2025-03-01T09:00:00Z,a,b,0,", "column 4 (amount_btc)", "zero"),
        ("2025-03-01T09:00:00Z,a,b,-1,", "column 4 (amount_btc)", "negative"),
        ("2025-03-01T09:00:00Z,a,b,21000001,", "column 4 (amount_btc)", "21 million"),
        ("2025-03-01T09:00:00Z,a,b,0.000000015,", "column 4 (amount_btc)", "fraction of a satoshi"),
        ("2025-03-01T09:00:00Z,a,b,,", "column 4 (amount_btc)", "empty"),
        ("2025-03-01T09:00:00Z,a,b,#REF!,", "column 4 (amount_btc)", "not an amount"),
        ("2025-03-01T09:00:00Z,a,b,1,-5", "column 5 (fee_sat)", "negative"),
        ("2025-03-01T09:00:00Z,a,b,1,234.5,", "the row has 6 cells", "quotes"),
    ] {
        let text = format!("time,from,to,amount_btc,fee_sat\n2025-03-01T08:00:00Z,a,b,1,\n\n{row}");
        assert_says(&Books::default().refusal(&text), &["hot.csv, line 4", place, cause]);
    }
}

#[test]
fn a_header_that_would_lose_money_is_refused() {
    for (header, cause) in [
        ("time,from,to,amount", "no column \"amount_btc\" or \"amount_sat\""),
        ("time,from,to,amount_btc,fee", "fee_btc or fee_sat"),
        ("time,from,to,amount_btc,Amount (BTC)", "columns 4 and 5"),
        ("when,how much", "--map"),
    ] {
        assert_says(&Books::default().refusal(header), &["line 1", cause]);
    }
}

#[test]
fn an_amount_in_both_units_must_agree() {
    let text = "time,from,to,amount_btc,amount_sat\n2025-03-01T09:00:00Z,a,hot,0.00000005,5\n2025-03-02T09:00:00Z,a,hot,,7";
    assert_eq!(Books::of(text).balance("hot"), 12);
    assert_says(
        &Books::default().refusal(&text.replace(",5\n", ",6\n")),
        &["line 2", "give only one"],
    );
}

#[test]
fn secrets_in_a_files_text_are_left_out_with_a_warning() {
    let books = Books::of(
        "time,from,to,amount_sat,memo,payer\n2025-03-01T09:00:00Z,a,b,5,ok,ann@example.org",
    );
    assert_eq!(books.events[0].1.tags["payer"], "[removed]");
    assert_says(&books.warnings()[0], &["line 2", "e-mail address"]);
}

#[test]
fn a_json_object_or_a_list_gives_drafts_with_exact_amounts() {
    let object = r#"{"time": "2025-03-01T09:00:00Z", "from": "a", "to": "b", "amount_btc": 20999999.99999999, "fee_sat": 1}"#;
    let amounts = |json: &str| {
        let drafts = drafts_from_json(json.as_bytes(), &ReadOptions::default())
            .map_err(|error| error.to_string())?;
        Ok::<Vec<u64>, String>(drafts.iter().map(|draft| draft.event.amount.to_sat()).collect())
    };
    assert_eq!(amounts(object).unwrap(), [2_099_999_999_999_999, 1]);
    assert_eq!(amounts(&object.replace("1}", r#"1, "events": []}"#)), amounts(object));
    assert_eq!(amounts(&format!("[{object}, {object}]")).unwrap().len(), 4);
    for (json, cause) in [
        ("time,from,to,amount_sat", "not JSON"),
        ("[]", "one or more"),
        (&format!("[{object}, 5]"), "must be an object"),
        (&format!("[{object}, {{}}]"), "no values"),
        (&object.replace("fee_sat", "to"), "given twice"),
        (&object.replace("1}", "true}"), "field fee_sat"),
    ] {
        assert_says(&amounts(json).unwrap_err(), &[cause]);
    }
}

const POSTED: &str =
    r#"{"time": "2025-03-01T09:00:00Z", "from": "a", "to": "b", "amount_btc": "2"}"#;

#[test]
fn a_mistake_in_a_request_names_its_event_and_no_flag() {
    for (good, bad) in
        [(":00Z", ":00"), ("\"2\"", "\"1,500\""), ("2025-03-01T09:00:00Z", "3/4/2025")]
    {
        for between in [",", ",\n\n"] {
            let json = format!("[{POSTED}{between}{POSTED}{between}{}]", POSTED.replace(good, bad));
            let error =
                drafts_from_json(json.as_bytes(), &ReadOptions::default()).unwrap_err().to_string();
            assert_says(&error, &["the request, event 3, field", "write a time like"]);
            assert!(!error.contains("--"), "{error}");
        }
    }
}

#[test]
fn an_object_of_tags_gives_each_of_them() {
    let tags = |fields: &str| {
        let json = POSTED.replace('}', &format!(", {fields}}}"));
        let mut drafts = drafts_from_json(json.as_bytes(), &ReadOptions::default())
            .map_err(|error| error.to_string())?;
        Ok::<Vec<String>, String>(
            drafts
                .remove(0)
                .event
                .tags
                .iter()
                .map(|(key, value)| format!("{key}={value}"))
                .collect(),
        )
    };
    assert_eq!(
        tags(r#""desk": "london", "tags": {"Internal": "yes", "rate": 0.10, "none": null}"#)
            .unwrap(),
        ["Internal=yes", "desk=london", "rate=0.10"]
    );
    assert_eq!(tags(r#""tags": "a, b""#).unwrap(), ["tags=a, b"]);
    assert_says(
        &tags(r#""desk": "london", "tags": {"desk": "paris"}"#).unwrap_err(),
        &["given twice"],
    );
}
