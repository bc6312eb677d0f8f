//! The steps of elementary number theory. Their live rows are put side by side, so that `math` and
//! `direct` can fill their lanes. A row whose operands pass one word takes the scalar way.

use super::register::{Outcome, Plane};
use super::{Frame, Mask, Scratch, View};
use crate::columns::CHUNK;
use crate::direct::{Rounds, Units};
use crate::formula::operations::{Cause, Operation, jacobi_form};
use crate::formula::program::{Id, Node, Step};
use crate::formula::{Bounds, Lane, Program};
use crate::math::{Power, PowerModuloSquare, gcd_group, jacobi_group, raise_all};
use crate::simd::{GROUP, vectorized};

/// One worker's room for these steps. It takes memory only once it is used.
#[derive(Default)]
pub(super) struct Buffers {
    pairs: Option<Box<[Plane; 2]>>,
    powers: Vec<Power>,
    modulo_squares: Vec<PowerModuloSquare>,
    order: Vec<u32>,
    units: Vec<Units>,
    bases: Vec<u64>,
    rounds: Rounds,
}

impl Buffers {
    pub const BYTES: usize = CHUNK * (128 + Rounds::ROW_BYTES);
}

pub(super) fn is_euclidean(operation: Operation) -> bool {
    matches!(operation, Operation::Gcd | Operation::Lcm | Operation::Kronecker)
}

/// Whether a node is one of the steps that put their rows side by side. A symbol that is looked up is
/// not.
pub(super) fn has_lanes(node: &Node) -> bool {
    match node.step {
        Step::Integer(operation, _) => operation == Operation::PowMod || is_euclidean(operation),
        step => matches!(step, Step::PrimitiveRoot(..) | Step::Order(_)),
    }
}

/// The length of a node's table of symbols, or 0.
pub(super) fn period(program: &Program, node: &Node) -> usize {
    let Step::Symbol(rest, ..) = node.step else { return 0 };
    program.nodes[rest].bounds.high as usize + 1
}

pub(super) fn symbols(program: &Program, node: &Node) -> Vec<u8> {
    (0..period(program, node) as i128).map(|rest| program.symbol(node, rest) as u8).collect()
}

/// Whether an integer's magnitude fits one word, whatever its row.
fn is_word(view: View<'_>) -> bool {
    view.bounds.is_within(Bounds::SIGNED) || view.bounds.is_within(Bounds::UNSIGNED)
}

#[inline(always)]
fn magnitude(view: View<'_>, row: usize) -> u64 {
    let word = view.low.0[row];
    if view.lane == Lane::Signed { (word as i64).unsigned_abs() } else { word }
}

