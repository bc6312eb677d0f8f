//! NEON, which every 64-bit ARM CPU for servers and desktops has.
//!
//! It has no instruction that gathers a bit from each byte. So a comparison keeps only each byte's
//! own bit, and neighbours are added in pairs.

use super::lanes::{Simd, intrinsic_ops};
use super::{GROUP, Ops, Pair, portable};
use std::arch::aarch64::*;

/// Exists only on a CPU with NEON.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neon(());

impl Neon {
    pub fn detect() -> Option<Self> {
        std::arch::is_aarch64_feature_detected!("neon").then_some(Self(()))
    }

    /// Bit i mod 8 of each byte i that is equal in both.
    #[inline(always)]
    fn own_bits_of_equal(self, a: uint64x2_t, b: uint64x2_t) -> uint8x16_t {
        let own_bits = self.splat(u64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]));
        // SAFETY: the CPU has NEON.
        unsafe { vreinterpretq_u8_u64(self.and(self.equal8(a, b), own_bits)) }
    }
}

/// An instruction for narrower lanes, on and to vectors of two words.
macro_rules! narrow {
    (u8, $call:path $(, $argument:expr)*) => {
        vreinterpretq_u64_u8($call($(vreinterpretq_u8_u64($argument)),*))
    };
    (u16, $call:path $(, $argument:expr)*) => {
        vreinterpretq_u64_u16($call($(vreinterpretq_u16_u64($argument)),*))
    };
    (u32, $call:path $(, $argument:expr)*) => {
        vreinterpretq_u64_u32($call($(vreinterpretq_u32_u64($argument)),*))
    };
}

impl Simd for Neon {
    const LANES: usize = 2;
    type Int = uint64x2_t;
    type Float = float64x2_t;

    #[inline(always)]
    fn load_widened(self, from: &[u8]) -> uint64x2_t {
        self.load(&[from[0].into(), from[1].into()])
    }

    #[inline(always)]
    fn store_equal_bytes(self, a: uint64x2_t, b: uint64x2_t, to: &mut [u8]) {
        let ones = self.own_bits_of_equal(a, b);
        // SAFETY: the CPU has NEON.
        let bits = unsafe {
            let twos = vpaddq_u8(ones, ones);
            let fours = vpaddq_u8(twos, twos);
            vgetq_lane_u16::<0>(vreinterpretq_u16_u8(vpaddq_u8(fours, fours)))
        };
        to[..2].copy_from_slice(&bits.to_le_bytes());
    }

    #[inline(always)]
    fn product_of_halves(self, words: [uint64x2_t; 3]) -> float64x2_t {
        // SAFETY: the CPU has NEON.
        let [a, b, c] = words.map(|word| unsafe {
            vcvtq_f64_u64(vmull_u32(vmovn_u64(word), vshrn_n_u64::<32>(word)))
        });
        self.fmul(self.fmul(a, b), c)
    }

