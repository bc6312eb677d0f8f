//! Sums of formulas, as Python's numbers.

use factorsieve::command::{Marks, Question, Sums};
use factorsieve::{Error, Interval, Result, Total};
use pyo3::prelude::*;
use pyo3::types::PyInt;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Asked {
    formulas: Vec<String>,
    every: Option<u64>,
    /// They ascend.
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

impl Asked {
    pub fn question(self, terms: Interval) -> Result<Question> {
        let formulas = self.formulas.iter().map(|text| text.parse()).collect::<Result<_>>()?;
        let marks = self.every.map(Marks::Every).or(self.at.map(Marks::At)).unwrap_or(Marks::None);
        let points = marks.count(terms.first(), terms.last());
        let by = self.by.map(|text| text.parse()).transpose()?;
        let question = Question::new(formulas, by, marks, self.extremes, true)?;
        match question.heading().most_rows() {
            most if points > most => Err(Error::InvalidArgument(format!(
                "a sum keeps at most {most} running totals, and this one has {points}: ask for fewer, or use batches()"
            ))),
            _ => Ok(question),
        }
    }
}

pub fn answer<'py>(py: Python<'py>, sums: &Sums) -> PyResult<Answer<'py>> {
    let number = |total: &Total| match total.to_i128() {
        Some(integer) => Ok(integer.into_pyobject(py)?.into_any()),
        None if total.is_real() => Ok(total.to_f64().into_pyobject(py)?.into_any()),
        None => py.get_type::<PyInt>().call1((total.to_string(),)),
    };
    let numbers = |totals: &[Total]| totals.iter().map(number).collect::<PyResult<Vec<_>>>();
    let points = sums.points.iter().map(|(x, totals)| (i128::from(*x), totals));
    let rows = points.chain(sums.groups.iter().map(|(key, totals)| (*key, totals)));
    let extremes = sums.courses.iter().map(|course| {
        course.extremes.iter().flatten().map(|own| Ok((number(&own.value)?, own.at))).collect()
    });
    Ok(Answer {
        totals: numbers(&sums.totals())?,
        rows: rows.map(|(key, totals)| Ok((key, numbers(totals)?))).collect::<PyResult<_>>()?,
        extremes: extremes.collect::<PyResult<_>>()?,
    })
}
