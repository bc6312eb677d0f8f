"""Finding the files of a merge, and shaping its result."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from . import _native
from ._arguments import PathName
from ._notices import warn
from ._results import Summary
from ._sums import shape


def expand(name: str) -> list[Path]:
    """The files that a name with * or ? matches, or else the name itself."""
    if os.path.exists(name) or not {"*", "?"} & set(name):
        return [Path(name)]
    matches = sorted(glob.glob(name.replace("[", "[[]")))
    if not matches:
        raise FileNotFoundError(f"{name}: no file matches")
    return list(map(Path, matches))


def merge(paths: PathName | Iterable[PathName], partial: bool) -> Any:
    each = [paths] if isinstance(paths, (str, os.PathLike)) else paths
    given = [path for name in each for path in expand(os.fsdecode(name))]
    entries = (entry for path in given if path.is_dir() for entry in sorted(path.iterdir()))
    found = [entry for entry in entries if not entry.name.startswith(".")]
    merged = _native.merge([path for path in given if not path.is_dir()], found, bool(partial))
    for warning in merged["warnings"]:
        warn(warning, True)
    if merged["sum"] is None:
        return Summary(**merged["summary"])
    answer, kind, extremes = merged["sum"]
    return shape(answer, kind, merged["last"], extremes, len(answer["totals"]) == 1)
