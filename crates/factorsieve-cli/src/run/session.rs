//! One run of a job: its shard, checkpoint, signals and progress.

use super::{Places, Progress, Setup, tell};
use crate::args::{FilterArgs, JobArgs, Selection};
use crate::cluster::{Shard, ShardChoice};
use crate::failure::{Failure, Outcome, advise, note, refuse, warn};
use crate::format::grouped;
use crate::os;
use crate::output::{Output, Reader};
use factorsieve::{Checkpoint, Engine, Error, Interval, Job, Plan, Run};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

const CANNOT_SAVE: &str = "cannot save the checkpoint";

/// Whether a job writes as it goes, or once at its end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Results {
    Listing,
    /// A sum with running totals, whose checkpoint has all that it has written.
    RunningTotals,
    Summary,
}

pub struct Session {
    pub whole: Interval,
    pub shard: Option<Shard>,
    /// This shard's terms.
    pub interval: Interval,
    pub places: Places,
    pub selection: Selection,
    first: Option<u64>,
    save_every: Duration,
    last_save: Instant,
    unsaved: bool,
    stop: Arc<AtomicBool>,
    /// The progress bar and the output's reader, once the job has been planned and its output opened.
    watchers: Arc<OnceLock<(Progress, Reader)>>,
}

impl Session {
    /// Works out the terms and paths. It touches no file.
    pub fn new(args: &JobArgs, filter: &FilterArgs) -> Outcome<Self> {
        let selection = filter.selection()?;
        let whole = args.interval.required()?;
        let shard = args.shard.map(ShardChoice::resolve).transpose().or_else(refuse)?;
        Ok(Self {
            whole,
            shard,
            interval: shard.map_or(Ok(whole), |shard| whole.shard(shard.index, shard.count))?,
            places: Places::new(args, shard)?,
            selection,
            first: None,
            save_every: args.checkpoint_every,
            last_save: Instant::now(),
            unsaved: false,
            stop: Arc::default(),
            watchers: Arc::default(),
        })
    }

    /// Makes a listing end after so many lines.
    pub fn first(self, lines: Option<u64>) -> Self {
        Self { first: lines, ..self }
    }

    /// Whether this is the part of a listing that carries its header.
    pub fn is_first_shard(&self) -> bool {
        self.shard.is_none_or(|shard| shard.index == 0)
    }

    /// For a result that is not written as JSON, before the work is spent.
    pub fn warn_if_unmergeable(&self) {
        if self.shard.is_some_and(|shard| shard.count > 1) && self.places.checkpoint.is_none() {
            warn("merge will not be able to read this shard's result: it needs --format json");
        }
    }

