//! Which task may start next. It knows nothing of threads.

/// Workers that one thread calls at once. They call the rest, so that all are soon awake.
const CALLS_AT_ONCE: usize = 4;
/// So few hold too little memory to gain from releasing it side by side.
const FEW_WORKERS: usize = 8;

/// One way to cut the parts into blocks, each of which is prepared before its parts start.
#[derive(Clone, Copy, Debug)]
pub struct Blocking {
    pub parts_per_block: u64,
    /// Preparation tasks for each round of a block.
    pub slices: usize,
    /// A round starts when the one before is complete. Several need a ring of 1.
    pub rounds: usize,
    /// Blocks that are held at once: block b uses the buffers of block b - `ring`.
    pub ring: usize,
}

/// The size of a run, and how far it may get ahead of its reducer.
#[derive(Clone, Debug)]
pub struct Shape {
    pub parts: u64,
    /// A part needs its block of every tier. Earlier tiers are prepared first.
    pub tiers: Vec<Blocking>,
    pub workers: usize,
    /// Parts that may be started and not yet delivered.
    pub in_flight: usize,
}

impl Shape {
    /// Parts that need no preparation.
    pub fn independent(parts: u64, workers: usize, in_flight: usize) -> Self {
        Self { parts, tiers: Vec::new(), workers, in_flight }
    }
}

/// One part of a block's preparation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slice {
    pub tier: usize,
    pub block: u64,
    /// The slice's number, which counts on from round to round.
    pub index: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Prepare(Slice),
    Produce {
        part: u64,
    },
    /// No later block needs this slice's buffers.
    Release(Slice),
}

/// The block that holds one set of buffers, and its unfinished tasks.
struct Slot {
    block: u64,
    slices_left: usize,
    parts_left: u64,
}

impl Slot {
    fn new(blocking: Blocking, parts: u64, block: u64) -> Self {
        let after = parts.saturating_sub(block.saturating_mul(blocking.parts_per_block));
        Self {
            block,
            slices_left: blocking.slices * blocking.rounds,
            parts_left: after.min(blocking.parts_per_block),
        }
    }
}

struct Tier {
    blocking: Blocking,
    slots: Vec<Slot>,
    next: Slice,
}

impl Tier {
    /// `None` while an earlier block has the buffers.
    fn slot(&mut self, block: u64) -> Option<&mut Slot> {
        Some(&mut self.slots[(block % self.blocking.ring as u64) as usize])
            .filter(|slot| slot.block == block)
    }

    /// The slices that may start now.
    fn ready_slices(&mut self) -> u64 {
        let (Slice { block, index, .. }, Blocking { slices, rounds, .. }) =
            (self.next, self.blocking);
        let through_round = |slot: &mut Slot| (rounds - (slot.slices_left - 1) / slices) * slices;
        let free = (block..)
            .map_while(|it| self.slot(it).filter(|it| it.parts_left > 0).map(through_round));
        (free.sum::<usize>() - index) as u64
    }

    /// How many parts from `part` on are in prepared blocks, if the last block is whole.
    fn prepared_from(&mut self, part: u64) -> u64 {
        let parts_per_block = self.blocking.parts_per_block;
        let mut block = part / parts_per_block;
        while self.slot(block).is_some_and(|slot| slot.slices_left == 0) {
            block += 1;
        }
        block.saturating_mul(parts_per_block).saturating_sub(part)
    }
}

pub struct Schedule {
    parts: u64,
    /// No part from this number on may start yet.
    pub admitted: u64,
    in_flight: u64,
    tiers: Vec<Tier>,
    next_part: u64,
    delivered: u64,
    releases: bool,
    unreleased: Vec<Slice>,
}

impl Schedule {
    pub fn new(shape: &Shape) -> Self {
        let tier = |(tier, &blocking): (usize, &Blocking)| Tier {
            blocking,
            slots: (0..blocking.ring as u64)
                .map(|block| Slot::new(blocking, shape.parts, block))
                .collect(),
            next: Slice { tier, block: 0, index: 0 },
        };
        let tiers = shape.tiers.iter().enumerate().map(tier).collect();
        let (parts, in_flight) = (shape.parts, shape.in_flight as u64);
        let (releases, unreleased) = (shape.workers > FEW_WORKERS, Vec::new());
        Self {
            parts,
            admitted: u64::MAX,
            in_flight,
            tiers,
            next_part: 0,
            delivered: 0,
            releases,
            unreleased,
        }
    }

    /// How many more parts the reducer wants, ready or not.
    fn wanted_parts(&self) -> u64 {
        self.parts.min(self.admitted).min(self.delivered.saturating_add(self.in_flight))
            - self.next_part
    }

    fn ready_parts(&mut self) -> u64 {
        let wanted = self.wanted_parts();
        self.tiers.iter_mut().map(|tier| tier.prepared_from(self.next_part)).fold(wanted, u64::min)
    }

    /// Preparing comes first, so that the next block is ready before this one runs out.
    fn peek(&mut self) -> Option<Task> {
        if let Some(slice) =
            self.tiers.iter_mut().find_map(|tier| (tier.ready_slices() > 0).then_some(tier.next))
        {
            Some(Task::Prepare(slice))
        } else if self.ready_parts() > 0 {
            Some(Task::Produce { part: self.next_part })
        } else {
            self.unreleased.last().copied().map(Task::Release)
        }
    }

