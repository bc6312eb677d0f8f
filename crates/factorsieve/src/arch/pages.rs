//! Large buffers straight from the operating system.

use crate::{Error, Result};
use memmap2::MmapMut;

/// Zeroed memory that starts on a page, and goes back to the system when dropped.
pub(crate) struct Pages {
    map: MmapMut,
    start: usize,
    len: usize,
}

impl Pages {
    pub const HUGE: usize = 2 << 20;

    /// Whole multiples of [`Self::HUGE`] in it get huge pages, which spare scattered writes their
    /// TLB misses. It never takes more resident memory than `bytes`.
    pub fn new(bytes: usize) -> Result<Self> {
        let huge = bytes / Self::HUGE * Self::HUGE;
        let alignment = if huge > 0 { Self::HUGE } else { 8 };
        let map = MmapMut::map_anon(bytes + alignment)
            .map_err(|error| Error::Resources(format!("cannot allocate {bytes} bytes: {error}")))?;
        let start = map.as_ptr().addr().wrapping_neg() % alignment;
        #[cfg(target_os = "linux")]
        if huge > 0 {
            // Only advice: a system without huge pages is slower, and otherwise the same.
            let _ = map.advise(memmap2::Advice::NoHugePage);
            let _ = map.advise_range(memmap2::Advice::HugePage, start, huge);
        }
        Ok(Self { map, start, len: bytes })
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.map[self.start..][..self.len]
    }

    #[inline(always)]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.map[self.start..][..self.len]
    }

    #[inline(always)]
    pub fn words_mut(&mut self) -> &mut [u64] {
        // SAFETY: any eight bytes are a valid `u64`.
        let (before, words, _) = unsafe { self.bytes_mut().align_to_mut() };
        debug_assert!(before.is_empty());
        words
    }
}
