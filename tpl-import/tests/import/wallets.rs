//! Each layout and fee rule of the wallets' exports.

use crate::books::{Books, assert_says};

/// 0.5 BTC comes in, and then 0.1 BTC goes out for a fee of 250 satoshis.
const WITH_FEE: [&str; 3] = [
    "2025-03-01T09:00:00Z external>hot 50000000",
    "2025-03-02T10:30:00Z hot>external 10000000",
    "2025-03-02T10:30:00Z hot>fee 250",
];
/// The same from a file that does not show the fee.
const FEE_INSIDE: [&str; 2] = [WITH_FEE[0], "2025-03-02T10:30:00Z hot>external 10000250"];

#[track_caller]
fn check(format: &str, text: &str, journal: &[&str]) -> Books {
    let mut books = Books::in_zone("Europe/Berlin");
    let plan = books.import("hot", text);
    assert_eq!(books.summaries[0].format, format);
    assert_eq!(books.journal(), journal, "{text}");
    assert_eq!([books.warnings(), &plan.warnings].concat(), [""; 0]);
    assert!(books.import("hot", text).drafts.is_empty(), "a second import added events");
    books
}

#[test]
fn electrum_gives_the_same_events_in_each_layout_with_a_fee() {
    for text in [
        "oc_transaction_hash,ln_payment_hash,label,confirmations,amount_chain_bc,amount_lightning_bc,fiat_value,network_fee_bc,fiat_fee,timestamp
         <1>,,,90,0.5,0.,No Data,0.,No Data,2025-03-01 10:00:00
         <2>,,rent,9,-0.1000025,0.,,0.0000025,,2025-03-02 11:30:00",
        "oc_transaction_hash,ln_payment_hash,label,confirmations,amount_chain_bc,amount_lightning_bc,fiat_value,network_fee_satoshi,fiat_fee,timestamp
         <1>,,,90,0.5,0.,,0,,2025-03-01 10:00:00
         <2>,,rent,9,-0.1000025,0.,,250,,2025-03-02 11:30:00
         <3>,,,0,0.7,0.,,0,,",
        "transaction_hash,label,confirmations,value,fiat_value,fee,fiat_fee,timestamp
         <1>,,90,0.5,,,,2025-03-01 10:00:00
         <2>,rent,9,-0.1000025,,0.0000025,,2025-03-02 11:30:00",
        "transaction_hash,label,confirmations,value,fee,balance,timestamp
         <1>,,90,+0.5,0.,0.5,2025-03-01 10:00
         <2>,rent,9,-0.1000025,-0.0000025,0.3999975,2025-03-02 11:30",
        r#"{"<2>": {"bc_value": "-0.1000025", "ln_value": "0.", "bc_balance": "0.3999975", "fee_sat": 250,
                    "confirmations": 9, "timestamp": 1740911400, "txid": "<2>", "value": "-0.1000025"},
            "<1>": {"bc_value": "0.5", "ln_value": "0.", "bc_balance": "0.5", "fee_sat": null,
                    "confirmations": 90, "timestamp": 1740819600, "txid": "<1>", "value": "0.5"}}"#,
    ] {
        check("electrum", text, &WITH_FEE);
    }
}

#[test]
fn electrum_without_a_fee_column_leaves_the_fee_in_the_payment() {
    let text = "transaction_hash,label,confirmations,value,timestamp
        <1>,,90,+0.5,2025-03-01 10:00
        <2>,,9,-0.1000025,2025-03-02 11:30
        <3>,,0,+1.,unconfirmed";
    assert_eq!(check("electrum", text, &FEE_INSIDE).skips(), ["1 pending"]);
    let text = "transaction_hash,label,value,timestamp
        <1>,,+0.5,2025-03-01 10:00
        <2>,,-0.1000025,2025-03-02 11:30
        <3>,,+1.,pending";
    assert_eq!(check("electrum", text, &FEE_INSIDE).skips(), ["1 pending"]);
}

