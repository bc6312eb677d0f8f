#!/usr/bin/env python3
"""How good the planner is, on jobs of every method and on one thread.

For each job, it prints the estimate over the time, and the time over that of the best forced
method. It also prints what planning takes, which is the time of `info` less that of a bare start.
"""

from __future__ import annotations

import argparse
import json
import shlex
import statistics
import subprocess
import sys
import time

from measure import BINARY, build

JOBS = """
count 1e8
count 1e16-1e8 1e16-1
count 1e18 -d 1e5
count 1e19 -d 3e7
count 1e14 -d 3e10 --mod 1001 --residue 1
count 1e12 -d 3e8 --primes
count 1e12 -d 5e8 --smooth 1e4
count 1e18 --omega 15
count 1e13 --where is_powerful
count 1e15 --smooth 23
list 1e12 -d 2e7
list 1e12 -d 1e7 --format jsonl
list 1e12 -d 5e7 --columns n,mobius
list 1e12 -d 3e6 --columns n,divisors
list 1e8 --records sigma/n
list 1e12 -d 2e8 --squarefree --records gap
list 1e12 -d 1e9 --where 'is_prime and is_prime(n+2)' --columns n
list 1e12 -d 5e7 --where 'phi(n) == phi(n+1)'
list 1e8 --where 'omega >= 3 and is_squarefree and all((n-1) % (p-1) == 0)'
list 1e12 -d 1e9 --where 'all(greatest_prime(n+k) <= 1e5 for k in 0..5)'
list 1e13 --where 'greatest_prime <= 31 and is_prime(n+1)' --columns n
list 1e12 --omega 10 --columns n
roots 1e12 -d 1e8
roots 1e16-1e8 1e16-1 --records
sum mobius 1e12 -d 3e8
sum phi 1e12 -d 1e8 --every 1e6
sum mobius 3e7 --every 1
sum mobius 3e8 --extremes
sum 1 1e12 -d 2e8 --by omega
sum 'log(sigma)' 1e12 -d 3e7
sum 'prod(p^e + 1)' 1e12 -d 1e8
sum 'sum(gcd(d, n//d) for d in divisors)' 1e9 -d 3e6
sum 'sum(gcd(n, k) for k in 1..1000)' 1e5
sum carmichael 1e12 -d 2e7
sum 'floor(n*prod(1-1/p))' 1e6
sum 'omega(n^2+1)' 1e9 -d 5e5
sum 'omega(n^2+1)' 2e8
sum 'tau(n*(n+1)//2)' 1e9 -d 1e8
sum 1 1e9 -d 1e7 --where 'omega(n^2+1) == 2 and is_prime'
sum 1 1e12 -d 3e7 --where 'powmod(2, n-1, n) == 1 and not is_prime'
sum phi 1e12 -d 3e9 --where 'n % 30 == 7'
sum 'tau(n-1)' 1e16-2e8 1e16-1 --primes
sum 'digit_sum(n)' 2e8
sum 'n^2 % 1000003 * n' 1e12
sum mobius 1e12
sum phi 1e12
sum 1 1e13 --primes
sum 1 1e11 --by omega
sum 1 1e14 --smooth 1000
sum 1 1e18 --omega 15
"""
METHODS = ("sieve", "direct", "tree")


def seconds_of(words: list[str], rounds: int, most: float | None = None) -> float | None:
    """The median time of a command. `None` if it is refused, or takes more than `most` seconds."""
    times = []
    for _ in range(rounds):
        started = time.perf_counter()
        with subprocess.Popen(
            [BINARY, *words], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as job:
            try:
                job.communicate(timeout=most)
            except subprocess.TimeoutExpired:
                job.kill()
        if job.returncode != 0:
            return None
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def judge(job: str, rounds: int) -> bool:
    """Prints one job's line, and says whether the planner has met its three goals."""
    words = [*shlex.split(job), "-t1", "-q"]
    plan = json.loads(subprocess.check_output([BINARY, "info", "--format", "json", *words]))
    taken = seconds_of(words, rounds)
    with_plan, bare = seconds_of(["info", *words], 15), seconds_of(["info"], 15)
    if taken is None or with_plan is None or bare is None:
        sys.exit(f"{job} has failed")
    forced = (seconds_of([*words, "--method", method], rounds, 1.2 * taken) for method in METHODS)
    estimate, planning = plan["seconds"] / taken, with_plan - bare
    choice = taken / min([taken, *filter(None, forced)])
    is_good = 1 / 3 <= estimate <= 3 and choice <= 2 and planning <= max(0.005, 0.02 * taken)
    figures = f"{taken:6.2f} s {estimate:8.2f} {choice:6.2f} {1000 * planning:5.1f} ms"
    print(f"{' ' if is_good else '!'} {figures}  {plan['method']:6}  {job}", flush=True)
    return is_good


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", nargs="?", default="", help="only the jobs that contain this")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    build()
    print("      time estimate choice planning  method  job")
    jobs = [job for job in JOBS.strip().splitlines() if arguments.text in job]
    met = sum(judge(job, arguments.rounds) for job in jobs)
    print(f"{met} of {len(jobs)} jobs meet all three goals")


if __name__ == "__main__":
    main()
