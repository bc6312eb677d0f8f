//! `factorsieve._native`. The Python package checks the arguments and gives the results their types.

mod batches;
mod columns;
mod flat;
mod form;
mod interpreter;
mod job;
mod memory;
mod merge;
mod plan;
mod process;
mod sample;
mod setting;
mod sigint;
mod sums;

use factorsieve::{Column, Formula};
use pyo3::prelude::*;

#[pyfunction]
fn factor(py: Python<'_>, n: u128) -> PyResult<Vec<(u128, u32)>> {
    py.detach(|| factorsieve::factor_wide(n)).map_err(interpreter::exception)
}

#[pyfunction]
fn split_formulas(text: String) -> PyResult<Vec<String>> {
    Formula::separate(&text).map_err(interpreter::exception)
}

// The streams and their Ctrl-C watch rely on the interpreter's lock.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("COLUMN_NAMES", Column::all().map(|it| it.name().to_owned()).collect::<Vec<_>>())?;
    module.add_class::<job::Job>()?;
    module.add_class::<form::Form>()?;
    module.add_class::<batches::Batches>()?;
    module.add_function(wrap_pyfunction!(columns::empty_columns, module)?)?;
    module.add("Planned", module.py().get_type::<plan::Planned>())?;
    module.add_function(wrap_pyfunction!(merge::merge, module)?)?;
    module.add_function(wrap_pyfunction!(split_formulas, module)?)?;
    module.add_function(wrap_pyfunction!(factor, module)?)?;
    module.add_function(wrap_pyfunction!(sigint::sigint_count, module)?)?;
    module.add_function(wrap_pyfunction!(process::release, module)?)
}
