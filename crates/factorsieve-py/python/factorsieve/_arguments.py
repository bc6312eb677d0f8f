"""Checking the keywords, and making a native job."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Optional, TypedDict, Union

from . import _native
from ._integers import ENDLESS, LIMIT, Integer, Terms, word

SIZE = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:e\+?\d\d?)?)\s*(?:([kmgtp])i?)?b?", re.IGNORECASE)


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
    """A string is cut at its commas."""
    if isinstance(given, str):
        return [formula(each, name) for each in _native.split_formulas(given)]
    if isinstance(given, Iterable):
        return [formula(each, f"each of {name}") for each in given]
    return [formula(given, name)]


def make_job(terms: Terms, options: Mapping[str, object]) -> _native.Job:
    unknown = options.keys() - Options.__annotations__.keys()
    if unknown:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    checked: dict[str, object] = {}
    for name in Options.__annotations__:
        value = options.get(name)
        if name in ("primes", "squarefree"):
            checked[name] = bool(value)
        else:
            check = {"memory": size, "where": formula}.get(name, word)
            checked[name] = None if value is None else check(value, name)
    checked["is_open_ended"] = is_endless(terms)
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
