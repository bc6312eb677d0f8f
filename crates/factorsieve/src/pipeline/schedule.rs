//! Which task may start next. It knows nothing of threads.

/// The size of a run, and how far it may get ahead of its reader.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub pieces: u64,
    pub pieces_per_block: u64,
    /// Preparation tasks for each block.
    pub slices: usize,
    /// Blocks that are held at once: block b uses the buffers of block b - `ring`.
    pub ring: usize,
    pub workers: usize,
    /// Pieces that may be started and not yet delivered.
    pub window: usize,
}

impl Shape {
    /// Pieces that need no preparation.
    pub fn independent(pieces: u64, workers: usize, window: usize) -> Self {
        Self { pieces, pieces_per_block: pieces.max(1), slices: 0, ring: 1, workers, window }
    }

    fn blocks(&self) -> u64 {
        self.pieces.div_ceil(self.pieces_per_block)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Task {
    Prepare { block: u64, slice: usize },
    Produce { piece: u64 },
}

/// The block that holds one set of buffers, and its unfinished tasks.
#[derive(Clone, Copy)]
struct Slot {
    block: u64,
    slices_left: usize,
    pieces_left: u64,
}

pub(super) struct Schedule {
    shape: Shape,
    slots: Vec<Slot>,
    next_block: u64,
    next_slice: usize,
    next_piece: u64,
    delivered: u64,
}

impl Schedule {
    pub fn new(shape: Shape) -> Self {
        let slots = (0..shape.ring as u64).map(|block| Self::slot_for(&shape, block)).collect();
        Self { shape, slots, next_block: 0, next_slice: 0, next_piece: 0, delivered: 0 }
    }

    fn slot_for(shape: &Shape, block: u64) -> Slot {
        let after = shape.pieces.saturating_sub(block.saturating_mul(shape.pieces_per_block));
        Slot { block, slices_left: shape.slices, pieces_left: after.min(shape.pieces_per_block) }
    }

    fn slot_index(&self, block: u64) -> usize {
        (block % self.slots.len() as u64) as usize
    }

    /// Preparing comes first, so that the next block is ready before this one runs out.
    pub fn peek(&self) -> Option<Task> {
        let (block, piece) = (self.next_block, self.next_piece);
        if self.shape.slices > 0
            && block < self.shape.blocks()
            && self.slots[self.slot_index(block)].block == block
        {
            return Some(Task::Prepare { block, slice: self.next_slice });
        }
        let block = piece / self.shape.pieces_per_block;
        let slot = &self.slots[self.slot_index(block)];
        let wanted = piece < self.shape.pieces && piece - self.delivered < self.shape.window as u64;
        (wanted && slot.block == block && slot.slices_left == 0).then_some(Task::Produce { piece })
    }

    pub fn claim(&mut self) -> Option<Task> {
        let task = self.peek()?;
        match task {
            Task::Prepare { slice, .. } if slice + 1 < self.shape.slices => self.next_slice += 1,
            Task::Prepare { block, .. } => (self.next_block, self.next_slice) = (block + 1, 0),
            Task::Produce { .. } => self.next_piece += 1,
        }
        Some(task)
    }

    pub fn complete(&mut self, task: Task) {
        match task {
            Task::Prepare { block, .. } => {
                let index = self.slot_index(block);
                self.slots[index].slices_left -= 1;
            }
            Task::Produce { piece } => {
                let block = piece / self.shape.pieces_per_block;
                let index = self.slot_index(block);
                self.slots[index].pieces_left -= 1;
                if self.slots[index].pieces_left == 0 {
                    self.slots[index] = Self::slot_for(&self.shape, block + self.shape.ring as u64);
                }
            }
        }
    }

    pub fn mark_delivered(&mut self) {
        self.delivered += 1;
    }
}
