"""Time whole processes with their peak memory, and this tree in turn with the released commit."""

import compileall
import io
import os
import statistics
import subprocess
import sys
import tarfile
import time
from contextlib import suppress
from functools import cache

import pandas as pd
import psutil

from benchmarks.common import ROOT, WORK, header, line

RELEASE = "e46120f"  # Version 0.2.0.
OUT, RELEASED_OUT = WORK / "out", WORK / "out-released"
LONG_SECONDS = 6


def once(command, tree=ROOT):
    """Seconds, and the peak resident megabytes of the process and its workers together, sampled at 40 Hz."""
    words, environment = [str(word) for word in command], {**os.environ, "PYTHONPATH": str(tree)}
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(words, stdout=subprocess.DEVNULL, env=environment)
    while True:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.025):
                sys.exit(f"Failed: {' '.join(words)}")
            return time.perf_counter() - started, peak / 1e6


def in_turn(*jobs):
    """For each command and tree: the median seconds of three runs, or of one if any is long, and the peak memory."""
    rounds = [[once(*job) for job in jobs]]
    if max(seconds for seconds, _ in rounds[0]) < LONG_SECONDS:
        rounds += [[once(*job) for job in jobs] for _ in range(2)]
    by_job = zip(*rounds, strict=True)
    return [(statistics.median(seconds for seconds, _ in runs), max(memory for _, memory in runs)) for runs in by_job]


@cache
def trees():
    """The released commit, exported, and this tree. Both are compiled, as an installed package is."""
    released = WORK / RELEASE
    if not released.exists():
        archive = subprocess.run(
            ["git", "archive", RELEASE, "multical_cli"], cwd=ROOT, capture_output=True, check=False
        )
        if archive.returncode:
            sys.exit(f"The comparison needs a clone with commit {RELEASE}: {archive.stderr.decode().strip()}")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(released, filter="data")
    for tree in (released, ROOT):
        compileall.compile_dir(tree / "multical_cli", quiet=1)
    return released, ROOT


def multical(*words, out=OUT, report=False):
    """-P keeps the working folder off the path, so that PYTHONPATH alone says whose code runs."""
    options = [] if "--help" in words else ["--out", out, "--quiet", *([] if report else ["--no-report"])]
    return [sys.executable, "-P", "-m", "multical_cli", *words, *options]


def timed(work, command, remark=lambda: ""):
    ((seconds, memory),) = in_turn((command,))
    line(work, f"{seconds:.2f} s", f"{memory:,.0f} MB", remark())
    return seconds


def comparison():
    header("work", "time", "released", "times faster", "memory", "released", "")


def compared(work, *words, remark=lambda: "", report=False):
    jobs = zip((multical(*words, out=out, report=report) for out in (RELEASED_OUT, OUT)), trees(), strict=True)
    (before, had), (seconds, memory) = in_turn(*jobs)
    times = f"{seconds:.2f} s", f"{before:.2f} s", f"{before / seconds:.2f}"
    line(work, *times, f"{memory:,.0f} MB", f"{had:,.0f} MB", remark())
    return seconds


def gap(file, column):
    """The largest difference between the two trees' latest outputs."""
    ours, released = (pd.read_csv(out / file)[column].to_numpy() for out in (OUT, RELEASED_OUT))
    return abs(ours - released).max()
