//! Jobs over integers that the caller gives. The caller's thread reads them a piece at a time, just
//! ahead of the workers, so a slice and a stream are the same.

use super::{Engine, Job};
use crate::pipeline::{Shape, Supply};
use crate::values::{Error, Interval, Result};
use parking_lot::Mutex;
use rayon::ThreadPool;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Asks for the next integers.
#[derive(Clone, Copy)]
pub struct Request {
    /// How many this run has had.
    pub taken: u64,
    /// Give no more than this.
    pub most: usize,
    /// If so, giving none ends the job. Otherwise there are results to deliver meanwhile.
    pub may_wait: bool,
}

pub(super) type Reader<'a> = Arc<dyn Fn(Request) -> Vec<u64> + Send + Sync + 'a>;

impl Engine {
    /// A job over these integers, in their order and with any repeats. It takes a slice, a vector
    /// or an array. All are factored by the [direct method](crate::Method::Direct).
    ///
    /// Where a method hands you a part as an [`Interval`], that holds the positions of its
    /// integers in the list, from 1.
    ///
    /// ```
    /// let job = factorsieve::Engine::new().list_job([600_851_475_143, 12, 1])?;
    /// let all: Vec<String> = job.factorizations()?.map(|n| n.unwrap().to_string()).collect();
    /// assert_eq!(all, ["71*839*1471*6857", "2^2*3", "1"]);
    /// # Ok::<(), factorsieve::Error>(())
    /// ```
    ///
    /// # Errors
    /// If one of them is 0.
    pub fn list_job<'a>(&self, integers: impl AsRef<[u64]> + Send + Sync + 'a) -> Result<Job<'a>> {
        if let Some(index) = integers.as_ref().iter().position(|&n| n == 0) {
            return Err(zero_at(index as u64));
        }
        let len = integers.as_ref().len() as u64;
        Ok(self.reading(len, move |Request { taken, most, .. }| {
            let rest = integers.as_ref().get(taken as usize..).unwrap_or_default();
            rest[..rest.len().min(most)].to_vec()
        }))
    }

    /// A [`list_job`](Self::list_job) for a stream of any length, in flat memory.
    ///
    /// The calling thread reads some thousand integers ahead for each worker. A job uses up what
    /// it has read, so running it again goes on from there. Progress has a total of `u64::MAX`. At
    /// a 0, the job fails with [`Error::InvalidArgument`], after it has delivered all before it.
    ///
    /// ```
    /// // How many k^2 + 1 are prime, for k up to 100,000?
    /// let job = factorsieve::Engine::new().stream_job((1..=100_000).map(|k| k * k + 1));
    /// assert_eq!(job.summary()?.primes(), 6656);
    /// # Ok::<(), factorsieve::Error>(())
    /// ```
    pub fn stream_job<'a, I>(&self, integers: I) -> Job<'a>
    where
        I: IntoIterator<Item = u64, IntoIter: Send + 'a>,
    {
        let stream = Mutex::new(integers.into_iter().fuse());
        reading_job(self, move |request| stream.lock().by_ref().take(request.most).collect())
    }

    fn reading<'a>(
        &self,
        len: u64,
        read: impl Fn(Request) -> Vec<u64> + Send + Sync + 'a,
    ) -> Job<'a> {
        let positions = Interval::new(0, len).expect("no length is below 0");
        Job { reader: Some(Arc::new(read)), ..self.job(positions) }
    }
}

/// A job over a stream that can tell when it has nothing ready, such as a terminal.
pub fn reading_job<'a>(
    engine: &Engine,
    read: impl Fn(Request) -> Vec<u64> + Send + Sync + 'a,
) -> Job<'a> {
    engine.reading(u64::MAX, read)
}

fn zero_at(index: u64) -> Error {
    Error::invalid(format!("the integer at index {index} is 0, which has no factorization"))
}

/// Pieces that wait for a worker, by their number: how many integers come before each, and its own.
#[derive(Default)]
pub(super) struct Waiting(Mutex<BTreeMap<u64, (u64, Vec<u64>)>>);

impl Waiting {
    pub fn take(&self, piece: u64) -> (u64, Vec<u64>) {
        self.0.lock().remove(&piece).expect("a piece is read before it is scheduled")
    }
}

/// One run's reading.
pub(super) struct Intake<'a> {
    pub waiting: Arc<Waiting>,
    reader: Reader<'a>,
    engine: Engine,
    /// The plan's, and whether the caller works while the workers run ahead.
    shape: (Shape, bool),
    part_len: usize,
    parts: u64,
    taken: u64,
    met_zero: bool,
}

impl<'a> Intake<'a> {
    pub fn of(job: &Job<'a>, shape: &Shape, ahead: bool, part_len: u64) -> Option<Self> {
        Some(Self {
            reader: job.reader.clone()?,
            waiting: Arc::default(),
            engine: job.engine.clone(),
            shape: (shape.clone(), ahead),
            part_len: part_len as usize,
            parts: 0,
            taken: 0,
            met_zero: false,
        })
    }

    /// Whether the run ended with the integers.
    pub fn outcome(&self) -> Result<()> {
        if self.met_zero { Err(zero_at(self.taken)) } else { Ok(()) }
    }
}

impl Supply for Intake<'_> {
    fn offer(&mut self, may_wait: bool) -> bool {
        if self.met_zero {
            return false;
        }
        let mut integers =
            (self.reader)(Request { taken: self.taken, most: self.part_len, may_wait });
        if let Some(zero) = integers.iter().position(|&n| n == 0) {
            integers.truncate(zero);
            self.met_zero = true;
        }
        if integers.is_empty() {
            return false;
        }
        let (piece, before) = (self.parts, self.taken);
        (self.parts, self.taken) = (piece + 1, before + integers.len() as u64);
        self.waiting.0.lock().insert(piece, (before, integers));
        true
    }

    fn pool(&self) -> Result<Option<Arc<ThreadPool>>> {
        self.engine.pool_for(&self.shape.0, self.shape.1)
    }
}
