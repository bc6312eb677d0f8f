"""Shards, checkpoints, progress, records and plans. The command must be on the PATH."""

import json
import math
import os
import signal
import subprocess
import time

import factorsieve as fs
import pytest

SLOW = {"method": "direct", "threads": 1}
FIRST, STOP = 10**12, 10**12 + 3_000_001


def command(*arguments):
    words = ["factorsieve", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def terms_done(path):
    return int(json.loads(path.read_text())["terms_done"]) if path.exists() else 0


@pytest.mark.parametrize(
    "keywords", [{}, {"every": 3000}, {"at": [5, 9000]}, {"by": "omega"}, {"extremes": True}]
)
def test_shards_merge_to_the_last_bit(tmp_path, keywords):
    for index in range(11):
        files = {"shard": (index, 11), "checkpoint": tmp_path / "{shard}.state"}
        fs.sum("mobius/n, tau", 1, 10**4 + 7, **keywords, **files)
    whole = fs.sum("mobius/n, tau", 1, 10**4 + 7, **keywords)
    assert (tmp_path / "07.state").exists()
    assert fs.merge(tmp_path) == fs.merge([str(tmp_path / "*.state")]) == whole


def test_merge_takes_the_files_of_the_command_and_the_other_way_round(tmp_path):
    command("count", 9999, "--shard", "0/3", "--format", "json", "-o", tmp_path / "0.json")
    command("count", 9999, "--shard", "1/3", "--checkpoint", tmp_path / "1.state")
    with pytest.raises(ValueError, match="missing shard 2 of 3"):
        fs.merge(tmp_path)
    with pytest.warns(UserWarning, match=r"missing \[6667, 9999\]"):
        assert fs.merge(tmp_path, partial=True) == fs.count(6667)
    fs.count(10**4, shard=(2, 3), checkpoint=tmp_path / "2.state")
    assert fs.merge(tmp_path) == fs.count(10**4)
    assert command("merge", tmp_path) == command("count", 9999, "--format", "json")
    with pytest.raises(FileNotFoundError):
        fs.merge(tmp_path / "absent")


def test_ctrl_c_saves_a_checkpoint_that_the_command_resumes(tmp_path):
    path, seen = tmp_path / "state", []

    def interrupt(done, _):
        seen.append(done)
        if len(set(seen)) == 3:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        fs.sum("sigma/n", FIRST, STOP, checkpoint=path, progress=interrupt, **SLOW)
    assert max(seen) <= terms_done(path) < STOP - FIRST
    job = ["sum", "sigma/n", FIRST, STOP - 1]
    assert command(*job, "--checkpoint", path) == command(*job)


def test_a_checkpoint_of_the_command_is_resumed(tmp_path):
    path, seen = tmp_path / "state", []
    job = f"count {FIRST} {STOP - 1} --method direct -t1 --checkpoint-every 0 --checkpoint"
    with subprocess.Popen(["factorsieve", *job.split(), path]) as child:
        while not terms_done(path):
            time.sleep(0.01)
        with pytest.raises(RuntimeError, match="in use"):
            fs.count(FIRST, STOP, checkpoint=path)
        child.terminate()
    saved = terms_done(path)
    summary = fs.count(FIRST, STOP, checkpoint=path, progress=lambda done, _: seen.append(done))
    assert summary == fs.count(FIRST, STOP) and 0 < saved <= seen[0]
    with pytest.raises(ValueError, match="another job"):
        fs.sum("mobius", FIRST, STOP, checkpoint=path)


@pytest.mark.parametrize(
    "call",
    [
        lambda **it: fs.count(1, 1001, **it),
        lambda **it: fs.sum("phi", 1, 1001, first=3, **it),
        lambda **it: fs.column("phi", range(1, 1001), primes=True, **it),
        lambda **it: list(fs.batches(list(range(1, 1001)), **it)),
        lambda **it: fs.primitive_roots(1, 1001, records=True, **it),
    ],
)
def test_progress_ends_with_all_terms_done(call):
    seen = []
    call(progress=lambda *both: seen.append(both), shard=(1, 2))
    assert seen[-1] == (500, 500) and seen == sorted(set(seen))


def test_an_exception_in_progress_ends_the_job():
    with pytest.raises(ZeroDivisionError):
        fs.count(10**10, progress=lambda done, _: done / 0)


def test_records_are_those_of_the_command():
    found = fs.columns("index,n,gap,factors", 10**6, squarefree=True, records="gap")
    lines = command("list", 999_999, "--squarefree", "--records", "gap", "--columns", "index,n,gap")
    rows = zip(*(found[name].tolist() for name in ("index", "n", "gap")))
    assert [list(row) for row in rows] == [list(map(int, it.split())) for it in lines.splitlines()]
    assert list(found["factors"]) == [fs.factorint(n) for n in found["n"]]
    assert fs.column("n", 1, math.inf, records="sigma/n", first=6).tolist() == [1, 2, 4, 6, 12, 24]
    assert fs.to_arrow("n", 100, records="tau").read_all()["n"].to_pylist()[-2:] == [48, 60]
    assert fs.primitive_roots(200, records=True).primes.tolist() == [2, 3, 7, 23, 41, 71, 191]


def test_shards_of_columns_join_with_their_gaps():
    parts = [fs.column("gap", 10**4, primes=True, shard=(index, 3)).tolist() for index in range(3)]
    assert [gap for part in parts for gap in part] == fs.column("gap", 10**4, primes=True).tolist()


def test_a_plan_is_that_of_info_and_runs_nothing(tmp_path):
    fs.release()
    sizes = {"threads": 2, "segment_size": "64K", "block_size": 2**22}
    plan = fs.plan(fs.sum, "phi/n", 1, 10**13 + 1, checkpoint=tmp_path / "state", **sizes)
    words = "info --format json sum phi/n 1e13 -t2 --segment-size 64K --block-size 2^22"
    info = json.loads(command(*words.split()))
    for name in ("method", "threads", "cell", "kernel", "obstacle", "block_size", "prime_table"):
        assert getattr(plan, name) == info[name], name
    assert plan.segment_size == 2**16 and plan.seconds > 60 and not list(tmp_path.iterdir())
    assert fs.plan(fs.factorizations, 10**18, smooth=7).method == "tree"
    assert fs.plan(fs.batches, 10**18, shard=(1, 4), method="direct").terms == 25 * 10**16
    assert fs.plan(fs.primitive_roots, 10**15).method == "sieve"


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: fs.count(9, shard=3), TypeError, "pair"),
        (lambda: fs.count(9, shard=(3, 3)), ValueError, "no shard 3 of 3"),
        (lambda: fs.count(9, records="tau"), TypeError, "records are rows"),
        (lambda: fs.count(9, method="fast"), ValueError, "unknown method"),
        (lambda: fs.count(9, progress=True), TypeError, "function"),
        (lambda: fs.count(9, checkpoint="{shard}"), ValueError, "no shard"),
        (lambda: fs.count(9, checkpoint="/absent/state"), FileNotFoundError, "absent"),
        (lambda: fs.column("n", 9, checkpoint="state"), TypeError, "only count"),
        (lambda: fs.column("index", 9, shard=(1, 2)), ValueError, "index needs"),
        (lambda: fs.plan(print, 9), TypeError, "over many integers"),
    ],
)
def test_a_bad_keyword_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()
