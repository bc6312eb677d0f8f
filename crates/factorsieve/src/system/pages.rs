//! Large buffers straight from the operating system.

use super::AddressSpace;
use memmap2::{MmapOptions, MmapRaw};
use std::io::{Error, Result};

const HUGE_PAGE: usize = 2 << 20;

/// Zeroed memory that starts on a page, and goes back to the system when dropped.
pub(crate) struct Pages {
    map: MmapRaw,
    start: usize,
    len: usize,
}

impl Pages {
    pub fn new(bytes: usize) -> Result<Self> {
        Self::with_reserve(bytes, 0)
    }

    /// `bytes`, then a `reserve` that takes only address space until it is written. The whole
    /// huge pages within `bytes` are asked for as such, which spares scattered writes their TLB
    /// misses.
    pub fn with_reserve(bytes: usize, reserve: usize) -> Result<Self> {
        // Starting on a huge page costs up to one more of address space.
        let aligns = bytes >= HUGE_PAGE && !AddressSpace::is_limited();
        let alignment = if aligns { HUGE_PAGE } else { 8 };
        let map = MmapOptions::new().len(bytes + reserve + alignment).map_anon();
        let map = MmapRaw::from(map.map_err(|error| {
            Error::new(error.kind(), format!("cannot allocate {bytes} bytes: {error}"))
        })?);
        let start = map.as_ptr().addr().wrapping_neg() % alignment;
        #[cfg(target_os = "linux")]
        {
            // Only advice: a system without huge pages is slower, and otherwise the same.
            let _ = map.advise(memmap2::Advice::NoHugePage);
            let first = map.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
            let huge = (start + bytes).saturating_sub(first) / HUGE_PAGE * HUGE_PAGE;
            if huge > 0 {
                let _ = map.advise_range(memmap2::Advice::HugePage, first, huge);
            }
        }
        Ok(Self { map, start, len: bytes + reserve })
    }

    /// May give the memory back, and zero it. Threads can do this side by side, while Linux unmaps
    /// for only one at a time.
    pub fn release(&mut self) {
        #[cfg(target_os = "linux")]
        // SAFETY: the mapping is private and stays valid, and nothing borrows its bytes.
        let _ = unsafe { self.map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
    }

    #[inline(always)]
    pub fn as_mut_ptr(&mut self) -> *mut u8 {
        self.map.as_mut_ptr().wrapping_add(self.start)
    }

    #[inline(always)]
    pub fn address(&self) -> usize {
        self.map.as_ptr().addr() + self.start
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the range lies in a private mapping that only `&mut self` can write to.
        unsafe { std::slice::from_raw_parts(self.map.as_ptr().add(self.start), self.len) }
    }

    #[inline(always)]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: the range lies in a private mapping, and `self` is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(self.as_mut_ptr(), self.len) }
    }

    #[inline(always)]
    pub fn words_mut(&mut self) -> &mut [u64] {
        // SAFETY: as for `bytes_mut`; the start is aligned, and any eight bytes are a `u64`.
        unsafe { std::slice::from_raw_parts_mut(self.as_mut_ptr().cast(), self.len / 8) }
    }
}

/// Part of some [`Pages`] as 16-bit cells. It must start at an even address.
#[inline(always)]
pub(crate) fn halves_mut(bytes: &mut [u8]) -> &mut [u16] {
    // SAFETY: any two bytes are a `u16`.
    let (unaligned, halves, _) = unsafe { bytes.align_to_mut() };
    assert!(unaligned.is_empty());
    halves
}
