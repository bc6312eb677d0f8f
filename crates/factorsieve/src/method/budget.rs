//! Whether an offer fits the memory cap, and the address space that the system allows.

use super::{Offer, Settings};
use crate::system::{AddressSpace, Limits};
use crate::table::PrimeTable;
use crate::values::{Error, Result};
use std::cell::OnceCell;

/// Room for the heap's holes and its growth in steps, and for the calling thread's stack.
const SLACK: u64 = 1 << 20;
/// Any machine has this much memory free, so the system is not asked.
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
        let (space, free) = (AddressSpace::limited(), OnceCell::new());
        Self { settings, space, held_table, has_pool, free }
    }

    pub fn fits(&self, offer: &Offer) -> bool {
        self.memory_excess(offer) == 0 && self.space_excess(offer) == 0
    }

    /// The most resident bytes that any offer could have.
    pub fn ceiling(&self) -> u64 {
        let by_space = self.space.map(|space| space.free + self.held_table);
        self.settings.memory.into_iter().chain(by_space).min().unwrap_or(u64::MAX)
    }

    /// How many times its planned size a growing buffer of this offer may reach. The factor uses up
    /// half of the memory that the offer leaves unused. With no limit on memory, it is as good as
    /// infinite.
    pub fn leeway(&self, offer: &Offer) -> f64 {
        let unused = self.ceiling().saturating_sub(offer.memory + self.held_table + offer.reserve);
        1.0 + unused as f64 / 2.0 / offer.memory as f64
    }

    /// Refuses an offer that does not fit, and names the limit that is further from being met.
    /// `direct_fits` says whether the refusal can suggest the direct method.
    pub fn admit<'s>(&self, offer: &'s Offer, direct_fits: bool) -> Result<&'s Offer> {
        let (memory, mapped) = (self.memory_excess(offer), self.space_excess(offer));
        match self.space {
            Some(AddressSpace { setting, limit, .. }) if mapped > memory => {
                let or_direct = ", or the direct method, which is far slower";
                Err(Error::Resources(format!(
                    "`{setting} {}` leaves too little address space for this job on {} threads: it needs `{setting} {}` or more{}",
                    limit >> 10,
                    self.settings.threads,
                    self.enough_space(offer).div_ceil(1 << 20) << 10,
                    if direct_fits { or_direct } else { "" }
                )))
            }
            _ if memory > 0 => Err(Error::MemoryCap { needed: offer.memory, direct_fits }),
            _ => Ok(offer),
        }
    }

    /// The machine's free memory, if that is too little for `offer`. A method need only ask if its
    /// memory can pass what any machine has.
    pub fn too_little_free(&self, offer: &Offer) -> Option<u64> {
        let is_large = offer.memory > SURELY_FREE;
        let free = is_large.then(|| *self.free.get_or_init(|| Limits::detect().free_memory()))?;
        free.filter(|free| free / 10 * 9 < offer.memory)
    }

    fn memory_excess(&self, offer: &Offer) -> u64 {
        self.settings.memory.map_or(0, |cap| offer.memory.saturating_sub(cap))
    }

    fn space_excess(&self, offer: &Offer) -> u64 {
        self.space.map_or(0, |space| self.excess_over(space, offer))
    }

    /// A limit on the address space under which `offer` would fit. Stacks and arenas grow with the
    /// limit, so adding the shortfall once may not be enough.
    fn enough_space(&self, offer: &Offer) -> u64 {
        let Some(mut space) = self.space else { return 0 };
        while let excess @ 1.. = self.excess_over(space, offer) {
            space.limit = space.limit.saturating_add(excess);
            space.free = space.free.saturating_add(excess);
        }
        space.limit.saturating_add(SLACK / 4)
    }

    fn excess_over(&self, space: AddressSpace, offer: &Offer) -> u64 {
        let is_lone = offer.shape.tiers.is_empty() && offer.shape.parts <= 1;
        let threads =
            if self.has_pool || is_lone { 0 } else { space.thread_bytes(self.settings.threads) };
        let new = offer.memory - self.held_table.min(offer.table_size);
        (new + offer.reserve + threads + SLACK).saturating_sub(space.free)
    }
}
