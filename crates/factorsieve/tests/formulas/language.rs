//! What formulas mean, and what is refused.

use factorsieve::{Engine, Error, Formula, Interval};

fn value_at(text: &str, n: u64) -> Result<String, Error> {
    let job = Engine::new().job(Interval::new(n, n)?);
    Ok(job.column(&text.parse()?)?[0].to_string())
}

#[test]
fn operators_bind_and_round_as_in_python() {
    let cases = [
        ("2+3*4^2", "50"),
        ("-2^2", "-4"),
        ("2**3**2", "512"),
        ("2^-2", "0.25"),
        ("-7//2", "-4"),
        ("-7%3", "2"),
        ("7%-3", "-2"),
        ("100//7*7-2-3", "93"),
        ("1/4*2", "0.5"),
        ("1 < n < 20 == 20", "1"),
        ("3 > 2 > 2", "0"),
        ("not n == 1 and 0 or 7", "1"),
        ("!is_prime && n ≥ 12 || 0", "1"),
        ("2.5e9 % 7 + 0xFF + 1_000", "1256"),
        ("2.0^200", "1.6069380442589903e60"),
        ("2^53+1 > 2.0^53", "1"),
        ("gcd(n, 18, 27) + max(1, 2, 3.5)", "6.5"),
        ("powmod(3, -1, 7) + kronecker(-1, -1) + kronecker(5, 12)", "3"),
        ("-(2^126)*2", "-170141183460469231731687303715884105728"),
        ("sum(p*e) + prod(e+1, n+4) + all(p > 5, 1) + any(1, 1)", "13"),
        ("sum(sum(p, p+7))", "10"),
        ("floor(-3.14) + ceil(sqrt(n))", "0"),
        ("\u{FEFF} φ(N) − 2×Ω\r\n", "-2"),
        ("if(n > 0, 0, 1//0) + (0 and phi(0))", "0"),
        ("-7\\2 + is_prime(0) + is_prime(5 - n)", "-4"),
        ("(n % 8 in (1, 4)) + 2*(n not in (12.0, 1//0)) + 4*(not n in (1))", "5"),
        ("round(2.5) + 10*round(-2.5) + 100*round(0.49999999999999994) + round(n)", "-5"),
        ("round(2.0^52 - 0.5) - 2^52 + sqrtnint(2^126, 3) - 2^42 + iroot(2^126 - 1, 7)", "262143"),
        ("logint(10^38, 10) + valuation(-n^30, 6) + sumdigits(-n, 5) + digit_reverse(1200)", "93"),
        ("divisor_sigma(n, 2) + sigma(n, 0) + sigma(1, 500) + sigma(2, 126) - 2^126", "218"),
        ("sigma(2305843008139952128, -1) + sigma(4, 0.5) - sqrt(2)", "5"),
        ("sigma(2^63, -2)", "1.3333333333333333"),
        ("max(e) + 10*min(p) + 100*gcd(e) + 1000*lcm(p + 1)", "12122"),
        ("sumdiv(n, d, d*eulerphi(d)) + SUM(G for G IN Divisors If g > 5)", "95"),
        ("sum(q^m for (q, m) in factors(n+6)) + prod(k for k in 2^1..2+3)", "131"),
        ("gcd(k for k in 1..0) + 2*lcm(k for k in 1..0) + all(0 for k in 1..0)", "3"),
        ("sum(sum(sum(d*k*p, d+k) for k in 1..2) for d in divisors(4))", "82"),
        ("any(1//(4 - d) for d in divisors if d > 1) + all(6//(6 - d) < 2 for d in divisors)", "1"),
    ];
    for (text, value) in cases {
        assert_eq!(value_at(text, 12).unwrap(), value, "{text}");
    }
}

/// Stored files have this spelling.
#[test]
fn the_standard_spelling_never_changes() {
    let cases = [
        ("moebius( n )", "mobius"),
        ("eulerphi(n+1)==totient", "phi(n+1) == phi"),
        ("((1e3 * (n))) + (2 + .50) - -0x10", "1000*n+(2+0.5)--16"),
        ("(-1)**bigomega * 2^(-n)", "(-1)^big_omega*2^-n"),
        (
            "!(isprime || n<2<=3) && prod(p^e+1, n)>1.5e-30",
            "not (is_prime or n < 2 <= 3) and prod(p^e+1) > 15e-31",
        ),
        (
            "sumdiv(n, D, sigma(d, 1)) \\ sumdigits(n, 10)",
            "sum(sigma(d) for d in divisors)//digit_sum",
        ),
        ("max(E) not in (1, sigma(n, 2))", "not max(e) in (1, sigma(n, 2))"),
        ("min(k for k in -2..2^3 if (k>n))", "min(k for k in -2..8 if k > n)"),
        ("lcm(a-b for (a,b) in factor(n+1))", "lcm(a-b for a, b in factors(n+1))"),
        ("gcd(n,4,6)/ln(20.00*n)", "gcd(gcd(n, 4), 6)/log(20.0*n)"),
    ];
    for (text, standard) in cases {
        assert_eq!(text.parse::<Formula>().unwrap().to_string(), standard);
    }
}

