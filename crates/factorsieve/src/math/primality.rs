//! The Baillie-PSW test, on many integers side by side: a strong test to base 2, and then the extra
//! strong Lucas test. Feitsma and Galway listed every composite below 2^64 that passes the first,
//! and none of those passes the second. So for 64 bits it is a proof.

use super::jacobi;
use super::rings::{Arithmetic, InRing, LANES, PerLane, Ring};
use crate::simd::Isa;

/// Moves the primes to the front, in any order, and counts them. Each integer must be odd and at
/// least [`LEAST_MODULUS`](super::rings::LEAST_MODULUS).
pub(crate) fn primes_first<T>(isa: Isa, items: &mut [T], integer: impl Fn(&T) -> u64) -> usize {
    let probable = passing_first(isa, items, &integer, strong_test);
    passing_first(isa, &mut items[..probable], &integer, lucas_test)
}

fn strong_test(arithmetic: Arithmetic, moduli: &PerLane) -> u32 {
    arithmetic.run(moduli, StrongTest(moduli))
}

fn passing_first<T>(
    isa: Isa,
    items: &mut [T],
    integer: &impl Fn(&T) -> u64,
    test: impl Fn(Arithmetic, &PerLane) -> u32,
) -> usize {
    let mut narrow = 0;
    for at in 0..items.len() {
        let is_narrow = !Arithmetic::is_wide(integer(&items[at]));
        items.swap(narrow, at);
        narrow += usize::from(is_narrow);
    }
    let mut passed = 0;
    for mut left in [0..narrow, narrow..items.len()] {
        while !left.is_empty() {
            let arithmetic = Arithmetic::for_moduli(isa, left.len());
            let (start, len) = (left.start, left.len().min(arithmetic.lanes()));
            let moduli = std::array::from_fn(|lane| integer(&items[start + lane.min(len - 1)]));
            let verdicts = test(arithmetic, &moduli);
            for lane in 0..len {
                items.swap(passed, start + lane);
                passed += (verdicts >> lane & 1) as usize;
            }
            left.start += len;
        }
    }
    passed
}

/// The odd part of each lane's even number, with the most bits and the most twos of any.
struct Exponents {
    odd: PerLane,
    bits: u32,
    twos: u32,
}

impl Exponents {
    /// `half` gives half of the number, which may be 2^64.
    #[inline(always)]
    fn new(moduli: &[u64], half: impl Fn(u64) -> u64) -> Self {
        let mut exponents = Self { odd: [0; LANES], bits: 0, twos: 0 };
        for (odd, &modulus) in exponents.odd.iter_mut().zip(moduli) {
            let twos = half(modulus).trailing_zeros();
            *odd = half(modulus) >> twos;
            exponents.bits = exponents.bits.max(u64::BITS - odd.leading_zeros());
            exponents.twos = exponents.twos.max(twos + 1);
        }
        exponents
    }
}

/// With n - 1 = d × 2^s, either 2^d is 1, or one of its first s squares, from itself on, is -1.
/// No later square can be, so all lanes may go on for as long as any has to.
struct StrongTest<'a>(&'a PerLane);

impl InRing for StrongTest<'_> {
    type Output = u32;

    #[inline(always)]
    fn run<R: Ring>(self, ring: &R) -> u32 {
        let Exponents { odd, bits, twos } = Exponents::new(&self.0[..R::LANES], |n| n / 2);
        let one = ring.constants(&[1; LANES]);
        let mut power = one;
        for bit in (0..bits).rev() {
            power = ring.square(power);
            power = ring.pick(&odd, bit, [power, ring.add(power, power)]);
        }
        power = ring.multiply(power, one);
        let mut passed = ring.zeros(ring.subtract(power, one)) | ring.zeros(ring.add(power, one));
        for _ in 1..twos {
            power = ring.square(power);
            passed |= ring.zeros(ring.add(power, one));
        }
        passed
    }
}

fn lucas_test(arithmetic: Arithmetic, moduli: &PerLane) -> u32 {
    let (mut parameters, mut composite) = ([3; LANES], 0);
    for lane in 0..arithmetic.lanes() {
        match lucas_parameter(moduli[lane]) {
            Some(parameter) => parameters[lane] = parameter,
            None => composite |= 1 << lane,
        }
    }
    arithmetic.run(moduli, LucasTest { moduli, parameters: &parameters }) & !composite
}

/// Baillie's choice: the least P from 3 on for which P^2 - 4 has the Jacobi symbol -1. `None` if
/// the search shows `n` to be composite.
fn lucas_parameter(n: u64) -> Option<u64> {
    const SUSPICIOUS: u64 = 12;
    let mut parameter = 3;
    loop {
        match jacobi(parameter * parameter - 4, n) {
            -1 => return Some(parameter),
            0 => return None,
            _ if parameter == SUSPICIOUS && n.isqrt().pow(2) == n => return None,
            _ => parameter += 1,
        }
    }
}

/// The sequence is V(0) = 2, V(1) = P and V(k+1) = P V(k) - V(k-1). With n + 1 = d × 2^s, either
/// V(d) and V(d+1) are ±(2, P), or V(d × 2^r) is 0 for some r below s - 1. Again no later one can be.
struct LucasTest<'a> {
    moduli: &'a PerLane,
    parameters: &'a PerLane,
}

impl InRing for LucasTest<'_> {
    type Output = u32;

    #[inline(always)]
    fn run<R: Ring>(self, ring: &R) -> u32 {
        let Exponents { odd, bits, twos } = Exponents::new(&self.moduli[..R::LANES], |n| n / 2 + 1);
        let (two, parameter) = (ring.constants(&[2; LANES]), ring.constants(self.parameters));
        let (mut term, mut next) = (two, parameter);
        for bit in (0..bits).rev() {
            let at_odd = ring.subtract(ring.multiply(term, next), parameter);
            let at_even = ring.subtract(ring.square(ring.pick(&odd, bit, [term, next])), two);
            term = ring.pick(&odd, bit, [at_even, at_odd]);
            next = ring.pick(&odd, bit, [at_odd, at_even]);
        }
        let mut passed = ring.zeros(ring.add(term, two)) & ring.zeros(ring.add(next, parameter))
            | ring.zeros(ring.subtract(term, two)) & ring.zeros(ring.subtract(next, parameter));
        for _ in 1..twos {
            passed |= ring.zeros(term);
            term = ring.subtract(ring.square(term), two);
        }
        passed
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Kernel;

    #[test]
    fn each_half_lets_through_just_its_known_pseudoprimes() {
        // OEIS A001262 and A217719, from 2^16 to 170,000.
        let strong = [74665, 80581, 85489, 88357, 90751, 104653, 130561];
        let lucas = [
            72389, 73919, 75077, 100127, 113573, 125249, 137549, 137801, 153931, 155819, 161027,
            162133,
        ];
        let odd: Vec<u64> = (65_537..170_000).step_by(2).collect();
        for kernel in Kernel::available() {
            let composites = |test: &dyn Fn(Arithmetic, &PerLane) -> u32| {
                let mut all = odd.clone();
                let passed = passing_first(Isa::select(kernel).unwrap(), &mut all, &|&n| n, test);
                assert!(!all.split_off(passed).into_iter().any(primal_check::miller_rabin));
                all.retain(|&n| !primal_check::miller_rabin(n));
                all.sort_unstable();
                all
            };
            assert_eq!(composites(&|ring, moduli| ring.run(moduli, StrongTest(moduli))), strong);
            assert_eq!(composites(&lucas_test), lucas);
        }
    }
}
