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
        let (mut small, mut others, mut repeats) = ([0; GROUP], [0; GROUP], [0; GROUP]);
        for at in places(s) {
            let [word, medium, large, cofactor] = words(s, group, at);
            let below = s.or(s.shl(word, Small::BITS.into()), s.splat(1));
            s.store_equal_bytes(word, below, &mut small[at..]);
            let (starts, [of_large, of_cofactor]) =
                (run_starts::<_, Medium>(s, medium), large_starts(s, large, cofactor));
            s.store(s.byte_sum(s.add(starts, s.add(of_large, of_cofactor))), &mut others[at..]);
            s.store(later_copies::<_, Medium>(s, medium, starts), &mut repeats[at..]);
        }
        let misfits = !s.equal_word_bits(&repeats, 0);
        Self { small, others, misfits }
    }
}

#[inline(always)]
pub(super) fn tau(ops: impl Ops, group: Group<'_>, to: &mut [u32; GROUP]) {
    let Signatures { small, others, misfits } = Signatures::of(ops, group);
    let of_small = small.map(|pattern| SMALL_TAUS[usize::from(pattern)]);
    for at in 0..GROUP {
        to[at] =
            (u32::from(of_small[at]) * (u32::from(group.twos[at]) + 1)) << (others[at] as u32 % 8);
    }
    for at in set_bits(misfits) {
        to[at] = group.cell(at).tau();
    }
}
