//! Which rows of a band pass a filter: each condition compares a column, and gives a bit mask.

use super::Group;
use super::chunk::{Irregular, Planes};
use crate::sieve::cell::{FIRST_MEDIUM, Small, Word};
use crate::sieve::{Band, CellKind, IRREGULAR, Layout};
use crate::simd::{GROUP, Ops, Routine, set_bits};
use crate::values::Filter;

/// The rows of one band that pass.
#[derive(Default)]
pub(crate) struct Selection {
    masks: [u64; Layout::BAND / GROUP],
    groups: usize,
    /// Those of the rows that are irregular, ascending and completely factored.
    pub(super) irregular: Vec<Irregular>,
    /// Whether every row passes by default.
    pub(super) is_whole: bool,
}

impl Selection {
    /// Selects those that pass among the `candidates`, or else among all rows.
    pub fn select(&mut self, band: &Band<'_>, filter: &Filter, candidates: Option<&[u16]>) {
        self.groups = band.len().div_ceil(GROUP);
        self.is_whole = filter.passes_all() && candidates.is_none();
        self.irregular.clear();
        if let Some(rows) = candidates {
            self.masks.fill(0);
            for row in rows.iter().map(|&row| usize::from(row)) {
                self.masks[row / GROUP] |= 1 << (row % GROUP);
            }
        } else {
            self.masks.fill(u64::MAX);
            self.masks[self.groups - 1] >>= self.groups * GROUP - band.len();
        }
        if band.cell == CellKind::Full || !filter.passes_all() {
            band.isa.run(Narrow { selection: self, band, filter: *filter });
        }
    }

    /// A bit for each row, a word for each group.
    #[inline(always)]
    pub(super) fn masks(&self) -> &[u64] {
        &self.masks[..self.groups]
    }
}

struct Narrow<'a> {
    selection: &'a mut Selection,
    band: &'a Band<'a>,
    filter: Filter,
}

impl Routine for Narrow<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, ops: impl Ops) {
        let Self { selection, band, filter } = self;
        let planes = Planes::of_band(band, 0..band.len());
        for (index, mask) in selection.masks[..selection.groups].iter_mut().enumerate() {
            let group = planes.group(index);
            let irregular = *mask & ops.equal_bits(group.omega, IRREGULAR);
            *mask = passing(ops, group, &filter, *mask & !irregular);
            for at in set_bits(irregular) {
                let row = index * GROUP + at;
                let factors = band.finish_by_division(row);
                if filter.accepts(&factors) {
                    selection.irregular.push(Irregular { row, factors });
                    *mask |= 1 << at;
                }
            }
        }
    }
}

/// Those of the regular rows in `mask` that pass.
#[inline(always)]
fn passing(ops: impl Ops, group: Group<'_>, filter: &Filter, mut mask: u64) -> u64 {
    macro_rules! keep {
        ($applies:expr, |$cell:ident| $holds:expr) => {
            if $applies && mask != 0 {
                mask &= ops.equal_bits(&each_cell!(group, |$cell| u8::from($holds)), 1);
            }
        };
    }
    // No regular row has a count of 255.
    let byte = |count: Option<u32>| count.unwrap_or(0).min(255) as u8;
    let (omega, big_omega) = (byte(filter.omega), byte(filter.big_omega));
    keep!(filter.primes, |cell| cell.big_omega == 1);
    keep!(filter.squarefree, |cell| cell.omega == cell.big_omega);
    keep!(filter.omega.is_some(), |cell| cell.omega == omega);
    keep!(filter.big_omega.is_some(), |cell| cell.big_omega == big_omega);
    // The integer 1 passes any bound. Cheap tests come first, and often leave no row for the rest.
    let (least, greatest) = (filter.least_allowed(), filter.greatest_allowed().max(1));
    keep!(filter.smooth.is_some(), |cell| cell.cofactor <= greatest);
    keep!(filter.smooth.is_some(), |cell| cell.greatest_prime() <= greatest);
    keep!(least > 2, |cell| cell.twos == 0);
    keep!(least > 3, |cell| (cell.least_small_prime() >= least) | (cell.small == Small::EMPTY));
    keep!(least > FIRST_MEDIUM.into(), |cell| (cell.least_prime() >= least)
        | (cell.big_omega == 0));
    mask
}
