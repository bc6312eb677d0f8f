//! A sum as an output.

use super::{Consumer, Output, Part, Reduce};
use crate::formula::Formula;
use crate::method::{BlockProgress, Demand, Subtotals, TotalRequest};
use crate::plan::{Needs, Planner};
use crate::simd::Isa;
use crate::store::Checkpoint;
use crate::totals::{Adder, Points, RunningTotals, Steps, Sum, Totals};
use crate::values::{Domain, Error, Interval, Result};
use std::ops::RangeInclusive;

/// The bytes of one total that is kept for a group or a point. The second figure has the copies that
/// storing it makes.
const KEPT_BYTES: u64 = 256;
const STORED_BYTES: u64 = 800;
/// The bytes of one total of a group or a point while it is in a part, with what the worker holds for
/// it.
const PART_TOTAL_BYTES: u64 = 320;

/// Fitted times. The first two are those to add a row: to a plain total of integers, and to any other.
const ADDITION_NANOSECONDS: [f64; 2] = [0.1, 1.0];
const POINT_NANOSECONDS: f64 = 8.0;

/// In bulk, each running total needs its own tables. With more running totals than this, that could
/// never pay.
const MOST_POINTS_IN_BULK: u64 = 1 << 16;

/// What a worker makes of a part.
pub(crate) enum SumPart {
    Terms((Totals, Steps)),
    InBulk(Subtotals),
}

/// The reducer's state.
pub(crate) struct SoFar {
    /// The totals of the terms that are done.
    pub totals: Totals,
    /// In a stage that is a total: the subtotals of the block that is not complete yet.
    begun: Option<(BlockProgress, Totals)>,
}

pub(crate) struct SumConsumer {
    sum: Sum,
    /// The job fails if it finds more groups than this.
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
    type Consumer = SumConsumer;
    type State = SoFar;
    type Item = RunningTotals;

    fn prepare(&self, job: &Planner<'_>) -> Result<(Needs, SumConsumer, SoFar)> {
        self.check(job.interval)?;
        if let Domain::List(_) = job.domain
            && *self.points() != Points::None
        {
            return Err(Error::invalid("running totals need an interval, and this job has a list"));
        }
        let (terms, width) = (job.domain.hull(), self.formulas().len() as u64);
        let row_bytes = width * if self.is_streaming { KEPT_BYTES } else { STORED_BYTES };
        let keys = self.key().and_then(|key| key.bounds(terms)).map_or(0, |keys| {
            u64::try_from(keys.high.abs_diff(keys.low)).unwrap_or(u64::MAX).saturating_add(1)
        });
        // Most keys take far fewer values than they could. So a memory cap lowers the limit on the
        // groups, and does not refuse the job.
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
        needs.reads.skips_zeros = self.key().is_none() && !self.has_extremes();
        needs.footprint.shared = kept.saturating_mul(row_bytes);
        needs.footprint.per_term = (PART_TOTAL_BYTES * width).div_ceil(terms_per_point);
        needs.footprint.per_lone_row = PART_TOTAL_BYTES * width;
        needs.footprint.most_per_part =
            Some(rows.saturating_add(1).saturating_mul(PART_TOTAL_BYTES * width));
        let of_points = POINT_NANOSECONDS * points as f64 / job.interval.len().max(1) as f64;
        let is_plain = needs.reads.skips_zeros && !self.formulas().iter().any(Formula::is_real);
        needs.row_nanoseconds =
            width as f64 * (ADDITION_NANOSECONDS[usize::from(!is_plain)] + of_points);
        needs.demand = self.demand(job.interval);
        let (sum, isa, totals) = (self.clone(), job.settings.isa, Totals::empty(self));
        let consumer = SumConsumer { sum, most_groups, isa, points, terms_per_point };
        Ok((needs, consumer, SoFar { totals, begun: None }))
    }

