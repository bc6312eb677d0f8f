//! One call for each of the commonest outputs.

use super::Job;
use crate::format::Format;
use crate::formula::{Formula, Number};
use crate::output::{Fold, Listing, Part};
use crate::plan::{Needs, Plan};
use crate::store::Report;
use crate::totals::{Sum, Total, Totals};
use crate::values::{Error, Interval, Result, Summary};
use std::convert::Infallible;

impl Job<'_, Sum> {
    /// Runs the job to its end.
    pub fn totals(&self) -> Result<Totals> {
        let mut run = self.start()?;
        run.finish().map(|()| run.state.totals)
    }

    /// Runs the job to its end, and gives a result that can be stored and merged.
    pub fn report(&self) -> Result<Report> {
        self.start()?.report()
    }
}

impl Job<'_> {
    /// The totals over all the integers that pass the filter.
    pub fn summary(&self) -> Result<Summary> {
        let mut run = self.start()?;
        run.finish().map(|()| run.state)
    }

    /// Runs the job to its end, and gives a result that can be stored and merged.
    pub fn report(&self) -> Result<Report> {
        self.start()?.report()
    }

    /// Hands `take` the summary of each part in order, with the part. An error stops the job.
    pub fn try_for_each_summary<E: From<Error>>(
        &self,
        mut take: impl FnMut(Summary, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        self.start()?.try_for_each(|part| part.map(|(summary, terms)| take(summary, terms))?)
    }

    /// The exact sum of a formula over the integers that pass. Reals are added exactly too, so
    /// the total is the same to the last bit under all settings. A [`Sum`] can do more.
    ///
    /// ```
    /// use factorsieve::{Engine, Interval};
    ///
    /// let job = Engine::new().job(Interval::new(1, 1_000_000)?);
    /// assert_eq!(job.sum(&"prod(p^e + 1)".parse()?)?.to_string(), "684216736806");
    /// assert_eq!(job.sum(&"mangoldt".parse()?)?.to_f64().round(), 999_587.0);
    /// # Ok::<(), factorsieve::Error>(())
    /// ```
    pub fn sum(&self, formula: &Formula) -> Result<Total> {
        Ok(self.clone().output(Sum::new([formula.clone()])).totals()?.values().swap_remove(0))
    }

    /// A formula's value for each integer that passes, in order. A [`Table`](crate::Table) can have several.
    pub fn column(&self, formula: &Formula) -> Result<Vec<Number>> {
        let mut all = Vec::new();
        self.try_for_each_column(formula, |_, values| append(&mut all, values, "column"))?;
        Ok(all)
    }

    /// A formula's values in flat memory: `take` gets the integers of each part that has any, with
    /// their values. An error stops the job.
    pub fn try_for_each_column<E: From<Error>>(
        &self,
        formula: &Formula,
        mut take: impl FnMut(&[u64], &[Number]) -> Result<(), E>,
    ) -> Result<(), E> {
        let fill = |(): &mut (), made: &mut (Vec<u64>, Vec<Number>), part: Part<'_>| {
            part.try_for_each_frame(|frame| {
                let (rows, column) = (frame.compute_all(), frame.output(0));
                rows.for_each(|row| made.extend([(frame.integers.at(row), column.number(row))]));
                Ok::<_, Infallible>(())
            })
        };
        let mut needs = Needs::default();
        // A vector that grows may take twice its length.
        needs.footprint.per_term = 2 * (8 + size_of::<Number>() as u64);
        needs.reads.formulas.push(formula.clone());
        let fold = Fold { worker: &|| (), init: &Default::default, fill: &fill };
        self.spec.for_each_part(needs, fold, |Ok((integers, values)), _| {
            if integers.is_empty() { Ok(()) } else { take(&integers, &values) }
        })
    }

    /// Hands `take` the lines of each part in order, with the part. They are what GNU `factor`
    /// prints. An error stops the job. A [`Listing`] has other formats.
    pub fn try_for_each_text<E: From<Error>>(
        &self,
        mut take: impl FnMut(&[u8], Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut run = self.clone().output(Listing::new(Format::Factor, [])?).start()?;
        run.try_for_each(|part| part.map(|(lines, terms)| take(lines.as_bytes(), terms))?)
    }

    /// How [`try_for_each_text`](Self::try_for_each_text) would run now, without running it.
    pub fn plan_text(&self) -> Result<Plan> {
        self.clone().output(Listing::new(Format::Factor, [])?).plan()
    }
}

/// Fails where the allocator would abort.
pub(super) fn append<T: Copy>(all: &mut Vec<T>, more: &[T], name: &str) -> Result<()> {
    let refused = |error| Error::Resources(format!("cannot hold the {name}: {error}"));
    all.try_reserve(more.len()).map(|()| all.extend_from_slice(more)).map_err(refused)
}
