//! A run on more cores than there are.
//!
//! The real schedule hands out the tasks, to workers that wait as real ones do. Only the clock is
//! made up: tasks run one after another on this thread, and each moves its own worker's time.

use factorsieve::phases::{self, LINGER, Schedule, Shape, Task, Tasks};
use factorsieve::{Engine, Result};
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap, HashMap};
use std::time::{Duration, Instant};

/// Parts that are timed before their times are reused.
const TIMED_PARTS: u64 = 1000;

/// What threads take besides their tasks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Delays {
    /// From calling a worker that sleeps to its start.
    wake: Duration,
    /// The reducer's time for one output.
    delivery: Duration,
}

impl Delays {
    pub fn measure(engine: &Engine) -> Result<Self> {
        let pool = phases::start_pool(engine)?;
        let mut wakes = [(); 51].map(|()| {
            std::thread::sleep(2 * LINGER);
            let called = Instant::now();
            pool.install(|| called.elapsed())
        });
        wakes.sort();
        let (parts, started) = (100_000, Instant::now());
        phases::deliver_empty_parts(pool, parts.into())?;
        Ok(Self { wake: wakes[wakes.len() / 2], delivery: started.elapsed() / parts })
    }
}

/// How long a run takes, and its tasks together.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Times {
    pub wall: Duration,
    pub in_tasks: Duration,
}

