//! A large array whose parts threads borrow side by side.

use super::Pages;
use parking_lot::Mutex;
use std::io::Result;
use std::ops::{Deref, DerefMut, Range};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

/// A type that an array of zeroed pages can have.
///
/// # Safety
/// Bytes that are all zero must be a value of it.
pub(crate) unsafe trait Zeroable: Copy + Send + Sync {}

/// An array of zeros at first, whose ranges are borrowed separately. Its users must take turns by
/// themselves: a borrow that clashes panics.
pub(crate) struct RangeLock<T> {
    start: AtomicPtr<T>,
    len: usize,
    /// Each range that is borrowed, and whether for writing.
    loans: Mutex<Vec<(Range<usize>, bool)>>,
    _pages: Pages,
}

/// A borrowed part of a [`RangeLock`].
pub(crate) struct Loan<'a, T, const WRITES: bool> {
    lock: &'a RangeLock<T>,
    range: Range<usize>,
}

impl<T: Zeroable> RangeLock<T> {
    pub fn new(len: usize) -> Result<Self> {
        let mut pages = Pages::new(len.saturating_mul(size_of::<T>()).min(isize::MAX as usize))?;
        let start = pages.as_mut_ptr().cast::<T>();
        assert!(start.is_aligned());
        Ok(Self { start: AtomicPtr::new(start), len, loans: Mutex::default(), _pages: pages })
    }

    pub fn read(&self, range: Range<usize>) -> Loan<'_, T, false> {
        self.lend(range)
    }

    pub fn write(&self, range: Range<usize>) -> Loan<'_, T, true> {
        self.lend(range)
    }

    fn lend<const WRITES: bool>(&self, range: Range<usize>) -> Loan<'_, T, WRITES> {
        let range = if range.is_empty() { 0..0 } else { range };
        let mut loans = self.loans.lock();
        let clashes = |(other, writes): &(Range<usize>, bool)| {
            (WRITES || *writes) && other.start < range.end && range.start < other.end
        };
        assert!(range.end <= self.len && !loans.iter().any(clashes), "{range:?} is not free");
        loans.push((range.clone(), WRITES));
        Loan { lock: self, range }
    }
}

impl<T, const WRITES: bool> Loan<'_, T, WRITES> {
    #[inline(always)]
    fn start(&self) -> *mut T {
        self.lock.start.load(Relaxed).wrapping_add(self.range.start)
    }
}

impl<T, const WRITES: bool> Deref for Loan<'_, T, WRITES> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the range lies in the pages, which hold values of `T`, and no other loan writes to it.
        unsafe { std::slice::from_raw_parts(self.start(), self.range.end - self.range.start) }
    }
}

impl<T> DerefMut for Loan<'_, T, true> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as for `deref`, and no other loan reads the range either.
        unsafe { std::slice::from_raw_parts_mut(self.start(), self.range.end - self.range.start) }
    }
}

impl<T, const WRITES: bool> Drop for Loan<'_, T, WRITES> {
    fn drop(&mut self) {
        let mut loans = self.lock.loans.lock();
        if let Some(at) = loans.iter().position(|loan| *loan == (self.range.clone(), WRITES)) {
            loans.swap_remove(at);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::num::Wrapping;
    use std::panic::{AssertUnwindSafe, catch_unwind};

    #[test]
    fn a_writer_shares_its_range_with_no_one() {
        let lock = RangeLock::<Wrapping<u64>>::new(10).unwrap();
        let (mut front, back) = (lock.write(0..4), lock.read(4..10));
        front[3] = back[5] + Wrapping(7);
        let is_refused = |borrow: &dyn Fn()| catch_unwind(AssertUnwindSafe(borrow)).is_err();
        assert!(is_refused(&|| drop(lock.read(3..5))) && is_refused(&|| drop(lock.write(9..10))));
        assert!(is_refused(&|| drop(lock.read(4..11))) && !is_refused(&|| drop(lock.read(4..6))));
        drop(front);
        assert_eq!(lock.read(2..4)[..], [Wrapping(0), Wrapping(7)]);
    }
}
