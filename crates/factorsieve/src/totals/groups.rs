//! A worker's sums for each value of a formula.

use super::Total;
use super::accumulator::Accumulator;
use super::lanes::add_column;
use crate::columns::{CHUNK, Mask};
use crate::formula::{Formula, Frame, Lane, View};
use crate::simd::{Ops, vectorized};
use std::collections::{BTreeMap, HashMap};

/// Keys from half of this below 0 are found by an index, and others by hashing.
const NEAR_KEYS: usize = 1024;
/// With no more keys than this, a pass over each column for each key beats going row by row.
const FEW_KEYS: i128 = 64;

pub(super) struct Groups<'a> {
    formulas: &'a [Formula],
    keys: Vec<i128>,
    /// Each key has one for each formula.
    sums: Vec<Accumulator>,
    near: Vec<Option<u32>>,
    far: HashMap<i128, Option<u32>>,
}

impl<'a> Groups<'a> {
    pub fn new(formulas: &'a [Formula]) -> Self {
        let near = vec![None; NEAR_KEYS];
        Self { formulas, keys: Vec::new(), sums: Vec::new(), near, far: HashMap::new() }
    }

    /// The frame's outputs are the formulas, and then the key.
    pub fn add(&mut self, frame: &Frame<'_>, rows: &Mask) {
        let keys = frame.output(self.formulas.len());
        if matches!(keys.lane, Lane::Truth | Lane::Byte)
            && keys.bounds.high - keys.bounds.low < FEW_KEYS
            && !self.formulas.iter().any(Formula::is_real)
        {
            return vectorized!(frame.isa(), |ops| add_key_by_key(ops, self, frame, keys, rows));
        }
        let mut starts = [0; CHUNK];
        rows.for_each(|row| starts[row] = self.start_of(keys.integer(row)));
        for output in 0..self.formulas.len() {
            let values = frame.output(output);
            rows.for_each(|row| self.sums[starts[row] as usize + output].add_row(values, row));
        }
    }

    /// Where a key's sums start.
    #[inline(always)]
    fn start_of(&mut self, key: i128) -> u32 {
        let index = usize::try_from(key.wrapping_add(NEAR_KEYS as i128 / 2)).ok();
        let start = match index.and_then(|index| self.near.get_mut(index)) {
            Some(start) => start,
            None => self.far.entry(key).or_default(),
        };
        *start.get_or_insert_with(|| {
            self.keys.push(key);
            self.sums.extend(self.formulas.iter().map(|it| Accumulator::new(it.is_real())));
            (self.sums.len() - self.formulas.len()) as u32
        })
    }

    pub fn finish(self) -> BTreeMap<i128, Vec<Total>> {
        let rows = self.sums.chunks(self.formulas.len());
        let totals = rows.map(|row| row.iter().map(Accumulator::total).collect());
        self.keys.into_iter().zip(totals).collect()
    }
}

#[inline(always)]
fn add_key_by_key(
    ops: impl Ops,
    groups: &mut Groups<'_>,
    frame: &Frame<'_>,
    keys: View<'_>,
    rows: &Mask,
) {
    let mut left = rows.count();
    for key in keys.bounds.low as i8..=keys.bounds.high as i8 {
        let rows = &(*rows
            & match (keys.lane, key) {
                (Lane::Truth, 0) => !*keys.truth,
                (Lane::Truth, _) => *keys.truth,
                _ => keys.bytes.equal_to(ops, key),
            });
        if !rows.is_empty() {
            let start = groups.start_of(key.into()) as usize;
            for output in 0..groups.formulas.len() {
                let sum = &mut groups.sums[start + output];
                add_column(frame.isa(), frame.output(output), rows, sum);
            }
            left -= rows.count();
        }
        if left == 0 {
            break;
        }
    }
}
