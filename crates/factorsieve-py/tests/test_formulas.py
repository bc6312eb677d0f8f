"""Sums, conditions and formulas as columns, against SymPy and published values."""

import itertools
import math
import warnings
from collections import Counter

import factorsieve as fs
import numpy as np
import pytest
import sympy

TERMS = range(3, 500, 2)
MOBIUS = [int(sympy.mobius(n)) for n in TERMS]


def test_sums_are_exact():
    assert fs.sum("phi", 1, 10**6 + 1) == 303963552392
    assert fs.sum("n^2 // 3", 2**63, 2**63 + 99) == sum(
        n * n // 3 for n in range(2**63, 2**63 + 99)
    )
    assert fs.sum("1/n", 1, 10**5, threads=3) == math.fsum(1 / n for n in range(1, 10**5))
    assert fs.sum("mobius, gcd(n, 6)", TERMS) == (sum(MOBIUS), sum(math.gcd(n, 6) for n in TERMS))
    assert fs.sum(["1"], TERMS) == (len(TERMS),)
    assert [type(total) for total in fs.sum("n, n/1", 0)] == [int, float]


def test_running_totals():
    def up_to(x):
        return sum(value for n, value in zip(TERMS, MOBIUS) if n <= x)

    assert fs.sum("mobius", TERMS, every=200) == {x: up_to(x) for x in (200, 400, 499)}
    assert fs.sum("mobius", 3, 401, 2, every=200) == {x: up_to(x) for x in (200, 400)}
    assert list(fs.sum("mobius", TERMS, at=[100, 3, 1e2]).items()) == [(3, -1), (100, up_to(100))]
    assert fs.sum("1, n", 5, at=2) == fs.sum("1, n", 5, at=np.array(2)) == {2: (2, 3)}
    assert fs.sum("1", 5, at=[]) == fs.sum("1", 0, every=3) == {}


def test_groups():
    assert fs.sum("1", TERMS, by="mobius") == Counter(MOBIUS)
    assert fs.sum("1, n", [7, 4, 7], by="-n") == {-7: (2, 14), -4: (1, 4)}


def test_extremes():
    running = list(itertools.accumulate(MOBIUS))
    low, high = min(running), max(running)
    places = TERMS[running.index(low)], TERMS[running.index(high)]
    found = fs.sum("mobius", TERMS, extremes=True)
    assert found == fs.Extremes(running[-1], low, places[0], high, places[1])
    both = fs.sum("mobius, 1", TERMS, extremes=True, at=[3])
    assert (both.total, both.min, both.max_at) == ({3: (-1, 1)}, (low, 1), (places[1], 499))
    assert fs.sum("1", 9, extremes=True, where="0") == fs.Extremes(0, None, None, None, None)


def test_where_on_every_function():
    twins = [p for p in sympy.primerange(200) if sympy.isprime(p + 2)]
    where = {"where": "is_prime(n) and is_prime(n+2)"}
    assert fs.count(200, **where).integers == len(twins)
    assert fs.sum("n", 200, **where) == sum(twins)
    assert fs.column("n", 200, **where).tolist() == twins
    assert fs.factorizations(200, **where).n.tolist() == twins
    assert [n for batch in fs.batches(200, **where) for n in batch.n] == twins
    assert fs.primitive_roots(200, **where).primes.tolist() == twins


