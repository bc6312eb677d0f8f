//! The rows of a table, as an array for each column.

use super::array::NewRows;
use super::{Array, Column, Field};
use crate::columns::{Chunk, ColumnBuffers, Columns, Function, Mask, Values};
use crate::formula::{Bounds, Computed, Frame, Lane, Number, View};
use crate::values::Batch;

/// Some rows of a [`Table`](crate::Table).
#[derive(Clone, Debug)]
pub struct Rows {
    len: usize,
    columns: Vec<Entries>,
}

/// What one column has in some [`Rows`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Entries {
    /// A number for each row.
    Numbers(Array),
    /// A factorization for each row, in a column such as `factors` or `factors(n-1)`.
    Factors(Batch),
}

impl Rows {
    /// The number of rows.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether no integer of the part has passed.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The entries of each of the table's columns.
    pub fn columns(&self) -> &[Entries] {
        &self.columns
    }

    /// Gives up the entries of each column, with no copy.
    pub fn into_columns(self) -> Vec<Entries> {
        self.columns
    }

    /// No row yet, but address space for this many.
    pub(crate) fn reserving(columns: &[Column], rows: usize, batch: impl Fn() -> Batch) -> Self {
        let entries = |column: &Column| match (column.is_list(), column.element()) {
            (true, _) => Entries::Factors(batch()),
            (_, element) => Entries::Numbers(Array::reserving(element, rows)),
        };
        Self { len: 0, columns: columns.iter().map(entries).collect() }
    }

    /// The rows in these `places` among some terms, from the values of each column.
    pub(crate) fn of_values(
        columns: &[Column],
        terms: &[u64],
        values: &[Computed],
        places: &[usize],
    ) -> Self {
        let len = places.len();
        let mut rows = Self { len, ..Self::reserving(columns, len, || Batch::reserving(len)) };
        let new_rows: NewRows<'_> = (len, &|at| terms[places[at]]);
        for ((column, entries), values) in columns.iter().zip(&mut rows.columns).zip(values) {
            let numbers = || places.iter().map(|&at| values.numbers[at]);
            match entries {
                Entries::Factors(batch) => batch
                    .push_all(&Vec::from_iter(places.iter().map(|&at| values.factorizations[at]))),
                Entries::Numbers(array) if column.formula.is_real() => {
                    array.push_reals(numbers().map(Number::to_f64), new_rows)
                }
                Entries::Numbers(array) => {
                    array.push_integers(numbers().flat_map(Number::to_i128), Bounds::ANY, new_rows)
                }
            }
        }
        rows
    }

    pub(crate) fn clear(&mut self, columns: &[Column]) {
        self.len = 0;
        for (entries, column) in self.columns.iter_mut().zip(columns) {
            match entries {
                Entries::Factors(batch) => batch.clear(),
                Entries::Numbers(array) => array.clear(column.element()),
            }
        }
    }
}

/// One worker's buffers for filling [`Rows`].
#[derive(Default)]
pub(crate) struct Filler {
    buffers: ColumnBuffers,
    computed: Computed,
}

impl Filler {
    /// Adds a chunk to the columns other than formulas.
    pub fn add_chunk(&mut self, columns: &[Column], chunk: Chunk<'_>, to: &mut Rows) {
        let values = self.buffers.lend(chunk);
        for (column, entries) in columns.iter().zip(&mut to.columns) {
            match (column.field, entries) {
                (Field::Function(function), Entries::Numbers(array)) => {
                    push_function(array, function, &values)
                }
                (Field::Factors, Entries::Factors(batch)) => chunk.unpack(chunk.groups(), batch),
                _ => {}
            }
        }
        to.len += chunk.len;
    }

    /// Adds the rows that pass and are before any fault, to all columns.
    pub fn add_frame(&mut self, columns: &[Column], frame: &mut Frame<'_>, to: &mut Rows) {
        let (rows, is_formula) = (&frame.compute_all(), |it: &Column| it.field == Field::Formula);
        if rows.is_empty() {
            return;
        }
        let formulas = columns.iter().zip(&mut to.columns).filter(|(column, _)| is_formula(column));
        for (output, (_, entries)) in formulas.enumerate() {
            match entries {
                Entries::Numbers(array) => push_output(array, frame.output(output), rows, frame),
                Entries::Factors(batch) => {
                    frame.collect(output, rows, &mut self.computed);
                    batch.push_all(&self.computed.factorizations);
                }
            }
        }
        if !columns.iter().all(is_formula) {
            return self.add_chunk(columns, frame.subject(rows), to);
        }
        to.len += rows.count();
    }
}

fn push_function(array: &mut Array, function: Function, columns: &Columns<'_>) {
    let values = columns.values(function);
    let new_rows: NewRows<'_> = (columns.len(), &|row| columns.n()[row]);
    let least = -i128::from(function.is_signed());
    let bounds = Bounds::new(least, function.bound(columns.chunk().greatest.into()) as i128);
    macro_rules! push {
        ($($variant:ident)*) => {
            match values {
                $(Values::$variant(all) => {
                    array.push_integers(all.iter().map(|&value| value as i128), bounds, new_rows)
                })*
            }
        };
    }
    push!(Bool I8 U8 U32 U64 U128)
}

fn push_output(array: &mut Array, view: View<'_>, rows: &Mask, frame: &Frame<'_>) {
    let term = &|at| frame.integers.at(rows.iter().nth(at).expect("each value has a row"));
    // Most often no row is left out, and plain loops over a range are vectorized.
    let all = 0..rows.count();
    let new_rows: NewRows<'_> = (all.end, term);
    match (view.lane, *rows == Mask::before(all.end)) {
        (Lane::Real, true) => {
            array.push_reals(view.low.0[all].iter().map(|&it| f64::from_bits(it)), new_rows)
        }
        (Lane::Real, false) => array.push_reals(rows.iter().map(|row| view.real(row)), new_rows),
        (Lane::Byte, true) => {
            let values = view.bytes.0[all].iter().map(|&byte| (byte as i8).into());
            array.push_integers(values, view.bounds, new_rows)
        }
        (Lane::Signed, true) => {
            let values = view.low.0[all].iter().map(|&word| (word as i64).into());
            array.push_integers(values, view.bounds, new_rows)
        }
        (_, true) => array.push_integers(all.map(|row| view.integer(row)), view.bounds, new_rows),
        (_, false) => {
            array.push_integers(rows.iter().map(|row| view.integer(row)), view.bounds, new_rows)
        }
    }
}
