//! Adding formulas up.

use super::Job;
use crate::formula::Formula;
use crate::output::{Consumer, Part};
use crate::plan::{Needs, Plan};
use crate::store::{Payload, Report, Scope, Sums};
use crate::totals::{Adder, Points, RunningTotals, Sum, Total, Totals};
use crate::values::{Error, Interval, Result, Summary};

/// One kept total with its share of a row; and the same with its copies while it is stored.
const KEPT_BYTES: u64 = 256;
const STORED_BYTES: u64 = 800;
/// One total of a piece's groups or points, with what the worker holds for it.
const PIECE_TOTAL_BYTES: u64 = 320;

impl Job<'_> {
    /// The exact sum of a formula over the integers that pass. Reals are added exactly too, so
    /// the total is the same to the last bit under all settings.
    ///
    /// ```
    /// use factorsieve::{Engine, Interval};
    ///
    /// let job = Engine::new().job(Interval::new(1, 1_000_000)?);
    /// assert_eq!(job.sum(&"prod(p^e + 1)".parse()?)?.to_string(), "684216736806");
    /// assert_eq!(job.sum(&"mangoldt".parse()?)?.to_f64().round(), 999_587.0);
    /// # Ok::<(), factorsieve::Error>(())
    /// ```
    ///
    /// # Errors
    /// Also [`Error::Undefined`].
    pub fn sum(&self, formula: &Formula) -> Result<Total> {
        let sum = Sum::new([formula.clone()]);
        Ok(add_up(self, &sum, None, |_, _, _| Ok::<_, Error>(()))?.values().swap_remove(0))
    }

    /// Also the most groups that it may find.
    fn for_sums(&self, sum: &Sum) -> (Needs, u64) {
        let (terms, width) = (self.spec.context().hull, sum.formulas().len() as u64);
        let row_bytes = width * if sum.keeps_points { STORED_BYTES } else { KEPT_BYTES };
        let keys = sum.key().and_then(|key| key.bounds(terms)).map_or(0, |keys| {
            u64::try_from(keys.high.abs_diff(keys.low)).unwrap_or(u64::MAX).saturating_add(1)
        });
        // Most formulas take far fewer values than they could, so a cap lowers the limit and does
        // not refuse the job.
        let affordable =
            self.spec.engine.settings().memory.map_or(u64::MAX, |cap| cap / 4 / row_bytes);
        let most_groups = sum.most_rows().min(affordable.max(256));
        let points = sum.points().count(self.spec.interval);
        let kept = keys.min(most_groups) + if sum.keeps_points { points } else { 0 };

        let mut needs = Needs::default();
        needs.reads.formulas = sum.formulas().iter().chain(sum.key()).cloned().collect();
        needs.footprint.shared = kept.saturating_mul(row_bytes);
        let (rows, terms_per_row) = match *sum.points() {
            Points::Every(step) | Points::Samples(step) => (points + 1, (step / terms.step).max(1)),
            _ => (keys.saturating_add(points + 1), 1),
        };
        needs.footprint.per_term = (PIECE_TOTAL_BYTES * width).div_ceil(terms_per_row);
        needs.footprint.most_per_part = Some(rows.saturating_mul(PIECE_TOTAL_BYTES * width));
        (needs, most_groups)
    }
}

/// Adds the job's terms to the totals of those before them, and shows `take` each part.
pub fn add_up<E: From<Error>>(
    job: &Job<'_>,
    sum: &Sum,
    before: Option<Totals>,
    mut take: impl FnMut(RunningTotals, Interval, &Totals) -> Result<(), E>,
) -> Result<Totals, E> {
    let (needs, most_groups) = job.for_sums(sum);
    let (mut totals, interval) = (before.unwrap_or_else(|| Totals::empty(sum)), job.spec.interval);
    let mut take = |later: Totals, part: Interval| {
        let running = totals.append(sum, later, part.bounds());
        if totals.groups.len() as u64 > most_groups {
            let why =
                if most_groups < sum.most_rows() { "fit the memory cap" } else { "are the limit" };
            let key = sum.key().map(Formula::to_string).unwrap_or_default();
            return Err(Error::Resources(format!(
                "{key} takes more values than the {most_groups} groups that {why}"
            ))
            .into());
        }
        take(running, part, &totals)
    };
    job.spec.for_each_part(needs, sum.clone(), &mut take)?;
    // An interval with no term can still have points.
    if interval.is_empty() && sum.points().count(interval) > 0 {
        take(Totals::empty(sum), interval)?;
    }
    Ok(totals)
}

/// How [`add_up`] would run now, without running it.
pub fn plan_sums(job: &Job<'_>, sum: &Sum) -> Result<Plan> {
    job.spec.plan(job.for_sums(sum).0)
}

/// The report of a shard of `whole` under the filter and condition of `job`.
pub fn report_of(
    job: &Job<'_>,
    (whole, shard): (Interval, Option<(u64, u64)>),
    result: Result<Summary, (Sum, Totals)>,
) -> Result<Report> {
    let sums = |(sum, totals)| Payload::Sums(Sums { sum, each: vec![totals] });
    let scope = Scope::new(whole, shard, job.spec.filter, job.spec.condition.as_ref())?;
    Report::of(scope, result.map_or_else(sums, Payload::Summary))
}

impl Consumer for Sum {
    type Worker = ();
    type Made = Totals;

    fn worker(&self) {}

    fn consume(&self, (): &mut (), part: Part<'_>) -> Totals {
        let mut adder = Adder::new(self);
        part.for_each_frame(|frame| adder.add(frame));
        adder.finish()
    }
}
