"""Turning what callers pass into exact integers and a native job."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import SupportsIndex, TypedDict, Union

import numpy as np

from . import _native

Integer = Union[SupportsIndex, float]
LIMIT = 2**64


class Options(TypedDict, total=False):
    """The keywords of every function over a range. All filters must hold."""

    threads: Integer | None
    memory: Integer | None
    primes: bool
    squarefree: bool
    smooth: Integer | None
    rough: Integer | None
    omega: Integer | None
    big_omega: Integer | None


def exact(value: object, name: str) -> int:
    """The integer that `value` stands for, which must not be negative."""
    if isinstance(value, (float, np.floating)):
        if not float(value).is_integer():
            raise ValueError(f"{name} is {value!r}, not a whole number")
        if abs(int(value)) >= 2 ** (np.finfo(type(value)).nmant + 1):
            raise ValueError(
                f"{name} is the float {value!r}, which may have been rounded: "
                "write an int, such as 10**16"
            )
        number = int(value)
    elif isinstance(value, SupportsIndex):
        number = operator.index(value)
    else:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    if number < 0:
        raise ValueError(f"{name} is negative")
    return number


def word(value: object, name: str) -> int:
    """The same, below 2**64."""
    number = exact(value, name)
    if number >= LIMIT:
        raise OverflowError(f"{name} is above 2**64 - 1")
    return number


def as_range(start: Integer | range, stop: Integer | None, step: Integer) -> range:
    if isinstance(start, range):
        if stop is not None or step != 1:
            raise TypeError("a range takes no further stop or step")
        return as_range(start.start, start.stop, start.step)
    if stop is None:
        start, stop = 0, exact(start, "stop")
    first, end, stride = exact(start, "start"), exact(stop, "stop"), exact(step, "step")
    if stride == 0:
        raise ValueError("step must be at least 1")
    terms = range(first, end, stride)
    if terms and terms[-1] >= LIMIT:
        raise OverflowError("the range goes above 2**64 - 1")
    return terms


def make_job(terms: range, options: Mapping[str, object]) -> _native.Job:
    unknown = options.keys() - Options.__annotations__.keys()
    if unknown:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    checked: dict[str, object] = {}
    for name in Options.__annotations__:
        value = options.get(name)
        if name in ("primes", "squarefree"):
            checked[name] = bool(value)
        else:
            checked[name] = None if value is None else word(value, name)
    # The engine leaves 0 out, so from 0 to 0 is its empty job.
    first, last = (terms[0], terms[-1]) if terms else (0, 0)
    return _native.Job(first, last, terms.step if first < last else 1, checked)
