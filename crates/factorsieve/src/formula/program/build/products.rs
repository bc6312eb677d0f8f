//! The steps for a function of a product, from that function's values at the factors.
//!
//! Only a few *shared* primes can divide two factors, or the constant. So a multiplicative function is the
//! product of its values at the factors, once the share of those primes is put right. For x = n(n + 1)/2 that
//! is only the prime 2. With v for the exponent of 2:
//!
//! ```text
//! τ(x) = τ(n) / (v(n) + 1)  ×  τ(n + 1) / (v(n + 1) + 1)  ×  (v(n) + v(n + 1) − 1 + 1)
//! ```

use super::Builder;
use crate::columns::Function;
use crate::formula::operations::Bounds;
use crate::formula::operations::Operation::{self, *};
use crate::formula::program::{Id, Lane, Node, Step};
use crate::formula::syntax::{Comparison, Type};
use crate::values::Factorization;

/// An argument that is `numerator / denominator` times the product of other arguments.
pub(in crate::formula::program) struct Factors {
    /// A factor that repeats stands once for each copy.
    pub arguments: Vec<Id>,
    pub numerator: Factorization,
    pub denominator: Factorization,
    /// The shared primes, unless they are too large to find.
    pub shared: Option<Vec<u64>>,
    /// A bound on the whole product.
    pub greatest: u128,
}

impl Factors {
    fn distinct(&self) -> Vec<Id> {
        let mut all = self.arguments.clone();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The bounds of ω or Ω.
    fn count_bounds(&self, function: Function) -> Bounds {
        Bounds::new(0, function.bound(self.greatest) as i128)
    }

    fn has_no_denominator(&self) -> bool {
        self.denominator.n() == 1
    }
}

impl Builder<'_> {
    /// A node with the values and the lane of `id`, which is a function or a test of the product. `None` if
    /// that needs the product's own primes.
    pub fn of_product(&mut self, id: Id, product: &Factors) -> Option<Id> {
        let (step, bounds, Factors { numerator, denominator, .. }) =
            (self.nodes[id].step, self.nodes[id].bounds, product);
        let of_each = |this: &mut Self, step: &dyn Fn(Id) -> Step| -> Vec<Id> {
            product.distinct().into_iter().map(|factor| this.add(step(factor))).collect()
        };
        match step {
            Step::Smooth(_, bound)
                if numerator.greatest_prime().max(denominator.greatest_prime()) <= bound =>
            {
                let tests = of_each(self, &|factor| Step::Smooth(factor, bound));
                self.all(&tests)
            }
            Step::Rough(_, bound)
                if product.has_no_denominator()
                    && numerator.primes().iter().all(|&it| it >= bound) =>
            {
                let tests = of_each(self, &|factor| Step::Rough(factor, bound));
                self.all(&tests)
            }
            Step::Function(function @ Function::GreatestPrime, _) => {
                let mut all = of_each(self, &|factor| Step::Function(function, factor));
                all.push(self.constant_node(numerator.greatest_prime().into()));
                let greatest = all.into_iter().reduce(|a, b| self.apply(Max, a, b))?;
                // The denominator may have taken that prime away. Those few terms need the merged primes.
                let limit = self.constant_node(denominator.greatest_prime().into());
                let kept = self.compare(Comparison::Greater, greatest, limit);
                let other =
                    if product.has_no_denominator() { greatest } else { self.within(step, bounds) };
                Some(self.within(Step::If(kept, greatest, other), bounds))
            }
            Step::Function(
                function @ (Function::Tau
                | Function::Sigma
                | Function::Phi
                | Function::Radical
                | Function::Core),
                _,
            ) => (product.distinct().len() == product.arguments.len() && bounds.high < i128::MAX)
                .then(|| self.by_shares(function, product, bounds))?,
            Step::Function(function @ (Function::Mobius | Function::IsSquarefree), x) => {
                self.if_coprime(function, x, product).or_else(|| self.by_counts(function, product))
            }
            Step::Function(function, _) => self.by_counts(function, product),
            _ => None,
        }
    }

    /// μ, or the test for a squarefree product `x`. Both are 0 if the square of a shared prime divides x, and
    /// otherwise the factors are coprime. Those tests repeat, so the planner can narrow the terms by them.
    fn if_coprime(&mut self, function: Function, x: Id, product: &Factors) -> Option<Id> {
        let (x, factors) = (self.argument(x).value, product.distinct());
        let is_plain = product.has_no_denominator() && factors.len() == product.arguments.len();
        let shared = product.shared.as_ref().filter(|_| is_plain && !self.nodes[x].may_fail)?;
        let mut tests = Vec::new();
        for &prime in shared {
            let square = self.constant_node(i128::from(prime).checked_pow(2)?);
            let rest = self.apply(Modulo, x, square);
            tests.push(self.truth(rest));
        }
        let mut values: Vec<Id> =
            factors.into_iter().map(|factor| self.add(Step::Function(function, factor))).collect();
        let of_constant = Some(function.of(&product.numerator)).filter(|&it| it != 1);
        values.extend(of_constant.map(|it| self.constant_node(it)));
        if function == Function::IsSquarefree {
            return self.all(&[tests, values].concat());
        }
        let parts = self.all(&tests).into_iter().chain(values);
        parts.reduce(|all, next| self.apply(Multiply, all, next))
    }

