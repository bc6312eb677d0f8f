//! The census estimates how many integers of each size meet some constraints, such as being 100-smooth
//! with five primes. The planner needs that to price a method that visits only those integers.
//!
//! The sizes are cut into bins on a scale of logarithms. Multiplying by a prime shifts a count by that
//! prime's logarithm. So the census starts with the integer 1, and for each prime adds a shifted copy of
//! all counts so far. Small primes are taken one by one, and the others by the prime number theorem.

use crate::math::odd_primes_below;
use crate::values::{Between, Constraints};
use std::array::from_fn;
use std::sync::LazyLock;

/// Each bin is so many bits wide.
const BIN: f64 = 0.25;
/// Primes from here on go in bins.
const FIRST_BINNED: u64 = 256;

/// For each bin, about how many of the counted integers are nearest to it.
#[derive(Clone)]
pub(super) struct Counts(Vec<f64>);

/// Some primes of about one size.
#[derive(Clone, Copy)]
pub(super) struct Primes {
    pub size: f64,
    pub count: f64,
}

/// The counts of the integers that can be made from the primes so far.
pub(super) struct Census {
    exponents: Between,
    /// The numbers of primes that are wanted, and whether those are Ω or ω.
    wanted: Between,
    has_repeats: bool,
    /// The counts for each number of primes. If that number has no upper limit, the last entry has all
    /// from its own number on.
    by_number: Vec<Counts>,
    is_limited: bool,
}

fn bin_of(n: u64) -> f64 {
    libm::log2(n as f64) / BIN
}

/// The least integer of a bin.
fn edge(bin: usize) -> u128 {
    static EDGES: LazyLock<[u128; (66.0 / BIN) as usize]> =
        LazyLock::new(|| from_fn(|bin| libm::exp2((bin as f64 - 0.5) * BIN).ceil() as u128));
    EDGES[bin]
}

impl Counts {
    pub fn zeros(last: u64) -> Self {
        Self(vec![0.0; bin_of(last) as usize + 2])
    }

    /// For each bin that has integers from `first` to `last`: the last such integer, and how many of
    /// them are counted.
    pub fn by_bin(&self, first: u64, last: u64) -> impl Iterator<Item = (u64, f64)> {
        let bins = self.0.iter().enumerate().skip((bin_of(first) as usize).saturating_sub(1));
        bins.filter_map(move |(bin, count)| {
            let (start, end) = (edge(bin), edge(bin + 1));
            let (from, to) = (start.max(first.into()), end.min(u128::from(last) + 1));
            (from < to).then(|| {
                ((to - 1) as u64, (count / (end - start) as f64).min(1.0) * (to - from) as f64)
            })
        })
    }

    pub fn between(&self, first: u64, last: u64) -> f64 {
        self.by_bin(first, last).map(|(_, count)| count).sum()
    }

    /// About how many of the counted integers have a multiple among `width` consecutive integers.
    pub fn with_multiple_in(&self, width: f64) -> f64 {
        let (mut chance, step) = (width, libm::exp2(-BIN));
        self.0.iter().fold(0.0, |sum, count| {
            chance *= step;
            sum + count * chance.min(1.0)
        })
    }

    /// Adds `times` the counts of `other`, moved up by `shift` bins.
    fn add(&mut self, other: &Self, times: f64, shift: f64) {
        for (by, share) in
            [(shift as usize, 1.0 - shift.fract()), (shift as usize + 1, shift.fract())]
        {
            let above = self.0.iter_mut().skip(by);
            above.zip(&other.0).for_each(|(count, other)| *count += times * share * other);
        }
    }
}

impl Primes {
    /// Whether this is a single prime, whose size is exact.
    pub fn is_exact(&self) -> bool {
        self.size < FIRST_BINNED as f64
    }

    /// The primes within `range` that do not divide `excluded`, ascending. The list goes a little past
    /// `last`, since a bin counts on both sides of its size.
    pub fn all(range: Between, last: u64, excluded: u64) -> Vec<Self> {
        let small = [2].into_iter().chain(odd_primes_below(FIRST_BINNED as u32)).map(u64::from);
        let small = small.filter(|&prime| range.has(prime) && !excluded.is_multiple_of(prime));
        let end = if range.most == u64::MAX { u128::MAX } else { u128::from(range.most) + 1 };
        let binned = (bin_of(FIRST_BINNED) as usize..bin_of(last) as usize + 3).filter_map(|bin| {
            let from = edge(bin).max(range.least.max(FIRST_BINNED).into());
            let width = edge(bin + 1).min(end).checked_sub(from).filter(|&it| it > 0)? as f64;
            let size = from as f64 + width / 2.0;
            Some(Self { size, count: width / libm::log(size) })
        });
        small.map(|size| Self { size: size as f64, count: 1.0 }).chain(binned).collect()
    }
}

