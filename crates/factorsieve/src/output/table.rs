//! Arrays of numbers as an output.

use super::{Consumer, Output, Part, Reduce, Reduced};
use crate::direct;
use crate::format::{Column, Element, Field, Filler, Rows};
use crate::formula::List;
use crate::plan::{Needs, Planner};
use crate::values::{BatchPool, Domain, Error, Interval, MAX_OMEGA, Result};
use std::{convert::Infallible, sync::Arc};

/// About the time to work out and store each byte of a row.
const BYTE_NANOSECONDS: f64 = 0.3;

/// The [`Output`] that gives several columns in one pass, as [`Rows`] with an array for each.
///
/// ```
/// use factorsieve::{Engine, Entries, Interval, Number, Table};
///
/// let table = Table::new(["phi".parse()?, "sigma - n".parse()?])?;
/// let (rows, _) = Engine::new().job(Interval::new(10, 12)?).output(table).start()?.next().unwrap()?;
/// let Entries::Numbers(aliquot) = &rows.columns()[1] else { unreachable!() };
/// assert!(aliquot.iter().eq([8, 1, 16].map(Number::Integer)));
/// # Ok::<(), factorsieve::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table(Vec<Column>);

impl Table {
    /// Rows with these columns.
    ///
    /// # Errors
    /// For a list of divisors, or a real whose [`Element`] is no float.
    pub fn new(columns: impl IntoIterator<Item = Column>) -> Result<Self> {
        let check = |column: Column| {
            let is_float = matches!(column.element(), Element::F32 | Element::F64);
            let cause = match column.formula.list() {
                Some(List::Divisors) => "has no array: work the divisors out of the factors",
                None if column.formula.is_real() && !is_float => {
                    "is real, and needs a floating-point type: use floor for an integer"
                }
                _ => return Ok(column),
            };
            Err(Error::invalid(format!("the column {} {cause}", column.name)))
        };
        columns.into_iter().map(check).collect::<Result<_>>().map(Self)
    }

    /// The columns, in the order of their entries.
    pub fn columns(&self) -> &[Column] {
        &self.0
    }

    /// Adds each chunk of a part to `rows`, and calls `visit` after each.
    pub(crate) fn fill<E>(
        &self,
        (filler, rows): (&mut Filler, &mut Rows),
        part: Part<'_>,
        mut visit: impl FnMut(&mut Rows) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.0.iter().any(|column| column.field == Field::Formula) {
            part.try_for_each_frame(|frame| {
                filler.add_frame(&self.0, frame, rows);
                visit(rows)
            })
        } else {
            part.try_for_each_chunk(|chunk| {
                filler.add_chunk(&self.0, chunk, rows);
                visit(rows)
            })
        }
    }
}

pub(crate) struct Gather(Table, Arc<BatchPool>);

impl Output for Table {
    type Part = Rows;
}

impl Reduce for Table {
    type Consumer = Gather;
    type State = ();
    type Item = Rows;

    fn prepare(&self, job: &Planner<'_>) -> Result<(Needs, Gather, ())> {
        // A list of factors takes 12 bytes for its integer and its offset, and 9 for each prime. A term
        // has about five primes besides those that all terms share.
        let list =
            12 + 9 * (5 + u64::from(direct::factor(job.domain.hull().common_divisor()).omega()));
        let longest = 12 + 9 * MAX_OMEGA as u64;
        let bytes =
            |it: &Column, list| if it.is_list() { list } else { it.element().bytes() as u64 };
        let row_bytes = |list: u64| self.0.iter().map(|it| bytes(it, list)).sum();
        let mut needs =
            Needs { reads: Column::reads(&self.0), is_streamed: true, ..Needs::default() };
        needs.footprint.per_term =
            row_bytes(if let Domain::List(_) = job.domain { longest } else { list });
        needs.footprint.per_lone_row = row_bytes(longest);
        needs.row_nanoseconds = BYTE_NANOSECONDS * row_bytes(list) as f64;
        // The pool has room for all the batches that are on their way at once.
        Ok((needs, Gather(self.clone(), BatchPool::new(2 * job.settings.threads + 2)), ()))
    }

    fn reduce(_: &Gather, (): &mut (), made: Rows, _: &mut Interval) -> Reduced<Rows> {
        (made, None)
    }

    fn task(&self, _: bool) -> Result<String> {
        Ok(format!("table {}", self.0.iter().map(Column::to_string).collect::<Vec<_>>().join(",")))
    }
}

impl Consumer for Gather {
    /// A worker's buffers, and how many rows its last part had. A filter may let few through, so that
    /// is the best guess for the next part.
    type Worker = (Filler, Option<usize>);
    type Made = Rows;

    fn worker(&self) -> Self::Worker {
        Self::Worker::default()
    }

    fn consume(&self, (filler, last_len): &mut Self::Worker, part: Part<'_>) -> Rows {
        let (Self(table, batches), all) = (self, part.most_rows());
        let len = last_len.map_or(all, |len| all.min(len + len / 8));
        let mut rows = Rows::reserving(&table.0, len, || batches.take(len));
        let Ok(()) = table.fill((filler, &mut rows), part, |_| Ok::<_, Infallible>(()));
        *last_len = Some(rows.len());
        rows
    }
}
