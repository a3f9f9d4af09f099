//! Three panels of bars, and their form in a terminal. The figures span many powers of ten, so each
//! panel has a logarithmic scale.

use super::{Line, millis};
use crate::text::Text;

pub(super) const TITLES: [&str; 3] = ["prove, ms", "verify, ms", "proof, bytes"];
/// The length of a full bar in a terminal.
const CELLS: u8 = 24;

pub(super) struct Chart {
    /// A label, and a figure for each panel.
    pub(super) rows: Vec<(String, [f64; 3])>,
    pub(super) has_stand_in: bool,
}

/// The powers of ten at the two ends of an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Scale {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Scale {
    /// The least power is below every figure, so that each has a bar.
    fn of(figures: impl Iterator<Item = f64> + Clone) -> Self {
        let powers = figures.filter(|figure| *figure > 0.0).map(f64::log10);
        let low = powers.clone().reduce(f64::min).unwrap_or(1.0).ceil() - 1.0;
        Self { low, high: powers.map(f64::ceil).fold(low + 1.0, f64::max) }
    }

    /// How far along the axis the power of ten `power` lies, from 0 to 1.
    fn share(self, power: f64) -> f64 {
        ((power - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }
}

impl Chart {
    pub(super) fn of(lines: &[Line]) -> Self {
        let mut chart = Self { rows: Vec::new(), has_stand_in: false };
        for Line { entrant, outcome } in lines {
            let Ok((found, _)) = outcome else { continue };
            let mark = if found.stand_in.is_some() { " *" } else { "" };
            let figures = [millis(found.prove), millis(found.verify), found.proof_bytes as f64];
            chart.rows.push((format!("{} {}{mark}", entrant.kind, entrant.name), figures));
            chart.has_stand_in |= found.stand_in.is_some();
        }
        chart
    }

    pub(super) fn scales(&self) -> [Scale; 3] {
        [0, 1, 2].map(|panel| Scale::of(self.rows.iter().map(|(_, figures)| figures[panel])))
    }

    pub(super) fn text(&self) -> Text {
        let scales = self.scales();
        let titles = TITLES.iter().zip(scales).map(|(title, Scale { low, high })| {
            format!("{:1$}", format!("{title}: 1e{low} to 1e{high}"), usize::from(CELLS))
        });
        let headings: Vec<String> = ["log scale".to_owned()].into_iter().chain(titles).collect();
        let rows = self.rows.iter().map(|(label, figures)| {
            let bars = figures.iter().zip(scales).map(|(figure, scale)| {
                let length = scale.share(figure.log10()) * f64::from(CELLS);
                "█".repeat((0..CELLS).filter(|cell| f64::from(*cell) < length).count())
            });
            [label.clone()].into_iter().chain(bars).collect::<Vec<String>>()
        });
        let mut text = Text::default();
        text.table(&headings, rows);
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bar_grows_by_the_same_length_for_each_power_of_ten() {
        let rows = [10.0, 100.0, 1000.0].map(|figure| ("x".to_owned(), [figure, 0.0, 5.0]));
        let chart = Chart { rows: rows.into(), has_stand_in: false };
        assert_eq!(chart.scales()[0], Scale { low: 0.0, high: 3.0 });
        let text = chart.text();
        let bars =
            |line: &str| line.split_whitespace().skip(1).map(|bar| bar.chars().count()).collect();
        let lengths: Vec<Vec<usize>> = text.as_str().lines().skip(1).map(bars).collect();
        assert_eq!(lengths, [[8, 17], [16, 17], [24, 17]]);
    }
}
