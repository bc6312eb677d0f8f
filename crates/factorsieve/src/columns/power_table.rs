//! A function's values on the prime powers that the small and medium words of a cell can hold.

use super::powers::{MediumKeys, medium_key, medium_primes, small_key};
use super::{Chunk, KEYS, SmallKeys, small_powers};
use crate::sieve::IRREGULAR;
use crate::sieve::cell::{FIRST_MEDIUM, Small, Word};
use crate::simd::{GROUP, Ops, in_register, set_bits};

pub(crate) struct PowerTable<T> {
    /// By the exponent, and by the key.
    twos: [T; 256],
    odd: Box<[T; KEYS]>,
}

impl<T: Copy> PowerTable<T> {
    pub const BYTES: usize = KEYS * size_of::<T>();

    /// Calls `f` for the powers up to `last`.
    pub fn new(last: u64, identity: T, f: impl Fn(u64, u32) -> T) -> Self {
        let twos = std::array::from_fn(|exponent| match exponent as u32 {
            exponent if (1..=last.ilog2()).contains(&exponent) => f(2, exponent),
            _ => identity,
        });
        let mut odd = vec![identity; KEYS];
        for (key, prime, exponent) in small_powers(last).chain(medium_primes(last)) {
            odd[key] = f(prime, exponent);
        }
        Self { twos, odd: odd.try_into().ok().expect("the length is right") }
    }

    /// For a prime below 2^16, if a cell could hold its power.
    pub fn get(&self, prime: u64, exponent: u32) -> Option<T> {
        let key = match prime {
            2 => return Some(self.twos[exponent as usize]),
            _ if prime >= FIRST_MEDIUM.into() => (exponent == 1).then(|| medium_key(prime)),
            _ => (exponent <= Small::FIELDS)
                .then(|| small_key(prime as u8, exponent as u8 - 1).into()),
        };
        key.map(|key| self.odd[key])
    }

    /// For each row of one group, combines the values on its primes below 2^16 in ascending order,
    /// and lists its larger primes, ascending from any 1s.
    ///
    /// It returns the rows that it cannot do: the irregular, and those in which a medium prime
    /// repeats. `combine` sees only true prime powers, so it overflows no sooner than it must.
    #[inline(always)]
    pub fn look_up(
        &self,
        ops: impl Ops,
        chunk: &Chunk<'_>,
        index: usize,
        combine: impl Fn(T, T) -> T,
        values: &mut [T; GROUP],
        [least, middle, greatest]: [&mut [u64; GROUP]; 3],
    ) -> u64 {
        let (group, len) = (chunk.group(index), chunk.rows_in(index));
        let rows = u64::MAX >> (GROUP - len);
        let repeats = !ops.equal_word_bits(&each_cell!(group, |cell| cell.medium_repeats()), 0);
        let slow = rows & (repeats | ops.equal_bits(group.omega, IRREGULAR));
        let mut keys = SmallKeys::EMPTY;
        keys.set(group.small);
        let mut medium = each_cell!(group, |cell| MediumKeys::of(cell.medium));
        for at in 0..GROUP {
            [least[at], middle[at], greatest[at]] = group.cell(at).large_primes();
        }
        for at in set_bits(slow) {
            (keys.0[at], medium[at]) = Default::default();
            [least[at], middle[at], greatest[at]] = [1; 3];
        }

        // Vector code would gather these few entries, which is slower than loading each.
        let odd = &*self.odd;
        let with = |value, keys: &[u16]| {
            keys.iter().fold(value, |value, &key| combine(value, odd[in_register(key.into())]))
        };
        let of_twos = |at: usize| self.twos[usize::from(group.twos[at])];
        for (at, value) in values.iter_mut().enumerate().take(len) {
            *value = with(with(of_twos(at), &keys.0[at][1]), &medium[at].half(1));
        }
        for at in
            set_bits(rows & !ops.equal_word_bits(&each_cell!(group, |cell| cell.crowding()), 0))
        {
            let [lower, upper] = &keys.0[at];
            let of_small = with(with(of_twos(at), lower), upper);
            values[at] = with(with(of_small, &medium[at].half(0)), &medium[at].half(1));
        }
        slow
    }
}
