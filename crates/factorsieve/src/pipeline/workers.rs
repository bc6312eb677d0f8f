//! The workers' side of a run: claim a task, do it, report to the reducer.

use super::gate::{Gate, Host};
use super::schedule::{Schedule, Shape, Task};
use super::{Stop, Work};
use crate::system::floats::{self, FloatState};
use crate::values::{Error, Result};
use crossbeam_channel::Sender;
use parking_lot::{Mutex, MutexGuard};
use rayon::ThreadPool;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// How long a worker stays awake for another's task. Waking a thread can take a millisecond.
pub const LINGER: Duration = Duration::from_millis(3);

pub(crate) enum Message<T> {
    Output(u64, T),
    Failed(Error),
    Panicked(Box<dyn Any + Send>),
}

struct Board<B> {
    schedule: Schedule,
    /// One entry for each worker that is not running: its buffers, once it has run.
    idle: Vec<Option<B>>,
    /// Jobs that were given to the pool and have not started.
    summoned: usize,
}

pub(super) struct Workers<W: Work> {
    pub work: W,
    board: Mutex<Board<W::Worker>>,
    /// Grows when the schedule is not held up. A lingering worker watches it without the lock.
    news: AtomicU64,
    outbox: Sender<Message<W::Output>>,
    /// Without a pool the reducer's thread does everything.
    pub pool: OnceLock<Arc<ThreadPool>>,
    pub gate: Arc<Gate>,
    pub stop: Stop,
    /// The state of the thread that started the run. Its callbacks get it on every thread.
    float_state: FloatState,
}

impl<W: Work> Workers<W> {
    pub fn new(
        work: W,
        shape: &Shape,
        pool: Option<Arc<ThreadPool>>,
        stop: Stop,
        outbox: Sender<Message<W::Output>>,
    ) -> Self {
        let idle = (0..shape.workers).map(|_| None).collect();
        let mut schedule = Schedule::new(shape);
        if work.is_gated() {
            schedule.admitted = 0;
        }
        let board = Mutex::new(Board { schedule, idle, summoned: 0 });
        let pool = pool.map_or_else(OnceLock::new, OnceLock::from);
        let (news, gate, float_state) = (AtomicU64::new(0), Arc::default(), floats::host_state());
        Self { work, board, news, outbox, pool, gate, stop, float_state }
    }

    pub fn start(&self) {
        self.summon(self.board.lock());
    }

    /// Changes the schedule, and calls workers for the tasks that may then start.
    pub fn update(&self, change: impl FnOnce(&mut Schedule)) {
        let mut board = self.board.lock();
        change(&mut board.schedule);
        self.summon(board);
    }

    /// Whether a job is waiting for the pool to start it.
    pub fn awaits_pool(&self) -> bool {
        self.board.lock().summoned > 0
    }

    /// Does one task on this thread, if a task and a worker are free.
    pub fn help(&self) -> bool {
        self.work_through(self.board.lock(), 1) > 0
    }

    /// Tells lingering workers of any task, and calls others for it. Those call the next.
    fn summon(&self, mut board: MutexGuard<'_, Board<W::Worker>>) {
        let Board { schedule, idle, summoned } = &mut *board;
        let Some(pool) = self.pool.get().filter(|_| !schedule.is_held_up()) else { return };
        self.news.fetch_add(1, Relaxed);
        let calls = schedule.workers_to_call(idle.len(), *summoned);
        *summoned += calls;
        drop(board);
        for _ in 0..calls {
            let gate = Arc::clone(&self.gate);
            pool.spawn(move || gate.enter());
        }
    }

    fn work_through<'a>(&'a self, mut board: MutexGuard<'a, Board<W::Worker>>, most: u64) -> u64 {
        let Some(mut worker) = board.idle.pop() else { return 0 };
        let mut done = 0;
        while done < most && !self.stop.is_set() {
            let Some(task) = board.schedule.claim() else {
                let seen = self.news.load(Relaxed);
                if most > 1
                    && board.schedule.is_held_up()
                    && MutexGuard::unlocked(&mut board, || self.linger(seen))
                {
                    continue;
                }
                break;
            };
            self.summon(board);
            if !floats::borrowing(self.float_state, || self.perform(task, &mut worker)) {
                return done + 1;
            }
            board = self.board.lock();
            board.schedule.complete(task);
            done += 1;
        }
        board.idle.push(worker);
        if !self.stop.is_set() {
            self.summon(board);
        }
        done
    }

    /// Whether there is news soon.
    fn linger(&self, seen: u64) -> bool {
        let started = Instant::now();
        while self.news.load(Relaxed) == seen {
            if started.elapsed() > LINGER {
                return false;
            }
            std::thread::yield_now();
        }
        true
    }

    /// False if the task is incomplete, so that nothing may build on it.
    fn perform(&self, task: Task, worker: &mut Option<W::Worker>) -> bool {
        let attempt = || floats::standard(|| do_task(&self.work, task, worker, &self.stop));
        let (complete, message) = match catch_unwind(AssertUnwindSafe(attempt)) {
            Ok(Ok(_)) if self.stop.is_set() => (false, None),
            Ok(Ok(output)) => (true, output),
            Ok(Err(error)) => (false, Some(Message::Failed(error))),
            Err(payload) => (false, Some(Message::Panicked(payload))),
        };
        if let Some(message) = message {
            // The channel has room for all parts in flight, and fails only once the reducer is gone.
            let _ = self.outbox.send(message);
        }
        complete
    }
}

/// Gives a part's output. A worker's buffers are made for its first part.
pub(crate) fn do_task<W: Work>(
    work: &W,
    task: Task,
    worker: &mut Option<W::Worker>,
    stop: &Stop,
) -> Result<Option<Message<W::Output>>> {
    match task {
        Task::Prepare(slice) => work.prepare(slice, stop)?,
        Task::Produce { part } => {
            let worker = match worker {
                Some(worker) => worker,
                None => worker.insert(work.worker()?),
            };
            return Ok(Some(Message::Output(part, work.produce(worker, part, stop))));
        }
        Task::Release(slice) => work.release(slice),
    }
    Ok(None)
}

impl<W: Work> Host for Workers<W> {
    fn serve(&self) {
        let mut board = self.board.lock();
        board.summoned -= 1;
        self.work_through(board, u64::MAX);
    }
}
