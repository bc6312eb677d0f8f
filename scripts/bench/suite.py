#!/usr/bin/env python3
"""The ratios in docs/performance.md, each from alternating runs. It needs all the peers."""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Callable, Mapping

from measure import BINARY, PAPER, RELEASE, SIEVE, YARDSTICK, Runs, alternate, build

COUNT = f"{BINARY} count {PAPER}"


def compare(commands: Mapping[str, str], rounds: int) -> dict[str, Runs]:
    """Prints each command's time over the first one's."""
    results = alternate(commands, rounds)
    base = next(iter(results.values()))
    for name, runs in results.items():
        print(
            f"| {name} | {runs.median:.2f} s | {runs.over(base):.3g} | {runs.mebibytes:.0f} MiB |"
        )
    print(flush=True)
    return results


def kernels(rounds: int) -> None:
    commands = {"primesieve": YARDSTICK, "count": f"{COUNT} -t1"}
    commands |= {kernel: f"{COUNT} -t1 --kernel {kernel}" for kernel in ("avx2", "portable")}
    compare(commands, rounds)


def threads(rounds: int) -> None:
    """Two separate processes, each with half the job, show what the machine allows."""
    halves = " & ".join(f"{COUNT} -t1 --format json --shard {index}/2" for index in (0, 1))
    halves += "; wait"
    compare({"two threads": f"{COUNT} -t2", "one": f"{COUNT} -t1", "two processes": halves}, rounds)


def columns(rounds: int) -> None:
    interval = "1e16-1e8 1e16-1 -t1"
    filters = ("--primes", "--squarefree", "--omega 3", "--rough 100", "--smooth 1e4")
    forms = [f"--columns {names}" for names in ("n,mobius", "n,phi", "n,sigma,tau")]
    forms += ["", "--exponents", "--format csv", "--format jsonl"]
    commands = {f"count {flag}": f"{BINARY} count {interval} {flag}" for flag in ("", *filters)}
    commands |= {f"list {form}": f"{BINARY} list {interval} {form} >/dev/null" for form in forms}
    compare(commands, rounds)


def folds(rounds: int) -> None:
    build("-p", "factorsieve-benches")
    ways = ["count", "phi", "tau", "radical", "least-prime", "greatest-prime", "sigma"]
    ways += ["carmichael", "unitary", "pairs", "fold-batches", "batches", "iterator"]
    compare({way: f"{RELEASE}/folds {way}" for way in ways}, rounds)


def formulas(rounds: int) -> None:
    jobs = [
        "count",
        "sum phi",
        "sum sigma",
        "sum sigma/n",
        "sum 'prod(p^e + 1)'",
        "sum 'is_prime(n) and is_prime(2*n+1)'",
        "list --where 'phi(n) == phi(n+1)'",
        "list --where 'omega >= 3 and is_squarefree and all((n-1) % (p-1) == 0)'",
    ]
    compare({job: f"{BINARY} {job} 1e16-1e8 1e16-1 {SIEVE}" for job in jobs}, rounds)


def decisions(rounds: int) -> None:
    jobs = [
        "count",
        "sum 'phi/n < 0.3'",
        "list --records sigma/n",
        "list --where 'sum(1/p) - 1/n == 1'",
        "list --where 'sigma > exp(0.5772156649015329) * n * log(log(n))'",
        "sum 'floor(n * prod(1 - 1/p))'",
    ]
    compare({job: f"{BINARY} {job} 1e12 -d 2e7 {SIEVE}" for job in jobs}, rounds)


def counting(rounds: int) -> None:
    for interval in ("1e9 -d 1e9", "1e12 -d 1e9", PAPER):
        jobs = ["count", "sum mobius"]
        if interval == PAPER:
            jobs += ["sum 'liouville(n)*liouville(n+1)'", "sum 1 --by omega"]
            jobs += ["sum liouville --extremes"]
        commands = {f"{job} {interval}": f"{BINARY} {job} {interval} {SIEVE}" for job in jobs}
        compare(commands, rounds)


def limits(rounds: int) -> None:
    variants = {"64 threads": f"{COUNT} -t64", "24M": f"{COUNT} -t2 --memory 24M"}
    compare({"two threads": f"{COUNT} -t2", **variants}, rounds)


