//! A stage's terms, and the few of them that its program and its method see.

use crate::values::Terms;

/// The method counts the terms that are kept, and the output counts all. A part of the kept terms stands
/// for all terms up to the next part's first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub all: Terms,
    /// The terms that could pass the tests.
    pub kept: Terms,
}

impl Span {
    pub fn is_narrowed(self) -> bool {
        self.kept.count < self.all.count
    }

    /// How many of all terms are done, once so many of the kept ones are.
    pub fn done(self, kept: u64) -> u64 {
        match kept {
            0 => 0,
            _ if kept >= self.kept.count => self.all.count,
            _ => self.all.index_of(self.kept.at(kept)),
        }
    }

    /// The part that has the kept terms with these indices.
    pub fn part(self, start: u64, end: u64) -> Self {
        let [from, to] = [start, end].map(|index| self.done(index));
        Self { all: self.all.run(from, to - from), kept: self.kept.run(start, end - start) }
    }
}
