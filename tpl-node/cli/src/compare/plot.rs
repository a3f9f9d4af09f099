//! Draws the chart as SVG.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use tpl_core::{Error, Result};

use super::chart::{Chart, TITLES};

const COLOURS: [RGBColor; 3] =
    [RGBColor(0x1d, 0x3f, 0x66), RGBColor(0x1f, 0x7a, 0x6d), RGBColor(0xb0, 0x72, 0x2a)];
const INK: RGBColor = RGBColor(0x26, 0x30, 0x3b);
const GRID: RGBColor = RGBColor(0xdd, 0xe2, 0xe8);
const LABEL_PX: u32 = 230;
const PANEL_PX: u32 = 270;
/// The room for a figure to the right of a full bar.
const FIGURE_PX: u32 = 80;
const ROW_PX: u32 = 22;
const TITLE_PX: u32 = 30;
const AXIS_PX: u32 = 20;
const FOOTER_PX: u32 = 34;
/// Half the height of a bar, in rows.
const HALF_BAR: f64 = 0.34;

pub(super) fn svg(chart: &Chart) -> Result<String> {
    let rows = u32::try_from(chart.rows.len().max(1)).map_err(Error::storage)?;
    let size = (LABEL_PX + 3 * PANEL_PX, TITLE_PX + AXIS_PX + ROW_PX * rows + FOOTER_PX);
    let mut svg = String::new();
    draw(chart, rows, SVGBackend::with_string(&mut svg, size).into_drawing_area())
        .map_err(|error| Error::storage(format_args!("the chart could not be drawn: {error}")))?;
    // plotters cannot write the title that a screen reader announces.
    Ok(svg.replacen('>', "><title>Proving time, verifying time and proof size</title>", 1))
}

/// A panel's horizontal axis is in powers of ten. Its vertical axis is in rows, going down from zero.
fn draw(
    chart: &Chart,
    rows: u32,
    area: DrawingArea<SVGBackend<'_>, Shift>,
) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
    let font = ("sans-serif", 16).into_font();
    let style = |font: FontDesc<'static>| font.color(&INK).pos(Pos::new(HPos::Left, VPos::Center));
    let (plain, bold) = (style(font.clone()), style(font.style(FontStyle::Bold)));
    let middles = || (0..rows).map(|row| -f64::from(row) - 0.5);
    area.fill(&WHITE)?;
    let (body, footer) = area.split_vertically(area.dim_in_pixel().1 - FOOTER_PX);
    let panels = body.split_horizontally(LABEL_PX).1.split_evenly((1, 3));

    for (index, (panel, scale)) in panels.iter().zip(chart.scales()).enumerate() {
        panel.draw_text(TITLES[index], &bold, (0, 16))?;
        let mut plot = ChartBuilder::on(panel)
            .margin_top(TITLE_PX)
            .margin_right(FIGURE_PX)
            .top_x_label_area_size(AXIS_PX)
            .build_cartesian_2d(scale.low..scale.high, -f64::from(rows)..0.0)?;
        let powers = (0..u8::MAX).take_while(|step| scale.low + f64::from(*step) <= scale.high);
        plot.configure_mesh()
            .disable_y_mesh()
            .x_labels(powers.count())
            // Adding zero turns -0 into 0.
            .x_label_formatter(&|power| format!("1e{}", power.round() + 0.0))
            .x_label_style(font.resize(12.0).color(&INK))
            .axis_style(TRANSPARENT)
            .light_line_style(TRANSPARENT)
            .bold_line_style(GRID)
            .draw()?;

        for ((label, figures), middle) in chart.rows.iter().zip(middles()) {
            let figure = figures[index];
            let end = figure.log10().max(scale.low);
            let corners = [(scale.low, middle + HALF_BAR), (end, middle - HALF_BAR)];
            plot.draw_series([Rectangle::new(corners, COLOURS[index].filled())])?;
            let (x, y) = plot.backend_coord(&(end, middle));
            let decimals = if index == 2 || figure >= 100.0 { 0 } else { 2 };
            area.draw_text(&format!("{figure:.decimals$}"), &plain, (x + 5, y))?;
            if index == 0 {
                area.draw_text(label, &plain, (10, y))?;
            }
        }
    }
    let stand_in = if chart.has_stand_in { " * Against a stand-in." } else { "" };
    footer.draw_text(&format!("Logarithmic scales.{stand_in}"), &plain, (10, 16))?;
    area.present()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(rows: &[(&str, [f64; 3])]) -> String {
        let rows = rows.iter().map(|(label, figures)| ((*label).to_owned(), *figures)).collect();
        svg(&Chart { rows, has_stand_in: false }).unwrap()
    }

    #[test]
    fn a_bar_grows_by_the_same_length_for_each_power_of_ten_and_zero_has_none() {
        let svg = drawn(&[0.0, 10.0, 100.0, 1000.0].map(|figure| ("x", [figure, 0.0, 5.0])));
        let bars = svg.lines().filter(|line| line.contains("#1D3F66"));
        let widths = bars.map(|bar| bar.split('"').skip_while(|part| *part != " width=").nth(1));
        assert_eq!(widths.flatten().collect::<Vec<_>>(), ["0", "63", "126", "189"]);
        assert!(!svg.contains("NaN"));
    }

    #[test]
    fn an_axis_marks_each_power_of_ten_once() {
        for low in -4..3 {
            for high in low + 1..9 {
                let [small, large] = [low, high - 1].map(|power| 2.0 * 10_f64.powi(power));
                let svg = drawn(&[("x", [small; 3]), ("y", [large; 3])]);
                let marks: Vec<_> = svg.lines().filter(|line| line.starts_with("1e")).collect();
                let powers: Vec<_> = (low..=high).map(|power| format!("1e{power}")).collect();
                assert_eq!(marks, [&powers[..]; 3].concat());
            }
        }
    }

    #[test]
    fn markup_in_a_label_stays_text() {
        let svg = drawn(&[("</text><script>&", [1.0; 3])]);
        assert!(svg.contains("&lt;/text&gt;&lt;script&gt;&amp;") && !svg.contains("<script"));
    }

    #[test]
    fn a_chart_with_nothing_measured_has_its_titles() {
        let svg = drawn(&[]);
        assert!(TITLES.iter().all(|title| svg.contains(title)) && svg.contains("<title>"));
    }
}
