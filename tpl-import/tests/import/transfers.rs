//! A transfer between two of the treasury's domains, which both their exports show.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tpl_import::Decision;

use crate::books::{Books, assert_says, file, txid};

const SPARROW: &str = "Date (UTC),Label,Value (sats),Balance (sats),Fee,Txid";
const HOT: &str = "Date (UTC),Label,Value,Balance,Fee,Txid
    2025-03-01 09:00:00,,900000,900000,,<1>
    2025-03-02 10:00:00,,-500200,399800,200,<2>";
const KRAKEN: &str = "txid,refid,time,type,subtype,aclass,asset,amount,fee,balance
    L1,D1,2025-03-02 11:10:00,deposit,,currency,XXBT,0.005,0,0.005";

fn receipt(time: &str, sat: u64) -> String {
    format!("{SPARROW}\n{time},,{sat},{sat},,<2>")
}

#[test]
fn the_two_sides_become_one_event_together_and_in_either_order() {
    for (arrival, booked) in [
        ("2025-03-02 10:55:00", "10:00:00"),
        ("2025-03-02 09:40:00", "09:40:00"),
        ("2025-04-20 09:00:00", "10:00:00"),
    ] {
        let (hot, cold) = (file(HOT), file(&receipt(arrival, 500_000)));
        let (hot, cold) = (("hot", hot.as_bytes()), ("cold", cold.as_bytes()));
        for imports in [&[&[hot, cold][..]][..], &[&[hot], &[cold]], &[&[cold], &[hot]]] {
            let mut books = Books::default();
            let transfers: u64 =
                imports.iter().map(|files| books.try_import(files).unwrap().transfers).sum();
            let mut expected = [
                "2025-03-01T09:00:00Z external>hot 900000".into(),
                format!("2025-03-02T{booked}Z hot>cold 500000"),
                "2025-03-02T10:00:00Z hot>fee 200".into(),
            ];
            expected.sort();
            assert_eq!((books.journal(), transfers), (expected.into(), 1));
            let again = books.try_import(&[cold, hot]).unwrap();
            assert_eq!((again.drafts.len(), again.duplicates, again.warnings), (0, 4, vec![]));
        }
    }
}

#[test]
fn the_earlier_outflow_is_reversed_at_its_own_time_so_the_total_never_dips() {
    let mut books = Books::of(HOT);
    let plan = books.import("cold", &receipt("2025-03-02 10:55:00", 500_000));
    let (original_id, original) = &books.events[1];
    let undo = &plan.drafts[0].event;
    assert_eq!(
        (undo.reverses.as_ref(), undo.time, undo.amount),
        (Some(original_id), original.time, original.amount)
    );
    assert_eq!((undo.from.as_str(), undo.to.as_str()), ("external", "hot"));
}

#[test]
fn one_net_row_can_pay_two_domains_and_an_outsider() {
    let mut books = Books::of(HOT);
    books.import("cold", &receipt("2025-03-02 10:00:00", 300_000));
    books.import("warm", &receipt("2025-03-02 10:00:00", 150_000));
    assert_eq!(
        books.flows()[1..],
        ["hot>cold 300000", "hot>external 50000", "hot>fee 200", "hot>warm 150000"]
    );
}

#[test]
fn one_transaction_that_pays_two_domains_from_outside_is_no_transfer() {
    let mut books = Books::default();
    books.import("cold", &receipt("2025-03-02 10:00:00", 300_000));
    books.import("warm", &receipt("2025-03-02 10:00:01", 300_000));
    assert_eq!(books.flows(), ["external>cold 300000", "external>warm 300000"]);
}

#[test]
fn pairing_shows_the_fee_that_cores_csv_hides() {
    let mut books = Books::of(
        "Confirmed,Date,Type,Label,Address,Amount (sat),ID
         true,2025-03-02T10:00:00,Sent to,,bc1qshop,-700000,<2>
         true,2025-03-02T10:00:00,Sent to,,bc1qcold,-500200,<2>",
    );
    books.import("cold", &receipt("2025-03-02 10:20:00", 500_000));
    assert_eq!(books.flows(), ["hot>cold 500000", "hot>external 700000", "hot>fee 200"]);
}

#[test]
fn the_accounts_of_one_file_can_go_to_their_own_domains() {
    let text = "Operation Date,Currency Ticker,Operation Type,Operation Amount,Operation Fees,Operation Hash,Account Name
        2025-03-02T10:00:00Z,BTC,OUT,0.005002,0.000002,<2>,Spending
        2025-03-02T10:00:00Z,BTC,IN,0.005,0.000002,<2>,Savings";
    assert_eq!(Books::of(text).flows(), ["hot>fee 200"]);
    let mut books = Books { accounts: vec![("savings", "cold")], ..Books::default() };
    books.import("hot", text);
    assert_eq!(books.flows(), ["hot>cold 500000", "hot>fee 200"]);
}

