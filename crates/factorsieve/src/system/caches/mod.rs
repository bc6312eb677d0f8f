//! Each CPU's share of the caches, with a file for each system that tells their sizes.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "macos")]
mod macos;
#[cfg(windows)]
mod windows;

use std::sync::OnceLock;

/// The segment size where the caches are unknown: it suits every L2 of 512 KiB or more.
const FALLBACK_SEGMENT: u64 = 256 << 10;

/// The bytes of each cache that one busy thread can count on.
///
/// A cache is divided among the CPUs that share it, such as SMT siblings or a cluster of small
/// cores. Of the CPUs that this process may use, the one with the least decides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Caches {
    shares: [Option<u64>; 3],
}

impl Caches {
    /// Looks once and remembers. Where the system does not tell, every share is unknown.
    pub fn detect() -> Self {
        static DETECTED: OnceLock<Caches> = OnceLock::new();
        *DETECTED.get_or_init(cfg_select! {
            target_os = "linux" => linux::detect,
            target_os = "macos" => macos::detect,
            windows => windows::detect,
            _ => Self::default,
        })
    }

    /// The share of the data cache at `level` 1, 2 or 3, if it is known.
    pub fn share(&self, level: usize) -> Option<u64> {
        *self.shares.get(level.checked_sub(1)?)?
    }

    /// The segment size that these caches call for.
    pub fn segment_size(&self) -> u64 {
        self.share(2).map_or(FALLBACK_SEGMENT, |share| (share / 2).clamp(128 << 10, 1 << 20))
    }

    /// Notes one cache, and how many CPUs share it. Other levels and a size of 0 say nothing.
    fn include(&mut self, level: usize, bytes: u64, sharers: u64) {
        if (1..=3).contains(&level) && bytes > 0 {
            let (least, share) = (&mut self.shares[level - 1], bytes / sharers.max(1));
            *least = Some(least.map_or(share, |least| least.min(share)));
        }
    }
}
