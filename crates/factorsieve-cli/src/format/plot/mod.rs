//! Running totals as lines, or groups as bars, in an SVG drawing.

mod labels;

use crate::failure::{Failure, Outcome};
use factorsieve::{Formula, Report, Sum, Total, Totals};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::error::Error;
use std::ops::Range;

/// The chart's pixels, with its axes. The title and the legend stand above it, as high as they need.
const WIDTH: u32 = 900;
const CHART_HEIGHT: u32 = 470;
/// The pixels to the left and to the right of the plotted area.
const MARGINS: (u32, u32) = (88, 36);
const LINE_HEIGHT: u32 = 24;
/// What fits a line of the title, and of the legend, in a wide font.
const TITLE_CHARACTERS: usize = 80;
const LEGEND_CHARACTER_WIDTH: u32 = 8;
/// The room for a colour's sample in the legend, and for the gap after its name.
const LEGEND_PADDING: u32 = 44;
/// A longer series keeps the least and greatest of each of so many runs, which looks the same.
const MOST_RUNS: usize = 2000;
/// The colours of Okabe and Ito, which the colour-blind can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

type Drawn<T = ()> = Result<T, Box<dyn Error>>;
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Point = (f64, f64);

pub fn svg(report: &Report, sum: &Sum, totals: &Totals) -> Outcome<String> {
    draw(report, sum, totals)
        .map_err(|error| Failure::Failed(format!("cannot draw the plot: {error}")))
}

fn draw(report: &Report, sum: &Sum, totals: &Totals) -> Drawn<String> {
    let names: &Vec<String> = &sum.formulas().iter().map(Formula::text).collect();
    let (by, (origin, series)) = (sum.key().map(Formula::text), series(report, sum, totals));
    let title = labels::wrapped(&labels::title(names, report), TITLE_CHARACTERS);
    let legend = if names.len() > 1 { legend(names) } else { Vec::new() };
    let x_name = labels::shifted(by.as_deref().unwrap_or("x"), origin);
    let x_name = labels::wrapped(&x_name, TITLE_CHARACTERS);
    let above = title.len() as u32 + legend.last().map_or(0, |entry| entry.line + 1);
    let (top, bottom) = (above * LINE_HEIGHT + 8, x_name.len() as u32 * LINE_HEIGHT);

    let mut svg = String::new();
    {
        let size = (WIDTH, top + CHART_HEIGHT + bottom);
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        area.fill(&WHITE)?;
        draw_centred(&area, &title, 20, 8)?;
        for Entry { text, colour, left, line } in legend {
            let (x, y) = (left as i32, (8 + (title.len() as u32 + line) * LINE_HEIGHT) as i32);
            if let Some(colour) = colour {
                area.draw(&Rectangle::new([(x, y + 3), (x + 16, y + 11)], colour.filled()))?;
            }
            area.draw_text(&text, &("sans-serif", 16).into(), (x + 22, y + 2))?;
        }
        draw_chart(&area.margin(top, bottom, 0, 0), series, by.is_some())?;
        draw_centred(&area, &x_name, 16, top + CHART_HEIGHT)?;
        area.present()?;
    }
    Ok(svg)
}

/// The x from which the axis counts, and each formula's points.
fn series(report: &Report, sum: &Sum, totals: &Totals) -> (i128, Vec<Vec<Point>>) {
    let (all, interval) = (totals.values(), report.interval());
    let rows: Vec<(i128, &[Total])> = match sum.key() {
        None => {
            let points = totals.running().map(|(x, row)| (i128::from(x), row));
            let (before, last) = (i128::from(interval.first()) - 1, interval.last().into());
            [(before, &[][..])].into_iter().chain(points).chain([(last, &all[..])]).collect()
        }
        Some(_) => totals.groups().collect(),
    };
    // Far from 0, neither reals nor labels would tell the x apart.
    let (first, last) =
        rows.first().zip(rows.last()).map_or((0, 0), |(first, last)| (first.0, last.0));
    let is_far = last.abs_diff(first) < first.unsigned_abs() / 1000;
    let origin = if is_far { first + i128::from(sum.key().is_none()) } else { 0 };
    let points_of = |at: usize| {
        let point = |&(x, row): &(i128, &[Total])| {
            ((x - origin) as f64, row.get(at).map_or(0.0, Total::to_f64).clamp(-1e300, 1e300))
        };
        rows.iter().map(point).collect()
    };
    (origin, (0..sum.formulas().len()).map(points_of).collect())
}

