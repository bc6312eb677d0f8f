//! Adding a band's factorizations to a summary, in loops that the compiler vectorizes.

use super::cell::correction;
use super::chunk::Planes;
use super::{CHUNK, Chunk, Mask};
use crate::sieve::cell::sum_of_fields;
use crate::sieve::{Band, IRREGULAR};
use crate::simd::{GROUP, Ops, set_bits, vectorized};
use crate::values::{MAX_OMEGA, Summary};

/// Adds all rows of a band. It overwrites the band's counts.
pub(crate) fn tally(band: &mut Band<'_>, summary: &mut Summary) {
    vectorized!(band.isa, |ops| {
        let (skipped, len) = (sum_all_rows(ops, band, summary), band.cells.small.len());
        tally_counts(
            ops,
            [&band.resolved.omega[..len], &band.resolved.big_omega[..len]],
            skipped,
            summary,
        );
    });
}

impl Chunk<'_> {
    pub fn add_to(&self, rows: &Mask, summary: &mut Summary) {
        let irregular = self.irregular.iter().filter(|it| rows.has(it.row % CHUNK));
        irregular.for_each(|it| summary.include(&it.factors));
        vectorized!(self.isa, |ops| tally_regular(ops, self, rows, summary));
    }
}

#[inline(always)]
fn tally_regular<O: Ops>(ops: O, chunk: &Chunk<'_>, rows: &Mask, summary: &mut Summary) {
    let ([mut omega, mut big_omega], mut len) = ([[[0; GROUP]; CHUNK / GROUP]; 2], 0);
    let (mut checksums, mut skipped) = (ops.splat(0), 0);
    for (index, bits) in rows.groups() {
        let group = chunk.group(index);
        let bits = bits & !ops.equal_bits(group.omega, IRREGULAR);
        let counted = ops.bit_bytes(bits);
        skipped += bits.count_zeros() as usize;
        for at in (0..GROUP).step_by(O::LANES) {
            let (small, medium) = (ops.load(&group.small[at..]), ops.load(&group.medium[at..]));
            let fields = sum_of_fields(ops, [small, medium, ops.load(&group.large[at..])]);
            let counts = ops
                .add(ops.load_widened(&group.big_omega[at..]), ops.load_widened(&group.twos[at..]));
            let others =
                ops.add(ops.load(&group.cofactor[at..]), ops.splat(correction(0, 0) as u64));
            let is_counted = ops.sub(ops.splat(0), ops.shr(ops.load_widened(&counted[at..]), 7));
            let n = ops.and(ops.load(&chunk.integers_of(index)[at..]), is_counted);
            checksums = ops.add(checksums, ops.mul(n, ops.add(ops.add(fields, counts), others)));
        }
        for at in (0..GROUP).step_by(8 * O::LANES) {
            let counted = ops.load_bytes(&counted[at..]);
            for (from, to) in
                [(group.omega, &mut omega[len]), (group.big_omega, &mut big_omega[len])]
            {
                ops.store_bytes(ops.and(ops.load_bytes(&from[at..]), counted), &mut to[at..]);
            }
        }
        len += 1;
    }
    summary.checksum = summary.checksum.wrapping_add(ops.lane_sum(checksums));
    tally_counts(
        ops,
        [omega[..len].as_flattened(), big_omega[..len].as_flattened()],
        skipped,
        summary,
    );
}

/// Takes a row's share back out of the checksum, and marks it as skipped.
#[inline(always)]
fn take_back(band: &mut Band<'_>, row: usize, checksum: &mut u64) {
    let cell = Planes::of_band(band, 0..band.len()).group(row / GROUP).cell(row % GROUP);
    *checksum = checksum.wrapping_sub(band.terms.at(row as u64).wrapping_mul(cell.factor_sum()));
    (band.resolved.omega[row], band.resolved.big_omega[row]) = (0, 0);
}

/// The sum of all rows' [`correction`]s, and that of each times its row.
#[inline(always)]
fn corrections(big_omega: &[u8], twos: &[u8]) -> (i32, i32) {
    /// This many rows keep a total of totals within 16 bits, whatever the bytes are.
    const RUN: usize = 8 * GROUP;
    let (mut total, mut by_row) = (0, 0);
    for (run, (big_omega, twos)) in big_omega.chunks(RUN).zip(twos.chunks(RUN)).enumerate() {
        // Summation by parts, in each place of a group.
        let (mut totals, mut totals_of_totals) = ([0i16; GROUP], [0i16; GROUP]);
        for (big_omega, twos) in
            big_omega.as_chunks::<GROUP>().0.iter().zip(twos.as_chunks::<GROUP>().0)
        {
            for at in 0..GROUP {
                totals[at] += correction(big_omega[at], twos[at]);
                totals_of_totals[at] += totals[at];
            }
        }
        let end = (run * RUN + big_omega.len()) as i16;
        for at in 0..GROUP {
            total += i32::from(totals[at]);
            by_row += i32::from(totals[at]) * i32::from(end + at as i16)
                - i32::from(totals_of_totals[at]) * GROUP as i32;
        }
    }
    (total, by_row)
}

