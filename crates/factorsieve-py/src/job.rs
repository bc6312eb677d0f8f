//! A job, and each kind of result that Python can ask of it.

use crate::batches::Batches;
use crate::columns::{self, Raw};
use crate::form::Form;
use crate::interpreter::{Array, Raised, exception};
use crate::setting::{Options, Setting};
use crate::sums::{self, Answer, SumArguments};
use crate::{memory, sample};
use factorsieve::{Interval, Result};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

#[derive(FromPyObject)]
enum Integers<'py> {
    /// The inclusive bounds, and the step from the first.
    Range(u64, u64, u64),
    List(PyReadonlyArray1<'py, u64>),
}

/// The fields of Python's `Summary`.
#[derive(IntoPyObject)]
struct Summary {
    integers: u64,
    primes: u64,
    squarefree: u64,
    prime_divisors: u64,
    prime_factors: u64,
    mobius_sum: i64,
    liouville_sum: i64,
    omega_histogram: Vec<u64>,
    checksum: String,
}

#[pyclass(frozen, module = "factorsieve._native")]
pub struct Job {
    job: factorsieve::Job<'static>,
    /// For a list, the positions in it.
    terms: Interval,
    is_list: bool,
    /// The most rows that it gives.
    most_rows: u64,
    setting: Setting,
}

impl Job {
    /// Fails if the rows that `count` finds would clearly not fit in memory.
    fn ensure_fit(
        &self,
        row_bytes: u64,
        count: fn(&factorsieve::Job<'_>) -> Result<u64>,
    ) -> Result<()> {
        // An error is left to the job itself, which names the first term that has one.
        let rows_among =
            |sample| count(&self.setting.apply(self.setting.engine.list_job(sample).ok()?)).ok();
        let is_bounded = self.is_list || self.most_rows < self.terms.len();
        if is_bounded { Ok(()) } else { sample::ensure_fit(self.terms, row_bytes, rows_among) }
    }

    fn detached<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> Result<T, Raised> + Send,
    ) -> PyResult<T> {
        self.setting.signals.detached(py, work)
    }
}

#[pymethods]
impl Job {
    #[new]
    fn new(py: Python<'_>, integers: Integers<'_>, options: Options) -> PyResult<Self> {
        let build = || -> Result<Self> {
            let setting = Setting::new(py, &options)?;
            let (terms, job) = match &integers {
                &Integers::Range(first, last, step) => {
                    let terms = Interval::new(first, last)?.progression(step, first)?;
                    (terms, setting.engine.job(terms))
                }
                Integers::List(array) => {
                    let list = array.as_array().to_vec();
                    (Interval::new(0, list.len() as u64)?, setting.engine.list_job(list)?)
                }
            };
            let is_list = matches!(integers, Integers::List(_));
            let job = options.first.into_iter().fold(job, factorsieve::Job::first);
            let job = if options.is_open_ended { job.open_ended() } else { job };
            let most_rows = options.first.unwrap_or(u64::MAX).min(terms.len());
            Ok(Self { job: setting.apply_with_warnings(job), terms, is_list, most_rows, setting })
        };
        build().map_err(exception)
    }

    fn count(&self, py: Python<'_>) -> PyResult<Summary> {
        let summary = self.detached(py, || Ok(self.job.summary()?))?;
        Ok(Summary {
            integers: summary.integers(),
            primes: summary.primes(),
            squarefree: summary.squarefree(),
            prime_divisors: summary.prime_divisors(),
            prime_factors: summary.prime_factors(),
            mobius_sum: summary.mobius_sum(),
            liouville_sum: summary.liouville_sum(),
            omega_histogram: summary.omega_histogram().to_vec(),
            checksum: format!("{:016x}", summary.checksum()),
        })
    }

    fn sum<'py>(&self, py: Python<'py>, arguments: SumArguments) -> PyResult<Answer<'py>> {
        let totals = || self.job.clone().output(arguments.sum(self.terms)?).totals();
        let sums = self.detached(py, || Ok(totals()?))?;
        sums::answer(py, &sums)
    }

    fn columns<'py>(&self, py: Python<'py>, form: &Form) -> PyResult<Vec<Raw<'py>>> {
        let all = self.detached(py, || {
            let row_bytes = columns::row_bytes(form);
            if self.setting.passes_all() {
                memory::ensure_free(self.most_rows.saturating_mul(row_bytes))?;
                return columns::collect(&self.job, form, self.most_rows);
            }
            self.ensure_fit(row_bytes, |job| Ok(job.summary()?.integers()))?;
            columns::collect(&self.job, form, 0)
        })?;
        Ok(columns::into_python(py, all))
    }

    fn batches(&self, py: Python<'_>, form: &Form) -> PyResult<Batches> {
        let all = self
            .detached(py, || Ok(self.job.clone().output(form.table.clone()).start()?.ahead()?))?;
        Ok(Batches::new(all, form.clone(), self.setting.signals.clone()))
    }

    fn primitive_roots<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Array<'py, u64>, Array<'py, u64>)> {
        let (mut primes, mut roots) = (Vec::new(), Vec::new());
        let note = |(): &mut (), part: &mut (Vec<u64>, Vec<u64>), root: &factorsieve::Root| {
            part.extend([(root.prime(), root.root())]);
            Ok(())
        };
        let keep = |part: (Vec<u64>, Vec<u64>), _| {
            memory::append(&mut primes, &part.0).and(memory::append(&mut roots, &part.1))
        };
        self.detached(py, || {
            self.ensure_fit(16, |job| Ok(job.primitive_roots()?.len() as u64))?;
            Ok(self.job.try_fold_roots(|| (), Default::default, note, keep)?)
        })?;
        Ok((primes.into_pyarray(py), roots.into_pyarray(py)))
    }
}
