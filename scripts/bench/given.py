#!/usr/bin/env python3
"""`factorsieve factor` against GNU factor, on one thread. Their output must agree.

A program that you have built yourself can join them.
"""

from __future__ import annotations

import argparse
import random
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from measure import BINARY, alternate, build, run


def random_words(count: int) -> list[int]:
    generator = random.Random(1)
    return [generator.randrange(1, 2**64) for _ in range(count)]


def semiprimes(count: int) -> list[int]:
    """Products of two 32-bit primes, which are the hardest."""
    generator = random.Random(2)
    listing = run(f"{BINARY} list 2^31 2^32 --mod 1009 --residue 2 --primes --columns n").output
    primes = [int(prime) for prime in listing.split()]
    return [generator.choice(primes) * generator.choice(primes) for _ in range(count)]


INPUTS: dict[str, Callable[[], Iterable[int]]] = {
    "the 1e5 below 2^64": lambda: range(2**64 - 10**5, 2**64),
    "1e5 random": lambda: random_words(10**5),
    "1e4 semiprimes": lambda: semiprimes(10**4),
    "1 to 1e7": lambda: range(1, 10**7 + 1),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--peer", help="a command that factors the integers on standard input")
    arguments = parser.parse_args()
    build()
    programs = {"factorsieve": f"{BINARY} factor -t1", "GNU factor": "factor"}
    peers = programs | ({"peer": arguments.peer} if arguments.peer else {})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "integers")
        for name, integers in INPUTS.items():
            path.write_text("".join(f"{n}\n" for n in integers()))
            if len({run(f"{command} <{path} | cksum").output for command in programs.values()}) > 1:
                sys.exit(f"the outputs differ for {name}")
            commands = {peer: f"{command} <{path} >/dev/null" for peer, command in peers.items()}
            results = alternate(commands, arguments.rounds)
            own = results.pop("factorsieve")
            ratios = [
                f"{peer} {runs.over(own):.1f} times as long" for peer, runs in results.items()
            ]
            print(f"{name}: {own.median:.3f} s, {own.mebibytes:.0f} MiB; {', '.join(ratios)}")


if __name__ == "__main__":
    main()
