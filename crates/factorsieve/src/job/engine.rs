//! Settings, threads and the prime table, kept from job to job.

use super::Job;
use super::input::Input;
use crate::method::{Method, Settings};
use crate::pipeline::{Event, Reducer, Shape, Stop};
use crate::sieve::Layout;
use crate::simd::{Isa, Kernel};
use crate::system::{AddressSpace, Limits, on_job_cpus};
use crate::table::PrimeTable;
use crate::values::{Error, Interval, Result};
use parking_lot::Mutex;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::{Arc, atomic::AtomicBool};
use std::{fmt, time::Duration};

const MAX_THREADS: usize = 4096;

/// Runs jobs. Keep one for many jobs: it starts its threads and builds its prime table once.
///
/// Clones share both. Any number of threads may run jobs on it at once, also from inside a
/// rayon pool.
#[derive(Clone)]
pub struct Engine(Arc<Shared>);

struct Shared {
    settings: Settings,
    pool: Mutex<Option<Arc<ThreadPool>>>,
    table: Mutex<Arc<PrimeTable>>,
    /// Held while the table grows, so that concurrent jobs do not each build it.
    growing: Mutex<()>,
}

/// Sets up an [`Engine`]. No setting changes a result.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct EngineBuilder {
    threads: Option<usize>,
    kernel: Kernel,
    method: Method,
    segment_size: Option<u64>,
    block_size: Option<u64>,
    memory: Option<u64>,
    pool: Option<Arc<ThreadPool>>,
    primes_from: Option<Engine>,
}

impl EngineBuilder {
    /// The workers, from 1 to 4096. The default is the size of the given [`pool`](Self::pool),
    /// or else [`Limits::cpus`].
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// The sieve's instruction set.
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.kernel = kernel;
        self
    }

    /// Whether to sieve or to factor each integer by itself.
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// The most bytes of each worker's segment, from 1 KiB to 128 MiB. The default comes from
    /// [`Caches`](crate::Caches).
    pub fn segment_size(mut self, bytes: u64) -> Self {
        self.segment_size = Some(bytes);
        self
    }

    /// The most terms for each walk of the prime table, up to 2^31. A block is at least one
    /// segment, and a memory cap may shorten it.
    pub fn block_size(mut self, terms: u64) -> Self {
        self.block_size = Some(terms);
        self
    }

    /// A cap on the bytes that the engine holds for any one job, the prime table included.
    /// A job that cannot fit fails at once with [`Error::MemoryCap`]. The default is nine tenths
    /// of [`Limits::memory`].
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Runs the workers on this pool, not on one of the engine's own. While the pool has no
    /// free thread, the thread that waits for a job does its work.
    pub fn pool(mut self, pool: Arc<ThreadPool>) -> Self {
        self.pool = Some(pool);
        self
    }

    /// Starts with the prime table that `other` has built so far. The two share its memory.
    pub fn primes_from(mut self, other: &Engine) -> Self {
        self.primes_from = Some(other.clone());
        self
    }

    /// Checks the settings. Threads and memory are taken only when a job needs them.
    ///
    /// # Errors
    /// If a setting is out of range, or the CPU lacks the kernel.
    pub fn build(self) -> Result<Engine> {
        let segments = 16 * Layout::MIN_SEGMENT as u64..=8 * Layout::MAX_SEGMENT as u64;
        let threads = self.threads.map(|threads| threads as u64);
        for (name, value, range) in [
            ("number of threads", threads, 1..=MAX_THREADS as u64),
            ("segment size in bytes", self.segment_size, segments),
            ("block size in terms", self.block_size, 1..=Layout::MAX_BLOCK),
        ] {
            if let Some(value) = value.filter(|value| !range.contains(value)) {
                let range = format!("from {} to {}", range.start(), range.end());
                return Err(Error::invalid(format!("the {name} must be {range}, not {value}")));
            }
        }
        let isa = Isa::select(self.kernel).ok_or(Error::UnsupportedKernel(self.kernel))?;
        Ok(self.assemble(isa))
    }

    fn assemble(self, isa: Isa) -> Engine {
        let Self { method, segment_size, block_size, .. } = self;
        let memory = self.memory.or_else(|| Some(Limits::cgroup_memory()? / 10 * 9));
        let default_threads = || {
            self.pool.as_ref().map_or_else(Limits::usable_cpus, |pool| pool.current_num_threads())
        };
        let threads = self.threads.unwrap_or_else(default_threads).min(MAX_THREADS);
        Engine(Arc::new(Shared {
            settings: Settings { threads, isa, method, segment_size, block_size, memory },
            pool: Mutex::new(self.pool),
            table: Mutex::new(self.primes_from.map(|other| other.table()).unwrap_or_default()),
            growing: Mutex::new(()),
        }))
    }
}

