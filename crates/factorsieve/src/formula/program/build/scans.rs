//! Finds the loops that are [scans](Scan).
//!
//! That must follow from the formula alone, and not from the terms. A scan adds reals exactly while a loop
//! rounds after each, and no digit may depend on how a job is cut into stages or shards.

use super::Builder;
use crate::formula::Outside;
use crate::formula::operations::Operation;
use crate::formula::program::{Id, Scan, ScanKind, Step};
use crate::formula::syntax::{Expr, Fold, Kind, Local, Loop, Type};

/// A sliding window is kept in memory, so it has at most so many integers.
const WIDEST: i128 = 10_000_000;
/// Up to so many integers, reading the neighbours in a loop is faster.
const NARROW: i128 = 16;

impl Builder<'_> {
    /// The node for a loop between these `ends`, if it is a scan.
    pub(super) fn scan(&mut self, expr: &Expr, shape: &Loop, ends: [Id; 2]) -> Option<Id> {
        let ((slope, first), (1, last)) = (self.line(ends[0])?, self.line(ends[1])?) else {
            return None;
        };
        let (body, guard) = (&expr.operands[0], &expr.operands[1]);
        let least = if expr.value_type == Type::Integer { NARROW } else { 0 };
        let is_window = slope == 0 || slope == 1 && (least..WIDEST).contains(&(last - first));
        let has_term =
            [body, guard].iter().any(|it| it.has(&|kind| matches!(kind, Kind::Variable(_))));
        let kind = match shape.fold {
            _ if !is_window || has_term || self.lacks_scans => return None,
            Fold::Sum => ScanKind::Sum,
            Fold::All | Fold::Any => ScanKind::Any,
            _ if shape.is_inner || expr.inner_loop().is_some() => return None,
            Fold::Min => ScanKind::Min,
            Fold::Max => ScanKind::Max,
            Fold::Product | Fold::Gcd | Fold::Lcm => return None,
        };
        let constant = |(level, ids): (usize, &[Id; 3])| {
            if (body.free | guard.free) >> level & 1 == 0 { Some(0) } else { self.constant(ids[0]) }
        };
        let constants: Vec<i128> =
            self.locals.iter().enumerate().map(constant).collect::<Option<_>>()?;

        let parts = guard_and_value(expr, shape.fold);
        let meaning = |it: &Local| constants.get(it.level).map(i128::to_string).unwrap_or_default();
        let identities = parts.each_ref().map(|part| part.as_ref().map(|it| it.identity(&meaning)));
        let identity =
            format!("{kind:?} of {identities:?} for {:?} from {slope}n + {first}", shape.names);
        let known = self.scans.iter().position(|it| it.identity == identity && it.last == last);
        let index = known.unwrap_or_else(|| {
            let outside = || Outside { constants: constants.clone(), shift: 0 };
            let formulas = parts.map(|part| part.map(|it| self.origin.0.of_part(it, outside())));
            let scan =
                Scan::new(kind, (first, slope == 1, last), identity, formulas).surveyed(self);
            self.scans.push(scan);
            self.scans.len() - 1
        });
        let id = self.add(Step::Scan(index));
        Some(match shape.fold {
            Fold::All => self.not(id),
            Fold::Any => self.truth(id),
            _ if expr.value_type == Type::Integer => id,
            _ => self.real(id),
        })
    }

    /// The a and b of a value that is typed as a×n + b, in any order, if b fits a word and a sign.
    fn line(&self, id: Id) -> Option<(i128, i128)> {
        let (slope, offset) = match self.nodes[id].step {
            Step::Term => (1, 0),
            Step::Integer(way @ (Operation::Add | Operation::Subtract), [a, b, _])
                if a != b && !self.nodes[id].is_heavy() =>
            {
                let ((a, b), sign) =
                    ((self.line(a)?, self.line(b)?), if way == Operation::Add { 1 } else { -1 });
                (a.0 + sign * b.0, a.1 + sign * b.1)
            }
            _ => (0, self.constant(id)?),
        };
        Some((slope, offset))
            .filter(|_| slope.abs() <= 1 && offset.unsigned_abs() <= u64::MAX.into())
    }
}

/// The two formulas of a scan's body. A sum needs no guard, since it can add 0. `all(F)` asks whether any
/// integer fails F.
fn guard_and_value(expr: &Expr, fold: Fold) -> [Option<Expr>; 2] {
    let [body, guard] = [0, 1].map(|at| expr.operands[at].clone());
    let test = |kind, operands| expr.derived(kind, Type::Integer, operands);
    let has_guard = guard.kind != Kind::Integer(1);
    let guarded = |holds: Expr| {
        let holds = test(Kind::Not, vec![test(Kind::Not, vec![holds])]);
        Some(if has_guard { test(Kind::And, vec![guard.clone(), holds]) } else { holds })
    };
    match fold {
        Fold::Any => [guarded(body), None],
        Fold::All => [guarded(test(Kind::Not, vec![body])), None],
        _ if !has_guard => [None, Some(body)],
        Fold::Sum => {
            [None, Some(expr.derived(Kind::If, expr.value_type, vec![guard, body, Expr::ZERO]))]
        }
        _ => [Some(test(Kind::Not, vec![test(Kind::Not, vec![guard])])), Some(body)],
    }
}
