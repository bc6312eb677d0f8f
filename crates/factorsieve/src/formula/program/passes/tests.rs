use super::*;
use crate::formula::program::{Lane, Need, Step};
use crate::formula::{Formula, Reads};
use crate::sieve::CellKind;
use crate::values::{Between, Constraints, Filter, Terms};

const TERMS: Terms = Terms { first: 1000, step: 1, count: 1_000_000 };

/// The program of a sum of `output` where `condition` holds, after all passes up to `last`.
fn through(last: &str, condition: &str, output: &str) -> Program {
    let formulas = output.split(';').map(Formula::known).collect();
    let reads = Reads { formulas, skips_zeros: true, ..Reads::default() };
    let mut program =
        lower(Program::empty(TERMS), &Filter::new(), Some(&Formula::known(condition)), &reads);
    let count = PASSES.iter().position(|&(name, _)| name == last).map_or(0, |at| at + 1);
    PASSES[..count].iter().for_each(|(_, pass)| pass(&mut program));
    program
}

fn tests_of(program: &Program) -> Vec<Step> {
    program.tests.iter().map(|&id| program.nodes[id].step).collect()
}

#[test]
fn lower_lists_the_tests_and_makes_each_step_once() {
    let program = through("lower", "n % 7 and (phi > 9 or n < 5) and n % 7", "phi + 2^10");
    assert_eq!((program.tests.len(), program.condition), (3, None));
    assert_eq!(program.tests[0], program.tests[2]);
    let count = |is: fn(Step) -> bool| program.nodes.iter().filter(|it| is(it.step)).count();
    assert_eq!(count(|step| matches!(step, Step::Function(..))), 1);
    assert_eq!(count(|step| matches!(step, Step::Constant(1024, _))), 1);
}

#[test]
fn lower_gives_each_value_the_narrowest_lane_and_knows_what_can_fail() {
    for (output, lane, may_fail) in [
        ("omega", Lane::Byte, false),
        ("n > 5", Lane::Truth, false),
        ("n^3", Lane::Signed, false),
        ("n^4", Lane::Wide, false),
        ("n^7", Lane::Wide, true),
        ("n // (n - 999)", Lane::Signed, false),
        ("n // (n - 1000)", Lane::Signed, true),
        ("phi(n - 1000)", Lane::Signed, true),
        ("log(log(n)) > 2", Lane::Truth, false),
        ("log(n - 1000) > 2", Lane::Truth, true),
        ("sqrt(log(n) - 6.9)", Lane::Real, false),
        ("sqrt(log(n) - 6.91)", Lane::Real, true),
        ("exp(n / 1500)", Lane::Real, false),
        ("exp(n / 1400)", Lane::Real, true),
        ("1 / (n - 5000)", Lane::Real, true),
        ("prod(1 - 1/p) < 0.2", Lane::Truth, false),
        ("(1 + 1/n)^9 > 1.001", Lane::Truth, false),
        ("(1 + 1/n)^900 > 1.001", Lane::Truth, true),
    ] {
        let program = through("lower", "1", output);
        let node = &program.nodes[program.outputs[0]];
        assert_eq!((node.lane, node.may_fail), (lane, may_fail), "{output}");
    }
}

#[test]
fn canonical_gives_all_spellings_of_a_test_one_step() {
    for spelling in ["greatest_prime < 101", "all(p <= 100)", "100 >= greatest_prime(n)"] {
        let steps = tests_of(&through("canonical", spelling, "1"));
        assert!(matches!(steps[..], [Step::Smooth(_, 100)]), "{spelling}: {steps:?}");
    }
    let steps = tests_of(&through("canonical", "all(p <= 100 for p in factors if p > 2)", "1"));
    assert!(matches!(steps[..], [Step::Loop(_)]), "{steps:?}");
}

#[test]
fn gather_finds_the_tests_wherever_they_stand() {
    for (condition, output, count) in [
        ("2 < omega <= 5 and 2 < omega", "phi", 2),
        ("n > 5 and 2*n % 2 == 0 and not n == 7", "phi", 0),
        ("n > 5", "is_prime and is_prime(n+2)", 2),
        ("n > 5", "is_prime * log(n) * (n % 4 == 1)", 2),
        ("n > 5", "if(is_prime, 1 // (n - 5003), 0)", 1),
        ("n > 5", "is_prime * (1 // (n - 5000))", 0),
        ("n > 5", "is_prime * n; is_prime and n % 4 == 1", 1),
        ("n > 5", "is_prime * n; 1", 0),
        ("n > 5", "is_prime + n", 0),
    ] {
        assert_eq!(
            through("gather", condition, output).tests.len(),
            count,
            "{condition}; {output}"
        );
    }
}

#[test]
fn prune_drops_what_nothing_reads_and_puts_each_node_after_its_inputs() {
    let program = through("prune", "all(p <= 100) and tau == 2", "sum(d for d in divisors)");
    assert_eq!(program.loops.len(), 1);
    assert!(program.nodes.iter().all(|node| !matches!(node.step, Step::Constant(100, _))));
    for id in 0..program.nodes.len() {
        assert!(program.inputs(id).iter().all(|&input| input < id), "{program}");
    }
}

#[test]
fn order_joins_the_tests_as_given_and_without_repeats() {
    let program = through("order", "is_prime and n % 4 == 1 and tau == 2", "1");
    let [first, second] = program.tests[..] else { panic!("{program}") };
    assert!(matches!(program.nodes[first].step, Step::Function(..)));
    assert_eq!(program.nodes[program.condition.unwrap()].step, Step::And(first, second));
}