impl Engine {
    /// An engine with the default settings.
    pub fn new() -> Self {
        Self::builder().assemble(Isa::best())
    }

    /// Starts from the default settings.
    pub fn builder() -> EngineBuilder {
        EngineBuilder::default()
    }

    /// A job over these terms. Nothing runs until one of its methods asks for results.
    pub fn job<'a>(&self, interval: Interval) -> Job<'a> {
        Job::new(self, Input::Interval, interval)
    }

    /// The most workers that a job gets.
    pub fn threads(&self) -> usize {
        self.0.settings.threads
    }

    /// The kernel in use, never [`Kernel::Auto`].
    pub fn kernel(&self) -> Kernel {
        self.0.settings.isa.kernel()
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.0.settings
    }

    /// The pool for a run, or none if the caller's thread does it sooner alone. A caller that
    /// works on the outputs meanwhile gains from even one worker `ahead`.
    pub(crate) fn pool_for(&self, shape: &Shape, ahead: bool) -> Result<Option<Arc<ThreadPool>>> {
        let mut pool = self.0.pool.lock();
        let alone = shape.workers == 1 || shape.tiers.is_empty() && shape.parts <= 1;
        if alone && (shape.parts <= 1 || !ahead && pool.is_none()) {
            return Ok(None);
        }
        if pool.is_none() {
            let mut builder = ThreadPoolBuilder::new()
                .num_threads(self.threads())
                .thread_name(|index| format!("factorsieve-{index}"));
            if let Some(space) = AddressSpace::limited() {
                space.limit_arenas();
                builder = builder.stack_size(space.stack_size(self.threads()));
            }
            let refused = |error| {
                Error::Resources(format!("cannot start {} threads: {error}", self.threads()))
            };
            *pool = Some(Arc::new(on_job_cpus(|| builder.build()).map_err(refused)?));
        }
        Ok(pool.clone())
    }

    pub(crate) fn has_pool(&self) -> bool {
        self.0.pool.lock().is_some()
    }

    pub(crate) fn table(&self) -> Arc<PrimeTable> {
        self.0.table.lock().clone()
    }

    /// Grows the table to `limit` if need be, and calls `tick` now and then meanwhile.
    pub(crate) fn table_to(
        &self,
        limit: u32,
        cancel: &Option<Arc<AtomicBool>>,
        tick: &dyn Fn(),
    ) -> Result<Arc<PrimeTable>> {
        let stop = Stop::watching(cancel.clone());
        loop {
            if self.table().limit() >= limit {
                return Ok(self.table());
            }
            if stop.is_set() {
                return Err(Error::Cancelled);
            }
            match self.0.growing.try_lock_for(Duration::from_millis(20)) {
                Some(_growing) if self.table().limit() < limit => {
                    return self.grow_table(limit, stop, tick);
                }
                _ => tick(),
            }
        }
    }

    fn grow_table(&self, limit: u32, stop: Stop, tick: &dyn Fn()) -> Result<Arc<PrimeTable>> {
        let (mut table, extension) = self.table().extension(limit);
        let shape = extension.shape(self.threads());
        let pool = self.pool_for(&shape, false)?;
        let mut reducer = Reducer::start(extension, shape, pool, stop);
        loop {
            match reducer.next_event()? {
                Event::Output(chunk) => table.push(chunk),
                Event::Waiting => {}
                Event::Finished => break,
            }
            tick();
        }
        let table = Arc::new(table);
        *self.0.table.lock() = table.clone();
        Ok(table)
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Engine").field(self.settings()).finish()
    }
}
