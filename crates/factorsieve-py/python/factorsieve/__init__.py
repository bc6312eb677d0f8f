"""Completely factors every integer of a range below 2**64, on all cores.

Bounds are those of `range`: `stop`, or `start, stop[, step]`, or a `range` itself, with the stop
left out. (The command line includes its STOP.) Zero has no factorization and is skipped. A stop of
`math.inf` goes as far as the formulas can. A list or an array of positive integers may stand in
their place, and its order is kept.

Each function over many integers takes these keywords:

- `threads`, and `memory`, a cap such as "1G" on what the engine holds beside the result;
- the filters `primes=True`, `squarefree=True`, `smooth=B`, `rough=B`, `omega=K`, `big_omega=K`;
- `where`, a formula that must hold, such as "phi(n) == phi(n+1)";
- `first=N`, which ends the job once N integers have passed;
- `records`, a formula, which keeps only the rows where that exceeds every earlier value;
- `distinct`, a formula, which keeps only the first row for each of its values;
- `shard=(i, n)`, and for `count` and `sum` also `checkpoint=PATH`, as in the command;
- `progress=f`, which has `f(done, total)` called now and then;
- `method`, `segment_size` and `block_size`, on which no result depends.

>>> count(1, 101).primes
25
>>> column("phi", range(1, 11)).tolist()
[1, 1, 2, 2, 4, 2, 6, 4, 6, 4]
"""

from __future__ import annotations

import importlib
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Optional, Union, overload

from numpy.typing import DTypeLike, NDArray

from . import _merge, _native, _sums
from ._arguments import PLANNING as _PLANNING
from ._arguments import Options, make_job
from ._arguments import PathName as _PathName
from ._columns import Columns as _Columns
from ._columns import Dtypes as _Dtypes
from ._integers import Integer, Integers, as_terms, word
from ._native import __version__
from ._notices import PerformanceWarning
from ._results import Extremes, Factorizations, Plan, PrimitiveRoots, Summary
from ._stream import Stream as _Stream

if sys.version_info >= (3, 11):
    from typing import Unpack
else:
    from typing_extensions import Unpack

if TYPE_CHECKING:
    import pyarrow as _pyarrow
else:

    class _OptionalArrow:
        """Stands for pyarrow in type hints, so that it is imported only if those are resolved."""

        def __getattr__(self, name: str) -> Any:
            try:
                return getattr(importlib.import_module("pyarrow"), name)
            except ImportError:
                return Any

    _pyarrow = _OptionalArrow()

# `sum` is left out, so that `from factorsieve import *` does not hide Python's own.
__all__ = [
    "Extremes",
    "Factorizations",
    "PerformanceWarning",
    "Plan",
    "PrimitiveRoots",
    "Summary",
    "__version__",
    "batches",
    "column",
    "columns",
    "count",
    "factorint",
    "factorizations",
    "merge",
    "plan",
    "primitive_roots",
    "release",
    "to_arrow",
]


def count(
    start: Integers,
    stop: Optional[Integer] = None,
    step: Integer = 1,
    **options: Unpack[Options],
) -> Summary:
    """Factors every integer, and returns the totals."""
    return Summary(**make_job(as_terms(start, stop, step), options, is_total=True).count())


def sum(
    formula: Union[str, Iterable[str]],
    start: Integers,
    stop: Optional[Integer] = None,
    step: Integer = 1,
    *,
    every: Optional[Integer] = None,
    at: Optional[Integers] = None,
    by: Optional[str] = None,
    extremes: bool = False,
    **options: Unpack[Options],
) -> Any:
    """The exact sum of a formula: an int, or a float that is rounded once.

    Several formulas, in a list or with commas between them, give a tuple. `every` and `at` give a
    dict of running totals, and `by` one of the totals for each value of its formula. `extremes`
    wraps the result in an `Extremes`.

    >>> sum("mobius", 10**6 + 1)
    212
    >>> sum("1", 101, by="omega")
    {0: 1, 1: 35, 2: 56, 3: 8}
    """
    return _sums.add_up(formula, as_terms(start, stop, step), every, at, by, extremes, options)


def column(
    name: str,
    start: Integers,
    stop: Optional[Integer] = None,
    step: Integer = 1,
    *,
    dtype: Optional[DTypeLike] = None,
    **options: Unpack[Options],
) -> NDArray[Any]:
    """One value for each integer, in order.

    The name is a formula, such as "sigma(n)/n", or one of n, omega, big_omega, mobius, liouville,
    phi, sigma, tau, carmichael, radical, least_prime, greatest_prime, core, is_prime,
    is_squarefree, is_powerful, is_power and is_prime_power. It may have index, gap and run.

    The four counts are int8, in which NumPy's products and `@` wrap: give `dtype=int` for those. A
    value that does not fit a given dtype raises OverflowError. Without one, it makes the array hold
    Python ints.
    """
    wanted = _Columns([name], dtype)
    if wanted.form.has_list():
        raise ValueError(f"{name} is a list: call factorizations() or columns() for it")
    values: NDArray[Any] = wanted.compute(make_job(as_terms(start, stop, step), options))[name]
    return values


