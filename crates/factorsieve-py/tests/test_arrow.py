"""The Arrow stream, as its readers see it."""

import math
import subprocess
import sys

import duckdb
import factorsieve as fs
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import sympy


def test_values_and_types():
    table = fs.to_arrow("n, mobius, is_prime, n/2, factors", 1, 300).read_all()
    assert list(map(str, table.schema.types[:4])) == ["uint64", "int8", "bool", "double"]
    for n, row in enumerate(table.to_pylist(), 1):
        powers = [{"prime": p, "exponent": e} for p, e in sorted(sympy.factorint(n).items())]
        assert list(row.values()) == [n, sympy.mobius(n), sympy.isprime(n), n / 2, powers]
    empty = fs.to_arrow(table.column_names, 0).read_all()
    assert (empty.schema, len(empty), len(table)) == (table.schema, 0, 299)


def test_values_past_64_bits():
    top = range(2**64 - 3, 2**64)
    with pytest.raises(OverflowError, match="dtype=object"):
        fs.to_arrow("sigma", top).read_all()
    table = fs.to_arrow("sigma, -n", top, dtype=object).read_all().to_pydict()
    assert list(map(int, table["sigma"])) == list(map(sympy.divisor_sigma, top))
    assert list(map(int, table["-n"])) == [-n for n in top]
    with pytest.raises(OverflowError, match="38 digits"):
        fs.to_arrow("10^38 + n", 2, dtype=object).read_all()


def test_sparse_rows_come_in_long_batches():
    lengths = [len(batch) for batch in fs.to_arrow("factors", 10**7, primes=True)]
    assert sum(lengths) == 664579 and min(lengths[:-1]) >= 2**16


def test_a_sparse_stream_with_no_end_yields_the_rows_that_it_has():
    reader, found = fs.to_arrow("n", 1, math.inf, where="sigma==2*n"), []
    while len(found) < 4:
        found += reader.read_next_batch()["n"].to_pylist()
    assert found[:4] == [6, 28, 496, 8128]


def test_duckdb():
    connection = duckdb.connect()
    connection.register("numbers", fs.to_arrow("phi, factors", 1, 10**6 + 1))
    totals = connection.sql("select sum(phi), sum(len(factors)) from numbers").fetchall()
    assert totals == [(303963552392, 2853708)]


def test_polars():
    assert polars.DataFrame(fs.to_arrow("mobius", 1, 10**6 + 1))["mobius"].sum() == 212


def test_parquet(tmp_path):
    reader = fs.to_arrow("n, factors", 10**5)
    with pq.ParquetWriter(tmp_path / "a.parquet", reader.schema) as writer:
        for batch in reader:
            writer.write_batch(batch)
    table = pq.read_table(tmp_path / "a.parquet")
    assert len(table) == 10**5 - 1 and pa.types.is_list(table.schema.field("factors").type)
    assert table["factors"][65535].as_py() == [{"prime": 2, "exponent": 16}]


def test_only_to_arrow_needs_pyarrow():
    script = """
import sys
sys.modules["pyarrow"] = None
import factorsieve as fs
print(fs.count(101).primes)
fs.to_arrow("n", 9)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "25\n" and "pip install pyarrow" in done.stderr
