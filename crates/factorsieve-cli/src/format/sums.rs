//! Sums as text or CSV.

use super::{bar, check_rounding};
use crate::args::SumFormat;
use factorsieve::{Format, Formula, Points, Sum, Total, Totals};
use std::fmt::{Display, Write};

const BAR_WIDTH: u32 = 40;

pub struct SumLines<'a> {
    /// What has not been written yet.
    pub text: String,
    sum: &'a Sum,
    pub format: Format,
    is_csv: bool,
    /// The x of the last line of running totals, which waits for the end.
    last_x: Option<u64>,
    held_back: Option<Vec<Total>>,
}

impl<'a> SumLines<'a> {
    /// The interval ends at `stop`.
    pub fn new(sum: &'a Sum, format: SumFormat, stop: u64) -> Self {
        let last_x = match sum.points() {
            Points::Every(_) => Some(stop),
            Points::At(all) => all.iter().copied().rfind(|&x| x <= stop),
            _ => None,
        };
        let is_csv = format == SumFormat::Csv;
        let names: Vec<String> = sum.formulas().iter().map(Formula::text).collect();
        let has_x = matches!(sum.points(), Points::Every(_) | Points::At(_));
        let mut header: Vec<String> = has_x
            .then(|| "x".into())
            .into_iter()
            .chain(sum.key().map(Formula::text))
            .chain(names.clone())
            .collect();
        for name in names.iter().filter(|_| sum.has_extremes()) {
            let of = if names.len() > 1 { format!(" of {name}") } else { String::new() };
            header
                .extend(["min", "min_at", "max", "max_at"].map(|extreme| format!("{extreme}{of}")));
        }
        let text = if is_csv { Format::Csv.header(header) } else { String::new() };
        let format = if is_csv { Format::Csv } else { Format::Text };
        Self { text, sum, format, is_csv, last_x, held_back: None }
    }

    /// Whether the library can write the running totals: they need no extremes, and no warning.
    pub fn are_plain(&self) -> bool {
        !(self.is_csv && self.sum.has_extremes()
            || self.sum.formulas().iter().any(Formula::is_real))
    }

    /// Notes that the line of this point has been written.
    pub fn pass(&mut self, x: u64) {
        self.last_x = self.last_x.filter(|&last| last != x);
    }

    pub fn add_point(&mut self, x: u64, row: &[Total]) {
        // CSV has the extremes in the last row.
        if self.is_csv && self.sum.has_extremes() && Some(x) == self.last_x {
            self.held_back = Some(row.to_vec());
            return;
        }
        self.pass(x);
        self.add_row(Some(&x), row);
        self.end_row(None);
    }

    /// All that is left to write.
    pub fn finish(mut self, totals: &Totals, histogram: bool) -> String {
        let (sum, last_x) = (self.sum, self.last_x);
        let extremes = (0..sum.formulas().len()).filter_map(|formula| totals.extremes(formula));
        check_rounding(extremes.clone().flatten().map(|(total, _)| total));
        match (sum.points(), self.held_back.take()) {
            _ if sum.key().is_some() => self.add_groups(totals, histogram && !self.is_csv),
            (Points::At(_), None) => {}
            (Points::Every(_), _) if last_x.is_none() => {}
            (_, held_back) => {
                self.add_row(
                    last_x.as_ref().map(|x| x as &dyn Display),
                    &held_back.unwrap_or_else(|| totals.values()),
                );
                self.end_row(Some(totals));
            }
        }
        for [(min, min_at), (max, max_at)] in extremes.filter(|_| !self.is_csv) {
            self.text += &format!("min {min} at {min_at}\nmax {max} at {max_at}\n");
        }
        self.text
    }

    fn add_row(&mut self, first: Option<&dyn Display>, row: &[Total]) {
        check_rounding(row);
        let separator = if self.is_csv { "," } else { " " };
        for (at, value) in
            first.into_iter().chain(row.iter().map(|total| total as &dyn Display)).enumerate()
        {
            write!(self.text, "{}{value}", if at == 0 { "" } else { separator })
                .expect("a string takes any text");
        }
    }

    fn end_row(&mut self, last: Option<&Totals>) {
        for at in (0..self.sum.formulas().len()).filter(|_| self.is_csv && self.sum.has_extremes())
        {
            self.text += &match last.and_then(|totals| totals.extremes(at)) {
                Some([(min, min_at), (max, max_at)]) => format!(",{min},{min_at},{max},{max_at}"),
                None => ",,,,".into(),
            };
        }
        self.text.push('\n');
    }

    /// Bars show the first total. If any is negative, they go left and right of an axis.
    fn add_groups(&mut self, totals: &Totals, has_bars: bool) {
        let start = self.text.len();
        for (key, row) in totals.groups() {
            self.add_row(Some(&key), row);
            self.end_row(None);
        }
        if has_bars {
            let rows = self.text.split_off(start);
            let values = totals.groups().map(|(_, row)| row[0].to_f64().clamp(-1e300, 1e300));
            let (least, greatest) =
                (values.clone().fold(0.0, f64::min), values.clone().fold(0.0, f64::max));
            let bar_of = |size: f64| bar(size.max(0.0) / (greatest - least), BAR_WIDTH);
            let (width, left) =
                (rows.lines().map(str::len).max().unwrap_or(0), bar_of(-least).len());
            let axis = if least < 0.0 { "|" } else { "" };
            for (row, value) in rows.lines().zip(values) {
                self.text +=
                    format!("{row:width$}  {:>left$}{axis}{}", bar_of(-value), bar_of(value))
                        .trim_end();
                self.text.push('\n');
            }
        }
    }
}
