//! A small file in each format that can be imported.

use std::collections::BTreeSet;

use rust_xlsxwriter::{Format, Workbook};
use tpl_core::Result;

use super::Seeds;
use crate::fuzz::Scene;
use crate::fuzz::users_files::rehearse;

/// `<1>` and `<2>` stand for txids.
const FILES: [&str; 20] = [
    "time,from,to,amount_btc,fee_sat,id,memo,desk
     2025-03-01T09:00:00Z,external,hot,0.5,,a1,\"first, of two\",east
     2025-03-02 11:30,hot,cold,1e-1,250,a2,,",
    r#"{"time":"2025-03-01T09:00:00+02:00","from":"external","to":"hot","amount_sat":5}
       {"time":1740911400,"from":"hot","to":"cold","amount_sat":"3","tags":{"a":[1]}}"#,
    "Confirmed,Date,Type,Label,Address,Amount (BTC),ID
     true,2025-03-01T10:00:00,Received with,,bc1qa,0.50000000,<1>
     true,2025-03-02T11:30:00,Sent to,rent,bc1qb,-0.10000250,<2>",
    r#"[{"category":"receive","amount":0.5,"vout":0,"confirmations":9,"txid":"<1>","time":1740819000},
        {"category":"send","amount":-0.1,"vout":0,"fee":-2.5E-6,"confirmations":3,"txid":"<2>","time":1740911400}]"#,
    "Type,Datetime,Account,Amount,Value,Rate,Fee,Sub Type
     Market,\"Mar. 01, 2025, 09:00 AM\",Main Account,0.50000000 BTC,41000.00 USD,82000.00 USD,20.00 USD,Buy
     Withdrawal,\"Mar. 03, 2025, 12:05 AM\",Main Account,0.10000000 BTC,,,0.00050000 BTC,",
    "Transactions\nUser,maria,77\n\nID,Timestamp,Transaction Type,Asset,Quantity Transacted,Notes
     c1,2025-03-01 09:00:00 UTC,Convert,ETH,-1,Converted 1 ETH to 0.03 BTC
     c2,2025-03-02 09:00:00 UTC,Advanced Trade Buy,ETH,2,Bought 2 ETH for 0.01 BTC on ETH-BTC",
    "Timestamp,Balance,Amount,Currency,To,Notes,Coinbase ID (see the site),Bitcoin Hash (see the site)
     2017-03-01 01:00:00 -0800,0.5,0.5,BTC,,,c1,
     2017-03-02 01:00:00 -0800,0.4,-0.1,BTC,jon,,c2,<2>",
    "portfolio,type,time,amount,balance,amount/balance unit,transfer id,trade id,order id
     default,deposit,2021-03-01T09:00:00.123Z,0.5000000000000000,0.5000000000000000,BTC,t1,,
     default,fee,2021-03-02T09:00:00.123Z,-0.0005,0.4995,BTC,,7,o1",
    "activity id,final status,activity type,asset,wallet name,transaction value,transaction currency,last updated time
     a1,Completed,Deposit,BTC,Vault,\"1,200.5\",BTC,2025-03-01T09:00:00Z
     a2,Rejected,Withdrawal,BTC,Vault,7,BTC,2025-03-02T09:00:00Z",
    "order id,status,market,side,filled base quantity,filled quote quantity,total fees and commissions,last updated time
     o1,Completed,BTC/USD,BUY,0.5,\"41,000.00\",20.00,2025-03-01T09:00:00Z
     o2,Completed,ETH/BTC,BUY,3,0.1,0.0005,2025-03-02T09:00:00Z",
    "transaction_hash,label,value,timestamp
     <1>,,+0.5,2025-03-01 10:00
     <2>,,-0.1000025,2025-03-02 11:30",
    "oc_transaction_hash,ln_payment_hash,label,confirmations,amount_chain_bc,amount_lightning_bc,network_fee_bc,timestamp
     <1>,,,9,0.5,0.,0.,2025-03-01 10:00:00
     <2>,,,8,-0.1000025,0.1,0.0000025,2025-03-02 11:30:00",
    "Date,Time (UTC),Type,Symbol,Specification,BTC Amount BTC,Fee (BTC) BTC,BTC Balance BTC,Trade ID,Tx Hash,Withdrawal Tx Output
     2025-03-01,09:00:00.164,Buy,BTCUSD,Limit,0.5 BTC ,,0.5 BTC ,901,,
     2025-03-02,10:30:00.000,Debit,BTC,Withdrawal (BTC),(0.1 BTC),(0.0001 BTC),0.3999 BTC ,,<2>,1",
    "txid,refid,time,type,subtype,aclass,asset,wallet,amount,fee,balance
     L1,D1,2025-03-01 09:00:00,deposit,,currency,XXBT,spot,0.5000000000,0,0.5000000000
     L2,W1,2025-03-02 10:30:00,withdrawal,,currency,XXBT,spot,-0.1000000000,0.00005,0.3999500000",
    "Operation Date,Currency Ticker,Operation Type,Operation Amount,Operation Fees,Operation Hash,Account Name
     2025-03-01T09:00:00.000Z,BTC,IN,0.5,,<1>,Main
     2025-03-02T10:30:00.000Z,BTC,OUT,0.1000025,0.0000025,<2>,Main",
    "Date (UTC),Label,Value,Balance,Fee,Txid
     2025-03-01 09:00:00,,\"0,50000000\",\"0,50000000\",,<1>
     2025-03-02 10:30:00,,\"-0,10000250\",\"0,39999750\",\"0,00000250\",<2>",
    "Timestamp;Date;Time;Type;Transaction ID;Fee;Fee unit;Address;Label;Amount;Amount unit
     1740911400;2. 3. 2025;11:30:00 GMT+1;SENT;<2>;0.0000025;BTC;bc1qb;;0.1;BTC
     1740819600;1. 3. 2025;10:00:00 GMT+1;RECV;<1>;;;bc1qa;;0.5;BTC",
    "Date & Time;Type;Transaction ID;Addresses;Fee;Total
     3/13/2025, 1:00:00 PM;SENT;<2>;bc1qb;0.0000025;0.1
     3/1/2025, 10:00:00 AM;RECV;<1>;bc1qa;0.0009;0.5",
    "Date,Time,TX id,Address,TX type,Value,TX total,Balance
     2025-03-01,10:00:00,<1>,3a,IN,0.5,0.5,0.5
     2025-03-02,11:30:00,<2>,3b,OUT,0.1,-0.1000025,0.3999975",
    "Date,Label,Value (sats),Balance (sats),Fee,Txid
     2025-03-02 11:30,,10000000,10000000,,<2>",
];