def columns(
    names: Iterable[str],
    start: Integers,
    stop: Optional[Integer] = None,
    step: Integer = 1,
    *,
    dtype: Optional[_Dtypes] = None,
    **options: Unpack[Options],
) -> dict[str, Any]:
    """Several of `column` from one pass. `names` may also be a string such as "n,phi".

    "factors", or a list such as "factors(n-1)", gives `Factorizations`. `dtype` is one for all
    columns, or a dict by name.
    """
    return _Columns(names, dtype).compute(make_job(as_terms(start, stop, step), options))


def factorizations(
    start: Integers,
    stop: Optional[Integer] = None,
    step: Integer = 1,
    **options: Unpack[Options],
) -> Factorizations:
    """All factorizations as flat arrays, about 50 bytes an integer."""
    flat: Factorizations = columns("factors", start, stop, step, **options)["factors"]
    return flat


@overload
def batches(
    start: Integers,
    stop: Optional[Integer] = None,
    step: Integer = 1,
    *,
    columns: None = None,
    **options: Unpack[Options],
) -> Iterator[Factorizations]: ...


@overload
def batches(
    start: Integers,
    stop: Optional[Integer] = None,
    step: Integer = 1,
    *,
    columns: Iterable[str],
    dtype: Optional[_Dtypes] = None,
    **options: Unpack[Options],
) -> Iterator[dict[str, Any]]: ...


def batches(
    start: Integers,
    stop: Optional[Integer] = None,
    step: Integer = 1,
    *,
    columns: Optional[Iterable[str]] = None,
    dtype: Optional[_Dtypes] = None,
    **options: Unpack[Options],
) -> Iterator[Any]:
    """`factorizations`, or these `columns`, in ordered batches: for a range too long for memory.

    The workers run ahead while you work on a batch. After Ctrl-C or an error, asking for another
    batch raises, so that a part is never taken for the whole.
    """
    if columns is None and dtype is not None:
        raise TypeError("dtype needs columns")
    wanted = _Columns("factors" if columns is None else columns, dtype)
    named = map(wanted.named, wanted.raw_batches(make_job(as_terms(start, stop, step), options)))
    return _Stream(batch["factors"] if columns is None else batch for batch in named)


def to_arrow(
    columns: Iterable[str],
    start: Integers,
    stop: Optional[Integer] = None,
    step: Integer = 1,
    *,
    dtype: Optional[_Dtypes] = None,
    **options: Unpack[Options],
) -> _pyarrow.RecordBatchReader:
    """These columns as a stream for DuckDB, Polars or a Parquet writer. It needs pyarrow.

    "factors" is a list of structs with `prime` and `exponent`. The schema does not depend on the
    range, so a value that does not fit raises OverflowError. `dtype=object` gives decimals.
    """
    from . import _arrow

    job = make_job(as_terms(start, stop, step), options)
    return _arrow.reader(job, _Columns(columns, dtype, is_fixed=True))


def primitive_roots(
    start: Integers,
    stop: Optional[Integer] = None,
    step: Integer = 1,
    **options: Unpack[Options],
) -> PrimitiveRoots:
    """The primes p among the integers, and their least primitive roots.

    The filters apply to p - 1. In `where`, n is p. With `records=True`, it keeps only the roots
    that exceed every earlier one.
    """
    if isinstance(options.get("records"), bool):
        options["records"] = "primitive_root" if options["records"] else None
    return PrimitiveRoots(*make_job(as_terms(start, stop, step), options).primitive_roots())


def plan(call: Callable[..., object], /, *arguments: Any, **options: Any) -> Plan:
    """How `call(*arguments, **options)` would run. It runs nothing, and touches no file.

    >>> plan(sum, "mobius", 1, 10**13).in_bulk
    True
    """
    if call not in (
        count,
        sum,
        column,
        columns,
        factorizations,
        batches,
        to_arrow,
        primitive_roots,
    ):
        raise TypeError("plan takes a function over many integers, such as factorsieve.sum")
    try:
        call(*arguments, **options, **{_PLANNING: True})
    except _native.Planned as planned:
        return Plan(**planned.args[0])
    raise AssertionError("each of these calls ends with its plan")


def merge(paths: Union[_PathName, Iterable[_PathName]], *, partial: bool = False) -> Any:
    """The result of a whole count or sum, from the checkpoints or the JSON of its shards.

    A path is a file, a folder, or a pattern with * and ?. The result is what `count` or `sum`
    would have returned, to the last bit. A gap, an overlap or another job raises ValueError. With
    `partial`, a gap gives only a warning.
    """
    return _merge.merge(paths, partial)


def factorint(n: Integer) -> dict[int, int]:
    """The exponent of each prime factor of one positive integer below 2**128, as in SymPy.

    >>> factorint(360)
    {2: 3, 3: 2, 5: 1}
    """
    return dict(_native.factor(word(n, "n", bits=128)))


def release() -> None:
    """Frees the threads and the prime table, which are otherwise kept for the next call."""
    _native.release()