@pytest.mark.parametrize("terms", [range(2, 1500), range(10**12, 10**12 + 600)])
@pytest.mark.parametrize("where", [None, "n%7 != 3"])
def test_formulas_as_columns(terms, where):
    functions = {
        "moebius(n)": ("int8", sympy.mobius),
        "phi(n-1) - n": ("int64", lambda n: sympy.totient(n - 1) - n),
        "liouville*mobius(n+1)": (
            "int64",
            lambda n: (-1) ** sympy.primeomega(n) * sympy.mobius(n + 1),
        ),
        "gcd(n, 12)": ("int64", lambda n: math.gcd(n, 12)),
        "n%3 == 1": ("bool", lambda n: n % 3 == 1),
        "-n/8": ("float64", lambda n: -n / 8),
    }
    kept = [n for n in terms if not where or n % 7 != 3]
    table = fs.columns(",".join([*functions, "factors(n-1)"]), terms, where=where)
    for name, (dtype, function) in functions.items():
        assert (table[name].dtype, table[name].tolist()) == (dtype, list(map(function, kept))), name
    assert list(table["factors(n-1)"]) == [sympy.factorint(n - 1) for n in kept]


@pytest.mark.parametrize("formula", ["(n - 1000)**3", "(3*10**6 - n)**3", "(n - 3*10**6)**3"])
def test_values_past_64_bits_become_python_ints(formula):
    terms = range(1, 3 * 10**6, 3)
    expected = eval(f"[{formula} for n in terms]", {"terms": terms})
    assert fs.column(formula, terms).tolist() == expected


def test_dtype():
    signs = fs.column("liouville", 1, 10**6 + 2, dtype=int)
    assert signs[:-1] @ signs[1:] == -1108
    totients = [int(sympy.totient(n)) for n in range(1, 128)]
    for dtype in ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8", object]:
        values = fs.column("phi", 1, 128, dtype=dtype)
        assert (values.dtype, values.tolist()) == (dtype, totients)
    table = fs.columns("n+1, tau", 2**64 - 3, 2**64 - 1, dtype={"n+1": np.uint64})
    assert (table["n+1"].tolist(), table["tau"].dtype) == ([2**64 - 2, 2**64 - 1], "int32")


def test_batches_of_columns():
    parts = list(fs.batches(1, 10**6 + 1, columns="n, phi, factors", dtype={"n": "i4"}))
    assert len(parts) > 1 and parts[0]["n"].dtype == "int32"
    assert np.array_equal(np.concatenate([part["n"] for part in parts]), np.arange(1, 10**6 + 1))
    assert sum(int(part["phi"].sum()) for part in parts) == 303963552392
    assert sum(len(part["factors"].primes) for part in parts) == 2853708


