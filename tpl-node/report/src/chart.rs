//! The data of a chart: series of amounts, stacked day by day.

use std::cmp::Reverse;

use tpl_core::{Balance, Day, Result};

use crate::prose::{Figure, quoted};

/// Red, green and blue.
pub(crate) type Colour = [u8; 3];

pub(crate) const NAVY: Colour = [0x1d, 0x3f, 0x66];
pub(crate) const AMBER: Colour = [0xe3, 0x9b, 0x2d];
const SKY: Colour = [0x6f, 0xa8, 0xd6];
const GREY: Colour = [0xc3, 0xca, 0xd3];

/// The colours of backing. No other chart has them, so no group can look like a class of it.
pub(crate) const INDEPENDENT: Colour = [0x0f, 0x4d, 0x36];
pub(crate) const UNPINNED: Colour = [0xf3, 0xd2, 0x8b];
pub(crate) const BOOKS_ONLY: Colour = [0xe4, 0xe7, 0xeb];
pub(crate) const SHORT: Colour = [0xee, 0xb4, 0xa8];
/// The colours that come with a pattern, each with its SVG path on a tile of 6 by 6: stripes, dots and
/// a grid. Only what is independently backed is solid.
pub(crate) const PATTERNS: [(Colour, &str); 3] =
    [(UNPINNED, "M0 6L6 0M-1 1L1 -1M5 7L7 5"), (BOOKS_ONLY, "M2.4 3H3.6"), (SHORT, "M0 3H6M3 0V6")];

/// The groups' colours. Neighbours differ in lightness too, for greyscale printers and colour-blind
/// readers.
const GROUPS: [Colour; 7] = [
    NAVY,
    SKY,
    [0x6b, 0x55, 0x3a],
    AMBER,
    [0x7d, 0x4a, 0x82],
    [0xa9, 0xcf, 0x9b],
    [0xb0, 0x4a, 0x35],
];

#[derive(Debug)]
pub(crate) struct Chart {
    pub(crate) title: &'static str,
    pub(crate) days: Vec<Day>,
    /// The series in stacking order, from the axis outwards.
    pub(crate) series: Vec<Series>,
}

#[derive(Debug)]
pub(crate) struct Series {
    /// The name in the legend. One that the treasury chose is in quotation marks.
    pub(crate) name: String,
    pub(crate) colour: Colour,
    /// One amount for each of the chart's days.
    pub(crate) amounts: Vec<Balance>,
    /// The amount on the last day, for the legend.
    pub(crate) closing: Figure,
}

impl Series {
    pub(crate) fn new(name: &str, colour: Colour, amounts: Vec<Balance>, evidence: &str) -> Self {
        let closing = Figure::amount(amounts.last().copied().unwrap_or_default(), evidence);
        Self { name: name.to_owned(), colour, amounts, closing }
    }
}

/// A group of domains that may get a series of its own.
pub(crate) struct Group<'a> {
    pub(crate) name: &'a str,
    pub(crate) evidence: String,
    /// The group's amounts, each with the index of its day. Those of one day are added up; other
    /// days have zero.
    pub(crate) amounts: Vec<(usize, Balance)>,
}

impl Chart {
    /// A series for each of the largest `groups`, and one for all others, which `table` lists.
    pub(crate) fn of_groups(
        title: &'static str,
        days: Vec<Day>,
        mut groups: Vec<Group<'_>>,
        table: &str,
    ) -> Result<Self> {
        groups.sort_by_cached_key(|group| {
            Reverse(group.amounts.iter().map(|(_, amount)| amount.to_sat().unsigned_abs()).max())
        });
        let sum = |groups: &[Group<'_>]| -> Result<Vec<Balance>> {
            let mut sums = vec![Balance::ZERO; days.len()];
            for (day, amount) in groups.iter().flat_map(|group| &group.amounts) {
                sums[*day] = sums[*day].plus(*amount)?;
            }
            Ok(sums)
        };
        let (largest, others) = groups.split_at(groups.len().min(GROUPS.len()));
        let mut series = Vec::new();
        for (group, colour) in largest.iter().zip(GROUPS) {
            let amounts = sum(std::slice::from_ref(group))?;
            series.push(Series::new(&quoted(group.name), colour, amounts, &group.evidence));
        }
        if !others.is_empty() {
            let name = format!("{} more", others.len());
            series.push(Series::new(&name, GREY, sum(others)?, table));
        }
        Ok(Self { title, days, series })
    }
}
