//! A job: its integers, its options, and the ways to get its results.

mod engine;
mod fold;
mod input;
mod iter;
mod join;
mod look_back;
mod notices;
mod parts;
#[cfg(feature = "unstable-phases")]
#[doc(hidden)]
pub mod phases;
mod roots;
mod run;
mod scans;
mod shorthands;
mod spec;
#[cfg(test)]
mod tests;

pub use engine::{Engine, EngineBuilder};
pub use input::Request;
pub use iter::{Batches, Factorizations};
pub use roots::Root;
pub use run::Run;

use crate::formula::{Formula, Numbering};
use crate::output::{Count, Output};
use crate::plan::Plan;
use crate::store::{Checkpoint, Delivered};
use crate::system::floats;
use crate::values::{Error, Filter, Interval, Notice, Result};
use input::Input;
use notices::Notices;
use spec::JobSpec;
use std::sync::{Arc, atomic::AtomicBool};
use std::{fmt, path::Path};

/// The terms of an [`Interval`], or of a [list](Engine::list_job), ready to be factored by an
/// [`Engine`], and the [`Output`] that is to be made of them.
///
/// Workers take *parts*: runs of terms whose number and bounds depend on the settings. Whatever
/// they make of the parts reaches the calling thread in the order of the terms. They run only a
/// bounded way ahead, so a slow caller slows them and memory stays flat.
///
/// No result depends on the calling thread's floating-point state, such as a rounding mode or traps
/// that C code has set. Your closures run in that state, in the workers too.
///
/// # Errors
/// Every way to run a job fails with [`Error::MemoryCap`], [`Error::Resources`] or
/// [`Error::Cancelled`], and with [`Error::Undefined`] where a formula has no value. A panic in one of your closures stops the workers and continues on the
/// calling thread.
#[derive(Clone)]
#[must_use]
pub struct Job<'a, O = Count> {
    spec: JobSpec<'a>,
    output: O,
}

impl<'a> Job<'a> {
    fn new(engine: &Engine, input: Input<'a>, whole: Interval) -> Self {
        let spec = JobSpec {
            engine: engine.clone(),
            settings: *engine.settings(),
            reported: Arc::default(),
            input,
            whole,
            shard: None,
            interval: whole,
            done: 0,
            numbering: Some(Numbering::default()),
            delivered: Delivered::default(),
            first: None,
            is_open_ended: false,
            ends_at_words: false,
            filter: Filter::new(),
            condition: None,
            cancel: None,
            progress: None,
            notices: Notices::default(),
            fold_bytes: 0,
        };
        Self { spec, output: Count }
    }
}

impl<'a, O: Output> Job<'a, O> {
    /// Keeps only the integers that pass.
    pub fn filter(mut self, filter: Filter) -> Self {
        self.spec.filter = filter;
        self
    }

    /// Keeps only the integers for which `condition` is not 0, among those that pass the
    /// [`filter`](Self::filter). It replaces any earlier condition. For primitive roots, its n is
    /// the prime.
    ///
    /// Every way to run the job can then fail with [`Error::Undefined`], after it has delivered
    /// all that comes before that term.
    pub fn filter_by(mut self, condition: &Formula) -> Self {
        self.spec.condition = Some(condition.clone());
        self
    }

    /// Ends the job after `rows` integers have passed, or after that many records of a
    /// [`Listing`](crate::Listing). No later term is an error. Such a job has no report.
    ///
    /// ```
    /// use factorsieve::{Engine, Interval};
    ///
    /// let job = Engine::new().job(Interval::new(1, u64::MAX)?).open_ended();
    /// let twins = job.filter_by(&"is_prime and is_prime(n+2)".parse()?).first(1000);
    /// assert_eq!(twins.column(&"n".parse()?)?[999].to_i128(), Some(79_559));
    /// # Ok::<(), factorsieve::Error>(())
    /// ```
    pub fn first(mut self, rows: u64) -> Self {
        self.spec.first = Some(rows);
        self
    }

    /// Ends the job before the term at which an argument such as `n+1` or `n^2+1` would pass
    /// 2^64 − 1, if the interval goes that far. It cannot have shards.
    ///
    /// Here and with [`first`](Self::first), the prime table grows with the terms, and a memory cap
    /// that is too low for the greatest of them is an error only when the job gets there.
    pub fn open_ended(mut self) -> Self {
        self.spec.is_open_ended = true;
        self
    }

    /// Ends the job with [`Error::Cancelled`] soon after `flag` is set, by any thread or by a
    /// signal handler.
    pub fn cancel_flag(mut self, flag: Arc<AtomicBool>) -> Self {
        self.spec.cancel = Some(flag);
        self
    }

    /// Calls `report(done, total)`, both in terms, on the calling thread: after each part, and
    /// now and then while it waits for one. In a sum in bulk, `done` stands for the share of the work.
    pub fn on_progress(mut self, report: impl Fn(u64, u64) + Send + Sync + 'a) -> Self {
        self.spec.progress = Some(Arc::new(report));
        self
    }

