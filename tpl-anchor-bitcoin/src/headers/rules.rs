//! The consensus rules that headers alone can be held to.

use std::collections::VecDeque;

use bitcoin::block::Header;
use bitcoin::{BlockHash, CompactTarget, Network, Work};

const RETARGET_BLOCKS: u32 = 2016;
const MEDIAN_TIME_BLOCKS: usize = 11;
/// On testnet4, a block this much later than its parent may have the lowest difficulty.
const EASY_BLOCK_DELAY_S: u32 = 20 * 60;
/// On testnet4, how far the first block of a period may lie before its parent (BIP 94).
const MAX_TIMEWARP_S: u32 = 10 * 60;

/// A chain of headers, of which only what judges the next one is kept.
#[derive(Clone, Debug)]
pub(crate) struct HeaderChain {
    network: Network,
    height: u32,
    tip: Header,
    tip_hash: BlockHash,
    /// The first block of the tip's difficulty period.
    period_start: Header,
    recent_times: VecDeque<u32>,
    work: Work,
    /// The work of the tip alone, kept because it takes a long division.
    tip_work: Work,
}

impl HeaderChain {
    /// Continues from `tip`, which is taken on trust. Work is counted from `tip` on.
    pub(crate) fn resume(network: Network, height: u32, tip: Header, period_start: Header) -> Self {
        Self {
            network,
            height,
            tip,
            tip_hash: tip.block_hash(),
            period_start,
            recent_times: VecDeque::from([tip.time]),
            work: tip.work(),
            tip_work: tip.work(),
        }
    }

    pub(crate) fn work(&self) -> Work {
        self.work
    }

    /// Appends `header`, or says which rule it breaks.
    pub(crate) fn push(&mut self, header: Header) -> Result<(), &'static str> {
        let hash = header.block_hash();
        let starts_period = (self.height + 1).is_multiple_of(RETARGET_BLOCKS);
        if header.prev_blockhash != self.tip_hash {
            return Err("does not follow the header before it");
        }
        if header.bits != self.required_bits(starts_period, header.time) {
            return Err("does not have the difficulty that the rules require");
        }
        if !header.target().is_met_by(hash) {
            return Err("lacks the proof of work that it claims");
        }
        if header.time <= self.median_time() {
            return Err("is not later than the median time of the blocks before it");
        }
        let warps = header.time.saturating_add(MAX_TIMEWARP_S) < self.tip.time;
        if self.network == Network::Testnet4 && starts_period && warps {
            return Err("turns the clock back at the start of a difficulty period");
        }

        if starts_period {
            self.period_start = header;
        }
        if self.recent_times.len() == MEDIAN_TIME_BLOCKS {
            self.recent_times.pop_front();
        }
        self.recent_times.push_back(header.time);
        if header.bits != self.tip.bits {
            self.tip_work = header.work();
        }
        self.work = self.work + self.tip_work;
        (self.height, self.tip, self.tip_hash) = (self.height + 1, header, hash);
        Ok(())
    }

    fn required_bits(&self, starts_period: bool, time: u32) -> CompactTarget {
        let params = self.network.params();
        // A period's first block is never an easy one, so its bits are the period's real ones. That
        // makes them the base of a retarget on every network, as BIP 94 demands for testnet4.
        let bits = self.period_start.bits;
        if starts_period {
            let timespan_s = self.tip.time.saturating_sub(self.period_start.time);
            CompactTarget::from_next_work_required(bits, timespan_s.into(), params)
        } else if params.allow_min_difficulty_blocks
            && time > self.tip.time.saturating_add(EASY_BLOCK_DELAY_S)
        {
            params.max_attainable_target.to_compact_lossy()
        } else {
            bits
        }
    }

    fn median_time(&self) -> u32 {
        let mut times: Vec<u32> = self.recent_times.iter().copied().collect();
        times.sort_unstable();
        times[times.len() / 2]
    }
}

#[cfg(test)]
mod tests;