    intrinsic_ops! {
        load(from: &[u64]) -> uint64x2_t = vld1q_u64(from[..2].as_ptr());
        store(a: uint64x2_t, to: &mut [u64]) -> () = vst1q_u64(to[..2].as_mut_ptr(), a);
        load_bytes(from: &[u8]) -> uint64x2_t = vreinterpretq_u64_u8(vld1q_u8(from[..16].as_ptr()));
        store_bytes(a: uint64x2_t, to: &mut [u8]) -> () = vst1q_u8(to[..16].as_mut_ptr(), vreinterpretq_u8_u64(a));
        load_floats(from: &[u32]) -> float64x2_t = vcvtq_f64_u64(vmovl_u32(vld1_u32(from[..2].as_ptr())));
        store_floats(a: float64x2_t, to: &mut [u32]) -> () = vst1_u32(to[..2].as_mut_ptr(), vmovn_u64(vcvtq_u64_f64(a)));

        splat(value: u64) -> uint64x2_t = vdupq_n_u64(value);
        and(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = vandq_u64(a, b);
        or(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = vorrq_u64(a, b);
        but_not(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = vbicq_u64(a, b);
        add(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = vaddq_u64(a, b);
        sub(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = vsubq_u64(a, b);
        shl(a: uint64x2_t, bits: u64) -> uint64x2_t = vshlq_u64(a, vdupq_n_s64(bits as i64));
        shr(a: uint64x2_t, bits: u64) -> uint64x2_t = vshlq_u64(a, vdupq_n_s64(-(bits as i64)));
        shl_each(a: uint64x2_t, bits: uint64x2_t) -> uint64x2_t = vshlq_u64(a, vreinterpretq_s64_u64(bits));
        shr_each(a: uint64x2_t, bits: uint64x2_t) -> uint64x2_t = vshlq_u64(a, vnegq_s64(vreinterpretq_s64_u64(bits)));
        mul_high16(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = {
            let (a, b) = (vreinterpretq_u16_u64(a), vreinterpretq_u16_u64(b));
            let (first, last) = (vmull_u16(vget_low_u16(a), vget_low_u16(b)), vmull_high_u16(a, b));
            vreinterpretq_u64_u16(vuzp2q_u16(vreinterpretq_u16_u32(first), vreinterpretq_u16_u32(last)))
        };
        mul_low_halves(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = vmull_u32(vmovn_u64(a), vmovn_u64(b));
        high_halves16(a: uint64x2_t) -> uint64x2_t = narrow!(u16, vshrq_n_u16::<8>, a);
        high_halves32(a: uint64x2_t) -> uint64x2_t = narrow!(u32, vshrq_n_u32::<16>, a);
        mul16(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = narrow!(u16, vmulq_u16, a, b);
        mul32(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = narrow!(u32, vmulq_u32, a, b);
        byte_sum(a: uint64x2_t) -> uint64x2_t = vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vreinterpretq_u8_u64(a))));
        add8(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = narrow!(u8, vaddq_u8, a, b);
        sub8(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = narrow!(u8, vsubq_u8, a, b);
        min8(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = narrow!(u8, vminq_u8, a, b);
        equal8(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t = narrow!(u8, vceqq_u8, a, b);
        count_ones8(a: uint64x2_t) -> uint64x2_t = narrow!(u8, vcntq_u8, a);

        split(a: uint64x2_t) -> [float64x2_t; 2] = {
            let low = vdupq_n_u64(u32::MAX.into());
            [vcvtq_f64_u64(vbicq_u64(a, low)), vcvtq_f64_u64(vandq_u64(a, low))]
        };
        to_float(a: uint64x2_t) -> float64x2_t = vcvtq_f64_u64(a);
        to_bits(a: float64x2_t) -> uint64x2_t = vreinterpretq_u64_f64(a);
        with_bits(a: uint64x2_t) -> float64x2_t = vreinterpretq_f64_u64(a);
        fsplat(value: f64) -> float64x2_t = vdupq_n_f64(value);
        fadd(a: float64x2_t, b: float64x2_t) -> float64x2_t = vaddq_f64(a, b);
        fsub(a: float64x2_t, b: float64x2_t) -> float64x2_t = vsubq_f64(a, b);
        fmul(a: float64x2_t, b: float64x2_t) -> float64x2_t = vmulq_f64(a, b);
        fdiv(a: float64x2_t, b: float64x2_t) -> float64x2_t = vdivq_f64(a, b);
        mul_add(a: float64x2_t, b: float64x2_t, c: float64x2_t) -> float64x2_t = vfmaq_f64(c, a, b);
        mul_from(a: float64x2_t, b: float64x2_t, c: float64x2_t) -> float64x2_t = vfmsq_f64(c, a, b);
        reciprocal(a: float64x2_t) -> float64x2_t = vdivq_f64(vdupq_n_f64(1.0), a);
        rough_reciprocal(a: float64x2_t) -> float64x2_t = vbslq_f64(vceqzq_f64(a), a, vdivq_f64(vdupq_n_f64(1.0), a));
        add_if_negative(a: float64x2_t, b: float64x2_t) -> float64x2_t = vbslq_f64(vcltzq_f64(a), vaddq_f64(a, b), a);
        if_zero(test: float64x2_t, yes: float64x2_t, no: float64x2_t) -> float64x2_t =
            vbslq_f64(vceqzq_f64(test), yes, no);
        all_zero(a: float64x2_t) -> bool = vminvq_u32(vreinterpretq_u32_u64(vceqzq_f64(a))) != 0;
    }
}

/// For each set of four 32-bit lanes, the bytes of its members in order.
static BYTES_OF_LANES: [[u8; 16]; 16] = {
    let mut table = [[0; 16]; 16];
    let mut set = 0;
    while set < 16 {
        let (mut byte, mut kept) = (0, 0);
        while byte < 16 {
            table[set][kept] = byte as u8;
            kept += set >> (byte / 4) & 1;
            byte += 1;
        }
        set += 1;
    }
    table
};

impl Ops for Neon {
    type Interleaved = Pair<Pair<Self>>;

    #[inline(always)]
    fn interleaved(self) -> Self::Interleaved {
        Pair(Pair(self))
    }

    #[inline(always)]
    fn add_up_doubles(self, mut previous: u32, bytes: &[u8], all_sums: &mut [u32]) {
        let (groups, tail) = bytes.as_chunks::<8>();
        for (group, output) in groups.iter().zip(all_sums.as_chunks_mut::<8>().0) {
            // SAFETY: the CPU has NEON, and the load and the two stores cover exactly their arrays.
            unsafe {
                let (zero, base) = (vdupq_n_u16(0), vdupq_n_u32(previous));
                let mut sums = vshll_n_u8::<1>(vld1_u8(group.as_ptr()));
                sums = vaddq_u16(sums, vextq_u16::<7>(zero, sums));
                sums = vaddq_u16(sums, vextq_u16::<6>(zero, sums));
                sums = vaddq_u16(sums, vextq_u16::<4>(zero, sums));
                vst1q_u32(output[..4].as_mut_ptr(), vaddw_u16(base, vget_low_u16(sums)));
                vst1q_u32(output[4..].as_mut_ptr(), vaddw_high_u16(base, sums));
                previous += u32::from(vgetq_lane_u16::<7>(sums));
            }
        }
        portable::add_up_doubles(previous, tail, &mut all_sums[groups.len() * 8..]);
    }

    #[inline(always)]
    fn keep_below(self, bound: u32, len: usize, keys: &mut [u32], values: &mut [u32]) -> usize {
        let end = len.next_multiple_of(4);
        keys[len..end].fill(u32::MAX);
        let (keys, values) = (keys[..end].as_mut_ptr(), values[..end].as_mut_ptr());
        let mut kept = 0;
        for at in (0..end).step_by(4) {
            debug_assert!(kept <= at);
            // SAFETY: the CPU has NEON, and `kept <= at` and `at + 4 <= end`.
            unsafe {
                let (key, value) = (vld1q_u32(keys.add(at)), vld1q_u32(values.add(at)));
                let own_bits = vld1q_u32([1, 2, 4, 8].as_ptr());
                let below = vaddvq_u32(vandq_u32(vcltq_u32(key, vdupq_n_u32(bound)), own_bits));
                let order = vld1q_u8(BYTES_OF_LANES[below as usize % 16].as_ptr());
                vst1q_u8(keys.add(kept).cast(), vqtbl1q_u8(vreinterpretq_u8_u32(key), order));
                vst1q_u8(values.add(kept).cast(), vqtbl1q_u8(vreinterpretq_u8_u32(value), order));
                kept += below.count_ones() as usize;
            }
        }
        kept
    }

    /// This is one instruction, `extr`.
    #[inline(always)]
    fn shift_in(self, bits: u32, [_, word]: &mut [u64; 2], value: u32) {
        *word = *word >> bits | u64::from(value) << (64 - bits);
    }

    #[inline(always)]
    fn look_up(self, table: &[u8; 16], places: &[u8; GROUP]) -> [u8; GROUP] {
        let mut entries = [0; GROUP];
        for at in (0..GROUP).step_by(8 * Self::LANES) {
            let places = self.load_bytes(&places[at..]);
            // SAFETY: the CPU has NEON, and the table has the 16 bytes that are loaded.
            let found = unsafe {
                vreinterpretq_u64_u8(vqtbl1q_u8(
                    vld1q_u8(table.as_ptr()),
                    vreinterpretq_u8_u64(places),
                ))
            };
            self.store_bytes(found, &mut entries[at..]);
        }
        entries
    }

    #[inline(always)]
    fn equal_bits(self, bytes: &[u8; GROUP], value: u8) -> u64 {
        let [a, b, c, d] = [0, 16, 32, 48]
            .map(|at| self.own_bits_of_equal(self.load_bytes(&bytes[at..]), self.splat8(value)));
        // SAFETY: the CPU has NEON.
        unsafe {
            let fours = vpaddq_u8(vpaddq_u8(a, b), vpaddq_u8(c, d));
            vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)))
        }
    }

    #[inline(always)]
    fn spread(self, words: [u64; 2], places: &[u8; 16], to: &mut [u64; 8]) {
        let mut halves = [0; 8];
        // SAFETY: the CPU has NEON, and the load and the store cover exactly their arrays.
        unsafe {
            let bytes = vreinterpretq_u8_u64(self.load(&words));
            let picked = vqtbl1q_u8(bytes, vld1q_u8(places.as_ptr()));
            vst1q_u16(halves.as_mut_ptr(), vreinterpretq_u16_u8(picked));
        }
        *to = halves.map(u64::from);
    }
}
