//! Adding a band's factorizations to a summary, in loops that the compiler vectorizes.

use super::Band;
use super::cell::Counts;
use crate::Summary;
use crate::arch::{GROUP, Ops, Routine};

impl Band<'_> {
    pub fn tally_all(&mut self, summary: &mut Summary) {
        self.isa.run(Tally { band: self, summary });
    }

    /// `rows` must ascend.
    pub fn tally_rows(&mut self, rows: &[u16], summary: &mut Summary) {
        for (at, row) in rows.iter().map(|&row| usize::from(row)).enumerate() {
            self.settle(row);
            let n = self.terms.at(row as u64);
            summary.checksum =
                summary.checksum.wrapping_add(n.wrapping_mul(self.resolved.sums[row]));
            self.resolved.counts[at] = self.resolved.counts[row];
        }
        tally_counts(&self.resolved.counts[..rows.len()], summary);
    }

    /// Corrects the sum and counts of a row if it is irregular.
    #[inline(always)]
    fn settle(&mut self, row: usize) {
        if self.resolved.counts[row] == Counts::IRREGULAR {
            let factors = self.finish_by_division(row);
            self.resolved.sums[row] = factors.factor_sum();
            self.resolved.counts[row] = Counts::new(factors.omega(), factors.big_omega());
        }
    }
}

struct Tally<'a, 'b> {
    band: &'a mut Band<'b>,
    summary: &'a mut Summary,
}

impl Routine for Tally<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run(self, ops: impl Ops) {
        let Self { band, summary } = self;
        let len = band.len();
        for start in (0..len).step_by(GROUP) {
            let group =
                band.resolved.counts[start..].first_chunk().expect("bands are whole groups");
            let mut irregular = ops.irregular_bits(group);
            while irregular != 0 && start + (irregular.trailing_zeros() as usize) < len {
                band.settle(start + irregular.trailing_zeros() as usize);
                irregular &= irregular - 1;
            }
        }
        let (mut n, mut checksum) = (band.terms.first, summary.checksum);
        for &sum in &band.resolved.sums[..len] {
            checksum = checksum.wrapping_add(n.wrapping_mul(sum));
            n = n.wrapping_add(band.terms.step);
        }
        summary.checksum = checksum;
        tally_counts(&band.resolved.counts[..len], summary);
    }
}

#[inline(always)]
fn tally_counts(counts: &[Counts], summary: &mut Summary) {
    // Ω is below 64, so 16-bit totals hold this many.
    for counts in counts.chunks(1024) {
        let [mut primes, mut squarefree, mut odd_squarefree, mut odd, mut factors, mut most] =
            [0u16; 6];
        for counts in counts {
            let (omega, big_omega) = (counts.omega(), counts.big_omega());
            primes += u16::from(big_omega == 1);
            squarefree += u16::from(omega == big_omega);
            odd_squarefree += u16::from(omega == big_omega) & omega;
            odd += big_omega & 1;
            factors += big_omega;
            most = most.max(omega);
        }
        summary.primes += u64::from(primes);
        summary.squarefree += u64::from(squarefree);
        summary.prime_factors += u64::from(factors);
        summary.mobius_sum += i64::from(squarefree) - 2 * i64::from(odd_squarefree);
        summary.liouville_sum += counts.len() as i64 - 2 * i64::from(odd);
        for (omega, total) in (0..=most).zip(&mut summary.omega_histogram) {
            *total += u64::from(
                counts.iter().map(|counts| u16::from(counts.omega() == omega)).sum::<u16>(),
            );
        }
    }
}