/// Adds all rows to the checksum, and returns the number of those that it marks as skipped.
#[inline(always)]
fn sum_all_rows(ops: impl Ops, band: &mut Band<'_>, summary: &mut Summary) -> usize {
    let (len, padded) = (band.len(), band.cells.small.len());
    let (total, by_row) = corrections(&band.resolved.big_omega[..padded], &band.resolved.twos);
    let (first, step) = (band.terms.first, band.terms.step as u64);
    let corrections =
        first.wrapping_mul(total as u64).wrapping_add(step.wrapping_mul(by_row as u64));
    let mut checksum = band.resolved.weighted_sum.wrapping_add(corrections);

    // That took every row for a regular one.
    for row in len..padded {
        take_back(band, row, &mut checksum);
    }
    let mut skipped = padded - len;
    for index in 0..padded / GROUP {
        for at in set_bits(ops.equal_bits(&band.resolved.omega.as_chunks().0[index], IRREGULAR)) {
            summary.include(&band.finish_by_division(index * GROUP + at));
            take_back(band, index * GROUP + at, &mut checksum);
            skipped += 1;
        }
    }
    summary.checksum = summary.checksum.wrapping_add(checksum);
    skipped
}

/// Adds the counts of some groups of rows. Of those rows, so many are `skipped`, and have 0 for ω and Ω.
///
/// Two passes add up a few functions of each row in bytes, and all counts follow from those sums. For example, the
/// sum of min(ω, k) less that of min(ω, k − 1) is the number of rows with at least k primes.
#[inline(always)]
fn tally_counts<O: Ops>(
    ops: O,
    [omega, big_omega]: [&[u8]; 2],
    skipped: usize,
    summary: &mut Summary,
) {
    /// Few integers have so many distinct primes.
    const MANY: usize = 10;
    let mut at_least = [0; MAX_OMEGA + 2];
    at_least[0] = (omega.len() - skipped) as u64;
    count_at_least::<O, { MANY + 1 }>(ops, omega, 0, &mut at_least);
    if at_least[MANY] > 0 {
        count_at_least::<O, { MAX_OMEGA + 1 - MANY }>(ops, omega, MANY, &mut at_least);
    }
    for (total, pair) in summary.omega_histogram.iter_mut().zip(at_least.windows(2)) {
        *total += pair[0] - pair[1];
    }
    let sums = sums_in_bytes::<O, 4>(
        [omega, big_omega],
        #[inline(always)]
        |omega, big_omega| {
            let (has_square, is_odd) = (big_omega.wrapping_sub(omega).min(1), big_omega & 1);
            [has_square, is_odd, is_odd & !has_square, big_omega.min(2) - big_omega.min(1)]
        },
    );
    let [with_square, odd, odd_squarefree, composite] = &sums;
    let squarefree = at_least[0] - ops.sum_bytes(with_square, 0);
    summary.primes += at_least[1] - ops.sum_bytes(composite, 0);
    summary.prime_factors += ops.sum_bytes(big_omega, 0);
    summary.squarefree += squarefree;
    summary.mobius_sum += squarefree as i64 - 2 * ops.sum_bytes(odd_squarefree, 0) as i64;
    summary.liouville_sum += at_least[0] as i64 - 2 * ops.sum_bytes(odd, 0) as i64;
}

/// For each k between `after` and `after + N`, sets `counts[k]` to the number of bytes that are at least k.
#[inline(always)]
fn count_at_least<O: Ops, const N: usize>(ops: O, bytes: &[u8], after: usize, counts: &mut [u64]) {
    let sums = sums_in_bytes::<O, N>(
        [bytes; 2],
        #[inline(always)]
        |byte, _| {
            let mut capped = [byte; N];
            for (k, it) in (after as u8..).zip(&mut capped) {
                *it = byte.min(k);
            }
            capped
        },
    );
    for at in 1..N {
        // The sums wrap, but their differences fit a byte.
        let mut differences = sums[at];
        for (difference, &before) in differences.iter_mut().zip(&sums[at - 1]) {
            *difference = difference.wrapping_sub(before);
        }
        counts[after + at] = ops.sum_bytes(&differences, 0);
    }
}

/// Adds up `terms` over the rows of two columns, in bytes that wrap. Each byte takes at most 128 rows of a band.
#[inline(always)]
fn sums_in_bytes<O: Ops, const N: usize>(
    [first, second]: [&[u8]; 2],
    terms: impl Fn(u8, u8) -> [u8; N],
) -> [[u8; GROUP]; N] {
    // With one vector for each sum, they all stay in registers.
    let (width, mut sums) = (8 * O::LANES.max(2), [[0u8; GROUP]; N]);
    debug_assert!(first.len() / width < 256);
    for (first, second) in first.chunks_exact(width).zip(second.chunks_exact(width)) {
        for at in 0..width {
            for (sum, term) in sums.iter_mut().zip(terms(first[at], second[at])) {
                sum[at] = sum[at].wrapping_add(term);
            }
        }
    }
    sums
}