#[test]
fn electrum_charges_only_fees_for_channels_and_payments_to_itself() {
    let books = Books::of(
        "oc_transaction_hash,ln_payment_hash,label,confirmations,amount_chain_bc,amount_lightning_bc,fiat_value,network_fee_bc,fiat_fee,timestamp
         <1>,,open,9,-0.010003,0.01,,0.000003,,2025-03-01 10:00:00
         ,<2>,coffee,,0.,-0.00002004,,0.00000004,,2025-03-02 10:00:00
         <3>,,to self,8,-0.000002,0.,,0.000002,,2025-03-03 10:00:00
         <4>,,close,7,0.004,0.,,0.000001,,2025-03-04 10:00:00",
    );
    assert_eq!(
        books.flows(),
        ["hot>fee 300", "hot>external 2000", "hot>fee 4", "hot>fee 200", "external>hot 400000"]
    );
}

#[test]
fn electrum_json_takes_a_groups_fee_from_its_children() {
    let books = Books::of(
        r#"{"group:<1>": {"bc_value": "-0.010003", "ln_value": "0.01", "fee_sat": 0, "timestamp": 1740819600, "txid": "<1>",
            "children": [{"fee_sat": 300, "bc_balance": "0."}, {"fee_msat": null}]}}"#,
    );
    assert_eq!(books.flows(), ["hot>fee 300"]);
}

#[test]
fn core_csv_reads_each_unit_and_language() {
    for (header, extra, received, sent) in [
        ("Confirmed,Date,Type,Label,Address,Amount (BTC),ID", "", "0.50000000", "-0.10000250"),
        ("Confirmed,Date,Type,Label,Address,Amount (mBTC),ID", "", "500.00000", "-100.00250"),
        ("Confirmed,Date,Type,Label,Address,Amount (bits),ID", "", "500000.00", "-100002.50"),
        ("Confirmed,Date,Type,Label,Address,Amount (sat),ID", "", "50000000", "-10000250"),
        (
            "Confirmed,Watch-only,Date,Type,Label,Address,Amount,ID",
            "0,",
            "0.50000000",
            "-0.10000250",
        ),
        (
            "Bestätigt,Datum,Typ,Bezeichnung,Adresse,Betrag (BTC),ID",
            "",
            "0.50000000",
            "-0.10000250",
        ),
        ("Confirmée,Date,Type,Étiquette,Adresse,Montant (BTC),ID", "", "0.50000000", "-0.10000250"),
    ] {
        let text = format!(
            "{header}
             false,{extra}2025-03-03T08:00:00.000,Sent to,,bc1qc,{sent},<3>
             true,{extra}2025-03-02T11:30:00.000,Sent to,,bc1qb,{sent},<2>-000
             true,{extra}2025-03-01T10:00:00,Received with,,bc1qa,{received},<1>"
        );
        assert_eq!(check("bitcoin-core-csv", &text, &FEE_INSIDE).skips(), ["1 pending"]);
    }
}

#[test]
fn core_csv_makes_a_fee_of_a_payment_to_oneself_in_both_styles() {
    let books = Books::of(
        "Confirmed,Date,Type,Label,Address,Amount (BTC),ID
         true,2025-03-01T10:00:00,Payment to yourself,,,-0.00000300,<1>
         true,2025-03-02T10:00:00,Received with,,bc1qown,0.20000000,<2>
         true,2025-03-02T10:00:00,Sent to,,bc1qown,-0.20000400,<2>",
    );
    assert_eq!(books.flows(), ["hot>fee 300", "hot>fee 400"]);
}

#[test]
fn core_json_charges_a_repeated_fee_once_and_skips_what_is_not_final() {
    let text = r#"[
        {"category": "receive", "amount": 0.5, "vout": 0, "confirmations": 9, "txid": "<1>", "time": 1740819000, "blocktime": 1740819600},
        {"category": "send", "amount": -0.05, "vout": 0, "fee": -2.5E-6, "confirmations": 3, "txid": "<2>", "time": 1740911400},
        {"category": "send", "amount": -0.05, "vout": 2, "fee": -2.5E-6, "confirmations": 3, "txid": "<2>", "time": 1740911400},
        {"category": "send", "amount": -0.1, "vout": 0, "fee": -0.000001, "confirmations": -3, "txid": "<3>", "time": 1740911000},
        {"category": "send", "amount": -0.1, "vout": 0, "fee": -0.000001, "confirmations": 0, "abandoned": true, "txid": "<4>", "time": 1740911000},
        {"category": "receive", "amount": 1, "vout": 0, "confirmations": 0, "txid": "<5>", "time": 1740911500},
        {"category": "immature", "amount": 3.125, "vout": 0, "confirmations": 5, "txid": "<6>", "time": 1740911500},
        {"category": "orphan", "amount": 3.125, "vout": 0, "confirmations": 0, "txid": "<7>", "time": 1740911500},
        {"category": "move", "amount": 2, "time": 1740911500}]"#;
    let half = "2025-03-02T10:30:00Z hot>external 5000000";
    let books = check("bitcoin-core-json", text, &[WITH_FEE[0], half, half, WITH_FEE[2]]);
    assert_eq!(books.skips(), ["2 pending", "2 failed", "1 replaced", "1 no change"]);
}

