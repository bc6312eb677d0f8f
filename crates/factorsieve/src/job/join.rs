//! Joins the shards of a listing into the bytes of one undivided run.
//!
//! Plain lines are copied. With records, a shard knows only its own, and an earlier shard may beat
//! them. So those few terms are listed once more, in one job that carries the record along.

use super::{Engine, Job};
use crate::output::{Listing, MOST_RECORD_TERMS, Records};
use crate::store::{NUMBERED_AFRESH, Snapshot};
use crate::values::{Error, Interval, Notice, Result};
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::PathBuf;

/// Lines are read in batches of about so many bytes.
const BATCH_BYTES: usize = 1 << 20;
/// Records that are at most so many terms apart are listed again by one job, with the terms between them.
const NEAR: u64 = 1 << 10;

impl Engine {
    /// Joins a [`Listing`] that was made in shards, or as several jobs on adjoining intervals. It
    /// hands `write` the bytes of one undivided run, in whole lines, also with
    /// [records](Listing::records) and with [`Job::first`].
    ///
    /// `shards` are the checkpoints in any order, and `file_of` names the file with the lines of
    /// each. Nothing is written unless every term was covered exactly once. The result has any warnings
    /// about the joined lines.
    ///
    /// # Errors
    /// [`Error::Incomplete`] for a gap. [`Error::Mismatch`] for an overlap, for different jobs, and
    /// for columns that number the rows, unless the parts are shards. Also any error of the two closures, or of reading a file.
    pub fn join_listing<E: From<Error>>(
        &self,
        shards: &[Snapshot],
        file_of: impl FnMut(&Snapshot) -> Result<PathBuf, E>,
        mut write: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<Vec<Notice>, E> {
        let task = shards.iter().find_map(Snapshot::listing);
        let task = task.ok_or_else(|| Error::invalid("there is no checkpoint of a listing"))?;
        let (listing, shards) = (Listing::of_task(task)?, Snapshot::in_order(shards)?);
        let mut formulas = task
            .columns
            .iter()
            .map(|column| &column.formula)
            .chain(task.ranking.iter().map(|it| &it.key));
        let numbers_rows = formulas.any(|formula| formula.numbers_rows());
        let is_one_job =
            shards.iter().all(|it| it.shard().is_some() && it.job() == shards[0].job());
        if shards.len() > 1 && numbers_rows && !is_one_job {
            return Err(Error::Mismatch(NUMBERED_AFRESH.into()).into());
        }
        let paths = shards.iter().copied().map(file_of).collect::<Result<Vec<_>, E>>()?;
        let first = shards[0].selection().2;
        let mut records = Records::default();
        records.count = first.map(|_| 0);
        let (mut lines_left, mut needs_header) = (first, true);
        let mut warnings: Vec<Notice> = shards.iter().filter_map(|it| it.warning()).collect();
        let picks_records = task.ranking.is_some() && shards.len() > 1;
        for (shard, path) in shards.into_iter().zip(paths) {
            let mut file = ShardFile::open(path)?;
            if shard.has_header() {
                let header = file.lines(1)?;
                std::mem::take(&mut needs_header).then(|| write(&header)).transpose()?;
            }
            match picks_records {
                true => warnings.extend(self.pick_records(
                    shard,
                    file,
                    (&listing, numbers_rows),
                    &mut records,
                    &mut write,
                )?),
                false => file.copy(&mut lines_left, &mut write)?,
            }
        }
        Ok(warnings)
    }

    /// Writes those records of `shard` that beat all `records` before it.
    fn pick_records<E: From<Error>>(
        &self,
        shard: &Snapshot,
        mut file: ShardFile,
        (listing, numbers_rows): (&Listing, bool),
        records: &mut Records,
        write: &mut impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<Vec<Notice>, E> {
        let ((filter, condition, first), mut warnings) = (shard.selection(), Vec::new());
        let mut list = |job: Job<'_>| -> Result<(), E> {
            if first.is_some() && records.count == first {
                return Ok(());
            }
            let job = first.into_iter().fold(job, Job::first).output(listing.clone());
            let mut run = job.start()?;
            run.state = std::mem::take(records);
            run.try_for_each(|part| write(part?.0.as_bytes()))?;
            *records = run.state;
            warnings.extend(job.take_notices().into_iter().filter(Notice::is_warning));
            Ok(())
        };
        // The whole job on only some of its terms. It looks back from those, as a shard does.
        let job_on = |terms: Interval| {
            let mut job = self.job(shard.job()).filter(filter);
            job.spec.interval = terms;
            condition.into_iter().fold(job, Job::filter_by)
        };
        // A list of terms has lost the rows between them, which `gap` and `run` depend on.
        let jobs_of = |terms: Vec<u64>| -> Result<Vec<Job<'_>>> {
            if !numbers_rows {
                return Ok(vec![self.list_job(terms)?]);
            }
            let (modulus, residue) = (shard.job().modulus(), shard.job().residue());
            let near = terms.chunk_by(|a, b| b.abs_diff(*a) / modulus <= NEAR);
            let each = near.map(|run| {
                Interval::new(run[0], run[run.len() - 1])?.progression(modulus, residue)
            });
            each.map(|terms| terms.map(job_on)).collect()
        };
        // The shard's records are known among so many of its terms.
        let (interval, mut known) = (shard.interval(), shard.done().len());
        if listing.starts_with_term() {
            while let Some(terms) = file.terms()? {
                jobs_of(terms)?.into_iter().try_for_each(&mut list)?;
            }
        } else if let Some(terms) = shard.record_terms() {
            if let Some(&last) = terms.get(MOST_RECORD_TERMS - 1) {
                known = last.saturating_sub(interval.term(0).unwrap_or(0)) / interval.modulus() + 1;
            }
            jobs_of(terms)?.into_iter().try_for_each(&mut list)?;
        } else {
            known = 0;
        }
        // A shard stops once it has its own first records, though the whole job may need more.
        list(job_on(interval.slice(known..u64::MAX)))?;
        Ok(warnings)
    }
}

