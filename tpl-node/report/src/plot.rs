//! Draws a chart as SVG. Only dates and amounts go into it: names stand in the page's legend.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use tpl_core::{Balance, Error, Result};

use crate::chart::{Chart, Colour, PATTERNS};
use crate::prose::{short_btc, short_day};

const SIZE_PX: (u32, u32) = (540, 190);
/// The width of one day's place on the horizontal axis, in that axis's units.
const SLOT: i64 = 100;
/// The most days that are drawn as columns. A longer chart is drawn as areas.
const MAX_COLUMNS: usize = 40;
const MAX_DATES: usize = 6;
/// The largest amount that is drawn: five times all bitcoin. A committed table may hold any number,
/// and the axis's arithmetic is unchecked.
const MAX_SAT: u64 = 10_000_000_000_000_000;
const INK: RGBColor = RGBColor(0x55, 0x60, 0x6e);
const GRID: RGBColor = RGBColor(0xe3, 0xe7, 0xec);

/// A series' lower and upper edge on each day, on one side of the axis.
struct Band {
    colour: RGBColor,
    edges: Vec<(i64, i64)>,
}

/// The chart as SVG. `None` if there is nothing to draw, or an amount exceeds [`MAX_SAT`].
pub(crate) fn svg(chart: &Chart) -> Result<Option<String>> {
    let amounts = chart.series.iter().flat_map(|series| &series.amounts);
    let largest = amounts.map(|amount| amount.to_sat().unsigned_abs()).max().unwrap_or(0);
    if !(1..=MAX_SAT).contains(&largest) {
        return Ok(None);
    }
    let mut svg = String::new();
    draw(chart, SVGBackend::with_string(&mut svg, SIZE_PX).into_drawing_area())
        .map_err(|error| Error::storage(format_args!("a chart could not be drawn: {error}")))?;
    Ok(Some(with_patterns(chart, svg)))
}

/// The SVG `fill` for a series of `colour`. A pattern is defined in the chart that uses it.
pub(crate) fn fill(colour: Colour) -> String {
    let code = hex::encode_upper(colour);
    match PATTERNS.iter().any(|(patterned, _)| *patterned == colour) {
        true => format!("url(#pattern-{code})"),
        false => format!("#{code}"),
    }
}

/// The plotting library knows only flat colours, so patterns are put into what it has written.
fn with_patterns(chart: &Chart, mut svg: String) -> String {
    for (colour, path) in PATTERNS {
        if chart.series.iter().any(|series| series.colour == colour) {
            let code = hex::encode_upper(colour);
            let pattern = format!(
                "<defs><pattern id=\"pattern-{code}\" width=\"6\" height=\"6\" patternUnits=\"userSpaceOnUse\">\
                 <rect width=\"6\" height=\"6\" fill=\"#{code}\"/>\
                 <path d=\"{path}\" stroke=\"#55606E\" stroke-width=\"1.1\"/></pattern></defs></svg>"
            );
            svg = svg.replace(&format!("fill=\"#{code}\""), &format!("fill=\"{}\"", fill(colour)));
            svg = svg.replace("</svg>", &pattern);
        }
    }
    svg
}

/// Stacks what is held above the axis, and short positions below it.
fn bands(chart: &Chart) -> Vec<Band> {
    let mut bands = Vec::new();
    for side in [i64::max, i64::min] {
        let mut reached = vec![0; chart.days.len()];
        for series in &chart.series {
            let edges = series.amounts.iter().zip(&mut reached).map(|(amount, reached)| {
                let from = *reached;
                *reached += side(amount.to_sat(), 0);
                (from, *reached)
            });
            let [red, green, blue] = series.colour;
            bands.push(Band { colour: RGBColor(red, green, blue), edges: edges.collect() });
        }
    }
    bands.retain(|band| band.edges.iter().any(|(from, to)| from != to));
    bands
}