#[test]
fn core_json_of_ten_entries_warns_that_it_may_be_partial() {
    let entry = |vout: u8| {
        format!(
            r#"{{"category":"receive","amount":1,"vout":{vout},"confirmations":1,"txid":"<1>","time":1740819600}}"#
        )
    };
    let entries: Vec<String> = (0..10).map(entry).collect();
    let books = Books::of(&format!(
        r#"{{"jsonrpc":"2.0","result":[{}],"error":null,"id":"x"}}"#,
        entries.join(",")
    ));
    assert_eq!((books.balance("hot"), books.summaries[0].rows), (1_000_000_000, 10));
    assert_says(&books.warnings()[0], &["without a count"]);
}

#[test]
fn sparrow_gives_the_same_events_in_each_layout_and_unit() {
    for text in [
        "Date (UTC),Label,Value,Balance,Fee,Txid
         2025-03-01 09:00:00,,50000000,50000000,141,<1>
         2025-03-02 10:30:00,,-10000250,39999750,250,<2>
         Unconfirmed,,5000,40004750,,<3>",
        "Date (UTC),Label,Value,Balance,Fee,Value (EUR),Txid
         2025-03-01 09:00:00,,\"0,50000000\",\"0,50000000\",,\"41000,00\",<1>
         2025-03-02 10:30:00,,\"-0,10000250\",\"0,39999750\",\"0,00000250\",\"-8200,21\",<2>

         # Prices are daily, and approximate.",
        "Date (UTC),Label,Value (BTC),Balance (BTC),Fee (BTC),Txid
         2025-03-01 09:00:00,,0.5,0.5,,<1>
         2025-03-02 10:30:00,,-0.1000025,0.3999975,0.0000025,<2>",
        "Date,Label,Value,Balance,Fee,Txid
         2025-03-01 10:00,,0.50000000,0.50000000,,<1>
         2025-03-02 11:30,,-0.10000250,0.39999750,0.00000250,<2>",
    ] {
        check("sparrow", text, &WITH_FEE);
    }
    for text in [
        "Date,Label,Value,Balance,Txid\n2025-03-01 10:00,,0.5,0.5,<1>\n2025-03-02 11:30,,-0.1000025,0.3999975,<2>",
        "Date,Label,Value,Balance\n2025-03-01 10:00,,50000000,50000000\n2025-03-02 11:30,,-10000250,39999750",
    ] {
        check("sparrow", text, &FEE_INSIDE);
    }
}

#[test]
fn sparrow_asks_for_the_unit_where_a_spreadsheet_has_blurred_it() {
    let with = |value: &str| {
        format!(
            "Date (UTC),Label,Value,Balance,Fee,Txid\n2025-03-01 09:00:00,,{value},{value},,<1>"
        )
    };
    assert_eq!(Books::of(&with("2.00000000")).balance("hot"), 200_000_000);
    assert_eq!(Books::of(&with("150000.0")).balance("hot"), 150_000);
    let mut books = Books::default();
    for value in ["2", "150.250", "500", "99999"] {
        assert_says(&books.refusal(&with(value)), &["--unit btc or --unit sat"]);
    }
    books.options.unit = Some("btc".parse().unwrap());
    books.import("hot", &with("2"));
    assert_eq!(books.balance("hot"), 200_000_000);
}

