//! The primes from any point on. A walk jumps about among the small ones, so those are in a list with
//! an index. The others are found by testing, since each short range of them is needed only once.

use crate::direct::primes_among;
use crate::math::odd_primes_below;
use crate::simd::Isa;

/// The list ends here at the latest.
pub(crate) const MOST_LISTED: u64 = 1 << 22;
/// The index has an entry for every so many integers.
const STRIDE: usize = 16;
/// So many odd integers are tested at a time.
const TESTED: usize = 512;

pub(crate) struct Primes {
    isa: Isa,
    /// All primes below `end`.
    listed: Vec<u32>,
    end: u64,
    /// How many of them are below each multiple of [`STRIDE`].
    ranks: Vec<u32>,
}

impl Primes {
    /// For a walk that has no prime above `greatest`.
    pub fn new(isa: Isa, greatest: u64) -> Self {
        let end = Self::end(greatest);
        let listed: Vec<u32> = [2].into_iter().chain(odd_primes_below(end as u32)).collect();
        let mut ranks = Vec::with_capacity(end as usize / STRIDE);
        for (rank, &next) in (0..).zip(listed.iter().chain([&(end as u32 - 1)])) {
            ranks.resize(next as usize / STRIDE + 1, rank);
        }
        Self { isa, listed, end, ranks }
    }

    fn end(greatest: u64) -> u64 {
        (greatest.min(MOST_LISTED - 1) + 1).next_multiple_of(STRIDE as u64)
    }

    /// The memory that [`new`](Self::new) takes at its peak, and its time.
    pub fn bytes_and_nanoseconds(greatest: u64) -> (u64, f64) {
        (2 * Self::end(greatest) + (64 << 10), 2.5 * Self::end(greatest) as f64)
    }

    /// Ascending, with both ends.
    #[inline]
    pub fn between(&self, first: u64, last: u64) -> impl Iterator<Item = u64> {
        let rank = self.ranks.get((first.min(self.end) as usize) / STRIDE);
        let listed = self.listed[rank.map_or(self.listed.len(), |&rank| rank as usize)..].iter();
        let listed = listed.map(|&prime| u64::from(prime)).skip_while(move |&prime| prime < first);
        let unlisted = (first.max(self.end) | 1..=last).step_by(2 * TESTED);
        let unlisted = unlisted.flat_map(move |start| self.tested(start, last));
        listed.take_while(move |&prime| prime <= last).chain(unlisted)
    }

    #[inline(never)]
    fn tested(&self, first: u64, last: u64) -> Vec<u64> {
        let odd: Vec<u64> = (first..=last).step_by(2).take(TESTED).collect();
        let mut rows = primes_among(self.isa, (0..odd.len() as u16).collect(), &odd);
        rows.sort_unstable();
        rows.into_iter().map(|row| odd[usize::from(row)]).collect()
    }
}
