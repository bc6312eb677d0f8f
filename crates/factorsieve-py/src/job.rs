//! A job, and each kind of result that Python can ask of it.

use crate::batches::Batches;
use crate::columns::{self, Parts, Raw};
use crate::form::Form;
use crate::interpreter::{Array, Raised, exception};
use crate::setting::{Options, Setting};
use crate::sums::{self, Answer, SumArguments};
use crate::{memory, plan, sample};
use factorsieve::{Count, Format, Formula, Interval, Listing, Output, Result, Rows, Run};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use std::path::PathBuf;

#[derive(FromPyObject)]
enum Integers<'py> {
    /// The inclusive bounds, and the step from the first.
    Range(u64, u64, u64),
    List(PyReadonlyArray1<'py, u64>),
}

/// The fields of Python's `Summary`.
#[derive(IntoPyObject)]
pub struct Summary {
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

impl From<&factorsieve::Summary> for Summary {
    fn from(summary: &factorsieve::Summary) -> Self {
        Self {
            integers: summary.integers(),
            primes: summary.primes(),
            squarefree: summary.squarefree(),
            prime_divisors: summary.prime_divisors(),
            prime_factors: summary.prime_factors(),
            mobius_sum: summary.mobius_sum(),
            liouville_sum: summary.liouville_sum(),
            omega_histogram: summary.omega_histogram().to_vec(),
            checksum: format!("{:016x}", summary.checksum()),
        }
    }
}

#[pyclass(frozen, module = "factorsieve._native")]
pub struct Job {
    job: factorsieve::Job<'static>,
    /// The terms of its shard. For a list, the positions in it.
    terms: Interval,
    is_list: bool,
    /// The most rows that it gives.
    most_rows: u64,
    setting: Setting,
    checkpoint: Option<PathBuf>,
    /// The formula whose records are wanted, or else its distinct values.
    key: Option<Formula>,
    is_distinct: bool,
    is_planning: bool,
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
        let is_bounded = self.is_list || self.key.is_some() || self.most_rows < self.terms.len();
        if is_bounded { Ok(()) } else { sample::ensure_fit(self.terms, row_bytes, rows_among) }
    }

    /// Does all of the job's `work`, and then reports its end.
    fn complete<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> Result<T, Raised> + Send,
    ) -> PyResult<T> {
        let result = self.setting.signals.detached(py, work)?;
        self.setting.signals.finish(py, self.terms.len()).map(|()| result)
    }

    /// Ends the call with the plan for this output, if that is all that it wants.
    fn plan_if_wanted(&self, output: impl Output) -> Result<(), Raised> {
        let job = self.is_planning.then(|| self.job.clone().output(output));
        let raised = |it| plan::raised(&it, self.terms.len(), self.setting.engine.threads());
        job.map_or(Ok(()), |job| Err(raised(job.plan()?)))
    }

    /// Runs a count or a sum to its end, with its checkpoint if it has one.
    fn finished<O: Output>(&self, output: O) -> Result<Run<'static, O>, Raised> {
        self.plan_if_wanted(output.clone())?;
        let job = self.job.clone().output(output);
        let mut run =
            self.checkpoint.as_ref().map_or_else(|| job.start(), |path| job.resume(path))?;

        run.finish()?;
        Ok(run)
    }

    /// Starts the job for these columns. With `is_ahead`, its workers start at once.
    fn parts(&self, form: &Form, is_ahead: bool) -> Result<Parts, Raised> {
        fn start<O: Output<Part = Rows> + 'static>(
            job: &Job,
            output: O,
            is_ahead: bool,
        ) -> Result<Run<'static, O>, Raised> {
            job.plan_if_wanted(output.clone())?;
            let run = job.job.clone().output(output).start()?;
            Ok(if is_ahead { run.ahead()? } else { run })
        }
        Ok(match self.key.clone() {
            Some(key) if self.is_distinct => {
                Box::new(start(self, form.table.clone().distinct(key)?, is_ahead)?)
            }
            Some(key) => Box::new(start(self, form.table.clone().records(key), is_ahead)?),
            None => Box::new(start(self, form.table.clone(), is_ahead)?),
        })
    }

    /// The primes and the roots that are the records of `key`. They are few, so lines serve well to carry them.
    fn record_roots(&self, key: Formula) -> Result<(Vec<u64>, Vec<u64>), Raised> {
        let (all, mut both) = (Listing::roots(Format::Text), (Vec::new(), Vec::new()));
        let listing = if self.is_distinct { all.distinct(key)? } else { all.records(key) };
        self.plan_if_wanted(listing.clone())?;
        for part in self.job.clone().output(listing).start()? {
            let text = String::from_utf8_lossy(part?.0.as_bytes()).into_owned();
            let pairs = text.lines().filter_map(|line| line.split_once(' '));
            both.extend(
                pairs.filter_map(|(p, g)| p.parse::<u64>().ok().zip(g.parse::<u64>().ok())),
            );
        }
        Ok(both)
    }
}

