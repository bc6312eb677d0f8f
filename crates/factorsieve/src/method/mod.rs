//! The ways to do a stage of a job, and what each would cost.
//!
//! The planner describes a stage as a [`Workload`]. Each strategy answers with an [`Offer`] or an
//! [`Obstacle`]. The offer that the planner takes is then started, and becomes a [`Source`] of parts.
//!
//! | module | what it does |
//! | --- | --- |
//! | `workload`, `offer`, `source` | are the interface: the question, the answer, and the work |
//! | `direct`, `sieve`, `tree` | yield terms: by factoring each, by sieving, or by building them from primes |
//! | `closed_form`, `convolution`, `bulk` | yield the total of a sum: of polynomials, of multiplicative functions, or from tables of sums over the primes |
//! | `costs`, `sample`, `machine` | price a program for each method, measure it, and measure the machine |
//! | `budget`, `census`, `partition` | serve them all: memory, the number of terms with given primes, and parts |

mod budget;
mod bulk;
mod census;
mod closed_form;
mod convolution;
mod costs;
mod direct;
mod machine;
mod offer;
mod partition;
mod sample;
mod sieve;
mod source;
#[cfg(test)]
mod tests;
mod tree;
mod workload;

pub(crate) use budget::Budget;
pub(crate) use direct::bare_terms;
pub(crate) use machine::slowness;
pub(crate) use offer::{Obstacle, Offer, Service, StageKind, Start};
pub(crate) use partition::Partition;
pub(crate) use source::{Producer, Rows, Source, Subtotals, TermSource, TotalSource, Totaler};
pub(crate) use workload::{BlockProgress, Demand, Footprint, Settings, TotalRequest, Workload};

use crate::simd::Kernel;
use crate::values::{Error, Result};
use offer::{Strategy, TermPlan, TotalPlan};
use source::Visit;
use std::{fmt, str::FromStr};

/// Every strategy but the fallback. Those that are quick to answer and often win come first, so that
/// the later ones can give up early.
const STRATEGIES: [&dyn Strategy; 8] = [
    &closed_form::ClosedForm,
    &convolution::ByConvolution,
    &bulk::InBulk,
    &sieve::Sieving { has_logarithms: false, has_optional: false },
    &sieve::Sieving { has_logarithms: false, has_optional: true },
    &sieve::Sieving { has_logarithms: true, has_optional: false },
    &sieve::Sieving { has_logarithms: true, has_optional: true },
    &tree::Building,
];

/// What all methods say to one workload.
pub(crate) struct Answers {
    /// The offer of the direct method, which can do any workload, in the least memory.
    pub fallback: Offer,
    pub offers: Vec<Offer>,
    pub obstacles: Vec<Obstacle>,
}

impl Workload<'_> {
    /// Asks every method.
    pub fn answers(&self) -> Result<Answers> {
        let (fallback, mut offers, mut obstacles) = (direct::offer(self), Vec::new(), Vec::new());
        for strategy in STRATEGIES {
            let is_allowed = |it: &Offer| [Method::Auto, it.method].contains(&self.settings.method);
            let fitting = offers
                .iter()
                .chain([&fallback])
                .filter(|it| is_allowed(it) && self.budget.fits(it));
            let rival_seconds = fitting.map(|offer| offer.seconds).fold(f64::INFINITY, f64::min);
            match strategy.answer(self, rival_seconds) {
                Ok(offer) => offers.push(offer),
                Err(Obstacle::Fatal(error)) => return Err(error),
                Err(obstacle) => obstacles.push(obstacle),
            }
        }
        Ok(Answers { fallback, offers, obstacles })
    }

    /// The indices of the terms at which some method would like a new stage to start.
    pub fn cuts(&self) -> impl Iterator<Item = u64> {
        STRATEGIES.iter().flat_map(|strategy| strategy.cuts(self))
    }
}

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
    /// in about x^0.75 nanoseconds, if the formulas are polynomials in the greatest prime, and at once if
    /// they are polynomials in n. Any other job over an interval is refused.
    Tree,
}

impl Method {
    /// Every method. Later releases may add some at the end.
    pub const ALL: &[Self] = &[Self::Auto, Self::Sieve, Self::Direct, Self::Tree];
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
