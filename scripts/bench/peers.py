#!/usr/bin/env python3
"""factorsieve against primesieve, Math::Prime::Util, PARI/GP and GNU factor, on one thread.

All work on the integers just below 1e16, in alternating runs, and their answers must agree.
Programs that you have built yourself can join them.
"""

from __future__ import annotations

import argparse
import json
import sys
from dataclasses import dataclass
from pathlib import Path

from measure import BINARY, PAPER, SIEVE, YARDSTICK, alternate, build, have, run

END = 10**16
FULL = 10**9


@dataclass(frozen=True)
class Peer:
    name: str
    integers: int
    command: str
    # The key of factorsieve's summary that the peer prints, or "listing".
    answer: str


def installed_peers() -> list[Peer]:
    perl = "perl -MMath::Prime::Util=forfactored -e"
    perl_sum = f"forfactored {{ $s += @_ }} {END - 10**7}, {END - 1}; print $s"
    pari_sum = f"s = 0; forfactored(n = {END - 10**6}, {END - 1}, s += #n[2]~); print(s)"
    gnu = f"seq {END - 10**5} {END - 1} | factor"
    candidates = [
        (Peer("primesieve (primes only)", FULL, YARDSTICK, "primes"), "primesieve", ""),
        (
            Peer("Math::Prime::Util", 10**7, f"{perl} '{perl_sum}'", "prime_factors"),
            "perl",
            f"{perl} 1",
        ),
        (
            Peer(
                "PARI/GP",
                10**6,
                f"echo '{pari_sum}' | gp -q -f -s 1G -p 100000000",
                "prime_divisors",
            ),
            "gp",
            "",
        ),
        (Peer("GNU factor", 10**5, gnu, "listing"), "factor", ""),
    ]
    return [peer for peer, program, probe in candidates if have(program, probe)]


def given_peer(name: str, integers: str, answer: str, command: str) -> Peer:
    length = int(float(integers))
    return Peer(name, length, f"{command} {END - length} {END - 1}", answer)


def own_answer(peer: Peer) -> str:
    interval = f"{END - peer.integers} {END - 1}"
    if peer.answer == "listing":
        return run(f"{BINARY} list {interval}").output
    return str(json.loads(run(f"{BINARY} count {interval} --format json").output)[peer.answer])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", default="", help="run only the peers whose name has this in it")
    parser.add_argument("--json", type=Path, help="also write the figures here, for plots.py")
    parser.add_argument(
        "--peer",
        nargs=4,
        action="append",
        default=[],
        metavar=("NAME", "INTEGERS", "KEY", "COMMAND"),
        help="a command that takes the first and last integer, and prints this key of a summary",
    )
    arguments = parser.parse_args()
    build()
    own = Peer("factorsieve count", FULL, f"{BINARY} count {PAPER} -t1", "")
    peers = [
        Peer("factorsieve sum mobius", FULL, f"{BINARY} sum mobius {PAPER} {SIEVE}", "mobius_sum"),
        *(given_peer(*fields) for fields in arguments.peer),
        *installed_peers(),
    ]
    peers = [peer for peer in peers if arguments.only.lower() in peer.name.lower()]
    results = alternate({peer.name: peer.command for peer in [own, *peers]}, arguments.rounds)
    for peer in peers:
        if results[peer.name].output.strip() != own_answer(peer).strip():
            sys.exit(f"{peer.name} and factorsieve disagree on the {peer.answer}")

    print("| program | seconds for 1e9 | against `count` | peak MiB |\n| --- | --- | --- | --- |")
    figures = []
    for peer in [own, *peers]:
        runs, scale = results[peer.name], FULL // peer.integers
        seconds, ratio = runs.median * scale, runs.over(results[own.name]) * scale
        shown = f"{seconds:,.0f}, scaled from {peer.integers:,}" if scale > 1 else f"{seconds:.2f}"
        longer = f"{ratio:,.{int(ratio < 10)}f} times as long"
        against = longer if ratio > 1 else f"{1 / ratio:.1f} times as fast"
        print(
            f"| {peer.name} | {shown} | {'' if peer is own else against} | {runs.mebibytes:.0f} |"
        )
        figures.append({"name": peer.name, "seconds": seconds, "scaled": scale > 1})
    print(f"\nMedians of {arguments.rounds} alternating rounds. All answers agree.")
    if arguments.json:
        arguments.json.write_text(json.dumps(figures))


if __name__ == "__main__":
    main()
