"""Columns as Arrow record batches. Only this module needs pyarrow."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

try:
    import pyarrow as pa
except ImportError as error:
    raise ImportError("to_arrow needs pyarrow: pip install pyarrow") from error

from . import _native
from ._columns import WIDEST, Columns
from ._stream import Stream

if TYPE_CHECKING:
    from ._native import _Raw

# Readers pay for each batch, and Parquet writers make a row group of it.
LEAST_ROWS = 2**16
# Fewer rows are passed on once the first of them has waited so many seconds.
LONGEST_WAIT = 0.8
DECIMAL_DIGITS = 38


def reader(job: _native.Job, columns: Columns) -> pa.RecordBatchReader:
    if not columns.names:
        raise ValueError("there are no columns: give one or more, such as 'n,phi'")

    def record_batch(raw: list[_Raw]) -> pa.RecordBatch:
        return pa.record_batch(list(map(as_array, columns.names, raw)), names=columns.names)

    schema = record_batch(_native.empty_columns(columns.form)).schema
    batches = map(record_batch, columns.raw_batches(job, has_empty=True))
    return pa.RecordBatchReader.from_batches(schema, Stream(coalesce(batches)))


def as_array(name: str, raw: _Raw) -> pa.Array[Any]:
    if len(raw) == 4:
        _, offsets, primes, exponents = raw
        fields = [pa.array(primes), pa.array(exponents)]
        powers = pa.StructArray.from_arrays(fields, ["prime", "exponent"])
        return pa.ListArray.from_arrays(pa.array(offsets, pa.int32()), powers)
    (kind, size), data = raw
    if (kind, size) != WIDEST:
        numbers: pa.Array[Any] = pa.array(data.view(f"{kind}{size}"))
        return numbers
    rows = len(data) // size
    buffers: list[Any] = [None, pa.py_buffer(data.data)]
    decimals = pa.Array.from_buffers(pa.decimal128(DECIMAL_DIGITS), rows, buffers)
    try:
        decimals.validate(full=True)
    except pa.ArrowInvalid as error:
        raise OverflowError(f"{name} has more than {DECIMAL_DIGITS} digits") from error
    return decimals


def coalesce(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    def joined() -> list[pa.RecordBatch]:
        return pa.Table.from_batches(waiting).combine_chunks().to_batches() if rows else []

    waiting: list[pa.RecordBatch] = []
    rows, due = 0, 0.0
    for batch in batches:
        if not rows:
            waiting, due = [], time.monotonic() + LONGEST_WAIT
        waiting.append(batch)
        rows += batch.num_rows
        if rows >= LEAST_ROWS or rows and time.monotonic() >= due:
            yield from joined()
            waiting, rows = [], 0
    yield from joined()
