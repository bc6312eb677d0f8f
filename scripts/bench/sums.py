#!/usr/bin/env python3
"""Sums in bulk against Math::Prime::Util and PARI/GP, on one thread. Their answers must agree.

A program for the Mertens function that you have built yourself can join them.
"""

from __future__ import annotations

import argparse
import sys

from measure import BINARY, alternate, build

# Each formula and its x, with any call of Math::Prime::Util and any line of PARI/GP that sum it.
SUMS = [
    ("mobius", 10**13, "mertens(X)", ""),
    ("mobius", 10**14, "", ""),
    ("liouville", 10**13, "sumliouville(X)", ""),
    ("phi", 10**12, "sumtotient(X)", ""),
    ("tau", 10**15, "", "r = sqrtint(X); print(2 * sum(i = 1, r, X \\ i) - r^2)"),
    (
        "sigma(n,2)",
        10**14,
        "",
        "S(q) = q * (q + 1) * (2*q + 1) / 6;\n"
        "r = sqrtint(X); print(sum(i = 1, r, i^2 * (X \\ i) + S(X \\ i)) - r * S(r))",
    ),
    (
        "is_squarefree",
        10**15,
        "powerfree_count(X)",
        "s = 0; forsquarefree(d = 1, sqrtint(X), s += moebius(d) * (X \\ d[1]^2)); print(s)",
    ),
    ("is_powerful", 10**16, "powerful_count(X)", ""),
]


def compare(
    formula: str, stop: int, call: str, line: str, mertens: str | None, rounds: int
) -> None:
    commands = {"factorsieve": f"{BINARY} sum '{formula}' {stop} -t1"}
    if call:
        commands["Math::Prime::Util"] = (
            f"perl -Mntheory=:all -e 'print {call.replace('X', str(stop))}'"
        )
    if line:
        commands["PARI/GP"] = f"printf '%s\\n' 'X = {stop}; ' '{line}' | gp -q"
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
    for each in SUMS:
        compare(*each, arguments.peer, arguments.rounds)


if __name__ == "__main__":
    main()
