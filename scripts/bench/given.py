#!/usr/bin/env python3
"""`factorsieve factor` against GNU factor, on one thread. Their output must agree.

Above 2^64 it is also timed against PARI/GP with proofs. GNU factor takes minutes for the hardest
integers there, so it gets a time limit, and its ratio is then a lower bound.

A program that you have built yourself can join them.
"""

from __future__ import annotations

import argparse
import random
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from measure import BINARY, alternate, build, have, run

GNU_SECONDS = 10


def random_integers(count: int, bits: int) -> list[int]:
    generator = random.Random(1)
    return [generator.randrange(1, 2**bits) for _ in range(count)]


def semiprimes(count: int, bits: int) -> list[int]:
    """Products of two primes with so many bits, which are the hardest."""
    generator = random.Random(2)
    terms = f"2^{bits - 1} 2^{bits}-1 --mod {1009 << (bits - 32)} --residue 3"
    listing = run(f"{BINARY} list {terms} --primes --columns n").output
    primes = [int(prime) for prime in listing.split()]
    return [generator.choice(primes) * generator.choice(primes) for _ in range(count)]


INPUTS: dict[str, Callable[[], Iterable[int]]] = {
    "the 1e5 below 2^64": lambda: range(2**64 - 10**5, 2**64),
    "1e5 random": lambda: random_integers(10**5, 64),
    "1e4 semiprimes": lambda: semiprimes(10**4, 32),
    "1 to 1e7": lambda: range(1, 10**7 + 1),
}
WIDE_INPUTS: dict[str, Callable[[], Iterable[int]]] = {
    "5000 random of 96 bits": lambda: random_integers(5000, 96),
    "1000 random of 128 bits": lambda: random_integers(1000, 128),
    "200 products of 64-bit primes": lambda: semiprimes(200, 64),
}


def time_wide(path: Path, peer: str | None, rounds: int) -> str:
    """PARI prints the lines of `factor` too, so that they can be compared."""
    line = 'f=factor(n);print(n,":",concat([concat(vector(f[i,2],j,Str(" ",f[i,1])))|i<-[1..#f~]]))'
    script = path.with_suffix(".gp")
    script.write_text(f'default(factor_proven,1);\nforeach(readvec("{path}"),n,{line})\n')
    commands = {"factorsieve": f"{BINARY} factor -t1 <{path}"}
    commands |= {"PARI/GP": f"gp -qf <{script}"} if have("gp") else {}
    if len({run(f"{command} | cksum").output for command in commands.values()}) > 1:
        sys.exit("the outputs differ")
    commands |= {"peer": f"{peer} <{path}"} if peer else {}
    results = alternate({name: f"{it} >/dev/null" for name, it in commands.items()}, rounds)
    own = results.pop("factorsieve")
    ratios = [f"{name} {runs.over(own):.1f} times as long" for name, runs in results.items()]
    gnu = run(f"timeout {GNU_SECONDS} factor <{path} >/dev/null || true").median
    over = "over " if gnu >= GNU_SECONDS else ""
    ratios.append(f"GNU factor {over}{gnu / own.median:.0f} times as long")
    return f"{own.median:.3f} s; {', '.join(ratios)}"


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
        for name, integers in WIDE_INPUTS.items():
            path.write_text("".join(f"{n}\n" for n in integers()))
            print(f"{name}: {time_wide(path, arguments.peer, arguments.rounds)}")


if __name__ == "__main__":
    main()
