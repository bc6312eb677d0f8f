//! `index`, `gap` and `run`, which depend on the rows that were kept before.

use super::{Frame, Survivors};
use crate::columns::CHUNK;
use crate::formula::program::Step;
use crate::formula::syntax::Variable;

/// What the terms so far pass on to the next, for `index`, `gap` and `run`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Numbering {
    /// How many rows were kept, and the term of the last row, or 0. In a shard, that row may be an earlier
    /// shard's.
    pub rows: u64,
    pub last: u128,
    /// How many consecutive terms were kept just before the next.
    pub run: u64,
}

impl Survivors {
    /// The index of the last row in its part.
    pub fn last_index(&self) -> Option<u64> {
        self.indices.last().copied()
    }

    /// The numbering after the first `terms` terms of the part, if `before` is the numbering at its
    /// start. `wide` has the part's terms, if they are wide.
    pub fn numbering(&self, before: Numbering, terms: u64, wide: &[u128]) -> Numbering {
        let rows = self.indices.partition_point(|&index| index < terms);
        let from_the_end = self.indices[..rows].iter().rev().zip((0..terms).rev());
        let run = from_the_end.take_while(|&(&index, term)| index == term).count() as u64;
        let term = |row: usize| {
            wide.get(self.indices[row] as usize).copied().unwrap_or(self.integers[row].into())
        };
        Numbering {
            rows: before.rows + rows as u64,
            last: rows.checked_sub(1).map_or(before.last, term),
            run: run + if run == terms { before.run } else { 0 },
        }
    }
}

impl Frame<'_> {
    /// Fills in `index`, `gap` and `run`, as far as the program has them, and moves `numbering` past
    /// these rows. A row continues the present run only if its index in the part is `next`.
    pub fn number_rows(&mut self, numbering: &mut Numbering, mut next: u64) {
        let ([indices, runs], mut gaps) = (&mut [[0; CHUNK]; 2], [0; CHUNK]);
        for row in 0..self.integers.len() {
            let (n, index, Numbering { rows, last, run }) =
                (self.term(row), self.index_of(row), *numbering);
            *numbering =
                Numbering { rows: rows + 1, last: n, run: run * u64::from(index == next) + 1 };
            (indices[row], gaps[row], runs[row]) =
                (rows + 1, if last > 0 { n.wrapping_sub(last) as i128 } else { 0 }, numbering.run);
            next = index + 1;
        }
        for (node, register) in self.evaluator.program.nodes.iter().zip(&mut self.scratch.registers)
        {
            match node.step {
                Step::Row(Variable::Index) => register.lend().0 = *indices,
                Step::Row(Variable::Run) => register.lend().0 = *runs,
                Step::Row(_) => {
                    register.lend();
                    (0..self.integers.len()).for_each(|row| register.set(row, gaps[row]));
                }
                _ => {}
            }
        }
    }
}
