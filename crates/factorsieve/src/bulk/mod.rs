//! Sums in bulk, which take about x^(3/4) steps for the terms up to x. `method::bulk` shares the work
//! among threads.
//!
//! Each integer above 1 is m × P^e, where the prime P is above the primes of m. For a fixed m and e = 1, a
//! [`Summand`](crate::formula::Summand) is a polynomial in P. For example, φ(6 × P) = 2P - 2. So a table
//! with the count and the sum of the primes up to x / 6 adds up all terms 6 × P at once, and only the m
//! need to be visited. `docs/algorithm.md` works a whole sum out.
//!
//! | module | what it does |
//! | --- | --- |
//! | `primes` | lists the primes up to the square root, by residue |
//! | `tables` | holds the sums over the primes, and adds many of them up |
//! | `lucy` | fills those tables, in rounds |
//! | `moments` | says how a prime power changes the monomials of the variables |
//! | `states` | keeps a worker's sums for each state, and turns them into totals |
//! | `walk` | visits each m |
//! | `last_primes` | adds the P of one m |

mod last_primes;
mod lucy;
mod moments;
mod primes;
mod states;
mod tables;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use lucy::RoundSlice;
pub(crate) use tables::Extent;

use crate::formula::Summand;
use crate::math::{Monomial, W64, W128, W192, Word, floor_root};
use crate::pipeline::Stop;
use crate::simd::Isa;
use crate::table::PrimeTable;
use crate::values::Result;
use moments::{Moments, Weights};
use num_bigint::BigInt;
use parking_lot::Mutex;
use primes::Primes;
use states::States;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};
use tables::Tables;
use walk::Walk;

/// A total for each formula, by key. A sum with no groups has only the key 0.
pub(crate) type Groups = BTreeMap<i128, Vec<BigInt>>;

/// A sum that can be taken in bulk.
pub(crate) struct Bulk {
    pub summand: Summand,
    moments: Moments,
}

/// The sizes of what one run of a sum keeps in memory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    /// The greatest reach and the most rows of any [`Extent`].
    pub reach: u64,
    pub rows: u64,
    /// Whether some block needs large rows for its lower end as well as its upper one.
    pub has_two_ends: bool,
    /// A worker forgets its states when they take this many bytes.
    pub state_bytes: usize,
    /// A worker gives up on a part that has more groups.
    pub most_groups: usize,
}

/// The ends of a block, which has the integers above `lower.x` and up to `upper.x`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ends {
    pub lower: Extent,
    pub upper: Extent,
}

/// What all workers of a run share.
pub(crate) trait Started: Send + Sync {
    /// Does one slice of one round of filling the tables. All earlier rounds must be complete. Gives
    /// about the share of the filling that is done by then.
    fn fill(&self, extent: Extent, round: usize, slice: RoundSlice, stop: &Stop) -> f64;

    fn walker(self: Arc<Self>) -> Box<dyn Walker>;
}

pub(crate) trait Walker: Send {
    /// Adds up the terms that have these [stems](Ends::stems). The tables must be filled for both ends.
    /// Gives `None` if the terms have more than the [most groups](Sizes::most_groups).
    fn add_up(&mut self, ends: Ends, stems: Range<u64>, stop: &Stop) -> Option<Groups>;
}

/// The tables and lists of one run. The word `W` is wide enough for the sum of each monomial.
struct Shared<W> {
    bulk: Arc<Bulk>,
    isa: Isa,
    primes: Primes,
    weights: Weights<W>,
    tables: Tables,
    /// Tables that are filled when a bound on the primes is too far from every row of `tables`.
    spare_tables: Mutex<Tables>,
    /// The sums over the primes up to the end of each zone.
    zone_sums: Vec<OnceLock<Vec<W>>>,
    state_bytes: usize,
    most_groups: usize,
}

/// Whether a sum in these words only counts integers, so that its one moment is always 1.
const fn only_counts<W>() -> bool {
    size_of::<W>() == size_of::<W64>()
}

impl Ends {
    /// How many *stems* share out the walk. The stems are the integers from 1 to the cube root of x.
    ///
    /// To find the stem of n, drop the power of its greatest prime. Then multiply the other prime
    /// powers, least prime first, and stop before the product passes the cube root. For x = 1e6, the
    /// stem of 2² × 7 × 11 × 101 is 28. Checkpoints depend on this rule.
    pub fn stems(self) -> u64 {
        floor_root(self.upper.x, 3)
    }
}

impl Bulk {
    pub fn new(summand: Summand) -> Self {
        Self { moments: Moments::new(&summand), summand }
    }

    /// Each k for which a table has the sums of p^k.
    pub fn degrees(&self) -> &[u32] {
        &self.moments.degrees
    }

    /// How many passes over the tables each pair of last primes takes.
    pub fn passes(&self) -> usize {
        self.moments.passes.len()
    }

