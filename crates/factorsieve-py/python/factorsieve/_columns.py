"""Giving the native columns their types."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native

DTYPES: dict[str, type[np.generic]] = {
    "n": np.uint64,
    "omega": np.int8,
    "big_omega": np.int8,
    "mobius": np.int8,
    "liouville": np.int8,
    "phi": np.uint64,
    "sigma": np.uint64,
    "tau": np.int32,
    "carmichael": np.uint64,
    "radical": np.uint64,
    "least_prime": np.uint64,
    "greatest_prime": np.uint64,
}

# sigma(n) < 7n for every n below 2**64.
SIGMA_FITS_BELOW = 2**64 // 7


def compute(job: _native.Job, terms: range, names: Iterable[str]) -> dict[str, NDArray[Any]]:
    wanted = list(dict.fromkeys(names))
    for name in wanted:
        if name not in DTYPES:
            raise ValueError(
                f"unknown column {name!r}: choose from {', '.join(DTYPES)}, "
                "or call factorizations() for the factors"
            )
    wide_sigma = "sigma" in wanted and terms.stop > SIGMA_FITS_BELOW
    raw = job.columns(wanted + ["sigma_high"] * wide_sigma)
    arrays: dict[str, NDArray[Any]] = {
        name: data.view(DTYPES[name]) for name, data in zip(wanted, raw)
    }
    if wide_sigma and raw[-1].any():
        arrays["sigma"] = arrays["sigma"].astype(object) + raw[-1].astype(object) * 2**64
    return arrays
