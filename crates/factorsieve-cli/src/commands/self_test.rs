//! `factorsieve self-test`: every kernel and cell against known answers and the direct method.

use crate::cluster;
use crate::failure::{Failure, Outcome, note};
use crate::output::print;
use crate::run::within_memory;
use factorsieve::{Engine, Error, Interval, Kernel, Method};

/// (first, last, modulus, residue), then the primes, prime divisors and checksum. The answers
/// come from plain division or PARI/GP.
const KNOWN: [([u64; 4], [u64; 3]); 8] = [
    ([1, 1_000_000, 1, 0], [78_498, 2_853_708, 0x0097_bf9f_a086_0dd6]),
    ([4_294_947_296, 4_294_987_296, 1, 0], [1829, 135_466, 0x0065_24f4_5a0b_589d]),
    ([1_000_000_000_000, 1_000_001_000_000, 36, 6], [0, 131_937, 0x7254_731f_a819_1874]),
    (
        [1_000_000_000_000_000, 1_100_000_000_000_000, 1_000_000_007, 12_345],
        [2876, 382_390, 0xecce_84c9_ffc4_7114],
    ),
    (
        [9_999_999_000_000_000, 9_999_999_999_999_999, 30_030, 1],
        [4789, 86_705, 0xc2fc_418a_45a3_2b3f],
    ),
    (
        [9_999_999_990_000_000, 9_999_999_999_999_999, 1, 0],
        [271_666, 38_837_233, 0x1e49_3094_fb23_8a48],
    ),
    (
        [614_889_782_588_471_410, 614_889_782_588_511_410, 1, 0],
        [990, 159_548, 0x46c1_5f41_ab16_1fe0],
    ),
    (
        [18_446_744_030_759_858_681, 18_446_744_030_759_898_681, 1, 0],
        [940, 162_579, 0x7444_37a6_53e9_759d],
    ),
];
/// The terms of each case whose factorizations are compared one by one with the direct method.
const COMPARED: u64 = 3000;

pub fn run(quiet: bool) -> Outcome {
    let mut failures = 0;
    let mut previous = Engine::new();
    for kernel in Kernel::available() {
        let mut builder = Engine::builder()
            .threads(cluster::allowed_threads().0)
            .kernel(kernel)
            .method(Method::Sieve);
        if let Some((bytes, _)) = cluster::allowed_memory() {
            builder = within_memory(builder, bytes);
        }
        let engine = builder.primes_from(&previous).build()?;
        let (mut passed, mut skipped) = (0, 0);
        for ([first, last, modulus, residue], answers) in KNOWN {
            let interval = Interval::new(first, last)?.progression(modulus, residue)?;
            match is_right(&engine, interval, answers) {
                Ok(true) => passed += 1,
                Ok(false) => {
                    failures += 1;
                    note(format!("{kernel}: WRONG result on {interval}"));
                }
                Err(Error::MemoryCap { .. } | Error::Resources(_)) => skipped += 1,
                Err(error) => return Err(error.into()),
            }
        }
        if !quiet {
            let skips = if skipped > 0 {
                format!(", {skipped} skipped for lack of memory")
            } else {
                String::new()
            };
            print(&format!("{kernel:<9}{passed} of {} checks passed{skips}\n", KNOWN.len()))?;
        }
        if skipped == KNOWN.len() {
            return Err(Failure::Failed(
                "the allocation has too little memory for any check".into(),
            ));
        }
        previous = engine;
    }
    match failures {
        0 => Ok(()),
        _ => Err(Failure::Failed(format!(
            "{failures} checks failed: do not trust results from this machine"
        ))),
    }
}

fn is_right(engine: &Engine, interval: Interval, answers: [u64; 3]) -> Result<bool, Error> {
    let summary = engine.job(interval).summary()?;
    let middle = interval.len() / 2;
    let sample = engine.job(interval.slice(middle - COMPARED / 2..middle + COMPARED / 2));
    let mut agreeing = 0;
    for (found, phi) in sample.factorizations()?.zip(sample.column(&"phi".parse()?)?) {
        let found = found?;
        let direct = factorsieve::factor(found.n())?;
        agreeing += u64::from(direct == found && phi.to_i128() == Some(direct.phi().into()));
    }
    // This sum runs on counting cells. Its weights keep its three parts apart.
    let counted = engine.job(interval).sum(&"is_prime + 2^32*omega + 2^64*big_omega".parse()?)?;
    let counts = [summary.prime_factors(), summary.prime_divisors(), summary.primes()];
    let expected = counts.into_iter().fold(0, |sum, count| (sum << 32) + i128::from(count));
    Ok([summary.primes(), summary.prime_divisors(), summary.checksum()] == answers
        && counted.to_i128() == Some(expected)
        && agreeing == COMPARED)
}
