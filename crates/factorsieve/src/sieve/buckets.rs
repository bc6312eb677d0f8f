//! Hits of large primes, sorted into one bucket for each span of terms.
//!
//! Filing a hit checks nothing. Each bucket has room for far more than its expected hits, and if
//! one still runs into the next, the caller finds out afterwards and starts again with more room.

use super::plane::{Marking, Plane};
use crate::simd::{Ops, in_register, prefetch};
use crate::system::Pages;
use crate::values::{Error, Result};

const LINE: usize = 64;
/// Hits whose places are read before any is written; see [`in_register`].
const TOGETHER: usize = 8;

/// A hit is stored as one wider word, which reaches this far past it.
const OVERHANG: usize = 2;

/// What a bucket keeps of a hit: first a 16-bit offset into its span, then perhaps a 32-bit prime.
pub(super) trait Entry {
    const BYTES: usize;
}

pub(super) struct Offset;
pub(super) struct WithPrime;

impl Entry for Offset {
    const BYTES: usize = 2;
}

impl Entry for WithPrime {
    const BYTES: usize = 6;
}

/// The size of a set of buckets.
#[derive(Clone, Copy, Debug)]
pub(super) struct BucketLayout {
    span_bits: u32,
    buckets: usize,
    bucket_bytes: usize,
}

impl BucketLayout {
    /// Buckets of `span` terms, a power of two up to 2^16, that expect `density` hits a term.
    pub fn new(span: usize, buckets: usize, density: f64, hit_bytes: usize) -> Self {
        assert!(span.is_power_of_two() && span <= 1 << 16);
        // The counts vary less than Poisson's, so five deviations are very rarely passed.
        let mean = density * span as f64;
        let hits = (mean + 5.0 * mean.sqrt()) as usize + 6;
        Self { span_bits: span.ilog2(), buckets, bucket_bytes: odd_lines(hits * hit_bytes) }
    }

    pub fn bytes(self) -> u64 {
        self.buckets as u64 * (self.bucket_bytes + size_of::<usize>()) as u64 + 8192
    }

    /// Address space past the last bucket, which only an overrun touches. Its size is how many
    /// hits can be filed between two looks at the cursors.
    pub fn reserve(self) -> usize {
        self.buckets * self.bucket_bytes / 16 + 16384
    }
}

/// An odd number of lines spreads the buckets' ends over all sets of the cache.
fn odd_lines(bytes: usize) -> usize {
    (bytes.div_ceil(LINE) | 1) * LINE
}

pub(super) struct Buckets {
    layout: BucketLayout,
    /// The buckets, then their reserve.
    pages: Pages,
    /// The address of each bucket's next hit, padded to a power of two.
    cursors: Vec<*mut u8>,
    /// The bytes that may be filed before the next look. Even in one bucket they stay in `pages`.
    bytes_left: usize,
    lost_hits: bool,
}

// SAFETY: the cursors point only into `pages`, which the value owns.
unsafe impl Send for Buckets {}
// SAFETY: nothing is written through a shared reference.
unsafe impl Sync for Buckets {}

impl Buckets {
    pub fn new(layout: BucketLayout) -> Result<Self> {
        let bytes = layout.buckets * layout.bucket_bytes;
        let mut buckets = Self {
            layout,
            pages: Pages::with_reserve(bytes, layout.reserve()).map_err(Error::resources)?,
            cursors: Vec::new(),
            bytes_left: 0,
            lost_hits: false,
        };
        buckets.clear();
        Ok(buckets)
    }

    /// Empty buckets with a quarter more room.
    pub fn enlarged(&self) -> Result<Self> {
        Self::new(BucketLayout {
            bucket_bytes: odd_lines(self.layout.bucket_bytes * 5 / 4),
            ..self.layout
        })
    }

    #[inline(never)]
    pub fn clear(&mut self) {
        let BucketLayout { buckets, bucket_bytes, .. } = self.layout;
        let base = self.pages.as_mut_ptr();
        self.cursors.clear();
        self.cursors.extend((0..buckets).map(|bucket| base.wrapping_add(bucket * bucket_bytes)));
        self.cursors.resize(buckets.next_power_of_two(), base);
        (self.bytes_left, self.lost_hits) = (0, false);
    }

    /// Empties the buckets, and gives back their memory.
    pub fn release(&mut self) {
        self.pages.release();
        self.clear();
    }

    /// Whether the bucket that reaches furthest could take `bytes` more.
    #[cold]
    fn has_room_for(&mut self, bytes: usize) -> bool {
        let furthest = (0..self.cursors.len()).map(|bucket| self.end_of(bucket)).max().unwrap_or(0);
        self.bytes_left = (self.pages.bytes().len() - furthest).saturating_sub(OVERHANG);
        self.lost_hits |= bytes > self.bytes_left;
        !self.lost_hits
    }

