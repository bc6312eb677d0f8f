//! Falling lines, quadratics and their products as arguments. The expected rows come from factoring each
//! value by itself, with no formula.

use crate::cases;
use crate::common::{random_sieve, sieving, terms};
use crate::plain::of_powers;
use factorsieve::{
    CellKind, Engine, Format, Function, Interval, Job, Listing, Method, factor_wide,
};
use fastrand::Rng;

/// An argument as it is typed, and its value at each n.
struct Polynomial {
    text: String,
    value: Box<dyn Fn(i128) -> i128>,
}

/// A quadratic or a line whose values reach about 2^`bits` on the interval.
fn random_quadratic(rng: &mut Rng, interval: Interval, bits: u32) -> Polynomial {
    let (first, last) = (i128::from(interval.first()), i128::from(interval.last()));
    let (width, top) = (last - first + 1, (1i128 << bits) - 1);
    let content = rng.choice([1, 1, 1, 1, 2, 12, 1 << 9, 3 * 257, 65_537]).unwrap().min(top);
    let prime = rng.choice([1, 1, 2, 3, 9, 251, 257, 65_539]).unwrap();
    // The vertex lies inside the interval, or up to a few widths outside it.
    let vertex = rng.i128(first..=last) + rng.choice([0, 0, 1, -3]).unwrap() * width;
    let room = top / content;
    let a = rng.i128(0..=room / (32 * width * width)) >> rng.choice([0, 4, 30, 64]).unwrap();
    let (a, b) = match rng.u8(..6) {
        0 => (0, -rng.i128(1..=(room / (8 * width)).max(1)) >> rng.u32(..40)),
        1 => (-a.max(1), rng.i128(-9..9)),
        2 => (a.max(1) / prime * prime, rng.i128(-9..9)),
        _ => (a.max(1), rng.i128(0..2)),
    };
    let least =
        terms(interval).map(|n| i128::from(n) - vertex).map(|x| (a * x + b) * x).min().unwrap_or(0);
    // If b is 0, the discriminant is a multiple of c. It may be 0, a square, or have a prime twice.
    let c = match rng.u8(..8) {
        0 if a > 0 => 0,
        1 if a > 0 => -a * rng.i128(1..5).pow(2),
        2 | 3 if a > 0 => prime * prime * rng.i128(1..40),
        4 => room / 2 - least,
        _ => 1 + (rng.i128(0..=room / 4) >> rng.u32(..bits)) - least,
    };
    let [high, middle, low] =
        [a, b - 2 * a * vertex, (a * vertex - b) * vertex + c].map(|it| it * content);
    let text = match rng.bool() {
        true => format!("{high}*n^2 + {middle}*n + {low}"),
        false => format!("{content} * (({a} * (n - {vertex}) + {b}) * (n - {vertex}) + {c})"),
    };
    Polynomial { text, value: Box::new(move |n| (high * n + middle) * n + low) }
}

/// A product of two to four small polynomials in n less its start, typed as a product or multiplied out.
fn random_product(rng: &mut Rng, interval: Interval) -> Polynomial {
    let (start, mut factors) =
        (i128::from(interval.first()) - rng.i128(0..3), Vec::<[i128; 3]>::new());
    let width = i128::from(interval.last()) - start;
    for _ in 0..rng.u8(2..5) {
        factors.push(match (rng.u8(..8), factors.last()) {
            (0, Some(&last)) => last,
            (1, _) => [width + rng.i128(0..40), -1, 0],
            (2, _) => [rng.i128(-3..30), rng.i128(-2..3), 1],
            (3, _) => [rng.choice([1009, 65_537, 30_030]).unwrap(), 1, 0],
            _ => [rng.i128(-1..5), rng.choice([1, 1, 1, 2, 3]).unwrap(), 0],
        });
    }
    let mut expanded = vec![rng.choice([1, 1, 1, 2, 15, 65_537]).unwrap()];
    let typed =
        factors.iter().map(|[c, b, a]| format!(" * ({a}*(n-{start})^2 + {b}*(n-{start}) + {c})"));
    let typed = format!("{}{}", expanded[0], typed.collect::<String>());
    for factor in factors {
        let of_degree = |degree: usize| {
            (0..=degree.min(2)).map(|at| factor[at] * expanded.get(degree - at).unwrap_or(&0)).sum()
        };
        expanded = (0..expanded.len() + 2).map(of_degree).collect();
    }
    let monomials = expanded.iter().enumerate().skip(1).filter(|it| *it.1 != 0);
    let sum = monomials.fold(expanded[0].to_string(), |sum, (degree, it)| {
        format!("{sum} + {it}*(n-{start})^{degree}")
    });
    let (whole, divisor) =
        (if rng.bool() { typed } else { sum }, rng.choice([1, 1, 2, 2, 3, 6, 24]).unwrap());
    let value = move |n: i128| {
        expanded.iter().rfold(0, |sum, it| sum * (n - start) + it).div_euclid(divisor)
    };
    Polynomial { text: format!("({whole}) // {divisor}"), value: Box::new(value) }
}

