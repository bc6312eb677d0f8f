//! What all pieces of one convolution share. It takes memory of the order of the cube root of x.

use super::factors::{Convolution, Series};
use super::quotients::Class;
use crate::formula::Classes;
use crate::math::{W192, Word, floor_root};
use crate::simd::Isa;
use crate::table::{PrimeTable, prime_count_bound};
use std::ops::Range;
use std::sync::Arc;

/// Primes p begin to share the quotient y/p² where p³ is about this many times y. If g is the unit, the
/// quotient does not matter.
const CROWDED: u64 = 16;

/// The sizes of the tables for the sums up to some x.
#[derive(Clone, Copy, Debug, Hash)]
pub(crate) struct Sizes {
    /// The walk visits the primes up to this. Any greater prime of a d has the exponent 2, and is its only one.
    pub(super) greatest_prime: u64,
    /// The sums of g are known up to this.
    pub(super) reach: u64,
    /// The sums of f are known up to this.
    pub(super) reach_of_f: u64,
    /// How far the prime table must go.
    pub table_limit: u32,
}

pub(crate) struct Tables {
    pub(super) convolution: Arc<Convolution>,
    pub(super) classes: Arc<Classes>,
    pub(super) sizes: Sizes,
    pub(super) isa: Isa,
    pub(super) table: Arc<PrimeTable>,
    /// The residue classes of each plain factor.
    pub(super) plain: Vec<Vec<Class>>,
    /// The primes that the walk visits, and their powers at which h is not 0, each with that value.
    pub(super) primes: Vec<Prime>,
    pub(super) powers: Vec<(u64, W192)>,
    /// For each odd integer, how many of `primes` are at most that. It is empty unless h has squares.
    pub(super) ranks: Vec<u32>,
    /// For each n, the sum of f or g over the integers up to n that have the residue of n.
    pub(super) sums_of_f: Vec<W192>,
    pub(super) sums_of_g: Vec<W192>,
    /// If g and its weights are 1 up to some integer and 0 beyond, that integer.
    pub(super) ones: Option<u64>,
}

pub(super) struct Prime {
    pub value: u64,
    /// The least of the powers of this prime and all later ones.
    pub least_power: u64,
    pub powers: Range<usize>,
    /// For a y below this, the prime p and the later ones often have the same y/p² as the next, and none has room for
    /// a greater power. It is 0 if such primes cannot be added up together.
    pub crowded_below: u64,
    /// The sum of h(p²) over the primes up to this one.
    pub squares: W192,
}

impl Sizes {
    pub fn new(convolution: &Convolution, x: u64) -> Self {
        let (cube_root, cut) = (floor_root(x, 3) + 1, convolution.cut(x));
        let (ordinary, reach) = match convolution.least_exponent {
            2 => (2 * cube_root, cube_root / 4 + 1),
            exponent => (floor_root(x, exponent), cut.min(cube_root / 4)),
        };
        let (greatest_prime, reach_of_f) = (ordinary.max(convolution.special), reach.max(cut));
        // A lesser x can sieve a little further, since its cut is rounded down.
        let sieved =
            if convolution.mobius.is_some() { (x / (cut + 1)).saturating_mul(2).min(x) } else { 0 };
        let root = if convolution.has_squares() { x } else { sieved }.isqrt();
        Self {
            greatest_prime,
            reach,
            reach_of_f,
            table_limit: root.max(greatest_prime).max(reach_of_f) as u32,
        }
    }

    /// A bound on the bytes of the tables.
    pub fn bytes(&self) -> u64 {
        let primes =
            (prime_count_bound(self.greatest_prime as u32) as u64).min(self.greatest_prime / 2 + 1);
        let of_prime = size_of::<Prime>() + 3 * size_of::<(u64, W192)>();
        let sums = (self.reach + self.reach_of_f) * size_of::<W192>() as u64;
        primes * of_prime as u64 + sums + 2 * self.greatest_prime
    }
}

impl Tables {
    pub fn new(
        convolution: &Arc<Convolution>,
        classes: &Arc<Classes>,
        sizes: Sizes,
        isa: Isa,
        table: &Arc<PrimeTable>,
    ) -> Self {
        let mut this = Self {
            plain: convolution.plain.iter().map(|it| it.classes(convolution.modulus())).collect(),
            convolution: convolution.clone(),
            classes: classes.clone(),
            sizes,
            isa,
            table: table.clone(),
            primes: Vec::new(),
            powers: Vec::new(),
            ranks: Vec::new(),
            sums_of_f: Vec::new(),
            sums_of_g: Vec::new(),
            ones: convolution.ones(),
        };
        this.sums_of_f = this.sums(&convolution.f, sizes.reach_of_f);
        this.sums_of_g = this.sums(&convolution.g, sizes.reach);
        this.list_primes();
        this
    }

