//! Sums as text or CSV.

use super::{bar, check_rounding};
use crate::args::SumFormat;
use factorsieve::Total;
use factorsieve::command::{Heading, Marks, Sums, csv_header};
use std::fmt::{Display, Write};

const BAR_WIDTH: u32 = 40;

pub struct SumLines<'a> {
    /// What has not been written yet.
    pub text: String,
    heading: &'a Heading,
    is_csv: bool,
    /// The x of the last line of running totals, which waits for the end.
    last_x: Option<u64>,
    held_back: Option<Vec<Total>>,
}

impl<'a> SumLines<'a> {
    /// `names` are those of the formulas, and then of the one that groups. The interval ends at `stop`.
    pub fn new(heading: &'a Heading, names: &[String], format: SumFormat, stop: u64) -> Self {
        let last_x = match &heading.marks {
            Marks::Every(_) => Some(stop),
            Marks::At(all) => all.iter().copied().rfind(|&x| x <= stop),
            Marks::None | Marks::Samples(_) => None,
        };
        let (is_csv, (names, by)) =
            (format == SumFormat::Csv, names.split_at(heading.formulas.len()));
        let has_x = matches!(heading.marks, Marks::Every(_) | Marks::At(_));
        let mut header: Vec<String> =
            has_x.then(|| "x".into()).into_iter().chain(by.iter().chain(names).cloned()).collect();
        for name in names.iter().filter(|_| heading.extremes) {
            let of = if names.len() > 1 { format!(" of {name}") } else { String::new() };
            header
                .extend(["min", "min_at", "max", "max_at"].map(|extreme| format!("{extreme}{of}")));
        }
        let text = if is_csv { csv_header(header) } else { String::new() };
        Self { text, heading, is_csv, last_x, held_back: None }
    }

    pub fn add_point(&mut self, x: u64, totals: &[Total]) {
        // CSV has the extremes in the last row.
        if self.is_csv && self.heading.extremes && Some(x) == self.last_x {
            self.held_back = Some(totals.to_vec());
            return;
        }
        self.last_x = self.last_x.filter(|&last| last != x);
        self.add_row(Some(&x), totals);
        self.end_row(None);
    }

    /// All that is left to write.
    pub fn finish(mut self, sums: &Sums, histogram: bool) -> String {
        let (heading, last_x) = (self.heading, self.last_x);
        let extremes = sums.courses.iter().filter_map(|course| course.extremes.as_ref());
        check_rounding(extremes.clone().flatten().map(|extreme| &extreme.value));
        match (&heading.marks, self.held_back.take()) {
            _ if heading.by.is_some() => self.add_groups(sums, histogram && !self.is_csv),
            (Marks::At(_), None) => {}
            (Marks::Every(_), _) if last_x.is_none() => {}
            (_, held_back) => {
                self.add_row(
                    last_x.as_ref().map(|x| x as &dyn Display),
                    &held_back.unwrap_or_else(|| sums.totals()),
                );
                self.end_row(Some(sums));
            }
        }
        for [min, max] in extremes.filter(|_| !self.is_csv) {
            self.text +=
                &format!("min {} at {}\nmax {} at {}\n", min.value, min.at, max.value, max.at);
        }
        self.text
    }

    fn add_row(&mut self, first: Option<&dyn Display>, totals: &[Total]) {
        check_rounding(totals);
        let separator = if self.is_csv { "," } else { " " };
        for (at, value) in
            first.into_iter().chain(totals.iter().map(|total| total as &dyn Display)).enumerate()
        {
            write!(self.text, "{}{value}", if at == 0 { "" } else { separator })
                .expect("a string takes any text");
        }
    }

    fn end_row(&mut self, last: Option<&Sums>) {
        for at in (0..self.heading.formulas.len()).filter(|_| self.is_csv && self.heading.extremes)
        {
            self.text += &match last.and_then(|sums| sums.courses[at].extremes.as_ref()) {
                Some([min, max]) => format!(",{},{},{},{}", min.value, min.at, max.value, max.at),
                None => ",,,,".into(),
            };
        }
        self.text.push('\n');
    }

    /// Bars show the first total. If any is negative, they go left and right of an axis.
    fn add_groups(&mut self, sums: &Sums, has_bars: bool) {
        let start = self.text.len();
        for (key, totals) in &sums.groups {
            self.add_row(Some(key), totals);
            self.end_row(None);
        }
        if has_bars {
            let rows = self.text.split_off(start);
            let values = sums.groups.values().map(|totals| totals[0].to_f64().clamp(-1e300, 1e300));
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
