//! Columns on their way to NumPy.

use crate::flat::{self, Flat};
use crate::form::{Dtype, Form, dtype};
use crate::interpreter::{self, Raised};
use crate::memory::{append, ensure_free, reserve};
use factorsieve::{Element, Entries, Interval, Number, Result, Rows};
use numpy::IntoPyArray;
use pyo3::prelude::*;

/// The entry, the object that it becomes, and the pointer to that.
const PYTHON_INT_BYTES: u64 = 16 + 32 + 8;

/// The rows of a running job, part by part.
pub type Parts = Box<dyn Iterator<Item = Result<(Rows, Interval)>> + Send>;

pub enum Column {
    Numbers(Element, Vec<u8>),
    Factors(Flat),
}

#[derive(IntoPyObject)]
pub enum Raw<'py> {
    Numbers(Dtype, interpreter::Array<'py, u8>),
    Factors(flat::Arrays<'py>),
}

impl Column {
    /// A column with no row, and room for this many.
    fn reserving(column: &factorsieve::Column, rows: u64) -> Result<Self> {
        if column.is_list() {
            return Flat::reserving(rows).map(Self::Factors);
        }
        let (element, mut bytes) = (column.element(), Vec::new());
        reserve(&mut bytes, rows.saturating_mul(element.bytes() as u64))?;
        Ok(Self::Numbers(element, bytes))
    }

    pub fn new(entries: Entries) -> Result<Self> {
        if let Entries::Numbers(array) = entries {
            return Ok(Self::Numbers(array.element(), array.into_bytes()));
        }
        let mut column = Self::Factors(Flat::reserving(0)?);
        column.append(&entries).map(|()| column)
    }

    /// Once a part has needed the widest integers, all have them.
    fn append(&mut self, part: &Entries) -> Result<()> {
        match (self, part) {
            (Self::Numbers(element, all), Entries::Numbers(part)) => {
                if part.element() == Element::I128 && *element != Element::I128 {
                    ensure_free((all.capacity() / element.bytes()) as u64 * PYTHON_INT_BYTES)?;
                    (*all, *element) = (widest(element.read(all)), Element::I128);
                }
                match part.element() == *element {
                    true => append(all, part.as_bytes()),
                    false => append(all, &widest(part.iter())),
                }
            }
            (Self::Factors(all), Entries::Factors(batch)) => all.push(batch),
            _ => unreachable!("all parts have the same columns"),
        }
    }
}

fn widest(integers: impl Iterator<Item = Number>) -> Vec<u8> {
    integers.filter_map(Number::to_i128).flat_map(i128::to_ne_bytes).collect()
}

pub fn into_python(py: Python<'_>, columns: Vec<Column>) -> Vec<Raw<'_>> {
    let raw = |column| match column {
        Column::Numbers(element, bytes) => Raw::Numbers(dtype(element), bytes.into_pyarray(py)),
        Column::Factors(flat) => Raw::Factors(flat.into_arrays(py)),
    };
    columns.into_iter().map(raw).collect()
}

pub fn row_bytes(form: &Form) -> u64 {
    let of = |column: &factorsieve::Column| match column.element() {
        _ if column.is_list() => Flat::USUAL_ROW_BYTES,
        Element::I128 => PYTHON_INT_BYTES,
        element => element.bytes() as u64,
    };
    form.table.columns().iter().map(of).sum()
}

fn reserving(form: &Form, rows: u64) -> Result<Vec<Column>> {
    form.table.columns().iter().map(|column| Column::reserving(column, rows)).collect()
}

/// Columns with no row, which tell the types.
#[pyfunction]
pub fn empty_columns<'py>(py: Python<'py>, form: &Form) -> PyResult<Vec<Raw<'py>>> {
    Ok(into_python(py, reserving(form, 0).map_err(interpreter::exception)?))
}

/// Runs the job into columns that start with room for `rows`.
pub fn collect(parts: Parts, form: &Form, rows: u64) -> Result<Vec<Column>, Raised> {
    let mut all = reserving(form, rows)?;
    for part in parts {
        let (part, _) = part?;
        form.check_fit(&part)?;
        all.iter_mut().zip(part.columns()).try_for_each(|(column, part)| column.append(part))?;
    }
    Ok(all)
}
