//! The exponents of a group of cells without their primes. A function that needs no more than those is
//! three small look-ups.

use super::Group;
use super::products::{large_starts, later_copies, places, run_starts, words};
use crate::sieve::cell::{Medium, Small, Word};
use crate::simd::{GROUP, Ops, set_bits};

/// With the exponent of 2, these give each cell's exponents.
pub(crate) struct Signatures {
    /// A bit for each field of the small word that starts no run: it is empty, or a further copy.
    pub small: [u8; GROUP],
    /// How many primes are above those of the small word.
    pub others: [u64; GROUP],
    /// The cells in which one of those repeats. In the rest, each has the exponent 1.
    pub misfits: u64,
}

/// For each value of [`Signatures::small`], the number of divisors of the word's product.
static SMALL_TAUS: [u16; 256] = {
    let (mut taus, mut pattern) = ([1; _], 0);
    while pattern < taus.len() {
        let mut starts = !(pattern as u8);
        while starts != 0 {
            taus[pattern] *= 1 + take_run(&mut starts) as u16;
        }
        pattern += 1;
    }
    taus
};

/// Vector units look up only 16 entries, so these tables are for the halves of a pattern. One run may cross from the
/// low half into the high one. The low half gives the divisors of its other runs, and the length of that run so
/// far. The high half gives the rest of that length, and the divisors of its own runs.
static HALF_TAUS: [[u8; 16]; 4] = {
    let (mut all, mut half) = ([[0; _]; _], 0);
    while half < 16 {
        let starts = !(half as u8) & 15;
        let length = if starts == 0 { 0 } else { starts.leading_zeros() as u16 - 3 };
        all[0][half] = (SMALL_TAUS[half] / SMALL_TAUS[15] / (length + 1)) as u8;
        all[1][half] = length as u8;
        all[2][half] = (starts | 16).trailing_zeros() as u8;
        all[3][half] = SMALL_TAUS[half << 4 | 15] as u8;
        half += 1;
    }
    all
};

#[inline(always)]
fn small_taus<O: Ops>(ops: O, patterns: &[u8; GROUP]) -> [u16; GROUP] {
    let (mut taus, mut low, mut high) = ([0; GROUP], [0; GROUP], [0; GROUP]);
    if O::IS_SCALAR {
        return patterns.map(|pattern| SMALL_TAUS[usize::from(pattern)]);
    }
    for at in 0..GROUP {
        (low[at], high[at]) = (patterns[at] % 16, patterns[at] / 16);
    }
    let (of_low, begun) = (ops.look_up(&HALF_TAUS[0], &low), ops.look_up(&HALF_TAUS[1], &low));
    let (rest, of_high) = (ops.look_up(&HALF_TAUS[2], &high), ops.look_up(&HALF_TAUS[3], &high));
    for at in 0..GROUP {
        let crossing = begun[at] + if begun[at] > 0 { rest[at] } else { 0 };
        taus[at] = u16::from(of_low[at]) * u16::from(of_high[at]) * u16::from(crossing + 1);
    }
    taus
}

/// Takes the lowest of the fields that start runs, and gives the length of its run.
const fn take_run(starts: &mut u8) -> u32 {
    let start = starts.trailing_zeros();
    *starts &= *starts - 1;
    starts.trailing_zeros() - start
}

impl Signatures {
    /// The exponents for a value of [`small`](Self::small).
    pub fn small_exponents(pattern: u8) -> impl Iterator<Item = u32> {
        let mut starts = !pattern;
        std::iter::from_fn(move || (starts != 0).then(|| take_run(&mut starts)))
    }

    /// An irregular cell gets some value. The cells need not have their ω.
    #[inline(always)]
    pub fn of<O: Ops>(s: O, group: Group<'_>) -> Self {
        let (mut patterns, mut others, mut repeats) = ([0; GROUP], [0; GROUP], [0; GROUP]);
        for at in places(s) {
            let [word, medium, large, cofactor] = words(s, group, at);
            let below = s.or(s.shl(word, Small::BITS.into()), s.splat(1));
            // A bit for each byte is gathered within the lane. Bytes that were stored one vector at a time
            // could not be loaded together without a stall.
            let own_bits = s.splat(u64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]));
            s.store(s.byte_sum(s.and(s.equal8(word, below), own_bits)), &mut patterns[at..]);
            let (starts, [of_large, of_cofactor]) =
                (run_starts::<_, Medium>(s, medium), large_starts(s, large, cofactor));
            s.store(s.byte_sum(s.add(starts, s.add(of_large, of_cofactor))), &mut others[at..]);
            s.store(later_copies::<_, Medium>(s, medium, starts), &mut repeats[at..]);
        }
        let (misfits, mut small) = (!s.equal_word_bits(&repeats, 0), [0; GROUP]);
        for at in 0..GROUP {
            small[at] = patterns[at] as u8;
        }
        Self { small, others, misfits }
    }
}

#[inline(always)]
pub(super) fn tau(ops: impl Ops, group: Group<'_>, to: &mut [u32; GROUP]) {
    let Signatures { small, others, misfits } = Signatures::of(ops, group);
    let of_small = small_taus(ops, &small);
    for at in 0..GROUP {
        to[at] =
            (u32::from(of_small[at]) * (u32::from(group.twos[at]) + 1)) << (others[at] as u32 % 8);
    }
    for at in set_bits(misfits) {
        to[at] = group.cell(at).tau();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Isa, Kernel, vectorized};

    #[test]
    fn the_halves_of_each_pattern_give_its_divisors() {
        for isa in Kernel::available().into_iter().filter_map(Isa::select) {
            for (start, expected) in (0..=255).step_by(GROUP).zip(SMALL_TAUS.chunks(GROUP)) {
                let patterns = std::array::from_fn(|at| start + at as u8);
                assert_eq!(vectorized!(isa, |ops| small_taus(ops, &patterns)), expected);
            }
        }
    }
}
