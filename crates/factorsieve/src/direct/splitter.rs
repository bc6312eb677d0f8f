//! Taking apart what trial division leaves of many integers. The cofactors go round between the
//! primality test and the curves, and wait for each other so that the lanes are full.

use super::curves::Attempt;
use super::schedule::{self, MOST_TRIES};
use super::{rho, trial};
use crate::math::rings::{Arithmetic, LANES};
use crate::math::{gcd, gcds, is_square, primes_first};
use crate::simd::Isa;
use crate::values::Factorization;
use std::array::from_fn;

/// A divisor of some row's integer, with no small prime.
#[derive(Clone, Copy)]
struct Cofactor {
    n: u64,
    row: u32,
    exponent: u8,
    /// The curves that were tried on it, or on a multiple.
    tries: u8,
    level: u8,
}

#[derive(Default)]
pub(super) struct Splitter {
    untested: Vec<Cofactor>,
    /// The narrow ones, and the wide ones.
    composites: [Vec<Cofactor>; 2],
}

impl Splitter {
    /// Few rows have more than two cofactors at a time, and a growing vector has room for twice as many.
    pub const ROW_BYTES: usize = 6 * size_of::<Cofactor>();

    /// Takes on what trial division left of a row.
    #[inline(always)]
    pub fn add(&mut self, n: u64, row: usize, factors: &mut Factorization) {
        self.add_cofactor(
            Cofactor { n, row: row as u32, exponent: 1, tries: 0, level: 0 },
            factors,
        );
    }

    #[inline(always)]
    fn add_cofactor(&mut self, cofactor: Cofactor, factors: &mut Factorization) {
        if cofactor.n >= trial::SETTLED_BELOW {
            self.untested.push(cofactor);
        } else if cofactor.n > 1 {
            factors.include(cofactor.n, cofactor.exponent);
        }
    }

    /// Records the primes of all that was added.
    pub fn finish(&mut self, isa: Isa, rows: &mut [Factorization]) {
        loop {
            while !self.untested.is_empty() {
                self.test(isa, rows);
            }
            // Narrow ones wait for a full ring as long as wide ones could still give more of them.
            let [narrow, wide] = self.composites.each_ref().map(Vec::len);
            if narrow + wide == 0 {
                return;
            }
            self.try_curves(
                isa,
                usize::from(wide > 0 && narrow < Arithmetic::for_moduli(isa, LANES).lanes()),
                rows,
            );
        }
    }

    fn test(&mut self, isa: Isa, rows: &mut [Factorization]) {
        let tested = self.untested.len();
        let primes = primes_first(isa, &mut self.untested, |cofactor| cofactor.n);
        for cofactor in &self.untested[..primes] {
            rows[cofactor.row as usize].include(cofactor.n, cofactor.exponent);
        }
        for at in primes..tested {
            let cofactor = self.untested[at];
            if is_square(cofactor.n) {
                // A curve would find both copies at once.
                let root =
                    Cofactor { n: cofactor.n.isqrt(), exponent: 2 * cofactor.exponent, ..cofactor };
                self.add_cofactor(root, &mut rows[cofactor.row as usize]);
            } else {
                self.queue(cofactor);
            }
        }
        self.untested.drain(..tested);
    }

    fn queue(&mut self, cofactor: Cofactor) {
        let level = schedule::level(cofactor.n.into(), cofactor.tries);
        self.composites[usize::from(Arithmetic::is_wide(cofactor.n))]
            .push(Cofactor { level, ..cofactor });
    }

    /// One round for the narrow or the wide composites. If they fill a ring, the last few wait.
    fn try_curves(&mut self, isa: Isa, kind: usize, rows: &mut [Factorization]) {
        let waiting = &mut self.composites[kind];
        waiting.sort_unstable_by_key(|cofactor| cofactor.level);
        let arithmetic = Arithmetic::for_moduli(isa, waiting.len());
        let together = arithmetic.lanes().min(waiting.len());
        let taken = waiting.len() / together * together;
        for start in (0..taken).step_by(together) {
            let cofactors: [Cofactor; LANES] =
                from_fn(|lane| self.composites[kind][start + lane % together]);
            let (divisors, lanes) =
                (divisors_of(arithmetic, &cofactors, together), arithmetic.lanes());
            for (at, &cofactor) in cofactors[..together].iter().enumerate() {
                let mut tried = divisors[at..lanes].iter().step_by(together);
                let cofactor = Cofactor { tries: cofactor.tries + tried.len() as u8, ..cofactor };
                let found = tried.find(|&&divisor| divisor > 1 && divisor < cofactor.n).copied();
                let is_hopeless = cofactor.tries >= MOST_TRIES;
                match found.or_else(|| is_hopeless.then(|| rho::proper_divisor(cofactor.n))) {
                    Some(divisor) => {
                        for n in [divisor, cofactor.n / divisor] {
                            self.add_cofactor(
                                Cofactor { n, ..cofactor },
                                &mut rows[cofactor.row as usize],
                            );
                        }
                    }
                    None => self.queue(cofactor),
                }
            }
        }
        self.composites[kind].drain(..taken);
    }
}

/// Each lane's divisor, which may be 1 or the whole. The cofactors repeat after `distinct` lanes, and
/// each repeat gets the next curve.
fn divisors_of(
    arithmetic: Arithmetic,
    cofactors: &[Cofactor; LANES],
    distinct: usize,
) -> [u64; LANES] {
    let (moduli, lanes) = (cofactors.map(|cofactor| cofactor.n), arithmetic.lanes());
    let curves =
        from_fn(|lane| schedule::curve(usize::from(cofactors[lane].tries) + lane / distinct));
    // The least effort, since a greater one could find all primes of a small cofactor at once.
    let chain = schedule::chain(cofactors[0].level);
    let findings = arithmetic.run(&moduli, Attempt { chain, curves });
    let mut divisors = findings.in_all;
    gcds(&mut divisors[..lanes], &moduli);
    for lane in 0..lanes {
        if divisors[lane] == moduli[lane] {
            divisors[lane] = gcd(findings.in_first_stage[lane], moduli[lane]);
        }
    }
    divisors
}
