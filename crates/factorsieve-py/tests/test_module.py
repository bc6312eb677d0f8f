"""The module against SymPy, and its behaviour as a guest in the interpreter."""

import doctest
import inspect
import math
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import threading
import typing
from pathlib import Path

import factorsieve as fs
import numpy as np
import pytest
import sympy

RANGES = [
    range(1, 300),
    range(10**12 + 1, 10**12 + 3000, 30),
    range(6, 10**4, 36),
    range(2**64 - 20, 2**64),
    range(5, 5),
    range(7, 8, 2**70),
]

FUNCTIONS = {
    "n": lambda n: n,
    "omega": sympy.primenu,
    "big_omega": sympy.primeomega,
    "mobius": sympy.mobius,
    "liouville": lambda n: (-1) ** sympy.primeomega(n),
    "phi": sympy.totient,
    "sigma": sympy.divisor_sigma,
    "tau": sympy.divisor_count,
    "carmichael": sympy.reduced_totient,
    "radical": lambda n: math.prod(sympy.primefactors(n)),
    "least_prime": lambda n: min(sympy.primefactors(n), default=1),
    "greatest_prime": lambda n: max(sympy.primefactors(n), default=1),
    "is_prime": sympy.isprime,
    "is_squarefree": lambda n: sympy.mobius(n) != 0,
}


@pytest.mark.parametrize("terms", RANGES)
def test_columns(terms):
    for name, array in fs.columns(FUNCTIONS, terms).items():
        assert array.tolist() == [FUNCTIONS[name](n) for n in terms], name


def test_dtypes():
    dtypes = {name: array.dtype.name for name, array in fs.columns(FUNCTIONS, 10).items()}
    small = dict.fromkeys(["omega", "big_omega", "mobius", "liouville"], "int8")
    flags = dict.fromkeys(["is_prime", "is_squarefree"], "bool")
    assert dtypes == dict.fromkeys(FUNCTIONS, "uint64") | small | flags | {"tau": "int32"}


