//! A worker's sums for one part.

use super::accumulator::Accumulator;
use super::groups::Groups;
use super::lanes::add_column;
use super::{Points, Steps, Sum, Totals};
use crate::columns::{CHUNK, Mask};
use crate::formula::Frame;
use crate::values::Integers;

/// With more points than this in a chunk, one pass over its rows beats a pass for each point.
const MANY_POINTS: u64 = 8;

/// The frame's outputs are the sum's formulas, and then its key.
pub(crate) struct Adder<'a> {
    sum: &'a Sum,
    sums: Vec<Accumulator>,
    steps: Steps,
    /// The first point at or after the latest term.
    point: Option<u64>,
    groups: Option<Groups<'a>>,
}

impl<'a> Adder<'a> {
    pub fn new(sum: &'a Sum) -> Self {
        let sums = sum.formulas().iter().map(|it| Accumulator::new(it.is_real())).collect();
        let groups = sum.key().map(|_| Groups::new(sum.formulas()));
        let steps = Steps::of_points(Vec::new(), sum.formulas().len());
        Self { sum, sums, steps, point: None, groups }
    }

    /// Makes room for this many running totals, since growing would copy them several times.
    pub fn reserve(&mut self, points: usize) {
        self.steps.points.reserve_exact(points);
        self.steps.columns.iter_mut().for_each(|column| column.narrow.reserve_exact(points));
    }

    pub fn add(&mut self, frame: &mut Frame<'_>) {
        let mut rows = frame.compute_all();
        if let Some(groups) = &mut self.groups {
            groups.add(frame, &rows);
        }
        if let (&Points::Every(step), Some(first), Some(last)) =
            (self.sum.points(), rows.first(), rows.last())
            && (frame.integers.at(last) - frame.integers.at(first)) / step > MANY_POINTS
        {
            return self.add_row_by_row(frame, &rows, step);
        }
        while let Some(first) = rows.first() {
            let n = frame.integers.at(first);
            if self.point.is_none_or(|point| point < n) {
                self.close_point();
                self.point = self.sum.points().first_from(n);
            }
            let now = match self.point {
                Some(point) => rows & Mask::before(frame.integers.rows_through(point)),
                None => rows,
            };
            for (output, sum) in self.sums.iter_mut().enumerate() {
                let (isa, values) = (frame.isa(), frame.output(output));
                match self.sum.has_extremes() {
                    true => sum.watch_column(isa, values, &now, frame.integers),
                    false => add_column(isa, values, &now, sum),
                }
            }
            rows = rows & !now;
        }
    }

    /// Notes the points that these rows pass, and returns the rows that come first after one.
    fn pass_points(&mut self, integers: Integers<'_>, rows: &Mask, step: u64) -> Mask {
        let (points, mut point) = (&mut self.steps.points, self.point);
        if let (1, Integers::Terms(terms), true) = (step, integers, rows.count() == integers.len())
        {
            // Each term is a point, which the next one passes.
            let mut after_point = *rows;
            after_point.set(0, point.is_some());
            points.extend(point.into_iter().chain((0..terms.count - 1).map(|row| terms.at(row))));
            self.point = Some(terms.last());
            return after_point;
        }
        let after_point = rows.filter(|row| match (point, integers.at(row)) {
            (Some(x), n) if x >= n => false,
            (before, n) => {
                points.extend(before);
                // The next point mostly is the right one, and needs no division.
                let next = before.and_then(|x| x.checked_add(step)).filter(|&x| x >= n);
                point = next.or_else(|| n.checked_next_multiple_of(step));
                before.is_some()
            }
        });
        self.point = point;
        after_point
    }

    fn add_row_by_row(&mut self, frame: &Frame<'_>, rows: &Mask, step: u64) {
        let after_point = self.pass_points(frame.integers, rows, step);
        for (output, (sum, column)) in self.sums.iter_mut().zip(&mut self.steps.columns).enumerate()
        {
            let (values, watches) = (frame.output(output), self.sum.has_extremes());
            // Most totals are so short that a chunk cannot take them past one word.
            let is_short = |total: i128| total.unsigned_abs() < 1 << 52;
            let start =
                sum.narrow().filter(|&start| is_short(start.into()) && column.exact.is_empty());
            if let (Some(start), true, false) =
                (start, is_short(values.bounds.magnitude()), watches)
            {
                let (mut totals, mut len, mut total) = ([0; CHUNK], 0, start);
                rows.for_each(|row| {
                    (totals[len % CHUNK], len) = (total, len + usize::from(after_point.has(row)));
                    total += values.integer(row) as i64;
                });
                column.narrow.extend_from_slice(&totals[..len]);
                sum.add((total - start).into());
                continue;
            }
            rows.for_each(|row| {
                if after_point.has(row) {
                    column.push(sum);
                }
                sum.add_row(values, row);
                if watches {
                    sum.watch(frame.integers.at(row));
                }
            });
        }
    }

    fn close_point(&mut self) {
        if let Some(point) = self.point {
            self.steps.points.push(point);
            self.steps
                .columns
                .iter_mut()
                .zip(&self.sums)
                .for_each(|(column, sum)| column.push(sum));
        }
    }

    pub fn finish(mut self) -> (Totals, Steps) {
        self.close_point();
        let series = self.sums.into_iter().map(Accumulator::finish).collect();
        let groups = self.groups.map(Groups::finish).unwrap_or_default();
        (Totals { series, points: Vec::new(), groups }, self.steps)
    }
}