/// A name in the legend, or a further line of a long one.
struct Entry {
    text: String,
    colour: Option<RGBColor>,
    left: u32,
    line: u32,
}

fn legend(names: &[String]) -> Vec<Entry> {
    let (mut entries, mut left, mut line) = (Vec::new(), MARGINS.0, 0);
    for (name, colour) in names.iter().zip(COLOURS.into_iter().cycle()) {
        for (at, text) in labels::wrapped(name, TITLE_CHARACTERS).into_iter().enumerate() {
            let width = text.chars().count() as u32 * LEGEND_CHARACTER_WIDTH + LEGEND_PADDING;
            if at > 0 || left > MARGINS.0 && left + width > WIDTH {
                (left, line) = (MARGINS.0, line + 1);
            }
            entries.push(Entry { text, colour: (at == 0).then_some(colour), left, line });
            left += width;
        }
    }
    entries
}

fn draw_centred(area: &Area<'_>, lines: &[String], size: u32, top: u32) -> Drawn {
    let style = TextStyle::from(("sans-serif", size)).pos(Pos::new(HPos::Center, VPos::Top));
    for (line, y) in lines.iter().zip((top..).step_by(LINE_HEIGHT as usize)) {
        area.draw_text(line, &style, (WIDTH as i32 / 2, y as i32))?;
    }
    Ok(())
}

fn draw_chart(area: &Area<'_>, series: Vec<Vec<Point>>, has_bars: bool) -> Drawn {
    let (margin, share) = if has_bars { (0.7, 0.01) } else { (0.0, 0.0) };
    let xs = padded(series[0].iter().map(|point| point.0), margin, share);
    let ys = padded(series.iter().flatten().map(|point| point.1).chain([0.0]), 0.0, 0.05);
    let pixel = (xs.end - xs.start) / f64::from(WIDTH - MARGINS.0 - MARGINS.1);
    let least_height = 1.1 * (ys.end - ys.start) / f64::from(CHART_HEIGHT);
    let mut chart = ChartBuilder::on(area)
        .margin_top(8)
        .margin_right(MARGINS.1)
        .x_label_area_size(32)
        .y_label_area_size(MARGINS.0)
        .build_cartesian_2d(xs, ys)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style(("sans-serif", 16))
        .x_label_formatter(&|&x| {
            if has_bars && x.fract() != 0.0 { String::new() } else { labels::tick(x) }
        })
        .y_label_formatter(&|&y| labels::tick(y))
        .draw()?;
    let count = series.len() as f64;
    for (at, (points, colour)) in series.into_iter().zip(COLOURS.into_iter().cycle()).enumerate() {
        if !has_bars {
            chart.draw_series(LineSeries::new(thinned(points), colour))?;
            continue;
        }
        // A bar is at least a pixel wide and high. Keys that would overlap share one bar.
        let width = (0.8 / count).max(1.001 * pixel);
        let slot = |point: &Point| (point.0 / (width * count)).floor();
        let bar = |run: &[Point]| {
            let visible = |y: f64| if y == 0.0 { y } else { y.abs().max(least_height).copysign(y) };
            let heights = || run.iter().map(|point| visible(point.1));
            let left = run[0].0 + width * (at as f64 - count / 2.0);
            let corners = [
                (left, heights().fold(0.0, f64::min)),
                (left + width, heights().fold(0.0, f64::max)),
            ];
            Rectangle::new(corners, colour.filled())
        };
        chart.draw_series(points.chunk_by(|a, b| slot(a) == slot(b)).map(bar))?;
    }
    Ok(())
}

fn thinned(points: Vec<Point>) -> Vec<Point> {
    if points.len() <= 2 * MOST_RUNS {
        return points;
    }
    let ends = |run: &[Point]| {
        let by_height = |a: &Point, b: &Point| a.1.total_cmp(&b.1);
        let ends = [run.iter().copied().min_by(by_height), run.iter().copied().max_by(by_height)];
        let [low, high] = ends.map(Option::unwrap_or_default);
        if low.0 <= high.0 { [low, high] } else { [high, low] }
    };
    points.chunks(points.len().div_ceil(MOST_RUNS)).flat_map(ends).collect()
}

/// A range that is not empty, with a margin and a share of its width on each side.
fn padded(values: impl Iterator<Item = f64>, margin: f64, share: f64) -> Range<f64> {
    let ends = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let (low, high) = ends.unwrap_or_default();
    let margin = if high - low > 1e-300 { margin + share * (high - low) } else { 1.0 };
    low - margin..high + margin
}