#[test]
fn a_refusal_names_the_cause_and_points_to_it() {
    let cases = [
        ("1 + mobious(n)", 4, "did you mean mobius?"),
        ("eulerfi", 0, "did you mean phi?"),
        ("φ + Omega(n)", 4, "write omega for the distinct prime factors, or big_omega"),
        ("lambda", 0, "liouville, carmichael"),
        ("n/pi", 2, "primepi(n)"),
        ("2n", 1, "needs *"),
        ("n = 1", 2, "write =="),
        ("n < 1,000", 5, "no commas"),
        ("n < 1.000", 4, "group digits"),
        ("phi(n/2)", 4, "needs an integer"),
        ("n % 2.0", 4, "needs an integer"),
        ("p + 1", 0, "only inside prod"),
        ("prod(p, e)", 8, "only inside prod"),
        ("1 + factors", 4, "is a list"),
        ("factors(n)", 0, "is a list"),
        ("phi(n, 2)", 0, "write phi(n)"),
        ("sigma(n, tau)", 9, "must be a constant"),
        ("lpf(n)", 0, "ambiguous: write least_prime"),
        ("nextprime(n)", 0, "write next_prime(x-1)"),
        ("1 + PrimeQ[n]", 4, "write is_prime"),
        ("EulerPhi[n]", 8, "round parentheses"),
        ("ispower(n)", 0, "is_power for 1 or 0"),
        ("jacobi_symbol(2, n)", 0, "write kronecker(a, b)"),
        ("vecmax(phi)", 0, "--records F"),
        ("mean(phi)", 0, "`sum F,1`"),
        ("cot(n)", 0, "there are sin, cos"),
        ("zeta(n)", 0, "unknown name 'zeta'\n"),
        ("x + 1", 0, "the term is n"),
        ("n mod 2", 2, "write a % b"),
        ("1 if n else 0", 2, "write if(condition, a, b)"),
        ("n in 1..3", 5, "a <= x <= b"),
        ("0 < n in (1)", 6, "needs parentheses"),
        ("sum(k=1, 9, k)", 0, "write sum(F for k in A..B)"),
        ("sum(phi for phi in divisors)", 12, "has a meaning already"),
        ("sum(k for k in 1..n/2)", 18, "needs an integer"),
        ("sum(k for k in n)", 15, "divisors(X), factors(X), a range A..B, or values"),
        ("sum(d for d, e in divisors)", 18, "only factors gives two"),
        ("sum(k for k in 1..j for j in 1..2)", 18, "unknown name 'j'"),
        ("k for k in 1..2", 0, "unknown name 'k'"),
        ("n for k in 1..2", 2, "a loop has a fold around it"),
        ("sum(d for d in divisors(d))", 24, "unknown name 'd'"),
        ("gcd(d/2 for d in divisors)", 4, "needs an integer"),
        ("total(gap)", 0, "cannot have index, gap or run"),
        ("f(x) = f(x - 1); f(n)", 7, "f cannot use itself"),
        ("f(x) = h(x); h(x) = x; f(n)", 7, "unknown name 'h'"),
        ("f = 1; f = 2; f", 7, "f is defined twice"),
        ("phi(x) = x; n", 0, "has a meaning already"),
        ("f(x, x) = x; n", 5, "two parameters are called x"),
        ("f(x, y) = x; f(n)", 13, "write f(x, y)"),
        ("f(x) = x; x", 10, "unknown name 'x'"),
        ("f(x) = x + k; sum(f(k) for k in 1..2)", 11, "unknown name 'k'"),
        ("f(x) = phi(x); f(n/2)", 11, "needs an integer"),
        ("sum((a = 1; a*k) for k in 1..2)", 5, "in front of the whole formula"),
        ("n; n", 1, "a semicolon ends a definition"),
        ("iterate(log, n, 2)", 8, "needs an integer"),
        ("iterate(n + 1, n, 2)", 8, "the name of a function"),
        ("steps(phi, n, 2)", 0, "write steps(function, start, goal, most)"),
        ("(n + 1", 6, "expected ')'"),
        ("n +", 3, "expected a value"),
        ("", 0, "expected a value"),
        ("1e39", 0, "above 2^127-1"),
        ("1e99999999999999999999", 0, "above 2^127-1"),
        ("1e-400", 0, "too small"),
    ];
    for (text, column, cause) in cases {
        let message = text.parse::<Formula>().unwrap_err().to_string();
        let place = format!("\n  {text}\n  {}^", " ".repeat(column));
        assert!(message.contains(cause) && message.ends_with(&place), "{message}");
    }
}

