//! A listing as an array for each column, for C and Python.

use super::{Array, Element, Field};
use crate::columns::{Chunk, ColumnBuffers, Columns, Function, Mask, Values};
use crate::direct;
use crate::formula::{Bounds, Computed, Frame, Lane, List, View};
use crate::values::{Batch, Error, Result, Terms};

/// The columns, each with the type of its numbers. A list of factors has none.
#[derive(Clone, Debug)]
pub struct ArrayForm {
    pub(crate) fields: Vec<Field>,
    elements: Vec<Option<Element>>,
}

/// The values of one of a form's fields.
#[derive(Clone, Debug)]
pub enum Column {
    /// One for each row.
    Numbers(Array),
    /// Of `factors`, or of a list such as `factors(n-1)`.
    Factors(Batch),
}

/// Some rows of a listing.
#[derive(Clone, Debug)]
pub struct Arrays {
    /// The length of each column.
    pub rows: usize,
    /// In the order of the form's fields.
    pub columns: Vec<Column>,
}

impl ArrayForm {
    /// The element of a list of factors is ignored.
    pub fn new(columns: impl IntoIterator<Item = (Field, Element)>) -> Result<Self> {
        let check = |(field, element): (Field, Element)| {
            let cause = match field.list() {
                Some(List::Factors) => return Ok((field, None)),
                Some(List::Divisors) => "has no array: work the divisors out of the factors",
                None if !element.exists() => "cannot have that type",
                None if field.is_real() && !matches!(element, Element::Float(_)) => {
                    "is real, and needs a floating-point type: use floor for an integer"
                }
                None => return Ok((field, Some(element))),
            };
            Err(Error::invalid(format!("the column {} {cause}", field.name())))
        };
        let (fields, elements) = columns.into_iter().map(check).collect::<Result<_>>()?;
        Ok(Self { fields, elements })
    }

    /// One for each column.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// A generous mean for the bytes of a row.
    pub(crate) fn row_bytes(&self, terms: Terms) -> u64 {
        let of = |element: &Option<Element>| match element {
            Some(element) => element.bytes() as u64,
            None => batch_row_bytes(terms),
        };
        self.elements.iter().map(of).sum()
    }

    /// Columns with no row, and address space for this many.
    pub fn empty(&self, rows: usize) -> Arrays {
        self.empty_with(rows, || Batch::reserving(rows))
    }

    pub(crate) fn empty_with(&self, rows: usize, batch: impl Fn() -> Batch) -> Arrays {
        let column = |element: &Option<Element>| match *element {
            Some(element) => Column::Numbers(Array::reserving(element, rows)),
            None => Column::Factors(batch()),
        };
        Arrays { rows: 0, columns: self.elements.iter().map(column).collect() }
    }

    pub(crate) fn clear(&self, arrays: &mut Arrays) {
        arrays.rows = 0;
        for (column, element) in arrays.columns.iter_mut().zip(&self.elements) {
            match column {
                Column::Factors(batch) => batch.clear(),
                Column::Numbers(array) => {
                    array.bytes.clear();
                    (array.element, array.misfit) = (element.unwrap_or(array.element), None);
                }
            }
        }
    }
}

/// An integer, its offset, and 9 bytes for each prime: about five besides those of all terms.
pub(crate) fn batch_row_bytes(terms: Terms) -> u64 {
    12 + 9 * (5 + u64::from(direct::factor(terms.common_divisor()).omega()))
}

/// One worker's state for an [`ArrayForm`].
#[derive(Default)]
pub(crate) struct Filler {
    buffers: ColumnBuffers,
    computed: Computed,
}

impl Filler {
    /// Adds a chunk to the columns other than formulas.
    pub fn fill(&mut self, form: &ArrayForm, chunk: Chunk<'_>, arrays: &mut Arrays) {
        let columns = self.buffers.lend(chunk);
        for (field, column) in form.fields.iter().zip(&mut arrays.columns) {
            match (field, column) {
                (&Field::Function(function), Column::Numbers(array)) => {
                    push_function(array, function, &columns)
                }
                (Field::Factors, Column::Factors(batch)) => chunk.unpack(chunk.groups(), batch),
                _ => {}
            }
        }
        arrays.rows += chunk.len;
    }

    /// Adds the rows that pass and are before any fault. The frame's outputs must be the form's
    /// formulas.
    pub fn fill_rows(&mut self, form: &ArrayForm, frame: &mut Frame<'_>, arrays: &mut Arrays) {
        let is_formula = |field: &Field| matches!(field, Field::Formula(_));
        let outputs = 0..form.fields.iter().filter(|field| is_formula(field)).count();
        let rows = &outputs.clone().fold(frame.passing(), |rows, at| frame.compute(at, &rows));
        if rows.is_empty() {
            return;
        }
        let columns = form.fields.iter().zip(&mut arrays.columns);
        for (output, (_, column)) in columns.filter(|(field, _)| is_formula(field)).enumerate() {
            match column {
                Column::Numbers(array) => push_output(array, frame.output(output), rows, frame),
                Column::Factors(batch) => {
                    frame.collect(output, rows, &mut self.computed);
                    batch.push_all(&self.computed.factorizations);
                }
            }
        }
        match outputs.len() < form.fields.len() {
            true => self.fill(form, frame.subject(rows), arrays),
            false => arrays.rows += rows.count(),
        }
    }
}

fn push_function(array: &mut Array, function: Function, columns: &Columns<'_>) {
    let (values, term) = (columns.values(function), |row: usize| columns.n()[row]);
    let least = if let Values::I8(_) = values { -1 } else { 0 };
    let bounds = Bounds::new(least, function.bound(columns.chunk().greatest) as i128);
    macro_rules! push {
        ($($variant:ident)*) => {
            match values {
                $(Values::$variant(all) => {
                    array.push_integers(all.iter().map(|&value| value as i128), bounds, term)
                })*
            }
        };
    }
    push!(Bool I8 U8 U32 U64 U128)
}

fn push_output(array: &mut Array, view: View<'_>, rows: &Mask, frame: &Frame<'_>) {
    let term = |at| frame.integers.at(rows.iter().nth(at).expect("each value has a row"));
    // Most often no row is left out, and plain loops over a range are vectorized.
    let all = 0..rows.count();
    match (view.lane, *rows == Mask::before(all.end)) {
        (Lane::Real, true) => {
            array.push_reals(view.low.0[all].iter().map(|&it| f64::from_bits(it)), term)
        }
        (Lane::Real, false) => array.push_reals(rows.iter().map(|row| view.real(row)), term),
        (Lane::Byte, true) => {
            let values = view.bytes.0[all].iter().map(|&byte| (byte as i8).into());
            array.push_integers(values, view.bounds, term)
        }
        (Lane::Signed, true) => {
            let values = view.low.0[all].iter().map(|&word| (word as i64).into());
            array.push_integers(values, view.bounds, term)
        }
        (_, true) => array.push_integers(all.map(|row| view.integer(row)), view.bounds, term),
        (_, false) => {
            array.push_integers(rows.iter().map(|row| view.integer(row)), view.bounds, term)
        }
    }
}
