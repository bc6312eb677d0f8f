//! The steps for primitive roots, orders and Kronecker symbols.

use super::{Compiler, Id, Lane, Need, Step};
use crate::columns::Function;
use crate::formula::operations::{Bounds, Operation};
use crate::sieve::CellKind;

/// The most entries of a table of symbols.
const LONGEST_PERIOD: i128 = 1 << 20;
/// A table this short is made for any job, since a sum in bulk finds the modulus by it.
const SHORT_PERIOD: i128 = 1 << 11;

impl Compiler {
    fn predecessor(&mut self, x: Id) -> Id {
        let one = self.constant(1);
        self.apply(Operation::Subtract, x, one)
    }

    pub(super) fn primitive_root(&mut self, x: Id) -> Id {
        let is_prime = self.function(Function::IsPrime, x);
        let (is_prime, order) = (self.truth(is_prime), self.predecessor(x));
        let order = self.argument(order, Need::Cell(CellKind::Full));
        let step = Step::PrimitiveRoot(is_prime, order);
        self.integer_node(step, self.nodes[order].bounds, &[is_prime, order])
    }

    /// Every order divides Carmichael's function. For a prime that is x - 1, which a sieve can factor.
    pub(super) fn order(&mut self, a: Id, x: Id) -> Id {
        let ([a, x], in_range) =
            ([a, x].map(|id| self.integer(id)), self.argument(x, Need::Primality));
        let exponent = match self.primes.contains(&in_range) {
            true => self.predecessor(x),
            false => self.function(Function::Carmichael, x),
        };
        let exponent = self.argument(exponent, Need::Cell(CellKind::Full));
        let residue = self.apply(Operation::Modulo, a, x);
        let residue = self.integer(residue);
        let gcd = self.apply(Operation::Gcd, residue, x);
        let step = Step::Order([residue, x, gcd, exponent]);
        self.integer_node(step, self.nodes[exponent].bounds, &[a, in_range, x, residue, gcd])
    }

    /// A symbol with a small constant has a period. `None` if a table of that would not pay.
    pub(super) fn symbol(&mut self, a: Id, b: Id) -> Option<Id> {
        let (constant, mut x, is_on_top) = match (self.value_of(a), self.value_of(b)) {
            (Some(top), _) if top != 0 && self.nodes[b].bounds.low > 0 => (top, b, true),
            (_, Some(bottom @ 1..)) => (bottom, a, false),
            _ => return None,
        };
        // A top that is 3 modulo 4 has a period only once the powers of 4 are gone from the bottom.
        let (times, has_fours) = match (is_on_top, constant.rem_euclid(4)) {
            (true, 3) => (8, true),
            (true, 2) | (false, 0 | 2) => (4, false),
            _ => (1, false),
        };
        let period = i128::from(i32::try_from(constant).ok()?).abs() * times;
        let is_long =
            period > LONGEST_PERIOD || period > i128::from(self.terms.count / 16).max(SHORT_PERIOD);
        if is_long || has_fours && self.nodes[x].lane == Lane::Wide {
            return None;
        }
        if has_fours {
            let bounds = Bounds::new(1, self.nodes[x].bounds.high);
            x = self.integer_node(Step::WithoutFours(x), bounds, &[x]);
        }
        let period = self.constant(period);
        let rest = self.apply(Operation::Modulo, x, period);
        let rest = self.integer(rest);
        Some(self.node(
            Step::Symbol(rest, constant as i32, is_on_top),
            Lane::Byte,
            Bounds::SIGN,
            &[rest],
        ))
    }
}