    fn reduce(
        SumConsumer { sum, most_groups, isa, .. }: &SumConsumer,
        so_far: &mut SoFar,
        added: SumPart,
        terms: &mut Interval,
    ) -> (RunningTotals, Option<Error>) {
        let (made, bounds) = match added {
            SumPart::Terms(made) => {
                so_far.begun = None;
                (made, terms.bounds())
            }
            SumPart::InBulk(subtotals) => so_far.include(sum, subtotals, *terms),
        };
        let running = so_far.totals.append_part(sum, made, bounds, *isa);
        let totals = so_far.begun.as_ref().map_or(&so_far.totals, |(_, totals)| totals);
        let too_many = |key: &Formula| {
            let why =
                if *most_groups < sum.most_rows() { "fit the memory cap" } else { "are the limit" };
            Error::Resources(format!(
                "{key} takes more values than the {most_groups} groups that {why}"
            ))
        };
        (running, sum.key().filter(|_| totals.groups.len() as u64 > *most_groups).map(too_many))
    }

    fn of_no_term(&self, interval: Interval) -> Option<SumPart> {
        (self.points().count(interval) > 0).then(|| SumPart::Terms(Adder::new(self).finish()))
    }

    fn task(&self, _: bool) -> Result<String> {
        match self.is_streaming {
            true => Err(Error::invalid("a streaming sum has neither a checkpoint nor a report")),
            false => Ok(self.to_string()),
        }
    }

    fn store(&self, so_far: &SoFar, checkpoint: &mut Checkpoint) {
        checkpoint.set_totals(&so_far.totals, so_far.begun.as_ref());
    }

    fn restore(&self, so_far: &mut SoFar, needs: &mut Needs, saved: &Checkpoint) -> Result<()> {
        (so_far.totals, so_far.begun) = saved.totals(self)?;
        needs.demand.resume_from(so_far.begun.as_ref().map(|it| it.0));
        Ok(())
    }
}

impl Sum {
    fn demand(&self, interval: Interval) -> Demand {
        match self.points().count(interval) {
            _ if self.has_extremes() => {
                Demand::TermsBecause("the extremes need every running total")
            }
            MOST_POINTS_IN_BULK.. => Demand::TermsBecause("there are too many running totals"),
            _ => {
                let points = self.points().within(interval.bounds()).collect();
                Demand::Total(TotalRequest { has_key: self.key().is_some(), points, begun: None })
            }
        }
    }
}

impl SoFar {
    /// Keeps a part's subtotals until their block is complete. The part that completes a block is the
    /// one with `terms`. The result is what the part adds to the totals, and the range of the points
    /// that it passes.
    fn include(
        &mut self,
        sum: &Sum,
        Subtotals { last, pieces, fingerprint, groups }: Subtotals,
        terms: Interval,
    ) -> ((Totals, Steps), RangeInclusive<u64>) {
        if !pieces.is_empty() {
            // A run that starts the block afresh has no use for what an earlier one left.
            let earlier = self.begun.take().filter(|_| pieces.start > 1);
            let mut totals = earlier.map_or_else(|| Totals::empty(sum), |(_, totals)| totals);
            totals.add_groups(sum, groups);
            self.begun =
                Some((BlockProgress { last, pieces: pieces.end - 1, fingerprint }, totals));
        }
        let Some((_, totals)) = self.begun.take_if(|_| !terms.is_empty()) else {
            return (Adder::new(sum).finish(), RangeInclusive::new(1, 0));
        };
        let steps = Steps::of_points(vec![(last, totals.values())], sum.formulas().len());
        ((totals, steps), terms.bounds())
    }
}

impl Consumer for SumConsumer {
    type Worker = ();
    type Made = SumPart;

    const OF_SUBTOTALS: Option<fn(Subtotals) -> SumPart> = Some(SumPart::InBulk);

    fn worker(&self) {}

    fn consume(&self, (): &mut (), part: Part<'_>) -> SumPart {
        let mut adder = Adder::new(&self.sum);
        let points = part.most_rows().div_ceil(self.terms_per_point as usize);
        adder.reserve(points.min(self.points as usize));
        part.for_each_frame(|frame| adder.add(frame));
        SumPart::Terms(adder.finish())
    }
}
