//! Importing what the ledger has already, in whole or in part.

use crate::books::{Books, assert_says};

const SPARROW: &str = "Date (UTC),Label,Value (sats),Balance (sats),Fee,Txid";

#[test]
fn a_longer_export_with_edited_labels_adds_only_its_new_rows() {
    let mut books = Books::default();
    books.options.labels = true;
    books.import(
        "hot",
        &format!("{SPARROW}\n2025-03-01 09:00:00,old,5000,5000,,<1>\nUnconfirmed,,700,5700,,<2>"),
    );
    let plan = books.import(
        "hot",
        &format!(
            "{SPARROW}\n2025-03-01 09:00:00,new,5000,5000,,<1>\n2025-03-02 09:00:00,,700,5700,,<2>"
        ),
    );
    assert_eq!((plan.drafts.len(), plan.duplicates, books.balance("hot")), (1, 1, 5700));
}

#[test]
fn identical_rows_stay_two_and_a_third_is_added_later() {
    let row = "\n2025-03-01T09:00:00Z,Buy,BTC,0.01,";
    let export = |rows: usize| {
        format!("Timestamp,Transaction Type,Asset,Quantity Transacted,Notes{}", row.repeat(rows))
    };
    let mut books = Books::default();
    let added: Vec<usize> =
        [2, 2, 3, 1].iter().map(|rows| books.import("hot", &export(*rows)).drafts.len()).collect();
    assert_eq!(added, [2, 0, 1, 0]);
}

#[test]
fn two_different_rows_with_one_id_name_both_lines_and_equal_ones_count_once() {
    let text = "ID,Timestamp,Transaction Type,Asset,Quantity Transacted,Notes
        c1,2025-03-01T09:00:00Z,Buy,BTC,0.01,for EUR
        c1,2025-03-01T09:00:00Z,Buy,BTC,0.01,for USD";
    assert_says(&Books::default().refusal(text), &["line 2 and line 3", "\"c1\""]);
    let books = Books::of(&text.replace("USD", "EUR"));
    assert_eq!((books.balance("hot"), books.skips()), (1_000_000, vec!["1 listed twice".into()]));
}

#[test]
fn a_known_transaction_with_another_amount_is_an_error() {
    let mut books = Books::of(&format!("{SPARROW}\n2025-03-01 09:00:00,,5000,5000,,<1>"));
    let refusal = books.refusal(&format!("{SPARROW}\n2025-03-01 09:00:00,,6000,6000,,<1>"));
    assert_says(&refusal, &["line 2", "0.00005000 BTC then, 0.00006000 BTC here"]);
}

fn core_entry(category: &str, amount: &str, vout: u8) -> String {
    format!(
        r#"{{"category":"{category}","amount":{amount},"vout":{vout},"fee":-0.000002,"confirmations":1,"txid":"<2>","time":1740909600}}"#
    )
}

#[test]
fn the_same_wallet_in_another_format_adds_nothing() {
    let mut books = Books::of(
        "Confirmed,Date,Type,Label,Address,Amount (BTC),ID\ntrue,2025-03-02T10:00:00,Sent to,,bc1q,-0.005002,<2>",
    );
    assert_eq!(books.import("hot", &core_entry("send", "-0.005", 1)).drafts.len(), 0);
    assert_eq!(books.balance("hot"), -500_200);
}

#[test]
fn pages_that_cut_a_transaction_in_two_give_the_whole_in_any_order() {
    let entries = [
        core_entry("receive", "0.003", 0),
        core_entry("send", "-0.003", 0),
        core_entry("send", "-0.001", 1),
        core_entry("send", "-0.001", 2),
    ];
    for cut in 1..entries.len() {
        let (all, first, second) =
            (entries.join("\n"), entries[..cut].join("\n"), entries[cut..].join("\n"));
        for pages in [[&first, &second, &all], [&second, &first, &all], [&all, &second, &first]] {
            let mut books = Books::default();
            pages.iter().for_each(|page| drop(books.import("hot", page)));
            assert_eq!(
                books.flows(),
                ["hot>external 100000", "hot>external 100000", "hot>fee 200"],
                "{pages:?}"
            );
        }
    }
}

#[test]
fn the_same_file_in_another_zone_adds_nothing_and_warns() {
    for text in [
        "Date,Label,Value (sats),Balance (sats)\n2025-03-01 09:00,,5000,5000",
        "Date,Label,Value (sats),Balance (sats),Txid\n2025-03-01 09:00,,5000,5000,<1>",
    ] {
        let mut books = Books::of(text);
        books.options.zone = Some("Asia/Tokyo".parse().unwrap());
        let plan = books.import("hot", text);
        assert_eq!(plan.drafts.len(), 0);
        assert_says(&plan.warnings[0], &["imported before as 2025-03-01T09:00:00Z", "--zone"]);
    }
}

