//! A sum as an output.

use super::{Consumer, Output, Part, Reduce};
use crate::formula::Formula;
use crate::plan::{Needs, Planner};
use crate::simd::Isa;
use crate::store::Checkpoint;
use crate::totals::{Adder, Points, RunningTotals, Steps, Sum, Totals};
use crate::values::{Error, Interval, Result};

/// The bytes of one kept total with its share of a row; and with its copies while it is stored.
const KEPT_BYTES: u64 = 256;
const STORED_BYTES: u64 = 800;
/// The bytes of one total of a part's groups or points, with what the worker holds for it.
const PART_TOTAL_BYTES: u64 = 320;

pub(crate) struct AddUp {
    sum: Sum,
    /// The job fails if it finds more.
    most_groups: u64,
    isa: Isa,
    /// The points of the whole job, and about how many terms lie between two.
    points: u64,
    terms_per_point: u64,
}

impl Output for Sum {
    type Part = RunningTotals;
}

impl Reduce for Sum {
    type Consumer = AddUp;
    type State = Totals;
    type Item = RunningTotals;

    fn prepare(&self, job: &Planner<'_>) -> Result<(Needs, AddUp, Totals)> {
        self.check(job.interval)?;
        if job.is_listed && *self.points() != Points::None {
            return Err(Error::invalid("running totals need an interval, and this job has a list"));
        }
        let (terms, width) = (job.hull(), self.formulas().len() as u64);
        let row_bytes = width * if self.is_streaming { KEPT_BYTES } else { STORED_BYTES };
        let keys = self.key().and_then(|key| key.bounds(terms)).map_or(0, |keys| {
            u64::try_from(keys.high.abs_diff(keys.low)).unwrap_or(u64::MAX).saturating_add(1)
        });
        // Most formulas take far fewer values than they could, so a cap lowers the limit and does
        // not refuse the job.
        let affordable = job.settings.memory.map_or(u64::MAX, |cap| cap / 4 / row_bytes);
        let most_groups = self.most_rows().min(affordable.max(256));
        let points = self.points().count(job.interval);
        let kept = keys.min(most_groups) + if self.is_streaming { 0 } else { points };
        let (rows, terms_per_point) = match *self.points() {
            Points::Every(step) | Points::Samples(step) => (points, (step / terms.step).max(1)),
            _ => (keys.saturating_add(points), 1),
        };

        let mut needs =
            Needs { is_streamed: matches!(self.points(), Points::Every(_)), ..Needs::default() };
        needs.reads.formulas = self.formulas().iter().chain(self.key()).cloned().collect();
        needs.reads.formulas.iter().try_for_each(|formula| formula.refuse_numbering("a sum"))?;
        needs.footprint.shared = kept.saturating_mul(row_bytes);
        needs.footprint.per_term = (PART_TOTAL_BYTES * width).div_ceil(terms_per_point);
        needs.footprint.per_lone_row = PART_TOTAL_BYTES * width;
        needs.footprint.most_per_part =
            Some(rows.saturating_add(1).saturating_mul(PART_TOTAL_BYTES * width));
        let (sum, isa) = (self.clone(), job.settings.isa);
        Ok((needs, AddUp { sum, most_groups, isa, points, terms_per_point }, Totals::empty(self)))
    }

    fn reduce(
        AddUp { sum, most_groups, isa, .. }: &AddUp,
        totals: &mut Totals,
        made: (Totals, Steps),
        terms: &mut Interval,
    ) -> (RunningTotals, Option<Error>) {
        let running = totals.append_part(sum, made, terms.bounds(), *isa);
        let too_many = |key: &Formula| {
            let why =
                if *most_groups < sum.most_rows() { "fit the memory cap" } else { "are the limit" };
            Error::Resources(format!(
                "{key} takes more values than the {most_groups} groups that {why}"
            ))
        };
        (running, sum.key().filter(|_| totals.groups.len() as u64 > *most_groups).map(too_many))
    }

    fn of_no_term(&self, interval: Interval) -> Option<(Totals, Steps)> {
        (self.points().count(interval) > 0).then(|| Adder::new(self).finish())
    }

    fn task(&self, _: bool) -> Result<String> {
        match self.is_streaming {
            true => Err(Error::invalid("a streaming sum has neither a checkpoint nor a report")),
            false => Ok(self.to_string()),
        }
    }

    fn store(&self, totals: &Totals, checkpoint: &mut Checkpoint) {
        checkpoint.set_totals(totals);
    }

    fn restore(&self, totals: &mut Totals, checkpoint: &Checkpoint) -> Result<()> {
        checkpoint.totals(self).map(|saved| *totals = saved)
    }
}

impl Consumer for AddUp {
    type Worker = ();
    type Made = (Totals, Steps);

    fn worker(&self) {}

    fn consume(&self, (): &mut (), part: Part<'_>) -> Self::Made {
        let mut adder = Adder::new(&self.sum);
        adder.reserve(
            part.most_rows().div_ceil(self.terms_per_point as usize).min(self.points as usize),
        );
        part.for_each_frame(|frame| adder.add(frame));
        adder.finish()
    }
}
