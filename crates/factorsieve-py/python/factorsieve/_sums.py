"""Checking what a sum asks for, and shaping its answer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ._arguments import bounds, formula, formulas, is_endless, make_job
from ._integers import Integer, Integers, Terms, has_several, word
from ._results import Extremes

if TYPE_CHECKING:
    from ._native import _Answer


def add_up(
    given: str | Iterable[str],
    terms: Terms,
    every: Integer | None,
    at: Integers | None,
    by: str | None,
    extremes: bool,
    options: Mapping[str, object],
) -> Any:
    each = formulas(given, "the formulas")
    if not each:
        raise ValueError("there is no formula to add up")
    kinds = [name for name, value in dict(every=every, at=at, by=by).items() if value is not None]
    if len(kinds) > 1 or by is not None and extremes:
        raise ValueError(f"{kinds[0]} cannot go with {(kinds + ['extremes'])[1]}")
    if kinds and by is None and (options.get("first") is not None or is_endless(terms)):
        raise ValueError(f"{kinds[0]} needs a known end: give a stop, and no first")
    asked: dict[str, object] = {"formulas": each, "by": None if by is None else formula(by, "by")}
    asked.update(marks(terms, every, at), extremes=bool(extremes))
    job = make_job(terms, options, is_total=True)
    is_single = isinstance(given, str) and len(each) == 1
    return shape(job.sum(asked), kinds[0] if kinds else None, job.last(), extremes, is_single)


def shape(answer: _Answer, kind: str | None, last: int, extremes: bool, is_single: bool) -> Any:
    """What `sum` returns. `kind` is the keyword that has asked for rows, if any has."""

    def shaped(values: Sequence[object]) -> Any:
        return values[0] if is_single else tuple(values)

    total = shaped(answer["totals"])
    if kind:
        rows = {key: shaped(totals) for key, totals in answer["rows"]}
        if kind == "every" and last:
            rows[last] = total
        total = rows
    if not extremes:
        return total
    found = [[*pair[0], *pair[1]] if pair else [None] * 4 for pair in answer["extremes"]]
    return Extremes(total, *map(shaped, zip(*found)))


def marks(terms: Terms, every: Integer | None, at: Integers | None) -> dict[str, object]:
    if every is None and at is None:
        return {"every": None, "at": None}
    if not isinstance(terms, range):
        raise ValueError("every and at need a range: for a list, take the cumsum() of a column")
    if every is not None:
        if not word(every, "every"):
            raise ValueError("every must be at least 1")
        return {"every": word(every, "every"), "at": None}
    places = sorted({word(x, "at") for x in (at if has_several(at) else [at])})
    first, last, _ = bounds(terms)
    for x in places:
        if not max(first, 1) <= x <= last:
            hint = ", which leaves its stop out" if x == terms.stop else ""
            raise ValueError(f"at has {x}, outside {terms}{hint}")
    return {"every": None, "at": places}
