"""Columns by name, and their types."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Union

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native
from ._arguments import formulas
from ._results import Factorizations
from ._stream import InterruptWatch

if TYPE_CHECKING:
    from ._native import _Dtype, _Raw

Dtypes = Union[DTypeLike, Mapping[str, DTypeLike]]
# NumPy has no such integers, so they arrive as two halves.
WIDEST = ("i", 16)
HALVES = np.dtype([("low", np.uint64), ("high", np.int64)][:: 1 if np.little_endian else -1])


class Columns:
    """What a call asks for. With `is_fixed`, no column changes its type to hold a value."""

    def __init__(
        self, names: str | Iterable[str], dtype: Dtypes | None = None, is_fixed: bool = False
    ) -> None:
        texts = list(dict.fromkeys(split(names)))
        self.names = [without_definitions(text) for text in texts]
        dtypes = dtype if isinstance(dtype, Mapping) else dict.fromkeys(self.names, dtype)
        strays = [name for name in dtypes if name not in self.names]
        if strays:
            raise ValueError(f"dtype names {strays[0]!r}, which is not among {self.names}")
        codes = [code(dtypes.get(name)) for name in self.names]
        self.form = _native.Form(list(zip(texts, codes)), is_fixed)

    def compute(self, job: _native.Job) -> dict[str, Any]:
        return self.named(job.columns(self.form))

    def raw_batches(self, job: _native.Job, has_empty: bool = False) -> Iterator[list[_Raw]]:
        """The job starts now, so that its errors do not wait for the first batch.

        With `has_empty`, an empty batch comes now and then while no row is found.
        """
        running, watch = job.batches(self.form), InterruptWatch()
        return iter(lambda: running.next(watch.for_this_thread(), has_empty), None)

    def named(self, raw: list[_Raw]) -> dict[str, Any]:
        return dict(zip(self.names, map(decode, raw)))


def split(names: str | Iterable[str]) -> list[str]:
    if isinstance(names, str):
        # Spaces separate plain names too.
        words = names.replace(",", " ").split()
        if all(word in _native.COLUMN_NAMES for word in words):
            return words
    return formulas(names, "the columns")


def without_definitions(text: str) -> str:
    """The name of a column is what follows the last semicolon outside all parentheses."""
    ends = (at for at in reversed(range(len(text))) if text[at] == ";")
    end = next((at for at in ends if text.count("(", 0, at) == text.count(")", 0, at)), None)
    return text if end is None else text[end + 1 :].strip()


def code(dtype: Any) -> _Dtype | None:
    if dtype is None:
        return None
    dtype = np.dtype(dtype)
    if dtype.kind == "O":
        return WIDEST
    if not dtype.isnative or dtype.kind not in "biu" and dtype not in (np.float32, np.float64):
        raise TypeError(f"dtype is {dtype}: choose bool, an integer, float32, float64 or object")
    return dtype.kind, dtype.itemsize


def decode(raw: _Raw) -> NDArray[Any] | Factorizations:
    if len(raw) == 4:
        return Factorizations(*raw)
    (kind, size), data = raw
    if (kind, size) != WIDEST:
        return data.view(f"{kind}{size}")
    halves = data.view(HALVES)
    whole: NDArray[Any] = halves["low"].astype(object)
    large = np.flatnonzero(halves["high"])
    whole[large] += halves["high"][large].astype(object) * 2**64
    return whole
