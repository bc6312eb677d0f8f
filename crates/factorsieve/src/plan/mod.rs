//! Choosing the method and the sizes of a job from its terms, threads, cache and memory cap.

#[cfg_attr(not(feature = "unstable-command"), allow(dead_code))]
mod arguments;
mod budget;
mod cost;
mod demand;
mod sizes;

pub(crate) use arguments::Argument;
pub use arguments::Way;
#[cfg(feature = "unstable-command")]
pub use arguments::{arguments, cell};
pub(crate) use demand::{Demand, Footprint};

use crate::pipeline::Shape;
use crate::sieve::Layout;
use crate::simd::{Isa, Kernel, kernel_names};
use crate::system::AddressSpace;
use crate::values::{Error, Result};
use budget::Budget;
use sizes::Sizer;
use std::{fmt, str::FromStr};

/// How integers are factored. Results never depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Whichever a cost model finds cheaper.
    #[default]
    Auto,
    /// The sieve: nanoseconds an integer, once the primes up to the square root are known.
    Sieve,
    /// Trial division and elliptic curves: up to microseconds an integer, and no table.
    Direct,
}

impl Method {
    fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Sieve => "sieve",
            Self::Direct => "direct",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = [Self::Auto, Self::Sieve, Self::Direct]
            .into_iter()
            .find(|method| method.name().eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| {
            Error::invalid(format!("unknown method '{name}': use auto, sieve or direct"))
        })
    }
}

impl FromStr for Kernel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::named(name).ok_or_else(|| {
            let [others @ .., last] = kernel_names();
            Error::invalid(format!("unknown kernel '{name}': use {} or {last}", others.join(", ")))
        })
    }
}

/// An engine's validated settings.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub threads: usize,
    pub isa: Isa,
    pub method: Method,
    pub segment_size: Option<u64>,
    pub block_size: Option<u64>,
    pub memory: Option<u64>,
}

/// How a job would run. See [`Job::plan`](crate::Job::plan).
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) shape: Shape,
    pub(crate) part_len: u64,
    /// `None` for the direct method.
    pub(crate) layout: Option<Layout>,
    pub(crate) arguments: Vec<Argument>,
    kernel: Kernel,
    table_size: u64,
    memory: u64,
}

impl Plan {
    pub(crate) fn new(settings: &Settings, demand: Demand<'_>) -> Result<Self> {
        let sizer = Sizer { settings, demand };
        let direct = sizer.direct();
        let budget = Budget { settings, demand, space: AddressSpace::limited() };
        let direct_seconds = cost::direct_seconds(&demand);
        let cheaper_direct =
            |sieve: &Self| direct_seconds <= cost::sieve_seconds(&demand, sieve.block_size());
        if settings.method == Method::Direct || demand.count == 0 || demand.sieves.is_empty() {
            return budget.admit(direct, false);
        }
        let auto = settings.method == Method::Auto;
        if auto && direct_seconds <= cost::sieve_seconds(&demand, u64::MAX) {
            return budget.admit(direct, false);
        }
        let sieve = sizer.sieve(&budget);
        let bearable = direct_seconds / settings.threads as f64 <= cost::BEARABLE_SECONDS;
        if auto && (cheaper_direct(&sieve) || !budget.fits(&sieve) && bearable) {
            return budget.admit(direct, false);
        }
        budget.admit(sieve, budget.fits(&direct))
    }

    /// [`Method::Sieve`] or [`Method::Direct`].
    pub fn method(&self) -> Method {
        if self.layout.is_some() { Method::Sieve } else { Method::Direct }
    }

    /// The sieve's kernel, never [`Kernel::Auto`].
    pub fn kernel(&self) -> Kernel {
        self.kernel
    }

    /// The workers. A short job uses fewer than the engine has.
    pub fn threads(&self) -> usize {
        self.shape.workers
    }

    /// The bytes of each worker's segment; 0 for the direct method.
    pub fn segment_size(&self) -> u64 {
        self.layout.as_ref().map_or(0, Layout::segment_bytes)
    }

    /// The terms for each walk of the prime table; 0 for the direct method.
    pub fn block_size(&self) -> u64 {
        self.layout.as_ref().map_or(0, Layout::longest_block)
    }

    /// The bytes of the prime table, rounded up.
    pub fn table_size(&self) -> u64 {
        self.table_size
    }

    /// A bound on the bytes that the engine holds for this job, the table included.
    pub fn memory(&self) -> u64 {
        self.memory
    }
}