#[test]
fn sparrow_takes_small_whole_numbers_for_satoshis_only_beside_a_fee() {
    let receipts = "Date (UTC),Label,Value,Balance,Fee,Txid
        2025-03-01 09:00:00,,500,500,0,<1>
        2025-03-02 09:00:00,,1000,1500,,<2>";
    assert_says(&Books::default().refusal(receipts), &["--unit btc or --unit sat"]);
    let spent = format!("{receipts}\n2025-03-03 09:00:00,,-741,759,141,<3>");
    assert_eq!(Books::of(&spent).balance("hot"), 759);
}

#[test]
fn trezor_gives_the_same_events_in_each_layout() {
    let current = "Timestamp,Date,Time,Type,Transaction ID,Fee,Fee unit,Address,Label,Amount,Amount unit,Fiat (USD),Other
        ,,,RECV,<3>,,,bc1qc,,0.7,BTC,,
        1740911400,2. 3. 2025,11:30:00 GMT+1,SENT,<2>,0.0000025,BTC,bc1qb,,0.1,BTC,\"8,200.00\",
        1740819600,1. 3. 2025,10:00:00 GMT+1,RECV,<1>,,,bc1qa,,0.5,BTC,\"41,000.00\",";
    assert_eq!(check("trezor-suite", current, &WITH_FEE).skips(), ["1 pending"]);
    check("trezor-suite", &current.replace(',', ";"), &WITH_FEE);
    let older = "Date & Time;Type;Transaction ID;Addresses;Fee;Total
        3/13/2025, 1:00:00 PM;FAILED;<3>;bc1qc;0.0001;0.3
        3/2/2025, 11:30:00 AM;SENT;<2>;bc1qb;0.0000025;0.1
        3/1/2025, 10:00:00 AM;RECV;<1>;bc1qa;0.0009;0.5";
    let mut books = Books::in_zone("Europe/Berlin");
    books.import("hot", older);
    assert_eq!(
        (books.journal(), books.skips()),
        (WITH_FEE.map(String::from).into(), vec!["1 failed".into()])
    );
    let web = "Date,Time,TX id,Address,Address Label,TX type,Value,TX total,Balance
        2025-03-01,10:00:00,<1>,3a,,IN,0.5,0.5,0.5
        2025-03-02,11:30:00,<2>,3b,,OUT,0.1,-0.1000025,0.3999975";
    check("trezor-web", web, &WITH_FEE);
    check("trezor-web", &web.replace("Address Label,", "").replace(",,", ","), &WITH_FEE);
}

#[test]
fn trezor_charges_one_fee_for_several_outputs_and_only_the_fee_for_self() {
    let books = Books::of(
        "Timestamp,Date,Time,Type,Transaction ID,Fee,Fee unit,Address,Label,Amount,Amount unit,Fiat (USD),Other
         1740819600,,,SENT,<1>,0.000003,BTC,OP_RETURN (hello),,,,,
         1740819600,,,SENT,<1>,,,bc1qa,,0.01,BTC,,
         1740819600,,,SENT,<1>,,,bc1qb,,0.01,BTC,,
         1740911400,,,SELF,<2>,0.000004,BTC,bc1qown,,0.3,BTC,,
         1740911500,,,RECV,<3>,,,ltc1q,,9,LTC,,",
    );
    assert_eq!(
        books.flows(),
        ["hot>external 1000000", "hot>external 1000000", "hot>fee 300", "hot>fee 400"]
    );
    assert_eq!((books.skips(), books.warnings()), (vec!["1 not BTC".into()], &[][..]));
    let books = Books::of(
        "Date,Time,TX id,Address,TX type,Value,TX total,Balance
         2025-03-01,10:00:00,<1>,3a,IN,0.5,0.5,0.5
         2025-03-02,10:00:00,<2>,3b,OUT,0.1,-0.300001,0.199999
         2025-03-02,10:00:00,<2>,3c,OUT,0.2,-0.300001,0.199999
         2025-03-03,10:00:00,<3>,3d,SELF,0.1,-0.000002,0.199997",
    );
    assert_eq!(
        (books.balance("hot"), books.balance("fee"), books.warnings()),
        (19_999_700, 300, &[][..])
    );
}

