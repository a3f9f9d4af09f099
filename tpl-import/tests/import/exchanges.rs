//! Each layout and fee rule of the exchanges' exports.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::books::{Books, assert_says};

const KRAKEN: &str = "txid,refid,time,type,subtype,aclass,asset,wallet,amount,fee,balance";

#[track_caller]
fn check(format: &str, text: &str, flows: &[&str]) -> Books {
    let mut books = Books::of(text);
    assert_eq!(books.summaries[0].format, format);
    assert_eq!(books.flows(), flows, "{text}");
    assert_eq!(books.warnings(), [""; 0]);
    assert!(books.import("hot", text).drafts.is_empty(), "a second import added events");
    books
}

#[test]
fn kraken_has_the_fee_on_top_in_each_layout() {
    for (columns, middle, end) in [
        ("aclass,asset,amount,fee,balance", "currency,XXBT", ""),
        ("aclass,asset,amount,fee,balance,", "currency,XBT", ","),
        ("aclass,asset,wallet,amount,fee,balance", "currency,BTC,spot / main", ""),
        (
            "aclass,subclass,asset,wallet,amount,fee,balance,amountusd",
            "currency,crypto,BTC,spot / main",
            ",1",
        ),
    ] {
        let euro = middle.replace("XXBT", "ZEUR").replace("XBT", "EUR").replace("BTC", "EUR");
        let text = format!(
            "txid,refid,time,type,subtype,{columns}
             ,D1,2025-03-01 08:50:00,deposit,,{middle},0.5000000000,0,{end}
             L1,D1,2025-03-01 09:00:00,deposit,,{middle},0.5000000000,0,0.5000000000{end}
             L2,T1,2025-03-01 09:30:00,deposit,,{euro},100.0000,0,100.0000{end}
             L3,W1,2025-03-02 10:30:00,withdrawal,,{middle},-0.1000000000,0.0000500000,0.3999500000{end}"
        );
        let books = check(
            "kraken",
            &text,
            &["external>hot 50000000", "hot>external 10000000", "hot>fee 5000"],
        );
        assert_eq!(books.skips(), ["1 pending", "1 not BTC"]);
        assert_says(&books.journal()[0], &["2025-03-01T09:00:00Z"]);
    }
}

#[test]
fn krakens_balance_tells_a_refund_from_a_fee_written_as_negative() {
    let text = format!(
        "{KRAKEN}
         L1,T1,2025-03-01 09:00:00,trade,,currency,BTC,spot,0.5,-0.001,0.499
         L2,W1,2025-03-02 09:00:00,withdrawal,,currency,BTC,spot,-0.1,0.0002,0.3988
         L3,W1,2025-03-03 09:00:00,withdrawal,,currency,BTC,spot,0.1,-0.0002,0.499"
    );
    check(
        "kraken",
        &text,
        &["external>hot 50000000", "hot>fee 100000", "hot>fee 20000", "fee>hot 20000"],
    );
}

#[test]
fn krakens_moves_to_earn_are_no_flows() {
    let text = format!(
        "{KRAKEN}
         L1,D1,2025-03-01 09:00:00,deposit,,currency,BTC,spot / main,0.5,0,0.5
         L2,E1,2025-03-02 09:00:00,earn,allocation,currency,BTC,spot / main,-0.2,0,0.3
         L3,E1,2025-03-02 09:00:00,earn,allocation,currency,BTC,earn / flexible,0.2,0,0.2
         L4,S1,2025-03-03 09:00:00,transfer,spottostaking,currency,XXBT,spot / main,-0.1,0,0.2
         L5,S2,2025-03-03 09:02:00,transfer,stakingfromspot,currency,XBT.M,spot / main,0.1,0,0.1
         L6,R1,2025-03-09 09:00:00,staking,,currency,XBT.M,spot / main,0.00001,0,0.10001"
    );
    check("kraken", &text, &["external>hot 50000000", "external>hot 1000"]);
}