def saves(rounds: int) -> None:
    """A save costs less than a long run's noise, so this times an empty job's one save."""
    with tempfile.TemporaryDirectory() as folder:
        plain = f"rm -f {folder}/state; {BINARY} count 0"
        results = alternate(
            {"plain": plain, "saving": f"{plain} --checkpoint {folder}/state"}, 10 * rounds
        )
    print(f"a save takes {1000 * (results['saving'].median - results['plain'].median):.1f} ms\n")


def top(rounds: int) -> None:
    interval = "18e18 -d 1e9 -t1"
    compare(
        {"primesieve": f"primesieve {interval} -q", "count": f"{BINARY} count {interval}"}, rounds
    )


def listing(rounds: int) -> None:
    ours = f"{BINARY} list 1e16-2e8 1e16-1 -t1 >/dev/null"
    theirs = f"seq {10**16 - 10**5} {10**16 - 1} | factor >/dev/null"
    results = compare({"list, 2e8": ours, "factor, 1e5": theirs}, rounds)
    print(f"{2000 * results['factor, 1e5'].over(results['list, 2e8']):.0f} times an integer\n")
    theirs = f"seq {2**64 - 10**4} {2**64 - 1} | factor"
    compare({"list below 2^64": f"{BINARY} list 2^64-1e4 2^64-1 -t1", "factor": theirs}, rounds)


def progressions(rounds: int) -> None:
    commands = {"consecutive": f"{BINARY} count 1e16-1e8 1e16-1 -t1"}
    for modulus in (30030, 10000019):
        interval = f"1e16-{modulus}e8 1e16-1 --mod {modulus} --residue 1"
        commands[f"1 mod {modulus}"] = f"{BINARY} count {interval} -t1"
    compare(commands, rounds)


def roots(rounds: int) -> None:
    script = f"forprimes {{ znprimroot($_) }} {10**16 - 10**7}, {10**16 - 1}"
    theirs = f"perl -MMath::Prime::Util=forprimes,znprimroot -e '{script}'"
    compare({"roots": f"{BINARY} roots 1e16-1e7 1e16-1 -t1", "Math::Prime::Util": theirs}, rounds)


def modular(rounds: int) -> None:
    of_primes = ["roots --where 'powmod(g, n-1, n^2) == 1'", "sum 'order(2, n)' --primes"]
    sums = ["powmod(2, n-1, n) == 1", "gcd(n, phi) == 1", "mobius*kronecker(-4, n)"]
    for interval, jobs in {
        "1e16-1e8 1e16-1": ["roots --records", *of_primes],
        "1e12 -d 5e7": [f"sum '{formula}'" for formula in sums],
        "1e9 -d 1e8": ["roots --records", "sum mobius --every 1"],
    }.items():
        options = f"{interval} {SIEVE} >/dev/null"
        compare({job: f"{BINARY} {job} {options}" for job in ["count", *jobs]}, rounds)


def loops(rounds: int) -> None:
    sums = ["core", "max(e)", "sigma(n, 2)", "max(d for d in divisors if d^2 <= n)"]
    jobs = [
        "count",
        *(f"sum '{formula}'" for formula in sums),
        "sum n --where 'all(is_prime(d + n//d) for d in divisors)'",
        "list --where 'all(tau(n+k) == tau for k in 1..8)'",
        "list --primes --records gap --columns n,gap",
    ]
    compare({job: f"{BINARY} {job} 1e12 -d 5e7 {SIEVE} -q >/dev/null" for job in jobs}, rounds)


def polynomials(rounds: int) -> None:
    sums = ["omega(n^2+1)", "is_prime(n^2+1)", "greatest_prime(n^2+6) > n", "tau(n)*tau(1e12-n)"]
    commands = {formula: f"{BINARY} sum '{formula}' 1e8 -t1" for formula in sums}
    commands["PARI/GP, 1e5 terms"] = "echo 'sum(k=1, 10^5, omega((1000*k-k%7)^2+1))' | gp -q -f"
    compare({"count 1e9": f"{BINARY} count 1e9 -t1", **commands}, rounds)
    jobs = ["count", "sum 'tau(n*(n+1)//2)'", "sum 'mobius(n^2-1)'"]
    compare({job: f"{BINARY} {job} 1e9 -d 1e8 -t1" for job in jobs}, rounds)


