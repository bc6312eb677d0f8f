//! The running totals of one part, from the start of the job.

use super::{Points, Steps, Sum, Total};
use crate::simd::{GROUP, Isa};
use std::ops::RangeInclusive;

/// The running totals at those points of a [`Sum`] that lie in one part.
#[derive(Clone, Debug)]
pub struct RunningTotals {
    pub(super) sum: Sum,
    pub(super) bounds: RangeInclusive<u64>,
    pub(super) before: Vec<Total>,
    pub(super) steps: Steps,
    pub(crate) isa: Isa,
}

/// Running totals at the multiples of a step, that all fit a word.
pub(crate) struct NarrowGroups<'a> {
    steps: &'a Steps,
    /// How many of the steps have been passed.
    passed: usize,
    /// The next point, the distance to the one after it, and how many are left.
    next: u64,
    distance: u64,
    left: u64,
    before: Vec<i64>,
    points: [u64; GROUP],
    totals: Vec<[i64; GROUP]>,
}

impl RunningTotals {
    /// Shows `visit` each point in ascending order, with the totals from the job's start through it.
    pub fn try_for_each<E>(
        &self,
        mut visit: impl FnMut(u64, &[Total]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (Steps { points, columns }, mut row, mut passed) =
            (&self.steps, self.before.clone(), 0);
        self.sum.points().within(self.bounds.clone()).try_for_each(|point| {
            let reached = points[passed..].iter().take_while(|&&x| x <= point).count();
            passed += reached;
            if reached > 0 {
                for ((total, before), column) in row.iter_mut().zip(&self.before).zip(columns) {
                    *total = column.added_to(before, passed - 1);
                }
            }
            visit(point, &row)
        })
    }

    /// `None` if the points follow no rule, or a total is real or could pass one word.
    pub(crate) fn in_narrow_groups(&self) -> Option<NarrowGroups<'_>> {
        let &Points::Every(distance) = self.sum.points() else { return None };
        let is_short = |total: &i64| total.unsigned_abs() < 1 << 62;
        let before =
            self.before.iter().map(|it| i64::try_from(it.to_i128()?).ok().filter(is_short));
        let (before, steps) = (before.collect::<Option<Vec<_>>>()?, &self.steps);
        let long = |all: &[i64]| {
            all.iter().fold(0, |any, it| any | (it.wrapping_add(1 << 61) as u64 >> 62))
        };
        let all_fit = steps.columns.iter().all(|it| it.exact.is_empty() && long(&it.narrow) == 0);
        let next = self.sum.points().within(self.bounds.clone()).next().filter(|_| all_fit)?;
        let (left, totals) =
            ((self.bounds.end() - next) / distance + 1, vec![[0; GROUP]; before.len()]);
        let (passed, points) = (0, [0; GROUP]);
        Some(NarrowGroups { steps, passed, next, distance, left, before, points, totals })
    }
}

impl NarrowGroups<'_> {
    /// Up to a group of points, and each formula's totals there.
    pub fn next(&mut self) -> Option<(&[u64], &[[i64; GROUP]])> {
        let (len, points) =
            (self.left.min(GROUP as u64) as usize, &self.steps.points[self.passed..]);
        for point in &mut self.points {
            (*point, self.next) = (self.next, self.next.wrapping_add(self.distance));
        }
        let columns = self.totals.iter_mut().zip(&self.before).zip(&self.steps.columns);
        // Each step is at a point. So if the last matches, every point has a step of its own.
        if points.get(GROUP - 1) == Some(&self.points[GROUP - 1]) && len == GROUP {
            for ((totals, before), column) in columns {
                totals
                    .iter_mut()
                    .zip(&column.narrow[self.passed..])
                    .for_each(|(to, it)| *to = before + it);
            }
            self.passed += GROUP;
        } else {
            let mut passed = [0; GROUP];
            for (point, passed) in self.points.iter().zip(&mut passed).take(len) {
                self.passed += usize::from(self.steps.points.get(self.passed) == Some(point));
                *passed = self.passed;
            }
            for ((totals, before), column) in columns {
                for (total, passed) in totals.iter_mut().zip(passed) {
                    *total = before + column.narrow.get(passed.wrapping_sub(1)).unwrap_or(&0);
                }
            }
        }
        self.left -= len as u64;
        (len > 0).then(|| (&self.points[..len], &self.totals[..]))
    }
}
