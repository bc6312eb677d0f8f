//! The paper's two cells: a list of an integer's distinct odd primes.

/// A cell of the one-level sieve. 2 is never stored.
pub trait Divisors: Copy {
    /// A cell with no prime.
    const EMPTY: Self;

    /// Adds a prime at the end.
    fn push(&mut self, prime: u32);
    /// The number of primes.
    fn count(&self) -> usize;
    /// The prime at `position`, from 0.
    fn get(&self, position: usize) -> u32;
}

/// Sixteen 32-bit words: 64 bytes.
#[derive(Clone, Copy)]
pub struct Unpacked {
    count: u32,
    primes: [u32; 15],
}

impl Divisors for Unpacked {
    const EMPTY: Self = Self { count: 0, primes: [0; 15] };

    fn push(&mut self, prime: u32) {
        self.primes[self.count as usize] = prime;
        self.count += 1;
    }

    fn count(&self) -> usize {
        self.count as usize
    }

    fn get(&self, position: usize) -> u32 {
        self.primes[position]
    }
}

/// The primes without their low bit, end to end in one word, and where each ends: 24 bytes.
#[derive(Clone, Copy)]
pub struct Packed {
    bits: u64,
    ends: [u8; 15],
    count: u8,
}

impl Packed {
    fn start_of(&self, position: usize) -> u8 {
        position.checked_sub(1).map_or(0, |before| self.ends[before])
    }
}

impl Divisors for Packed {
    const EMPTY: Self = Self { bits: 0, ends: [0; 15], count: 0 };

    fn push(&mut self, prime: u32) {
        let start = self.start_of(self.count());
        self.bits |= u64::from(prime >> 1) << start;
        self.ends[self.count()] = start + prime.ilog2() as u8;
        self.count += 1;
    }

    fn count(&self) -> usize {
        self.count.into()
    }

    fn get(&self, position: usize) -> u32 {
        let start = self.start_of(position);
        let field = self.bits >> start & ((1 << (self.ends[position] - start)) - 1);
        (2 * field + 1) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packs_2730_as_the_paper_does() {
        let mut cell = Packed::EMPTY;
        [3, 5, 7, 13].into_iter().for_each(|prime| cell.push(prime));
        assert_eq!((cell.bits, &cell.ends[..cell.count()]), (0b1101_1101, &[1, 3, 5, 8][..]));
        assert_eq!(cell.get(2), 7);
        assert_eq!((size_of::<Packed>(), size_of::<Unpacked>()), (24, 64));
    }
}
