//! Linux's set of the CPUs on which a thread may run.

use std::ffi::c_ulong;

/// Linux's limit. C's `cpu_set_t` has only 1024.
const MOST_CPUS: usize = 8192;
const WORD: usize = c_ulong::BITS as usize;

#[derive(PartialEq, Eq)]
pub(super) struct Mask([c_ulong; MOST_CPUS / WORD]);

impl Mask {
    const EMPTY: Self = Self([0; _]);
    pub const ALL: Self = Self([c_ulong::MAX; _]);

    pub fn of_this_thread() -> Option<Self> {
        let mut mask = Self::EMPTY;
        // SAFETY: the size is that of the words.
        let status =
            unsafe { libc::sched_getaffinity(0, size_of_val(&mask.0), mask.0.as_mut_ptr().cast()) };
        (status == 0).then_some(mask)
    }

    /// Makes it this thread's, within its cpuset. After a failure the thread keeps the old one.
    pub fn apply(&self) {
        // SAFETY: the size is that of the words.
        unsafe { libc::sched_setaffinity(0, size_of_val(&self.0), self.0.as_ptr().cast()) };
    }

    pub fn cpus(&self) -> impl Iterator<Item = usize> {
        (0..MOST_CPUS).filter(|cpu| self.0[cpu / WORD] >> (cpu % WORD) & 1 == 1)
    }
}

impl FromIterator<usize> for Mask {
    fn from_iter<I: IntoIterator<Item = usize>>(cpus: I) -> Self {
        let mut mask = Self::EMPTY;
        for cpu in cpus.into_iter().filter(|&cpu| cpu < MOST_CPUS) {
            mask.0[cpu / WORD] |= 1 << (cpu % WORD);
        }
        mask
    }
}
