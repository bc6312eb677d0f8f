//! The answer to a sum for one run of terms, and how the next run's is joined to it.

use super::{RunningTotals, Series, Steps, Sum, Total};
use crate::bulk::Groups;
use crate::simd::Isa;
use std::collections::BTreeMap;
use std::convert::Infallible;
use std::ops::RangeInclusive;

/// What a [`Sum`] has found. Each row has a [`Total`] for each of its formulas.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Totals {
    /// The sum of each formula.
    pub(crate) series: Vec<Series>,
    /// Points with the totals through them, ascending.
    pub(crate) points: Vec<(u64, Vec<Total>)>,
    pub(crate) groups: BTreeMap<i128, Vec<Total>>,
}

impl Totals {
    /// The totals of all terms.
    pub fn values(&self) -> Vec<Total> {
        self.series.iter().map(|series| series.total.clone()).collect()
    }

    /// Each point with the totals through it, ascending.
    pub fn running(&self) -> impl Iterator<Item = (u64, &[Total])> + Clone {
        self.points.iter().map(|(x, row)| (*x, &row[..]))
    }

    /// Each value of the key with the totals of its terms, ascending.
    pub fn groups(&self) -> impl Iterator<Item = (i128, &[Total])> + Clone {
        self.groups.iter().map(|(key, row)| (*key, &row[..]))
    }

    /// The least and the greatest running total of the formula with this index, each with the first
    /// term that gives it. None if they were not asked for, or no term has passed.
    pub fn extremes(&self, formula: usize) -> Option<[(&Total, u64); 2]> {
        Some(self.series.get(formula)?.extremes.as_ref()?.each_ref().map(|it| (&it.value, it.at)))
    }

    /// The totals of no term.
    pub(crate) fn empty(sum: &Sum) -> Self {
        let series =
            sum.formulas().iter().map(|formula| Series::empty(formula.is_real())).collect();
        Self { series, points: Vec::new(), groups: BTreeMap::new() }
    }

    /// Goes on with `later`, whose terms lie in `bounds`.
    pub(crate) fn append(&mut self, sum: &Sum, mut later: Self, bounds: RangeInclusive<u64>) {
        let steps = Steps::of_points(std::mem::take(&mut later.points), later.series.len());
        self.append_part(sum, (later, steps), bounds, Isa::Portable);
    }

    /// Goes on with what a worker has made of a part. `isa` is for writing its running totals.
    pub(crate) fn append_part(
        &mut self,
        sum: &Sum,
        (later, steps): (Self, Steps),
        bounds: RangeInclusive<u64>,
        isa: Isa,
    ) -> RunningTotals {
        // Points that are kept already are not given again.
        let known = self.points.last().map_or(0, |&(point, _)| point);
        let bounds = match known.checked_add(1) {
            Some(next) => next.max(*bounds.start())..=*bounds.end(),
            None => RangeInclusive::new(1, 0),
        };
        let running = RunningTotals { sum: sum.clone(), bounds, before: self.values(), steps, isa };
        if !sum.is_streaming {
            let Ok(()) = running.try_for_each(|x, row| {
                self.points.push((x, row.to_vec()));
                Ok::<_, Infallible>(())
            });
        }
        self.series.iter_mut().zip(&later.series).for_each(|(series, later)| series.append(later));
        later.groups.into_iter().for_each(|(key, row)| self.add_to_group(key, row));
        running
    }

    /// Adds the totals of some terms from anywhere, which a sum with no key has under one key.
    pub(crate) fn add_groups(&mut self, sum: &Sum, groups: Groups) {
        for (key, row) in groups {
            let row: Vec<Total> = row.into_iter().map(|it| Total::new(it, 0, false)).collect();
            self.series
                .iter_mut()
                .zip(&row)
                .for_each(|(series, more)| series.total.merge_wrapping(more));
            if sum.key().is_some() {
                self.add_to_group(key, row);
            }
        }
    }

    fn add_to_group(&mut self, key: i128, row: Vec<Total>) {
        let add =
            |totals: &mut Vec<Total>| totals.iter_mut().zip(&row).for_each(|(a, b)| a.merge(b));
        self.groups.entry(key).and_modify(add).or_insert(row);
    }
}
