//! A worker's sums for one part.

use super::accumulator::Accumulator;
use super::extremes::WatchColumn;
use super::groups::Groups;
use super::lanes::AddColumn;
use super::{Question, Sums, Total};
use crate::columns::Mask;
use crate::formula::Frame;

/// The frame's outputs are the question's formulas, and then the one that it groups by.
pub(crate) struct Adder<'a> {
    question: &'a Question,
    sums: Vec<Accumulator>,
    points: Vec<(u64, Vec<Total>)>,
    /// The first mark at or after the latest term.
    mark: Option<u64>,
    groups: Option<Groups<'a>>,
}

impl<'a> Adder<'a> {
    pub fn new(question: &'a Question) -> Self {
        let sums =
            question.heading.are_real.iter().map(|&is_real| Accumulator::new(is_real)).collect();
        let groups = question.by.as_ref().map(|_| Groups::new(&question.heading.are_real));
        Self { question, sums, points: Vec::new(), mark: None, groups }
    }

    pub fn add(&mut self, frame: &mut Frame<'_>) {
        let mut rows = frame.compute_all();
        if let Some(groups) = &mut self.groups {
            groups.add(frame, &rows);
        }
        while let Some(first) = rows.first() {
            let n = frame.integers.at(first);
            if self.mark.is_none_or(|mark| mark < n) {
                self.close_point();
                self.mark = self.question.heading.marks.first_from(n);
            }
            let now = match self.mark {
                Some(mark) => rows & Mask::before(frame.integers.rows_through(mark)),
                None => rows,
            };
            for (output, sum) in self.sums.iter_mut().enumerate() {
                let column = AddColumn { values: frame.output(output), rows: &now, sum };
                match self.question.heading.extremes {
                    true => frame.isa().run(WatchColumn { column, integers: frame.integers }),
                    false => frame.isa().run(column),
                }
            }
            rows = rows & !now;
        }
    }

    fn close_point(&mut self) {
        let totals = || self.sums.iter().map(Accumulator::total).collect();
        self.points.extend(self.mark.map(|mark| (mark, totals())));
    }

    pub fn finish(mut self) -> Sums {
        self.close_point();
        Sums {
            courses: self.sums.into_iter().map(Accumulator::finish).collect(),
            points: self.points,
            groups: self.groups.map(Groups::finish).unwrap_or_default(),
        }
    }
}
