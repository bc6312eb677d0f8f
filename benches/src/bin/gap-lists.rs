//! The paper's side note: one list of gaps for each residue class modulo m, against half-gaps.

use factorsieve_benches::measure::timed;
use factorsieve_benches::primes::odd_primes;
use std::hint::black_box;

/// For each class that has primes, its residue and its gaps divided by the modulus.
fn gap_lists(primes: &[u32], modulus: u32) -> Vec<(u32, Vec<u8>)> {
    let mut lists: Vec<(u32, Vec<u8>)> =
        (0..modulus).map(|residue| (residue, Vec::new())).collect();
    let mut last: Vec<u32> = (0..modulus).collect();
    for &prime in primes {
        let class = (prime % modulus) as usize;
        lists[class]
            .1
            .push(((prime - last[class]) / modulus).try_into().expect("each gap fits a byte"));
        last[class] = prime;
    }
    lists.retain(|(_, gaps)| !gaps.is_empty());
    lists
}

/// Reads class by class, the cheapest order, and gives the sum of the primes.
fn decode(lists: &[(u32, Vec<u8>)], modulus: u32) -> u64 {
    let mut sum = 0;
    for (residue, gaps) in lists {
        let mut prime = *residue;
        for &gap in gaps {
            prime += modulus * u32::from(gap);
            sum += u64::from(prime);
        }
    }
    sum
}

fn main() {
    println!(
        "| primes to | m | largest entry | bits, fixed | bits, with escapes | bits, entropy | ns a prime |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for limit in [100_000_000, u32::MAX] {
        let primes: Vec<u32> = odd_primes(limit).collect();
        let (count, sum) =
            (primes.len() as f64, primes.iter().map(|&prime| u64::from(prime)).sum::<u64>());
        for modulus in [2, 6, 30, 210] {
            let lists = gap_lists(&primes, modulus);
            let mut shares = [0.0; 256];
            lists
                .iter()
                .flat_map(|(_, gaps)| gaps)
                .for_each(|&gap| shares[usize::from(gap)] += 1.0 / count);
            let largest = shares.iter().rposition(|&share| share > 0.0).unwrap_or(1);
            let entropy: f64 = shares
                .iter()
                .filter(|&&share| share > 0.0)
                .map(|share| -share * share.log2())
                .sum();
            // The best field width, where an entry that does not fit costs 32 more bits.
            let with_escapes =
                |bits: u32| f64::from(bits) + 32.0 * shares[1 << bits..].iter().sum::<f64>();
            let escaped = (1..=8).map(with_escapes).fold(f64::MAX, f64::min);
            let mut seconds: [f64; 5] = std::array::from_fn(|_| {
                let (decoded, seconds) = timed(|| decode(black_box(&lists), black_box(modulus)));
                assert_eq!(decoded, sum);
                seconds
            });
            seconds.sort_by(f64::total_cmp);
            let (fixed, nanoseconds) = (largest.ilog2() + 1, seconds[2] * 1e9 / count);
            println!(
                "| {limit:.1e} | {modulus} | {largest} | {fixed} | {escaped:.2} | {entropy:.2} | {nanoseconds:.2} |"
            );
        }
    }
}
