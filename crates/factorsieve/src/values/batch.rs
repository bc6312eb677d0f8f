//! Factorizations of a run of integers, as flat columns.

use super::factorization::EXPONENT_SLOTS;
use super::{ExponentSlots, Factorization, MAX_OMEGA, PrimeSlots};
use crate::simd::{GROUP, prefetch};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

/// More than the distinct primes of any group.
const GROUP_ENTRIES: usize = (GROUP * MAX_OMEGA + 1).next_power_of_two();
const SLACK: usize = GROUP_ENTRIES + EXPONENT_SLOTS;

/// The factorizations of some integers, in their job's order and in compressed sparse row form.
///
/// The factors of `integers()[i]` are the entries `offsets()[i]..offsets()[i + 1]` of
/// [`primes`](Self::primes) and [`exponents`](Self::exponents), ascending.
#[derive(Clone, Debug)]
pub struct Batch {
    len: usize,
    // The columns have slack, so that whole vectors can be moved at their ends.
    integers: Vec<u64>,
    offsets: Vec<u32>,
    primes: Vec<u64>,
    exponents: Vec<u8>,
    home: Weak<BatchPool>,
}

/// The memory of a job's dropped batches. Fresh pages would cost more than filling them.
#[derive(Debug)]
pub(crate) struct BatchPool {
    spare: Mutex<Vec<Batch>>,
    most: usize,
}

impl BatchPool {
    pub fn new(most: usize) -> Arc<Self> {
        Arc::new(Self { spare: Mutex::default(), most })
    }

    /// An empty batch that comes back when it is dropped. A new one has room for about `rows`.
    pub fn take(self: &Arc<Self>, rows: usize) -> Batch {
        let mut batch = self.spare().pop().unwrap_or_else(|| Batch::reserving(rows));
        (batch.len, batch.home) = (0, Arc::downgrade(self));
        batch
    }

    fn spare(&self) -> MutexGuard<'_, Vec<Batch>> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        let Some(pool) = std::mem::take(&mut self.home).upgrade() else { return };
        let mut spare = pool.spare();
        if spare.len() < pool.most {
            spare.push(std::mem::replace(self, Self::reserving(0)));
        }
    }
}

impl Batch {
    /// An empty batch with address space for about this many rows.
    pub(crate) fn reserving(rows: usize) -> Self {
        let slack = if rows > 0 { SLACK } else { 0 };
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        let (integers, entries) = (Vec::with_capacity(rows), rows * 17 / 4 + slack);
        let (primes, exponents) = (Vec::with_capacity(entries), Vec::with_capacity(entries));
        Self { len: 0, integers, offsets, primes, exponents, home: Weak::new() }
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    pub(crate) fn push_all(&mut self, all: &[Factorization]) {
        for group in all.chunks(GROUP) {
            let integers: [u64; GROUP] = std::array::from_fn(|at| group[at % group.len()].n);
            self.extend(&integers[..group.len()], &group);
        }
    }

    /// The number of integers.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is no integer. The engine delivers no empty batch.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The integers. Those of an interval ascend.
    #[inline]
    pub fn integers(&self) -> &[u64] {
        &self.integers[..self.len]
    }

    /// Where each integer's factors start, and where the last one's end. The first is 0.
    #[inline]
    pub fn offsets(&self) -> &[u32] {
        &self.offsets[..=self.len]
    }

    /// The distinct prime factors of all the integers, end to end.
    #[inline]
    pub fn primes(&self) -> &[u64] {
        &self.primes[..self.entries()]
    }

    /// The exponent of each of [`primes`](Self::primes).
    #[inline]
    pub fn exponents(&self) -> &[u8] {
        &self.exponents[..self.entries()]
    }

    /// The factorization of `integers()[row]`, if there are that many.
    #[inline]
    pub fn get(&self, row: usize) -> Option<Factorization> {
        let n = *self.integers().get(row)?;
        let start = self.offsets[row] as usize;
        Some(Factorization {
            n,
            primes: *self.primes[start..].first_chunk()?,
            exponents: *self.exponents[start..].first_chunk()?,
            len: (self.offsets[row + 1] as usize - start) as u8,
        })
    }

    /// The factorizations in order.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Factorization> {
        (0..self.len).map_while(|row| self.get(row))
    }

    #[inline]
    fn entries(&self) -> usize {
        self.offsets[self.len] as usize
    }
}

/// Writes one row's primes and exponents, and returns how many there are.
pub(crate) trait Unpack {
    fn unpack(&self, row: usize, primes: &mut PrimeSlots, exponents: &mut ExponentSlots) -> usize;
}

impl Unpack for &[Factorization] {
    fn unpack(&self, row: usize, primes: &mut PrimeSlots, exponents: &mut ExponentSlots) -> usize {
        (*primes, *exponents) = (self[row].primes, self[row].exponents);
        self[row].len.into()
    }
}

/// A reused buffer of factorizations, in either of the layouts that callers get.
pub(crate) trait Unpacked {
    /// Takes up to [`GROUP`] integers, whose factors `source` has.
    fn extend(&mut self, integers: &[u64], source: &impl Unpack);
}

impl Unpacked for Batch {
    #[inline(always)]
    fn extend(&mut self, integers: &[u64], source: &impl Unpack) {
        let (count, start) = (integers.len().min(GROUP), self.entries());
        at_least(&mut self.integers, self.len + count)[self.len..].copy_from_slice(integers);
        let offsets = &mut at_least(&mut self.offsets, self.len + 1 + count)[self.len + 1..];
        let primes = &mut at_least(&mut self.primes, start + SLACK)[start..][..SLACK];
        let exponents = &mut at_least(&mut self.exponents, start + SLACK)[start..][..SLACK];
        let mut added = 0;
        for (row, offset) in (0..count).zip(offsets) {
            // An owned batch is larger than the caches near the core.
            prefetch(primes.as_ptr().wrapping_add(added + 256).cast());
            let primes = primes[added..].first_chunk_mut().expect("the column has slack");
            let exponents = exponents[added..].first_chunk_mut().expect("the column has slack");
            let len = source.unpack(row, primes, exponents);
            // The remainder changes nothing, and shows the compiler that the slack is enough.
            added = (added + len) % GROUP_ENTRIES;
            *offset = (start + added) as u32;
        }
        self.len += count;
    }
}

/// The first `len` entries. A column never shrinks, so a reused one is not cleared again.
#[inline(always)]
fn at_least<T: Copy + Default>(column: &mut Vec<T>, len: usize) -> &mut [T] {
    if column.len() < len {
        column.resize(len, T::default());
    }
    &mut column[..len]
}

/// One group as whole [`Factorization`]s, which are lent out without a copy.
pub(crate) struct Records(pub [Factorization; GROUP]);

impl Default for Records {
    fn default() -> Self {
        Self([Factorization::start(1); GROUP])
    }
}

impl Unpacked for Records {
    #[inline(always)]
    fn extend(&mut self, integers: &[u64], source: &impl Unpack) {
        for (row, (record, &n)) in self.0.iter_mut().zip(integers).enumerate() {
            let len = source.unpack(row, &mut record.primes, &mut record.exponents);
            (record.n, record.len) = (n, len as u8);
        }
    }
}
