//! Adding a band's factorizations to a summary, in loops that the compiler vectorizes.

use super::cell::correction;
use super::chunk::Planes;
use super::{CHUNK, Chunk, Mask};
use crate::sieve::cell::sum_of_fields;
use crate::sieve::{Band, IRREGULAR};
use crate::simd::{GROUP, Ops, set_bits, vectorized};
use crate::values::Summary;

/// What stands for ω and Ω in a row that is not to be counted.
const SKIPPED: u8 = 0x80;

/// Adds all rows of a band. It overwrites the band's counts.
pub(crate) fn tally(band: &mut Band<'_>, summary: &mut Summary) {
    vectorized!(band.isa, |ops| {
        let groups = sum_all_rows(ops, band, summary);
        let (len, resolved) = (groups * GROUP, &mut *band.resolved);
        tally_counts(ops, &resolved.omega[..len], &mut resolved.big_omega[..len], summary);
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
    let mut checksums = ops.splat(0);
    for (index, bits) in rows.groups() {
        let group = chunk.group(index);
        let counted = ops.bit_bytes(bits & !ops.equal_bits(group.omega, IRREGULAR));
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
            let skipped = ops.but_not(ops.splat8(SKIPPED), counted);
            for (from, to) in
                [(group.omega, &mut omega[len]), (group.big_omega, &mut big_omega[len])]
            {
                ops.store_bytes(
                    ops.or(ops.and(ops.load_bytes(&from[at..]), counted), skipped),
                    &mut to[at..],
                );
            }
        }
        len += 1;
    }
    summary.checksum = summary.checksum.wrapping_add(ops.lane_sum(checksums));
    tally_counts(ops, omega[..len].as_flattened(), big_omega[..len].as_flattened_mut(), summary);
}

/// Takes a row's share back out of the checksum, and marks it as skipped.
#[inline(always)]
fn take_back(band: &mut Band<'_>, row: usize, checksum: &mut u64) {
    let cell = Planes::of_band(band, 0..band.len()).group(row / GROUP).cell(row % GROUP);
    *checksum = checksum.wrapping_sub(band.terms.at(row as u64).wrapping_mul(cell.factor_sum()));
    (band.resolved.omega[row], band.resolved.big_omega[row]) = (SKIPPED, SKIPPED);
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

/// Adds all rows to the checksum, and returns the number of their groups.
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
    for index in 0..padded / GROUP {
        for at in set_bits(ops.equal_bits(&band.resolved.omega.as_chunks().0[index], IRREGULAR)) {
            summary.include(&band.finish_by_division(index * GROUP + at));
            take_back(band, index * GROUP + at, &mut checksum);
        }
    }
    summary.checksum = summary.checksum.wrapping_add(checksum);
    padded / GROUP
}

/// Overwrites `big_omega`.
#[inline(always)]
fn tally_counts(ops: impl Ops, omega: &[u8], big_omega: &mut [u8], summary: &mut Summary) {
    let skipped = ops.count_equal(omega, SKIPPED);
    let counted = omega.len() as u64 - skipped;
    let mut left = counted;
    for (count, total) in (0..).zip(&mut summary.omega_histogram) {
        if left == 0 {
            break;
        }
        let found = ops.count_equal(omega, count);
        *total += found;
        left -= found;
    }
    summary.primes += ops.count_equal(big_omega, 1);
    summary.prime_factors += ops.sum_bytes(big_omega, 0) - u64::from(SKIPPED) * skipped;

    // Bit 0 is the parity of Ω, and bit 1 marks a squarefree or skipped row.
    for (class, &omega) in big_omega.iter_mut().zip(omega) {
        *class = *class & 1 | u8::from(*class == omega) << 1;
    }
    let odd_squarefree = ops.count_equal(big_omega, 0b11);
    let even_squarefree = ops.count_equal(big_omega, 0b10) - skipped;
    let odd = ops.count_equal(big_omega, 0b01) + odd_squarefree;
    summary.squarefree += even_squarefree + odd_squarefree;
    summary.mobius_sum += even_squarefree as i64 - odd_squarefree as i64;
    summary.liouville_sum += counted as i64 - 2 * odd as i64;
}