#[pymethods]
impl Job {
    #[new]
    fn new(py: Python<'_>, integers: Integers<'_>, options: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (settings, options): (_, Options) = (options.extract()?, options.extract()?);
        let build = || -> Result<Self> {
            let setting = Setting::new(py, &options, settings)?;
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
            let (terms, job) = match options.shard {
                Some((index, count)) => (terms.shard(index, count)?, job.shard(index, count)?),
                None => (terms, job),
            };
            setting.signals.set_progress(options.progress);
            Ok(Self {
                job: setting.apply_with_warnings(job),
                terms,
                is_list,
                most_rows: options.first.unwrap_or(u64::MAX).min(terms.len()),
                setting,
                checkpoint: options.checkpoint,
                is_distinct: options.distinct.is_some(),
                key: options.records.or(options.distinct).as_deref().map(str::parse).transpose()?,
                is_planning: options.is_planning,
            })
        };
        build().map_err(exception)
    }

    fn count(&self, py: Python<'_>) -> PyResult<Summary> {
        self.complete(py, || Ok(self.finished(Count::default())?.summary().into()))
    }

    /// The last integer of its shard, which need not be a term.
    fn last(&self) -> u64 {
        self.terms.last()
    }

    fn sum<'py>(&self, py: Python<'py>, arguments: SumArguments) -> PyResult<Answer<'py>> {
        let sums =
            self.complete(py, || Ok(self.finished(arguments.sum(self.terms)?)?.totals().clone()))?;
        sums::answer(py, &sums)
    }

    fn columns<'py>(&self, py: Python<'py>, form: &Form) -> PyResult<Vec<Raw<'py>>> {
        let all = self.complete(py, || {
            let (parts, row_bytes) = (self.parts(form, false)?, columns::row_bytes(form));
            if self.setting.passes_all() && self.key.is_none() {
                memory::ensure_free(self.most_rows.saturating_mul(row_bytes))?;
                return columns::collect(parts, form, self.most_rows);
            }
            self.ensure_fit(row_bytes, |job| Ok(job.summary()?.integers()))?;
            columns::collect(parts, form, 0)
        })?;
        Ok(columns::into_python(py, all))
    }

    fn batches(&self, py: Python<'_>, form: &Form) -> PyResult<Batches> {
        let all = self.setting.signals.detached(py, || self.parts(form, true))?;
        Ok(Batches::new(all, self.terms.len(), form.clone(), self.setting.signals.clone()))
    }

    fn primitive_roots<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Array<'py, u64>, Array<'py, u64>)> {
        if let Some(key) = self.key.clone() {
            let (primes, roots) = self.complete(py, || self.record_roots(key))?;
            return Ok((primes.into_pyarray(py), roots.into_pyarray(py)));
        }
        let (mut primes, mut roots) = (Vec::new(), Vec::new());
        let note = |(): &mut (), part: &mut (Vec<u64>, Vec<u64>), root: &factorsieve::Root| {
            part.extend([(root.prime(), root.root())]);
            Ok(())
        };
        let keep = |part: (Vec<u64>, Vec<u64>), _| {
            memory::append(&mut primes, &part.0).and(memory::append(&mut roots, &part.1))
        };
        self.complete(py, || {
            self.plan_if_wanted(Listing::roots(Format::Text))?;
            self.ensure_fit(16, |job| Ok(job.primitive_roots()?.len() as u64))?;
            Ok(self.job.try_fold_roots(|| (), Default::default, note, keep)?)
        })?;
        Ok((primes.into_pyarray(py), roots.into_pyarray(py)))
    }
}
