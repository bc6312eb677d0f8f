"""Checking the keywords, and making a native job."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any, Optional, TypedDict, Union

from . import _native
from ._integers import ENDLESS, LIMIT, Integer, Terms, word

SIZE = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:e\+?\d\d?)?)\s*(?:([kmgtp])i?)?b?", re.IGNORECASE)
PathName = Union[str, os.PathLike[str]]
# The key that `plan` adds to a call's keywords. No caller can type it as one.
PLANNING = "is planning"


class Options(TypedDict, total=False):
    """The keywords of every function over many integers. All filters must hold."""

    threads: Optional[Integer]
    memory: Union[Integer, str, None]
    primes: bool
    squarefree: bool
    smooth: Optional[Integer]
    rough: Optional[Integer]
    omega: Optional[Integer]
    big_omega: Optional[Integer]
    where: Optional[str]
    first: Optional[Integer]
    records: Union[str, bool, None]
    distinct: Optional[str]
    shard: Optional[tuple[Integer, Integer]]
    checkpoint: Optional[PathName]
    progress: Optional[Callable[[int, int], object]]
    method: Optional[str]
    segment_size: Union[Integer, str, None]
    block_size: Optional[Integer]


def size(value: object, name: str) -> int:
    """Bytes, or text such as "1.5G", in powers of 1024."""
    if not isinstance(value, str):
        return word(value, name)
    match = SIZE.fullmatch(value.strip())
    if not match:
        raise ValueError(f"{name} is {value!r}: write bytes, or a size such as '512M' or '2G'")
    power = " kmgtp".index((match[2] or " ").lower())
    return word(int(Fraction(match[1]) * 1024**power), name)


def formula(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a formula in a string, not {type(value).__name__}")
    return value


def formulas(given: Union[str, Iterable[str]], name: str) -> list[str]:
    """A string is cut at its commas. Each formula gets the definitions that stand before it."""
    if isinstance(given, str):
        return [formula(each, name) for each in _native.split_formulas(given)]
    if isinstance(given, Iterable):
        return [formula(each, f"each of {name}") for each in given]
    return [formula(given, name)]


def shard(value: Any, name: str) -> tuple[int, int]:
    if not isinstance(value, (tuple, list)) or len(value) != 2:
        raise TypeError(f"{name} must be a pair (index, count), not {value!r}")
    return word(value[0], f"the index of {name}"), word(value[1], f"the count of {name}")


def function(value: object, name: str) -> object:
    if not callable(value):
        raise TypeError(f"{name} must be a function of done and total, not {type(value).__name__}")
    return value


def path_of_shard(path: str, which: tuple[int, int] | None) -> str:
    """Fills in {shard}, as the command does."""
    if "{shard}" not in path:
        return path
    if which is None:
        raise ValueError("checkpoint has {shard} in it, but there is no shard")
    return path.replace("{shard}", str(which[0]).zfill(len(str(which[1] - 1))))


# How each keyword is checked, unless it is an integer.
CHECKS: dict[str, Callable[[Any, str], object]] = {
    "memory": size,
    "segment_size": size,
    "where": formula,
    "records": formula,
    "distinct": formula,
    "shard": shard,
    "progress": function,
    "checkpoint": lambda path, _: os.fsdecode(path),
    "method": lambda name, _: str(name),
}


def make_job(terms: Terms, options: Mapping[str, object], is_total: bool = False) -> _native.Job:
    """A job `is_total` if it is a count or a sum. Only those have a checkpoint, and no records."""
    unknown = options.keys() - Options.__annotations__.keys() - {PLANNING}
    if unknown:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    checked: dict[str, Any] = {}
    for name in Options.__annotations__:
        value = options.get(name)
        if name in ("primes", "squarefree"):
            checked[name] = bool(value)
        else:
            checked[name] = None if value is None else CHECKS.get(name, word)(value, name)
    if is_total and checked["records"] is not None:
        raise TypeError("records are rows: call column() or columns() for them")
    if checked["distinct"] is not None and (is_total or checked["records"] is not None):
        raise TypeError("distinct picks rows, so it goes with neither records, count() nor sum()")
    if checked["checkpoint"] is not None:
        if not is_total:
            raise TypeError("only count() and sum() take a checkpoint")
        checked["checkpoint"] = path_of_shard(checked["checkpoint"], checked["shard"])
    checked.update(is_open_ended=is_endless(terms), is_planning=PLANNING in options)
    return _native.Job(bounds(terms) if isinstance(terms, range) else terms, checked)


def is_endless(terms: Terms) -> bool:
    return isinstance(terms, range) and terms.stop == ENDLESS


def bounds(terms: range) -> tuple[int, int, int]:
    """The first, the last and the step. The last need not be a term."""
    if not terms:
        # The engine leaves 0 out, so from 0 to 0 is its empty job.
        return 0, 0, 1
    if terms.step >= LIMIT:
        return terms.start, terms.start, 1
    return terms.start, min(terms.stop, LIMIT) - 1, terms.step
