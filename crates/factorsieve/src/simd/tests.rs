//! Each instruction set against the portable kernel, which spells out what an operation means.

use super::portable::Portable;
use super::{GROUP, Isa, Kernel, Ops, Simd, vectorized};
use fastrand::Rng;

/// The results of every operation on the same random inputs, whatever the number of lanes.
fn results(s: impl Ops, seed: u64) -> Vec<(&'static str, Vec<u64>)> {
    let rng = &mut Rng::with_seed(seed);
    // Few values, so that many bytes are equal.
    let byte = |rng: &mut Rng| [0, 1, 255, rng.u8(..)][rng.usize(..4)];
    let [a, b]: [[u64; 8]; 2] =
        [(); 2].map(|()| [(); 8].map(|()| u64::from_le_bytes([(); 8].map(|()| byte(rng)))));
    let bytes: [u8; GROUP] = [(); GROUP].map(|()| byte(rng));
    let shift = rng.u64(..64);
    let mut results = in_lanes(s, [a, b], &bytes, shift);

    let mut sums = [0; GROUP];
    s.add_up_doubles(7, &bytes[..shift as usize], &mut sums[..shift as usize]);
    results.push(("add_up_doubles", sums.map(u64::from).into()));
    let mut both = [(); 2].map(|()| (0..shift).map(|_| rng.u64(..)).collect::<Vec<_>>());
    let lasts =
        [s.accumulate::<false>(a[0], &mut both[0]), s.accumulate::<true>(a[1], &mut both[1])];
    results.push(("accumulate", [&both.concat()[..], &lasts].concat()));
    let (places, mut spread) =
        ([(); 16].map(|()| rng.u8(..20)).map(|at| if at < 16 { at } else { 128 }), [0; 8]);
    s.spread([a[0], a[1]], &places, &mut spread);
    results.push(("spread", spread.into()));
    let shifted = [8, 16, 32].map(|bits| {
        let mut words = [a[0], a[1]];
        s.shift_in(bits, &mut words, b[0] as u32 >> (32 - bits));
        words
    });
    results.push(("shift_in", shifted.concat()));
    let halves = [(); GROUP].map(|()| rng.u16(..));
    results.push(("unzip", s.unzip(&halves).concat().into_iter().map(u64::from).collect()));
    let words = bytes.map(|byte| u64::from(byte) << (shift / 2));
    results.push(("equal_word_bits", vec![s.equal_word_bits(&words, words[0])]));
    let table = [(); 16].map(|()| rng.u8(..));
    results.push(("look_up", s.look_up(&table, &bytes.map(|it| it % 16)).map(u64::from).into()));
    results.push(("bit_bytes", s.bit_bytes(a[0]).map(u64::from).into()));
    let totals = [s.equal_bits(&bytes, 1), s.sum_bytes(&bytes, 128)];
    results.push(("equal_bits, sum_bytes", totals.into()));
    results
}

fn in_lanes<S: Simd>(
    s: S,
    words: [[u64; 8]; 2],
    bytes: &[u8],
    shift: u64,
) -> Vec<(&'static str, Vec<u64>)> {
    let mut results = Vec::new();
    let mut each = |name, operation: &dyn Fn(S::Int, S::Int, usize) -> S::Int| {
        let mut lanes = vec![0; 8];
        for at in (0..8).step_by(S::LANES) {
            s.store(
                operation(s.load(&words[0][at..]), s.load(&words[1][at..]), at),
                &mut lanes[at..],
            );
        }
        results.push((name, lanes));
    };
    macro_rules! binary {
        ($($name:ident)*) => { $(each(stringify!($name), &|a, b, _| s.$name(a, b));)* };
    }
    macro_rules! unary {
        ($($name:ident)*) => { $(each(stringify!($name), &|a, _, _| s.$name(a));)* };
    }
    binary!(and or but_not add sub mul mul16 mul_high16 mul32 mul_low_halves add8 sub8 min8 equal8);
    unary!(high_halves16 high_halves32 byte_sum count_ones8);
    each("shl", &|a, _, _| s.shl(a, shift));
    each("shr", &|a, _, _| s.shr(a, shift));
    let counts = |b| s.add(s.and(b, s.splat(63)), s.and(s.shr(b, 8), s.splat(1)));
    each("shl_each", &|a, b, _| s.shl_each(a, counts(b)));
    each("shr_each", &|a, b, _| s.shr_each(a, counts(b)));
    each("load_widened", &|_, _, at| s.load_widened(&bytes[at..]));
    each("store_equal_bytes", &|a, b, _| {
        let mut bits = [0; 8];
        s.store_equal_bytes(a, b, &mut bits);
        s.load_widened(&bits)
    });
    each("to_float", &|a, _, _| s.to_bits(s.to_float(a)));
    each("signed_to_float", &|a, _, _| s.to_bits(s.signed_to_float(a)));
    each("split", &|a, _, _| s.to_bits(s.fsub(s.split(a)[0], s.split(a)[1])));
    each("mul_add", &|a, b, _| s.to_bits(s.mul_add(s.to_float(a), s.fsplat(0.3), s.to_float(b))));
    each("mul_from", &|a, b, _| s.to_bits(s.mul_from(s.to_float(a), s.fsplat(0.3), s.to_float(b))));
    each("product_of_halves", &|a, b, _| {
        let short = |word| s.or(s.and(word, s.splat(0xFF_0000_00FF)), s.splat(0x1_0000_0001));
        s.to_bits(s.product_of_halves([short(a), short(b), short(s.shr(a, 8))]))
    });
    results
}

#[test]
fn every_instruction_set_agrees_with_the_portable_kernel() {
    for kernel in Kernel::available() {
        for seed in 0..500 {
            let found = vectorized!(Isa::select(kernel).unwrap(), |ops| results(ops, seed));
            for (found, expected) in found.into_iter().zip(results(Portable, seed)) {
                assert_eq!(found, expected, "{kernel}, seed {seed}");
            }
        }
    }
}