    /// Whether no task may start until another is complete, so that it pays to stay awake.
    pub fn is_held_up(&mut self) -> bool {
        self.wanted_parts() > 0 && self.peek().is_none()
    }

    /// How many more workers to call, when `idle` ones are away and `called` of them on their way.
    pub fn workers_to_call(&mut self, idle: usize, called: usize) -> usize {
        let slices: u64 = self.tiers.iter_mut().map(Tier::ready_slices).sum();
        let ready = (slices + self.ready_parts()) as usize + self.unreleased.len();
        ready.min(idle).saturating_sub(called).min(CALLS_AT_ONCE)
    }

    pub fn claim(&mut self) -> Option<Task> {
        let task = self.peek()?;
        match task {
            Task::Prepare(slice) => {
                let tier = &mut self.tiers[slice.tier];
                tier.next.index = (slice.index + 1) % (tier.blocking.slices * tier.blocking.rounds);
                tier.next.block += u64::from(tier.next.index == 0);
            }
            Task::Produce { .. } => self.next_part += 1,
            Task::Release(_) => drop(self.unreleased.pop()),
        }
        Some(task)
    }

    pub fn complete(&mut self, task: Task) {
        const HELD: &str = "a block keeps its slot until all its tasks are complete";
        match task {
            Task::Prepare(slice) => {
                self.tiers[slice.tier].slot(slice.block).expect(HELD).slices_left -= 1
            }
            Task::Produce { part } => {
                for tier in &mut self.tiers {
                    let (blocking, next) = (tier.blocking, tier.next);
                    let block = part / blocking.parts_per_block;
                    let slot = tier.slot(block).expect(HELD);
                    slot.parts_left -= 1;
                    if slot.parts_left == 0 {
                        *slot = Slot::new(blocking, self.parts, block + blocking.ring as u64);
                    }
                    if slot.parts_left == 0 && self.releases {
                        let slices =
                            (0..blocking.slices).map(|index| Slice { block, index, ..next });
                        self.unreleased.extend(slices);
                    }
                }
            }
            Task::Release(_) => {}
        }
    }

    /// Only for parts that need no preparation.
    pub fn add_part(&mut self) {
        self.parts += 1;
    }

    pub fn mark_delivered(&mut self) {
        self.delivered += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    /// Whether `task` may start, given those that are complete.
    fn may_start(shape: &Shape, task: Task, complete: &[Task]) -> bool {
        let is_produced = |tier: usize, block: u64| {
            let len = shape.tiers[tier].parts_per_block;
            (block * len..shape.parts.min((block + 1) * len))
                .all(|part| complete.contains(&Task::Produce { part }))
        };
        match task {
            Task::Prepare(slice @ Slice { tier, block, index }) => {
                let Blocking { slices, ring, .. } = shape.tiers[tier];
                block.checked_sub(ring as u64).is_none_or(|before| is_produced(tier, before))
                    && (0..index / slices * slices)
                        .all(|index| complete.contains(&Task::Prepare(Slice { index, ..slice })))
            }
            Task::Produce { part } => shape.tiers.iter().enumerate().all(|(tier, blocking)| {
                let block = part / blocking.parts_per_block;
                (0..blocking.slices * blocking.rounds)
                    .all(|index| complete.contains(&Task::Prepare(Slice { tier, block, index })))
            }),
            Task::Release(Slice { tier, block, .. }) => (block..shape.parts)
                .step_by(shape.tiers[tier].ring)
                .all(|block| is_produced(tier, block)),
        }
    }

    #[test]
    fn tasks_that_end_in_any_order_all_run_and_never_too_early() {
        let rng = &mut Rng::with_seed(1);
        for _ in 0..500 {
            let parts = rng.u64(1..60);
            let tier = |_| {
                let parts_per_block = rng.u64(1..12);
                let ring = rng.u64(1..=parts.div_ceil(parts_per_block)) as usize;
                let rounds = if ring == 1 { rng.usize(1..4) } else { 1 };
                Blocking { parts_per_block, slices: rng.usize(1..4), rounds, ring }
            };
            let tiers: Vec<_> = (0..parts % 3).map(tier).collect();
            let shape = Shape { parts, tiers, workers: 16, in_flight: rng.usize(1..20) };
            let (mut schedule, mut running, mut complete) = (Schedule::new(&shape), vec![], vec![]);
            loop {
                let (calls, before) = (schedule.workers_to_call(16, 0), running.len());
                running.extend(std::iter::from_fn(|| schedule.claim()));
                assert_eq!(calls, (running.len() - before).min(CALLS_AT_ONCE));
                assert!(running[before..].iter().all(|&task| may_start(&shape, task, &complete)));
                if running.is_empty() {
                    break;
                }
                let task = running.swap_remove(rng.usize(..running.len()));
                schedule.complete(task);
                complete.push(task);
                while complete.contains(&Task::Produce { part: schedule.delivered }) {
                    schedule.mark_delivered();
                }
            }
            let of_tier = |tier: &Blocking| {
                (parts.div_ceil(tier.parts_per_block) as usize * tier.rounds + tier.ring)
                    * tier.slices
            };
            assert_eq!(
                complete.len(),
                parts as usize + shape.tiers.iter().map(of_tier).sum::<usize>()
            );
        }
    }
}
