//! Residues as integers in Montgomery's form. Two lanes hide most of the multiplier's latency.

use super::{LANES, PerLane, Residues, Ring};
use crate::math::Montgomery;
use std::array::from_fn;
use std::hint::select_unpredictable;

#[derive(Clone, Copy)]
pub(super) struct Words([Montgomery; Self::LANES]);

impl Words {
    #[inline(always)]
    pub fn new(moduli: &PerLane) -> Self {
        Self(from_fn(|lane| Montgomery::new(moduli[lane])))
    }
}

impl Residues for Words {
    type Value = [u64; Self::LANES];

    #[inline(always)]
    fn constants(&self, values: &PerLane) -> Self::Value {
        from_fn(|lane| self.0[lane].encode(values[lane]))
    }

    #[inline(always)]
    fn add(&self, a: Self::Value, b: Self::Value) -> Self::Value {
        from_fn(|lane| self.0[lane].add(a[lane], b[lane]))
    }

    #[inline(always)]
    fn subtract(&self, a: Self::Value, b: Self::Value) -> Self::Value {
        from_fn(|lane| self.0[lane].subtract(a[lane], b[lane]))
    }

    #[inline(always)]
    fn multiply(&self, a: Self::Value, b: Self::Value) -> Self::Value {
        from_fn(|lane| self.0[lane].multiply(a[lane], b[lane]))
    }
}

impl Ring for Words {
    const LANES: usize = 2;

    #[inline(always)]
    fn residues(&self, values: &PerLane) -> Self::Value {
        self.constants(values)
    }

    #[inline(always)]
    fn integers(&self, a: Self::Value) -> PerLane {
        self.associates(self.multiply(a, [1; Self::LANES]))
    }

    #[inline(always)]
    fn pick(&self, words: &PerLane, bit: u32, [clear, set]: [Self::Value; 2]) -> Self::Value {
        from_fn(|lane| select_unpredictable(words[lane] >> bit & 1 == 1, set[lane], clear[lane]))
    }

    #[inline(always)]
    fn zeros(&self, a: Self::Value) -> u32 {
        a.iter().rfold(0, |zeros, &value| zeros << 1 | u32::from(value == 0))
    }

    #[inline(always)]
    fn associates(&self, a: Self::Value) -> PerLane {
        let mut all = [0; LANES];
        all[..Self::LANES].copy_from_slice(&a);
        all
    }
}
