//! The ways to get a stage's integers factored. Each method offers a [`Scheme`] with its time and
//! memory, and the one that the planner takes becomes a [`Source`] of chunks of cells.

mod budget;
mod census;
mod costs;
mod direct;
mod partition;
mod sieve;
mod tree;
mod workload;

pub(crate) use budget::Budget;
pub(crate) use partition::Partition;
pub(crate) use sieve::Sieves;
pub(crate) use tree::obstacle as tree_obstacle;
pub(crate) use workload::{Footprint, Settings, Workload};

use crate::columns::Window;
use crate::formula::{Picked, Places};
use crate::pipeline::{Shape, Slice, Stop};
use crate::simd::{Isa, Kernel};
use crate::table::PrimeTable;
use crate::values::{Error, Integers, Result, Summary, Terms};
use std::ops::ControlFlow;
use std::sync::Arc;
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
    /// Building the integers from their primes: a tenth of a microsecond for each that a condition on its
    /// primes, exponents or number of primes allows, and none for the others. A job over an interval
    /// with no such condition is refused.
    Tree,
}

impl Method {
    /// Every method. Later releases may add some at the end.
    pub const ALL: &[Self] = &[Self::Auto, Self::Sieve, Self::Direct, Self::Tree];
}

/// A shorter job would not win back the time that it takes to weigh the tree.
const TREE_PLANNING_SECONDS: f64 = 0.003;

/// What each method would do with a workload. The first is the direct method's, which serves all.
pub(crate) fn schemes(workload: &Workload<'_>, budget: &Budget<'_>) -> Result<Vec<Scheme>> {
    let direct = direct::scheme(workload);
    let sieve = sieve::schemes(workload, budget, direct.seconds)?;
    let mut all: Vec<Scheme> = [direct].into_iter().chain(sieve).collect();
    let is_long = all.iter().all(|scheme| scheme.seconds > TREE_PLANNING_SECONDS);
    if workload.settings.method == Method::Tree
        || workload.settings.method == Method::Auto && is_long
    {
        all.extend(tree::schemes(workload, budget));
    }
    Ok(all)
}

/// One method, fitted to one workload.
#[derive(Clone, Debug)]
pub(crate) struct Scheme {
    pub method: Method,
    /// Roughly, on one core of a Zen 3 or Zen 4. Only the ratios between methods decide anything.
    pub seconds: f64,
    pub shape: Shape,
    pub partition: Partition,
    /// About the most rows of a part.
    pub part_len: u64,
    pub places: Places,
    pub sieves: Option<Sieves>,
    pub building: Option<tree::Building>,
    /// How far the prime table must reach.
    pub table_limit: u32,
    pub table_size: u64,
    /// A bound on the resident bytes, the table included.
    pub memory: u64,
    /// The address space that is mapped besides, and never used.
    pub reserve: u64,
}

impl Scheme {
    /// For these values of n.
    pub fn source(
        &self,
        isa: Isa,
        terms: Terms,
        table: Arc<PrimeTable>,
    ) -> Result<Box<dyn Source>> {
        match (&self.sieves, &self.building) {
            (Some(sieves), _) => sieves.source(isa, &table),
            (_, Some(building)) => Ok(building.source(isa, self, terms)),
            _ => Ok(direct::source(isa, self)),
        }
    }
}

/// What all workers of a method share.
pub(crate) trait Source: Send + Sync {
    fn producer(&self) -> Result<Box<dyn Producer>>;

    /// This and `release` are the tasks of [`Work`](crate::pipeline::Work) for one slice of a block.
    fn prepare(&self, _slice: Slice, _stop: &Stop) -> Result<()> {
        Ok(())
    }

    fn release(&self, _slice: Slice) {}
}

/// Which of a part's terms a chunk has.
pub(crate) enum Rows<'a> {
    /// Those that follow this many others.
    After(usize),
    Picked(Picked<'a>),
}

/// Takes a chunk's rows, and a window for each place.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(Rows<'_>, &[Window<'_>]) -> ControlFlow<()>;

/// One worker of a method. Both functions take the number of a part, and its integers.
pub(crate) trait Producer: Send {
    /// Shows `visit` the part's chunks in order.
    fn produce(&mut self, number: u64, part: Integers<'_>, visit: Visit<'_>) -> ControlFlow<()>;

    /// The summary of a job that has no condition, if it has a way that makes no chunks. That saves a
    /// fifth of the sieve's time.
    fn summarize(&mut self, _number: u64, _part: Integers<'_>) -> Option<Summary> {
        None
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        find_named("method", Self::ALL, name)
    }
}

impl FromStr for Kernel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        find_named("kernel", Self::ALL, name)
    }
}

fn find_named<T: Copy + ToString>(kind: &str, all: &[T], name: &str) -> Result<T> {
    let mut names: Vec<String> = all.iter().map(T::to_string).collect();
    let found = names.iter().position(|known| known.eq_ignore_ascii_case(name.trim()));
    found.map(|index| all[index]).ok_or_else(|| {
        let last = names.pop().unwrap_or_default();
        Error::invalid(format!("unknown {kind} '{name}': use {} or {last}", names.join(", ")))
    })
}