impl Frame<'_> {
    /// `gcd`, `lcm` or `kronecker`, whose operands have been evaluated.
    #[inline(never)]
    pub(super) fn euclid(&mut self, id: Id, ids: [Id; 3], rows: &Mask) -> Outcome {
        let Step::Integer(operation, _) = self.program().nodes[id].step else { return Ok(()) };
        let [a, b, _] = ids;
        if !is_word(self.view(a)) || !is_word(self.view(b)) || rows.count() < GROUP / 8 {
            return self.arithmetic(id, Step::Integer(operation, ids), rows);
        }
        let (isa, Scratch { registers, modular, .. }) = (self.isa(), &mut *self.scratch);
        let (earlier, [result, ..]) = registers.split_at_mut(id) else {
            unreachable!("it is there")
        };
        let (a, b, mut len) = (earlier[a].view(), earlier[b].view(), 0);
        let [tops, bottoms] =
            &mut **modular.pairs.get_or_insert_with(|| Box::new([Plane::ZERO; 2]));
        let mut signs = [0; CHUNK];
        if operation == Operation::Kronecker {
            rows.for_each(|row| {
                let (sign, top, bottom) = jacobi_form(a.integer(row), b.integer(row));
                (signs[row], tops.0[len], bottoms.0[len]) = (sign, top as u64, bottom as u64);
                len += 1;
            });
        } else {
            rows.for_each(|row| {
                (tops.0[len], bottoms.0[len]) = (magnitude(a, row), magnitude(b, row));
                len += 1;
            });
        }
        bottoms.0[len..len.next_multiple_of(GROUP)].fill(1);
        for group in 0..len.div_ceil(GROUP) {
            let (tops, bottoms) = (tops.group_mut(group), bottoms.group(group));
            match operation {
                Operation::Kronecker => {
                    vectorized!(jacobi: isa, |ops| jacobi_group(ops, tops, bottoms));
                }
                _ => vectorized!(gcd: isa, |ops| gcd_group(ops, tops, bottoms)),
            }
        }
        let mut found = tops.0.iter().copied();
        let mut next = || found.next().unwrap_or(0);
        match operation {
            Operation::Gcd => result.set_each(rows, |_| Ok(next().into())),
            Operation::Lcm => result.set_each(rows, |row| {
                let lcm =
                    u128::from(magnitude(a, row) / next().max(1)) * u128::from(magnitude(b, row));
                lcm.try_into().map_err(|_| Cause::Overflow)
            }),
            _ => result.set_each(rows, |row| Ok((next() as i8 * signs[row]).into())),
        }
    }

    #[inline(never)]
    pub(super) fn symbol(&mut self, id: Id, rest: Id, rows: &Mask) -> Outcome {
        let (earlier, result) = self.scratch.registers.split_at_mut(id);
        let table = &self.evaluator.symbols[id][..];
        for (group, _) in rows.groups() {
            let symbols = &mut result[0].bytes.0.as_chunks_mut::<GROUP>().0[group];
            for (symbol, &rest) in symbols.iter_mut().zip(earlier[rest].low.group(group)) {
                *symbol = table.get(rest as usize).copied().unwrap_or(0);
            }
        }
        Ok(())
    }

    /// `powmod`, whose operands have been evaluated.
    #[inline(never)]
    pub(super) fn powers(&mut self, id: Id, ids: [Id; 3], rows: &Mask) -> Outcome {
        let root = match self.program().nodes[ids[2]].step {
            Step::Integer(Operation::Multiply, [root, same, _]) if root == same => Some(root),
            _ => None,
        };
        let (isa, Scratch { registers, modular, .. }) = (self.isa(), &mut *self.scratch);
        let (earlier, [result, ..]) = registers.split_at_mut(id) else {
            unreachable!("it is there")
        };
        let Buffers { powers, modulo_squares, order, .. } = modular;
        let ([a, b, c], root) =
            (ids.map(|id| earlier[id].view()), root.map(|id| earlier[id].view()));
        powers.clear();
        let in_words = rows.filter(|row| {
            let (base, exponent, modulus) = (a.integer(row), b.integer(row), c.integer(row));
            let (Ok(exponent), Ok(modulus @ 1..)) = (exponent.try_into(), u64::try_from(modulus))
            else {
                return false;
            };
            let base = match u64::try_from(base) {
                Ok(base) if base < modulus => base,
                Ok(base) => base % modulus,
                Err(_) => base.rem_euclid(modulus.into()) as u64,
            };
            powers.push(Power { base, exponent, modulus });
            true
        });
        raise_all(isa, powers, order);
        let mut values = powers.iter();
        result.set_each(&in_words, |_| Ok(values.next().map_or(0, |it| it.base.into())))?;

        let (mut left, mut places) = (*rows & !in_words, [0; CHUNK]);
        if let Some(root) = root {
            modulo_squares.clear();
            left = left.filter(|row| {
                let power =
                    PowerModuloSquare::new(a.integer(row), b.integer(row), root.integer(row));
                places[modulo_squares.len()] = row as u16;
                modulo_squares.extend(power);
                power.is_none()
            });
            PowerModuloSquare::raise_all(modulo_squares, |at, value| {
                result.set(places[at].into(), value)
            });
        }
        self.arithmetic(id, Step::Integer(Operation::PowMod, ids), &left)
    }

    #[inline(never)]
    pub(super) fn primitive_root(&mut self, id: Id, test: Id, order: Id, rows: &Mask) -> Outcome {
        let primes = self.holding(test, rows);
        let composite = (*rows & self.alive & !primes).first();
        self.find_in_groups(id, order, None, &(primes & Mask::before(composite.unwrap_or(CHUNK))));
        composite.map_or(Ok(()), |row| Err((row, Cause::NotPrime)))
    }

    /// The order of a residue, with the operands of [`Step::Order`].
    #[inline(never)]
    pub(super) fn order(&mut self, id: Id, ids: [Id; 6], rows: &Mask) -> Outcome {
        let [.., modulus, residue, gcd, exponent] = ids;
        let (rows, gcd) = (*rows & self.alive, self.view(gcd));
        let shared = rows.filter(|row| gcd.integer(row) != 1).first();
        let units = rows & Mask::before(shared.unwrap_or(CHUNK));
        self.find_in_groups(id, exponent, Some([residue, modulus]), &units);
        shared.map_or(Ok(()), |row| Err((row, Cause::NotCoprime)))
    }

    /// Finds the orders of residues, or else the least primitive roots of the primes that are one
    /// above `exponent`.
    fn find_in_groups(&mut self, id: Id, exponent: Id, residues: Option<[Id; 2]>, rows: &Mask) {
        self.factor(exponent, rows);
        let is_wide = |row| match residues {
            Some([_, modulus]) => self.view(modulus).integer(row) > u64::MAX.into(),
            None => self.is_wide(exponent, row),
        };
        let may_be_wide = self.program().nodes[residues.map_or(exponent, |it| it[1])].is_wide();
        let wide = if may_be_wide { (*rows & self.alive).filter(is_wide) } else { Mask::NONE };
        wide.for_each(|row| {
            let value = self.find_in_wide_group(exponent, residues, row);
            self.scratch.registers[id].set(row, value as i128);
        });
        let rows = &(*rows & self.alive & !wide);
        if rows.is_empty() {
            return;
        }
        let lists = self.list_powers(exponent, rows);
        let (isa, Scratch { registers, modular, .. }) = (self.isa(), &mut *self.scratch);
        let Buffers { units, bases, rounds, .. } = modular;
        units.clear();
        bases.clear();
        rows.for_each(|row| {
            let (exponent, primes) = lists.of(row);
            let [residue, modulus] = residues.map_or([0, exponent.wrapping_add(1)], |ids| {
                ids.map(|id| registers[id].low.0[row])
            });
            units.push(Units { modulus, exponent, primes });
            bases.push(residue);
        });
        let mut values = match residues {
            Some(_) => rounds.orders(isa, units, lists.primes(), bases).iter(),
            None => rounds.least_roots(isa, units, lists.primes()).iter(),
        };
        rows.for_each(|row| registers[id].set(row, values.next().map_or(0, |&it| it.into())));
        self.scratch.lists.push(lists);
    }
}
