//! A segmented sieve of Eratosthenes with one byte for each 30 integers.
//!
//! A prime p strikes eight fixed places in every p bytes. With a margin on both sides of the
//! chunk, it strikes whole rounds of eight and needs no state between chunks.

use super::encode::{RESIDUES, encode};
use super::gaps::HalfGaps;
use crate::math::odd_primes_below;
use crate::system::Pages;
use crate::values::{Error, Result};
use std::ops::Range;

const CHUNK_BYTES: usize = 1 << 17;
const MARGIN: usize = 1 << 16;
/// Primes below `DENSE` strike this many bytes at a time, which stay in L1.
const STRETCH: usize = 1 << 14;
const DENSE: usize = 1 << 11;
pub(super) const CHUNK_SPAN: u64 = 30 * CHUNK_BYTES as u64;
pub(crate) const WORKER_BYTES: usize = CHUNK_BYTES + 2 * MARGIN;

/// Primes whose multiples are copied from patterns, one pattern for each group.
const PRESIEVED: [&[usize]; 5] = [&[7, 11, 13], &[17, 19, 23], &[29, 31], &[37, 41], &[43, 47]];

pub(crate) struct Scratch(Pages);

impl Scratch {
    pub fn new() -> Result<Self> {
        Pages::new(WORKER_BYTES).map(Self).map_err(Error::resources)
    }
}

/// Strikes the multiples of `prime` in whole rounds of that many bytes.
fn strike(prime: usize, rounds: &mut [u8]) {
    match prime % 30 {
        1 => strike_class::<1>(prime, rounds),
        7 => strike_class::<7>(prime, rounds),
        11 => strike_class::<11>(prime, rounds),
        13 => strike_class::<13>(prime, rounds),
        17 => strike_class::<17>(prime, rounds),
        19 => strike_class::<19>(prime, rounds),
        23 => strike_class::<23>(prime, rounds),
        _ => strike_class::<29>(prime, rounds),
    }
}

/// The prime's class modulo 30 fixes the bits, which so need no registers.
#[inline(always)]
fn strike_class<const CLASS: usize>(prime: usize, rounds: &mut [u8]) {
    let mask = |residue: usize| !(1 << (CLASS * residue % 30 * 8 / 30));
    let places = RESIDUES.map(|residue| (prime * residue / 30).min(prime - 1));
    for round in rounds.chunks_exact_mut(prime) {
        for (place, residue) in places.into_iter().zip(RESIDUES) {
            round[place] &= mask(residue);
        }
    }
}

/// Strikes the rounds that reach into `part` of the chunk whose first byte is number `start`.
fn strike_all(primes: &[usize], start: usize, part: Range<usize>, bytes: &mut [u8]) {
    for &prime in primes {
        // Rounds before p / 30 hold only multiples that a smaller prime strikes.
        let from = ((start + part.start) / prime).max(prime / 30);
        let to = (start + part.end).div_ceil(prime);
        if from >= to {
            break;
        }
        strike(prime, &mut bytes[MARGIN + from * prime - start..MARGIN + to * prime - start]);
    }
}

pub(super) struct Wheel {
    patterns: Vec<Vec<u8>>,
    sieving: Vec<usize>,
}

impl Wheel {
    pub fn new(limit: u32) -> Self {
        let pattern = |primes: &[usize]| {
            let mut bytes = vec![u8::MAX; primes.iter().product()];
            primes.iter().for_each(|&prime| strike(prime, &mut bytes));
            bytes
        };
        let sieving = odd_primes_below(limit.isqrt() + 1).into_iter().filter(|&prime| prime > 47);
        Self {
            patterns: PRESIEVED.map(pattern).into(),
            sieving: sieving.map(|prime| prime as usize).collect(),
        }
    }

    /// The odd primes of one chunk that do not exceed `limit`.
    pub fn sieve_chunk(&self, chunk: u64, limit: u32, scratch: &mut Scratch) -> HalfGaps {
        let start = chunk as usize * CHUNK_BYTES;
        let len = CHUNK_BYTES.min(limit as usize / 30 + 1 - start);
        let bytes = scratch.0.bytes_mut();
        self.presieve(start, &mut bytes[MARGIN..][..len]);
        let (dense, sparse) = self.sieving.split_at(self.sieving.partition_point(|&p| p < DENSE));
        for from in (0..len).step_by(STRETCH) {
            strike_all(dense, start, from..len.min(from + STRETCH), bytes);
        }
        strike_all(sparse, start, 0..len, bytes);
        let bytes = &mut bytes[MARGIN..][..len.next_multiple_of(8)];
        if chunk == 0 {
            // The patterns struck their own primes. 1 and 49 stay struck.
            bytes[..2].copy_from_slice(&[0b1111_1110, 0b1101_1111]);
        }
        bytes[len..].fill(0);
        for (bit, residue) in RESIDUES.into_iter().enumerate() {
            if 30 * (start + len - 1) as u64 + residue as u64 > limit.into() {
                bytes[len - 1] &= !(1 << bit);
            }
        }
        encode(30 * start as u32, bytes.as_chunks().0)
    }

    fn presieve(&self, start: usize, bytes: &mut [u8]) {
        bytes.fill(u8::MAX);
        for pattern in &self.patterns {
            let phase = start % pattern.len();
            let (head, rest) = bytes.split_at_mut((pattern.len() - phase).min(bytes.len()));
            let parts = rest.chunks_mut(pattern.len()).map(|part| (part, &pattern[..]));
            for (part, pattern) in parts.chain([(head, &pattern[phase..])]) {
                part.iter_mut().zip(pattern).for_each(|(byte, survivors)| *byte &= survivors);
            }
        }
    }
}
