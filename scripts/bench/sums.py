#!/usr/bin/env python3
"""Sums in bulk against Math::Prime::Util, on one thread. Their answers must agree.

A program for the Mertens function that you have built yourself can join them.
"""

from __future__ import annotations

import argparse
import sys

from measure import BINARY, alternate, build

# Each formula, with the function of Math::Prime::Util that sums it.
FUNCTIONS = {"mobius": "mertens", "liouville": "sumliouville", "phi": "sumtotient"}


def compare(formula: str, stop: int, mertens: str | None, rounds: int) -> None:
    function = FUNCTIONS[formula]
    commands = {
        "factorsieve": f"{BINARY} sum {formula} {stop} -t1",
        "Math::Prime::Util": f"perl -MMath::Prime::Util={function} -e 'print {function}({stop})'",
    }
    if mertens and formula == "mobius":
        commands["peer"] = f"{mertens} {stop}"
    results = alternate(commands, rounds)
    own = results.pop("factorsieve")
    print(f"{formula} to {stop:.0e}: {own.median:.2f} s, {own.mebibytes:.0f} MiB", flush=True)
    for name, runs in results.items():
        if own.output.strip() not in runs.output.split():
            sys.exit(f"{name} and factorsieve disagree")
        print(f"  {name}: {runs.over(own):.2f} times as long, {runs.mebibytes:.0f} MiB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--peer", help="a command that takes x, and prints M(x) among its words")
    arguments = parser.parse_args()
    build()
    for stop in (10**12, 10**13):
        for formula in FUNCTIONS:
            compare(formula, stop, arguments.peer, arguments.rounds)


if __name__ == "__main__":
    main()
