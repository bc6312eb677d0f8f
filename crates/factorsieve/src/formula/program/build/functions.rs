//! The steps for arguments, and for the functions and tests of their factorizations.

use super::Builder;
use crate::columns::Function;
use crate::direct;
use crate::formula::operations::Operation;
use crate::formula::program::relation::Test;
use crate::formula::program::{Argument, Id, Step};
use crate::formula::syntax::{Comparison, Type};

impl Builder<'_> {
    /// The argument that has this value. `n+1` and `1+n` are one argument.
    pub fn factored(&mut self, value: Id) -> Id {
        let value = self.integer(value);
        let known = self.arguments.iter().position(|other| self.are_equal(other.value, value));
        let index = known.unwrap_or_else(|| {
            let multiple = self.nodes[value].divides;
            self.arguments.push(Argument { value, multiple, ..Argument::default() });
            self.arguments.len() - 1
        });
        self.add(Step::Argument(index))
    }

    pub fn function(&mut self, function: Function, x: Id) -> Id {
        if let Some(x @ 1..) = self.value_of(x)
            && let Some(value) = function.of_wide(&direct::factor_wide(x as u128))
        {
            return self.constant_node(value);
        }
        let argument = self.factored(x);
        self.add(Step::Function(function, argument))
    }

    pub fn test(&mut self, test: Test, argument: Id) -> Id {
        match test {
            Test::Smooth(bound) => self.add(Step::Smooth(argument, bound)),
            Test::Rough(bound) => self.add(Step::Rough(argument, bound)),
            Test::Holds(function) => self.add(Step::Function(function, argument)),
            Test::LeastPrimeFrom(bound) => {
                let (is_rough, x) =
                    (self.add(Step::Rough(argument, bound)), self.argument(argument).value);
                if self.nodes[x].bounds.low > 1 {
                    return is_rough;
                }
                let one = self.constant_node(1);
                let is_above_one = self.compare(Comparison::Greater, x, one);
                self.and(is_rough, is_above_one)
            }
        }
    }

    /// Unlike the other functions, `is_prime` has a value for the integers below 1.
    pub fn is_prime(&mut self, x: Id) -> Id {
        let is_prime = self.function(Function::IsPrime, x);
        if self.nodes[x].bounds.low > 0 {
            return is_prime;
        }
        let zero = self.constant_node(0);
        let is_positive = self.compare(Comparison::Greater, x, zero);
        self.and(is_positive, is_prime)
    }

    pub fn mangoldt(&mut self, x: Id) -> Id {
        let [is_prime_power, prime] =
            [Function::IsPrimePower, Function::GreatestPrime].map(|it| self.function(it, x));
        let (logarithm, zero) =
            (self.operation(Operation::Log, &[prime], Type::Real), self.constant_node(0));
        self.choice(is_prime_power, [logarithm, zero], Type::Real)
    }
}