def wide(rounds: int) -> None:
    jobs = ["count 1e9", "sum 'is_prime(n^2+1)' 1e10 -d 1e7", "sum 'omega(10^20+n)' 1e5"]
    compare({job: f"{BINARY} {job} -t1 -q" for job in jobs}, rounds)
    jobs = ["count", "sum 'omega(n*(n+1))'"]
    compare({job: f"{BINARY} {job} 1e12 -d 5e7 -t1" for job in jobs}, rounds)


def running(rounds: int) -> None:
    jobs = [
        "count",
        "sum 'total(mobius) == 0'",
        "list --records 'abs(total(mobius))/sqrt(n)'",
        "sum 'total(mobius/n) > 0'",
        "list --where 'max(m + tau(m) for m in 1..n-1) <= n + 2'",
        "sum 'max(tau(j) for j in n..n+99999)'",
        "list --distinct tau",
    ]
    compare({job: f"{BINARY} {job} 2 3e8 -t1 >/dev/null" for job in jobs}, rounds)
    compare({f"{count} threads": f"{BINARY} {jobs[1]} 1e9 -t{count}" for count in (2, 1)}, rounds)


def sparse(rounds: int) -> None:
    twins = "greatest_prime < 1000 and greatest_prime(n+1) < 1000"
    for interval, jobs in {
        "1e12 -d 3e8": ["--smooth 1000", f"--where '{twins}'"],
        "2^40 -d 3e8": ["--smooth 2^16"],
        "18e12 -d 3e8": ["--where 'all(greatest_prime(n+k) <= 6e6 for k in 0..13)'"],
    }.items():
        sums = {job: f"{BINARY} sum 1 {job} {interval} -t1" for job in jobs}
        compare({"count": f"{BINARY} count {interval} -t1", **sums}, rounds)
    built = [
        "count 1e9",
        "list 1e18 --smooth 13",
        "list 2^64-2 --smooth 13 --where 'greatest_prime(n+1) <= 13'",
        "list 1e12 --where is_powerful",
    ]
    compare({job: f"{BINARY} {job} -t1 >/dev/null" for job in built}, rounds)


def bulk(rounds: int) -> None:
    jobs = [
        "tau^2",
        "1 --by omega",
        "'phi*omega'",
        "1 --primes",
        "1 --primes --by n%4",
    ]
    sums = {job: f"{BINARY} sum {job} 1e12 -t1" for job in jobs}
    sums["primecount"] = "primecount 1e12 -t1"
    compare({"count 1e9": f"{BINARY} count 1e9 -t1", **sums}, rounds)
    large = f"{BINARY} sum mobius 1e14"
    compare({"mobius to 1e14, two threads": f"{large} -t2", "one": f"{large} -t1"}, rounds)


def methods(rounds: int) -> None:
    """The direct method is left out of jobs where it would be many times slower."""
    for start in ("1e12", "1e16", "18e18"):
        names = ["auto", "sieve", "direct"]
        for length in (10**exponent for exponent in range(8)):
            count = f"{BINARY} count {start} -d {length - 1} -t1 --method"
            results = alternate({name: f"{count} {name}" for name in names}, rounds)
            times = {name: runs.median for name, runs in results.items()}
            best = min(times[name] for name in names[1:])
            shown = ", ".join(f"{name} {1000 * seconds:.1f} ms" for name, seconds in times.items())
            print(
                f"{start} + {length}: {shown}; auto / best = {times['auto'] / best:.2f}", flush=True
            )
            if times.get("direct", 0) > max(0.5 * times["sieve"], 0.05):
                names.remove("direct")


GROUPS: dict[str, Callable[[int], None]] = {
    group.__name__: group
    for group in (
        kernels,
        threads,
        columns,
        folds,
        formulas,
        decisions,
        counting,
        limits,
        saves,
        top,
        listing,
        progressions,
        roots,
        modular,
        loops,
        polynomials,
        wide,
        running,
        sparse,
        bulk,
        methods,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"of {', '.join(GROUPS)}; by default all")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(GROUPS):
        parser.error(f"unknown group {min(unknown)}")
    build()
    for name in arguments.groups or GROUPS:
        print(f"## {name}", flush=True)
        GROUPS[name](arguments.rounds)


if __name__ == "__main__":
    main()
