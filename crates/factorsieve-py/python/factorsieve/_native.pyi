from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

_Dtype = tuple[str, int]
_Numbers = tuple[_Dtype, NDArray[np.uint8]]
_Flat = tuple[NDArray[np.uint64], NDArray[np.int64], NDArray[np.uint64], NDArray[np.uint8]]
_Raw = _Numbers | _Flat

__version__: str
COLUMN_NAMES: list[str]

class _Summary(TypedDict):
    integers: int
    primes: int
    squarefree: int
    prime_divisors: int
    prime_factors: int
    mobius_sum: int
    liouville_sum: int
    omega_histogram: list[int]
    checksum: str

class _Answer(TypedDict):
    totals: list[float]
    rows: list[tuple[int, list[float]]]
    extremes: list[list[tuple[float, int]]]

class _Merged(TypedDict):
    summary: _Summary
    sum: tuple[_Answer, str | None, bool] | None
    last: int
    warnings: list[str]

class Planned(Exception): ...

class Form:
    def __init__(self, columns: list[tuple[str, _Dtype | None]], is_fixed: bool) -> None: ...
    def has_list(self) -> bool: ...

class Batches:
    def next(self, check: Callable[[], None] | None, has_empty: bool) -> list[_Raw] | None: ...

class Job:
    def __init__(
        self, integers: tuple[int, int, int] | NDArray[np.uint64], options: Mapping[str, object]
    ) -> None: ...
    def count(self) -> _Summary: ...
    def last(self) -> int: ...
    def sum(self, arguments: Mapping[str, object]) -> _Answer: ...
    def columns(self, form: Form) -> list[_Raw]: ...
    def batches(self, form: Form) -> Batches: ...
    def primitive_roots(self) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]: ...

def factor(n: int) -> list[tuple[int, int]]: ...
def merge(named: list[Path], found: list[Path], is_partial: bool) -> _Merged: ...
def split_formulas(text: str) -> list[str]: ...
def empty_columns(form: Form) -> list[_Raw]: ...
def sigint_count() -> int: ...
def release() -> None: ...
