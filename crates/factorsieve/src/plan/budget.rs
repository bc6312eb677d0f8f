//! Whether a plan fits the memory cap, and the address space that the system allows.

use super::{Demand, Plan, Settings};
use crate::sieve::Layout;
use crate::system::AddressSpace;
use crate::table::PrimeTable;
use crate::values::{Error, Result};

/// The heap's holes and growth in steps, and the calling thread's stack.
const SLACK: u64 = 1 << 20;

pub(super) struct Budget<'a> {
    pub settings: &'a Settings,
    pub demand: Demand<'a>,
    pub space: Option<AddressSpace>,
}

impl Budget<'_> {
    pub fn fits(&self, plan: &Plan) -> bool {
        self.memory_excess(plan) == 0 && self.space_excess(plan) == 0
    }

    /// The most resident bytes that any plan could have.
    pub fn ceiling(&self) -> u64 {
        let by_space = self.space.map(|space| space.free + self.held_table());
        self.settings.memory.into_iter().chain(by_space).min().unwrap_or(u64::MAX)
    }

    /// A refusal names the limit that is further from being met.
    pub fn admit(&self, plan: Plan, direct_fits: bool) -> Result<Plan> {
        let (memory, mapped) = (self.memory_excess(&plan), self.space_excess(&plan));
        match self.space {
            Some(AddressSpace { setting, limit, .. }) if mapped > memory => {
                let or_direct = ", or the direct method, which is far slower";
                Err(Error::Resources(format!(
                    "`{setting} {}` leaves too little address space for this job on {} threads: it needs `{setting} {}` or more{}",
                    limit >> 10,
                    self.settings.threads,
                    self.enough_space(&plan).div_ceil(1 << 20) << 10,
                    if direct_fits { or_direct } else { "" }
                )))
            }
            _ if memory > 0 => Err(Error::MemoryCap { needed: plan.memory, direct_fits }),
            _ => Ok(plan),
        }
    }

    fn memory_excess(&self, plan: &Plan) -> u64 {
        self.settings.memory.map_or(0, |cap| plan.memory.saturating_sub(cap))
    }

    fn space_excess(&self, plan: &Plan) -> u64 {
        self.space.map_or(0, |space| self.excess_over(space, plan))
    }

    /// Stacks and arenas grow with the limit, so the shortfall alone may not be enough.
    fn enough_space(&self, plan: &Plan) -> u64 {
        let Some(mut space) = self.space else { return 0 };
        while let excess @ 1.. = self.excess_over(space, plan) {
            space.limit = space.limit.saturating_add(excess);
            space.free = space.free.saturating_add(excess);
        }
        space.limit.saturating_add(SLACK / 4)
    }

    fn excess_over(&self, space: AddressSpace, plan: &Plan) -> u64 {
        let reserves = plan.layout.as_ref().map_or(0, |layout| {
            self.demand.sum_over_sieves(layout, Layout::bucket_reserve)
                + plan.threads() as u64
                    * self.demand.sum_over_sieves(layout, |own, _| own.worker_reserve() as u64)
        });
        let is_lone = plan.layout.is_none() && plan.shape.parts <= 1;
        let threads = match self.demand.has_pool || is_lone {
            true => 0,
            false => space.thread_bytes(self.settings.threads),
        };
        let new = plan.memory - self.held_table().min(plan.table_size);
        (new + reserves + threads + SLACK).saturating_sub(space.free)
    }

    fn held_table(&self) -> u64 {
        if self.demand.held_limit > 0 { PrimeTable::bytes(self.demand.held_limit) } else { 0 }
    }
}
