"""Python's csv and json modules read the command's formats back. It must be on the PATH."""

import csv
import json
import subprocess

import pytest
import sympy
from test_module import FUNCTIONS


def lines(*arguments):
    command = ["factorsieve", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()


def pairs(product):
    powers = [(power + "^1").split("^") for power in product.split("*") if power != "1"]
    return [[int(power[0]), int(power[1])] for power in powers]


def read_back(*arguments):
    """The rows of a listing, which must be the same in both formats."""
    from_csv = [
        {name: pairs(text) if name == "factors" else int(text) for name, text in row.items()}
        for row in csv.DictReader(lines(*arguments, "--format", "csv"))
    ]
    assert from_csv == [json.loads(line) for line in lines(*arguments, "--format", "jsonl")]
    return from_csv


def factors(n):
    return [list(pair) for pair in sorted(sympy.factorint(n).items())]


@pytest.mark.parametrize("terms", [range(1, 200), range(2**64 - 20, 2**64)])
def test_list(terms):
    arguments = ["list", terms[0], terms[-1], "--columns"]
    expected = [{name: function(n) for name, function in FUNCTIONS.items()} for n in terms]
    text = [list(map(int, line.split(" "))) for line in lines(*arguments, ",".join(FUNCTIONS))]
    assert text == [list(row.values()) for row in expected]
    rows = read_back(*arguments, ",".join(["factors", *FUNCTIONS]))
    assert rows == [{"factors": factors(row["n"]), **row} for row in expected]


def test_roots():
    primes = sympy.primerange(500)
    expected = [{"p": p, "g": sympy.primitive_root(p), "factors": factors(p - 1)} for p in primes]
    assert read_back("roots", 500) == expected


def test_count():
    summary = json.loads(lines("count", "2^64-20", "2^64-1", "--format", "json")[0])
    terms = range(int(summary["first"]), int(summary["last"]) + 1)
    assert terms == range(2**64 - 20, 2**64)
    checksum = sum(n * sum(p * e for p, e in factors(n)) for n in terms) % 2**64
    assert int(summary["checksum"], 16) == checksum
