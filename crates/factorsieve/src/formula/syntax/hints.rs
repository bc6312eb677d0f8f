//! What to say of a name that formulas do not have.

pub(super) const GREATEST: &str = "for the greatest F over the terms, take the last line of `list --records F`; within a term, write a loop such as max(e) or max(d for d in divisors if d < n)";
pub(super) const LEAST: &str = "for the least F over the terms, take the last line of `list --records -F`; within a term, write a loop such as min(e) or min(d for d in divisors if d > 1)";

/// Names of PARI/GP, SymPy, Sage and Mathematica, and of common speech, with the way to write each.
/// They are in lower case and without underscores, as is the name that is looked up.
const ELSEWHERE: &[(&str, &str)] = &[
    ("lambda λ", "it is ambiguous: write liouville, carmichael or mangoldt"),
    ("pi π", "count primes with primepi(n), or write the constant as 3.141592653589793"),
    ("mod modulo rem", "write a % b; for a power or an inverse, write powmod(a, k, m)"),
    ("div quotient", "write a // b"),
    ("divides divisible", "write n % d == 0"),
    ("pow power", "write a^b, or powmod(a, b, m)"),
    ("powermod lift", "write powmod(a, b, m)"),
    ("modinverse inversemod modularinverse invert", "write powmod(a, -1, m)"),
    ("xor", "write (a != 0) != (b != 0)"),
    ("true false", "write 1 or 0"),
    ("sign sgn", "write (x > 0) - (x < 0)"),
    ("sqr", "write x^2"),
    ("int truncate trunc integerpart", "write if(x < 0, ceil(x), floor(x))"),
    ("frac", "write x - floor(x)"),
    ("fractionalpart", "write x - if(x < 0, ceil(x), floor(x))"),
    ("log2 log10", "write log(x)/log(b), or ilog(x, b) for its floor"),
    (
        "tan cot sinh cosh tanh asin acos atan expm1 log1p",
        "of the real functions there are sin, cos, exp, log and sqrt",
    ),
    ("cbrt sqrtn cuberoot root nthroot integernthroot", "write iroot(x, k), or x^(1/k) for a real"),
    ("integerlog exactlog", "write ilog(x, b)"),
    ("numerator", "for that of a/b with b > 0, write a // gcd(a, b)"),
    ("denominator", "for that of a/b with b > 0, write b // gcd(a, b)"),
    ("even evenq iseven odd oddq isodd", "write n % 2 == 0, or n % 2 == 1"),
    ("coprime coprimeq iscoprime", "write gcd(a, b) == 1"),
    (
        "prime",
        "write is_prime for the test; `list STOP --primes --columns index,n` numbers the primes from 2 on",
    ),
    ("primeq ispseudoprime", "write is_prime"),
    ("primes forprime primerange", "give --primes, or loop with sum(F for p in factors)"),
    ("composite compositeq iscomposite forcomposite", "write big_omega > 1"),
    ("semiprime issemiprime", "write big_omega == 2"),
    ("squarefree squarefreeq", "write is_squarefree"),
    ("squarefreepart", "write core"),
    ("squarefreekernel", "write radical"),
    (
        "ispower perfectpower isperfectpower",
        "write is_power for 1 or 0, or if(is_power, gcd(e), 0) for the exponent",
    ),
    (
        "isprimepower primepowerq",
        "write is_prime_power for 1 or 0, or if(is_prime_power, big_omega, 0) for the exponent",
    ),
    ("isperfect perfectnumberq", "write sigma == 2*n"),
    ("isabundant isdeficient abundance", "compare sigma with 2*n"),
    ("aliquot aliquotsum", "write sigma - n"),
    ("iscarmichael", "write big_omega > 1 and (n-1) % carmichael == 0"),
    ("issmooth smooth", "write greatest_prime <= B, or give --smooth B"),
    (
        "nextprime",
        "next_prime(x) is the least prime above x, as in SymPy, Sage and Mathematica; for PARI/GP's, which may be x, write next_prime(x-1)",
    ),
    (
        "precprime prevprime previousprime",
        "prev_prime(x) is the greatest prime below x; for PARI/GP's precprime, which may be x, write prev_prime(x+1)",
    ),
    ("gpd largestprime largestprimefactor maxprime", "write greatest_prime"),
    ("smallestprime smallestprimefactor minprime", "write least_prime"),
    ("lpf", "it is ambiguous: write least_prime, or greatest_prime for the largest"),
    (
        "psi ψ dedekindpsi",
        "write prod(p^(e-1) * (p+1)) for Dedekind's function, or total(mangoldt) for Chebyshev's",
    ),
    ("usigma udivisorsigma", "write prod(p^e + 1)"),
    ("udivisorcount", "write 2^omega"),
    ("cumsum accumulate partialsum", "write total(F)"),
    ("nest nestlist", "write iterate(f, x, k)"),
    ("moebiusmu mobiusmu", "write mobius"),
    ("liouvillelambda", "write liouville"),
    ("mangoldtlambda vonmangoldt", "write mangoldt"),
    ("carmichaellambda", "write carmichael"),
    ("znstar", "write phi for the order of that group, or carmichael for its exponent"),
    ("divisorsigma sigma1 sigma2 sigma3 sigmak", "write sigma(n, k), with the integer first"),
    ("numberofdivisors ndiv sigma0", "write tau"),
    ("fordiv divisorsum properdivisors", "write a loop, such as sum(F for d in divisors if d < n)"),
    (
        "factorinteger primefactors primedivisors",
        "write factors as a column, or a loop such as sum(F for p, e in factors)",
    ),
    (
        "for do while range table vector apply map select product prodeuler vecsum vecprod",
        "write a loop, such as sum(F for k in 1..10 if G)",
    ),
    ("len length count", "write tau, omega, or a loop such as sum(1 for d in divisors if G)"),
    ("vecmax maximum", GREATEST),
    ("vecmin minimum", LEAST),
    (
        "mean average avg",
        "`sum F,1` gives the total of F and the number of terms, whose quotient is the mean",
    ),
    ("jacobi jacobisymbol legendre legendresymbol kroneckersymbol", "write kronecker(a, b)"),
    ("znprimroot primitiveroot", "write primitive_root, for a prime"),
    ("multiplicativeorder", "write order(a, n)"),
    ("multiplicity integerexponent ord", "write valuation(x, p), with the integer first"),
    (
        "digits digitcount integerdigits fromdigits integerreverse reverse",
        "write digit_sum, digit_reverse, or n // 10^k % 10 for one digit",
    ),
    ("ndigits integerlength", "write ilog(n, 10) + 1"),
    ("hammingweight popcount", "write digit_sum(n, 2)"),
    ("palindromeq ispalindromic", "write digit_reverse == n"),
    ("binomial", "write a product, such as prod(n-k for k in 0..4) // 120 for binomial(n, 5)"),
    ("factorial", "write prod(k for k in 1..n), which fits up to n = 33"),
    ("p e", "it is known only inside prod, sum and the other loops; the term is n"),
];

