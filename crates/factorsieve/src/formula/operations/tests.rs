use super::{Accuracy, Bounds, Fraction, Operation, PolynomialRule, Typing, order, whole};
use crate::math::Polynomial;
use fastrand::Rng;
use num_rational::BigRational;
use std::cmp::Ordering;

/// The operations that take integers. σ's geometric sum gets its bounds from its loop.
fn on_integers() -> impl Iterator<Item = Operation> {
    let takes_them =
        |it: &Operation| matches!(it.facts().typing, Typing::Either | Typing::Integers);
    Operation::ALL.iter().copied().filter(takes_them).filter(|&it| it != Operation::GeometricSum)
}

/// An integer of any size and sign, and often a very small one.
fn integer(rng: &mut Rng) -> i128 {
    match rng.u8(..3) {
        0 => rng.i128(-3..12),
        _ => rng.i128(..) >> rng.u32(..128),
    }
}

#[test]
fn each_value_lies_within_its_bounds_and_only_a_fallible_step_fails() {
    let mut rng = Rng::with_seed(1);
    for operation in on_integers() {
        let mut values = 0;
        for _ in 0..3000 {
            let ranges = [0; 3].map(|_| Bounds::around(integer(&mut rng), integer(&mut rng)));
            let operands = ranges.map(|Bounds { low, high }| {
                [low, high, rng.i128(low..=high), 0.clamp(low, high)][rng.usize(..4)]
            });
            let (bounds, case) = (operation.bounds(ranges), (operation, operands, ranges));
            match operation.on_integers(operands) {
                Ok(value) => {
                    assert!(bounds.low <= value && value <= bounds.high, "{case:?}");
                    values += 1;
                }
                Err(cause) => assert!(operation.may_fail(ranges, bounds), "{case:?}: {cause}"),
            }
        }
        assert!(values > 300, "{operation:?} had only {values} values");
    }
}

/// The answers are Python's, and PARI's for the functions that Python lacks.
#[test]
fn negative_operands_follow_the_floor_rule() {
    use Operation::*;
    for (operation, operands, expected) in [
        (FloorDivide, [-7, 2, 0], -4),
        (Modulo, [-7, 2, 0], 1),
        (Modulo, [7, -2, 0], -1),
        (Modulo, [i128::MIN, -1, 0], 0),
        (Gcd, [-12, 18, 0], 6),
        (Lcm, [-4, 6, 0], 12),
        (PowMod, [3, -1, 7], 5),
        (PowMod, [2, 10, -7], -5),
        (Kronecker, [-5, -12, 0], -1),
        (Isqrt, [i128::MAX, 0, 0], 13_043_817_825_332_782_212),
        (Iroot, [10i128.pow(30) - 1, 3, 0], 10i128.pow(10) - 1),
    ] {
        assert_eq!(operation.on_integers(operands).ok(), Some(expected), "{operation:?}");
    }
}

#[test]
fn a_period_leaves_the_value_as_it_is() {
    let (mut rng, mut periodic) = (Rng::with_seed(2), Vec::new());
    for operation in on_integers() {
        for _ in 0..500 {
            let operands = [0; 3].map(|_| rng.i128(-1..30));
            let mut constants = operands.map(Some);
            constants[rng.usize(..2)] = None;
            let Some((place, period)) = operation.period(constants) else { continue };
            let mut moved = operands;
            moved[place] += i128::from(period);
            let [before, after] = [operands, moved].map(|it| operation.on_integers(it).ok());
            assert_eq!(before, after, "{operation:?} of {operands:?}");
            periodic.push(operation);
        }
    }
    periodic.dedup();
    assert_eq!(periodic, [Operation::Modulo, Operation::Power, Operation::Gcd, Operation::PowMod]);
}

#[test]
fn a_rule_for_polynomials_agrees_with_the_value_on_constants() {
    for operation in on_integers() {
        for (a, b) in [(5, -3), (-4, 9), (0, 0)] {
            let operands = [a, b].map(Polynomial::from);
            let found = match operation.facts().polynomial {
                PolynomialRule::Linear(rule) => {
                    rule(&operands[0], &operands[1]).unwrap().constant()
                }
                PolynomialRule::Choice(wins, rival) => {
                    let rival = rival(&operands[0], &operands[1]).unwrap().constant();
                    rival.map(|rival| if a.cmp(&rival) == wins { a } else { rival })
                }
                _ => continue,
            };
            assert_eq!(found, operation.on_integers([a, b, a]).ok(), "{operation:?}");
        }
    }
}

