//! Sums over the lattice points under a hyperbola: those of i^k j^l, for i × j ≤ y and j in one residue class.
//!
//! For each i, the number z of such j takes one division, and the sum of their powers is a polynomial in z. So the
//! divisions are done in vector lanes, and each power of z is then added up by itself.

use crate::math::{W128, W192, Word};
use crate::simd::{Isa, Ops, ROUNDER, vectorized};

/// The divisors that are taken at once.
const BATCH: usize = 512;
/// A quotient of floats is off by less than a half if it has at most so many bits.
const FLOAT_BITS: u32 = 49;

/// The integers `first`, `first + step` and so on, on which some function is `sign` × n^`degree`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Class {
    /// The least member, which is from 1 to `step`.
    pub first: u64,
    pub step: u64,
    pub degree: u32,
    pub sign: W192,
    /// The coefficients of z, z² and so on in the sum of n^degree over the first z members, times (degree + 1)!.
    coefficients: Vec<W192>,
}

/// Ascending integers below 2^36.
#[derive(Clone, Copy)]
pub(super) enum Divisors<'a> {
    /// The members of a class after so many, until there have been so many.
    Members(&'a Class, u64, u64),
    List(&'a [u64]),
}

/// One worker's room for divisions.
pub(super) struct Quotients {
    isa: Isa,
    divisors: [u64; BATCH],
    counts: [u64; BATCH],
}

fn factorial(n: u32) -> u32 {
    (1..=n).product()
}

impl Class {
    pub fn new(first: u64, step: u64, degree: u32, sign: i8) -> Self {
        // By Newton, the sum is that of Δᵏf(0) × C(z, k + 1) over all k.
        let mut differences: Vec<_> =
            (0..=degree).map(|at| W192::power(first + step * u64::from(at), degree)).collect();
        let (mut coefficients, mut falling) =
            (vec![W192::default(); degree as usize + 1], vec![W192::of(1)]);
        for k in 1..=degree + 1 {
            let weight = differences[0] * W192::of((factorial(degree + 1) / factorial(k)).into());
            coefficients.iter_mut().zip(&falling).for_each(|(sum, &it)| *sum += weight * it);
            differences = differences.windows(2).map(|pair| pair[1] - pair[0]).collect();
            falling.insert(0, W192::default());
            (1..falling.len()).for_each(|at| {
                falling[at - 1] = falling[at - 1] - falling[at] * W192::of(k.into())
            });
        }
        Self { first, step, degree, sign: i128::from(sign).into(), coefficients }
    }

    /// Whether the sums up to `last` fit a word before they are divided by the factorial. They are at most
    /// last^(degree + 1) × (1 + ln last).
    pub fn is_exact(degree: u32, last: u64) -> bool {
        degree <= 8 && (last.ilog2() + 1) * (degree + 1) + factorial(degree + 1).ilog2() + 7 <= 192
    }

    /// The member that has so many before it.
    #[inline(always)]
    pub fn at(&self, index: u64) -> u64 {
        self.first + self.step * index
    }

    /// How many members are at most `y`.
    #[inline(always)]
    pub fn count(&self, y: u64) -> u64 {
        match self.step {
            1 => y,
            2 => y / 2 + (y & self.first & 1),
            step => y.checked_sub(self.first).map_or(0, |beyond| beyond / step + 1),
        }
    }

    /// The sum of n^degree over the first `count` members.
    #[inline(always)]
    pub fn sum(&self, count: u64) -> W192 {
        self.with_powers(|exponent| W192::power(count, exponent))
    }

    #[inline(always)]
    fn with_powers(&self, power: impl Fn(u32) -> W192) -> W192 {
        if self.degree == 0 {
            return power(1);
        }
        let terms = (1..).zip(&self.coefficients).map(|(exponent, &it)| it * power(exponent));
        terms.fold(W192::default(), |sum, term| sum + term).divided_by(factorial(self.degree + 1))
    }
}

impl Quotients {
    pub fn new(isa: Isa) -> Self {
        Self { isa, divisors: [1; BATCH], counts: [0; BATCH] }
    }

    /// Shows `visit` some divisors i at a time, each with the number of members up to y / i.
    #[inline(always)]
    pub fn for_each(
        &mut self,
        y: u64,
        class: &Class,
        divisors: Divisors<'_>,
        mut visit: impl FnMut(&[u64], &[u64]),
    ) {
        let (start, end) = match divisors {
            Divisors::Members(_, start, end) => (start, end),
            Divisors::List(list) => (0, list.len() as u64),
        };
        for start in (start..end).step_by(BATCH) {
            let len = BATCH.min((end - start) as usize);
            self.divide(y, class, divisors, start, len);
            visit(&self.divisors[..len], &self.counts[..len]);
        }
    }

    /// The sum of i^degree × j^l over these divisors i, and the members j up to y / i. The class has the degree l.
    pub fn sum(&mut self, y: u64, class: &Class, divisors: Divisors<'_>, degree: u32) -> W192 {
        let (mut moments, isa) = ([W192::default(); 10], self.isa);
        self.for_each(y, class, divisors, |divisors, counts| {
            for exponent in 1..=class.degree + 1 {
                moments[exponent as usize] += moment(isa, (divisors, degree), (counts, exponent));
            }
        });
        class.with_powers(|exponent| moments[exponent as usize])
    }

    fn divide(&mut self, y: u64, class: &Class, from: Divisors<'_>, start: u64, len: usize) {
        let Self { isa, divisors, counts } = self;
        let rough = vectorized!(*isa, |ops| {
            match from {
                Divisors::Members(members, ..) => {
                    let (mut member, step) = (members.at(start), members.step);
                    for divisor in &mut divisors[..len] {
                        (*divisor, member) = (member, member + step);
                    }
                }
                Divisors::List(list) => {
                    divisors[..len].copy_from_slice(&list[start as usize..][..len])
                }
            }
            divide_in_lanes(ops, y, class, &divisors[..len.next_multiple_of(8)], counts)
        });
        for (&divisor, count) in divisors[..len].iter().zip(counts).take_while(|it| *it.0 <= rough)
        {
            *count = class.count(y / divisor);
        }
    }
}

/// Counts the members up to y / i, which are the floor of (y + i × (step − first)) / (i × step). The counts are
/// wrong for the divisors up to the result.
#[inline(always)]
fn divide_in_lanes<S: Ops>(
    s: S,
    y: u64,
    class: &Class,
    divisors: &[u64],
    counts: &mut [u64],
) -> u64 {
    if S::IS_SCALAR {
        return u64::MAX;
    }
    let ([high, low], rounder) = (s.split(s.splat(y)), s.fsplat(ROUNDER));
    let (step, offset) = (s.fsplat(class.step as f64), s.fsplat((class.step - class.first) as f64));
    for (divisors, counts) in divisors.chunks_exact(S::LANES).zip(counts.chunks_exact_mut(S::LANES))
    {
        let i = s.fsub(s.with_bits(s.add(s.load(divisors), s.to_bits(rounder))), rounder);
        let (divisor, low) = (s.fmul(i, step), s.mul_add(i, offset, low));
        // The nearest integer is the floor or one more, and the exact remainder says which.
        let nearest = s.fadd(s.fdiv(s.fadd(high, low), divisor), rounder);
        let rest = s.fadd(s.mul_from(s.fsub(nearest, rounder), divisor, high), low);
        let count = s.sub(s.to_bits(nearest), s.to_bits(rounder));
        s.store(s.sub(count, s.shr(s.to_bits(rest), 63)), counts);
    }
    y >> FLOAT_BITS
}

/// The sum of i^k z^t over one batch. The i rise, and the z fall.
#[inline(always)]
fn moment(isa: Isa, (divisors, k): (&[u64], u32), (counts, t): (&[u64], u32)) -> W192 {
    #[inline(always)]
    fn in_words<W: Word>(divisors: &[u64], k: u32, counts: &[u64], t: u32) -> W192 {
        let terms = divisors.iter().zip(counts).map(|(&i, &z)| W::power(i, k) * W::power(z, t));
        terms.fold(W::default(), |sum, term| sum + term).widened()
    }
    let bits = |value: u64| u64::BITS - value.leading_zeros();
    // With constant exponents, the loops have at most one product for each term.
    match (k, t, k * bits(divisors[divisors.len() - 1]) + t * bits(counts[0]) + BATCH.ilog2()) {
        (0, 1, ..=64) => W192::of(vectorized!(isa, |_| counts
            .iter()
            .fold(0, |sum: u64, &it| sum.wrapping_add(it)))),
        (1, 1, ..=128) => in_words::<W128>(divisors, 1, counts, 1),
        (0, 2, ..=128) => in_words::<W128>(divisors, 0, counts, 2),
        (.., ..=128) => in_words::<W128>(divisors, k, counts, t),
        _ => in_words::<W192>(divisors, k, counts, t),
    }
}
