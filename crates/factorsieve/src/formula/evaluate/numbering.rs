//! `index`, `gap` and `run`, which depend on the rows that were kept before.

use super::{Frame, Survivors};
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
    pub fn last_index(&self) -> Option<usize> {
        self.indices.last().map(|&index| index as usize)
    }

    /// The numbering after the first `terms` of their part.
    pub fn numbering(&self, before: Numbering, terms: usize) -> Numbering {
        let rows = self.indices.partition_point(|&index| (index as usize) < terms);
        let from_the_end = self.indices[..rows].iter().rev().zip((0..terms).rev());
        let run = from_the_end.take_while(|&(&index, term)| index as usize == term).count();
        Numbering {
            rows: before.rows + rows as u64,
            last: self.integers[..rows].last().copied().unwrap_or(before.last),
            run: run as u64 + if run == terms { before.run } else { 0 },
        }
    }
}

impl Frame<'_> {
    /// Sets those of the three that the program has. `numbering` is that of the part's rows so far,
    /// with the run that the last of them ends.
    pub(super) fn number_rows(&mut self, numbering: &mut Numbering) {
        let (before, len) = (*numbering, self.integers.len());
        let (start, indices) = (self.start, self.indices.unwrap_or_default());
        let follows = |row: usize| match (start + row).checked_sub(1) {
            Some(earlier) => indices[earlier] + 1 == indices[earlier + 1],
            None => indices[0] == 0,
        };
        for (node, register) in self.evaluator.program.nodes.iter().zip(&mut self.scratch.registers)
        {
            let Step::Row(variable) = node.step else { continue };
            register.lend();
            let (mut last, mut run) =
                (if before.rows > 0 { before.last } else { self.integers.at(0) }, before.run);
            for row in 0..len {
                let value = match variable {
                    Variable::Gap => {
                        let n = self.integers.at(row);
                        i128::from(n) - i128::from(std::mem::replace(&mut last, n))
                    }
                    Variable::Run => {
                        run = run * u64::from(follows(row)) + 1;
                        run.into()
                    }
                    _ => (before.rows + 1 + row as u64).into(),
                };
                register.set(row, value);
            }
            numbering.run = if variable == Variable::Run { run } else { numbering.run };
        }
        (numbering.rows, numbering.last) = (before.rows + len as u64, self.integers.at(len - 1));
    }
}