#[test]
fn an_integer_and_a_real_compare_without_rounding() {
    let edge = (1u64 << 53) as f64;
    assert_eq!(order((1 << 53) + 1, edge), Ordering::Greater);
    assert_eq!(order(1 << 53, edge), Ordering::Equal);
    assert_eq!(order(i128::MAX, 2f64.powi(127)), Ordering::Less);
    assert_eq!(whole(-(2f64.powi(127))).ok(), Some(i128::MIN));
    assert!(whole(2f64.powi(127)).is_err());
}

/// A value in all three lanes: within a range that it was drawn from, as a ball, and exactly.
#[derive(Clone)]
struct Sample(Accuracy, Accuracy, Fraction);

fn sample(rng: &mut Rng, depth: u32) -> Option<Sample> {
    use Operation::*;
    if depth == 0 {
        let mut end = || rng.i128(-(1 << 70)..1 << 72) >> rng.u32(..72);
        let range = Bounds::around(end(), end());
        let value = [range.low, range.high, rng.i128(range.low..=range.high)][rng.usize(..3)];
        return Some(Sample(
            Accuracy::of_integers(range),
            Accuracy::of_integer(value),
            Fraction::Small(value, 1),
        ));
    }
    let operation =
        rng.choice([Add, Subtract, Multiply, Divide, Divide, Negate, Abs, Min, Max, Power])?;
    let a = sample(rng, depth - 1)?;
    let (exponent, other_depth) = (rng.i128(-3..5), rng.u32(..depth));
    let b = match operation {
        Negate | Abs => a.clone(),
        Subtract if rng.bool() => a.clone(),
        Power => Sample(
            Accuracy::of_integer(exponent),
            Accuracy::of_integer(exponent),
            Fraction::Small(exponent, 1),
        ),
        _ => sample(rng, other_depth)?,
    };
    let exact = (operation.facts().on_fractions)(&a.2, &b.2).ok()?;
    Some(Sample(Accuracy::after(operation, a.0, b.0), Accuracy::after(operation, a.1, b.1), exact))
}

#[test]
fn each_double_is_as_near_to_its_fraction_as_both_bounds_say() {
    let (mut rng, mut checked) = (Rng::with_seed(3), 0);
    for _ in 0..10_000 {
        let Some(Sample(all, ball, exact)) = sample(&mut rng, 3).filter(|it| it.1.is_bounded())
        else {
            continue;
        };
        let (value, exactly) = (ball.low, |real| BigRational::from_float(real).unwrap());
        let Ok(exact) = exact.to_string().parse::<BigRational>() else { continue };
        for bound in [all, ball].into_iter().filter(|it| it.is_bounded()) {
            let error = exactly(bound.absolute) + exactly(bound.relative) * exactly(value.abs());
            assert!(bound.low <= value && value <= bound.high, "{value} in {bound:?}");
            assert!(
                exactly(value) - &error <= exact && exact <= exactly(value) + error,
                "{bound:?}"
            );
            checked += 1;
        }
    }
    assert!(checked > 10_000, "{checked}");
}

#[test]
fn the_ball_of_an_identity_holds_its_known_value() {
    use Operation::*;
    let (mut rng, after) = (Rng::with_seed(4), Accuracy::after);
    let of = |operation, x| after(operation, x, x);
    for _ in 0..3000 {
        let n = rng.i128(2..1 << 53) >> rng.u32(..50) | 2;
        let [x, one, three] = [n, 1, 3].map(Accuracy::of_integer);
        let square = |operation| of(Multiply, of(operation, after(Divide, x, three)));
        for (ball, known) in [
            (of(Exp, of(Log, x)), x.low),
            (after(Multiply, square(Sqrt), three), x.low),
            (after(Power, after(Power, x, after(Divide, one, three)), three), x.low),
            (after(Add, square(Sin), square(Cos)), 1.0),
        ] {
            assert!((ball.low - known).abs() <= ball.error(), "{n}: {ball:?}");
            assert!(ball.error() < 1e-12 * x.low, "{n}: {ball:?}");
        }
    }
}

#[test]
fn a_fraction_is_rounded_in_each_direction() {
    let big = Fraction::of_decimal("1e-60");
    for (fraction, expected) in [
        (Fraction::Small(-7, 2), [-4, -3, -3]),
        (Fraction::Small(14, 7), [2, 2, 2]),
        (Fraction::of_decimal("2.5"), [2, 3, 3]),
        (Fraction::Small(5, 2).plus(&big.negated()), [2, 3, 2]),
    ] {
        let ways = [Operation::Floor, Operation::Ceil, Operation::Round];
        assert_eq!(ways.map(|way| fraction.rounded(way).unwrap()), expected, "{fraction}");
    }
}