def test_batches_give_all_before_an_undefined_term():
    running = fs.batches(1, 100, columns="n // (50 - n)")
    assert len(next(running)["n // (50 - n)"]) == 49
    with pytest.raises(ValueError, match="n = 50"):
        next(running)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: fs.sum("phi(", 9), ValueError, "phi\\("),
        (lambda: fs.sum(9, 9), TypeError, "string"),
        (lambda: fs.sum([], 9), ValueError, "no formula"),
        (lambda: fs.sum("phi(n-1)", 9), ValueError, "n = 1"),
        (lambda: fs.sum("1", 9, every=0), ValueError, "at least 1"),
        (lambda: fs.sum("1", 9, at=[9]), ValueError, "leaves its stop out"),
        (lambda: fs.sum("1", 9, at=[0]), ValueError, "outside"),
        (lambda: fs.sum("1", 9, every=2, by="n"), ValueError, "every cannot go with by"),
        (lambda: fs.sum("1", 9, by="n", extremes=True), ValueError, "by cannot go with extremes"),
        (lambda: fs.sum("1", 9, by="n/2"), ValueError, "floor"),
        (lambda: fs.sum("1", [9], every=2), ValueError, "need a range"),
        (lambda: fs.sum("1", 10**12, every=2), ValueError, "at most 1000000"),
        (lambda: fs.count(9, where=lambda n: n), TypeError, "where must be a formula"),
        (lambda: fs.column("factors", 9), ValueError, "factorizations"),
        (lambda: fs.columns("divisors", 9), ValueError, "divisors"),
        (lambda: fs.column("phi", 10**6, dtype="i1"), OverflowError, "n = 131, phi is 130"),
        (lambda: fs.column("mobius", 9, dtype="u8"), OverflowError, "n = 2, mobius is -1"),
        (lambda: fs.column("n/2", 9, dtype=int), ValueError, "is real"),
        (lambda: fs.column("n", 9, dtype=complex), TypeError, "complex"),
        (lambda: fs.columns("n", 9, dtype={"phi": int}), ValueError, "not among"),
        (lambda: fs.batches(9, dtype=int), TypeError, "needs columns"),
        (lambda: fs.batches(9, columns="pi"), ValueError, "unknown column"),
    ],
)
def test_bad_arguments(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_a_loop_without_its_variables_gets_a_warning():
    with pytest.warns(UserWarning, match=r"computes omega\(n\) \* \(phi\)") as caught:
        assert fs.sum("sum(phi(n))", 101) == 5001
    assert [warning.filename for warning in caught] == [__file__]


def test_a_decision_on_fractions_is_exact_and_quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert fs.column("n", 10**5, where="sum(1/p) - 1/n == 1").tolist() == [30, 858, 1722, 66198]


@pytest.mark.parametrize(
    "call",
    [
        lambda text: fs.sum(text, 11, 10**6),
        lambda text: fs.column(text, 11, 10**6),
        lambda text: fs.count(11, 10**6, where=text),
        lambda text: list(fs.batches(11, 10**6, columns=text)),
    ],
)
def test_a_decision_that_is_too_close_to_call_gets_one_warning(call):
    with pytest.warns(UserWarning, match="at n = 100, .* ilog") as caught:
        call("floor(log(n)/log(10))")
    assert [warning.filename for warning in caught] == [__file__]


def test_a_note_comes_at_once_and_can_end_the_job():
    with warnings.catch_warnings():
        warnings.simplefilter("error", fs.PerformanceWarning)
        with pytest.raises(fs.PerformanceWarning, match="this will take about"):
            fs.count(10**18)


def test_the_first_rows_of_a_range_with_no_end():
    found = fs.columns("index,n,gap", 1, math.inf, 2, where="sigma > 2*n", first=3)
    assert [array.tolist() for array in found.values()] == [
        [1, 2, 3],
        [945, 1575, 2205],
        [0, 630, 630],
    ]
    assert fs.column("n", math.inf, first=4).tolist() == [1, 2, 3, 4]
    assert fs.column("n", math.inf, where="is_prime(2^n - 1)")[-1] == 61
    assert fs.sum("n", math.inf, primes=True, first=1000) == 3_682_913
    assert fs.primitive_roots(math.inf, first=3)[1].tolist() == [1, 2, 2]
    runs = [batch["run"] for batch in fs.batches(10**6, columns="run", squarefree=True)]
    assert max(map(max, runs)) == 3
    with pytest.raises(ValueError, match="known end"):
        fs.sum("n", math.inf, every=10)


def test_loops_agree_with_python():
    squares = [sum(d * d for d in range(1, n + 1) if n % d == 0 and d % 2) for n in range(1, 300)]
    assert fs.column("sum(d^2 for d in divisors if d % 2)", 300).tolist() == squares


def test_totals_definitions_and_first_occurrences():
    found = fs.columns("s(x) = sigma(x) - x; s(n), primepi(n)", TERMS)
    assert found["s(n)"].tolist() == [sympy.divisor_sigma(n) - n for n in TERMS]
    assert found["primepi(n)"].tolist() == [sympy.primepi(n) for n in TERMS]
    assert fs.column("n", 100, distinct="tau").tolist() == [1, 2, 4, 6, 12, 16, 24, 36, 48, 60, 64]
    assert fs.primitive_roots(50, distinct="g").primes.tolist() == [2, 3, 7, 23, 41]
    assert fs.sum("1", 12, primes=True, by="gap") == {0: 1, 1: 1, 2: 2, 4: 1}
    with pytest.raises(TypeError, match="distinct picks rows"):
        fs.sum("1", 9, distinct="tau")
