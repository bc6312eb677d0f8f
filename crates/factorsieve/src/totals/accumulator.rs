//! Adding exactly in 128 bits for as long as that is enough, and only then in big integers.

use super::{Extreme, Series, Total};
use crate::formula::{Lane, View};

/// How many bits finer than its first term the recent sum of reals is, so that smaller ones fit too.
const FINER: u32 = 32;

pub(crate) struct Accumulator {
    /// The sum of the latest terms, in units of 2^`exponent`.
    recent: i128,
    exponent: i32,
    is_real: bool,
    /// The recent sum's least and greatest values so far, each with its n.
    extremes: Option<[(i128, u64); 2]>,
    /// All terms before the recent ones.
    spilled: Option<Box<Series>>,
}

/// A finite real as an integer, and the power of two that it is multiplied by.
#[inline(always)]
pub(crate) fn exact_parts(real: f64) -> (i128, i32) {
    let (biased, fraction) =
        ((real.to_bits() >> 52 & 0x7FF) as i32, real.to_bits() as i64 & ((1 << 52) - 1));
    let magnitude = fraction | i64::from(biased > 0) << 52;
    ((if real < 0.0 { -magnitude } else { magnitude }).into(), biased.max(1) - 1075)
}

impl Accumulator {
    pub fn new(is_real: bool) -> Self {
        Self { recent: 0, exponent: 0, is_real, extremes: None, spilled: None }
    }

    /// For a sum of integers.
    #[inline(always)]
    pub fn add(&mut self, term: i128) {
        match self.recent.checked_add(term) {
            Some(sum) => self.recent = sum,
            None => self.spill_and_start(term, 0),
        }
    }

    /// Adds `mantissa` × 2^`exponent` to a sum of reals. The mantissa must fit 63 bits.
    #[inline(always)]
    pub fn add_scaled(&mut self, (mantissa, exponent): (i128, i32)) {
        let shift = if mantissa == 0 { 0 } else { exponent - self.exponent };
        match (0..64).contains(&shift).then(|| self.recent.checked_add(mantissa << shift)) {
            Some(Some(sum)) => self.recent = sum,
            _ => self.spill_and_start(mantissa << FINER, exponent - FINER as i32),
        }
    }

    /// Notes the running total as it is after the term `n`.
    #[inline(always)]
    pub fn watch(&mut self, n: u64) {
        let now = (self.recent, n);
        let [least, greatest] = self.extremes.get_or_insert([now; 2]);
        if now.0 < least.0 {
            *least = now;
        }
        if now.0 > greatest.0 {
            *greatest = now;
        }
    }

    /// Whether the running total could fall or rise by so much and still be no new extreme.
    #[inline(always)]
    pub fn has_room(&self, fall: u32, rise: u32) -> bool {
        self.extremes.is_some_and(|[(least, _), (greatest, _)]| {
            self.recent.abs_diff(least) >= fall.into()
                && greatest.abs_diff(self.recent) >= rise.into()
        })
    }

    /// Adds one row of a column.
    #[inline(always)]
    pub fn add_row(&mut self, values: View<'_>, row: usize) {
        match values.lane {
            Lane::Real => self.add_scaled(exact_parts(values.real(row))),
            _ => self.add(values.integer(row)),
        }
    }

    #[cold]
    fn spill_and_start(&mut self, recent: i128, exponent: i32) {
        if self.recent != 0 || self.extremes.is_some() {
            let latest = self.latest();
            match &mut self.spilled {
                Some(spilled) => spilled.append(&latest),
                None => self.spilled = Some(Box::new(latest)),
            }
        }
        (self.recent, self.exponent, self.extremes) = (recent, exponent, None);
    }

    fn exact(&self, units: i128) -> Total {
        Total::new(units, self.exponent, self.is_real)
    }

    fn latest(&self) -> Series {
        let extreme = |(units, at)| Extreme { value: self.exact(units), at };
        Series {
            total: self.exact(self.recent),
            extremes: self.extremes.map(|both| both.map(extreme)),
        }
    }

    /// The total, if it is an integer of one word.
    #[inline(always)]
    pub fn narrow(&self) -> Option<i64> {
        i64::try_from(self.recent).ok().filter(|_| !self.is_real && self.spilled.is_none())
    }

    pub fn total(&self) -> Total {
        let mut total = self.exact(self.recent);
        self.spilled.iter().for_each(|spilled| total.merge(&spilled.total));
        total
    }

    pub fn finish(self) -> Series {
        let latest = self.latest();
        let Some(mut all) = self.spilled else { return latest };
        all.append(&latest);
        *all
    }
}