def test_sigma_is_exact_where_only_some_values_pass_64_bits():
    terms = range(2**62 + 1, 2**62 + 30_000)
    expected = [
        math.prod((p ** (e + 1) - 1) // (p - 1) for p, e in row.items())
        for row in fs.factorizations(terms)
    ]
    assert expected[0] < 2**64 < max(expected) and expected[-1] < 2**64
    assert fs.column("sigma", terms).tolist() == expected


@pytest.mark.parametrize("terms", RANGES)
def test_factorizations_and_batches(terms):
    expected = [sympy.factorint(n) for n in terms]
    flat = fs.factorizations(terms)
    assert (flat.n.tolist(), list(flat)) == (list(terms), expected)
    assert [row for batch in fs.batches(terms, threads=3) for row in batch] == expected


@pytest.mark.parametrize("terms", RANGES)
def test_primitive_roots(terms):
    primes, roots = fs.primitive_roots(terms)
    assert primes.tolist() == [n for n in terms if sympy.isprime(n)]
    assert roots.tolist() == [sympy.primitive_root(p) for p in primes.tolist()]


def test_factorint():
    generator = random.Random(1)
    limits = [2**64 - 1, 2**64, 2**64 + 1, 2**127 - 1, 2**127, 2**128 - 1]
    for n in [1, 360, *limits, *(generator.getrandbits(60) + 1 for _ in range(50))]:
        assert fs.factorint(n) == sympy.factorint(n)


def test_formulas_take_wide_arguments_but_arrays_of_primes_do_not():
    phis = fs.column("phi(10^20 + n)", 1, 4).tolist()
    assert phis == [sympy.totient(10**20 + n) for n in range(1, 4)]
    with pytest.raises(ValueError, match="an array cannot hold its primes"):
        fs.columns("factors(10^20 + n)", 1, 4)


def test_long_ranges_agree_with_their_summary():
    terms = range(10**16 - 10**7, 10**16)
    summary = fs.count(terms)
    assert (summary.primes, summary.checksum) == (271666, "1e493094fb238a48")
    assert fs.column("mobius", terms).sum() == summary.mobius_sum == 1728
    flat = fs.factorizations(terms)
    powers = flat.primes**flat.exponents
    assert np.array_equal(np.multiply.reduceat(powers, flat.offsets[:-1]), flat.n)


def test_summaries_add():
    parts = [fs.count(2**64 - 50, 2**64 - 20), fs.count(2**64 - 20, 2**64), fs.count(0)]
    assert parts[0] + parts[1] == sum(parts) == fs.count(2**64 - 50, 2**64)
    assert fs.count(2) + fs.count(2, 1000) == fs.count(1000)
    with pytest.raises(TypeError):
        1 + parts[0]


def test_factorizations_slice():
    flat, expected = fs.factorizations(1, 40), [sympy.factorint(n) for n in range(1, 40)]
    for rows in [slice(5, 12), slice(None, None, -3), slice(7, 7), slice(-2, 99)]:
        assert (list(flat[rows]), flat[rows].offsets[0]) == (expected[rows], 0)
    assert list(flat[flat.n % 2 == 1]) == expected[::2]
    assert flat[[11, 0]].n.tolist() == [12, 1] and len(flat[[]]) == 0


@pytest.mark.parametrize("memory", ["1G", "1.5 GiB", "512mb", "900000K", "1e9"])
def test_memory_as_text(memory):
    assert fs.count(101, memory=memory).primes == 25


def test_a_result_that_is_dense_only_at_first_is_not_refused():
    # All 1e9 terms would take 128 GB.
    names = [f"n + {k}" for k in range(16)]
    assert len(fs.columns(names, 1, 10**9, where="n <= 10^5")["n + 0"]) == 10**5


def test_a_script_for_the_first_release_prints_the_same():
    folder = Path(__file__).parent / "fixtures" / "released"
    done = subprocess.run([sys.executable, folder / "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ((folder / "output.txt").read_text(), "")


def test_filters():
    assert fs.column("n", 30, primes=True, rough=20).tolist() == [23, 29]
    assert fs.column("n", 1, 31, smooth=3, big_omega=3).tolist() == [8, 12, 18, 27]
    assert fs.count(101, omega=2, squarefree=True).integers == 30


def test_bounds_are_those_of_range():
    for bounds in [(10,), (0, 10), (1, 10, 1), (range(10),), (np.int32(1), np.uint64(10)), (1e1,)]:
        assert fs.column("n", *bounds).tolist() == list(range(1, 10))
    assert fs.count(10, 3).integers == fs.count(0).integers == 0


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: fs.count(1e16), ValueError, "rounded"),
        (lambda: fs.count(np.longdouble(2**60) + 0.5), ValueError, "not a whole|rounded"),
        (
            lambda: fs.count(np.array([2**60], np.longdouble) + 0.5),
            ValueError,
            "not a whole|rounded",
        ),
        (lambda: fs.count(np.longdouble("nan")), ValueError, "not a whole"),
        (lambda: fs.column("exp(n)", 100, dtype="f4"), OverflowError, "at n = 89, exp"),
        (lambda: fs.column("-exp(n)", 100, dtype="f4", primes=True), OverflowError, "n = 89"),
        (lambda: list(fs.batches(100, columns="exp(n)", dtype="f4")), OverflowError, "n = 89"),
        (lambda: fs.count(np.float32(2**24)), ValueError, "rounded"),
        (lambda: fs.count(2.5), ValueError, "whole"),
        (lambda: fs.count(math.inf, 9), ValueError, "whole"),
        (lambda: fs.count(-1, 5), ValueError, "start is negative"),
        (lambda: fs.count(range(9, 0, -1)), ValueError, "step is negative"),
        (lambda: fs.count(1, 5, 0), ValueError, "step"),
        (lambda: fs.count(2**64 - 1, 2**64 + 1), OverflowError, "2\\*\\*64"),
        (lambda: fs.count("9"), TypeError, "integer"),
        (lambda: fs.count(9, thread=1), TypeError, "thread"),
        (lambda: fs.count(9, threads=0), ValueError, "threads"),
        (lambda: fs.column("pi", 9), ValueError, "unknown column"),
        (lambda: fs.factorint(0), ValueError, "no factorization"),
        (lambda: fs.factorint(2**128), OverflowError, "2\\*\\*128"),
        (lambda: fs.column("phi", 10**13), MemoryError, "batches"),
        (lambda: fs.column("phi", 2**64), MemoryError, "batches"),
        (lambda: fs.column("n", 10**13, primes=True), MemoryError, "batches"),
        (lambda: fs.factorizations(10**16, where="n%1000 == 1"), MemoryError, "batches"),
        (lambda: fs.primitive_roots(10**13), MemoryError, "batches"),
        (lambda: fs.count(9, memory="1 gig"), ValueError, "such as"),
        (lambda: fs.count(10**18, 10**18 + 10**9, memory="1M"), MemoryError, "needs memory="),
        (lambda: fs.factorizations(10**13), MemoryError, "batches"),
        (lambda: fs.count(10**18, 10**18 + 10**9, memory=10**6), MemoryError, "needs memory="),
    ],
)
def test_bad_arguments(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "call",
    [
        lambda threads: fs.count(10**15, threads=threads),
        lambda threads: fs.column("n", 10**15, where="tau == 10007", threads=threads),
        lambda threads: fs.sum("phi", 10**15, threads=threads),
        lambda threads: next(fs.batches(10**15, where="tau == 10007", threads=threads)),
    ],
)
def test_ctrl_c_from_another_thread_ends_an_endless_job(call, threads):
    # The timer can run only if the job has released the interpreter's lock.
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        call(threads)
    assert fs.count(101, threads=threads).primes == 25


def count_primes(stop):
    return fs.count(stop, threads=2).primes


def test_children_of_a_fork():
    assert count_primes(10**7) == 664579
    running = fs.batches(10**12, threads=2)
    next(running)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(count_primes, [10**6, 10**7]).get(60) == [78498, 664579]
    assert len(next(running)) > 0


def test_the_interpreter_exits_with_batches_open():
    script = "import factorsieve; b = factorsieve.batches(10**12); next(b); factorsieve.release()"
    assert subprocess.run([sys.executable, "-c", script], timeout=60, check=False).returncode == 0


def test_docstrings():
    failed, attempted = doctest.testmod(fs)
    assert (failed, attempted > 0) == (0, True)


def test_a_result_past_the_processs_own_limit_raises():
    script = """
import resource, factorsieve as fs
mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + 2**27,) * 2)
try:
    fs.column("phi", 10**8)
except MemoryError as error:
    print(error)
print(fs.count(10**16 - 10**7, 10**16, threads=16).primes)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "are free" in done.stdout and done.stdout.endswith("271666\n")


def test_type_hints_resolve_at_run_time():
    public = [getattr(fs, name) for name in [*fs.__all__, "sum"] if name != "__version__"]
    classes = [item for item in public if inspect.isclass(item)]
    methods = [method for item in classes for method in vars(item).values()]
    for item in [*public, *filter(inspect.isfunction, methods)]:
        typing.get_type_hints(item)
    assert typing.get_type_hints(fs.to_arrow)["return"].__name__ == "RecordBatchReader"
    assert "threads" in typing.get_type_hints(fs.Options)
