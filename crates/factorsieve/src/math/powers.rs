//! Many modular powers side by side, each with its own base, exponent and modulus.

use super::power;
use super::rings::{Arithmetic, InRing, LANES, LEAST_MODULUS, PerLane, Ring};
use crate::simd::{Isa, vectorized};

/// Powers that can share a ring are of one class: narrow or wide, and with a small base or not. The odd
/// classes have the small bases.
const CLASSES: usize = 4;
const LENGTHS: usize = u64::BITS as usize + 1;

/// The base must be below the modulus.
#[derive(Clone, Copy)]
pub(crate) struct Power {
    pub base: u64,
    pub exponent: u64,
    pub modulus: u64,
}

impl Power {
    /// The place of this power when all are sorted by class, and then by the length of the exponent.
    #[inline(always)]
    fn rank(&self) -> usize {
        let class = 2 * usize::from(Arithmetic::is_wide(self.modulus))
            + usize::from(Arithmetic::is_small_factor(self.base, self.modulus));
        class * LENGTHS + (u64::BITS - self.exponent.leading_zeros()) as usize
    }

    fn raise(&mut self) {
        self.base = power(self.base.into(), self.exponent.into(), self.modulus.into()) as u64;
    }
}

/// Replaces each base by its power.
pub(crate) fn raise_all(isa: Isa, all: &mut [Power], scratch: &mut Vec<u32>) {
    let arithmetic @ Arithmetic::Floats(_) = Arithmetic::for_moduli(isa, all.len()) else {
        return all.iter_mut().for_each(Power::raise);
    };
    // Short powers take less time than sorting them would save.
    let bases_if_short = all.iter().try_fold(0, |bases, it| {
        ((it.modulus | it.exponent) >> 32 == 0).then_some(bases | it.base)
    });
    if let Some(bases) = bases_if_short {
        let has_small_bases = Arithmetic::is_small_factor(bases, u32::MAX.into());
        return all.chunks_mut(arithmetic.lanes()).for_each(|some| {
            raise_together(isa, some, 0..some.len(), has_small_bases);
        });
    }
    // A ring takes as long as its longest exponent, so a counting sort brings equal ones together.
    let mut ends = [0; CLASSES * LENGTHS + 1];
    scratch.resize(2 * all.len(), 0);
    let (ranks, order) = scratch.split_at_mut(all.len());
    vectorized!(isa, |_| for (rank, power) in ranks.iter_mut().zip(&*all) {
        *rank = power.rank() as u32;
    });
    ranks.iter().for_each(|&rank| ends[rank as usize + 1] += 1);
    (1..ends.len()).for_each(|rank| ends[rank] += ends[rank - 1]);
    for (index, &rank) in (0..).zip(&*ranks) {
        let place = &mut ends[rank as usize];
        (order[*place as usize], *place) = (index, *place + 1);
    }
    let mut start = 0;
    for class in 0..CLASSES {
        let end = ends[(class + 1) * LENGTHS - 1] as usize;
        for indices in order[start..end].rchunks(arithmetic.lanes()) {
            let indices = indices.iter().map(|&index| index as usize);
            raise_together(isa, all, indices, class % 2 == 1);
        }
        start = end;
    }
}

fn raise_together(
    isa: Isa,
    all: &mut [Power],
    indices: impl ExactSizeIterator<Item = usize> + Clone,
    has_small_bases: bool,
) {
    let arithmetic @ Arithmetic::Floats(_) = Arithmetic::for_moduli(isa, indices.len()) else {
        return indices.for_each(|index| all[index].raise());
    };
    // Spare lanes repeat the first power.
    let first = all[indices.clone().next().unwrap_or(0)];
    let (mut bases, mut exponents, mut moduli) =
        ([first.base; LANES], [first.exponent; LANES], [first.modulus; LANES]);
    let mut is_tiny = false;
    for (lane, power) in (0..LANES).zip(indices.clone().map(|index| all[index])) {
        (bases[lane], exponents[lane], moduli[lane]) = (power.base, power.exponent, power.modulus);
        is_tiny |= power.modulus < LEAST_MODULUS;
    }
    // A ring needs a modulus of some size, and any multiple of the true one will do.
    if is_tiny {
        moduli = moduli.map(|it| if it < LEAST_MODULUS { it * LEAST_MODULUS } else { it });
    }
    let raising = Raising { bases: &bases, exponents: &exponents, has_small_bases };
    for (index, value) in indices.zip(arithmetic.run(&moduli, raising)) {
        let power = &mut all[index];
        power.base = if is_tiny { value % power.modulus } else { value };
    }
}

struct Raising<'a> {
    bases: &'a PerLane,
    exponents: &'a PerLane,
    has_small_bases: bool,
}

impl InRing for Raising<'_> {
    type Output = PerLane;

    #[inline(always)]
    fn run<R: Ring>(self, ring: &R) -> PerLane {
        let Self { bases, exponents, has_small_bases } = self;
        let bits =
            u64::BITS - exponents[..R::LANES].iter().fold(0, |all, it| all | it).leading_zeros();
        if has_small_bases {
            // The power for the first three bits is still a constant.
            let (rest, mut starts) = (bits.saturating_sub(3), [0; LANES]);
            for ((start, &base), exponent) in
                starts[..R::LANES].iter_mut().zip(bases).zip(exponents)
            {
                let of_bit = |bit: u32, power: u64| {
                    if exponent >> rest >> bit & 1 == 1 { power as u32 } else { 1 }
                };
                *start = u64::from(of_bit(0, base) * of_bit(1, base * base))
                    * u64::from(of_bit(2, base.pow(4)));
            }
            return ring.raise(&starts, bases, exponents, rest);
        }
        // From the low bits up, the squares need not wait for the products.
        let one = ring.constants(&[1; LANES]);
        let (mut power, mut square) = (one, ring.residues(bases));
        for bit in 0..bits {
            power = ring.multiply(power, ring.pick(exponents, bit, [one, square]));
            square = ring.square(square);
        }
        ring.integers(power)
    }
}