    /// The functions that follow from ω and Ω.
    fn by_counts(&mut self, function: Function, product: &Factors) -> Option<Id> {
        let [one, two] = [1, 2].map(|it| self.constant_node(it));
        let omega = |this: &mut Self| {
            this.by_shares(Function::Omega, product, product.count_bounds(Function::Omega))
        };
        let (a, b) = match function {
            Function::Omega => return omega(self),
            Function::BigOmega => return Some(self.big_omega(product)),
            Function::IsPrime => (self.big_omega(product), one),
            Function::IsPrimePower => (omega(self)?, one),
            Function::IsSquarefree => (omega(self)?, self.big_omega(product)),
            Function::Liouville | Function::Mobius => {
                let all = self.big_omega(product);
                let is_odd = self.apply(Modulo, all, two);
                let twice = self.apply(Multiply, is_odd, two);
                let sign = self.apply(Subtract, one, twice);
                if function == Function::Liouville {
                    return Some(sign);
                }
                let distinct = omega(self)?;
                let is_squarefree = self.compare(Comparison::Equal, distinct, all);
                return Some(self.apply(Multiply, is_squarefree, sign));
            }
            _ => return None,
        };
        Some(self.compare(Comparison::Equal, a, b))
    }

    fn big_omega(&mut self, product: &Factors) -> Id {
        let Factors { arguments, numerator, denominator, .. } = product;
        let all =
            arguments.iter().map(|&it| self.add(Step::Function(Function::BigOmega, it))).collect();
        let of_factors = self.joined(Add, all, Bounds::new(0, 126));
        let offset = i128::from(numerator.big_omega()) - i128::from(denominator.big_omega());
        let offset = self.add(Step::Constant(offset, Lane::Byte));
        self.joined(Add, vec![of_factors, offset], product.count_bounds(Function::BigOmega))
    }

    /// ω, or a multiplicative function of a product in which no factor repeats. Each factor gives its value
    /// without the shared primes, and each of those primes gives the value at its power in the whole product.
    fn by_shares(&mut self, function: Function, product: &Factors, bounds: Bounds) -> Option<Id> {
        let (shared, mut parts) = (product.shared.as_ref()?, Vec::new());
        let (join, undo) =
            if function == Function::Omega { (Add, Subtract) } else { (Multiply, FloorDivide) };
        for factor in product.distinct() {
            let mut part = self.add(Step::Function(function, factor));
            for &prime in shared {
                let exponent = self.exponent(prime, factor);
                let share = self.at_prime_power(function, prime, exponent);
                part = self.joined(undo, vec![part, share], self.nodes[part].bounds);
            }
            parts.push(part);
        }
        for &prime in shared {
            let of = |it: &Factorization| {
                it.iter().find(|it| it.0 == prime).map_or(0, |it| i128::from(it.1))
            };
            // τ(p^e) is e + 1, and that 1 often cancels the denominator's share.
            let more = i128::from(function == Function::Tau);
            let offset = of(&product.numerator) - of(&product.denominator) + more;
            let mut terms: Vec<Id> =
                product.arguments.iter().map(|&it| self.exponent(prime, it)).collect();
            let bounds = Bounds::new(more, more + i128::from(product.greatest.ilog(prime.into())));
            if offset != 0 {
                terms =
                    vec![self.joined(Add, terms, Bounds::new(0, 126)), self.constant_node(offset)];
            }
            let sum = self.joined(Add, terms, bounds);
            parts.push(if more > 0 { sum } else { self.at_prime_power(function, prime, sum) });
        }
        Some(self.joined(join, parts, bounds))
    }

    /// The exponent of `prime` in an argument.
    fn exponent(&mut self, prime: u64, argument: Id) -> Id {
        let (value, prime) = (self.argument(argument).value, self.constant_node(prime.into()));
        self.apply(Valuation, value, prime)
    }

    fn at_prime_power(&mut self, function: Function, prime: u64, exponent: Id) -> Id {
        let [zero, one, two, prime] = [0, 1, 2, prime.into()].map(|it| self.constant_node(it));
        let divides = self.compare(Comparison::Greater, exponent, zero);
        match function {
            Function::Omega => self.add(Step::ToByte(divides)),
            Function::Tau => self.apply(Add, exponent, one),
            Function::Sigma => self.apply(GeometricSum, prime, exponent),
            Function::Radical => self.choice(divides, [prime, one], Type::Integer),
            Function::Core => {
                let is_odd = self.apply(Modulo, exponent, two);
                self.choice(is_odd, [prime, one], Type::Integer)
            }
            _ => {
                let power = self.apply(Power, prime, exponent);
                let lower = self.apply(FloorDivide, power, prime);
                self.joined(Subtract, vec![power, lower], self.nodes[power].bounds)
            }
        }
    }

    /// Joins the parts by an operation, where each result is known to lie within `bounds`.
    fn joined(&mut self, operation: Operation, parts: Vec<Id>, bounds: Bounds) -> Id {
        let join = |a, b| self.within(Step::Integer(operation, [a, b, a]), bounds);
        parts.into_iter().reduce(join).expect("a product has factors")
    }

    /// A new node for a step that is known not to fail, and to stay within `bounds`.
    fn within(&mut self, step: Step, bounds: Bounds) -> Id {
        let node = self.node_of(step, &self.origin);
        let lane = node.lane.or_words(bounds);
        self.push(Node { bounds, lane, may_fail: false, ..node })
    }
}
