//! Tables that come in through a column mapping.

use std::fs;

use tpl_import::Mapping;

use crate::books::{Books, assert_says};

fn mapping(pairs: &str) -> Mapping {
    let mut mapping = Mapping::default();
    for (key, value) in pairs.split(';').map(|pair| pair.split_once('=').unwrap()) {
        mapping.set(key, value).unwrap();
    }
    mapping
}

fn books(pairs: &str) -> Books {
    Books { mapping: Some(mapping(pairs)), ..Books::default() }
}

#[test]
fn a_signed_column_with_a_running_total_is_read_and_checked() {
    let mut books = books("time=Reported;amount=BTC bought;balance=Holding;zone=Asia/Tokyo");
    books.import(
        "hot",
        "Purchases\nReported,BTC bought,Holding\n2025-03-01,10.5,10.5\n2025-03-02,2.25,13",
    );
    assert_eq!(
        books.journal(),
        [
            "2025-02-28T15:00:00Z external>hot 1050000000",
            "2025-03-01T15:00:00Z external>hot 225000000"
        ]
    );
    assert_says(&books.warnings()[0], &["line 4", "a gap of 0.25000000 BTC"]);
}

#[test]
fn sent_and_received_columns_count_only_their_bitcoin() {
    let mut books = books(
        "time=Date;zone=UTC;sent=Sent Amount;sent_asset=Sent Currency;received=Received Amount;\
         received_asset=Received Currency;fee=Fee Amount;fee_asset=Fee Currency;fee_included=false",
    );
    books.import(
        "hot",
        "Date,Sent Amount,Sent Currency,Received Amount,Received Currency,Fee Amount,Fee Currency
         2025-03-01 09:00:00,,,500.00,USD,,
         2025-03-02 09:00:00,410.00,USD,0.005,BTC,2.00,USD
         2025-03-03 09:00:00,0.001,BTC,,,0.00001,BTC",
    );
    assert_eq!(books.flows(), ["external>hot 500000", "hot>external 100000", "hot>fee 1000"]);
    assert_eq!(books.skips(), ["1 not BTC"]);
}

#[test]
fn direction_and_status_go_by_the_users_words() {
    let mut books = books(
        "time=Day;time_of_day=At;amount=Size;unit=sat;direction=Way;in=Deposit;out=Payout, Sale;status=State;keep=Done;fee=Fee;fee_included=true",
    );
    let text = "Day,At,Way,Size,Fee,State
        2025-03-01,09:00Z,deposit,9000,,DONE
        2025-03-02,09:00Z,Payout,1100,100,Done
        2025-03-03,09:00Z,Payout,500,100,Blocked";
    books.import("hot", text);
    assert_eq!(books.flows(), ["external>hot 9000", "hot>external 1000", "hot>fee 100"]);
    assert_eq!(books.skips(), ["1 filtered out"]);
    assert_says(&books.refusal(&text.replace("deposit", "gift")), &["line 2, column 3", "neither"]);
    assert_says(&books.refusal(&text.replace("1100", "")), &["line 3, column 4", "no amount"]);
}

#[test]
fn a_mapping_that_leaves_a_figure_open_is_refused() {
    for (pairs, cause) in [
        ("time=Day", "either amount or else received and sent"),
        ("time=Day;amount=Size", "--map unit=btc"),
        ("time=Day;amount=Size;unit=btc;fee=Fee", "needs fee_included"),
        (
            "time=Day;amount=Sise;unit=btc",
            "\"Size\", \"Fee\". Expected the mapping's columns: \"Day\", \"Sise\"",
        ),
    ] {
        assert_says(&books(pairs).refusal("Day,Size,Fee\n2025-03-01T09:00:00Z,1,0"), &[cause]);
    }
    assert_says(
        &Mapping::default().set("amuont", "x").unwrap_err().to_string(),
        &["did you mean \"amount\""],
    );
}

#[test]
fn a_saved_mapping_loads_as_it_was_and_so_does_a_typed_one() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let original = mapping("time=Day \"local\";amount=Größe;out=Payout,Sale;trades=true");
    let typed = "\u{feff}Time = 'Day \"local\"'\r\namount = 'Größe'\r\nout = ['Payout', 'Sale']\r\ntrades = true\r\n";
    for text in [&original.to_toml(), typed] {
        fs::write(&file, text).unwrap();
        assert_eq!(Mapping::load(file.path()).unwrap(), original);
    }
}

#[test]
fn a_withdrawal_with_a_fiat_fee_is_proposed_as_a_transfer_and_a_sale_is_not() {
    for (proceeds, proposals) in [(",", 1), ("410.00,USD", 0)] {
        let mut books = books(
            "time=Date;zone=UTC;sent=Out;sent_asset=Out Asset;received=In;received_asset=In Asset;\
             fee=Fee;fee_asset=Fee Asset;fee_included=false",
        );
        let header = "Date,Out,Out Asset,In,In Asset,Fee,Fee Asset";
        books.import("cold", &format!("{header}\n2025-03-01 10:00:00,,,0.005,BTC,,"));
        let row = format!("2025-03-01 09:00:00,0.005,BTC,{proceeds},2.00,USD");
        assert_eq!(books.import("hot", &format!("{header}\n{row}")).proposals.len(), proposals);
    }
}

#[test]
fn other_rows_of_one_file_are_new_when_a_second_mapping_keeps_them() {
    let text = "Day,Size,Kind\n2025-03-01T09:00:00Z,700,buy\n2025-03-08T09:00:00Z,700,gift";
    let mut books = Books::default();
    for kind in ["buy", "gift"] {
        books.mapping =
            Some(mapping(&format!("time=Day;amount=Size;unit=sat;status=Kind;keep={kind}")));
        books.import("hot", text);
    }
    assert_eq!(books.balance("hot"), 1400);
}