#[test]
fn fractions_of_a_satoshi_never_add_up_to_an_error() {
    let mut random = ChaCha8Rng::seed_from_u64(9);
    let btc =
        |centisat: i64| format!("{}.{:010}", centisat / 10_000_000_000, centisat % 10_000_000_000);
    let (mut balance, mut rows, mut expected) = (0, Vec::new(), Vec::new());
    for number in 0..300 {
        let amount = if number % 5 == 0 {
            random.random_range(1..60)
        } else {
            random.random_range(1000..90_000)
        };
        let fee = random.random_range(0..=amount / 100);
        balance += amount - fee;
        let time: i64 = 1_740_000_000 + number * 60;
        rows.push(format!(
            "L{number},T{number},{time},trade,,currency,XXBT,spot,{},{},{}",
            btc(amount),
            btc(fee),
            btc(balance)
        ));
        expected.push((balance + 50) / 100);
    }
    let mut books = Books::default();
    for (start, end) in [(0, 70), (70, 150), (120, 300)] {
        let plan = books.import("hot", &format!("{KRAKEN}\n{}", rows[start..end].join("\n")));
        assert_eq!((books.balance("hot"), &plan.warnings[..]), (expected[end - 1], &[][..]));
    }
}

#[test]
fn a_rounded_event_keeps_its_exact_figure() {
    let books = Books::of(&format!(
        "{KRAKEN}\nL1,T1,2025-03-01 09:00:00,trade,,currency,XXBT,spot,0.002,0.0000038035,0.0019961965"
    ));
    assert_eq!(books.flows(), ["external>hot 200000", "hot>fee 380"]);
    assert_eq!(books.events[1].1.tags["exact_btc"], "0.0000038035");
}

#[test]
fn coinbase_gives_the_same_events_in_each_version() {
    for (id, prices, minus, end) in [
        (
            "",
            "EUR Spot Price at Transaction,EUR Subtotal,EUR Total (inclusive of fees),EUR Fees",
            "",
            "",
        ),
        (
            "",
            "Spot Price Currency,Spot Price at Transaction,Subtotal,Total (inclusive of fees),Fees",
            "",
            "",
        ),
        (
            "",
            "Spot Price Currency,Spot Price at Transaction,Subtotal,Total (inclusive of fees and/or spread),Fees and/or Spread",
            "",
            "",
        ),
        (
            "",
            "Price Currency,Price at Transaction,Subtotal,Total (inclusive of fees and/or spread),Fees and/or Spread",
            "-",
            "",
        ),
        (
            "ID,",
            "Price Currency,Price at Transaction,Subtotal,Total (inclusive of fees and/or spread),Fees and/or Spread",
            "-",
            ",Sender Address,Recipient Address",
        ),
    ] {
        let fiat = "-€1.00,".repeat(prices.split(',').count());
        let row = |day: u8, cells: &str, notes: &str| {
            format!(
                "{}2025-03-0{day} 09:00:00 UTC,{cells},{fiat}{notes}\n",
                id.replace("ID", &format!("r{day}"))
            )
        };
        let text = [
            format!("Transactions\nUser,maria@example.org,77\n\n{id}Timestamp,Transaction Type,Asset,Quantity Transacted,{prices},Notes{end}\n"),
            row(1, "Buy,BTC,0.5", "Bought 0.5 BTC for 1 EUR"),
            row(2, &format!("Send,BTC,{minus}0.1"), "Sent 0.1 BTC to Jon Doe"),
            row(3, "Convert,BTC,0.01", "Converted 0.01 BTC to 300 XRP"),
            row(4, &format!("Convert,ETH,{minus}1"), "Converted 1 ETH to 0.03 BTC"),
            row(5, "Advanced Trade Buy,ETH,2", "Bought 2 ETH for 0.06 BTC on ETH-BTC"),
            row(6, &format!("Pro Deposit,BTC,{minus}1.0e-08"), ""),
            row(7, "Buy,ETH,1", "Bought 1 ETH for 1 EUR"),
        ]
        .concat();
        let flows = [
            "external>hot 50000000",
            "hot>external 10000000",
            "hot>external 1000000",
            "external>hot 3000000",
            "hot>external 6000000",
            "hot>external 1",
        ];
        let books = check("coinbase", &text, &flows);
        assert_eq!(books.skips(), ["1 not BTC"]);
        assert!(!books.records().contains("maria") && !books.records().contains("Doe"));
    }
}

