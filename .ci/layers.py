"""Checks that imports run one way.

The library's folders import only from those after them in LAYERS. In the other crates, no circle of
imports joins the top-level modules, and in the library's `sieve` none joins its modules.
"""

from __future__ import annotations

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

CRATES = Path(__file__).resolve().parents[1] / "crates"
LIBRARY = "factorsieve"
LAYERS = [
    "job",
    "output",
    "store",
    "format",
    "totals",
    "plan",
    "method",
    "bulk",
    "convolution",
    "formula",
    "columns",
    "sieve",
    "tree",
    "direct",
    "table",
    "pipeline",
    "values",
    "math",
    "simd",
    "system",
]


def imported(code: str, depth: int, prefix: str) -> Iterator[str]:
    """The top-level names that a module reaches, `depth` levels below the root, `prefix`."""
    code = re.sub(r"//.*", "", code)
    # An inline module of tests is one level deeper than its file.
    for extra, part in enumerate(code.split("mod tests {", 1)):
        root = rf"\b{prefix}::|(?<!::)\b(?:super::){{{depth + extra}}}"
        for path in re.findall(rf"(?:{root})(\{{[^;]*\}}|\w+)", part):
            while (flatter := re.sub(r"::\{[^{}]*\}", "", path)) != path:
                path = flatter
            yield from re.findall(r"(?:^|[{,])\s*(\w+)", path)


def imports_of(source: Path, prefix: str = "crate") -> dict[str, set[str]]:
    graph: dict[str, set[str]] = {}
    for file in sorted(source.rglob("*.rs")):
        parts = [part for part in file.relative_to(source).with_suffix("").parts if part != "mod"]
        # The planner's unit tests ask for their plans as a user would.
        if parts not in ([], ["lib"], ["main"], ["plan", "tests"]):
            names = set(imported(file.read_text(), len(parts), prefix)) - {parts[0]}
            graph.setdefault(parts[0], set()).update(names)
    return graph


def circles(graph: dict[str, set[str]]) -> Iterator[str]:
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield f"a circle of imports: {' <- '.join(error.args[1])}"


def faults(crate: Path) -> Iterator[str]:
    graph = imports_of(crate / "src")
    yield from circles(graph)
    if crate.name != LIBRARY:
        return
    sieve = imports_of(crate / "src" / "sieve", "crate::sieve")
    yield from circles(sieve)
    for module, names in sieve.items():
        if reexported := names.difference(sieve):
            yield f"sieve/{module} must import {', '.join(sorted(reexported))} from its module"
    for module, names in graph.items():
        below = LAYERS[LAYERS.index(module) + 1 :] if module in LAYERS else None
        if below is None:
            yield f"{module} is not in the list of layers"
        elif upward := names.difference(below):
            yield f"{module} imports {', '.join(sorted(upward))}, not a folder below it"


def main() -> int:
    found = [
        f"{crate.name}: {fault}" for crate in sorted(CRATES.iterdir()) for fault in faults(crate)
    ]
    print("\n".join(found) or "imports run one way")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
