//! Cells that repeat. A prime that hits often is cheaper to read from a table than to stride.

use super::classes::Class;

pub(super) struct Pattern<T> {
    period: usize,
    /// One period, and as many more as are read at once.
    cells: Vec<T>,
}

impl<T: Copy> Pattern<T> {
    /// It gives up to `run` cells at a time.
    pub fn new(blank: T, period: u64, run: usize) -> Self {
        Self { period: period as usize, cells: vec![blank; period as usize + run] }
    }

    /// The class's period must divide the pattern's.
    pub fn mark(&mut self, class: Class, change: impl Fn(T) -> T) {
        debug_assert!(self.period.is_multiple_of(class.period as usize));
        for row in class.rows(0, self.cells.len()) {
            self.cells[row] = change(self.cells[row]);
        }
    }

    /// The cells from term `index` on.
    #[inline(always)]
    pub fn from(&self, index: u64) -> &[T] {
        &self.cells[(index % self.period as u64) as usize..]
    }
}
