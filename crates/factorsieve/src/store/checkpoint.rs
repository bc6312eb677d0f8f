//! The saved progress of a job, in a file that is replaced atomically and locked while in use.

use super::Effort;
use super::fields::{Decimal, Hex};
use super::json::sealed_line;
use super::progress::{CHECKPOINT, Payload, Progress, StoredBegun};
use super::scope::StoredShard;
use super::sum_fields::StoredSums;
use crate::formula::Numbering;
use crate::method::BlockProgress;
use crate::totals::{Sum, Totals};
use crate::values::{Error, Filter, Interval, Notice, Result, Summary};
use factorsieve_io::{Claim, Lock, Target, is_read_only, lock_path};
use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

/// The counters of a job that numbers its rows.
const NUMBERING: [&str; 3] = [ROW_COUNT, "rows_last", "rows_run"];
/// The counters for how many rows, or records, there have been in a job that wants the first few.
pub(super) const ROW_COUNT: &str = "rows_kept";
pub(crate) const RECORD_COUNT: &str = "records";

/// The numbering after the part that a job has delivered last, which its checkpoint shares.
pub(crate) type Delivered = Arc<parking_lot::Mutex<Option<Numbering>>>;

/// How far a job has come, with its result so far and any counters of your own.
/// [`Job::resume`](crate::Job::resume) keeps one for you, and a fold opens its own.
///
/// Only one process can have a checkpoint open. If the job writes output, make that durable
/// before each [`save`](Self::save), and keep its length in a counter.
#[derive(Debug)]
pub struct Checkpoint {
    path: PathBuf,
    progress: Progress,
    /// How the task ends: with the job's list, its condition and its number of rows, if it has them.
    selection: String,
    resumed: bool,
    /// The effort of the runs before this one.
    earlier: Option<Effort>,
    delivered: Delivered,
    /// `None` until the first save, if the file is new or read-only.
    claim: Mutex<Option<Claim>>,
    _lock: Lock,
}

impl Checkpoint {
    /// The most bytes of a [`state`](Self::state). Saving takes several times as much memory.
    pub const MOST_STATE_BYTES: usize = 64 << 20;

    /// Locks `path` and reads it, or starts afresh if there is no such file.
    ///
    /// `task` is any text that tells this job from others over the same integers, such as its
    /// output format. Nothing is written before [`save`](Self::save), but for a lock file.
    ///
    /// # Errors
    /// [`Error::CheckpointInUse`], [`Error::Mismatch`] if the file is of another job,
    /// [`Error::Unreadable`] if it is damaged, or [`Error::Io`].
    pub fn open(
        path: impl AsRef<Path>,
        interval: Interval,
        filter: Filter,
        task: &str,
    ) -> Result<Self> {
        Self::open_selected(path.as_ref(), (interval, filter, String::new()), task)
    }

    pub(crate) fn open_selected(
        path: &Path,
        (interval, filter, selection): (Interval, Filter, String),
        task: &str,
    ) -> Result<Self> {
        let failed = |source| Error::Io { path: path.to_owned(), source };
        // Every name for the file must lead to the same lock.
        let Target::File(path) = Target::resolve(path).map_err(failed)? else {
            let cause = "it is not a regular file";
            return Err(failed(io::Error::new(ErrorKind::InvalidInput, cause)));
        };
        let lock = Lock::take(&path).map_err(|error| match error {
            TryLockError::WouldBlock => Error::CheckpointInUse(path.clone()),
            TryLockError::Error(source) => Error::Io { path: lock_path(&path), source },
        })?;
        let (fresh, name) =
            (Progress::start(interval, filter, task.to_owned() + &selection), path.display());
        let unreadable = |cause: String| Error::Unreadable(format!("{name}: {cause}"));
        let saved = match File::open(&path).and_then(|it| CHECKPOINT.read(&it, CHECKPOINT.name)) {
            Ok(bytes) => Some(Progress::parse(&bytes).map_err(unreadable)?),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(it) if it.kind() == ErrorKind::FileTooLarge => Err(unreadable(it.to_string()))?,
            Err(error) => return Err(failed(error)),
        };
        let (resumed, ours, task) = (saved.is_some(), fresh.describe(), fresh.task.clone());
        let progress = saved.unwrap_or(fresh);
        if (progress.interval, progress.filter(), &progress.task) != (interval, filter, &task) {
            let jobs = format!("{}, not {ours}", progress.describe());
            return Err(Error::Mismatch(format!("checkpoint {name} is of another job: {jobs}")));
        }
        let claim = match resumed.then(|| Claim::take(&path)).transpose() {
            Err(error) if is_read_only(&error) => None,
            claim => claim.map_err(|error| failure(&path, error))?,
        };
        let (delivered, claim) = (Delivered::default(), Mutex::new(claim));
        let earlier = Effort::read(&progress);
        Ok(Self { path, progress, selection, resumed, earlier, delivered, claim, _lock: lock })
    }