fn random_terms(rng: &mut Rng, most: u64) -> Interval {
    let first = rng.choice([1, 1, 2, 1000, 10u64.pow(6), 10u64.pow(9)]).unwrap();
    let (step, count) = (
        rng.choice([1, 1, 1, 2, 3, 12]).unwrap(),
        (rng.u64(..most) >> rng.choice([0, 0, 0, 3, 9]).unwrap()) + 1,
    );
    Interval::new(first, first + step * count).unwrap().progression(step, rng.u64(..step)).unwrap()
}

/// The lines of a listing, and then its error.
fn listed(job: Job<'_>, columns: &[String]) -> (String, Option<String>) {
    let listing = Listing::new(Format::Text, columns.iter().map(|it| it.parse().unwrap())).unwrap();
    let mut text = String::new();
    let outcome = job.output(listing).start().and_then(|mut run| {
        run.try_for_each(|part| {
            part.map(|(lines, _)| text += str::from_utf8(lines.as_bytes()).unwrap())
        })
    });
    (text, outcome.err().map(|it| it.to_string()))
}

/// Lists some functions of the argument where its primes are within a bound, if it is to be `bounded`. Gives
/// the cell that its plan has.
fn check(
    rng: &mut Rng,
    interval: Interval,
    Polynomial { text, value }: Polynomial,
    bounded: bool,
) -> Option<CellKind> {
    let engine = random_sieve(rng)
        .method(rng.choice([Method::Sieve, Method::Sieve, Method::Sieve, Method::Auto]).unwrap());
    let (engine, direct) =
        (engine.build().unwrap(), Engine::builder().method(Method::Direct).build().unwrap());
    let functions: Vec<Function> =
        (0..rng.u8(1..3)).map(|_| *rng.choice(&Function::ALL[1..]).unwrap()).collect();
    let (bound, lag) = (
        rng.choice([3, 100, 5000, 70_000, 1 << 20]).unwrap(),
        rng.choice([0, 0, 0, 1, 70]).unwrap(),
    );
    let is_rough = !bounded && rng.u8(..6) == 0;

    // The later columns read the argument some terms back, and so share its sieve.
    let back = i128::from(lag * interval.modulus());
    let earlier = text.replace('n', &format!("(n-{back})"));
    let mut columns = vec!["n".into(), format!("{}({text})", functions[0])];
    columns.extend(functions[1..].iter().map(|it| format!("{it}({earlier})")));
    let has_loop = rng.u8(..4) == 0;
    columns.extend(has_loop.then(|| format!("sum(p * e for p, e in factors({text}))")));
    let condition = match (bounded, is_rough) {
        (true, _) => format!("greatest_prime({text}) <= {bound}"),
        (_, true) => format!("all(p >= 5 for p in factors({text}))"),
        _ => format!("0 < {text} and 0 < {earlier}"),
    };

    let factored = |n: i128| {
        factor_wide(value(n).try_into().ok()?)
            .ok()
            .map(|all| Vec::from_iter(all.into_iter().map(|(p, e)| (p as i128, e))))
    };
    let of = |function: Function, powers: &[(i128, u32)]| {
        i128::try_from(of_powers(function.name(), powers).ok()?.integer()).ok()
    };
    let row = |n: i128| -> Option<Option<String>> {
        if !bounded && !is_rough && (factored(n).is_none() || factored(n - back).is_none()) {
            return Some(None);
        }
        let own = factored(n)?;
        if bounded && own.iter().any(|it| it.0 > bound) || is_rough && own.iter().any(|it| it.0 < 5)
        {
            return Some(None);
        }
        let mut cells = vec![n, of(functions[0], &own)?];
        for &function in &functions[1..] {
            let is_false = function == Function::IsPrime && value(n - back) < 1;
            cells.push(if is_false { 0 } else { of(function, &factored(n - back)?)? });
        }
        cells.extend(has_loop.then(|| own.iter().map(|&(p, e)| p * i128::from(e)).sum::<i128>()));
        Some(Some(cells.iter().map(i128::to_string).collect::<Vec<_>>().join(" ") + "\n"))
    };
    let shard = (rng.u8(..4) == 0).then(|| rng.u64(..2));
    let own_terms = shard.map_or(interval, |index| interval.shard(index, 2).unwrap());
    let expected: String = terms(own_terms).map_while(|n| row(n.into())).flatten().collect();

    let [job, of_direct] = [&engine, &direct].map(|it| {
        let job = it.job(interval).filter_by(&condition.parse().unwrap());
        shard.into_iter().fold(job, |job, index| job.shard(index, 2).unwrap())
    });
    let (case, found) =
        (format!("{columns:?} of {job:?} on {engine:?}"), listed(job.clone(), &columns));
    let differing = found.0.lines().zip(expected.lines()).find(|(a, b)| a != b);
    assert!(found.0 == expected, "{case}: {differing:?} {:?}", found.1);
    assert_eq!(found.1.is_some(), terms(own_terms).any(|n| row(n.into()).is_none()), "{case}");
    assert!(found == listed(of_direct, &columns), "{case}");
    let listing = Listing::new(Format::Text, columns.iter().map(|it| it.parse().unwrap())).unwrap();
    job.output(listing).plan().unwrap().cell()
}

