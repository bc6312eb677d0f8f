//! A checkpoint that is only read, as the result of its shard.

use super::Effort;
use super::checkpoint::{RECORD_COUNT, ROW_COUNT};
use super::merge::{join, require_whole};
use super::progress::{CHECKPOINT, Progress};
use super::report::{Payload, Report};
use super::scope::Scope;
use super::sum_report::Sums;
use super::task::{HEADLESS, ListingTask, Task, Wanted};
use crate::formula::Formula;
use crate::values::{Error, Filter, Interval, Notice, Result};
use factorsieve_io::{Lock, decode};
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

/// A checkpoint shows what it is within so many bytes.
const OPENING_BYTES: u64 = 4096;

/// The [`Checkpoint`](crate::Checkpoint) of a count, a sum or a listing, as it was last saved.
/// Reading one takes no lock and changes no file, so its job may still be running.
#[derive(Debug)]
pub struct Snapshot {
    path: PathBuf,
    progress: Progress,
    task: Task,
    /// The job or shard, as it will be covered once it has finished.
    scope: Scope,
}

impl Snapshot {
    /// Reads the checkpoint at `path`. Gives `None` if that is any other kind of file.
    ///
    /// # Errors
    /// [`Error::Io`], or [`Error::Unreadable`] if the checkpoint is damaged, or is that of a fold
    /// or of a job over a list.
    pub fn read(path: impl AsRef<Path>) -> Result<Option<Self>> {
        let path = path.as_ref();
        let bytes = checkpoint_bytes(path);
        let bytes = bytes.map_err(|source| Error::Io { path: path.into(), source })?;
        let snapshot = bytes.map(|bytes| Self::parse(path, &bytes)).transpose();
        snapshot.map_err(|cause| Error::Unreadable(format!("{}: {cause}", path.display())))
    }

    /// The warning for a checkpoint whose terms so far may hold wrong decisions on fractions, since an
    /// earlier release began it.
    pub fn warning(&self) -> Option<Notice> {
        self.progress.doubt(&self.path).filter(|_| self.task.decides_on_fractions())
    }

    fn parse(path: &Path, bytes: &[u8]) -> Result<Self, String> {
        let progress = Progress::parse(bytes)?;
        let task = Task::parse(&progress.task).ok_or_else(|| {
            format!("only its own program can read the checkpoint of '{:.200}'", progress.task)
        })?;
        let interval = progress.interval;
        let job = progress.shard.as_ref().map_or(Ok(interval), |shard| {
            shard.job.interval(interval.modulus().into(), interval.residue().into())
        })?;
        let shard = progress.shard.as_ref().map(|shard| (shard.index.0, shard.count.0));
        let scope = Scope::new(job, shard, progress.filter(), task.condition.as_ref());
        let scope = scope.ok().filter(|scope| scope.interval() == interval);
        let scope = scope.ok_or("the checkpoint is damaged: its terms are not its shard's")?;
        Ok(Self { path: path.into(), progress, task, scope })
    }

    /// The file that was read.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The index and the count, if this is one shard of a job. A checkpoint of format version 3 or
    /// less does not say, and counts as a whole job.
    pub fn shard(&self) -> Option<(u64, u64)> {
        self.scope.shard()
    }

    /// The terms of all shards together.
    pub fn job(&self) -> Interval {
        self.scope.job
    }

    /// The terms that are done.
    pub fn done(&self) -> Interval {
        self.progress.interval.slice(0..self.progress.terms_done.0)
    }

    /// Whether all terms are done, or the job has the [first](crate::Job::first) rows that it wants.
    pub fn is_finished(&self) -> bool {
        let has_records = self.listing().is_some_and(|listing| listing.ranking.is_some());
        let rows = self.counter(if has_records { RECORD_COUNT } else { ROW_COUNT }).unwrap_or(0);
        self.progress.remaining().is_empty() || self.task.first.is_some_and(|first| rows >= first)
    }

    /// Whether some process has the checkpoint open now. Finding that out holds up no process, and writes
    /// nothing.
    pub fn is_in_use(&self) -> bool {
        Lock::is_held(&self.path)
    }

    /// The share of the work that is done, from 0 to 1. In a sum in bulk it is an estimate.
    pub fn share_done(&self) -> f64 {
        if self.is_finished() { 1.0 } else { self.through() as f64 / self.interval().len() as f64 }
    }

    /// How many terms the work so far amounts to.
    fn through(&self) -> u64 {
        self.effort()
            .map_or(0, |it| it.through)
            .clamp(self.progress.terms_done.0, self.interval().len())
    }

    /// What its runs have spent. The checkpoints of the first releases do not say.
    pub fn effort(&self) -> Option<Effort> {
        Effort::read(&self.progress)
    }

    /// The time on the clock for each term so far, if any have been timed.
    pub fn seconds_per_term(&self) -> Option<f64> {
        let terms = self.through().checked_sub(self.effort()?.from).filter(|&it| it > 0)?;
        Some(self.effort()?.time().as_secs_f64() / terms as f64)
    }

    /// The command, all that shapes its output, and its filter. All shards of a job have the same text. It is for
    /// people, and may change in any release.
    pub fn task(&self) -> String {
        let (task, filter) = (self.progress.task.replacen(HEADLESS, "", 1), self.progress.filter());
        if filter.passes_all() { task } else { format!("{task}, with filter {filter}") }
    }

    /// Whether it is of a [`Listing`](crate::Listing). Such checkpoints are for
    /// [`Engine::join_listing`](crate::Engine::join_listing), and have no report.
    pub fn is_listing(&self) -> bool {
        self.listing().is_some()
    }