#[test]
fn order_moves_cheap_tests_ahead_but_past_no_test_that_could_fail() {
    let of = |condition| through("order", condition, "1").test_texts().join(" and ");
    for (typed, ordered) in [
        ("omega(n^2+1) == 2 and is_prime", "is_prime and omega(n^2+1) == 2"),
        ("tau(n^2+1) > 9 and n % 9 > 3", "n % 9 > 3 and tau(n^2+1) > 9"),
        ("sin(n) > 0.5 and omega < 3", "omega < 3 and sin(n) > 0.5"),
    ] {
        assert_eq!(of(typed), ordered);
    }
    for kept in [
        "omega == 6 and powmod(2, n-1, n) == 1",
        "omega(n^2+1) == 2 and 1 // (n - 5000) == 0 and is_prime",
        "omega(n^2+1) == 2 and sin(n) > 0.5",
    ] {
        assert_eq!(of(kept), kept);
    }
}

#[test]
fn constraints_come_only_from_the_tests_before_one_that_can_fail() {
    let of = |condition| through("constraints", condition, "1").constraints_of_term();
    let between = |least, most| Between { least, most };
    let found = of("2 < omega <= 5 and all(7 <= p < 50) and is_squarefree");
    assert_eq!(
        (found.omega, found.primes, found.exponents),
        (between(3, 5), between(7, 49), between(1, 1))
    );
    assert_eq!(of("big_omega == 2 or big_omega == 4").big_omega, between(2, 4));
    assert_eq!(of("omega == 2 or is_squarefree"), Constraints::NONE);
    assert_eq!(of("1 // (tau - 2) and omega == 2"), Constraints::NONE);
    assert_eq!(of("log(n) > 7 and omega == 2").omega, between(2, 2));
}

#[test]
fn the_screen_ends_at_the_first_test_for_a_prime() {
    let program = through("screen", "omega < 5 and is_prime(n+2) and is_prime(n+4)", "1");
    let screen = program.screen.unwrap();
    assert_eq!(screen.is_prime, program.tests[1]);
    assert_eq!(program.nodes[screen.all].step, Step::And(program.tests[0], program.tests[1]));
    assert!(through("screen", "1 // (tau - 2) and is_prime", "1").screen.is_none());
}

#[test]
fn readers_find_the_least_that_each_argument_needs() {
    let program = through("readers", "is_prime(n+1) and omega(n+2) > 1", "phi(n+3)");
    let [prime, counted, full] = &program.arguments[..] else { panic!("{program}") };
    assert!(prime.need == Need::Primality && !prime.is_of_output);
    assert!(counted.need == Need::Cell(CellKind::Counting) && !counted.is_of_output);
    assert!(full.need == Need::Cell(CellKind::Full) && full.is_of_output);
}

#[test]
fn tracks_serve_the_arguments_that_are_at_most_quadratic() {
    let program = through("tracks", "1", "tau(3*n+1) + tau(n^2+1) + tau(5000000-n) + tau(n^3+2)");
    let shapes: Vec<Vec<_>> = (program.arguments.iter())
        .map(|argument| argument.tracks.iter().map(|it| (it.terms.step, it.terms.bend)).collect())
        .collect();
    assert_eq!(shapes, [vec![(3, 0)], vec![(2001, 2)], vec![(-1, 0)], vec![]]);
}

#[test]
fn a_product_has_the_same_factors_however_it_is_typed() {
    for (argument, expected) in [
        ("n*(n+1)//2", "n n+1"),
        ("(n+n^2)//2", "n n+1"),
        ("(n*(n+1)+1)//2", "n n+1"),
        ("n*(3*n-1)//2", "3*n-1 n"),
        ("n*(5000000-n)", "5000000-n n"),
        ("(n-5000000)^2", "5000000-n"),
        ("n^3+1", "n+1 n^2-n+1"),
        ("6*n^3+11*n^2+6*n+1", "2*n+1 3*n+1 n+1"),
        ("n*(n+1)//3 + 1", ""),
        ("n^2+n+1", ""),
        ("n^3+2*n+5", ""),
    ] {
        let program = through("products", "1", &format!("carmichael({argument})"));
        let mut factors: Vec<_> =
            program.arguments[1..].iter().map(|it| program.text_of(it)).collect();
        factors.sort();
        assert_eq!(factors.join(" "), expected, "{argument}");
    }
}

#[test]
fn a_quasi_polynomial_has_the_degree_and_period_of_its_steps() {
    for (condition, output, expected) in [
        ("1", "3*n^2 - n; 7", Some((2, 1))),
        ("1", "(n+1)^5 // 2", Some((5, 8))),
        ("n % 3 == 1", "(-1)^n * n", Some((1, 6))),
        ("1", "if(gcd(n, 10) == 1, n^3, n)", Some((3, 10))),
        ("1", "phi(n % 7 + 1) * (n > 5)", Some((0, 7))),
        ("1", "n^7", None),
        ("1", "n / 2", None),
        ("1", "max(n, 5000)", None),
        ("is_prime", "n", None),
    ] {
        let found = through("screen", condition, output).quasi_polynomial(false);
        assert_eq!(found.map(|it| (it.degree, it.period)), expected, "{output}");
    }
}
