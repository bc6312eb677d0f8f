//! Where a job's integers come from. Those that the caller gives are read on the caller's thread, a
//! part at a time and just ahead of the workers.

use super::{Engine, Job};
use crate::output::{Given, Waiting};
use crate::values::{Error, Interval, Result};
use parking_lot::Mutex;
use std::{collections::VecDeque, sync::Arc};

/// A wide integer can take milliseconds, so a part has only this many.
const WIDE_PART: usize = 64;

#[derive(Clone)]
pub(super) enum Input<'a> {
    Interval,
    List(Arc<dyn AsRef<[u64]> + Send + Sync + 'a>),
    Stream { read: Arc<dyn Fn(Request) -> Vec<u128> + Send + Sync + 'a>, is_wide: bool },
}

/// What a [`reader_job`](Engine::reader_job) asks its reader for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Request {
    /// How many integers this run has had.
    pub taken: u64,
    /// The most integers to give now.
    pub most: usize,
    /// Whether all results so far have been delivered. If so, giving no integer ends the job.
    pub may_wait: bool,
}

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
        let positions = Interval::new(0, integers.as_ref().len() as u64)?;
        Ok(Job::new(self, Input::List(Arc::new(integers)), positions))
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
        self.reader_job(move |request| stream.lock().by_ref().take(request.most).collect())
    }

    /// A [`stream_job`](Self::stream_job) for a source that can tell when it has nothing ready, such
    /// as a terminal. If `read` gives what there is and waits only when it
    /// [may](Request::may_wait), each result is delivered without waiting for later input.
    pub fn reader_job<'a>(&self, read: impl Fn(Request) -> Vec<u64> + Send + Sync + 'a) -> Job<'a> {
        let read = move |request| read(request).into_iter().map(u128::from).collect();
        self.job_of_stream(Input::Stream { read: Arc::new(read), is_wide: false })
    }

    /// A [`reader_job`](Self::reader_job) for integers of up to 128 bits. Only a [`Listing`](crate::Listing) takes
    /// those above 2^64 − 1. Any other output fails at the first of them, as it would at a 0.
    ///
    /// Filters and formulas take the integers up to 2^127 − 1, and have no value for a greater one.
    ///
    /// ```
    /// use factorsieve::{Engine, Format, Listing};
    ///
    /// let job = Engine::new().wide_reader_job(|request| match request.taken {
    ///     0 => vec![(1 << 64) + 1],
    ///     _ => Vec::new(),
    /// });
    /// let (lines, _) = job.output(Listing::new(Format::Text, [])?).start()?.next().unwrap()?;
    /// assert_eq!(lines.as_bytes(), b"18446744073709551617 274177*67280421310721\n");
    /// # Ok::<(), factorsieve::Error>(())
    /// ```
    pub fn wide_reader_job<'a>(
        &self,
        read: impl Fn(Request) -> Vec<u128> + Send + Sync + 'a,
    ) -> Job<'a> {
        self.job_of_stream(Input::Stream { read: Arc::new(read), is_wide: true })
    }

    fn job_of_stream<'a>(&self, input: Input<'a>) -> Job<'a> {
        Job::new(self, input, Interval::new(0, u64::MAX).expect("the bounds are in order"))
    }
}

fn zero_at(index: u64) -> Error {
    Error::invalid(format!("the integer at index {index} is 0, which has no factorization"))
}

/// How far one run has read a list or a stream.
#[derive(Default)]
pub(super) struct Intake {
    pub waiting: Arc<Waiting>,
    parts: u64,
    taken: u64,
    /// Whether the output takes wide integers.
    takes_wide: bool,
    /// What a stream has given beyond the parts so far.
    ahead: VecDeque<u128>,
}

impl Intake {
    /// A reader for a list or a stream. An interval needs none.
    pub fn of(input: &Input<'_>, takes_wide: bool) -> Option<Self> {
        (!matches!(input, Input::Interval)).then(|| Self { takes_wide, ..Self::default() })
    }

    /// Reads up to `most` integers for the next part, from the positions `among`. Gives the part's number with
    /// them, or `None` if there are none.
    pub fn read(
        &mut self,
        input: &Input<'_>,
        among: Interval,
        most: u64,
        may_wait: bool,
    ) -> Option<(u64, Given)> {
        let (taken, next) = (self.taken, among.slice(self.taken..self.taken.saturating_add(most)));
        let (integers, wide) = match input {
            Input::Interval => return None,
            Input::List(all) => (
                (**all).as_ref()[next.first() as usize - 1..next.last() as usize].to_vec(),
                Vec::new(),
            ),
            Input::Stream { read, .. } => {
                if self.ahead.is_empty() {
                    self.ahead = read(Request { taken, most: most as usize, may_wait }).into();
                }
                self.next_run()
            }
        };
        (!integers.is_empty()).then_some((self.parts, Given { start: taken, integers, wide }))
    }

    /// Takes the words that come first, or else the wide integers. It takes none from a 0 on.
    fn next_run(&mut self) -> (Vec<u64>, Vec<u128>) {
        let words = self.ahead.iter().take_while(|&&n| n > 0 && n <= u64::MAX.into()).count();
        if words > 0 || !self.takes_wide {
            return (self.ahead.drain(..words).map(|n| n as u64).collect(), Vec::new());
        }
        let wide = self.ahead.iter().take(WIDE_PART).take_while(|&&n| n > u64::MAX.into()).count();
        (vec![u64::MAX; wide], self.ahead.drain(..wide).collect())
    }

    /// Leaves the integers that were read last for a worker.
    pub fn hand_over(&mut self, given: Given) {
        self.taken += given.integers.len() as u64;
        self.waiting.lock().insert(self.parts, given);
        self.parts += 1;
    }

    /// Fails if the input ended at an integer that the job cannot take, and not at its own end.
    pub fn outcome(&self) -> Result<()> {
        match self.ahead.front() {
            None => Ok(()),
            Some(0) => Err(zero_at(self.taken)),
            Some(_) => Err(Error::invalid(format!(
                "the integer at index {} is above 2^64-1, and only a listing takes such an integer",
                self.taken
            ))),
        }
    }
}
