//! A formula's value at each term.

use super::Job;
use crate::formula::{Formula, Number, Reads};
use crate::output::{Fold, Part};
use crate::values::{Error, Result};
use std::convert::Infallible;

impl Job<'_> {
    /// A formula's value for each integer that passes, in order.
    ///
    /// ```
    /// use factorsieve::{Engine, Interval, Number};
    ///
    /// let aliquot = Engine::new().job(Interval::new(10, 12)?).column(&"sigma - n".parse()?)?;
    /// assert_eq!(aliquot, [8, 1, 16].map(Number::Integer));
    /// # Ok::<(), factorsieve::Error>(())
    /// ```
    ///
    /// # Errors
    /// Also [`Error::Undefined`].
    pub fn column(&self, formula: &Formula) -> Result<Vec<Number>> {
        let mut all = Vec::new();
        self.try_for_each_column(formula, |_, values| {
            all.try_reserve(values.len())
                .map_err(|error| Error::Resources(format!("cannot hold the column: {error}")))?;
            all.extend_from_slice(values);
            Ok::<_, Error>(())
        })?;
        Ok(all)
    }

    /// The same in flat memory: hands `take` the integers of each part that has any, in order, with
    /// their values. An error stops the job.
    pub fn try_for_each_column<E: From<Error>>(
        &self,
        formula: &Formula,
        mut take: impl FnMut(&[u64], &[Number]) -> Result<(), E>,
    ) -> Result<(), E> {
        let fill = |(): &mut (), made: &mut (Vec<u64>, Vec<Number>), part: Part<'_>| {
            part.for_each_frame(|frame| {
                let (rows, column) = (frame.compute_all(), frame.output(0));
                rows.for_each(|row| made.extend([(frame.integers.at(row), column.number(row))]));
            });
            Ok(())
        };
        // A vector that grows may take twice its length.
        let job = self.clone().output_bytes_per_term(2 * (8 + size_of::<Number>() as u64));
        let needs = job.needs(Reads { formulas: vec![formula.clone()], ..Reads::default() });
        let fold =
            Fold::<_, _, Infallible> { worker: &|| (), init: &Default::default, fill: &fill };
        job.spec.for_each_part(needs, fold, |Ok((integers, values)), _| {
            if integers.is_empty() { Ok(()) } else { take(&integers, &values) }
        })
    }
}
