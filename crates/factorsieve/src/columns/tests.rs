use super::*;
use crate::direct::factor;
use crate::simd::{Isa, Kernel};
use crate::values::Factorization;
use fastrand::Rng;
use std::collections::BTreeSet;

/// Shows `check` a chunk in each kernel. It has small integers, integers of every size, and some
/// with more primes than a cell has fields for.
fn for_each_kernel(check: impl Fn(Chunk<'_>, &[Factorization])) {
    let mut rng = Rng::with_seed(1);
    let crowded = [3u64.pow(40), 257u64.pow(7), 65537u64.pow(3), 614_889_782_588_491_410, u64::MAX];
    let random = (0..300).map(|_| (rng.u64(..) >> rng.u32(..64)).max(1));
    let all: Vec<_> = (1..=150).chain(crowded).chain(random).map(factor).collect();
    for isa in Kernel::available().into_iter().filter_map(Isa::select) {
        let mut packed = Packed::new(isa);
        all.iter().for_each(|factors| packed.push_factored(factors));
        check(packed.chunk(), &all);
    }
}

#[test]
fn a_cell_gives_its_factorization_back() {
    for_each_kernel(|chunk, all| {
        assert!(!chunk.irregular.is_empty());
        all.iter().enumerate().for_each(|(row, it)| assert_eq!(chunk.factorization(row), *it));
    });
}

#[test]
fn each_column_has_the_scalar_values_within_the_bound_of_its_function() {
    for_each_kernel(|chunk, all| {
        let mut buffers = ColumnBuffers::default();
        let columns = buffers.lend(chunk);
        for &function in Function::ALL {
            for (row, factors) in all.iter().enumerate() {
                let value = function.of(factors);
                assert_eq!(columns.values(function).get(row), Some(value), "{function} {factors}");
                assert!(
                    value.unsigned_abs() <= function.bound(factors.n().into()),
                    "{function} {factors}"
                );
            }
        }
    });
}

#[test]
fn bounds_on_the_primes_pick_the_rows_that_have_them() {
    for_each_kernel(|chunk, all| {
        for (least, most) in [(0, 1), (0, 255), (3, 65_536), (257, u64::MAX), (1 << 20, 1 << 40)] {
            let found = PrimeBounds(least, most).among(&chunk, &Mask::before(all.len()));
            let passes =
                |&row: &usize| all[row].primes().iter().all(|p| (least..=most).contains(p));
            assert!(found.iter().eq((0..all.len()).filter(passes)), "{least} to {most}");
        }
    });
}

#[test]
fn a_mask_is_a_set_of_rows() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..200 {
        let rows: BTreeSet<usize> = (0..rng.usize(..40)).map(|_| rng.usize(..CHUNK)).collect();
        let (mut mask, by, start) = (Mask::NONE, rng.isize(-200..200), rng.usize(..CHUNK));
        rows.iter().for_each(|&row| mask.add(row));
        assert_eq!((mask.count(), (!mask).count()), (rows.len(), CHUNK - rows.len()));
        assert_eq!((mask.first(), mask.last()), (rows.first().copied(), rows.last().copied()));
        assert_eq!(mask.first_from(start), rows.range(start..).next().map_or(CHUNK, |&it| it));
        let moved = rows.iter().filter_map(|row| row.checked_add_signed(by));
        assert!(mask.moved(by).iter().eq(moved.filter(|&row| row < CHUNK)), "{rows:?} by {by}");
    }
}