#[test]
fn a_coinbase_conversion_in_two_rows_counts_once() {
    let text = "ID,Timestamp,Transaction Type,Asset,Quantity Transacted,Notes
        c1,2025-03-01 09:00:00 UTC,Convert,ETH,-1,Converted 1 ETH to 0.03 BTC
        c1,2025-03-01 09:00:00 UTC,Convert,BTC,0.03,Converted 1 ETH to 0.03 BTC";
    check("coinbase", text, &["external>hot 3000000"]);
}

#[test]
fn an_unknown_coinbase_type_needs_a_sign() {
    let text = "Timestamp,Transaction Type,Asset,Quantity Transacted,Notes\n2025-03-01T09:00:00Z,Mystery,BTC,0.1,";
    assert_says(&Books::default().refusal(text), &["line 2, column 2", "direction is not known"]);
    check(
        "coinbase",
        &format!("{text}\n2025-03-02T09:00:00Z,Mystery,BTC,-0.1,"),
        &["external>hot 10000000", "hot>external 10000000"],
    );
}

#[test]
fn coinbases_other_exports_are_read() {
    let wallet = "Timestamp,Balance,Amount,Currency,To,Notes,Instantly Exchanged,Transfer Total,Coinbase ID (see the site),Bitcoin Hash (see the site)
        2017-03-01 01:00:00 -0800,0.5,0.5,BTC,,,false,600.00,c1,
        2017-03-02 01:00:00 -0800,0.4,-0.1,BTC,jon@example.org,,false,,c2,<2>";
    let books = check("coinbase-2017", wallet, &["external>hot 50000000", "hot>external 10000000"]);
    assert_says(&books.journal()[0], &["2017-03-01T09:00:00Z"]);
    let pro = "portfolio,type,time,amount,balance,amount/balance unit,transfer id,trade id,order id
        default,deposit,2021-03-01T09:00:00.123Z,0.5000000000000000,0.5000000000000000,BTC,t1,,
        default,match,2021-03-02T09:00:00.123Z,-0.1,0.4,BTC,,7,o1
        default,match,2021-03-02T09:00:00.123Z,3,3,ETH,,7,o1
        default,fee,2021-03-02T09:00:00.123Z,-0.0005,0.3995,BTC,,7,o1";
    let flows = ["external>hot 50000000", "hot>external 10000000", "hot>fee 50000"];
    check("coinbase-pro", pro, &flows);
    check("coinbase-pro", &pro.replace("portfolio,", "").replace("default,", ""), &flows);
    let transactions = "activity id,final status,activity type,asset,wallet name,transaction value,transaction currency,initiated by,last updated time
        a1,Completed,Deposit,BTC,Vault,\"1,200.5\",BTC,Maria Keller,2025-03-01T09:00:00Z
        a2,Rejected,Withdrawal,BTC,Vault,7,BTC,Maria Keller,2025-03-02T09:00:00Z
        a3,Completed,Withdrawal,BTC,Vault,0.5,BTC,Maria Keller,2025-03-03T09:00:00Z";
    let books = check(
        "coinbase-prime-transactions",
        transactions,
        &["external>hot 120050000000", "hot>external 50000000"],
    );
    assert!(!books.records().contains("Keller"));
    let orders = "order id,status,market,side,filled base quantity,filled quote quantity,total fees and commissions,last updated time
        o1,Completed,BTC/USD,BUY,0.5,\"41,000.00\",20.00,2025-03-01T09:00:00Z
        o2,Completed,ETH/BTC,BUY,3,0.1,0.0005,2025-03-02T09:00:00Z
        o3,Cancelled,BTC/USD,SELL,,,,2025-03-03T09:00:00Z";
    check("coinbase-prime-orders", orders, &flows);
}

