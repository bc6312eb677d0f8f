//! One run of a job: its shard, checkpoint, signals and progress.

use super::{Places, Progress, Setup};
use crate::args::{FilterArgs, JobArgs, Selection};
use crate::cluster::{Shard, ShardChoice};
use crate::failure::{Failure, Outcome, advise, note, refuse, warn};
use crate::format::grouped;
use crate::os;
use crate::output::{Output, Reader};
use factorsieve::{Argument, Checkpoint, Error, Interval, Job, Plan, Summary};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// From this many terms on, a job that factors them directly takes seconds.
const LONG_WHEN_DIRECT: u64 = 1_000_000;

/// Whether a job writes as it goes, or once at its end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Results {
    Listing,
    /// Its checkpoint has all that it has written.
    RunningTotals,
    Summary,
}

pub struct Session {
    pub whole: Interval,
    pub shard: Option<Shard>,
    /// This shard's terms.
    pub interval: Interval,
    pub places: Places,
    pub checkpoint: Option<Checkpoint>,
    selection: Selection,
    save_every: Duration,
    last_save: Instant,
    unsaved: bool,
    stop: Arc<AtomicBool>,
    reader: Reader,
    progress: Option<Arc<Progress>>,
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
            checkpoint: None,
            selection,
            save_every: args.checkpoint_every,
            last_save: Instant::now(),
            unsaved: false,
            stop: Arc::default(),
            reader: Reader::default(),
            progress: None,
        })
    }

    /// Whether this is the part of a listing that carries its header.
    pub fn is_first_shard(&self) -> bool {
        self.shard.is_none_or(|shard| shard.index == 0)
    }

    /// For a result that is not written as JSON, before the work is spent.
    pub fn warn_if_unmergeable(&self) {
        if self.shard.is_some_and(|shard| shard.count > 1) {
            warn("merge will not be able to read this shard's result: it needs --format json");
        }
    }

    /// What a stored result of this run covers.
    pub fn scope(&self) -> (Interval, Option<(u64, u64)>) {
        (self.whole, self.shard.map(|shard| (shard.index, shard.count)))
    }

    /// Opens the checkpoint and the output, and gives the job that is left. `task` names all that
    /// shapes the output.
    pub fn start(
        &mut self,
        args: &JobArgs,
        task: &str,
        results: Results,
        plan: impl Fn(&Job<'static>) -> Result<Plan, Error>,
    ) -> Outcome<(Job<'static>, Output)> {
        let is_listing = results == Results::Listing;
        if let Some(path) = self.places.checkpoint.as_ref().and_then(|place| place.file()) {
            if is_listing && self.places.output.file().is_none() {
                return refuse(
                    "--checkpoint needs --output to be a regular file here: what went to standard output, a pipe or a device cannot be taken back",
                );
            }
            let Selection { filter, condition } = &self.selection;
            let task =
                condition.iter().fold(task.to_owned(), |task, own| format!("{task} where {own}"));
            let opened = Checkpoint::open(path, self.interval, *filter, &task);
            self.checkpoint = Some(opened.map_err(Failure::before_job)?);
        }
        let (left, total) = (self.remaining(), self.interval.len());
        let job = |engine: &factorsieve::Engine| self.selection.apply(engine.job(left));
        let job = job(&Setup::new(&args.engine, Some(left), |engine| plan(&job(engine)))?.engine);
        let output = self.open_output(is_listing)?;
        if left.len() >= LONG_WHEN_DIRECT {
            plan(&job).iter().for_each(note_direct_arguments);
        }
        let done = total - left.len();
        if done > 0 && !args.quiet {
            note(format!("resuming at term {} of {}", grouped(done), grouped(total)));
        }

        // A bar would garble lines that go to the same terminal.
        let lists_to_screen = results != Results::Summary && output.may_be_on_screen();
        let progress = Arc::new(Progress::new(
            done,
            total,
            "integers",
            !args.quiet && !lists_to_screen,
            args.progress,
        ));
        self.progress = Some(progress.clone());
        self.reader = output.reader();
        let (stop, reader) = (self.stop.clone(), output.reader());
        let job = job.cancel_flag(self.stop.clone()).on_progress(move |done_now, _| {
            if progress.update(done + done_now) && reader.has_left() {
                stop.store(true, Relaxed);
            }
        });
        Ok((job, output))
    }

    fn open_output(&self, is_listing: bool) -> Outcome<Output> {
        let Some(checkpoint) = &self.checkpoint else { return self.places.replace_output() };
        let output = match is_listing && checkpoint.is_resumed() {
            true => Output::continuing(&self.places.output)?,
            false => self.places.replace_output()?,
        };
        // Not sooner, or no signal could end the wait for a pipe's reader.
        os::stop_on_signal(self.stop.clone());
        Ok(output)
    }

    /// A checkpoint that cannot be written should fail now, not after the first period.
    pub fn save_at_start(&self) -> Outcome {
        let is_finished =
            |checkpoint: &&Checkpoint| checkpoint.is_resumed() && checkpoint.remaining().is_empty();
        let unfinished = self.checkpoint.as_ref().filter(|checkpoint| !is_finished(checkpoint));
        let saved = unfinished.map_or(Ok(()), Checkpoint::save);
        saved.map_err(|error| Failure::before_job(error).about("cannot save the checkpoint"))
    }

    fn remaining(&self) -> Interval {
        self.checkpoint.as_ref().map_or(self.interval, Checkpoint::remaining)
    }

    /// Notes a finished part, and calls `save` if it is time.
    pub fn advance(
        &mut self,
        part: Interval,
        summary: &Summary,
        save: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome {
        let Some(checkpoint) = &mut self.checkpoint else { return Ok(()) };
        checkpoint.advance(part, summary)?;
        self.unsaved = true;
        if self.last_save.elapsed() >= self.save_every { save(self) } else { Ok(()) }
    }

    pub fn save(&mut self) -> Outcome {
        if let Some(checkpoint) = &self.checkpoint {
            checkpoint
                .save()
                .map_err(|error| Failure::from(error).about("cannot save the checkpoint"))?;
        }
        (self.last_save, self.unsaved) = (Instant::now(), false);
        Ok(())
    }

    /// Saves what is done, unless the job failed: its output may then be incomplete.
    pub fn finish(&mut self, outcome: Outcome, save: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        if let Some(progress) = self.progress.take() {
            progress.finish();
        }
        if self.unsaved && matches!(outcome, Ok(()) | Err(Failure::Cancelled)) {
            save(self)?;
        }
        match (outcome, &self.places.checkpoint) {
            (Err(Failure::Cancelled), _) if self.reader.has_left() => Err(Failure::ClosedPipe),
            (Err(Failure::Cancelled), Some(checkpoint)) => Err(Failure::Suspended(format!(
                "stopped with {} terms left, and saved {}; the same command resumes",
                grouped(self.remaining().len()),
                checkpoint.name
            ))),
            (outcome, _) => outcome,
        }
    }
}

fn note_direct_arguments(plan: &Plan) {
    let arguments = plan.arguments();
    let direct = arguments.iter().filter(|argument| !argument.is_progression());
    let texts: Vec<&str> = direct.map(Argument::text).collect();
    if !texts.is_empty() {
        advise(format!(
            "the direct method factors {}, far more slowly than a sieve, which serves only a*n+b with a > 0",
            texts.join(" and ")
        ));
    }
}
