//! What to factor.

use crate::cancel::Cancel;
use crate::engine::Engine;
use crate::notices;
use crate::pointers::{self, Growable};
use crate::status::{Failure, invalid};
use factorsieve::{Filter, Formula, Interval, Output, Run};
use std::borrow::Cow;
use std::ffi::c_char;

/// Bits of `filters` in `factorsieve_job`. The last four use the fields of their names.
pub const FACTORSIEVE_FILTER_PRIMES: u64 = 1;
pub const FACTORSIEVE_FILTER_SQUAREFREE: u64 = 2;
pub const FACTORSIEVE_FILTER_SMOOTH: u64 = 4;
pub const FACTORSIEVE_FILTER_ROUGH: u64 = 8;
pub const FACTORSIEVE_FILTER_OMEGA: u64 = 16;
pub const FACTORSIEVE_FILTER_BIG_OMEGA: u64 = 32;

/// The integers from `first` to `last`, both inclusive. Zero has no factorization and is left out.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Job {
    pub size: u64,
    pub first: u64,
    pub last: u64,
    /// Keeps the n with n = residue (mod modulus). With both zero, it keeps all.
    pub modulus: u64,
    pub residue: u64,
    /// Keeps one of `shard_count` contiguous slices, from 0. With both zero, it keeps all.
    pub shard_index: u64,
    pub shard_count: u64,
    /// FACTORSIEVE_FILTER_ bits, all of which must hold. Without its bit, each of the next four
    /// fields is ignored.
    pub filters: u64,
    /// No prime factor is above this.
    pub smooth: u64,
    /// No prime factor is below this.
    pub rough: u64,
    /// The number of distinct prime factors.
    pub omega: u64,
    /// The number of prime factors with multiplicity.
    pub big_omega: u64,
    /// May be null.
    pub cancel: *const Cancel,
    /// A formula such as "phi(n) == phi(n+1)", which must hold too. May be null.
    pub r#where: *const c_char,
    /// Unless it is null, the job is these integers in their order, and the fields from `first` to
    /// `residue` must be zero. None of them may be 0. A shard is a slice of the array.
    pub integers: *const u64,
    pub integer_count: usize,
    /// Unless it is zero, the job ends once so many integers have passed.
    pub most_rows: u64,
    /// Unless it is zero, the job ends before an argument such as n+1 would pass 2^64 - 1, and takes
    /// memory only as its terms grow. Set `last` to UINT64_MAX with it.
    pub open_ended: u64,
    /// For `factorsieve_count` and `factorsieve_sum`: the path of a checkpoint, from which the same call
    /// resumes. It is the command's file, so `factorsieve status` and `merge` read it. May be null.
    pub checkpoint: *const c_char,
}

// SAFETY: it is `repr(C)`, of `u64`s, raw pointers and a `usize`.
unsafe impl Growable for Job {
    const NAME: &str = "factorsieve_job";
    const FIRST_SIZE: usize = 96 + size_of::<usize>();
}

impl Job {
    fn interval(&self) -> Result<Interval, Failure> {
        let interval = Interval::new(self.first, self.last)?;
        match (self.modulus, self.residue) {
            (0, 0) => Ok(interval),
            (modulus, residue) => Ok(interval.progression(modulus, residue)?),
        }
    }

    fn filter(&self) -> Result<Filter, Failure> {
        let count = |value: u64| value.try_into().unwrap_or(u32::MAX);
        let mut bits = (0..u64::BITS).map(|bit| self.filters & 1 << bit);
        bits.try_fold(Filter::new(), |filter, bit| match bit {
            0 => Ok(filter),
            FACTORSIEVE_FILTER_PRIMES => Ok(filter.primes()),
            FACTORSIEVE_FILTER_SQUAREFREE => Ok(filter.squarefree()),
            FACTORSIEVE_FILTER_SMOOTH => Ok(filter.smooth(self.smooth)),
            FACTORSIEVE_FILTER_ROUGH => Ok(filter.rough(self.rough)),
            FACTORSIEVE_FILTER_OMEGA => Ok(filter.omega(count(self.omega))),
            FACTORSIEVE_FILTER_BIG_OMEGA => Ok(filter.big_omega(count(self.big_omega))),
            other => invalid(format!("there is no filter {other}")),
        })
    }
}

/// Checks a job, and makes it the engine's. `keep` may copy its list.
///
/// # Safety
/// The header's rules for pointers. What the job points at must stay valid for `'a`.
pub unsafe fn read<'a, 'b>(
    engine: &factorsieve::Engine,
    job: *const Job,
    keep: fn(&'a [u64]) -> Cow<'b, [u64]>,
) -> Result<factorsieve::Job<'b>, Failure> {
    // SAFETY: the caller's promise.
    let job = unsafe { pointers::read(job)? };
    if !job.checkpoint.is_null() {
        return invalid(
            "only a count or a sum takes the job's checkpoint: a fold has factorsieve_checkpoint_open",
        );
    }
    // SAFETY: the caller's promise.
    unsafe { make(engine, job, keep) }
}

/// Runs a count or a sum to its end, with the job's checkpoint if it has one.
///
/// # Safety
/// As for [`read`].
pub unsafe fn finished<'a, O: Output>(
    engine: *const Engine,
    job: *const Job,
    output: O,
) -> Result<Run<'a, O>, Failure> {
    // SAFETY: the caller's promise.
    let (job, path) = unsafe {
        let (engine, job) = (&pointers::borrow(engine, "the engine")?.0, pointers::read(job)?);
        (
            make(engine, job, Cow::Borrowed)?.output(output),
            pointers::optional_text(job.checkpoint, "checkpoint")?,
        )
    };
    let mut run = path.map_or_else(|| job.start(), |path| job.resume(path))?;
    run.finish()?;
    Ok(run)
}

/// # Safety
/// As for [`read`].
unsafe fn make<'a, 'b>(
    engine: &factorsieve::Engine,
    job: Job,
    keep: fn(&'a [u64]) -> Cow<'b, [u64]>,
) -> Result<factorsieve::Job<'b>, Failure> {
    // SAFETY: the caller's promise.
    let (condition, list, cancel) = unsafe {
        let list = (!job.integers.is_null() || job.integer_count > 0)
            .then(|| pointers::array(job.integers, job.integer_count, "integers"));
        (pointers::optional_text(job.r#where, "where")?, list.transpose()?, job.cancel.as_ref())
    };
    let mut made = match list {
        None => engine.job(job.interval()?),
        Some(_) if [job.first, job.last, job.modulus, job.residue] != [0; 4] => {
            return invalid("a job with integers takes no first, last, modulus or residue");
        }
        Some(list) => engine.list_job(keep(list))?,
    };
    if (job.shard_index, job.shard_count) != (0, 0) {
        made = made.shard(job.shard_index, job.shard_count)?;
    }
    made = if job.most_rows > 0 { made.first(job.most_rows) } else { made };
    made = if job.open_ended > 0 { made.open_ended() } else { made };
    made = made.on_notice(notices::keep);
    let condition: Option<Formula> = condition.map(str::parse).transpose()?;
    made = condition.iter().fold(made.filter(job.filter()?), factorsieve::Job::filter_by);
    Ok(cancel.iter().fold(made, |made, cancel| made.cancel_flag(cancel.0.clone())))
}

/// # Safety
/// As for [`read`].
pub unsafe fn prepare<'a>(
    engine: *const Engine,
    job: *const Job,
) -> Result<factorsieve::Job<'a>, Failure> {
    // SAFETY: the caller's promise.
    unsafe { read(&pointers::borrow(engine, "the engine")?.0, job, Cow::Borrowed) }
}