fn draw(
    chart: &Chart,
    area: DrawingArea<SVGBackend<'_>, Shift>,
) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
    let bands = bands(chart);
    let (low, high) = (bands.iter().flat_map(|band| &band.edges))
        .fold((0, 0), |(low, high), (_, edge)| (low.min(*edge), high.max(*edge)));
    let middles: Vec<i64> = (0..).map(|day| day * SLOT + SLOT / 2).take(chart.days.len()).collect();
    let width = middles.last().map_or(SLOT, |middle| middle + SLOT / 2);
    let font = ("sans-serif", 13).into_font().color(&INK);

    let mut plot = ChartBuilder::on(&area)
        .margin_top(8)
        .margin_right(32)
        .margin_bottom(24)
        .y_label_area_size(68)
        .build_cartesian_2d(0..width, low + low / 12..high + high / 12)?;
    plot.configure_mesh()
        .disable_x_mesh()
        .y_labels(7)
        .y_label_formatter(&|sat| short_btc(Balance::from_sat(*sat)))
        .y_label_style(font.clone())
        .axis_style(TRANSPARENT)
        .light_line_style(TRANSPARENT)
        .bold_line_style(GRID)
        .draw()?;

    let half = (SLOT / 3).min(width / 14);
    for Band { colour, edges } in &bands {
        let days = || middles.iter().copied().zip(edges.iter().copied());
        if middles.len() <= MAX_COLUMNS {
            plot.draw_series(days().filter(|(_, (from, to))| from != to).map(
                |(x, (from, to))| {
                    Rectangle::new([(x - half, from), (x + half, to)], colour.filled())
                },
            ))?;
        } else {
            let outer = days().map(|(x, (_, to))| (x, to));
            let inner = days().rev().map(|(x, (from, _))| (x, from));
            let outline: Vec<(i64, i64)> = outer.chain(inner).collect();
            plot.draw_series([Polygon::new(outline, colour.filled())])?;
        }
    }
    plot.draw_series([PathElement::new([(0, 0), (width, 0)], INK)])?;

    // Counted from the end, so that the closing day always has its date.
    let dates = chart.days.iter().zip(&middles).rev();
    let font = font.pos(Pos::new(HPos::Center, VPos::Top));
    for (day, middle) in dates.step_by(middles.len().div_ceil(MAX_DATES).max(1)) {
        let (x, y) = plot.backend_coord(&(*middle, plot.y_range().start));
        area.draw_text(&short_day(*day), &font, (x, y + 9))?;
    }
    area.present()
}

#[cfg(test)]
mod tests {
    use tpl_core::Day;

    use super::super::chart::{NAVY, Series};
    use super::*;

    fn chart(series: &[&[i64]]) -> Chart {
        let amounts = |sats: &[i64]| sats.iter().copied().map(Balance::from_sat).collect();
        Chart {
            title: "",
            days: (0..).map(|day| Day::from_number(day).unwrap()).take(series[0].len()).collect(),
            series: series.iter().map(|sats| Series::new("", NAVY, amounts(sats), "")).collect(),
        }
    }

    #[test]
    fn a_short_position_hangs_below_the_axis_and_hides_no_holding() {
        let bands = bands(&chart(&[&[5, 5], &[-2, 3], &[1, 1]]));
        let edges: Vec<&[(i64, i64)]> = bands.iter().map(|band| &band.edges[..]).collect();
        assert_eq!(
            edges,
            [[(0, 5), (0, 5)], [(5, 5), (5, 8)], [(5, 6), (8, 9)], [(0, -2), (0, 0)]]
        );
    }

    #[test]
    fn any_amount_is_drawn_or_left_out() {
        let most: i64 = MAX_SAT.try_into().unwrap();
        for sat in [1, -1, most, -most] {
            assert!(svg(&chart(&[&[sat, -sat][..]; 8])).unwrap().unwrap().contains("<rect"));
            assert!(svg(&chart(&[&[sat; 400]])).unwrap().unwrap().contains("<polygon"));
        }
        for sat in [0, most + 1, i64::MIN] {
            assert_eq!(svg(&chart(&[&[sat]])).unwrap(), None);
        }
    }
}
