use super::*;
use crate::simd::{Isa, Kernel, vectorized};
use primal_check::miller_rabin;

/// Collects what `read` gives, a few primes at a time, with one kernel.
macro_rules! read_all {
    ($isa:expr, $source:expr) => {{
        let (mut source, mut all, mut buffer) = ($source, Vec::<u32>::new(), [0; 100]);
        while let len @ 1.. = vectorized!($isa, |ops| source.read(ops, &mut buffer)) {
            all.extend(&buffer[..len]);
        }
        all
    }};
}

fn odd_primes(range: RangeInclusive<u32>) -> Vec<u32> {
    range.filter(|&n| n != 2 && miller_rabin(n.into())).collect()
}

impl PrimeTable {
    /// A table that is built on this thread, for the tests of other modules.
    pub fn up_to(limit: u32) -> Self {
        extended(&Self::default(), limit)
    }
}

fn extended(table: &PrimeTable, limit: u32) -> PrimeTable {
    let (mut table, extension) = table.extension(limit);
    let mut scratch = extension.worker().unwrap();
    for part in 0..extension.shape(1).parts {
        table.push(extension.produce(&mut scratch, part, &Stop::default()));
    }
    table
}

#[test]
fn the_first_half_gaps_are_the_papers() {
    // The first entry leads from 1 to 3.
    assert_eq!(extended(&PrimeTable::default(), 19).chunks[0].bytes(), [1, 1, 1, 2, 1, 2, 1]);
}

#[test]
fn a_table_grows_across_chunks() {
    let mut table = PrimeTable::default();
    let chunk = CHUNK_SPAN as u32;
    for limit in [53, 2809, 70_001, chunk - 1, chunk, chunk + 7, 2 * chunk + 1000] {
        table = extended(&table, limit);
        let range = limit.saturating_sub(80_000)..=limit;
        for kernel in Kernel::available() {
            assert_eq!(
                read_all!(Isa::select(kernel).unwrap(), table.reader(range.clone())),
                odd_primes(range.clone())
            );
        }
        assert!(
            table.chunks.iter().map(|chunk| chunk.bytes().len() as u64).sum::<u64>()
                <= PrimeTable::bytes(limit)
        );
    }
}

#[test]
fn the_last_chunk_and_that_of_the_longest_gap_are_right() {
    let (wheel, scratch) = (Wheel::new(u32::MAX), &mut wheel::Scratch::new().unwrap());
    for within in [3_842_610_773, u32::MAX] {
        let chunk = wheel.sieve_chunk(u64::from(within) / CHUNK_SPAN, u32::MAX, scratch);
        let primes = read_all!(Isa::best(), chunk.cursor());
        assert_eq!(primes, odd_primes(primes[0]..=within.max(primes[primes.len() - 1])));
    }
}
