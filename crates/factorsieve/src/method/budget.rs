//! Whether a scheme fits the memory cap, and the address space that the system allows.

use super::{Method, Scheme, Settings};
use crate::system::{AddressSpace, Limits};
use crate::table::PrimeTable;
use crate::values::{Error, Result};
use std::cell::OnceCell;

/// The heap's holes and growth in steps, and the calling thread's stack.
const SLACK: u64 = 1 << 20;
/// It is not worth asking the system whether it has this much.
const SURELY_FREE: u64 = 64 << 20;

pub(crate) struct Budget<'a> {
    settings: &'a Settings,
    space: Option<AddressSpace>,
    /// The bytes of the prime table that the engine has mapped already.
    held_table: u64,
    /// Whether the engine's threads have been started.
    has_pool: bool,
    free: OnceCell<Option<u64>>,
}

impl<'a> Budget<'a> {
    pub fn new(settings: &'a Settings, held_limit: u32, has_pool: bool) -> Self {
        let held_table = if held_limit > 0 { PrimeTable::bytes(held_limit) } else { 0 };
        Self {
            settings,
            space: AddressSpace::limited(),
            held_table,
            has_pool,
            free: OnceCell::new(),
        }
    }

    pub fn fits(&self, scheme: &Scheme) -> bool {
        self.memory_excess(scheme) == 0
            && self.space_excess(scheme) == 0
            && self.too_little_free(scheme).is_none()
    }

    /// The most resident bytes that any scheme could have.
    pub fn ceiling(&self) -> u64 {
        let by_space = self.space.map(|space| space.free + self.held_table);
        self.settings.memory.into_iter().chain(by_space).min().unwrap_or(u64::MAX)
    }

    /// A refusal names the limit that is further from being met.
    pub fn admit<'s>(&self, scheme: &'s Scheme, direct_fits: bool) -> Result<&'s Scheme> {
        let direct_fits = direct_fits && scheme.method != Method::Direct;
        let (memory, mapped) = (self.memory_excess(scheme), self.space_excess(scheme));
        match self.space {
            Some(AddressSpace { setting, limit, .. }) if mapped > memory => {
                let or_direct = ", or the direct method, which is far slower";
                Err(Error::Resources(format!(
                    "`{setting} {}` leaves too little address space for this job on {} threads: it needs `{setting} {}` or more{}",
                    limit >> 10,
                    self.settings.threads,
                    self.enough_space(scheme).div_ceil(1 << 20) << 10,
                    if direct_fits { or_direct } else { "" }
                )))
            }
            _ if memory > 0 => Err(Error::MemoryCap { needed: scheme.memory, direct_fits }),
            _ => self.too_little_free(scheme).map_or(Ok(scheme), |free| {
                let (needed, free) = (scheme.memory.div_ceil(1 << 20), free >> 20);
                Err(Error::Resources(format!(
                    "this sum needs {needed} MiB in bulk, and only {free} MiB are free"
                )))
            }),
        }
    }

    /// The free memory, if that is too little. Only a sum in bulk can ask for more than any machine has.
    fn too_little_free(&self, scheme: &Scheme) -> Option<u64> {
        let is_large = scheme.is_bulk() && scheme.memory > SURELY_FREE;
        let free = is_large.then(|| *self.free.get_or_init(|| Limits::detect().free_memory()))?;
        free.filter(|free| free / 10 * 9 < scheme.memory)
    }

    fn memory_excess(&self, scheme: &Scheme) -> u64 {
        self.settings.memory.map_or(0, |cap| scheme.memory.saturating_sub(cap))
    }

    fn space_excess(&self, scheme: &Scheme) -> u64 {
        self.space.map_or(0, |space| self.excess_over(space, scheme))
    }

    /// Stacks and arenas grow with the limit, so the shortfall alone may not be enough.
    fn enough_space(&self, scheme: &Scheme) -> u64 {
        let Some(mut space) = self.space else { return 0 };
        while let excess @ 1.. = self.excess_over(space, scheme) {
            space.limit = space.limit.saturating_add(excess);
            space.free = space.free.saturating_add(excess);
        }
        space.limit.saturating_add(SLACK / 4)
    }

    fn excess_over(&self, space: AddressSpace, scheme: &Scheme) -> u64 {
        let is_lone = scheme.shape.tiers.is_empty() && scheme.shape.parts <= 1;
        let threads =
            if self.has_pool || is_lone { 0 } else { space.thread_bytes(self.settings.threads) };
        let new = scheme.memory - self.held_table.min(scheme.table_size);
        (new + scheme.reserve + threads + SLACK).saturating_sub(space.free)
    }
}
