//! A formula's value at each term.

use super::Job;
use super::source::{Consumer, Piece};
use crate::formula::{Formula, Number, Subject};
use crate::values::{Error, Result};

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
        // A vector that grows may take twice its length.
        let mut job = self.clone().output_bytes_per_term(2 * (8 + size_of::<Number>() as u64));
        (job.query.outputs, job.query.subject) = (vec![formula.clone()], Subject::Unread);
        job.run(job.all_terms(), Evaluate, |(integers, values), _| {
            if integers.is_empty() { Ok(()) } else { take(&integers, &values) }
        })
    }
}

struct Evaluate;

impl Consumer for Evaluate {
    type State = ();
    type Output = (Vec<u64>, Vec<Number>);

    fn state(&self) {}

    fn consume(&self, (): &mut (), piece: Piece<'_>) -> Self::Output {
        let (mut integers, mut values) = Self::Output::default();
        piece.for_each_frame(|frame| {
            let passing = frame.passing();
            let (rows, column) = (frame.compute(0, &passing), frame.output(0));
            rows.for_each(|row| {
                integers.push(frame.integers.at(row));
                values.push(column.number(row));
            });
        });
        (integers, values)
    }
}
