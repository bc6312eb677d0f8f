//! The classes of primes. Each statistic takes the same polynomial in p from all primes p of one class.
//!
//! The primes are cut into *zones* by size, and each zone into the residues that are coprime to a
//! modulus, its *units*. A prime that divides the modulus is a class by itself.

use crate::direct;
use crate::math::{floor_root, gcd};

#[derive(Clone, Debug, Default)]
pub(crate) struct Classes {
    /// The modulus is even, so that the tables need no entry for an even integer.
    pub modulus: u64,
    /// The residues that are coprime to the modulus, ascending from 1.
    pub units: Vec<u64>,
    /// For each residue that is a unit, its place in `units`.
    places: Vec<Option<u16>>,
    /// The last integer of each zone, ascending. No term that counts has a prime above the last of
    /// these.
    pub ends: Vec<u64>,
    /// The primes that divide the modulus, as far as terms can have them.
    pub divisors: Vec<u64>,
    /// The greatest term.
    pub last: u64,
}

/// All that a statistic knows of one prime power of an integer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PrimePower {
    pub class: usize,
    pub exponent: u32,
    /// Whether its prime is the integer's least, and whether its greatest.
    pub is_first: bool,
    pub is_last: bool,
}

/// The primes of one class lie among the integers from `least` to `greatest` with this residue.
#[derive(Clone, Copy)]
pub(super) struct Members {
    pub least: u64,
    pub greatest: u64,
    pub residue: u64,
}

impl PrimePower {
    /// All powers that a term could have, in the order of their indices.
    pub fn all(classes: &Classes) -> impl Iterator<Item = Self> + use<> {
        let (count, exponents) = (classes.count(), classes.last.ilog2() as usize);
        (0..4 * count * exponents).map(move |index| {
            let (class, exponent) = (index / 4 % count, (index / 4 / count) as u32 + 1);
            Self { class, exponent, is_first: index & 1 == 1, is_last: index & 2 == 2 }
        })
    }

    /// The place of this power among all, if there are so many classes. The four powers that differ
    /// only in `is_first` and `is_last` are consecutive.
    #[inline(always)]
    pub fn index(self, classes: usize) -> usize {
        let position = usize::from(self.is_first) + 2 * usize::from(self.is_last);
        4 * ((self.exponent as usize - 1) * classes + self.class) + position
    }
}

impl Classes {
    pub(super) fn new(modulus: u64, ends: Vec<u64>, last: u64) -> Self {
        let units: Vec<u64> = (1..modulus).filter(|&it| gcd(it, modulus) == 1).collect();
        let places =
            (0..modulus).map(|it| units.binary_search(&it).ok().map(|at| at as u16)).collect();
        let mut divisors = direct::factor(modulus).primes().to_vec();
        divisors.retain(|&prime| prime <= ends[ends.len() - 1]);
        Self { modulus, units, places, ends, divisors, last }
    }

    pub fn count(&self) -> usize {
        self.of_divisor(self.divisors.len())
    }

    pub fn greatest_prime(&self) -> u64 {
        self.ends[self.ends.len() - 1]
    }

    /// The class with the zone and the unit that have these places.
    #[inline]
    pub fn of_unit(&self, zone: usize, unit: usize) -> usize {
        zone * self.units.len() + unit
    }

    #[inline]
    pub fn of_divisor(&self, divisor: usize) -> usize {
        self.of_unit(self.ends.len(), divisor)
    }

    /// The residue that the primes of a class have.
    pub fn residue(&self, class: usize) -> u64 {
        match class.checked_sub(self.of_divisor(0)) {
            Some(divisor) => self.divisors[divisor] % self.modulus,
            None => self.units[class % self.units.len()],
        }
    }

    pub fn of_prime(&self, prime: u64) -> usize {
        match self.divisors.iter().position(|&it| it == prime) {
            Some(divisor) => self.of_divisor(divisor),
            None => {
                self.of_unit(self.ends.partition_point(|&end| end < prime), self.unit_of(prime))
            }
        }
    }

    /// The place among the units of an integer that is coprime to the modulus.
    #[inline]
    pub fn unit_of(&self, integer: u64) -> usize {
        self.unit_if_coprime(integer).unwrap_or(0)
    }

    #[inline]
    pub fn unit_if_coprime(&self, integer: u64) -> Option<usize> {
        match self.modulus {
            2 => (integer % 2 == 1).then_some(0),
            modulus => self.places[(integer % modulus) as usize].map(usize::from),
        }
    }

    /// The parts into which the zones cut the integers above `after` and up to `last`. Each has its
    /// zone, and its own two such bounds.
    #[inline(always)]
    pub fn zones_between(
        &self,
        mut after: u64,
        last: u64,
    ) -> impl Iterator<Item = (usize, u64, u64)> {
        self.ends.iter().enumerate().filter_map(move |(zone, &end)| {
            let end = end.min(last);
            (after < end).then(|| (zone, std::mem::replace(&mut after, end), end))
        })
    }

    /// For each unit, the place of the unit that it becomes when it is multiplied by `integer`.
    pub fn moved_by(&self, integer: u64) -> Vec<usize> {
        self.units.iter().map(|unit| self.unit_of(integer % self.modulus * unit)).collect()
    }

    /// Where the primes of a class lie whose power with this exponent is at most `last`. `None` if
    /// there can be none.
    pub(super) fn members(&self, class: usize, exponent: u32, last: u64) -> Option<Members> {
        let (zone, unit) = (class / self.units.len(), class % self.units.len());
        let (least, greatest, residue) = match class.checked_sub(self.of_divisor(0)) {
            Some(at) => (self.divisors[at], self.divisors[at], self.divisors[at] % self.modulus),
            None => {
                let first = zone.checked_sub(1).map_or(2, |before| self.ends[before].max(2)) + 1;
                let ahead = (self.units[unit] + self.modulus - first % self.modulus) % self.modulus;
                (first.checked_add(ahead)?, self.ends[zone], self.units[unit])
            }
        };
        let greatest = greatest.min(floor_root(last, exponent));
        let beyond = greatest.checked_sub(least)? % self.modulus;
        Some(Members { least, greatest: greatest - beyond, residue })
    }
}
