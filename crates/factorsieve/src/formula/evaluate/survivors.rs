//! The few rows that pass a job's first tests, gathered from many chunks into one. Steps that work
//! on rows side by side, such as powers, would otherwise find their lanes mostly empty.

use super::{Evaluator, Frame, Mask, Place, Scratch};
use crate::columns::{CHUNK, ColumnBuffers, Packed, Window};
use crate::formula::Need;
use crate::values::Integers;

pub(crate) struct Survivors {
    integers: Vec<u64>,
    /// The cells of each of the program's arguments. They stay empty if it has no sieve.
    cells: Vec<(Box<Packed>, ColumnBuffers)>,
}

impl Survivors {
    /// The memory for each argument, with every column in use.
    pub(super) const ARGUMENT_BYTES: usize = size_of::<Packed>() + (48 << 10);

    /// `None` unless the evaluator's program has a [screen](crate::formula::Program) to use.
    pub fn new(evaluator: &Evaluator) -> Option<Self> {
        evaluator.screen?;
        let cells =
            evaluator.places.iter().map(|_| (Packed::new(evaluator.isa), ColumnBuffers::default()));
        Some(Self { integers: Vec::with_capacity(CHUNK), cells: cells.collect() })
    }

    pub fn has_room_for(&self, rows: &Mask) -> bool {
        self.integers.len() + rows.count() <= CHUNK
    }

    /// Adds these rows of a chunk, which has these integers and windows.
    pub fn push(
        &mut self,
        evaluator: &Evaluator,
        rows: &Mask,
        integers: Integers<'_>,
        windows: &[Window<'_>],
    ) {
        rows.for_each(|row| self.integers.push(integers.at(row)));
        let (program, places) = (&evaluator.program, &evaluator.places);
        for (index, (packed, _)) in self.cells.iter_mut().enumerate() {
            let is_known = program.arguments[index].need == Need::Primality
                && evaluator.screen.is_some_and(|screen| screen.argument == index);
            if let Some(Place { window, lag }) = places[index].filter(|_| !is_known) {
                windows[window].push_rows(rows, lag, packed);
            }
        }
    }

    /// Shows `visit` the rows as one frame of `part`, if there are any, and forgets them.
    pub fn drain<T>(
        &mut self,
        evaluator: &Evaluator,
        scratch: &mut Scratch,
        part: Integers<'_>,
        visit: impl FnOnce(&mut Frame<'_>) -> T,
    ) -> Option<T> {
        let screen = evaluator.screen.filter(|_| !self.integers.is_empty())?;
        let all = self.cells.iter_mut();
        let windows: Vec<_> = all
            .map(|(packed, columns)| Window { now: columns.lend(packed.chunk()), earlier: None })
            .collect();
        let mut frame = evaluator.frame(scratch, Integers::Listed(&self.integers), 0, &windows);
        frame.gathered_from = Some(part);
        for id in [screen.is_prime, screen.all] {
            let register = &mut frame.scratch.registers[id];
            (register.truth, register.done) = (!Mask::NONE, !Mask::NONE);
        }
        let outcome = visit(&mut frame);
        self.integers.clear();
        self.cells.iter_mut().for_each(|(packed, _)| packed.clear());
        Some(outcome)
    }
}

impl Frame<'_> {
    /// The rows that pass the program's screen, which cannot fail.
    pub fn screened(&mut self) -> Mask {
        let all = self.alive;
        self.evaluator.screen.map_or(all, |screen| self.holding(screen.all, &all))
    }
}