/// Does the start of `work` for its times: until every buffer has been used twice, since the first
/// use also pays for its pages. Later tasks take the times of their kind in turn.
pub(crate) fn simulate(work: &dyn Tasks, shape: &Shape, delays: Delays) -> Result<Times> {
    let twice_round =
        shape.tiers.iter().map(|tier| (tier.ring as u64 + 1) * tier.parts_per_block).max();
    let timed_parts = twice_round.unwrap_or(0).max(TIMED_PARTS + shape.workers as u64);
    let (mut run, mut has_buffers) = (work.runner(shape.workers), vec![false; shape.workers]);
    let mut samples: HashMap<_, (Vec<Duration>, usize)> = HashMap::new();
    let mut is_timing = true;
    Simulation::new(shape, delays).run(|worker, task| {
        let (kind, is_first_use) = match task {
            Task::Prepare(slice) => {
                (Some((slice.tier, slice.index)), slice.block < shape.tiers[slice.tier].ring as u64)
            }
            Task::Produce { part } => {
                is_timing &= part < timed_parts;
                (None, !std::mem::replace(&mut has_buffers[worker], true))
            }
            Task::Release(_) => (None, true),
        };
        let (times, turn) = samples.entry(kind).or_default();
        if !is_timing && !matches!(task, Task::Release(_)) {
            *turn += 1;
            return Ok(times[*turn % times.len()]);
        }
        let started = Instant::now();
        run(worker, task)?;
        let time = started.elapsed();
        if !is_first_use {
            times.push(time);
        }
        Ok(time)
    })
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Happening {
    Woke,
    Finished { worker: usize },
    StoppedLingering { worker: usize },
    Delivered,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Away,
    Doing(Task),
    LingeringUntil(Duration),
}

struct Simulation {
    schedule: Schedule,
    delays: Delays,
    now: Duration,
    agenda: BinaryHeap<Reverse<(Duration, Happening)>>,
    workers: Vec<State>,
    idle: Vec<usize>,
    called: usize,
    /// Outputs that wait for an earlier one.
    early: BTreeSet<u64>,
    next_output: u64,
    reducer_is_free_at: Duration,
}

impl Simulation {
    fn new(shape: &Shape, delays: Delays) -> Self {
        Self {
            schedule: Schedule::new(shape),
            delays,
            now: Duration::ZERO,
            agenda: BinaryHeap::new(),
            workers: vec![State::Away; shape.workers],
            idle: (0..shape.workers).collect(),
            called: 0,
            early: BTreeSet::new(),
            next_output: 0,
            reducer_is_free_at: Duration::ZERO,
        }
    }

    fn run(mut self, mut time_of: impl FnMut(usize, Task) -> Result<Duration>) -> Result<Times> {
        let (mut in_tasks, mut last_task_ends) = (Duration::ZERO, Duration::ZERO);
        self.call_workers();
        while let Some(Reverse((now, happening))) = self.agenda.pop() {
            self.now = now;
            let mut free = self.freed_by(happening);
            while let Some(worker) = free.take().or_else(|| self.roused()) {
                if let Some(task) = self.schedule.claim() {
                    let time = time_of(worker, task)?;
                    (in_tasks, last_task_ends) = (in_tasks + time, last_task_ends.max(now + time));
                    self.workers[worker] = State::Doing(task);
                    self.expect(time, Happening::Finished { worker });
                } else if self.schedule.is_held_up() {
                    self.workers[worker] = State::LingeringUntil(now + LINGER);
                    self.expect(LINGER, Happening::StoppedLingering { worker });
                } else {
                    self.send_away(worker);
                }
                self.call_workers();
            }
        }
        Ok(Times { wall: self.reducer_is_free_at.max(last_task_ends), in_tasks })
    }

    /// The worker that now looks for a task.
    fn freed_by(&mut self, happening: Happening) -> Option<usize> {
        match happening {
            Happening::Woke => {
                self.called -= 1;
                return self.idle.pop();
            }
            Happening::Finished { worker } => {
                let State::Doing(task) = self.workers[worker] else { unreachable!() };
                self.schedule.complete(task);
                if let Task::Produce { part } = task {
                    self.send_output(part);
                }
                return Some(worker);
            }
            Happening::StoppedLingering { worker } => {
                if self.workers[worker] == State::LingeringUntil(self.now) {
                    self.send_away(worker);
                }
            }
            Happening::Delivered => self.schedule.mark_delivered(),
        }
        self.call_workers();
        None
    }

    /// A lingering worker that has a reason to look again.
    fn roused(&mut self) -> Option<usize> {
        let lingers = |state: &State| matches!(state, State::LingeringUntil(_));
        (!self.schedule.is_held_up()).then(|| self.workers.iter().position(lingers))?
    }

    fn send_output(&mut self, part: u64) {
        self.early.insert(part);
        while self.early.remove(&self.next_output) {
            self.next_output += 1;
            let start = self.reducer_is_free_at.max(self.now + self.delays.wake);
            self.reducer_is_free_at = start + self.delays.delivery;
            self.expect(self.reducer_is_free_at - self.now, Happening::Delivered);
        }
    }

    fn send_away(&mut self, worker: usize) {
        self.workers[worker] = State::Away;
        self.idle.push(worker);
    }

    fn call_workers(&mut self) {
        for _ in 0..self.schedule.workers_to_call(self.idle.len(), self.called) {
            self.called += 1;
            self.expect(self.delays.wake, Happening::Woke);
        }
    }

    fn expect(&mut self, after: Duration, happening: Happening) {
        self.agenda.push(Reverse((self.now + after, happening)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use phases::Blocking;

    const SECOND: Duration = Duration::from_secs(1);

    /// When every task takes a second.
    fn wall(shape: Shape, wake: Duration, delivery: Duration) -> Duration {
        Simulation::new(&shape, Delays { wake, delivery }).run(|_, _| Ok(SECOND)).unwrap().wall
    }

    #[test]
    fn runs_take_what_can_be_worked_out_on_paper() {
        let none = Duration::ZERO;
        assert_eq!(wall(Shape::independent(10, 4, 99), none, none), 3 * SECOND);
        assert_eq!(wall(Shape::independent(10, 4, 2), none, none), 5 * SECOND);
        assert_eq!(wall(Shape::independent(10, 4, 99), none, SECOND), 11 * SECOND);
        // With one set of buffers, three workers wait for each block's only slice.
        let tiers = vec![Blocking { parts_per_block: 4, slices: 1, rounds: 1, ring: 1 }];
        assert_eq!(
            wall(Shape { parts: 12, tiers, workers: 4, in_flight: 99 }, none, none),
            6 * SECOND
        );
    }
}
