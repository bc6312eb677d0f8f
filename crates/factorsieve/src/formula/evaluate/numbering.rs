//! `index`, `gap` and `run`, which depend on the rows that were kept before.

use super::{Frame, Survivors};
use crate::columns::CHUNK;
use crate::formula::program::Step;
use crate::formula::syntax::Variable;

/// What the terms so far pass on to the next.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Numbering {
    /// How many were kept, and the last of those.
    pub rows: u64,
    pub last: u64,
    /// How many in a row were kept at their end.
    pub run: u64,
}

impl Survivors {
    /// Where the last of them is in its part.
    pub fn last_index(&self) -> Option<u64> {
        self.indices.last().copied()
    }

    /// The numbering after the first `terms` of their part.
    pub fn numbering(&self, before: Numbering, terms: u64) -> Numbering {
        let rows = self.indices.partition_point(|&index| index < terms);
        let from_the_end = self.indices[..rows].iter().rev().zip((0..terms).rev());
        let run = from_the_end.take_while(|&(&index, term)| index == term).count() as u64;
        Numbering {
            rows: before.rows + rows as u64,
            last: self.integers[..rows].last().copied().unwrap_or(before.last),
            run: run + if run == terms { before.run } else { 0 },
        }
    }
}

impl Frame<'_> {
    /// Sets those of the three that the program has. `numbering` is that of the rows so far, with the
    /// run that the last of them ends, and the term with the index `next` would go on with that run.
    pub(super) fn number_rows(&mut self, numbering: &mut Numbering, mut next: u64) {
        let mut values = [[0; CHUNK]; 3];
        let [indices, earlier, runs] = &mut values;
        for row in 0..self.integers.len() {
            let (n, index, Numbering { rows, last, run }) =
                (self.integers.at(row), self.index_of(row), *numbering);
            *numbering =
                Numbering { rows: rows + 1, last: n, run: run * u64::from(index == next) + 1 };
            (indices[row], earlier[row], runs[row]) =
                (rows + 1, if rows > 0 { last } else { n }, numbering.run);
            next = index + 1;
        }
        for (node, register) in self.evaluator.program.nodes.iter().zip(&mut self.scratch.registers)
        {
            match node.step {
                Step::Row(Variable::Index) => register.lend().0 = *indices,
                Step::Row(Variable::Run) => register.lend().0 = *runs,
                Step::Row(_) => {
                    register.lend();
                    for (row, &last) in earlier.iter().enumerate().take(self.integers.len()) {
                        register.set(row, i128::from(self.integers.at(row)) - i128::from(last));
                    }
                }
                _ => {}
            }
        }
    }
}
