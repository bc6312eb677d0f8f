//! The caches, from macOS's `sysctl`. Where the cores differ, these keys are about the least.

use super::Caches;
use std::ffi::CStr;

/// An entry for the memory, and then one for each level of cache.
type Levels = [u64; 16];

pub(super) fn detect() -> Caches {
    let (sizes, sharers) = (read(c"hw.cachesize"), read(c"hw.cacheconfig"));
    let mut caches = Caches::default();
    for (level, (bytes, sharers)) in sizes.into_iter().zip(sharers).enumerate() {
        caches.include(level, bytes, sharers);
    }
    caches
}

/// All entries are 0 if the system does not tell.
fn read(name: &CStr) -> Levels {
    let (mut levels, mut len) = (Levels::default(), size_of::<Levels>());
    let (into, no_new_value) = (levels.as_mut_ptr().cast(), std::ptr::null_mut());
    // SAFETY: the name ends in a zero, and the length is the array's.
    let status = unsafe { libc::sysctlbyname(name.as_ptr(), into, &raw mut len, no_new_value, 0) };
    if status == 0 { levels } else { Levels::default() }
}