/// The message for an unknown name. `known` has each spelling of each name, with the standard one.
pub(super) fn for_name<'a>(typed: &str, known: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    let name = typed.to_lowercase();
    // One slip in a short name could as well be another name, as `cot` is.
    let most_slips = match name.chars().count() {
        ..=3 => 0,
        4..=6 => 1,
        _ => 2,
    };
    let slips = known.map(|(spelling, standard)| (slips(&name, spelling), standard));
    let nearest = slips.filter(|it| it.0 <= most_slips).min_by_key(|it| it.0);
    let advice = match (advice(&name), nearest) {
        (Some(advice), _) => format!(": {advice}"),
        (_, Some((_, standard))) => format!(": did you mean {standard}?"),
        _ if name.chars().count() == 1 => {
            ": the term is n, and only a loop's `for` or a definition makes another variable".into()
        }
        _ => String::new(),
    };
    format!("unknown name '{typed:.40}'{advice}")
}

/// How to write what this name means elsewhere.
pub(super) fn advice(name: &str) -> Option<&'static str> {
    let name = name.to_lowercase().replace('_', "");
    ELSEWHERE.iter().find(|(names, _)| names.split(' ').any(|it| it == name)).map(|it| it.1)
}

fn slips(a: &str, b: &str) -> usize {
    strsim::damerau_levenshtein(&a.replace('_', ""), &b.replace('_', ""))
}
