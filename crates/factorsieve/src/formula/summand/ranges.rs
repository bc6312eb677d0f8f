//! Bounds the values of each step, from bounds on the statistics. That shows which sums could overflow,
//! and which states lead to no term that counts.
//!
//! A step that grows gets a range around 0 that holds the sizes of all its terms together. So its
//! coefficients fit wherever its range does.

use super::classes::PrimePower;
use super::symbolic::Halt;
use super::{Role, Summand};
use crate::formula::operations::{Bounds, Operation, PolynomialRule::Choice};
use crate::formula::program::{Id, Step};
use crate::math::Monomial;

/// A polynomial that is compared needs room to spare, since it is also evaluated at integers that are
/// no primes, and term by term.
const MOST_COMPARED: i128 = 1 << 112;
const ZERO: Bounds = Bounds::new(0, 0);

impl Summand {
    /// The degree of `monomial` as a polynomial in the greatest prime of n.
    pub fn degree_of(&self, monomial: Monomial) -> u32 {
        let degree = |variable: usize| {
            let positions = [(false, false), (false, true), (true, true)];
            let of_class = |class| {
                positions.map(|(is_first, is_last)| PrimePower {
                    class,
                    exponent: 1,
                    is_first,
                    is_last,
                })
            };
            let powers = (0..self.classes.count()).flat_map(of_class);
            powers.flat_map(|power| self.variable(variable).term(power)).map(|it| it.degree()).max()
        };
        monomial.powers().map(|(variable, times)| times * degree(variable).unwrap_or(0)).sum()
    }

    /// A bound on the size of `monomial` at any term. The bound saturates.
    pub fn bound_of(&self, monomial: Monomial) -> i128 {
        let each =
            monomial.powers().map(|(it, times)| self.variable(it).bound.saturating_pow(times));
        each.fold(1, i128::saturating_mul)
    }

    /// Fails if a polynomial's value could pass 127 bits.
    pub(super) fn check_sizes(&self) -> Result<(), Halt> {
        let ranges = self.ranges(&self.start());
        let grows = |id: Id| match self.roles[id] {
            Some(Role::Statistic(index)) => !self.statistics[index].is_flat(),
            role => role == Some(Role::Growing),
        };
        let is_choice = |operation: Operation| matches!(operation.facts().polynomial, Choice(..));
        let too_large = |a: Id, b: Id| {
            (grows(a) || grows(b)) && ranges[a].hull(ranges[b]).magnitude() > MOST_COMPARED
        };
        let is_too_large = |&id: &Id| match (self.roles[id], self.program.nodes[id].step) {
            (None | Some(Role::Statistic(_) | Role::Decided(_)), _) => false,
            (_, Step::Less(a, b) | Step::Greater(a, b) | Step::Equal(a, b)) => too_large(a, b),
            (_, Step::Integer(it, [a, b, _])) if is_choice(it) => too_large(a, b),
            _ => grows(id) && ranges[id].magnitude() == i128::MAX,
        };
        (0..ranges.len()).find(is_too_large).map_or(Ok(()), |id| Err(Halt::Overflows(id)))
    }

    /// Whether some step could have no value for an integer above 1. In doubt, it could.
    pub(super) fn may_fail(&self) -> bool {
        let (program, ranges) = (&self.program, self.ranges(&self.start()));
        (0..ranges.len()).any(|id| match (self.roles[id], program.nodes[id].step) {
            (Some(Role::Statistic(index)), _) => self.statistics[index].may_fail(),
            (Some(Role::Flat), Step::Integer(operation, ids)) => {
                operation.may_fail(ids.map(|id| ranges[id]), ranges[id])
            }
            (Some(Role::Flat), Step::Function(_, argument)) => {
                !ranges[program.argument(argument).value].is_within(Bounds::POSITIVE_WORDS)
            }
            _ => false,
        })
    }

    /// Whether more primes could take an integer in this state to a term that passes, and that has a
    /// key or a value other than 0.
    pub(super) fn may_count_after(&self, state: &[i128]) -> bool {
        let (program, ranges) = (&self.program, self.ranges(state));
        program.condition.is_none_or(|id| ranges[id] != ZERO)
            && (self.has_key || program.outputs.iter().any(|&id| ranges[id] != ZERO))
    }

    /// The bounds of every step, for the integers that have one or more primes after those of this
    /// state.
    fn ranges(&self, state: &[i128]) -> Vec<Bounds> {
        let mut all: Vec<Bounds> = Vec::with_capacity(self.roles.len());
        for (node, role) in self.program.nodes.iter().zip(&self.roles) {
            let truth =
                |is_sure: bool, is_possible: bool| Bounds::new(is_sure.into(), is_possible.into());
            let range = match (*role, node.step) {
                (None, _) => node.bounds,
                (Some(Role::Statistic(index)), _) => {
                    self.statistics[index].range_after(state[index])
                }
                (Some(Role::Decided(holds)), _) => truth(holds, holds),
                (_, Step::ToInteger(a) | Step::ToByte(a)) => all[a],
                (_, Step::Integer(operation, ids)) => operation.bounds(ids.map(|id| all[id])),
                (_, Step::If(condition, a, b)) => match all[condition] {
                    ZERO => all[b],
                    Bounds { low: 1, .. } => all[a],
                    _ => all[a].hull(all[b]),
                },
                (_, Step::Not(a)) => truth(all[a].high < 1, all[a].low < 1),
                (_, Step::And(a, b)) => Operation::Min.bounds([a, b, a].map(|id| all[id])),
                (_, Step::Or(a, b)) => Operation::Max.bounds([a, b, a].map(|id| all[id])),
                (_, Step::Less(a, b) | Step::Greater(b, a)) => all[a].less(all[b]),
                (_, Step::Equal(a, b)) => all[a].equal(all[b]),
                _ => node.bounds,
            };
            let size = range.magnitude();
            all.push(if *role == Some(Role::Growing) { Bounds::new(-size, size) } else { range });
        }
        all
    }
}
