#!/usr/bin/env python3
"""Measures and draws the plots of docs/performance.md. It needs matplotlib."""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from measure import BINARY, ROOT, alternate, build

ROUNDS = 3
NANOSECONDS = "nanoseconds an integer, one thread"


def segments(axes: Axes) -> None:
    sizes = [16 << step for step in range(10)]
    count = f"{BINARY} count 1e16-1e8 1e16-1 -t1 --segment-size"
    results = alternate({str(size): f"{count} {size}K" for size in sizes}, ROUNDS)
    axes.plot(sizes, [runs.median * 10 for runs in results.values()], marker="o")
    axes.set_xscale("log", base=2)
    axes.set_xticks(sizes, [str(size) for size in sizes])
    axes.set(xlabel="segment size, KiB", ylabel=NANOSECONDS, ylim=(0, None))
    axes.set_title("The 1e8 integers below 1e16")


def heights(axes: Axes) -> None:
    exponents = range(9, 20)
    commands = {str(e): f"{BINARY} count 1e{e} -d 3e8 -t1" for e in exponents}
    results = alternate(commands, ROUNDS)
    axes.plot(exponents, [runs.median / 0.3 for runs in results.values()], marker="o")
    axes.set_xticks(exponents, [f"1e{exponent}" for exponent in exponents])
    axes.set(xlabel="x", ylabel=NANOSECONDS, ylim=(0, None))
    axes.set_title("3e8 integers from x, the prime table included")


def peers(axes: Axes, path: Path) -> None:
    figures = sorted(json.loads(path.read_text()), key=lambda figure: -figure["seconds"])
    bars = axes.barh(
        [figure["name"] + (" (scaled)" if figure["scaled"] else "") for figure in figures],
        [figure["seconds"] for figure in figures],
        color=["C0" if "factorsieve" in figure["name"] else "C7" for figure in figures],
    )
    axes.bar_label(bars, fmt=lambda value: f"{value:,.{int(value < 100)}f} s", padding=3)
    axes.set(xscale="log", xlim=(0.1, 2e5), xlabel="seconds on one thread, logarithmic")
    axes.set_title("The 1e9 integers below 1e16")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peers", type=Path, help="the file that peers.py --json wrote")
    path = parser.parse_args().peers
    build()
    plots: dict[str, Callable[[Axes], None]] = {"segments": segments, "heights": heights}
    plots["peers"] = lambda axes: peers(axes, path)
    for name, draw in plots.items():
        figure = Figure(figsize=(7, 3.2), layout="constrained")
        draw(figure.subplots())
        figure.savefig(ROOT / "docs" / "plots" / f"{name}.png", dpi=110)


if __name__ == "__main__":
    main()
