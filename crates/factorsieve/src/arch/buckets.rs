//! Hits of large primes, sorted into one bucket per band of terms.

use super::Pages;
use crate::Result;

/// A hit is a 16-bit offset into its bucket's span, and a 32-bit prime.
const HIT_BYTES: usize = 6;
const LINE: usize = 64;

/// The size of a set of buckets.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BucketLayout {
    span_bits: u32,
    buckets: usize,
    bucket_bytes: usize,
}

impl BucketLayout {
    /// Buckets of `span` terms, a power of two up to 2^16, that expect `density` hits a term.
    pub fn new(span: usize, buckets: usize, density: f64) -> Self {
        assert!(span.is_power_of_two() && span <= 1 << 16);
        let mean = density * span as f64;
        let hits = (mean + 3.0 * mean.sqrt()) as usize + 2;
        // An odd number of lines spreads the buckets' ends over all sets of the cache.
        Self {
            span_bits: span.ilog2(),
            buckets,
            bucket_bytes: ((hits * HIT_BYTES).div_ceil(LINE) | 1) * LINE,
        }
    }

    pub fn bytes(self) -> u64 {
        self.buckets as u64 * (self.bucket_bytes + size_of::<Cursor>()) as u64 + 4096
    }
}

#[derive(Clone, Copy)]
struct Cursor {
    next: usize,
    /// The last place where a whole word can be written.
    limit: usize,
}

/// Fixed room for each bucket, and one list for the few hits that exceed it.
pub(crate) struct Buckets {
    layout: BucketLayout,
    pages: Pages,
    cursors: Vec<Cursor>,
    /// (index, prime), sorted by `finish`.
    overflow: Vec<(u32, u32)>,
}

impl Buckets {
    pub fn new(layout: BucketLayout) -> Result<Self> {
        let pages = Pages::new(layout.buckets * layout.bucket_bytes)?;
        let mut buckets = Self { layout, pages, cursors: Vec::new(), overflow: Vec::new() };
        buckets.clear();
        Ok(buckets)
    }

    pub fn clear(&mut self) {
        let size = self.layout.bucket_bytes;
        self.overflow.clear();
        self.cursors.clear();
        self.cursors.extend(
            (0..self.layout.buckets)
                .map(|at| Cursor { next: at * size, limit: (at + 1) * size - 8 }),
        );
    }

    /// Files each prime under the term with the matching index.
    #[inline(always)]
    pub fn extend(&mut self, indices: &[u32], primes: &[u32]) {
        let (span_bits, cursors) = (self.layout.span_bits, &mut self.cursors[..]);
        let bytes = self.pages.bytes_mut();
        for (&index, &prime) in indices.iter().zip(primes) {
            let cursor = &mut cursors[(index >> span_bits) as usize];
            let next = cursor.next;
            if next > cursor.limit {
                std::hint::cold_path();
                self.overflow.push((index, prime));
                continue;
            }
            debug_assert!(next + 8 <= bytes.len());
            let hit = u64::from(index) << 32 | u64::from(prime);
            // SAFETY: `limit` is 8 bytes before the bucket's end, and all buckets lie in `bytes`.
            unsafe { bytes.as_mut_ptr().add(next).cast::<u64>().write_unaligned(hit.to_le()) };
            prefetch(bytes.as_ptr().wrapping_add(next + LINE));
            cursor.next = next + HIT_BYTES;
        }
    }

    /// Must follow the last `extend`.
    pub fn finish(&mut self) {
        self.overflow.sort_unstable();
    }

    /// Applies `mark` to the cell of each hit in one bucket.
    #[inline(never)]
    pub fn apply(&self, bucket: usize, cells: &mut [u64], mark: impl Fn(u64, u64) -> u64) {
        let span_bits = self.layout.span_bits;
        let last = (1usize << span_bits) - 1;
        let cells = &mut cells[..=last];
        let filled =
            &self.pages.bytes()[bucket * self.layout.bucket_bytes..self.cursors[bucket].next];
        for &[p0, p1, p2, p3, i0, i1] in filled.as_chunks::<HIT_BYTES>().0 {
            let cell = &mut cells[usize::from(u16::from_le_bytes([i0, i1])) & last];
            *cell = mark(*cell, u32::from_le_bytes([p0, p1, p2, p3]).into());
        }
        let bucket_of = |&(index, _): &(u32, u32)| (index >> span_bits) as usize;
        let from = self.overflow.partition_point(|hit| bucket_of(hit) < bucket);
        for &(index, prime) in
            self.overflow[from..].iter().take_while(|hit| bucket_of(hit) == bucket)
        {
            let cell = &mut cells[index as usize & last];
            *cell = mark(*cell, prime.into());
        }
    }
}

/// Hardware prefetchers cannot follow hundreds of streams.
#[inline(always)]
fn prefetch(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has the instruction, and it accepts any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