/// The lines that one shard has written.
struct ShardFile {
    path: PathBuf,
    reader: BufReader<File>,
}

impl ShardFile {
    fn open(path: PathBuf) -> Result<Self> {
        match File::open(&path) {
            Ok(file) => Ok(Self { path, reader: BufReader::with_capacity(BATCH_BYTES, file) }),
            Err(source) => Err(Error::Io { path, source }),
        }
    }

    /// The next `bytes` bytes or so, up to the end of a line. It is empty at the end of the file.
    fn lines(&mut self, bytes: usize) -> Result<Vec<u8>> {
        let mut read = || -> io::Result<Vec<u8>> {
            let buffered = self.reader.fill_buf()?;
            let mut lines = buffered[..buffered.len().min(bytes - 1)].to_vec();
            self.reader.consume(lines.len());
            self.reader.read_until(b'\n', &mut lines).map(|_| lines)
        };
        read().map_err(|source| Error::Io { path: self.path.clone(), source })
    }

    /// Copies the rest of the file, or as many lines as are `left` to write.
    fn copy<E: From<Error>>(
        &mut self,
        left: &mut Option<u64>,
        write: &mut impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        loop {
            let mut lines = self.lines(BATCH_BYTES)?;
            if let Some(left) = left {
                let wanted = lines.split_inclusive(|&byte| byte == b'\n').zip(0..*left);
                let (count, bytes) = wanted.fold((0, 0), |(n, sum), it| (n + 1, sum + it.0.len()));
                *left -= count;
                lines.truncate(bytes);
            }
            if lines.is_empty() {
                return Ok(());
            }
            write(&lines)?;
        }
    }

    /// The first number of each of the next lines, or `None` at the end of the file.
    fn terms(&mut self) -> Result<Option<Vec<u64>>> {
        let lines = self.lines(BATCH_BYTES)?;
        let term = |line: &str| {
            let digits = line.split(|it: char| !it.is_ascii_digit()).find(|it| !it.is_empty());
            let cause = || format!("{}: the line '{line:.40}' has no term", self.path.display());
            digits.and_then(|digits| digits.parse().ok()).ok_or_else(|| Error::Unreadable(cause()))
        };
        let terms =
            String::from_utf8_lossy(&lines).lines().map(term).collect::<Result<Vec<_>>>()?;
        Ok(Some(terms).filter(|terms| !terms.is_empty()))
    }
}
