//! What an anchor pays.

use bitcoin::{Amount, FeeRate};
use tpl_core::{Result, Settings, ensure};

use crate::settings::number;
use crate::source::Live;

const DEFAULT_MAX_SAT_PER_VB: u32 = 100;
const DEFAULT_BLOCKS: u16 = 6;
/// Nodes refuse more than this as a likely mistake.
const HIGHEST_SAT_PER_VB: u32 = 10_000;

/// The size and fee of one transaction, or of several.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cost {
    pub(super) vbytes: u64,
    pub(super) fee: Amount,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct FeePolicy {
    fixed: Option<FeeRate>,
    pub(super) cap: FeeRate,
    target_blocks: u16,
    bump_after_blocks: u16,
}

impl FeePolicy {
    pub(super) fn read(settings: &Settings) -> Result<Self> {
        let rate = |key: &str| number(settings, key, 1..=HIGHEST_SAT_PER_VB);
        let blocks =
            |key: &str| number(settings, key, 1..=1008).map(|n| n.unwrap_or(DEFAULT_BLOCKS));
        let (fixed, cap) =
            (rate("fee_rate")?, rate("max_fee_rate")?.unwrap_or(DEFAULT_MAX_SAT_PER_VB));
        ensure!(
            fixed.is_none_or(|fixed| fixed <= cap),
            invalid,
            "the setting fee_rate is above max_fee_rate, which is {cap}"
        );
        Ok(Self {
            fixed: fixed.map(FeeRate::from_sat_per_vb_u32),
            cap: FeeRate::from_sat_per_vb_u32(cap),
            target_blocks: blocks("fee_target_blocks")?,
            bump_after_blocks: blocks("bump_after_blocks")?,
        })
    }

    /// The rate that a new anchor pays now.
    pub(super) fn rate(&self, live: &dyn Live) -> Result<FeeRate> {
        let rate = self.fixed.map_or_else(|| live.fee_rate(self.target_blocks), Ok)?;
        Ok(rate.clamp(FeeRate::BROADCAST_MIN, self.cap))
    }

    /// Whether an anchor has waited too long, or the operator has since asked for a higher rate.
    pub(super) fn wants_bump(&self, paid: Cost, waited_blocks: u32) -> bool {
        let outbid = |rate: FeeRate| fee(rate, paid.vbytes) >= least_replacement(paid, paid.vbytes);
        waited_blocks >= u32::from(self.bump_after_blocks) || self.fixed.is_some_and(outbid)
    }

    /// The fee for `vbytes` that replace a transaction which paid `old`: a quarter more at least,
    /// as far as the cap allows. `None` if the cap leaves too little for nodes to accept the change.
    pub(super) fn replacement_fee(
        &self,
        rate: FeeRate,
        vbytes: u64,
        ancestors: Cost,
        old: Cost,
    ) -> Option<Amount> {
        let least = least_replacement(old, vbytes);
        let wanted = package_fee(rate, vbytes, ancestors).max(old.fee + old.fee / 4).max(least);
        Some(wanted.min(package_fee(self.cap, vbytes, ancestors))).filter(|fee| *fee >= least)
    }
}

pub(super) fn fee(rate: FeeRate, vbytes: u64) -> Amount {
    rate.fee_vb(vbytes).expect("rates are capped and transactions small")
}

/// What `vbytes` pay so that they and their unconfirmed ancestors reach `rate` together.
pub(super) fn package_fee(rate: FeeRate, vbytes: u64, ancestors: Cost) -> Amount {
    let shortfall = fee(rate, ancestors.vbytes).checked_sub(ancestors.fee);
    fee(rate, vbytes) + shortfall.unwrap_or(Amount::ZERO)
}

/// BIP 125: no lower fee, no lower rate, and the relay of the new bytes on top.
fn least_replacement(old: Cost, vbytes: u64) -> Amount {
    let same_rate = old.fee.to_sat().saturating_mul(vbytes).div_ceil(old.vbytes.max(1));
    old.fee.max(Amount::from_sat(same_rate)) + fee(FeeRate::BROADCAST_MIN, vbytes)
}

#[cfg(test)]
mod tests {
    use super::{Amount, Cost, FeePolicy, FeeRate, package_fee};

    fn cost(vbytes: u64, fee_sat: u64) -> Cost {
        Cost { vbytes, fee: Amount::from_sat(fee_sat) }
    }

    #[test]
    fn a_replacement_pays_what_nodes_demand_and_never_passes_the_cap() {
        let policy = FeePolicy::read(&[("max_fee_rate", "20")].into_iter().collect()).unwrap();
        let replace = |sat_per_vb, vbytes, old_sat| {
            let rate = FeeRate::from_sat_per_vb_u32(sat_per_vb);
            policy
                .replacement_fee(rate, vbytes, Cost::default(), cost(100, old_sat))
                .map(Amount::to_sat)
        };
        assert_eq!(replace(1, 100, 100), Some(200));
        assert_eq!(replace(1, 100, 1000), Some(1250));
        assert_eq!(replace(15, 100, 1000), Some(1500));
        assert_eq!(replace(1, 200, 1000), Some(2200));
        assert_eq!(replace(1, 100, 1800), Some(2000));
        assert_eq!(replace(20, 100, 1901), None);
    }

    #[test]
    fn an_anchor_makes_up_for_cheap_ancestors_but_does_not_ride_on_dear_ones() {
        let rate = FeeRate::from_sat_per_vb_u32(10);
        assert_eq!(package_fee(rate, 100, cost(100, 300)).to_sat(), 1700);
        assert_eq!(package_fee(rate, 100, cost(100, 5000)).to_sat(), 1000);
    }
}
