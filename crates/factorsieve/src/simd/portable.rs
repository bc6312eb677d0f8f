//! The kernel for every CPU, in plain Rust. Its one lane also spells out what each operation means.

use super::{GROUP, Ops, Simd, opaque};

#[derive(Clone, Copy)]
pub(crate) struct Portable;

#[inline(always)]
pub(super) fn accumulate<const IS_MAX: bool>(mut all: u64, words: &mut [u64]) -> u64 {
    for word in words {
        let greater = std::hint::select_unpredictable((*word as i64) < all as i64, all, *word);
        all = if IS_MAX { greater } else { all.wrapping_add(*word) };
        *word = all;
    }
    all
}

#[inline(always)]
pub(super) fn add_up_doubles(mut total: u32, bytes: &[u8], sums: &mut [u32]) {
    for (&byte, sum) in bytes.iter().zip(sums) {
        total += 2 * u32::from(byte);
        *sum = total;
    }
}

macro_rules! plain_ops {
    ($($name:ident($($argument:ident: $type:ty),*) -> $output:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $output {
            $body
        }
    )*};
}

/// Combines the parts of two words, each of `bits`, and keeps that many bits of each result.
#[inline(always)]
fn by_parts(bits: usize, a: u64, b: u64, combine: impl Fn(u64, u64) -> u64) -> u64 {
    let mask = (1 << bits) - 1;
    let mut all = 0;
    for part in 0..64 / bits {
        let shift = part * bits;
        all |= (combine(a >> shift & mask, b >> shift & mask) & mask) << shift;
    }
    all
}

impl Simd for Portable {
    const LANES: usize = 1;
    type Int = u64;
    type Float = f64;

    plain_ops! {
        load(from: &[u64]) -> u64 = from[0];
        store(value: u64, to: &mut [u64]) -> () = to[0] = value;
        load_bytes(from: &[u8]) -> u64 = u64::from_le_bytes(std::array::from_fn(|at| from[at]));
        store_bytes(value: u64, to: &mut [u8]) -> () = to[..8].copy_from_slice(&value.to_le_bytes());
        load_widened(from: &[u8]) -> u64 = from[0].into();
        store_equal_bytes(a: u64, b: u64, to: &mut [u8]) -> () =
            to[0] = (a ^ b).to_be_bytes().iter().fold(0, |bits, &byte| bits << 1 | u8::from(byte == 0));
        load_floats(from: &[u32]) -> f64 = from[0].into();
        store_floats(value: f64, to: &mut [u32]) -> () = to[0] = value as u32;

        splat(value: u64) -> u64 = value;
        and(a: u64, b: u64) -> u64 = a & b;
        or(a: u64, b: u64) -> u64 = a | b;
        but_not(a: u64, b: u64) -> u64 = a & !b;
        add(a: u64, b: u64) -> u64 = a.wrapping_add(b);
        sub(a: u64, b: u64) -> u64 = a.wrapping_sub(b);
        shl(a: u64, bits: u64) -> u64 = a << bits;
        shr(a: u64, bits: u64) -> u64 = a >> bits;
        shl_each(a: u64, bits: u64) -> u64 = a.unbounded_shl(bits as u32);
        shr_each(a: u64, bits: u64) -> u64 = a.unbounded_shr(bits as u32);
        mul_high16(a: u64, b: u64) -> u64 = by_parts(16, a, b, |a, b| (a * b) >> 16);
        mul_low_halves(a: u64, b: u64) -> u64 = u64::from(a as u32) * u64::from(b as u32);
        mul(a: u64, b: u64) -> u64 = a.wrapping_mul(b);
        high_halves16(a: u64) -> u64 = by_parts(16, a, 0, |a, _| a >> 8);
        high_halves32(a: u64) -> u64 = by_parts(32, a, 0, |a, _| a >> 16);
        mul16(a: u64, b: u64) -> u64 = by_parts(16, a, b, u64::wrapping_mul);
        mul32(a: u64, b: u64) -> u64 = by_parts(32, a, b, u64::wrapping_mul);
        byte_sum(a: u64) -> u64 = a.to_le_bytes().map(u64::from).iter().sum();
        add8(a: u64, b: u64) -> u64 = by_parts(8, a, b, u64::wrapping_add);
        sub8(a: u64, b: u64) -> u64 = by_parts(8, a, b, u64::wrapping_sub);
        min8(a: u64, b: u64) -> u64 = by_parts(8, a, b, u64::min);
        equal8(a: u64, b: u64) -> u64 = by_parts(8, a, b, |a, b| 0xFF * u64::from(a == b));
        count_ones8(a: u64) -> u64 = by_parts(8, a, 0, |a, _| a.count_ones().into());

        split(a: u64) -> [f64; 2] = [(a >> 32 << 32) as f64, (a as u32).into()];
        to_bits(a: f64) -> u64 = a.to_bits();
        with_bits(a: u64) -> f64 = f64::from_bits(a);
        fsplat(value: f64) -> f64 = value;
        fadd(a: f64, b: f64) -> f64 = a + b;
        fsub(a: f64, b: f64) -> f64 = a - b;
        fmul(a: f64, b: f64) -> f64 = a * b;
        fdiv(a: f64, b: f64) -> f64 = a / b;
        mul_add(a: f64, b: f64, c: f64) -> f64 = a.mul_add(b, c);
        mul_from(a: f64, b: f64, c: f64) -> f64 = (-a).mul_add(b, c);
        reciprocal(a: f64) -> f64 = 1.0 / a;
        rough_reciprocal(a: f64) -> f64 = if a == 0.0 { 0.0 } else { 1.0 / a };
        add_if_negative(a: f64, b: f64) -> f64 = if a < 0.0 { a + b } else { a };
        if_zero(test: f64, yes: f64, no: f64) -> f64 = if test == 0.0 { yes } else { no };
        all_zero(a: f64) -> bool = a == 0.0;
    }
}

