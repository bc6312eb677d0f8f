//! Multiplies the relations of the quadratic sieve into a congruence X² ≡ Y² modulo n. At least half of those give a
//! divisor, as the gcd of X − Y and n.
//!
//! A product of relations has a square on both sides if each prime's exponent in it is even. Gaussian elimination
//! on the parities finds such products. It takes each relation as it comes, so the sieve stops as soon as it can.

use crate::math::rings::{Residues, TwoWords};
use crate::math::wide_gcd;
use crate::simd::set_bits;
use std::collections::hash_map::{Entry, HashMap};

pub(super) const MOST_COLUMNS: usize = 512;
type Bits = [u64; MOST_COLUMNS / 64];

/// Modulo n, the square of `root` is `rest` times the factor of each column.
pub(super) struct Relation {
    pub root: u128,
    /// A column stands once for each copy of its factor.
    pub columns: Vec<u16>,
    pub rest: u32,
}

/// A relation with no rest, or the product of two that have the same rest.
struct Whole {
    /// The root, and the square root of the rests. Both are residues.
    sides: [u128; 2],
    columns: Vec<u16>,
}

/// A product of whole relations.
#[derive(Clone, Copy, Default)]
struct Row {
    parities: Bits,
    /// The relations in the product, each named by the column of its pivot.
    members: Bits,
}

pub(super) struct Relations {
    ring: TwoWords,
    /// The residue of each column's factor.
    factors: Vec<u128>,
    /// The first relation with each rest above 1.
    partial: HashMap<u32, Relation>,
    /// For each column, the row whose last odd exponent is there, and the relation that led to that row.
    pivots: Vec<Option<(Row, Whole)>>,
}

impl Relations {
    /// The factors of the columns are −1, 2 and these odd primes.
    pub fn new(n: u128, primes: &[u16]) -> Self {
        let ring = TwoWords::new(n);
        let factors = [n - 1, 2].into_iter().chain(primes.iter().map(|&it| it.into()));
        let factors: Vec<u128> = factors.map(|it| ring.encode(it)).collect();
        let pivots = factors.iter().map(|_| None).collect();
        Self { ring, factors, partial: HashMap::new(), pivots }
    }

    /// Gives a proper divisor of n, if this relation leads to one.
    pub fn add(&mut self, relation: Relation) -> Option<u128> {
        let (other, more) = match self.partial.entry(relation.rest) {
            _ if relation.rest == 1 => (1, &[][..]),
            Entry::Vacant(place) => {
                place.insert(relation);
                return None;
            }
            Entry::Occupied(first) => (first.get().root, &first.into_mut().columns[..]),
        };
        let [root, other, rest] =
            [relation.root, other, relation.rest.into()].map(|it| self.ring.encode(it));
        let columns = [&relation.columns, more].concat();
        self.eliminate(Whole { sides: [self.ring.multiply(root, other), rest], columns })
    }

    fn eliminate(&mut self, whole: Whole) -> Option<u128> {
        let mut row = Row::default();
        whole.columns.iter().for_each(|&it| row.parities[usize::from(it / 64)] ^= 1 << (it % 64));
        // The great primes go first. Few relations have them, so the rows stay sparse for longest.
        for word in (0..row.parities.len()).rev() {
            while let Some(bit) = row.parities[word].checked_ilog2() {
                let place = &mut self.pivots[64 * word + bit as usize];
                let Some((pivot, _)) = place else {
                    row.members[word] |= 1 << bit;
                    *place = Some((row, whole));
                    return None;
                };
                for at in 0..row.parities.len() {
                    row.parities[at] ^= pivot.parities[at];
                    row.members[at] ^= pivot.members[at];
                }
            }
        }
        self.divisor(&whole, &row.members)
    }

    /// The divisor that comes of the product of `last` and the `members`, in which all exponents are even.
    fn divisor(&self, last: &Whole, members: &Bits) -> Option<u128> {
        let places = (0..)
            .step_by(64)
            .zip(members)
            .flat_map(|(start, &it)| set_bits(it).map(move |at| start + at));
        let members = places.filter_map(|place| self.pivots[place].as_ref().map(|it| &it.1));
        let (ring, mut exponents) = (&self.ring, vec![0; self.factors.len()]);
        let [mut x, mut y] = [ring.one(); 2];
        for Whole { sides, columns } in members.chain([last]) {
            (x, y) = (ring.multiply(x, sides[0]), ring.multiply(y, sides[1]));
            columns.iter().for_each(|&column| exponents[usize::from(column)] += 1);
        }
        for (&factor, exponent) in self.factors.iter().zip(exponents) {
            y = ring.multiply(y, ring.raise(factor, exponent / 2));
        }
        Some(wide_gcd(ring.modulus(), x.abs_diff(y))).filter(|&it| 1 < it && it < ring.modulus())
    }
}