#[test]
fn the_same_file_in_a_second_domain_warns() {
    let text = format!("{SPARROW}\n2025-03-01 09:00:00,,5000,5000,,<1>");
    assert_says(
        &Books::of(&text).import("cold", &text).warnings[0],
        &["also been imported into hot"],
    );
}

#[test]
fn an_export_that_starts_from_another_balance_says_how_to_book_it() {
    let text = format!("{SPARROW}\n2025-03-01 09:00:00,,5000,75000,,<1>");
    let mut books = Books::default();
    let command =
        "tpl append --time 2025-03-01T08:59:59Z --from external --to hot --amount 0.00070000";
    assert_says(&books.import("hot", &text).warnings[0], &["line 2", command]);
    books.import("hot", "time,from,to,amount_sat\n2025-03-01T08:59:59Z,external,hot,70000");
    assert_eq!(books.import("hot", &text).warnings, [""; 0]);
}

const COINBASE_2017: &str = "Timestamp,Balance,Amount,Currency,To,Notes,Coinbase ID,Bitcoin Hash
    2017-03-01 01:00:00 -0800,0.5,0.5,BTC,,,c1,<1>
    2017-03-02 01:00:00 -0800,0.4,-0.1,BTC,,,c2,<2>";
const COINBASE_4: &str = "ID,Timestamp,Transaction Type,Asset,Quantity Transacted,Notes
    c1,2017-03-01 09:00:00 UTC,Receive,BTC,0.5,
    c2,2017-03-02 09:00:00 UTC,Send,BTC,-0.1,";

#[test]
fn rows_with_a_txid_and_an_id_are_known_again_by_the_id_alone() {
    for [first, second] in [[COINBASE_2017, COINBASE_4], [COINBASE_4, COINBASE_2017]] {
        let plan = Books::of(first).import("hot", second);
        assert_eq!((plan.drafts.len(), plan.duplicates, plan.warnings), (0, 2, vec![]));
    }
    let mut books = Books::of(COINBASE_2017);
    let plan = books.import("hot", &COINBASE_4.replace("2017-03", "2017-04"));
    assert_eq!(plan.drafts.len(), 0);
    assert_says(&plan.warnings[0], &["imported before as 2017-03-01T09:00:00Z"]);
    assert_says(&books.refusal(&COINBASE_4.replace("-0.1", "-0.2")), &["\"c2\"", "other content"]);
}

#[test]
fn the_same_minute_is_a_duplicate_only_if_one_side_lacks_a_txid() {
    let mut books = Books::of(COINBASE_2017);
    let plan = books.import("hot", &COINBASE_4.replace("c2,", "d2,"));
    assert_eq!(plan.drafts.len(), 0);
    assert_says(&plan.warnings[0], &["line 3", "had the id \"c2\""]);
    assert_eq!(books.import("hot", &COINBASE_2017.replace("<2>", "<3>")).drafts.len(), 1);
    let plan = Books::of(COINBASE_4).import("hot", &COINBASE_4.replace("c2,", "d2,"));
    assert_eq!(plan.drafts.len(), 1);
}

#[test]
fn a_new_row_that_resembles_a_native_event_is_pointed_out() {
    let export = format!("{SPARROW}\n2025-03-01 09:00:00,,5000,5000,,<1>");
    for (row, likeness) in [
        ("2025-03-01T09:00:40Z,external,hot,5000,", Some("amount and minute")),
        ("2025-06-01T00:00:00Z,cold,hot,4000,paid in <1>:0", Some("txid")),
        ("2025-03-01T09:01:00Z,external,hot,5000,<2>", None),
        ("2025-03-01T09:00:40Z,hot,external,5000,", None),
        ("2025-03-01T09:00:40Z,external,cold,5000,<1>", None),
    ] {
        let mut books = Books::of(&format!("id,time,from,to,amount_sat,evidence\nn1,{row}"));
        let warnings = books.import("hot", &export).warnings;
        assert_eq!(warnings.len(), usize::from(likeness.is_some()), "{row}: {warnings:?}");
        if let Some(likeness) = likeness {
            assert_says(&warnings[0], &["line 2", &format!("the {likeness} of the event n1")]);
        }
        assert_eq!(books.import("hot", &export).warnings, [""; 0]);
    }
}
