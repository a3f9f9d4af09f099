use std::fs;

use bitcoin::block::Header;
use bitcoin::consensus::encode::deserialize_hex;
use bitcoin::constants::genesis_block;
use bitcoin::{CompactTarget, Network};
use serde_json::Value;
use tpl_testenv::test_data;

use super::HeaderChain;

const REGTEST_BITS: u32 = 0x207f_ffff;
const EASIEST_BITS: u32 = 0x1d00_ffff;
const HARDER_BITS: u32 = 0x1c00_ffff;

fn first_block(network: Network, bits: u32) -> Header {
    Header { bits: CompactTarget::from_consensus(bits), ..genesis_block(network).header }
}

fn mined_after(parent: Header, time: u32) -> Header {
    let mut header = Header { prev_blockhash: parent.block_hash(), time, ..parent };
    while !header.target().is_met_by(header.block_hash()) {
        header.nonce += 1;
    }
    header
}

#[test]
fn a_header_must_be_later_than_the_median_of_the_last_eleven() {
    let mut tip = first_block(Network::Regtest, REGTEST_BITS);
    let mut chain = HeaderChain::resume(Network::Regtest, 0, tip, tip);
    for _ in 0..20 {
        tip = mined_after(tip, tip.time + 100);
        chain.push(tip).unwrap();
    }
    assert!(chain.push(mined_after(tip, tip.time - 500)).unwrap_err().contains("median time"));
    chain.push(mined_after(tip, tip.time - 499)).unwrap();
}

#[test]
fn only_testnet4_allows_an_easy_block_after_twenty_minutes_and_it_does_not_last() {
    for (network, late_bits) in [(Network::Testnet4, EASIEST_BITS), (Network::Bitcoin, HARDER_BITS)]
    {
        let start = first_block(network, HARDER_BITS);
        let chain = HeaderChain::resume(network, 2016, start, start);
        assert_eq!(chain.required_bits(false, start.time + 1200).to_consensus(), HARDER_BITS);
        assert_eq!(chain.required_bits(false, start.time + 1201).to_consensus(), late_bits);
    }
    let start = first_block(Network::Testnet4, HARDER_BITS);
    let two_weeks_on = start.time + 14 * 24 * 3600;
    let easy = Header { time: two_weeks_on, ..first_block(Network::Testnet4, EASIEST_BITS) };
    let chain = HeaderChain::resume(Network::Testnet4, 4031, easy, start);
    for starts_period in [false, true] {
        assert_eq!(chain.required_bits(starts_period, easy.time + 1).to_consensus(), HARDER_BITS);
    }
}

#[test]
fn each_header_adds_the_work_of_its_own_difficulty() {
    let start = first_block(Network::Regtest, REGTEST_BITS);
    let hard = Header { bits: CompactTarget::from_consensus(HARDER_BITS), ..start };
    let mut chain = HeaderChain::resume(Network::Regtest, 0, hard, start);
    let mut easy = Header { prev_blockhash: hard.block_hash(), time: hard.time + 1, ..start };
    while !easy.target().is_met_by(easy.block_hash()) {
        easy.nonce += 1;
    }
    chain.push(easy).unwrap();
    assert_eq!(chain.work(), hard.work() + easy.work());
}

fn vectors(name: &str) -> Value {
    serde_json::from_slice(&fs::read(test_data("vectors/bitcoin").join(name)).unwrap()).unwrap()
}

fn header(entry: &Value) -> Header {
    deserialize_hex(&entry["hex"].as_str().unwrap()[2..]).unwrap()
}

#[test]
#[ignore = "interop: needs the public test data"]
fn mainnet_headers_pass_across_retargets_and_altered_ones_do_not() {
    for (name, runs, orphan) in [
        ("headers.json", &["chain"][..], Some("orphan_562630")),
        ("headersWithRetarget.json", &["chain"], None),
        (
            "headersReorgAndRetarget.json",
            &["preRetargetChain", "postRetargetChain"],
            Some("orphan_437478"),
        ),
    ] {
        let file = vectors(name);
        let height: u32 = serde_json::from_value(file["genesis"]["height"].clone()).unwrap();
        let start = header(file.get("oldPeriodStart").unwrap_or(&file["genesis"]));
        let mut chain =
            HeaderChain::resume(Network::Bitcoin, height, header(&file["genesis"]), start);
        for entry in runs.iter().flat_map(|run| file[run].as_array().unwrap()) {
            let real = header(entry);
            let refusal = |altered: Header| chain.clone().push(altered).unwrap_err();
            let easier = CompactTarget::from_consensus(real.bits.to_consensus() + 1);
            assert!(refusal(Header { nonce: real.nonce ^ 1, ..real }).contains("proof of work"));
            assert!(refusal(Header { bits: easier, ..real }).contains("difficulty"));
            assert!(refusal(chain.tip).contains("does not follow"));

            // An orphan is a valid header, after which the best chain's next one does not fit.
            if let Some(orphan) = orphan.filter(|orphan| file[orphan]["height"] == entry["height"])
            {
                let mut side = chain.clone();
                side.push(header(&file[orphan])).unwrap();
                assert!(side.push(real).is_err());
            }
            chain.push(real).unwrap();
        }
        assert_eq!(chain.tip.bits != start.bits, name.contains("Retarget"), "{name}");
    }
}

#[test]
#[ignore = "interop: needs the public test data"]
fn a_real_retarget_is_refused_after_a_period_of_another_length_or_at_another_height() {
    let file = vectors("headersWithRetarget.json");
    let (last, first) = (header(&file["chain"][8]), header(&file["chain"][9]));
    let start = header(&file["oldPeriodStart"]);
    let push =
        |height, start| HeaderChain::resume(Network::Bitcoin, height, last, start).push(first);
    assert_eq!(push(554_399, start), Ok(()));
    assert!(push(554_398, start).unwrap_err().contains("difficulty"));
    let earlier = Header { time: start.time - 3600, ..start };
    assert!(push(554_399, earlier).unwrap_err().contains("difficulty"));
}

#[test]
#[ignore = "interop: needs the public test data"]
fn testnet4_refuses_a_period_that_starts_long_before_its_parent() {
    // No test can mine at testnet4's difficulty, so a real header stands in, after a made-up past.
    let file = vectors("headersWithRetarget.json");
    let (last, first) = (header(&file["chain"][8]), header(&file["chain"][9]));
    let start = header(&file["oldPeriodStart"]);
    let push = |network, lead_s: u32| {
        let mut chain = HeaderChain::resume(network, 554_399, last, start);
        chain.recent_times = [start.time].into();
        chain.tip.time = first.time + lead_s;
        chain.period_start.time = chain.tip.time - (last.time - start.time);
        chain.push(first)
    };
    assert_eq!((push(Network::Testnet4, 600), push(Network::Bitcoin, 601)), (Ok(()), Ok(())));
    assert!(push(Network::Testnet4, 601).unwrap_err().contains("turns the clock back"));
}
