//! Sums of formulas, as Python's numbers.

use factorsieve::{Error, Interval, Points, Result, Sum, Total, Totals};
use pyo3::prelude::*;
use pyo3::types::PyInt;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SumArguments {
    formulas: Vec<String>,
    every: Option<u64>,
    at: Option<Vec<u64>>,
    by: Option<String>,
    extremes: bool,
}

type Number<'py> = Bound<'py, PyAny>;

/// Each list has an entry for each formula.
#[derive(IntoPyObject)]
pub struct Answer<'py> {
    totals: Vec<Number<'py>>,
    /// The running totals, or the groups.
    rows: Vec<(i128, Vec<Number<'py>>)>,
    /// The least and the greatest, each with its term.
    extremes: Vec<Vec<(Number<'py>, u64)>>,
}

impl SumArguments {
    pub fn sum(self, terms: Interval) -> Result<Sum> {
        let formulas = self.formulas.iter().map(|text| text.parse()).collect::<Result<Vec<_>>>()?;
        let points = self.every.map(Points::Every).or(self.at.map(Points::At)).unwrap_or_default();
        let sum = Sum::new(formulas).at(points).extremes(self.extremes);
        sum.check(terms).map_err(|error| {
            Error::InvalidArgument(format!("{error}: ask for fewer, or use batches()"))
        })?;
        self.by.map_or(Ok(sum.clone()), |key| sum.by(key.parse()?))
    }
}

pub fn answer<'py>(py: Python<'py>, sums: &Totals) -> PyResult<Answer<'py>> {
    let number = |total: &Total| match total.to_i128() {
        Some(integer) => Ok(integer.into_pyobject(py)?.into_any()),
        None if total.is_real() => Ok(total.to_f64().into_pyobject(py)?.into_any()),
        None => py.get_type::<PyInt>().call1((total.to_string(),)),
    };
    let numbers = |totals: &[Total]| totals.iter().map(number).collect::<PyResult<Vec<_>>>();
    let rows = sums.running().map(|(x, row)| (i128::from(x), row)).chain(sums.groups());
    let extremes = (0..sums.values().len()).map(|formula| {
        sums.extremes(formula)
            .into_iter()
            .flatten()
            .map(|(total, n)| Ok((number(total)?, n)))
            .collect()
    });
    Ok(Answer {
        totals: numbers(&sums.values())?,
        rows: rows.map(|(key, totals)| Ok((key, numbers(totals)?))).collect::<PyResult<_>>()?,
        extremes: extremes.collect::<PyResult<_>>()?,
    })
}