#[test]
fn without_a_txid_a_pair_is_proposed_and_booked_only_when_confirmed() {
    let mut declined = Books::of(HOT);
    let proposals = declined.import("kraken", KRAKEN).proposals;
    let [proposal] = &proposals[..] else { panic!("{proposals:?}") };
    assert_eq!(
        (proposal.sent.domain.as_str(), proposal.received.amount_sat, proposal.confirmed),
        ("hot", 500_000, false)
    );
    assert_eq!(
        declined.flows()[1..],
        ["hot>external 500000", "hot>fee 200", "external>kraken 500000"]
    );
    assert!(declined.import("kraken", KRAKEN).proposals.is_empty(), "a declined pair came back");

    for decision in ["all", &proposal.code] {
        let mut books = Books::of(HOT);
        books.decision = decision.parse().unwrap();
        books.import("kraken", KRAKEN);
        assert_eq!(books.flows()[1..], ["hot>fee 200", "hot>kraken 500000"]);
        assert!(books.import("kraken", KRAKEN).drafts.is_empty());
    }
    let mut books = Books::of(HOT);
    books.decision = Decision::Only(vec!["00000000".into()]);
    assert_says(
        &books.try_import(&[("kraken", file(KRAKEN).as_bytes())]).unwrap_err().to_string(),
        &["no proposed pair"],
    );
}

#[test]
fn trades_other_amounts_distant_times_and_other_txids_are_not_proposed() {
    for other in [
        KRAKEN.replace("deposit", "trade"),
        KRAKEN.replace("0.005", "0.00499"),
        KRAKEN.replace("03-02", "03-06"),
        KRAKEN.replace("11:10", "06:10"),
        receipt("2025-03-02 10:05:00", 500_000).replace("<2>", "<3>"),
    ] {
        assert!(Books::of(HOT).import("other", &other).proposals.is_empty(), "{other}");
    }
}

#[test]
fn a_coinbase_send_is_proposed_though_it_includes_the_network_fee() {
    let mut books = Books::of(
        "Timestamp,Transaction Type,Asset,Quantity Transacted,Notes\n2025-03-02T09:50:00Z,Send,BTC,0.00501,",
    );
    books.decision = Decision::All;
    books.import("cold", &receipt("2025-03-02 10:00:00", 500_000));
    assert_eq!(books.flows(), ["hot>cold 500000", "hot>fee 1000"]);
}

#[test]
fn any_order_of_overlapping_exports_gives_the_true_journal() {
    const WALLETS: [&str; 3] = ["a", "b", "c"];
    for seed in 0..25 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (mut rows, mut truth): ([Vec<String>; 3], Vec<String>) = Default::default();
        for number in 1..=30 {
            let (time, id) = (1_740_000_000 + i64::from(number) * 7200, txid(number));
            let mut record = |from: &str, to: &str, sat: u64| {
                truth.push(format!(
                    "{} {from}>{to} {sat}",
                    tpl_core::Timestamp::from_unix(time).unwrap()
                ));
            };
            let payer = random.random_range(0..4);
            let name: &str = WALLETS.get(payer).unwrap_or(&"external");
            let mut spent: u64 = 0;
            for payee in (0..4).filter(|payee| *payee != payer) {
                let sat = random.random_range(0..3) * 10_000;
                if sat > 0 {
                    spent += sat;
                    record(name, WALLETS.get(payee).unwrap_or(&"external"), sat);
                    let arrival = time + if payer < 3 { random.random_range(0..3000) } else { 0 };
                    rows.get_mut(payee)
                        .into_iter()
                        .for_each(|rows| rows.push(format!("{arrival},,{sat},,,{id}")));
                }
            }
            if let Some(rows) = rows.get_mut(payer) {
                record(name, "fee", 300);
                rows.push(format!("{time},,-{},,300,{id}", spent + 300));
            }
        }
        let mut exports = Vec::new();
        for (wallet, rows) in WALLETS.into_iter().zip(&rows) {
            let cut = random.random_range(3..rows.len());
            exports.extend(
                [&rows[..cut], &rows[cut - 3..]]
                    .map(|part| (wallet, format!("{SPARROW}\n{}\n", part.join("\n")))),
            );
        }
        exports.shuffle(&mut random);
        let mut books = Books::default();
        for batch in exports.chunks(random.random_range(1..4)) {
            books
                .try_import(
                    &batch
                        .iter()
                        .map(|(wallet, text)| (*wallet, text.as_bytes()))
                        .collect::<Vec<_>>(),
                )
                .unwrap();
        }
        truth.sort();
        assert_eq!(books.journal(), truth, "seed {seed}");
    }
}