fn assert_reaches(cells: &[Option<CellKind>], wanted: &[CellKind]) {
    for &cell in wanted {
        let count = cells.iter().filter(|&&it| it == Some(cell)).count();
        assert!(count > cells.len() / 25, "{count} plans have the {cell} cell");
    }
}

#[test]
fn a_quadratic_gets_the_primes_of_its_values() {
    let rng = &mut Rng::with_seed(34);
    let case = |_| {
        let (interval, bounded) = (random_terms(rng, 6000), rng.u8(..3) == 0);
        // With a bound on the primes, a sieve near 2^64 needs no large table.
        let bits = if bounded && rng.bool() { 64 } else { rng.u32(20..43) };
        let quadratic = random_quadratic(rng, interval, bits);
        check(rng, interval, quadratic, bounded)
    };
    let cells: Vec<_> = (0..cases()).map(case).collect();
    assert_reaches(&cells, &[CellKind::Logarithms, CellKind::Counting, CellKind::Full]);
}

#[test]
fn a_product_gets_the_primes_of_its_values() {
    let rng = &mut Rng::with_seed(35);
    let case = |_| {
        let (interval, bounded) = (random_terms(rng, 6000), rng.bool());
        let product = random_product(rng, interval);
        check(rng, interval, product, bounded)
    };
    let cells: Vec<_> = (0..cases()).map(case).collect();
    assert_reaches(&cells, &[CellKind::Logarithms, CellKind::Counting, CellKind::Full]);
}

/// The greatest prime below 2^32 divides the discriminant twice, and its square is the value at n = 2000.
#[test]
fn a_quadratic_near_the_end_of_words_gets_all_its_primes() {
    let (interval, columns) =
        (Interval::new(1, 9000).unwrap(), ["factors(4294967291^2 + 876*(n-2000)^2)".into()]);
    let engines = [sieving(), Engine::builder().method(Method::Direct)];
    let [found, expected] = engines.map(|it| listed(it.build().unwrap().job(interval), &columns));
    assert!(found == expected && found.0.contains("4294967291^2"), "{:?}", found.1);
}

#[test]
fn a_range_moves_a_falling_line_or_a_quadratic() {
    let rng = &mut Rng::with_seed(36);
    for _ in 0..cases() / 8 {
        let (interval, last) = (random_terms(rng, 3000), rng.u64(..12));
        let top = 3 * interval.last() + rng.u64(100..1 << 34);
        let shapes = [format!("{top}-n-k"), format!("{top}-3*n+2*k"), "(n-500)^2+2*k+1".into()];
        let text = rng.choice(&shapes[..if interval.last() < 1 << 21 { 3 } else { 2 }]).unwrap();
        let columns = [format!(
            "sum((k+1) * {}({text}) for k in 0..{last})",
            rng.choice(["omega", "tau"]).unwrap()
        )];
        let engines = [random_sieve(rng), Engine::builder().method(Method::Direct)];
        let [found, expected] =
            engines.map(|it| listed(it.build().unwrap().job(interval), &columns));
        assert!(found == expected && found.1.is_none(), "{columns:?} on {interval}");
    }
}
