"""The types of results."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Summary:
    """Totals over the integers that pass the filters, as `factorsieve count` gives them."""

    integers: int
    primes: int
    squarefree: int
    prime_divisors: int
    prime_factors: int
    mobius_sum: int
    liouville_sum: int
    omega_histogram: list[int]
    checksum: str


@dataclass(frozen=True, eq=False)
class Factorizations:
    """Flat arrays: the factors of `n[i]` are the entries `offsets[i]:offsets[i + 1]`."""

    n: NDArray[np.uint64]
    offsets: NDArray[np.int64]
    primes: NDArray[np.uint64]
    exponents: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.n)

    def __getitem__(self, row: int) -> dict[int, int]:
        """The factorization of `n[row]`, as `factorint` gives it."""
        row = range(len(self))[row]
        entries = slice(self.offsets[row], self.offsets[row + 1])
        return dict(zip(self.primes[entries].tolist(), self.exponents[entries].tolist()))

    def __iter__(self) -> Iterator[dict[int, int]]:
        return (self[row] for row in range(len(self)))


class PrimitiveRoots(NamedTuple):
    """The primes, ascending, and the least primitive root of each."""

    primes: NDArray[np.uint64]
    roots: NDArray[np.uint64]
