"""Timing commands against each other. Linux, with GNU time."""

from __future__ import annotations

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RELEASE = ROOT / "target" / "release"
BINARY = RELEASE / "factorsieve"
PAPER = "1e16-1e9 1e16-1"
# Left to itself, the engine would take many sums in bulk.
SIEVE = "-t1 --method sieve"
YARDSTICK = f"primesieve {PAPER} -t1 -q"


@dataclass(frozen=True)
class Runs:
    seconds: list[float]
    mebibytes: float
    output: str

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)

    def over(self, other: Runs) -> float:
        """The median ratio of the runs of one round, which share the machine's mood."""
        return statistics.median(a / b for a, b in zip(self.seconds, other.seconds))


def build(*arguments: str) -> None:
    subprocess.run(["cargo", "build", "--release", "--quiet", *arguments], cwd=ROOT, check=True)


def have(program: str, probe: str = "") -> bool:
    """Whether a peer is installed; if not, it says so."""
    found = shutil.which(program) is not None
    if found and probe:
        found = subprocess.run(probe, shell=True, capture_output=True).returncode == 0
    if not found:
        print(f"skipping a peer: `{probe or program}` does not work here", file=sys.stderr)
    return found


def run(command: str) -> Runs:
    with tempfile.NamedTemporaryFile("r") as peak:
        timed = ["time", "-f", "%M", "-o", peak.name, "sh", "-c", command]
        started = time.perf_counter()
        done = subprocess.run(timed, stdout=subprocess.PIPE, text=True, check=True)
        return Runs([time.perf_counter() - started], int(peak.read()) / 1024, done.stdout)


def alternate(commands: Mapping[str, str], rounds: int) -> dict[str, Runs]:
    """Runs the commands in turn, so that drift hits them all alike."""
    results = [{name: run(command) for name, command in commands.items()} for _ in range(rounds)]
    return {
        name: Runs(
            [each[name].seconds[0] for each in results],
            max(each[name].mebibytes for each in results),
            results[0][name].output,
        )
        for name in commands
    }
