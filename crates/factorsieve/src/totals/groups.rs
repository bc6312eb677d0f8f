//! A worker's sums for each value of a formula.

use super::Total;
use super::accumulator::Accumulator;
use super::lanes::AddColumn;
use crate::columns::{CHUNK, Mask};
use crate::formula::{Frame, Lane, View};
use crate::simd::{Ops, Routine};
use std::collections::{BTreeMap, HashMap};

/// Keys from half of this below 0 are found by an index, and others by hashing.
const NEAR_KEYS: usize = 1024;
/// With no more keys than this, a pass over each column for each key beats going row by row.
const FEW_KEYS: i128 = 64;

pub(super) struct Groups<'a> {
    /// For each formula.
    are_real: &'a [bool],
    keys: Vec<i128>,
    /// For each key, one for each formula.
    sums: Vec<Accumulator>,
    near: Vec<Option<u32>>,
    far: HashMap<i128, Option<u32>>,
}

impl<'a> Groups<'a> {
    pub fn new(are_real: &'a [bool]) -> Self {
        let near = vec![None; NEAR_KEYS];
        Self { are_real, keys: Vec::new(), sums: Vec::new(), near, far: HashMap::new() }
    }

    /// The frame's outputs are the formulas, and then the key.
    pub fn add(&mut self, frame: &Frame<'_>, rows: &Mask) {
        let keys = frame.output(self.are_real.len());
        if matches!(keys.lane, Lane::Truth | Lane::Byte)
            && keys.bounds.high - keys.bounds.low < FEW_KEYS
            && !self.are_real.contains(&true)
        {
            return frame.isa().run(KeyByKey { groups: self, frame, keys, rows });
        }
        let mut starts = [0; CHUNK];
        rows.for_each(|row| starts[row] = self.start_of(keys.integer(row)));
        for output in 0..self.are_real.len() {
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
            self.sums.extend(self.are_real.iter().map(|&is_real| Accumulator::new(is_real)));
            (self.sums.len() - self.are_real.len()) as u32
        })
    }

    pub fn finish(self) -> BTreeMap<i128, Vec<Total>> {
        let rows = self.sums.chunks(self.are_real.len());
        self.keys
            .into_iter()
            .zip(rows.map(|row| row.iter().map(Accumulator::total).collect()))
            .collect()
    }
}

struct KeyByKey<'a, 'b> {
    groups: &'a mut Groups<'b>,
    frame: &'a Frame<'a>,
    keys: View<'a>,
    rows: &'a Mask,
}

impl Routine for KeyByKey<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run(self, ops: impl Ops) {
        let Self { groups, frame, keys, rows } = self;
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
                for (output, sum) in
                    groups.sums[start..][..groups.are_real.len()].iter_mut().enumerate()
                {
                    AddColumn { values: frame.output(output), rows, sum }.run(ops);
                }
                left -= rows.count();
            }
            if left == 0 {
                break;
            }
        }
    }
}
