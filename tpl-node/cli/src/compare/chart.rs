//! Three panels of bars, for a terminal and as SVG. The figures span many powers of ten, so each
//! panel has a logarithmic scale.

use super::{Line, millis};
use crate::text::Text;

const TITLES: [&str; 3] = ["prove, ms", "verify, ms", "proof, bytes"];
const COLOURS: [&str; 3] = ["#1d3f66", "#1f7a6d", "#b0722a"];
/// The length of a full bar in a terminal.
const CELLS: u8 = 24;
const LABEL_PX: f64 = 230.0;
const PANEL_PX: f64 = 270.0;
/// The part of a panel that a full bar takes. The rest is for its figure.
const BAR_PX: f64 = 190.0;
const ROW_PX: f64 = 22.0;
const TOP_PX: f64 = 54.0;

pub(super) struct Chart {
    rows: Vec<(String, [f64; 3])>,
    has_stand_in: bool,
}

/// The powers of ten at the two ends of an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Scale {
    low: f64,
    high: f64,
}

impl Scale {
    /// The least power is below every figure, so that each has a bar.
    fn of(figures: impl Iterator<Item = f64> + Clone) -> Self {
        let powers = figures.filter(|figure| *figure > 0.0).map(f64::log10);
        let low: f64 = powers.clone().reduce(f64::min).unwrap_or(1.0).ceil() - 1.0;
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
            let mark: &str = if found.stand_in.is_some() { " *" } else { "" };
            let figures = [millis(found.prove), millis(found.verify), found.proof_bytes as f64];
            chart.rows.push((format!("{} {}{mark}", entrant.kind, entrant.name), figures));
            chart.has_stand_in |= found.stand_in.is_some();
        }
        chart
    }

    fn scales(&self) -> [Scale; 3] {
        [0, 1, 2].map(|panel| Scale::of(self.rows.iter().map(|(_, figures)| figures[panel])))
    }

    pub(super) fn text(&self) -> Text {
        let scales: [Scale; 3] = self.scales();
        let titles = TITLES.iter().zip(scales).map(|(title, Scale { low, high })| {
            format!("{:1$}", format!("{title}: 1e{low} to 1e{high}"), usize::from(CELLS))
        });
        let headings: Vec<String> = ["log scale".to_owned()].into_iter().chain(titles).collect();
        let rows = self.rows.iter().map(|(label, figures)| {
            let bars = figures.iter().zip(scales).map(|(figure, scale)| {
                let length: f64 = scale.share(figure.log10()) * f64::from(CELLS);
                "█".repeat((0..CELLS).filter(|cell| f64::from(*cell) < length).count())
            });
            [label.clone()].into_iter().chain(bars).collect::<Vec<String>>()
        });
        let mut text: Text = Text::default();
        text.table(&headings, rows);
        text
    }

    pub(super) fn svg(&self) -> String {
        let bottom: f64 = TOP_PX + ROW_PX * self.rows.len() as f64;
        let (width, height): (f64, f64) = (LABEL_PX + 3.0 * PANEL_PX, bottom + 34.0);
        let mut parts: Vec<String> = vec![format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}" font-family="sans-serif" font-size="13" fill="#26303b"><title>Proving time, verifying time and proof size</title><rect width="100%" height="100%" fill="#fff"/>"##
        )];
        let row_y = |row: usize| TOP_PX + ROW_PX * row as f64;
        for (panel, scale) in self.scales().into_iter().enumerate() {
            let left: f64 = LABEL_PX + PANEL_PX * panel as f64;
            parts.push(label(left, 20.0, r#"font-weight="bold""#, TITLES[panel]));
            let powers = (0..).map(|step: u8| scale.low + f64::from(step));
            for power in powers.take_while(|power| *power <= scale.high) {
                let x: f64 = left + BAR_PX * scale.share(power);
                parts.push(format!(
                    r##"<path d="M{x:.1} {}V{bottom}" stroke="#dde2e8"/>"##,
                    TOP_PX - 6.0
                ));
                parts.push(label(
                    x,
                    42.0,
                    r#"font-size="10" text-anchor="middle""#,
                    &format!("1e{power}"),
                ));
            }
            for (row, (_, figures)) in self.rows.iter().enumerate() {
                let (figure, y, colour) = (figures[panel], row_y(row), COLOURS[panel]);
                let length: f64 = BAR_PX * scale.share(figure.log10());
                let decimals: usize = if panel == 2 || figure >= 100.0 { 0 } else { 2 };
                parts.push(format!(
                    r#"<rect x="{left}" y="{y}" width="{length:.1}" height="15" fill="{colour}"/>"#
                ));
                parts.push(label(
                    left + length + 5.0,
                    y + 12.0,
                    "",
                    &format!("{figure:.decimals$}"),
                ));
            }
        }
        for (row, (name, _)) in self.rows.iter().enumerate() {
            parts.push(label(10.0, row_y(row) + 12.0, "", name));
        }
        let stand_in: &str = if self.has_stand_in { " * Against a stand-in." } else { "" };
        parts.push(label(10.0, bottom + 20.0, "", &format!("Logarithmic scales.{stand_in}")));
        parts.join("\n") + "\n</svg>\n"
    }
}

/// `text` needs no escaping: a lab measures nothing whose name is not a [`Name`](tpl_core::Name).
fn label(x: f64, y: f64, attributes: &str, text: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y}" {attributes}>{text}</text>"#)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bar_grows_by_the_same_length_for_each_power_of_ten() {
        let rows = [10.0, 100.0, 1000.0].map(|figure| ("x".to_owned(), [figure, 0.0, 5.0]));
        let chart = Chart { rows: rows.into(), has_stand_in: false };
        assert_eq!(chart.scales()[0], Scale { low: 0.0, high: 3.0 });
        let text: Text = chart.text();
        let bars =
            |line: &str| line.split_whitespace().skip(1).map(|bar| bar.chars().count()).collect();
        let lengths: Vec<Vec<usize>> = text.as_str().lines().skip(1).map(bars).collect();
        assert_eq!(lengths, [[8, 17], [16, 17], [24, 17]]);
        assert!(chart.svg().contains(r#"width="190.0""#) && !chart.svg().contains("NaN"));
    }
}
