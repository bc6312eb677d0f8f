#!/usr/bin/env python3
"""The C library and the Python module, against Rust and the command. Their answers must agree.

The module must be installed for this interpreter. Each time is that of a whole process, unless the
comparison says that it is of the call.
"""

from __future__ import annotations

import argparse
import shlex
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from given import random_integers
from measure import BINARY, PAPER, RELEASE, Runs, alternate, build

FIRST, STOP = 10**16 - 10**9, 10**16


def python(code: str) -> str:
    return shlex.join([sys.executable, "-c", f"import factorsieve as fs; {code}"])


def timed_call(call: str, setup: str = "pass") -> str:
    """It prints its seconds last, as the Rust benchmark does."""
    clock = "time.perf_counter()"
    return python(f"import time; {setup}; t = {clock}; result = {call}; print({clock} - t)")


def own_times(commands: Mapping[str, str], rounds: int) -> dict[str, Runs]:
    """A command that prints something is taken at its word for its seconds."""
    results = [alternate(commands, 1) for _ in range(rounds)]

    def seconds(runs: Runs) -> float:
        return float(runs.output.split()[-1]) if runs.output else runs.median

    return {
        name: replace(results[0][name], seconds=[seconds(each[name]) for each in results])
        for name in commands
    }


def show(title: str, own: Runs, other: Runs, agree: bool = False) -> None:
    if agree and own.output.split()[0] != other.output.split()[0]:
        sys.exit(f"{title}: {own.output} is not {other.output}")
    print(f"{title}: {own.over(other):.2f} ({own.median:.2f} s, {own.mebibytes:.0f} MiB)")


def compare_c(examples: Path, rounds: int) -> None:
    bounds = f"{FIRST} {STOP - 1}"
    commands = {
        "Rust": f"{RELEASE}/folds circle {STOP - FIRST}",
        "one": f"{examples}/circle {bounds} 1",
        "two": f"{examples}/circle {bounds} 2",
        "Fortran": f"{examples}/circle_fortran {bounds}",
    }
    runs = alternate(commands, rounds)
    show("C callback / Rust", runs["one"], runs["Rust"], agree=True)
    show("C callback, one thread / two", runs["one"], runs["two"], agree=True)
    show("Fortran callback on all cores / C on two", runs["Fortran"], runs["two"], agree=True)


def compare_ranges(rounds: int) -> None:
    terms = f"{FIRST}, {STOP}, threads=1"
    commands = {
        "count": f"{BINARY} count {PAPER} -t1",
        "stream": python(f"print(sum(len(b['phi']) for b in fs.batches({terms}, columns='phi')))"),
        "command": f"{BINARY} sum phi {PAPER} -t1",
        "sum": python(f"print(fs.sum('phi', {terms}))"),
    }
    runs = alternate(commands, rounds)
    show("Python, sum / the command", runs["sum"], runs["command"], agree=True)
    show("Python, batches of phi / count", runs["stream"], runs["count"])
    column = timed_call(f"fs.column('phi', {STOP - 10**8}, {STOP}, threads=1)")
    runs = own_times({"Rust": f"{RELEASE}/folds array", "Python": column}, rounds)
    show("Python, the call for a column of phi / Rust", runs["Python"], runs["Rust"])


def compare_lists(rounds: int) -> None:
    with tempfile.NamedTemporaryFile("w") as file:
        file.writelines(f"{n}\n" for n in random_integers(10**6, 64))
        file.flush()
        read = f"given = list(map(int, open({file.name!r})))"
        commands = {
            "command": f"{BINARY} factor -t1 <{file.name} >/dev/null",
            "Python": timed_call("fs.factorizations(given, threads=1)", read),
        }
        runs = own_times(commands, rounds)
    show("Python, the call for a random list / factor", runs["Python"], runs["command"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", type=Path, help="where CMake built the C examples, optimized")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    build()
    build("-p", "factorsieve-benches")
    compare_c(arguments.examples, arguments.rounds)
    compare_ranges(arguments.rounds)
    compare_lists(arguments.rounds)


if __name__ == "__main__":
    main()
