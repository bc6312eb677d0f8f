//! What to factor.

use crate::cancel::Cancel;
use crate::engine::Engine;
use crate::pointers::{self, Growable};
use crate::status::{Failure, invalid};
use factorsieve::{Filter, Formula, Interval};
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
}

// SAFETY: it is `repr(C)`, of `u64`s, raw pointers and a `usize`.
unsafe impl Growable for Job {
    const NAME: &str = "factorsieve_job";
    const FIRST_SIZE: usize = 96 + size_of::<usize>();
}

/// A job that has been checked.
pub struct Request<'a> {
    /// With a list, the positions in it, from 1.
    pub terms: Interval,
    pub list: Option<&'a [u64]>,
    pub filter: Filter,
    pub condition: Option<Formula>,
    cancel: Option<&'a Cancel>,
}

impl Job {
    fn terms(&self) -> Result<Interval, Failure> {
        let has_bounds = [self.first, self.last, self.modulus, self.residue] != [0; 4];
        let mut interval = match self.integers.is_null() {
            true if self.integer_count > 0 => return invalid("integers is null"),
            true => Interval::new(self.first, self.last)?,
            false if has_bounds => {
                return invalid("a job with integers takes no first, last, modulus or residue");
            }
            false => Interval::new(0, self.integer_count as u64)?,
        };
        if (self.modulus, self.residue) != (0, 0) {
            interval = interval.progression(self.modulus, self.residue)?;
        }
        if (self.shard_index, self.shard_count) != (0, 0) {
            interval = interval.shard(self.shard_index, self.shard_count)?;
        }
        Ok(interval)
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

impl<'a> Request<'a> {
    /// # Safety
    /// The header's rules for pointers. What the job points at must stay valid for `'a`.
    pub unsafe fn read(job: *const Job) -> Result<Self, Failure> {
        // SAFETY: the caller's promise.
        unsafe {
            let job = pointers::read(job)?;
            let condition = pointers::optional_text(job.r#where, "where")?;
            let list = (!job.integers.is_null())
                .then(|| pointers::array(job.integers, job.integer_count, "integers"));
            Ok(Self {
                terms: job.terms()?,
                list: list.transpose()?,
                filter: job.filter()?,
                condition: condition.map(str::parse).transpose()?,
                cancel: job.cancel.as_ref(),
            })
        }
    }

    /// The job over some of its terms.
    pub fn job(&self, engine: &Engine, terms: Interval) -> Result<factorsieve::Job<'a>, Failure> {
        self.job_keeping(engine, terms, Cow::Borrowed)
    }

    /// The whole job, with a copy of any list.
    pub fn lasting_job(&self, engine: &Engine) -> Result<factorsieve::Job<'static>, Failure> {
        self.job_keeping(engine, self.terms, |part| part.to_vec().into())
    }

    fn job_keeping<'b>(
        &self,
        Engine(engine): &Engine,
        terms: Interval,
        keep: impl FnOnce(&'a [u64]) -> Cow<'b, [u64]>,
    ) -> Result<factorsieve::Job<'b>, Failure> {
        let mut job = match self.list {
            None => engine.job(terms),
            Some(list) => {
                // So that every shard refuses a 0, and names its index in the whole array.
                drop(engine.list_job(list)?);
                let start = terms.term(0).map_or(0, |position| position as usize - 1);
                engine.list_job(keep(&list[start..][..terms.len() as usize]))?
            }
        };
        job = self.condition.iter().fold(job.filter(self.filter), factorsieve::Job::filter_by);
        Ok(self.cancel.iter().fold(job, |job, cancel| job.cancel_flag(cancel.0.clone())))
    }
}

/// # Safety
/// As for [`Request::read`].
pub unsafe fn prepare<'a>(
    engine: *const Engine,
    job: *const Job,
) -> Result<factorsieve::Job<'a>, Failure> {
    // SAFETY: the caller's promise.
    let (engine, request) =
        unsafe { (pointers::borrow(engine, "the engine")?, Request::read(job)?) };
    request.job(engine, request.terms)
}