#[test]
fn limits_are_enforced_and_can_be_reached() {
    let refused = [
        ("n+".repeat(3000) + "1", "longer than 4096"),
        ("n+".repeat(100) + "1", "100 levels"),
        ("(".repeat(2000) + "n", "100 levels"),
        ("-".repeat(2000) + "n", "100 levels"),
        ("n<".repeat(2000) + "n", "100 levels"),
        ("sum(".repeat(9) + "d" + &" for d in divisors)".repeat(9), "more than 8 loops"),
        (
            (1..40).fold("a0(x) = x+1; ".into(), |all: String, k| {
                format!("{all}a{k}(x) = a{0}(x) + a{0}(x); ", k - 1)
            }) + "n",
            "20000 parts",
        ),
        ("sum(".repeat(6) + "k" + &" for k in (1,2,3,4,5,6,7,8,9))".repeat(6), "20000 parts"),
    ];
    for (text, cause) in refused {
        let message = text.parse::<Formula>().unwrap_err().to_string();
        assert!(message.contains(cause) && message.len() < 400, "{message}");
    }
    let nested = |open: &str, times| open.repeat(times) + "n" + &")".repeat(times);
    assert_eq!(value_at(&("n+".repeat(99) + "n"), 3).unwrap(), "300");
    assert_eq!(value_at(&nested("radical(", 99), 12).unwrap(), "6");
    assert_eq!(value_at(&nested("any(", 98), 7).unwrap(), "1");

    assert_eq!(
        value_at(&("sum(".repeat(8) + "d" + &" for d in divisors)".repeat(8)), 2).unwrap(),
        "384"
    );
    assert_eq!(value_at("sum(k for k in 1..1e6)", 2).unwrap(), "500000500000");
    // Each definition has its parameter several times, and still counts only once for each use.
    for body in
        ["x - x + x", "abs(x/1) + x - x", "x > 0 and (x or n > 1) and x", "if(x, x * x // x, x)"]
    {
        let expected = if body.contains("and") { "1" } else { "7" };
        assert_eq!(
            value_at(&format!("f(x) = {body}; floor({})", nested("f(", 18)), 7).unwrap(),
            expected
        );
    }
    let arguments: String = (0..600).map(|k| format!("n+{k},")).collect();
    let longest: Formula = format!("max({arguments}1)").parse().unwrap();
    assert_eq!(longest.to_string().replace(' ', "").parse::<Formula>().unwrap(), longest);
    assert_eq!(value_at(&longest.text(), 1).unwrap(), "600");

    let many: Vec<String> = (1..=33).map(|a| format!("omega({a}*n)")).collect();
    let job = Engine::new().job(Interval::new(1, 1000).unwrap());
    assert!(
        job.sum(&many.join("+").parse().unwrap()).unwrap_err().to_string().contains("33 sieves")
    );
}

#[test]
fn an_error_names_the_term_and_the_part() {
    let cases = [
        ("1 + phi(n - 12)", "at n = 12, in 'phi(n - 12)': the argument 0 is outside [1, 2^127-1]"),
        ("sigma(2^123 * n)", "in 'sigma(2^123 * n)': overflow"),
        ("n + 5 // (tau - 6)", "in '5 // (tau - 6)': division by zero"),
        ("1 + (n+1)^40", "in '(n+1)^40': overflow"),
        ("2^(1-n)", "negative exponent"),
        ("min(d for d in divisors if d > n)", "the loop has no value"),
        ("sum(1//(6-d) + phi(4-d) for d in divisors)", "in 'phi(4-d)': the argument 0"),
        ("sigma(n, 36)", "in 'sigma(n, 36)': overflow"),
        (
            "sum(k for k in 1..n^9)",
            "in 'sum(k for k in 1..n^9)': the loop takes more than 1e9 rounds",
        ),
        ("prev_prime(n - 10)", "in 'prev_prime(n - 10)': there is no prime below 2"),
        ("s(x) = sigma(x) - x; iterate(s, n, 9)", "in 'sigma(x)': the argument 0"),
        ("prod(log(p - 2))", "in 'log(p - 2)': the logarithm"),
    ];
    for (text, message) in cases {
        let error = value_at(text, 12).unwrap_err();
        assert!(
            matches!(error, Error::Undefined { n: 12, .. }) && error.to_string().contains(message),
            "{error}"
        );
    }
}

