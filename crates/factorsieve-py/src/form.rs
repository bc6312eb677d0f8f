//! The columns that a call names, and their NumPy types.

use crate::interpreter::{Raised, exception};
use factorsieve::{Column, Element, Entries, Error, Rows, Table};
use pyo3::exceptions::{PyOverflowError, PyValueError};
use pyo3::prelude::*;

/// NumPy's letter for a kind of number, and its bytes.
pub type Dtype = (char, usize);

const DTYPES: &[(Dtype, Element)] = &[
    (('b', 1), Element::Bool),
    (('i', 1), Element::I8),
    (('i', 2), Element::I16),
    (('i', 4), Element::I32),
    (('i', 8), Element::I64),
    (('i', 16), Element::I128),
    (('u', 1), Element::U8),
    (('u', 2), Element::U16),
    (('u', 4), Element::U32),
    (('u', 8), Element::U64),
    (('f', 4), Element::F32),
    (('f', 8), Element::F64),
];

#[derive(Clone)]
#[pyclass(frozen, module = "factorsieve._native")]
pub struct Form {
    pub table: Table,
    /// For each column, whether it may become Python ints if a value does not fit.
    may_widen: Vec<bool>,
}

#[pymethods]
impl Form {
    /// A type that is given is kept, and so are the others if `is_fixed`.
    #[new]
    fn new(columns: Vec<(String, Option<Dtype>)>, is_fixed: bool) -> PyResult<Self> {
        let read = |(name, dtype): &(String, Option<Dtype>)| {
            let column: Column = name.parse().map_err(|error| unknown(name, error))?;
            let Some(dtype) = dtype.filter(|_| !column.is_list()) else { return Ok(column) };
            let found = DTYPES.iter().find(|entry| entry.0 == dtype);
            let refusal =
                || PyValueError::new_err(format!("the column {name} cannot have that type"));
            Ok(column.with_element(found.ok_or_else(refusal)?.1))
        };
        let each = columns.iter().map(read).collect::<PyResult<Vec<_>>>()?;
        Ok(Self {
            table: Table::new(each).map_err(exception)?,
            may_widen: columns.iter().map(|(_, dtype)| dtype.is_none() && !is_fixed).collect(),
        })
    }

    fn has_list(&self) -> bool {
        self.table.columns().iter().any(Column::is_list)
    }
}

impl Form {
    pub fn check_fit(&self, rows: &Rows) -> Result<(), Raised> {
        let columns = self.table.columns().iter().zip(rows.columns()).zip(&self.may_widen);
        for ((column, entries), may_widen) in columns {
            if let (Entries::Numbers(array), false) = (entries, may_widen)
                && let Some((n, value)) = array.misfit()
            {
                let name = column.name();
                return Err(Raised(PyOverflowError::new_err(format!(
                    "at n = {n}, {name} is {value}, which does not fit its dtype: give a wider one, or dtype=object"
                ))));
            }
        }
        Ok(())
    }
}

fn unknown(name: &str, error: Error) -> PyErr {
    let (cause, is_word) =
        (error.to_string(), name.chars().all(|c| c.is_alphanumeric() || c == '_'));
    PyValueError::new_err(match cause.strip_prefix("unknown name") {
        _ if !is_word => cause,
        Some(rest) => format!("unknown column{rest}"),
        None => format!("unknown column '{name}': {cause}"),
    })
}

pub fn dtype(element: Element) -> Dtype {
    DTYPES.iter().find(|entry| entry.1 == element).expect("each element has a dtype").0
}
