//! A worker's sums for one part.

use super::accumulator::Accumulator;
use super::groups::Groups;
use super::lanes::add_column;
use super::{Sum, Total, Totals};
use crate::columns::Mask;
use crate::formula::Frame;

/// The frame's outputs are the sum's formulas, and then its key.
pub(crate) struct Adder<'a> {
    sum: &'a Sum,
    sums: Vec<Accumulator>,
    points: Vec<(u64, Vec<Total>)>,
    /// The first point at or after the latest term.
    point: Option<u64>,
    groups: Option<Groups<'a>>,
}

impl<'a> Adder<'a> {
    pub fn new(sum: &'a Sum) -> Self {
        let sums = sum.formulas().iter().map(|it| Accumulator::new(it.is_real())).collect();
        let groups = sum.key().map(|_| Groups::new(sum.formulas()));
        Self { sum, sums, points: Vec::new(), point: None, groups }
    }

    pub fn add(&mut self, frame: &mut Frame<'_>) {
        let mut rows = frame.compute_all();
        if let Some(groups) = &mut self.groups {
            groups.add(frame, &rows);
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

    fn close_point(&mut self) {
        let totals = || self.sums.iter().map(Accumulator::total).collect();
        self.points.extend(self.point.map(|point| (point, totals())));
    }

    pub fn finish(mut self) -> Totals {
        self.close_point();
        Totals {
            series: self.sums.into_iter().map(Accumulator::finish).collect(),
            points: self.points,
            groups: self.groups.map(Groups::finish).unwrap_or_default(),
        }
    }
}
