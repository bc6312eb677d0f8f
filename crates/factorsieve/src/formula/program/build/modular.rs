//! The steps for primitive roots, orders and Kronecker symbols.

use super::Builder;
use crate::columns::Function;
use crate::formula::operations::Operation;
use crate::formula::program::relation::Test;
use crate::formula::program::{Id, Lane, Step};

/// The most entries of a table of symbols.
const LONGEST_PERIOD: i128 = 1 << 20;
/// A table this short is made even for a short job, since a sum in bulk reads the symbol's modulus from
/// it.
const SHORT_PERIOD: i128 = 1 << 11;

impl Builder<'_> {
    fn predecessor(&mut self, x: Id) -> Id {
        let one = self.constant_node(1);
        self.apply(Operation::Subtract, x, one)
    }

    pub fn primitive_root(&mut self, x: Id) -> Id {
        let is_prime = self.function(Function::IsPrime, x);
        let (is_prime, order) = (self.truth(is_prime), self.predecessor(x));
        let order = self.factored(order);
        self.add(Step::PrimitiveRoot(is_prime, order))
    }

    /// The order of a modulo x. It divides Carmichael's function of x. If the tests have shown that x
    /// is prime, that function is x - 1, which a sieve can factor.
    pub fn order(&mut self, a: Id, x: Id) -> Id {
        let ([a, x], in_range) = ([a, x].map(|id| self.integer(id)), self.factored(x));
        let is_prime = Some((Test::Holds(Function::IsPrime), in_range, true));
        let exponent = match self.tests.iter().any(|&test| self.as_test(test) == is_prime) {
            true => self.predecessor(x),
            false => self.function(Function::Carmichael, x),
        };
        let exponent = self.factored(exponent);
        let residue = self.apply(Operation::Modulo, a, x);
        let residue = self.integer(residue);
        let gcd = self.apply(Operation::Gcd, residue, x);
        self.add(Step::Order([a, in_range, x, residue, gcd, exponent]))
    }

    /// A Kronecker symbol as a look-up. If one operand is a small constant, the symbol is periodic in
    /// the other. `None` if a table of one period would not pay.
    pub fn symbol(&mut self, a: Id, b: Id) -> Option<Id> {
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
            x = self.add(Step::WithoutFours(x));
        }
        let modulus = self.constant_node(period);
        let rest = self.apply(Operation::Modulo, x, modulus);
        let rest = self.integer(rest);
        Some(self.add(Step::Symbol(rest, constant as i32, is_on_top, period as u32)))
    }
}
