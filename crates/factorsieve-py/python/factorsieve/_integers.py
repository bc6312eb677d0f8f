"""Turning what callers pass into exact integers: one, a range, or an array."""

from __future__ import annotations

import array
import contextlib
import math
import operator
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, SupportsIndex, Union

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from typing_extensions import TypeGuard

Integer = Union[SupportsIndex, float]
Integers = Union[Integer, Iterable[Integer]]
Terms = Union[range, "NDArray[np.uint64]"]
LIMIT = 2**64
# The stop of a range that was given none. No other range can have it.
ENDLESS = LIMIT**2


def exact(value: object, name: str) -> int:
    """The integer that `value` stands for, which must not be negative."""
    if isinstance(value, (float, np.floating)):
        # `float(value)` would round a `longdouble`.
        if not np.isfinite(value) or value != np.floor(value):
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


def word(value: object, name: str, bits: int = 64) -> int:
    """The same, below 2**bits."""
    number = exact(value, name)
    if number >> bits:
        raise OverflowError(f"{name} is above 2**{bits} - 1")
    return number


def has_several(value: object) -> TypeGuard[Iterable[Any]]:
    is_one = isinstance(value, (str, bytes, bytearray)) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_one


def as_terms(start: Integers, stop: Integer | None, step: Integer) -> Terms:
    if not has_several(start):
        return as_range(start, stop, step)
    if stop is not None or step != 1:
        raise TypeError("a range, list or array takes no further stop or step")
    if isinstance(start, range):
        return as_range(start.start, start.stop, start.step)
    return as_array(start)


def as_range(start: object, stop: Integer | None, step: Integer) -> range:
    start, last = (0, start) if stop is None else (start, stop)
    is_endless = isinstance(last, (float, np.floating)) and last == math.inf
    first, end = exact(start, "start"), 0 if is_endless else exact(last, "stop")
    stride = exact(step, "step")
    if stride == 0:
        raise ValueError("step must be at least 1")
    if is_endless:
        return range(word(first, "start"), ENDLESS, stride)
    terms = range(first, end, stride)
    if terms and terms[-1] >= LIMIT:
        raise OverflowError("the range goes above 2**64 - 1")
    return range(first, min(end, ENDLESS - 1), stride)


def as_array(integers: Iterable[Any]) -> NDArray[np.uint64]:
    if np.ma.is_masked(integers):
        raise ValueError("the array has masked entries: pass its compressed()")
    # NumPy would round a list of large ints to floats, so it gets only what is an array already.
    if hasattr(integers, "__array__"):
        integers = given = np.asarray(integers)
        if given.ndim != 1:
            raise ValueError(f"the array has {given.ndim} dimensions, not one: pass its ravel()")
        if given.dtype.kind == "b":
            raise TypeError("the array has truth values, not integers")
        if given.dtype.kind in "iu" and given.min(initial=0) >= 0:
            return np.require(given, np.uint64, "A")
    entries = list(integers)
    with contextlib.suppress(TypeError, OverflowError):
        return np.asarray(array.array("Q", entries), np.uint64)
    return np.array(
        [word(n, f"the entry at index {at}") for at, n in enumerate(entries)], np.uint64
    )