    pub(crate) fn is_of(&self, job: (Interval, Filter, String)) -> bool {
        (self.progress.interval, self.progress.filter(), &self.selection) == (job.0, job.1, &job.2)
    }

    /// Whether the file existed when it was opened.
    pub fn is_resumed(&self) -> bool {
        self.resumed
    }

    /// How many terms are done.
    pub fn terms_done(&self) -> u64 {
        self.progress.terms_done.0
    }

    /// The terms that are left to do.
    pub fn remaining(&self) -> Interval {
        self.progress.remaining()
    }

    /// The totals that were passed to [`advance`](Self::advance), in this run and earlier ones.
    pub fn summary(&self) -> &Summary {
        &self.progress.summary
    }

    /// Marks `part` as done and adds its summary. A job with no use for one passes the default.
    ///
    /// # Errors
    /// Unless `part` is the start of [`remaining`](Self::remaining).
    pub fn advance(&mut self, part: Interval, summary: &Summary) -> Result<()> {
        let left = self.remaining();
        let continues = part.term(0) == left.term(0)
            && part.modulus() == left.modulus()
            && part.len() <= left.len();
        if !continues && !part.is_empty() {
            return Err(Error::invalid(format!("{part} is not the start of the remaining {left}")));
        }
        self.progress.terms_done.0 += part.len();
        self.progress.summary.merge(summary);
        let delivered = *self.delivered.lock();
        let values = delivered.iter().flat_map(|it| [it.rows, it.last as u64, it.run]);
        NUMBERING.iter().zip(values).for_each(|(name, value)| self.set_counter(name, value));
        Ok(())
    }

    /// The numbering of the rows that are done, if it has one, and where to tell it of later ones.
    pub(crate) fn numbering(&self) -> (Option<Numbering>, Delivered) {
        let interval = self.progress.interval;
        let saved = match NUMBERING.map(|name| self.counter(name)) {
            [Some(rows), Some(last), Some(run)]
                if rows <= interval.len() && run <= interval.last() =>
            {
                Some(Numbering { rows, last: last.into(), run })
            }
            _ => (self.terms_done() == 0).then(Numbering::default),
        };
        (saved, self.delivered.clone())
    }

    /// The last value that was set under `name`.
    pub fn counter(&self, name: &str) -> Option<u64> {
        self.progress.counter(name)
    }

    /// Keeps a value of your own with the progress.
    pub fn set_counter(&mut self, name: &str, value: u64) {
        self.progress.counters.insert(name.to_owned(), value.into());
    }

    /// The bytes that were last given to [`set_state`](Self::set_state), in this run or an earlier one.
    pub fn state(&self) -> Option<&[u8]> {
        if let Some(Payload::State(Hex(it))) = &self.progress.payload { Some(it) } else { None }
    }

    /// Keeps bytes of your own with the progress, such as a fold's result so far.
    ///
    /// # Errors
    /// If they are too many, or if the checkpoint has the totals of a [`Sum`] in their place.
    pub fn set_state(&mut self, state: &[u8]) -> Result<()> {
        if state.len() > Self::MOST_STATE_BYTES || self.progress.sums().is_some() {
            return Err(Error::invalid(
                "a state has at most 64 MiB, and a sum's checkpoint has none",
            ));
        }
        self.progress.set_payload(Payload::State(Hex(state.to_vec())), None);
        Ok(())
    }

    /// Notes which shard of which job this is, so that a merge can tell that none is missing.
    pub(crate) fn set_shard(&mut self, job: Interval, shard: (u64, u64)) {
        self.progress.shard = Some(StoredShard::of(job, shard));
        self.progress.set_version();
    }

