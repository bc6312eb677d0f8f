//! Which task may start next. It knows nothing of threads.

/// One way to cut the pieces into blocks, each of which is prepared before its pieces start.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blocking {
    pub pieces_per_block: u64,
    /// Preparation tasks for each block.
    pub slices: usize,
    /// Blocks that are held at once: block b uses the buffers of block b - `ring`.
    pub ring: usize,
}

/// The size of a run, and how far it may get ahead of its reader.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub pieces: u64,
    /// A piece needs its block of every tier. Earlier tiers are prepared first.
    pub tiers: Vec<Blocking>,
    pub workers: usize,
    /// Pieces that may be started and not yet delivered.
    pub window: usize,
}

impl Shape {
    /// Pieces that need no preparation.
    pub fn independent(pieces: u64, workers: usize, window: usize) -> Self {
        Self { pieces, tiers: Vec::new(), workers, window }
    }
}

/// One part of a block's preparation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slice {
    pub tier: usize,
    pub block: u64,
    pub index: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Task {
    Prepare(Slice),
    Produce { piece: u64 },
}

/// The block that holds one set of buffers, and its unfinished tasks.
struct Slot {
    block: u64,
    slices_left: usize,
    pieces_left: u64,
}

impl Slot {
    fn new(blocking: Blocking, pieces: u64, block: u64) -> Self {
        let after = pieces.saturating_sub(block.saturating_mul(blocking.pieces_per_block));
        Self {
            block,
            slices_left: blocking.slices,
            pieces_left: after.min(blocking.pieces_per_block),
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
}

pub(super) struct Schedule {
    pieces: u64,
    window: u64,
    tiers: Vec<Tier>,
    next_piece: u64,
    delivered: u64,
}

impl Schedule {
    pub fn new(shape: &Shape) -> Self {
        let tier = |(tier, &blocking): (usize, &Blocking)| Tier {
            blocking,
            slots: (0..blocking.ring as u64)
                .map(|block| Slot::new(blocking, shape.pieces, block))
                .collect(),
            next: Slice { tier, block: 0, index: 0 },
        };
        let tiers = shape.tiers.iter().enumerate().map(tier).collect();
        Self {
            pieces: shape.pieces,
            window: shape.window as u64,
            tiers,
            next_piece: 0,
            delivered: 0,
        }
    }

    /// Whether the reader wants another piece, ready or not.
    pub fn wants_piece(&self) -> bool {
        self.next_piece < self.pieces && self.next_piece - self.delivered < self.window
    }

    /// Preparing comes first, so that the next block is ready before this one runs out.
    pub fn peek(&mut self) -> Option<Task> {
        let (piece, mut ready) = (self.next_piece, self.wants_piece());
        for tier in &mut self.tiers {
            if tier.slot(tier.next.block).is_some_and(|slot| slot.pieces_left > 0) {
                return Some(Task::Prepare(tier.next));
            }
            ready &= tier
                .slot(piece / tier.blocking.pieces_per_block)
                .is_some_and(|slot| slot.slices_left == 0);
        }
        ready.then_some(Task::Produce { piece })
    }

    pub fn claim(&mut self) -> Option<Task> {
        let task = self.peek()?;
        match task {
            Task::Prepare(slice) => {
                let tier = &mut self.tiers[slice.tier];
                tier.next.index = (slice.index + 1) % tier.blocking.slices;
                tier.next.block += u64::from(tier.next.index == 0);
            }
            Task::Produce { .. } => self.next_piece += 1,
        }
        Some(task)
    }

    pub fn complete(&mut self, task: Task) {
        const HELD: &str = "a block keeps its slot until all its tasks are complete";
        match task {
            Task::Prepare(slice) => {
                self.tiers[slice.tier].slot(slice.block).expect(HELD).slices_left -= 1
            }
            Task::Produce { piece } => {
                for tier in &mut self.tiers {
                    let blocking = tier.blocking;
                    let slot = tier.slot(piece / blocking.pieces_per_block).expect(HELD);
                    slot.pieces_left -= 1;
                    if slot.pieces_left == 0 {
                        *slot = Slot::new(blocking, self.pieces, slot.block + blocking.ring as u64);
                    }
                }
            }
        }
    }

    pub fn mark_delivered(&mut self) {
        self.delivered += 1;
    }
}