impl Census {
    /// A census that has only the integer 1 so far. It keeps track of Ω if `has_repeats`, and otherwise
    /// of ω.
    pub fn new(constraints: &Constraints, has_repeats: bool, last: u64) -> Self {
        let of = |it: &Constraints| if has_repeats { it.big_omega } else { it.omega };
        let (wanted, exponents) = (of(constraints), constraints.exponents);
        let is_limited = wanted.most < of(&Constraints::NONE).most;
        let numbers = if is_limited { wanted.most } else { wanted.least.min(64) };
        let mut by_number = vec![Counts::zeros(last); numbers as usize + 1];
        by_number[0].0[0] = 1.0;
        Self { exponents, wanted, has_repeats, by_number, is_limited }
    }

    /// The counts for these constraints, with all their primes.
    pub fn of(constraints: &Constraints, last: u64, excluded: u64) -> Counts {
        let mut census = Self::new(constraints, true, last);
        Primes::all(constraints.primes, last, excluded)
            .into_iter()
            .for_each(|it| census.include(it));
        census.counts()
    }

    /// The counts of the integers whose number of primes is wanted.
    pub fn counts(&self) -> Counts {
        let mut all = Counts(vec![0.0; self.by_number[0].0.len()]);
        let wanted = self.by_number.iter().skip(self.wanted.least.min(99) as usize);
        wanted.for_each(|counts| all.add(counts, 1.0, 0.0));
        all
    }

    pub fn include(&mut self, primes @ Primes { size, count }: Primes) {
        let (shift, bins) = (libm::log2(size) / BIN, self.by_number[0].0.len() as f64);
        let exponents = self.exponents.all().take_while(|&e| e as f64 * shift < bins);
        if primes.is_exact() {
            return self.multiply(shift, &exponents.map(|e| (1.0, e, 1)).collect::<Vec<_>>());
        }
        // Of c primes, j can be chosen in about c^j / j! ways. Higher powers are few.
        for exponent in exponents.take(2) {
            let picks = (1..).take_while(|&picks| (picks * exponent) as f64 * shift < bins);
            let mut ways = 1.0;
            let terms = picks.map(|picks| {
                ways *= count / picks as f64;
                (ways, picks * exponent, picks)
            });
            self.multiply(shift, &terms.collect::<Vec<_>>());
        }
    }

    /// Multiplies the integers so far by some prime powers, and counts the products too. Each of
    /// `terms` has a number of ways, and what those add to Ω and to ω.
    fn multiply(&mut self, shift: f64, terms: &[(f64, u64, u64)]) {
        for from in (0..self.by_number.len()).rev() {
            let before = self.by_number[from].clone();
            for &(ways, big_omega, omega) in terms {
                let to = from + if self.has_repeats { big_omega } else { omega } as usize;
                let to = if self.is_limited { to } else { to.min(self.by_number.len() - 1) };
                if let Some(counts) = self.by_number.get_mut(to) {
                    counts.add(&before, ways, big_omega as f64 * shift);
                }
            }
        }
    }

    /// Adds to `tries` how often a walk up to `last` tries one of these primes on a product so far.
    pub fn count_tries(&self, Primes { size, count }: Primes, last: u64, tries: &mut Counts) {
        let (least, cost) =
            (self.exponents.least, if self.has_repeats { 1 } else { self.exponents.least });
        // The walk does not try the last prime of an integer, but finds it in a range.
        let full = usize::from(self.is_limited) * (1 + usize::from(self.has_repeats));
        let most = self.by_number.len().saturating_sub(full);
        for (number, counts) in (0..).zip(&self.by_number[..most]) {
            let needed = least
                .saturating_add(1)
                .max(self.wanted.least.saturating_sub(number).saturating_mul(cost));
            let room = bin_of(last) - needed as f64 * libm::log2(size) / BIN + 1.0;
            tries
                .0
                .iter_mut()
                .zip(&counts.0)
                .take(room as usize)
                .for_each(|(all, it)| *all += count * it);
        }
    }
}
