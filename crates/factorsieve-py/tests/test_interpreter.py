"""The module among threads, signals and other libraries. Most cases need a process of their own."""

import contextlib
import os
import signal
import subprocess
import sys
import threading

import factorsieve as fs
import pytest


def run(script, **environment):
    done = subprocess.run(
        [sys.executable, "-c", script],
        capture_output=True,
        text=True,
        timeout=60,
        env={**os.environ, **environment},
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize(
    "work",
    [
        "fs.count(10**15)",
        "fs.count(10**5)",
        "fs.factorint(2**64 - 59)",
        "[0 for _ in fs.batches(10**15)]",
        "[0 for _ in fs.batches(10**15, where='tau == 10007')]",
    ],
)
def test_the_interpreter_exits_while_daemon_threads_work(work):
    script = f"""
import threading, time, factorsieve as fs
def work():
    while True:
        {work}
class SlowExit:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)
time.slow_exit = SlowExit()
for _ in range(2):
    threading.Thread(target=work, daemon=True).start()
time.sleep(0.2)
print("done")
"""
    assert run(script) == "done"


@pytest.mark.parametrize(
    "start",
    [
        lambda: fs.batches(10**15, where="tau == 10007"),
        lambda: fs.batches(10**15, where="tau == 10007", columns="n"),
        lambda: fs.to_arrow("n", 10**15, where="tau == 10007"),
    ],
)
def test_after_ctrl_c_a_stream_does_not_look_finished(start):
    stream = start()
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        list(stream)
    for _ in range(2):
        with pytest.raises(RuntimeError, match="incomplete.*interrupted"):
            list(stream)


def test_after_an_error_a_stream_does_not_look_finished():
    for stream in fs.batches(9, where="1//(n-5) < 9"), fs.to_arrow("1//(n-5)", 9):
        for _ in range(2):
            with pytest.raises(ValueError, match="n = 5"):
                list(stream)


def test_a_stream_ends_when_it_is_whole_or_closed():
    whole = fs.batches(10)
    assert (sum(map(len, whole)), list(whole)) == (9, [])
    with contextlib.closing(fs.batches(10**15)) as endless:
        next(endless)
    assert list(endless) == []


@pytest.mark.parametrize("options", ["", "where='tau == 10007'"])
def test_ctrl_c_ends_a_duckdb_query(options):
    # Which of DuckDB's threads reads is a matter of chance.
    script = f"""
import duckdb, os, signal, threading, factorsieve as fs
duckdb.sql("set threads = 4; set enable_progress_bar = false")
for _ in range(4):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    numbers = fs.to_arrow("phi", 10**15, {options})
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        duckdb.sql("select sum(phi) from numbers").fetchall()
    except (KeyboardInterrupt, RuntimeError, duckdb.Error):
        print(end=".")
"""
    assert run(script) == "...."


def test_a_query_in_the_background_outlives_a_ctrl_c_that_is_caught():
    script = """
import concurrent.futures, duckdb, os, signal, threading, time, factorsieve as fs
connection = duckdb.connect()
connection.sql("set enable_progress_bar = false")
connection.register("numbers", fs.to_arrow("mobius", 10**9 + 1))
query = lambda: connection.sql("select sum(mobius) from numbers").fetchall()[0]
total = concurrent.futures.ThreadPoolExecutor().submit(query)
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    time.sleep(50)
except KeyboardInterrupt:
    print(*total.result())
"""
    assert run(script) == "-222"


def test_a_packages_own_openmp_does_not_take_the_cpus_away():
    script = """
import ctypes, os, pathlib, factorsieve as fs
given = os.sched_getaffinity(0)
ctypes.CDLL("libgomp.so.1", os.RTLD_LOCAL)
bound = os.sched_getaffinity(0)
fs.count(10**8, threads=2)
tasks = pathlib.Path("/proc/self/task").iterdir()
workers = [int(task.name) for task in tasks if "factorsieve" in (task / "comm").read_text()]
print(len(bound), [os.sched_getaffinity(worker) for worker in workers] == [given, given])
"""
    assert run(script, OMP_PROC_BIND="true", OMP_PLACES="threads") == "1 True"