    /// As [`Checkpoint::counter`](crate::Checkpoint::counter).
    pub fn counter(&self, name: &str) -> Option<u64> {
        self.progress.counter(name)
    }

    /// The result of the terms that are done. If the job has not finished, the report lists all
    /// other terms as [missing](Report::missing).
    ///
    /// # Errors
    /// [`Error::Mismatch`] for a listing or a job that wants only its first rows, and
    /// [`Error::Unreadable`] if the totals cannot be those of the terms.
    pub fn report(&self) -> Result<Report> {
        let (name, scope) = (self.path.display(), self.covered());
        let damaged = |cause| Error::Unreadable(format!("{name}: it is damaged: {cause}"));
        let payload = match &self.task {
            Task { result: Wanted::Count, first: None, .. } => {
                Payload::Summary(self.progress.summary)
            }
            Task { result: Wanted::Sum(sum), first: None, .. } => {
                let totals = self.progress.totals(sum).map_err(damaged)?;
                let each = vec![totals; scope.intervals().len()];
                Payload::Sums(Sums { sum: sum.clone(), each })
            }
            _ => Err(Error::Mismatch(format!(
                "{name} is the checkpoint of '{:.200}', which has no totals to merge",
                self.progress.task
            )))?,
        };
        Report::of(scope, payload).map_err(|error| damaged(error.to_string()))
    }

    /// The checkpoint's [`report`](Self::report), if that has terms which the merge `so_far` lacks and is of the
    /// same job. A checkpoint that only lies in the same folder may be a leftover of another job.
    pub fn report_beside(&self, so_far: &Report) -> Option<Report> {
        let (done, merged, job) = (self.done(), so_far.interval(), self.job());
        let is_related = [job, merged].contains(&job.hull(merged));
        let is_new =
            !done.is_empty() && !so_far.scope.intervals().iter().any(|it| it.overlaps(done));
        let is_alike = |it: &Report| {
            (it.sum(), it.selection(), job.modulus(), job.residue())
                == (so_far.sum(), so_far.selection(), merged.modulus(), merged.residue())
        };
        // The summary of a shard names its whole job, which a checkpoint must not widen.
        let fits = so_far.scope.shard_count().is_none() || job.hull(merged) == merged;
        (is_related && is_new && fits).then(|| self.report().ok())?.filter(is_alike)
    }

    fn covered(&self) -> Scope {
        let scope = self.scope.clone();
        if self.is_finished() { scope } else { scope.cut_short(self.progress.terms_done.0) }
    }

    /// Puts the shards of a listing in the order of their terms. Fails unless they are of one job,
    /// and have done each of its terms exactly once.
    pub(crate) fn in_order(shards: &[Self]) -> Result<Vec<&Self>> {
        let job = |shard: &Self| shard.progress.task.replacen(HEADLESS, "", 1);
        if let Some(other) = shards.iter().find(|shard| job(shard) != job(&shards[0])) {
            let [(a, theirs), (b, ours)] =
                [&shards[0], other].map(|it| (it.path.display(), job(it)));
            return Err(Error::Mismatch(format!(
                "{a} and {b} are of different jobs: '{theirs:.200}' against '{ours:.200}'"
            )));
        }
        if let Some(part) = shards.iter().find(|it| !it.is_finished() && it.shard().is_none()) {
            let (name, left) = (part.path.display(), part.progress.remaining());
            return Err(Error::Incomplete(format!("{name} has not finished: missing {left}")));
        }
        let named: Vec<_> =
            shards.iter().map(|it| (it.path.display().to_string(), it.covered())).collect();
        let named: Vec<_> = named.iter().map(|(name, scope)| (&name[..], scope)).collect();
        require_whole(&join(&named)?, "checkpoints")?;
        let mut ordered: Vec<&Self> = shards.iter().collect();
        ordered.sort_by_key(|it| (it.progress.interval.first(), !it.has_header()));
        Ok(ordered)
    }

    pub(crate) fn listing(&self) -> Option<&ListingTask> {
        if let Wanted::Listing(listing) = &self.task.result { Some(listing) } else { None }
    }

    /// Whether the first line of its listing has the names of the columns.
    pub(crate) fn has_header(&self) -> bool {
        self.listing().is_some_and(|listing| listing.format.syntax().has_header)
            && !self.progress.task.contains(HEADLESS)
    }

    /// The job's filter and condition, and how many rows it wants.
    pub(crate) fn selection(&self) -> (Filter, Option<&Formula>, Option<u64>) {
        (self.progress.filter(), self.task.condition.as_ref(), self.task.first)
    }

    /// The terms of the job or shard, done or not.
    pub fn interval(&self) -> Interval {
        self.progress.interval
    }

    pub(crate) fn record_terms(&self) -> Option<Vec<u64>> {
        self.progress.record_terms()
    }
}

/// The whole file, if it starts as a checkpoint does. A pipe is not even opened.
fn checkpoint_bytes(path: &Path) -> io::Result<Option<Vec<u8>>> {
    if !path.metadata()?.is_file() {
        return Ok(None);
    }
    let (mut file, mut opening) = (File::open(path)?, Vec::new());
    (&file).take(OPENING_BYTES).read_to_end(&mut opening)?;
    let (opening, ()) = (decode(&opening), file.rewind()?);
    let has = |key: &str| opening.contains(&format!("\"{key}\""));
    let is_checkpoint = has("format_version") && (has("task") || has("counters"));
    is_checkpoint.then(|| CHECKPOINT.read(&file, CHECKPOINT.name)).transpose()
}
