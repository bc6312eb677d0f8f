//! The caches, as Windows lists them for the calling thread's group of up to 64 CPUs.

use super::Caches;
use windows_sys::Win32::System::SystemInformation::{
    CacheInstruction, GetLogicalProcessorInformation, RelationCache,
    SYSTEM_LOGICAL_PROCESSOR_INFORMATION as Entry,
};

/// A group has under ten entries for each CPU.
const MOST_ENTRIES: usize = 1024;

pub(super) fn detect() -> Caches {
    let mut entries = vec![Entry::default(); MOST_ENTRIES];
    let mut bytes = size_of_val(&entries[..]) as u32;
    // SAFETY: the length is that of the entries.
    let is_listed =
        unsafe { GetLogicalProcessorInformation(entries.as_mut_ptr(), &raw mut bytes) } != 0;
    entries.truncate(if is_listed { bytes as usize / size_of::<Entry>() } else { 0 });

    let mut caches = Caches::default();
    for entry in entries.iter().filter(|entry| entry.Relationship == RelationCache) {
        // SAFETY: the relationship says that the union holds a cache.
        let cache = unsafe { entry.Anonymous.Cache };
        if cache.Type != CacheInstruction {
            let sharers = entry.ProcessorMask.count_ones();
            caches.include(cache.Level.into(), cache.Size.into(), sharers.into());
        }
    }
    caches
}