    fn job<O: factorsieve::Output>(
        &self,
        engine: &Engine,
        args: &JobArgs,
        wanted: O,
    ) -> Result<Job<'static, O>, Error> {
        let job = self.selection.apply(engine.job(self.whole)).output(wanted);
        let job = self.first.into_iter().fold(job, Job::first);
        let job = if args.interval.is_open_ended() { job.open_ended() } else { job };
        self.shard.iter().try_fold(job, |job, it| job.shard(it.index, it.count))
    }

    /// Plans the job from its start. It touches no file.
    pub fn plan(&self, args: &JobArgs, wanted: impl factorsieve::Output) -> Outcome<(Setup, Plan)> {
        let plan = |engine: &Engine| self.job(engine, args, wanted.clone())?.plan();
        Setup::new(&args.engine, Some(self.interval), |engine| plan(engine).ok()?.cell(), plan)
    }

    /// Opens the checkpoint, plans what is left of the job, and opens the output.
    pub fn start<O: factorsieve::Output>(
        &mut self,
        args: &JobArgs,
        wanted: O,
        results: Results,
    ) -> Outcome<(Run<'static, O>, Output)> {
        let is_listing = results == Results::Listing;
        let checkpoint = self.places.checkpoint.as_ref().and_then(|place| place.file());
        if checkpoint.is_some() && is_listing && self.places.output.file().is_none() {
            return refuse(
                "--checkpoint needs --output to be a regular file here: what went to standard output, a pipe or a device cannot be taken back",
            );
        }
        let start = |engine: &Engine| {
            let job = self.job(engine, args, wanted.clone())?;
            let (stop, watchers) = (self.stop.clone(), self.watchers.clone());
            let job =
                job.on_notice(tell).cancel_flag(self.stop.clone()).on_progress(move |done, _| {
                    if watchers
                        .get()
                        .is_some_and(|(bar, reader)| bar.update(done) && reader.has_left())
                    {
                        stop.store(true, Relaxed);
                    }
                });
            checkpoint.map_or_else(|| job.start(), |path| job.resume(path))
        };
        let cell =
            |engine: &Engine| self.job(engine, args, wanted.clone()).ok()?.plan().ok()?.cell();
        let (_, mut run) = Setup::new(&args.engine, Some(self.interval), cell, start)?;
        let output = self.open_output(run.checkpoint().as_deref(), is_listing)?;
        let total = run.interval().len();
        let done = run.checkpoint().map_or(0, |checkpoint| checkpoint.terms_done());

        if done > 0 && !args.quiet {
            note(format!("resuming at term {} of {}", grouped(done), grouped(total)));
        }
        if self.first.is_some() && self.shard.is_some_and(|shard| shard.count > 1) {
            advise(
                "--first counts the lines of this shard alone; merge keeps the first of the whole",
            );
        }
        // A bar would garble lines that go to the same terminal.
        let has_bar = !args.quiet && (results == Results::Summary || !output.may_be_on_screen());
        let total = Some(total).filter(|_| !args.interval.is_open_ended());
        let progress = Progress::new(done, total, "integers", has_bar, args.progress);
        self.watchers.get_or_init(|| (progress, output.reader()));
        Ok((run, output))
    }

    fn open_output(&self, checkpoint: Option<&Checkpoint>, is_listing: bool) -> Outcome<Output> {
        let Some(checkpoint) = checkpoint else { return self.places.replace_output() };
        let output = match is_listing && checkpoint.is_resumed() {
            true => Output::continuing(&self.places.output)?,
            false => self.places.replace_output()?,
        };
        // Not sooner, or no signal could end the wait for a pipe's reader.
        os::stop_on_signal(self.stop.clone());
        Ok(output)
    }

    /// A checkpoint that cannot be written should fail now, not after the first period.
    pub fn save_at_start(&self, run: &mut Run<'_, impl factorsieve::Output>) -> Outcome {
        if run.checkpoint().is_some_and(|it| it.is_resumed() && it.remaining().is_empty()) {
            return Ok(());
        }
        run.save().map_err(|error| Failure::before_job(error).about(CANNOT_SAVE))
    }

    /// The next part, for when all before it have been dealt with. The checkpoint is saved when it
    /// is time, at the end and after a signal, and each time `before_save` is called first. After a
    /// failure it is not, since the output may then be incomplete.
    pub fn next<O: factorsieve::Output>(
        &mut self,
        run: &mut Run<'_, O>,
        before_save: impl Fn(&mut Checkpoint) -> Outcome,
    ) -> Outcome<Option<O::Part>> {
        if self.last_save.elapsed() >= self.save_every {
            self.save(run, &before_save)?;
        }
        let outcome = match run.next() {
            Some(Ok((part, _))) => {
                self.unsaved = true;
                return Ok(Some(part));
            }
            Some(Err(error)) => Err(Failure::from(error)),
            None => Ok(None),
        };
        let has_left = self.watchers.get().is_some_and(|(progress, reader)| {
            progress.finish();
            reader.has_left()
        });
        if let Ok(_) | Err(Failure::Cancelled) = outcome {
            self.save(run, before_save)?;
        }
        match (outcome, self.places.checkpoint.as_ref().zip(run.checkpoint())) {
            (Err(Failure::Cancelled), _) if has_left => Err(Failure::ClosedPipe),
            (Err(Failure::Cancelled), Some((place, checkpoint))) => {
                Err(Failure::Suspended(format!(
                    "stopped with {} terms left, and saved {}; the same command resumes",
                    grouped(checkpoint.remaining().len()),
                    place.name
                )))
            }
            (outcome, _) => outcome,
        }
    }

    fn save(
        &mut self,
        run: &mut Run<'_, impl factorsieve::Output>,
        before_save: impl Fn(&mut Checkpoint) -> Outcome,
    ) -> Outcome {
        if self.unsaved {
            run.checkpoint().map_or(Ok(()), before_save)?;
            run.save().map_err(|error| Failure::from(error).about(CANNOT_SAVE))?;
            (self.last_save, self.unsaved) = (Instant::now(), false);
        }
        Ok(())
    }
}