    /// Calls `listen` with each note and warning as soon as there is one, on the calling thread.
    pub fn on_notice(mut self, listen: impl Fn(&Notice) + Send + Sync + 'a) -> Self {
        self.spec.notices.listener = Some(Arc::new(listen));
        self
    }

    /// Takes the notes and warnings that the runs of this job, and of its clones, have given so far. The
    /// same one is not given again until it has been taken.
    ///
    /// ```
    /// use factorsieve::{Engine, Interval};
    ///
    /// let job = Engine::new().job(Interval::new(999, 1001)?);
    /// job.sum(&"floor(log(n) / log(10))".parse()?)?;
    /// let notices = job.take_notices();
    /// assert!(notices[0].is_warning() && notices[0].to_string().contains("n = 1000"));
    /// # Ok::<(), factorsieve::Error>(())
    /// ```
    pub fn take_notices(&self) -> Vec<Notice> {
        std::mem::take(&mut self.spec.notices.given.lock())
    }

    /// Keeps only [shard](Interval::shard) `index` of `count` of the terms, in place of any earlier
    /// choice. Its report then knows which it is. For `gap` and `run`, a shard first looks at the
    /// terms before it, as far back as it must. It cannot have `index`.
    ///
    /// # Errors
    /// If there is no such shard, or the job is over a stream.
    pub fn shard(mut self, index: u64, count: u64) -> Result<Self> {
        if let Input::Stream { .. } = self.spec.input {
            return Err(Error::invalid(spec::ONLY_ONCE));
        }
        let interval = self.spec.whole.shard(index, count)?;
        (self.spec.interval, self.spec.shard, self.spec.done) = (interval, Some((index, count)), 0);
        Ok(self)
    }

    /// The same job with another output.
    pub fn output<P: Output>(self, output: P) -> Job<'a, P> {
        Job { spec: self.spec, output }
    }

    /// How the job would run now, without running it. With the first output, [`Count`], that is also
    /// how a fold over whole factorizations would.
    pub fn plan(&self) -> Result<Plan> {
        Ok(self.start()?.plan().clone())
    }

    /// Plans the job, and gives the run of that plan.
    pub fn start(&self) -> Result<Run<'a, O>> {
        Run::new(self, None)
    }

    /// Starts the job with the checkpoint at `path`. If that exists, the run goes on from where it was
    /// [saved](Run::save). The command reads and writes the same files.
    ///
    /// # Errors
    /// Also as for [`checkpoint`](Self::checkpoint).
    pub fn resume(&self, path: impl AsRef<Path>) -> Result<Run<'a, O>> {
        let is_first_shard = self.spec.shard.is_none_or(|(index, _)| index == 0);
        let mut checkpoint = self.checkpoint(path, &self.output.task(is_first_shard)?)?;
        self.spec.shard.inspect(|&shard| checkpoint.set_shard(self.spec.whole, shard));
        Run::new(&self.clone().after(&checkpoint)?, Some(checkpoint))
    }

    /// [`Checkpoint::open`] for this job's terms, filter and condition, for a fold of your own. Run
    /// that on the job [`after`](Self::after) it.
    ///
    /// # Errors
    /// Also [`Error::InvalidArgument`] if the job is over a stream.
    pub fn checkpoint(&self, path: impl AsRef<Path>, task: &str) -> Result<Checkpoint> {
        let JobSpec { interval, filter, .. } = self.spec;
        let selection = (interval, filter, self.spec.selection()?);
        let mut checkpoint = Checkpoint::open_selected(path.as_ref(), selection, task)?;
        let prepared = floats::standard(|| self.output.prepare(&self.spec.planner()));
        if prepared.is_ok_and(|(needs, ..)| needs.reads.decides_on_fractions())
            || self.spec.condition.iter().any(|it| it.decides_on_fractions(true))
        {
            checkpoint.decide_exactly().into_iter().for_each(|warning| self.spec.notify(warning));
        }
        Ok(checkpoint)
    }

    /// Leaves out the terms that `checkpoint` has done. Progress still counts them.
    ///
    /// # Errors
    /// If it was opened for another job.
    pub fn after(mut self, checkpoint: &Checkpoint) -> Result<Self> {
        let JobSpec { interval, filter, .. } = self.spec;
        if !checkpoint.is_of((interval, filter, self.spec.selection()?)) {
            return Err(Error::invalid("the checkpoint was opened for another job"));
        }
        self.spec.done = checkpoint.terms_done();
        (self.spec.numbering, self.spec.delivered) = checkpoint.numbering();
        Ok(self)
    }

    /// Says how many bytes a fold's accumulator grows by for each term, as when it collects
    /// text. Parts are then kept short, and their output counts toward the memory cap.
    pub fn output_bytes_per_term(mut self, bytes: u64) -> Self {
        self.spec.fold_bytes = bytes;
        self
    }
}

impl<O> fmt::Debug for Job<'_, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.spec.fmt(f)
    }
}
