//! The rows that pass some tests, gathered from many chunks with the cells that are still needed.
//!
//! Rows are gathered for two reasons. Few pass a screen, so a later step that works on rows side by side,
//! such as `powmod`, would find its lanes mostly empty. And rows that must be numbered have to wait until
//! the count of the rows before their part is known.

use super::{Evaluator, Frame, Mask, Numbering, Positions, Scratch};
use crate::columns::{CHUNK, ColumnBuffers, Packed, Window};
use crate::formula::Need;
use crate::formula::program::Id;
use crate::pipeline::Stop;
use crate::values::Integers;

pub(crate) struct Survivors {
    pub(super) integers: Vec<u64>,
    /// The index of each row in its part.
    pub(super) indices: Vec<u64>,
    /// For each of the program's arguments, whether its cells are kept.
    has_cells: Vec<bool>,
    /// The kept cells for each chunk of rows. Spare chunks follow those in use.
    cells: Vec<Vec<Box<Packed>>>,
    /// An empty chunk, for the windows of the arguments whose cells are not kept.
    no_cells: Box<Packed>,
    columns: Vec<ColumnBuffers>,
    /// The tests that are known to hold.
    passed: Vec<Id>,
}

impl Survivors {
    /// The memory for each row, and for each of its cells.
    pub const ROW_BYTES: usize = 2 * 16;
    pub const CELL_BYTES: usize = size_of::<Packed>().div_ceil(CHUNK);

    /// `None` unless the evaluator has a screen to use.
    pub fn of_screen(evaluator: &Evaluator) -> Option<Self> {
        evaluator.has_screen().then(|| Self::new(evaluator, false))
    }

    /// A store for the rows that pass all tests.
    pub fn of_condition(evaluator: &Evaluator) -> Self {
        Self::new(evaluator, true)
    }

    fn new(Evaluator { program, places, isa, .. }: &Evaluator, is_for_output: bool) -> Self {
        let has_cells = program.arguments.iter().enumerate().map(|(index, argument)| {
            let is_known = argument.need == Need::Primality
                && program.screen.is_some_and(|screen| screen.argument == index);
            !places[index].is_empty() && !is_known && (argument.is_of_output || !is_for_output)
        });
        let of_screen = program.screen.iter().flat_map(|screen| [screen.is_prime, screen.all]);
        Self {
            integers: Vec::new(),
            indices: Vec::new(),
            has_cells: has_cells.collect(),
            cells: Vec::new(),
            no_cells: Packed::new(*isa),
            columns: places.iter().map(|_| ColumnBuffers::default()).collect(),
            passed: of_screen.chain(program.condition.filter(|_| is_for_output)).collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.integers.len()
    }

    /// Keeps only the first `len` rows. The cells of the others stay, but are not read.
    pub fn truncate(&mut self, len: usize) {
        self.integers.truncate(len);
        self.indices.truncate(len);
    }

    /// Forgets the first chunk of rows.
    pub fn pop_chunk(&mut self) {
        let len = self.len().min(CHUNK);
        self.integers.drain(..len);
        self.indices.drain(..len);
        self.cells.rotate_left(len.min(1));
    }

    pub fn push(&mut self, frame: &Frame<'_>, rows: &Mask) {
        let room = CHUNK - self.len() % CHUNK;
        if rows.count() > room {
            let fitting = *rows & Mask::before(rows.iter().nth(room).unwrap_or(CHUNK));
            self.push(frame, &fitting);
            return self.push(frame, &(*rows & !fitting));
        }
        let (chunk, kept) =
            (self.len() / CHUNK, (0..self.has_cells.len()).filter(|&at| self.has_cells[at]));
        if self.cells.len() == chunk {
            self.cells.push(kept.clone().map(|_| Packed::new(frame.isa())).collect());
        }
        for (argument, packed) in kept.zip(&mut self.cells[chunk]) {
            if room == CHUNK {
                packed.clear();
            }
            frame.sieved_at(argument).inspect(|sieved| sieved.push_rows(rows, packed));
        }
        rows.for_each(|row| {
            self.integers.push(frame.integers.at(row));
            self.indices.push(frame.index_of(row));
        });
    }

    /// Shows `visit` one chunk of the rows as a frame. If `numbering` has the state before these rows,
    /// the frame has `index`, `gap` and `run`.
    pub fn show<T>(
        &mut self,
        (evaluator, scratch, stop): (&Evaluator, &mut Scratch, &Stop),
        chunk: usize,
        numbering: Option<&mut Numbering>,
        visit: impl FnOnce(&mut Frame<'_>) -> T,
    ) -> T {
        let mut kept = self.cells[chunk].iter();
        let windows = self.has_cells.iter().zip(&mut self.columns).map(|(&has_cells, columns)| {
            let cells = has_cells.then(|| kept.next()).flatten().unwrap_or(&self.no_cells);
            Window::of(columns.lend(cells.chunk()))
        });
        let (windows, start) = (windows.collect::<Vec<_>>(), chunk * CHUNK);
        let mut frame =
            evaluator.frame(scratch, Integers::Listed(&self.integers), start, &windows, stop);
        frame.positions = Positions::Gathered(&self.indices[start..]);
        frame.assume(self.passed.iter().copied());
        if let Some(numbering) = numbering {
            // The part's first row continues an earlier run only if it is the part's first term.
            frame.number_rows(
                numbering,
                start.checked_sub(1).map_or(0, |last| self.indices[last] + 1),
            );
        }
        visit(&mut frame)
    }
}

impl Frame<'_> {
    /// The rows that pass the program's screen, which cannot fail.
    pub fn screened(&mut self) -> Mask {
        let all = self.alive;
        self.evaluator.screen.map_or(all, |screen| self.holding(screen.all, &all))
    }
}