    /// Whether the program compares values that grow, as `sigma > 2*n` does. Each m must then be
    /// visited by itself, and the walk cannot take two primes at once.
    pub fn compares(&self) -> bool {
        !self.summand.compared.is_empty()
    }

    /// The bytes of the words in which the moments are added up. A count fits one word. Any other
    /// moment gets two or three, which also hold its sign.
    pub fn word_bytes(&self) -> usize {
        let (summand, all) = (&self.summand, &self.moments.all);
        let fits = |&it: &Monomial| {
            summand.bound_of(it).checked_mul(summand.classes.last.into()).is_some()
        };
        match all.iter().all(|&it| it == Monomial::ONE) {
            true => size_of::<W64>(),
            false if summand.summed.iter().all(fits) => size_of::<W128>(),
            false => size_of::<W192>(),
        }
    }

    /// A bound on what a worker's states could take together.
    pub fn most_state_bytes(&self) -> u64 {
        let (summand, words) = (&self.summand, self.word_bytes());
        let sums =
            (summand.classes.count() * self.moments.slots.len() + self.moments.all.len()) * words;
        let each = (2048 + 2 * sums + 256 * summand.classes.count())
            << if self.compares() { 4 } else { 0 };
        summand.most_states().saturating_mul(each as u64).max(64 << 10)
    }

    /// The spare tables must reach the greatest bound on the primes for which the main tables may have
    /// no row.
    pub fn spare_extent(&self) -> Extent {
        let classes = &self.summand.classes;
        let bounds = classes.ends.iter().filter(|&&end| end < classes.last || self.compares());
        Extent::new(bounds.copied().max().unwrap_or(0), u64::MAX, 0)
    }

    /// The bytes that all workers share, apart from the prime table, and the bytes of each worker.
    pub fn bytes(&self, sizes: Sizes) -> (u64, u64) {
        let (classes, spare) = (&self.summand.classes, self.spare_extent());
        let ends = 1 + u64::from(sizes.has_two_ends);
        let tables = [(sizes.reach, ends * sizes.rows), (spare.reach, spare.rows)]
            .map(|(reach, rows)| Tables::bytes(self.degrees(), classes.units.len(), reach, rows));
        let weights = self.moments.bytes(&self.summand, self.word_bytes());
        (tables[0] + tables[1] + Primes::bytes(classes) + weights, 2 * sizes.state_bytes as u64)
    }

    /// How far the prime table must go.
    pub fn table_limit(&self) -> u32 {
        Primes::last(&self.summand.classes)
    }

    pub fn start(
        self: &Arc<Self>,
        isa: Isa,
        sizes: Sizes,
        table: &PrimeTable,
    ) -> Result<Arc<dyn Started>> {
        Ok(match self.word_bytes() {
            8 => Arc::new(Shared::<W64>::new(self, isa, sizes, table)?),
            16 => Arc::new(Shared::<W128>::new(self, isa, sizes, table)?),
            _ => Arc::new(Shared::<W192>::new(self, isa, sizes, table)?),
        })
    }
}

impl<W: Word> Shared<W> {
    fn new(bulk: &Arc<Bulk>, isa: Isa, sizes: Sizes, table: &PrimeTable) -> Result<Self> {
        let (classes, spare) = (&bulk.summand.classes, bulk.spare_extent());
        let primes = Primes::new(classes, table);
        let tables = |reach, rows| Tables::new(bulk.degrees(), (classes, &primes), reach, rows);
        Ok(Self {
            bulk: bulk.clone(),
            isa,
            weights: Weights::new(&bulk.summand, &bulk.moments, &primes),
            tables: tables(sizes.reach, [sizes.rows, sizes.rows * u64::from(sizes.has_two_ends)])?,
            spare_tables: Mutex::new(tables(spare.reach, [spare.rows, 0])?),
            primes,
            zone_sums: classes.ends.iter().map(|_| OnceLock::new()).collect(),
            state_bytes: sizes.state_bytes,
            most_groups: sizes.most_groups,
        })
    }
}

impl<W: Word> Started for Shared<W> {
    fn fill(&self, extent: Extent, round: usize, slice: RoundSlice, stop: &Stop) -> f64 {
        let Self { bulk, primes, tables, .. } = self;
        lucy::Filling { classes: &bulk.summand.classes, primes, tables, extent, stop }
            .run(round, slice)
    }

    fn walker(self: Arc<Self>) -> Box<dyn Walker> {
        Box::new(States::new(self))
    }
}

impl<W: Word> Walker for States<W> {
    fn add_up(&mut self, ends: Ends, stems: Range<u64>, stop: &Stop) -> Option<Groups> {
        let shared = self.shared.clone();
        let mut walk = Walk::new(&shared, self, ends, stop);
        for stem in stems {
            if stop.is_set() || walk.states.has_too_many_groups() {
                break;
            }
            walk.start_at(stem);
        }
        drop(walk);
        self.take_totals()
    }
}
