//! The running totals within one part, which count from its start.

use super::Total;
use super::accumulator::Accumulator;

/// Points with the totals through them, ascending. Those that follow no new term are left out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Steps {
    pub points: Vec<u64>,
    /// The totals of each formula.
    pub columns: Vec<StepColumn>,
}

/// A total for each point: the first are `narrow`, and from the first that is not, `exact`.
#[derive(Clone, Debug, Default)]
pub(crate) struct StepColumn {
    pub narrow: Vec<i64>,
    pub exact: Vec<Total>,
}

impl Steps {
    pub fn of_points(points: Vec<(u64, Vec<Total>)>, formulas: usize) -> Self {
        let mut steps = Self { points: Vec::new(), columns: vec![StepColumn::default(); formulas] };
        for (x, row) in points {
            steps.points.push(x);
            steps.columns.iter_mut().zip(row).for_each(|(column, total)| column.exact.push(total));
        }
        steps
    }
}

impl StepColumn {
    #[inline(always)]
    pub(super) fn push(&mut self, sum: &Accumulator) {
        match sum.narrow() {
            Some(total) if self.exact.is_empty() => self.narrow.push(total),
            _ => self.exact.push(sum.total()),
        }
    }

    /// The total at the point with this index, after `before`.
    pub fn added_to(&self, before: &Total, index: usize) -> Total {
        match self.narrow.get(index) {
            Some(&total) => before.plus(&Total::new(total, 0, false)),
            None => before.plus(&self.exact[index - self.narrow.len()]),
        }
    }
}