#[test]
fn a_trezor_payment_without_a_fee_is_pointed_out() {
    let books = Books::of(
        "Date & Time;Type;Transaction ID;Addresses;Fee;Total\n2025-03-01 10:00;SENT;<1>;bc1q;;0.5",
    );
    assert_says(&books.warnings()[0], &["line 2 shows no fee"]);
}

#[test]
fn an_old_trezor_export_named_for_another_coin_is_refused() {
    let text = b"Date & Time;Type;Transaction ID;Addresses;Fee;Total\n2025-03-01 10:00;RECV;a1;M1;0.001;5\n";
    let refusal = Books::in_zone("UTC").try_import(&[("export-ltc-1", text)]).unwrap_err();
    assert_says(&refusal.to_string(), &["says LTC"]);
}

#[test]
fn ledger_live_has_the_fee_inside_an_outflow_and_never_copies_the_account() {
    let xpub = format!("xpub6{}", "C".repeat(106));
    let current = format!(
        "Operation Date,Status,Currency Ticker,Operation Type,Operation Amount,Operation Fees,Operation Hash,Account Name,Account xpub,Countervalue Ticker,Countervalue at Operation Date,Countervalue at CSV Export
         2025-03-02T10:30:00.007Z,Confirmed,BTC,OUT,0.1000025,0.0000025,<2>,Maria Keller,{xpub},USD,1,1
         2025-03-01T09:00:00.000Z,Confirmed,BTC,IN,0.5,0.00009,<1>,Maria Keller,{xpub},USD,1,1
         2025-03-01T09:00:00.000Z,Failed,BTC,OUT,0.2,0.00009,<3>,Maria Keller,{xpub},USD,1,1
         2025-03-01T09:00:00.000Z,Confirmed,ETH,IN,4,0.001,0x11,Ether,0x22,USD,1,1"
    );
    let books = check("ledger-live", &current, &WITH_FEE);
    assert_eq!(books.skips(), ["1 failed", "1 not BTC"]);
    assert!(!books.records().contains("xpub") && !books.records().contains("Keller"));
    let older = "Operation Date,Currency Ticker,Operation Type,Operation Amount,Operation Fees,Operation Hash,Account Name,Account id
        2025-03-01T09:00:00.000Z,BTC,IN,0.5,,<1>,Main,libcore:1
        2025-03-02T10:30:00.000Z,BTC,OUT,0.1000025,0.0000025,<2>,Main,libcore:1";
    check("ledger-live", older, &WITH_FEE);
}

#[test]
fn labels_become_memos_only_on_request_and_then_without_secrets() {
    let text = "Date (UTC),Label,Value (sats),Balance (sats),Fee,Txid\n2025-03-01 09:00:00,from Ann <ann@example.org>,5000,5000,,<1>";
    assert!(!Books::of(text).records().contains("Ann"));
    let mut books = Books::default();
    books.options.labels = true;
    books.import("hot", text);
    assert_eq!(books.events[0].1.memo, "from Ann <[removed]>");
}

#[test]
fn a_gap_in_the_running_balance_is_reported_by_line_in_either_order() {
    let mut rows = [
        "2025-03-01 09:00:00,,5000,5000,,<1>",
        "2025-03-02 09:00:00,,1000,6000,,<2>",
        "2025-03-04 09:00:00,,1000,9000,,<4>",
    ];
    for line in ["line 4:", "line 2:"] {
        let books = Books::of(&format!(
            "Date (UTC),Label,Value (sats),Balance (sats),Fee,Txid\n{}",
            rows.join("\n")
        ));
        assert_eq!((books.balance("hot"), books.warnings().len()), (7000, 1));
        assert_says(&books.warnings()[0], &[line, "a gap of 0.00002000 BTC"]);
        rows.reverse();
    }
}

#[test]
fn rows_of_one_block_may_stand_in_any_order() {
    let books = Books::of(
        "Date (UTC),Label,Value (sats),Balance (sats),Fee,Txid
         2025-03-01 09:00:00,,-2000,6000,,<3>
         2025-03-01 09:00:00,,5000,5000,,<1>
         2025-03-01 09:00:00,,3000,8000,,<2>",
    );
    assert_eq!((books.balance("hot"), books.warnings()), (6000, &[][..]));
}
