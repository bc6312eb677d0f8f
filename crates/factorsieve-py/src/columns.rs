//! Columns on their way to NumPy.

use crate::flat::{self, Flat};
use crate::form::{Dtype, Form, dtype};
use crate::interpreter::{self, Raised};
use crate::memory::{append, ensure_free, reserve};
use factorsieve::command::{self, Array, Element, try_for_each_arrays};
use factorsieve::{Job, Result};
use numpy::IntoPyArray;
use pyo3::prelude::*;

/// The entry, the object that it becomes, and the pointer to that.
const PYTHON_INT_BYTES: u64 = 16 + 32 + 8;

pub enum Column {
    Numbers(Array),
    Factors(Flat),
}

#[derive(IntoPyObject)]
pub enum Raw<'py> {
    Numbers(Dtype, interpreter::Array<'py, u8>),
    Factors(flat::Arrays<'py>),
}

impl Column {
    /// It has room for this many rows, with those that it has.
    pub fn new(column: command::Column, rows: u64) -> Result<Self> {
        Ok(match column {
            command::Column::Numbers(mut array) => {
                let more = rows.saturating_sub(array.rows() as u64);
                reserve(&mut array.bytes, more.saturating_mul(array.element.bytes() as u64))?;
                Self::Numbers(array)
            }
            command::Column::Factors(batch) => {
                let mut flat = Flat::reserving(rows)?;
                flat.push(&batch)?;
                Self::Factors(flat)
            }
        })
    }

    fn append(&mut self, part: &mut command::Column) -> Result<()> {
        match (self, part) {
            (Self::Numbers(all), command::Column::Numbers(part)) => {
                match (all.misfit, part.misfit) {
                    (None, Some(misfit)) => {
                        let planned_rows = all.bytes.capacity() / all.element.bytes();
                        ensure_free(planned_rows as u64 * PYTHON_INT_BYTES)?;
                        all.widen(misfit);
                    }
                    (Some(misfit), None) => part.widen(misfit),
                    _ => {}
                }
                append(&mut all.bytes, &part.bytes)
            }
            (Self::Factors(all), command::Column::Factors(batch)) => all.push(batch),
            _ => unreachable!("all parts have the same columns"),
        }
    }
}

pub fn into_python(py: Python<'_>, columns: Vec<Column>) -> Vec<Raw<'_>> {
    let raw = |column| match column {
        Column::Numbers(array) => Raw::Numbers(dtype(array.element), array.bytes.into_pyarray(py)),
        Column::Factors(flat) => Raw::Factors(flat.into_arrays(py)),
    };
    columns.into_iter().map(raw).collect()
}

pub fn row_bytes(form: &Form) -> u64 {
    let of = |column: &command::Column| match column {
        command::Column::Numbers(Array { element: Element::WIDEST, .. }) => PYTHON_INT_BYTES,
        command::Column::Numbers(array) => array.element.bytes() as u64,
        command::Column::Factors(_) => Flat::USUAL_ROW_BYTES,
    };
    form.arrays.empty(0).columns.iter().map(of).sum()
}

fn reserving(form: &Form, rows: u64) -> Result<Vec<Column>> {
    form.arrays.empty(0).columns.into_iter().map(|column| Column::new(column, rows)).collect()
}

/// They tell the types.
#[pyfunction]
pub fn empty_columns<'py>(py: Python<'py>, form: &Form) -> PyResult<Vec<Raw<'py>>> {
    Ok(into_python(py, reserving(form, 0).map_err(interpreter::exception)?))
}

/// It starts with room for `rows`.
pub fn collect(job: &Job<'_>, form: &Form, rows: u64) -> Result<Vec<Column>, Raised> {
    let mut all = reserving(form, rows)?;
    try_for_each_arrays(job, &form.arrays, |part| {
        form.check_fit(part)?;
        let mut pairs = all.iter_mut().zip(&mut part.columns);
        pairs.try_for_each(|(column, part)| column.append(part)).map_err(Raised::from)
    })?;
    Ok(all)
}