    /// Shows `visit` each prime up to `last`, with its powers up to `most` and a function's values there.
    fn for_each_prime(
        &self,
        series: &Series,
        [last, most]: [u64; 2],
        mut visit: impl FnMut(u64, &mut dyn Iterator<Item = (u64, W192)>),
    ) {
        let mut visit = |prime: u64| {
            let powers = std::iter::successors(Some(prime), |it| it.checked_mul(prime))
                .take_while(|&it| it <= most);
            let values = series[self.classes.of_prime(prime)].iter().map(|it| it.at(prime));
            visit(prime, &mut powers.zip(values));
        };
        let last = last.min(most).min(self.classes.last);
        (2..=last.min(2)).for_each(&mut visit);
        self.table.for_each(3..=last as u32, |prime| visit(prime.into()));
    }

    fn sums(&self, series: &Series, last: u64) -> Vec<W192> {
        let mut all = vec![W192::of(1); last as usize + 1];
        self.for_each_prime(series, [last; 2], |prime, powers| {
            for (power, value) in powers.filter(|it| it.1 != W192::of(1)) {
                let multiples = all.iter_mut().step_by(power as usize).zip((0..prime).cycle());
                multiples
                    .filter(|it| it.1 != 0)
                    .for_each(|(product, _)| *product = *product * value);
            }
        });
        let modulus = self.convolution.modulus() as usize;
        all[0] = W192::default();
        (modulus..all.len()).for_each(|n| all[n] = all[n] + all[n - modulus]);
        all
    }

    fn list_primes(&mut self) {
        let crowded = if self.ones == Some(1) { 1 } else { CROWDED };
        let is_grouped = self.convolution.has_squares() && self.convolution.modulus() == 1;
        let (mut primes, mut all, mut squares) = (Vec::new(), Vec::new(), W192::default());
        self.for_each_prime(
            &self.convolution.h,
            [self.sizes.greatest_prime, self.classes.last],
            |value, powers| {
                let start = all.len();
                all.extend(powers.filter(|it| it.1 != W192::default()));
                all[start..]
                    .iter()
                    .filter(|it| it.0 == value * value)
                    .for_each(|it| squares += it.1);
                let crowded_below = if is_grouped && value > self.convolution.special {
                    (value * value / crowded).saturating_mul(value)
                } else {
                    0
                };
                let prime = |it: &(u64, _)| Prime {
                    value,
                    least_power: it.0,
                    powers: start..all.len(),
                    crowded_below,
                    squares,
                };
                primes.extend(all.get(start).map(prime));
            },
        );
        for at in (1..primes.len()).rev() {
            primes[at - 1].least_power = primes[at - 1].least_power.min(primes[at].least_power);
        }
        if self.convolution.has_squares() {
            for (rank, next) in
                (0..).zip(primes.iter().map(|it| it.value).chain([self.sizes.greatest_prime + 2]))
            {
                self.ranks.resize(next as usize / 2, rank);
            }
        }
        (self.primes, self.powers) = (primes, all);
    }

    /// The sum of g(n) times the weight of d × n, over all n up to `y`. That must be within the reach.
    #[inline(always)]
    pub(super) fn sum_of_g(&self, y: u64, d: u64) -> W192 {
        // The table is larger than the cache.
        self.ones.map_or_else(|| self.weighted(&self.sums_of_g, y, d), |ones| W192::of(y.min(ones)))
    }

    /// From a table of `sums`, the sum of a function at n times the weight of d × n, over all n up to `y`.
    #[inline(always)]
    pub(super) fn weighted(&self, sums: &[W192], y: u64, d: u64) -> W192 {
        if self.convolution.weights == [1] {
            return sums[y as usize];
        }
        let last_of_each = y.saturating_sub(self.convolution.modulus()) + 1..y + 1;
        let terms =
            last_of_each.filter_map(|n| Some(self.convolution.weight(d * n)? * sums[n as usize]));
        terms.fold(W192::default(), |sum, term| sum + term)
    }
}