impl Ops for Portable {
    type Interleaved = Self;

    #[inline(always)]
    fn interleaved(self) -> Self::Interleaved {
        self
    }

    #[inline(always)]
    fn add_up_doubles(self, start: u32, bytes: &[u8], sums: &mut [u32]) {
        add_up_doubles(start, bytes, sums);
    }

    #[inline(always)]
    fn keep_below(self, bound: u32, len: usize, keys: &mut [u32], values: &mut [u32]) -> usize {
        let end = len.next_multiple_of(8);
        keys[len..end].fill(u32::MAX);
        let (keys, values) = (&mut keys[..end], &mut values[..end]);
        let mut kept = 0;
        for group in 0..end / 8 {
            // A group is read whole before it is written; see `in_register`.
            let (group_keys, group_values) =
                (keys.as_chunks::<8>().0[group], values.as_chunks::<8>().0[group]);
            let (keys, values) = (&mut keys[kept..][..8], &mut values[kept..][..8]);
            let mut at = 0;
            for (key, value) in group_keys.into_iter().zip(group_values) {
                (keys[at], values[at]) = (key, value);
                at += usize::from(key < bound);
            }
            kept += at;
        }
        kept
    }

    #[inline(always)]
    fn shift_in(self, bits: u32, [_, word]: &mut [u64; 2], value: u32) {
        // The compiler would otherwise use a double-word shift, which is slow on AMD.
        *word = *word >> bits | opaque(u64::from(value) << (64 - bits));
    }

    #[inline(always)]
    fn equal_bits(self, bytes: &[u8; GROUP], value: u8) -> u64 {
        if !bytes.iter().fold(false, |any, &byte| any | (byte == value)) {
            return 0;
        }
        bytes.iter().rfold(0, |bits, &byte| bits << 1 | u64::from(byte == value))
    }

    #[inline(always)]
    fn sum_bytes(self, bytes: &[u8], flip: u8) -> u64 {
        let sum =
            |group: &[u8; GROUP]| group.iter().map(|&byte| u16::from(byte ^ flip)).sum::<u16>();
        bytes.as_chunks().0.iter().map(|group| u64::from(sum(group))).sum()
    }

    #[inline(always)]
    fn spread(self, words: [u64; 2], places: &[u8; 16], to: &mut [u64; 8]) {
        let mut bytes = [0; 32];
        bytes[..16].copy_from_slice(words.map(u64::to_le_bytes).as_flattened());
        let byte = |place: u8| bytes[usize::from(place.min(16))];
        for (to, &[low, high]) in to.iter_mut().zip(places.as_chunks().0) {
            *to = u16::from_le_bytes([byte(low), byte(high)]).into();
        }
    }
}
