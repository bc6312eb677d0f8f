//! The ways to get a stage's integers factored. Each method offers a [`Scheme`] with its time and
//! memory, and the one that the planner takes becomes a [`Source`] of chunks of cells.

mod budget;
mod bulk;
mod census;
mod costs;
mod direct;
mod partition;
mod sieve;
mod tree;
mod workload;

pub(crate) use budget::Budget;
pub(crate) use bulk::{Begun, Subtotals, Summing, least_seconds};
pub(crate) use partition::Partition;
pub(crate) use sieve::Sieves;
pub(crate) use tree::obstacle as tree_obstacle;
pub(crate) use workload::{Footprint, Settings, Workload};

use crate::bulk::Bulk;
use crate::columns::Window;
use crate::formula::{Picked, Places};
use crate::pipeline::{Shape, Slice, Stop};
use crate::simd::{Isa, Kernel};
use crate::table::PrimeTable;
use crate::values::{Error, Integers, Result, Summary, Terms};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::{fmt, str::FromStr};

/// How a job gets its results. They never depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Whichever a cost model finds cheapest.
    #[default]
    Auto,
    /// The sieve: nanoseconds an integer, once the primes up to the square root are known.
    Sieve,
    /// Trial division and elliptic curves: up to microseconds an integer, and no table.
    Direct,
    /// Building the integers from their primes. It lists those that a condition on their primes, exponents
    /// or number of primes allows, in a tenth of a microsecond each. It takes a [`Sum`](crate::Sum) up to x
    /// in about x^0.75 nanoseconds, if the formulas are polynomials in the greatest prime. Any other job
    /// over an interval is refused.
    Tree,
}

impl Method {
    /// Every method. Later releases may add some at the end.
    pub const ALL: &[Self] = &[Self::Auto, Self::Sieve, Self::Direct, Self::Tree];
}

/// A shorter job would not win back the time that it takes to weigh the tree.
const TREE_PLANNING_SECONDS: f64 = 0.003;

/// What each method would do with a workload. The first is the direct method's, which serves all.
pub(crate) fn schemes(
    workload: &Workload<'_>,
    sum: Option<(&Arc<Bulk>, &Summing)>,
    budget: &Budget<'_>,
) -> Result<Vec<Scheme>> {
    let direct = direct::scheme(workload);
    let sieve = sieve::schemes(workload, budget, direct.seconds)?;
    let mut all: Vec<Scheme> = [direct].into_iter().chain(sieve).collect();
    all.extend(sum.map(|(bulk, summing)| bulk::scheme(workload, bulk, summing, budget)));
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
    pub design: Design,
    /// How far the prime table must reach.
    pub table_limit: u32,
    pub table_size: u64,
    /// A bound on the resident bytes, the table included.
    pub memory: u64,
    /// The address space that is mapped besides, and never used.
    pub reserve: u64,
}

/// What a scheme has that is its method's own.
#[derive(Clone, Debug)]
pub(crate) enum Design {
    Direct,
    Sieves(Sieves),
    Tree(tree::Building),
    Bulk(bulk::Adding),
}

impl Scheme {
    pub fn sieves(&self) -> Option<&Sieves> {
        if let Design::Sieves(sieves) = &self.design { Some(sieves) } else { None }
    }

    pub fn is_bulk(&self) -> bool {
        matches!(self.design, Design::Bulk(_))
    }

    /// With the time that the program takes if it runs for each row.
    pub fn seconds_with(&self, formulas: f64) -> f64 {
        self.seconds + if self.is_bulk() { 0.0 } else { formulas }
    }

    /// For these values of n.
    pub fn source(
        &self,
        isa: Isa,
        terms: Terms,
        table: Arc<PrimeTable>,
    ) -> Result<Box<dyn Source>> {
        match &self.design {
            Design::Direct => Ok(direct::source(isa, self)),
            Design::Sieves(sieves) => sieves.source(isa, &table),
            Design::Tree(building) => Ok(building.source(isa, self, terms)),
            Design::Bulk(adding) => adding.source(isa, self, &table),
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

    /// How many terms its work so far amounts to, if that can be more than its parts have passed.
    fn progress(&self) -> u64 {
        0
    }
}

/// Which of a part's terms a chunk has.
pub(crate) enum Rows<'a> {
    /// Those that follow this many others.
    After(usize),
    Picked(Picked<'a>),
}

/// Takes a chunk's rows, and a window for each place.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(Rows<'_>, &[Window<'_>]) -> ControlFlow<()>;

/// One worker of a method. Each function takes the number of a part.
pub(crate) trait Producer: Send {
    /// Shows `visit` the part's chunks in order.
    fn produce(&mut self, number: u64, part: Integers<'_>, visit: Visit<'_>) -> ControlFlow<()>;

    /// The summary of a job that has no condition, if it has a way that makes no chunks. That saves a
    /// fifth of the sieve's time.
    fn summarize(&mut self, _number: u64, _part: Integers<'_>) -> Option<Summary> {
        None
    }

    /// A sum's subtotals, if it takes them in bulk.
    fn add_up(&mut self, _number: u64, _stop: &Stop) -> Option<Subtotals> {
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
