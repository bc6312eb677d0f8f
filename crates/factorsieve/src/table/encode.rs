//! From the wheel's bits to half-gaps, a byte at a time and with no branch.
//!
//! A table has the gaps within each possible byte. All eight places are always written, and the
//! next byte overwrites those that were not needed.

use super::gaps::HalfGaps;

/// Bit i of a byte stands for the integer this far past a multiple of 30.
pub(super) const RESIDUES: [usize; 8] = [1, 7, 11, 13, 17, 19, 23, 29];

/// Half-gaps here count from the odd number just before a byte's integers.
#[derive(Clone, Copy)]
struct Primes {
    half_gaps: u64,
    count: u8,
    /// From the last prime to the byte's end.
    left_over: u8,
    /// All ones if there is no prime, so that the gap from earlier bytes goes on.
    carries: u8,
}

static PRIMES_OF_BYTE: [Primes; 256] = {
    let mut table = [Primes { half_gaps: 0, count: 0, left_over: 15, carries: u8::MAX }; 256];
    let mut byte: usize = 1;
    while byte < 256 {
        let last = byte.ilog2() as usize;
        let (before, left_over) = (table[byte - (1 << last)], (29 - RESIDUES[last] as u8) / 2);
        let half_gap = (before.left_over - left_over) as u64;
        let half_gaps = before.half_gaps | half_gap << (8 * before.count);
        table[byte] = Primes { half_gaps, count: before.count + 1, left_over, carries: 0 };
        byte += 1;
    }
    table
};

/// The primes of whole words of the wheel, which start at this multiple of 30.
pub(super) fn encode(first_integer: u32, words: &[[u8; 8]]) -> HalfGaps {
    let count: usize =
        words.iter().map(|&word| u64::from_le_bytes(word).count_ones() as usize).sum();
    // Room for a whole word, and for 3 and 5.
    let mut half_gaps = vec![0; count + 64 + 2];
    let (base, mut len, mut pending) = match first_integer {
        0 => {
            // From 1 to 3 and 5, which is three odd numbers past the wheel's start at -1.
            half_gaps[..2].fill(1);
            (1, 2, 3u8.wrapping_neg())
        }
        _ => (first_integer - 1, 0, 0),
    };
    for word in words {
        let (room, mut at) = (&mut half_gaps[len..][..64], 0);
        // All are read before any is written; see `in_register`.
        for primes in word.map(|byte| PRIMES_OF_BYTE[usize::from(byte)]) {
            let first = (primes.half_gaps as u8).wrapping_add(pending);
            let eight = primes.half_gaps & !0xFF | u64::from(first);
            room[at..][..8].copy_from_slice(&eight.to_le_bytes());
            at += usize::from(primes.count);
            pending = (pending & primes.carries).wrapping_add(primes.left_over);
        }
        len += at;
    }
    half_gaps.truncate(len);
    HalfGaps::new(base, half_gaps)
}