#[test]
fn gemini_reads_brackets_and_units_and_passes_over_its_closing_row() {
    let text = "Date,Time (UTC),Type,Symbol,Specification,USD Amount USD,Fee (USD) USD,USD Balance USD,BTC Amount BTC,Fee (BTC) BTC,BTC Balance BTC,Trade ID,Tx Hash,Deposit Tx Output,Withdrawal Tx Output
        2025-03-01,08:00:00.164,Credit,USD,Wire,\"$50,000.00 \",,\"$50,000.00 \",,,0.0 BTC ,,,,
        2025-03-01,09:00:00.164,Buy,BTCUSD,Limit,\"($41,000.00)\",($20.00),\"$8,980.00 \",0.5 BTC ,,0.5 BTC ,901,,,
        2025-03-02,10:30:00.000,Debit,BTC,Withdrawal (BTC),,,,(0.1 BTC),(0.0001 BTC),0.3999 BTC ,,<2>,,1
        ,,,,,,,\"$8,980.00 \",,,0.3999 BTC ,,,,";
    let books =
        check("gemini", text, &["external>hot 50000000", "hot>external 10000000", "hot>fee 10000"]);
    assert_eq!(books.skips(), ["1 not BTC", "1 no change"]);
    assert_says(&books.journal()[1], &["2025-03-02T10:30:00Z"]);
}

#[test]
fn bitstamp_finds_bitcoin_in_the_amount_the_value_and_the_fee_of_both_versions() {
    let first = "Type,Datetime,Account,Amount,Value,Rate,Fee,Sub Type
        Market,\"Mar. 01, 2025, 09:00 AM\",Main Account,0.50000000 BTC,41000.00 USD,82000.00 USD,20.00 USD,Buy
        Market,\"Mar. 02, 2025, 03:28 PM\",Main Account,3.00000000 ETH,0.09000000 BTC,0.03 BTC,0.00020000 BTC,Buy
        Withdrawal,\"Mar. 03, 2025, 12:05 AM\",Main Account,0.10000000 BTC,,,0.00050000 BTC,
        Deposit,\"Mar. 04, 2025, 12:05 PM\",Main Account,100.00 USD,,,,";
    let second = "ID,Account,Type,Subtype,Datetime,Amount,Amount currency,Value,Value currency,Rate,Rate currency,Fee,Fee currency,Order ID
        1,Main Account,Market,Buy,2025-03-01T09:00:41Z,0.5,BTC,41000,USD,82000,USD,20,USD,71
        2,Main Account,Market,Buy,2025-03-02T15:28:07Z,3,ETH,0.09,BTC,0.03,BTC,0.0002,BTC,72
        3,Main Account,Withdrawal,,2025-03-03T00:05:59Z,0.1,BTC,,,,,0.0005,BTC,
        4,Main Account,Deposit,,2025-03-04T12:05:00Z,100,USD,,,,,,,";
    let flows = [
        "external>hot 50000000",
        "hot>external 9000000",
        "hot>fee 20000",
        "hot>external 10000000",
        "hot>fee 50000",
    ];
    check("bitstamp", second, &flows);
    let mut books = check("bitstamp", first, &flows);
    assert_eq!(books.import("hot", second).duplicates, 5, "the newer version repeats the older");
    assert_says(&Books::default().refusal(first), &["--zone"]);
}

#[test]
fn an_export_with_no_bitcoin_rows_explains_itself() {
    let books = Books::of(&format!(
        "{KRAKEN}\nL1,D1,2025-03-01 09:00:00,deposit,,currency,ZEUR,spot,5,0,5"
    ));
    assert_says(&books.summaries[0].why_empty().unwrap(), &["no BTC rows", "1 not BTC"]);
    assert_says(&Books::of(KRAKEN).summaries[0].why_empty().unwrap(), &["a header and no rows"]);
}
