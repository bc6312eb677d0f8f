//! The columns that a call names, and their NumPy types.

use crate::interpreter::{Raised, exception};
use factorsieve::Error;
use factorsieve::command::{ArrayForm, Arrays, Column, Element, Field};
use pyo3::exceptions::{PyOverflowError, PyValueError};
use pyo3::prelude::*;

/// NumPy's letter for a kind of number, and its bytes.
pub type Dtype = (char, usize);

#[derive(Clone)]
#[pyclass(frozen, module = "factorsieve._native")]
pub struct Form {
    pub arrays: ArrayForm,
    /// For each column, whether it may become Python ints if a value does not fit.
    may_widen: Vec<bool>,
}

#[pymethods]
impl Form {
    /// A type that is given is kept, and so are the others if `is_fixed`.
    #[new]
    fn new(columns: Vec<(String, Option<Dtype>)>, is_fixed: bool) -> PyResult<Self> {
        let read = |(name, dtype): &(String, Option<Dtype>)| {
            let field = Field::parse(name).map_err(|error| unknown(name, error))?;
            let element = dtype.map_or_else(|| field.element(), element);
            Ok((field, element))
        };
        let fields = columns.iter().map(read).collect::<PyResult<Vec<_>>>()?;
        Ok(Self {
            arrays: ArrayForm::new(fields).map_err(exception)?,
            may_widen: columns.iter().map(|(_, dtype)| dtype.is_none() && !is_fixed).collect(),
        })
    }

    fn has_list(&self) -> bool {
        self.arrays.fields().iter().any(Field::is_list)
    }
}

impl Form {
    pub fn check_fit(&self, arrays: &Arrays) -> Result<(), Raised> {
        let columns = self.arrays.fields().iter().zip(&arrays.columns).zip(&self.may_widen);
        for ((field, column), may_widen) in columns {
            if let (Column::Numbers(array), false) = (column, may_widen)
                && let Some((n, value)) = array.misfit
            {
                let name = field.name();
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

fn element((kind, bytes): Dtype) -> Element {
    match kind {
        'b' => Element::Bool,
        'u' => Element::Unsigned(bytes),
        'f' => Element::Float(bytes),
        _ => Element::Signed(bytes),
    }
}

pub fn dtype(element: Element) -> Dtype {
    let kind = match element {
        Element::Bool => 'b',
        Element::Signed(_) => 'i',
        Element::Unsigned(_) => 'u',
        Element::Float(_) => 'f',
    };
    (kind, element.bytes())
}