#[test]
fn each_hint_computes_the_function_that_it_stands_for() {
    for line in include_str!("../fixtures/hints.txt").lines() {
        let [name, advice, formula, values] = line.split(';').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        // A name with no advice is that of a function here too.
        let hint = format!("{name}(n)").parse::<Formula>().err().map(|it| it.to_string());
        assert_eq!(hint.is_some(), !advice.is_empty(), "{name}");
        assert!(hint.iter().all(|it| it.lines().next().unwrap().contains(advice)), "{hint:?}");
        for (n, value) in (1..).zip(values.split(' ')) {
            assert_eq!(value_at(formula, n).unwrap(), value, "{name} at {n}");
        }
    }
}

#[test]
fn definitions_have_their_own_variables_and_one_standard_spelling() {
    for (text, standard, value) in [
        (
            "unused = 5; s(x) = σ(x) - x; m = s(n); s(m)",
            "(s(x) = sigma(x)-x; m = s(n); s(m))",
            "15",
        ),
        ("s(n) = sigma - n; s(28) + s", "(s(n) = sigma(n)-n; s(28)+s(n))", "44"),
        (
            "f(x) = sum(x*k for k in 1..3); sum(f(k) for k in 1..2)",
            "(f(x) = sum(x*k for k in 1..3); sum(f(k) for k in 1..2))",
            "18",
        ),
        ("mertens(-+1)", "sum(mobius(m) for m in 1..0)", "0"),
        ("m = 2*n; total(m)", "(m = 2*n; total(m))", "156"),
        (
            "(f = 1; sum(f*k for k in 1..2)) + (f = 2; sum(f*k for k in 1..2))",
            "(f = 1; sum(f*k for k in 1..2))+(f = 2; sum(f*k for k in 1..2))",
            "9",
        ),
        (
            "f(a, b) = sum(a - b for k in 1..1); h(b, a) = sum(a - b for k in 1..1); f(n, 1) * h(n, 1)",
            "",
            "-121",
        ),
        ("third(x) = x/3; third(n+1) * 3 == n+1", "(third(x) = x/3; third(n+1)*3 == n+1)", "1"),
        ("f(k) = total(n % k == 0); f(3) + f(4)", "(f(k) = total(n%k == 0); f(3)+f(4))", "7"),
        (
            "iterate(eulerphi, n, 1e18) + steps(sopfr, n, 7, 9)",
            "iterate(phi, n, 1000000000000000000)+steps(sopfr, n, 7, 9)",
            "2",
        ),
        ("min(k for k in n..1e18 if is_prime(k) + 0 // (k - 14))", "", "13"),
        ("max(p*q for p in factors for q in factors if q < p)", "", "6"),
        // The names that came later may be those of variables, as in the first release.
        (
            "sum(total * steps for total, steps in factors)",
            "sum(total*steps for total, steps in factors)",
            "7",
        ),
        (
            "is_square + gpf + spf + primepi",
            "is_square(n)+greatest_prime+least_prime+sum(is_prime(m) for m in 1..n)",
            "10",
        ),
    ] {
        let spelled = text.parse::<Formula>().unwrap().to_string();
        assert!(standard.is_empty() || spelled == standard, "{spelled}");
        assert_eq!(spelled.parse::<Formula>().unwrap().to_string(), spelled);
        assert_eq!([text, &spelled].map(|it| value_at(it, 12).unwrap()), [value; 2], "{text}");
    }
    assert_eq!("f(x) = 2*x;  f(n) + 1".parse::<Formula>().unwrap().text(), "f(n) + 1");
}

#[test]
fn the_symbols_for_and_and_or_are_not_mixed_in_silence() {
    let warnings = |text: &str| text.parse::<Formula>().unwrap().warnings();
    let mixed = "isprime(n)||issquare(n)&&n%4==1";
    assert!(
        warnings(mixed)[0].ends_with("(is_prime) or (is_square(n) and n%4 == 1)"),
        "{:?}",
        warnings(mixed)
    );
    for text in ["(n>1) && (n<9) || (n==20)", "n || (n>1) && n", "1 + (n || n && n)"] {
        assert_eq!(warnings(text).len(), 1, "{text}");
    }
    for text in ["n || (n && n)", "(n && n) || n", "(n || n) && n", "n or n and n", "n || n || n"] {
        assert_eq!(warnings(text), [""; 0], "{text}");
    }
}
