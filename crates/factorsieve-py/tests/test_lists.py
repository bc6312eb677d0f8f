"""Lists and arrays in place of a range."""

import random

import factorsieve as fs
import numpy as np
import pyarrow as pa
import pytest
import sympy
from test_module import FUNCTIONS

GENERATOR = random.Random(1)
GIVEN = [12, 1, 2**64 - 1, 12, 41, *(GENERATOR.getrandbits(bits) + 1 for bits in range(1, 64))]


def test_every_function_keeps_the_order():
    for name, array in fs.columns(FUNCTIONS, GIVEN).items():
        assert array.tolist() == [FUNCTIONS[name](n) for n in GIVEN], name
    expected = [sympy.factorint(n) for n in GIVEN]
    assert list(fs.factorizations(GIVEN)) == expected
    assert [row for batch in fs.batches(GIVEN) for row in batch] == expected
    primes = [n for n in GIVEN if sympy.isprime(n)]
    assert fs.count(GIVEN).primes == len(primes)
    assert fs.sum("n", GIVEN, primes=True) == sum(primes)
    assert fs.primitive_roots(GIVEN).roots.tolist() == list(map(sympy.primitive_root, primes))


@pytest.mark.parametrize(
    "given",
    [
        (9, 4, 7),
        iter([9, 4, 7]),
        [9.0, np.int8(4), sympy.Integer(7)],
        np.array([9, 4, 7], ">i2"),
        np.array([7, 0, 4, 0, 9], np.uint64)[::-2],
        np.array([9, 4, 7], float),
        np.array([9, 4, 7], object),
        np.ma.array([9, 4, 7]),
        np.array([(0, 9), (0, 4), (0, 7)], "u1,u8")["f1"],
        pa.chunked_array([[9], [4, 7]]),
    ],
)
def test_kinds_of_list(given):
    assert fs.column("phi", given).tolist() == [6, 2, 6]


def test_an_empty_list_and_one_entry():
    assert fs.column("n", []).tolist() == fs.column("n", np.array([])).tolist() == []
    assert fs.column("n", [3]).tolist() == [3]


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ([5, 0], ValueError, "index 1 is 0"),
        ([5, -1], ValueError, "index 1 is negative"),
        (np.array([5, -1]), ValueError, "index 1 is negative"),
        ([5, 2**64], OverflowError, "index 1 is above"),
        ([5, 1e16], ValueError, "rounded"),
        ([5, "7"], TypeError, "index 1 must be an integer"),
        (pa.array([5, None]), ValueError, "whole"),
        (np.ma.array([5, 6], mask=[0, 1]), ValueError, "masked"),
        (np.ones((2, 2), int), ValueError, "2 dimensions"),
        (np.array([True]), TypeError, "truth"),
    ],
)
def test_bad_lists(given, error, words):
    with pytest.raises(error, match=words):
        fs.column("n", given)


@pytest.mark.parametrize("names", ["n", "n, n%2", "n, phi", "n, mobius, n%2"])
@pytest.mark.parametrize("where", [None, "n > 1"])
def test_a_value_that_does_not_fit_is_found_before_a_smaller_one(names, where):
    with pytest.raises(OverflowError, match="n = 300"):
        fs.columns(names, [300, 5], dtype={"n": "i1"}, where=where)


def test_a_list_takes_no_stop():
    with pytest.raises(TypeError, match="no further stop"):
        fs.count([1, 2], 9)
