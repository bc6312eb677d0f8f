"""The types of results."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, NamedTuple, Optional, SupportsIndex, Union, overload

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Summary:
    """Totals over the integers that pass the filters, as `factorsieve count` gives them.

    Those of separate ranges add up, with `+` or `sum`.
    """

    integers: int
    primes: int
    squarefree: int
    prime_divisors: int
    prime_factors: int
    mobius_sum: int
    liouville_sum: int
    omega_histogram: list[int]
    checksum: str

    def __add__(self, other: Summary) -> Summary:
        if not isinstance(other, Summary):
            return NotImplemented
        pairs = zip_longest(self.omega_histogram, other.omega_histogram, fillvalue=0)
        return Summary(
            self.integers + other.integers,
            self.primes + other.primes,
            self.squarefree + other.squarefree,
            self.prime_divisors + other.prime_divisors,
            self.prime_factors + other.prime_factors,
            self.mobius_sum + other.mobius_sum,
            self.liouville_sum + other.liouville_sum,
            [own + theirs for own, theirs in pairs],
            f"{(int(self.checksum, 16) + int(other.checksum, 16)) % 2**64:016x}",
        )

    def __radd__(self, zero: int) -> Summary:
        return self if isinstance(zero, int) and zero == 0 else NotImplemented


@dataclass(frozen=True, eq=False)
class Factorizations:
    """Flat arrays: the factors of `n[i]` are the entries `offsets[i]:offsets[i + 1]`."""

    n: NDArray[np.uint64]
    offsets: NDArray[np.int64]
    primes: NDArray[np.uint64]
    exponents: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.n)

    # An array has `__index__` too, for the case that it has no dimension.
    @overload
    def __getitem__(  # type: ignore[overload-overlap]
        self, row: Union[slice, list[int], NDArray[Any]]
    ) -> Factorizations: ...

    @overload
    def __getitem__(self, row: SupportsIndex) -> dict[int, int]: ...

    def __getitem__(self, row: Any) -> Union[dict[int, int], Factorizations]:
        """That of `n[row]`, as `factorint` gives it. A slice, mask or list of rows gives those."""
        if isinstance(row, (slice, list)) or getattr(row, "ndim", 0) == 1:
            starts = self.offsets[:-1][row]
            lengths = self.offsets[1:][row] - starts
            offsets = np.concatenate(([0], np.cumsum(lengths)))
            picked = np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])
            return Factorizations(self.n[row], offsets, self.primes[picked], self.exponents[picked])
        row = range(len(self))[row]
        entries = slice(self.offsets[row], self.offsets[row + 1])
        return dict(zip(self.primes[entries].tolist(), self.exponents[entries].tolist()))

    def __iter__(self) -> Iterator[dict[int, int]]:
        return (self[row] for row in range(len(self)))


class PrimitiveRoots(NamedTuple):
    """The primes, in order, and the least primitive root of each."""

    primes: NDArray[np.uint64]
    roots: NDArray[np.uint64]


@dataclass(frozen=True)
class Extremes:
    """What `sum` gives without `extremes`, and the least and greatest running totals.

    Each comes with the first n that gives it. All four are None if no integer passes, and tuples
    for several formulas.
    """

    total: Any
    min: Any
    min_at: Any
    max: Any
    max_at: Any


@dataclass(frozen=True)
class Plan:
    """How a call would run, as `factorsieve info` tells it.

    `seconds` is the estimated time on this machine. `memory` bounds the bytes that the engine
    holds, without the result. The sizes are 0 and `cell` is None if there is no sieve.
    """

    method: str
    seconds: float
    memory: int
    threads: int
    terms: int
    kept_terms: int
    in_bulk: bool
    obstacle: Optional[str]
    wanted_memory: Optional[int]
    workers: int
    kernel: str
    cell: Optional[str]
    segment_size: int
    block_size: int
    prime_table: int
    program: list[str] = field(repr=False)
