//! Adding formulas up.

use super::Job;
use crate::formula::Formula;
use crate::output::{Consumer, Part};
use crate::plan::{Needs, Plan};
use crate::totals::{Adder, Marks, Question, Sums, Total};
use crate::values::{Error, Interval, Result};

/// One kept total with its share of a row; and the same with its copies while it is stored.
const KEPT_BYTES: u64 = 256;
const STORED_BYTES: u64 = 800;
/// One total of a piece's groups or points, with what the worker holds for it.
const PIECE_TOTAL_BYTES: u64 = 320;

/// What [`add_up`] reports, in the order of the terms.
pub enum Reached<'a> {
    /// A mark, and the running totals through it.
    Mark(u64, &'a [Total]),
    /// The end of this part, and all sums through it.
    Part(Interval, &'a Sums),
}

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
        let question = Question::new(vec![formula.clone()], None, Marks::None, false, false)?;
        let mut sums = Sums::empty(question.heading());
        add_up(self, &question, &mut sums, |_| Ok::<_, Error>(()))?;
        Ok(sums.courses.swap_remove(0).total)
    }

    /// Also the most groups that it may find.
    fn for_sums(&self, question: &Question) -> (Needs, u64) {
        let (heading, terms) = (question.heading(), self.spec.context().hull);
        let width = heading.formulas.len() as u64;
        let row_bytes = width * if question.keeps_points { STORED_BYTES } else { KEPT_BYTES };
        let keys = question.by.as_ref().and_then(|by| by.bounds(terms)).map_or(0, |keys| {
            u64::try_from(keys.high.abs_diff(keys.low)).unwrap_or(u64::MAX).saturating_add(1)
        });
        // Most formulas take far fewer values than they could, so a cap lowers the limit and does
        // not refuse the job.
        let affordable =
            self.spec.engine.settings().memory.map_or(u64::MAX, |cap| cap / 4 / row_bytes);
        let most_groups = heading.most_rows().min(affordable.max(256));
        let marks = heading.marks.count(self.spec.interval.first(), self.spec.interval.last());
        let kept = keys.min(most_groups) + if question.keeps_points { marks } else { 0 };

        let mut needs = Needs::default();
        needs.reads.formulas = question.formulas.iter().chain(&question.by).cloned().collect();
        needs.footprint.shared = kept.saturating_mul(row_bytes);
        let (rows, terms_per_row) = match heading.marks {
            Marks::Every(step) | Marks::Samples(step) => (marks + 1, (step / terms.step).max(1)),
            _ => (keys.saturating_add(marks + 1), 1),
        };
        needs.footprint.per_term = (PIECE_TOTAL_BYTES * width).div_ceil(terms_per_row);
        needs.footprint.most_per_part = Some(rows.saturating_mul(PIECE_TOTAL_BYTES * width));
        (needs, most_groups)
    }
}

/// Adds the job's terms to `sums`, which has those before them.
pub fn add_up<E: From<Error>>(
    job: &Job<'_>,
    question: &Question,
    sums: &mut Sums,
    mut report: impl FnMut(Reached<'_>) -> Result<(), E>,
) -> Result<(), E> {
    let ((needs, most_groups), heading) = (job.for_sums(question), question.heading());
    let mut take = |later: Sums, part: Interval| {
        let emit = |mark, totals: &[Total]| report(Reached::Mark(mark, totals));
        sums.append(&later, part.first()..=part.last(), heading, question.keeps_points, emit)?;
        if sums.groups.len() as u64 > most_groups {
            let why = if most_groups < heading.most_rows() {
                "that fit the memory cap"
            } else {
                "that are the limit"
            };
            let by = heading.by.as_deref().unwrap_or_default();
            return Err(Error::Resources(format!(
                "{by} takes more values than the {most_groups} groups {why}"
            ))
            .into());
        }
        report(Reached::Part(part, sums))
    };
    job.spec.for_each_part(needs, AddUp(question), &mut take)?;
    // An interval with no term can still have marks.
    let (bounds, is_empty) =
        (job.spec.interval.first()..=job.spec.interval.last(), job.spec.interval.is_empty());
    match is_empty && heading.marks.within(bounds).next().is_some() {
        true => take(Sums::empty(heading), job.spec.interval),
        false => Ok(()),
    }
}

/// How [`add_up`] would run now, without running it.
pub fn plan_sums(job: &Job<'_>, question: &Question) -> Result<Plan> {
    job.spec.plan(job.for_sums(question).0)
}

struct AddUp<'a>(&'a Question);

impl Consumer for AddUp<'_> {
    type Worker = ();
    type Made = Sums;

    fn worker(&self) {}

    fn consume(&self, (): &mut (), piece: Part<'_>) -> Sums {
        let mut adder = Adder::new(self.0);
        piece.for_each_frame(|frame| adder.add(frame));
        adder.finish()
    }
}
