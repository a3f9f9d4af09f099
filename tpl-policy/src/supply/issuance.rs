//! How much bitcoin had been issued by some block. Coins that were lost or never claimed count too, so
//! this is an upper bound on what can be held.

use tpl_core::{Amount, Block, Calendar, Chain, Day, Result, ensure};

const FIRST_SUBSIDY_SAT: u64 = 5_000_000_000;
const HALVING_BLOCKS: u64 = 210_000;
const REGTEST_HALVING_BLOCKS: u64 = 150;
const REGTEST_GENESIS: &str = "0f9188f13cb7b2c71f2a335e3a4fc328bf5beb436012afca590b1a11466e2206";

/// The subsidies of Bitcoin's blocks from the first through the one at `height`.
pub fn issued_through(height: u32) -> Result<Amount> {
    subsidies(height, HALVING_BLOCKS)
}

fn subsidies(height: u32, halving_blocks: u64) -> Result<Amount> {
    let blocks_in =
        |era: u64| (u64::from(height) + 1).saturating_sub(era * halving_blocks).min(halving_blocks);
    Amount::from_sat((0..64).map(|era| blocks_in(era) * (FIRST_SUBSIDY_SAT >> era)).sum())
}

/// The subsidies through the last block of `date` in UTC, and that block, as `chain` has them.
///
/// Block times are not strictly in order, so the block may be a few off: some tens of BTC.
pub fn issued_by_day(chain: &dyn Chain, date: Day) -> Result<(Amount, Block)> {
    let end = Calendar::default().end_of(date)?;
    let (genesis, tip) = (chain.block(0)?, chain.tip()?);
    ensure!(
        end <= tip.time,
        unavailable,
        "the source of Bitcoin blocks has none after {}, so it cannot tell the supply at the end of {date}",
        tip.time
    );
    let (mut before, mut after) = (genesis, tip);
    while after.height - before.height > 1 {
        let middle = chain.block(before.height.midpoint(after.height))?;
        *(if middle.time < end { &mut before } else { &mut after }) = middle;
    }
    let halving_blocks = if genesis.hash.to_string() == REGTEST_GENESIS {
        REGTEST_HALVING_BLOCKS
    } else {
        HALVING_BLOCKS
    };
    Ok((subsidies(before.height, halving_blocks)?, before))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_subsidy_halves_every_210_000_blocks_and_ends_short_of_the_cap() {
        let issued = [0, 209_999, 210_000, 839_999, u32::MAX]
            .map(|height| issued_through(height).unwrap().to_string());
        assert_eq!(
            issued,
            [
                "50.00000000",
                "10500000.00000000",
                "10500025.00000000",
                "19687500.00000000",
                "20999999.97690000"
            ]
        );
    }
}