    /// Files each prime under the term with the matching index.
    #[inline(always)]
    pub fn extend<E: Entry, const N: usize>(
        &mut self,
        indices: &[u32],
        primes: &[u32],
        staged: &mut Staged<N>,
    ) {
        let len = indices.len();
        if len * E::BYTES > self.bytes_left && !self.has_room_for(len * E::BYTES) {
            return;
        }
        self.bytes_left -= len * E::BYTES;
        let (span_bits, last_cursor) = (self.layout.span_bits, self.cursors.len() as u32 - 1);
        // In loops of their own, the buckets take twice as many lanes as the hits do.
        for (bucket, &index) in staged.buckets.iter_mut().zip(indices) {
            *bucket = index >> span_bits & last_cursor;
        }
        for (hit, (&index, &prime)) in
            staged.hits.iter_mut().zip(indices.iter().zip(&primes[..len]))
        {
            *hit = u64::from(prime) << 16 | u64::from(index & ((1 << span_bits) - 1));
        }
        let (hits, buckets) = (
            staged.hits[..len].as_chunks::<TOGETHER>(),
            staged.buckets[..len].as_chunks::<TOGETHER>(),
        );
        let cursors = &mut self.cursors[..];
        // SAFETY: each bucket was masked to the cursors, and `bytes_left` covers these hits.
        unsafe {
            for (hits, buckets) in hits.0.iter().zip(buckets.0) {
                file::<E, TOGETHER>(cursors, hits, buckets);
            }
            for (&hit, &bucket) in hits.1.iter().zip(buckets.1) {
                file::<E, 1>(cursors, &[hit], &[bucket]);
            }
        }
    }

    /// Whether hits were lost or overwritten since the last [`clear`](Self::clear).
    pub fn overran(&self) -> bool {
        let overran =
            |bucket| self.end_of(bucket) + OVERHANG > (bucket + 1) * self.layout.bucket_bytes;
        self.lost_hits || (0..self.layout.buckets).any(overran)
    }

    fn end_of(&self, bucket: usize) -> usize {
        self.cursors[bucket].addr() - self.pages.address()
    }

    /// Marks the cells that one bucket hits, with the `value` of each prime, or of 0 if the entries
    /// have none. `plane` must have 2^16 cells, though only the span is touched.
    #[inline(always)]
    pub fn apply<E: Entry, M: Marking>(
        &self,
        ops: impl Ops,
        bucket: usize,
        mut plane: Plane<'_, M::Cell>,
        value: impl Fn(u32) -> u32 + Copy,
    ) {
        assert!(plane.len() > u16::MAX.into());
        let filled = &self.pages.bytes()[bucket * self.layout.bucket_bytes..self.end_of(bucket)];
        let mut groups = filled.chunks_exact(TOGETHER * E::BYTES);
        for group in &mut groups {
            prefetch(group.as_ptr().wrapping_add(48 * LINE));
            // SAFETY: the plane's length was checked above.
            unsafe { apply_hits::<E, M, TOGETHER>(ops, group, &mut plane, value) };
        }
        for hit in groups.remainder().chunks_exact(E::BYTES) {
            // SAFETY: the plane's length was checked above.
            unsafe { apply_hits::<E, M, 1>(ops, hit, &mut plane, value) };
        }
    }
}

/// Scratch space for [`Buckets::extend`] of up to `N` hits.
#[repr(align(64))]
pub(super) struct Staged<const N: usize> {
    hits: [u64; N],
    buckets: [u32; N],
}

impl<const N: usize> Staged<N> {
    pub const EMPTY: Self = Self { hits: [0; N], buckets: [0; N] };
}

/// # Safety
/// Each bucket must be an index of `cursors`, whose cursor has room for `N` hits and [`OVERHANG`].
#[inline(always)]
unsafe fn file<E: Entry, const N: usize>(
    cursors: &mut [*mut u8],
    hits: &[u64; N],
    buckets: &[u32; N],
) {
    let mut indices = [0; N];
    for (index, &bucket) in indices.iter_mut().zip(buckets) {
        *index = in_register(bucket as usize);
    }
    let mut places = [std::ptr::null_mut(); N];
    for (place, index) in places.iter_mut().zip(indices) {
        debug_assert!(index < cursors.len());
        // SAFETY: the caller's promise.
        let cursor = unsafe { cursors.get_unchecked_mut(index) };
        *place = *cursor;
        *cursor = place.wrapping_add(E::BYTES);
    }
    for (place, &hit) in places.into_iter().zip(hits) {
        // SAFETY: the caller's promise.
        unsafe {
            match E::BYTES {
                Offset::BYTES => place.cast::<u16>().write_unaligned((hit as u16).to_le()),
                _ => place.cast::<u64>().write_unaligned(hit.to_le()),
            }
        }
        prefetch(place.wrapping_add(LINE));
    }
}

/// # Safety
/// `plane` must have 2^16 cells.
#[inline(always)]
unsafe fn apply_hits<E: Entry, M: Marking, const N: usize>(
    ops: impl Ops,
    hits: &[u8],
    plane: &mut Plane<'_, M::Cell>,
    value: impl Fn(u32) -> u32,
) {
    let (hit, mut cells) = (|at: usize| &hits[at * E::BYTES..][..E::BYTES], [0; N]);
    for (at, cell) in cells.iter_mut().enumerate() {
        *cell = in_register(u16::from_le_bytes([hit(at)[0], hit(at)[1]]).into());
    }
    for (at, cell) in cells.into_iter().enumerate() {
        let prime = hit(at)[2..].first_chunk().map_or(0, |&bytes| u32::from_le_bytes(bytes));
        // SAFETY: the offset has 16 bits.
        unsafe { plane.mark::<M>(ops, cell, value(prime)) };
    }
}