const MAPPED: [[&str; 2]; 2] = [
    [
        "time = 'Reported'\namount = 'BTC bought'\nbalance = 'Holding'\nunit = 'btc'\n",
        "Purchases\nReported,BTC bought,Holding\n2025-03-01,10.5,10.5\n2025-03-02,2.25,12.75\n",
    ],
    [
        "time = 'Date'\nsent = 'Out'\nsent_asset = 'OutOf'\nreceived = 'In'\nreceived_asset = 'InOf'\n\
         fee = 'Fee'\nfee_included = false\nunit = 'btc'\ndate_order = 'dmy'\ndecimal = 'comma'\n",
        "Date\tOut\tOutOf\tIn\tInOf\tFee\n1.3.25 9:00\t1.000,5\tEUR\t0,5\tBTC\t\n2.3.25 9:00\t0,1\tBTC\t\t\t0,001\n",
    ],
];

pub(super) fn add(scene: &Scene, seeds: &mut Seeds) -> Result<()> {
    let files = FILES.map(|file| {
        let lines: Vec<&str> = file.lines().map(str::trim_start).collect();
        lines.join("\n").replace("<1>", &"a1".repeat(32)).replace("<2>", &"b2".repeat(32))
    });
    let mut unseeded: BTreeSet<&str> = tpl_import::format_names().into_iter().collect();
    for file in &files {
        let report = rehearse(scene, file.as_bytes(), None).map_err(|error| error.context(file))?;
        unseeded.retain(|name| report.files[0].format != *name);
        seeds.add("import", file);
    }
    assert!(unseeded.is_empty(), "these formats have no seed: {unseeded:?}");

    let receiver = files[files.len() - 1].as_bytes();
    // A transfer that the two sides know by its txid, and one that only its amount suggests.
    seeds.add_parts("import", &[files[15].as_bytes(), receiver]);
    seeds.add_parts("import", &[files[13].as_bytes(), receiver]);
    let wide = format!("\u{feff}{}", files[2].replace('\n', "\r\n"));
    seeds.add("import", wide.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    seeds.add("workbook", workbook());
    MAPPED.iter().for_each(|parts| seeds.add_parts("mapping", &parts.map(str::as_bytes)));
    let event = files[1].lines().next().unwrap();
    seeds.add("posted-events", event);
    seeds.add("posted-events", format!("[{}]", files[1].replace('\n', ",")));
    Ok(())
}

fn workbook() -> Vec<u8> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["Date", "Label", "Value (sats)", "Balance (sats)"]).unwrap();
    let date = Format::new().set_num_format("yyyy-mm-dd hh:mm");
    sheet.write_with_format(1, 0, 45_717.5, &date).unwrap();
    sheet.write_row(1, 2, [50_000_000, 50_000_000]).unwrap();
    workbook.save_to_buffer().unwrap()
}