    /// Notes that the job decides on fractions. Gives a warning if its terms so far were decided in doubles.
    pub(crate) fn decide_exactly(&mut self) -> Option<Notice> {
        self.progress.exact_decisions |= self.terms_done() == 0;
        self.progress.set_version();
        self.progress.doubt(&self.path)
    }

    /// Notes what the present run has spent so far.
    pub(crate) fn set_effort(&mut self, run: Effort) {
        let all = self.earlier.map_or(run, |earlier| run.after(earlier));
        all.counters().for_each(|(name, value)| self.set_counter(name, value));
    }

    pub(crate) fn exact_record(&self) -> Option<&str> {
        self.progress.exact_record.as_deref()
    }

    pub(crate) fn set_exact_record(&mut self, record: Option<String>) {
        self.progress.exact_record = record;
        self.progress.set_version();
    }

    /// The terms of a shard's records, if every run so far has kept them.
    pub(crate) fn record_terms(&self) -> Option<Vec<u64>> {
        self.progress.record_terms()
    }

    pub(crate) fn set_record_terms(&mut self, terms: Option<&[u64]>) {
        self.progress.records = terms.map(|terms| terms.iter().copied().map(Decimal).collect());
    }

    /// The distinct keys of the terms that are done.
    pub(crate) fn keys(&self) -> Result<Vec<i128>> {
        let damaged = |_| {
            Error::Unreadable(format!(
                "{}: the checkpoint is damaged: a key is no integer",
                self.path.display()
            ))
        };
        self.progress.keys.iter().flatten().map(|key| key.parse().map_err(damaged)).collect()
    }

    pub(crate) fn set_keys(&mut self, mut keys: Vec<i128>) {
        keys.sort_unstable();
        self.progress.keys = Some(keys.iter().map(i128::to_string).collect());
        self.progress.set_version();
    }

    /// The totals of the terms that are done, and any subtotals of later ones.
    pub(crate) fn totals(&self, sum: &Sum) -> Result<(Totals, Option<(BlockProgress, Totals)>)> {
        let totals = self.progress.totals(sum);
        let begun =
            self.progress.begun.as_ref().map(|StoredBegun { last, stems, fingerprint, sums }| {
                let fingerprint = fingerprint.as_ref().map_or(0, |it| it.0);
                sums.totals(sum).map(|totals| {
                    (BlockProgress { last: last.0, pieces: stems.0, fingerprint }, totals)
                })
            });
        let path = self.path.display();
        totals.and_then(|totals| Ok((totals, begun.transpose()?))).map_err(|cause| {
            Error::Unreadable(format!("{path}: the checkpoint is damaged: {cause}"))
        })
    }

    pub(crate) fn set_summary(&mut self, summary: Summary) {
        self.progress.summary = summary;
    }

    pub(crate) fn set_totals(&mut self, totals: &Totals, begun: Option<&(BlockProgress, Totals)>) {
        let begun = begun.map(|(block, totals)| StoredBegun {
            last: block.last.into(),
            stems: block.pieces.into(),
            fingerprint: (block.fingerprint != 0).then(|| block.fingerprint.into()),
            sums: StoredSums::of(totals),
        });
        self.progress.set_payload(Payload::Sums(StoredSums::of(totals)), begun);
    }

    /// Writes the checkpoint durably. After a failure or a crash the file holds the old one or the
    /// new one, whole.
    ///
    /// # Errors
    /// [`Error::Io`], as on a full disk or for a read-only file, or [`Error::CheckpointInUse`].
    pub fn save(&self) -> Result<()> {
        let mut held = self.claim.lock().unwrap_or_else(PoisonError::into_inner);
        let mut write = || {
            let claim = match &mut *held {
                Some(claim) => claim,
                none => none.insert(Claim::take(&self.path)?),
            };
            claim.begin()?;
            // An earlier save may have failed midway.
            claim.discard()?;
            claim.file().write_all(sealed_line(&self.progress).as_bytes())?;
            claim.commit_atomically()
        };
        write().map_err(|error| failure(&self.path, error))
    }
}

fn failure(path: &Path, source: io::Error) -> Error {
    match source.kind() {
        ErrorKind::ResourceBusy => Error::CheckpointInUse(path.to_owned()),
        _ => Error::Io { path: path.to_owned(), source },
    }
}
