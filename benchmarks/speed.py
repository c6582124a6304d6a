"""Time whole processes, with their peak memory: python -m benchmarks.speed [PART...]"""

import json
import shutil
import statistics
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from benchmarks import generators
from benchmarks.common import CCES_VARIABLES, DATA, PEW_VARIABLES, ROOT, WORK, header, line, run_chosen

MULTICAL = Path(sys.executable).with_name("multical")
PEERS, OUT, PEW = ROOT / "benchmarks" / "peers", WORK / "out", DATA / "pew2016_cces2016"
PEW_FILES = [PEW / "respondents.csv", PEW / "population_cells.csv", "--count", "N", "--vars", PEW_VARIABLES]


def once(command):
    """Seconds, and the peak resident megabytes of the process and its workers together, sampled at 40 Hz."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
    while True:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.025):
                sys.exit(f"Failed: {' '.join(map(str, command))}")
            return time.perf_counter() - started, peak / 1e6


def measure(command):
    """The median of three runs, or one run if it is long."""
    runs = [once(command)]
    runs += [once(command) for _ in range(2 if runs[0][0] < 8 else 0)]
    return statistics.median(seconds for seconds, _ in runs), max(memory for _, memory in runs)


def multical(*words, report=False):
    return [MULTICAL, *words, "--out", OUT, "--quiet", *["--no-report"] * (not report)]


def timed(work, command, remark=lambda: ""):
    seconds, memory = measure(command)
    line(work, f"{seconds:.2f} s", f"{memory:,.0f} MB", remark())
    return seconds


def solved():
    record = json.loads((OUT / "weight.json").read_text())
    cells = sum(1 for _ in (OUT / "propensity.csv").open()) - 1
    return f"{cells:,} cells, {record['route']} route, λ = {record['lambda']}"


def pew():
    header("work", "time", "memory", "")
    timed("`multical --help`", [MULTICAL, "--help"])
    one = timed("order 6, one λ", multical("weight", *PEW_FILES, "--order", 6, "--lambda", 100), solved)
    ours = pd.read_csv(OUT / "weights.csv")["weight"]
    timed("the same, with the report", multical("weight", *PEW_FILES, "--order", 6, "--lambda", 100, report=True))
    path = timed("order 6, trace of 20", multical("trace", *PEW_FILES, "--order", 6))
    timed("order 3, λ chosen", multical("weight", *PEW_FILES), solved)
    baseline = [sys.executable, PEERS / "explicit_osqp.py", *PEW_FILES[:2], PEW_VARIABLES, 6, WORK / "osqp.csv"]

    def gap():
        return f"weights within {(pd.read_csv(WORK / 'osqp.csv')['weight'] - ours).abs().max():.0e} of ours"

    theirs = timed("baseline, one λ", [*baseline, 100], gap)
    their_path = timed(
        "baseline, the same 20 λ", [*baseline, *pd.read_csv(OUT / "trace.csv")["lambda"].clip(upper=1e12)]
    )
    print(f"\nThe baseline takes {theirs / one:.1f} and {their_path / path:.1f} times as long.")


def estimates():
    header("work", "time", "memory", "")
    timed("one outcome, boosting", multical("drp", *PEW_FILES, "--outcome", "rep_vote"))
    files = [PEW / "respondents.csv", PEW / "population.csv.gz", "--count", "weight_proxy"]
    areas = ["--vars", PEW_VARIABLES.removesuffix(",region"), "--areas", "state", "--lambda", 100]
    timed("51 areas", multical("drp", *files, *areas, "--outcome", "rep_vote"))
    timed("200 bootstrap replicates, order 3", multical("weight", *PEW_FILES, "--replicates", "bootstrap:200"))


def scale():
    header("work", "time", "memory", "")
    folder = DATA / "cces2018_acs"
    cces = [
        folder / "respondents_all.csv.gz",
        folder / "population_cells.csv",
        "--count",
        "N",
        "--vars",
        CCES_VARIABLES,
    ]
    timed("CCES, 59,756 respondents, order 3, one λ", multical("weight", *cces, "--lambda", 10), solved)
    timed("the same, λ chosen", multical("weight", *cces), solved)
    timed("the same, `--select gain`", multical("weight", *cces, "--select", "gain"), solved)
    for sizes, respondents, population, order in (
        (generators.TEN, 60_000, 3_000_000, 3),
        (generators.TEN, 600_000, 3_000_000, 3),
        (generators.TWENTY, 2_000, 212_000, 4),
    ):
        files = generators.survey(sizes, respondents, population)
        options = ["--count", "N", "--vars", ",".join(generators.names(sizes)), "--order", order, "--lambda", 10]
        cells = sum(1 for _ in files[1].open()) - 1
        work = f"{respondents:,} respondents, {len(sizes)} variables, order {order}, {cells:,} population cells"
        timed(work, multical("weight", *files, *options), solved)


def counting():
    header("work", "time", "memory", "")
    sample, voters = generators.voter_file(100_000_000)
    names = ",".join(generators.names(generators.VOTER_FILE))
    ours = timed("`cells`, 100 million Parquet rows", multical("cells", sample, voters, "--vars", names))
    cells = pd.read_csv(OUT / "cells.csv")
    rules = ["--where", "v2 != 'level 0' and v3 in ('level 1', 'level 2', 'level 3')"]
    rules += ["--derive", "low:yes=v4 == 'level 0' or v5 == 'level 0'", "--derive", "low:no=else"]
    sifted = timed(
        "the same, with a filter and a derived column",
        multical("cells", sample, voters, "--vars", f"{names},low", *rules),
    )
    query = f"COPY (SELECT {names}, count(*) AS N FROM '{voters}' GROUP BY ALL) TO '{WORK / 'duckdb.csv'}'"
    theirs = timed("DuckDB `GROUP BY`", [sys.executable, "-c", f"import duckdb; duckdb.sql({query!r})"])
    counts = cells.merge(pd.read_csv(WORK / "duckdb.csv"), how="outer")
    print(f"\nRatio {ours / theirs:.2f}. The counts agree: {(counts['population'] == counts['N']).all()}.")
    print(f"The filter and the derived column take {sifted / ours:.2f} times as long.")


def raking():
    header("a million respondents, 8 margins", "time", "memory", "largest error in a margin's share")
    respondents, population = generators.survey(generators.EIGHT, 1_000_000, 3_000_000)
    margins, out = generators.margins(population), OUT / "weights.csv"
    data, targets = pd.read_csv(respondents), pd.read_csv(margins).set_index(["variable", "level"])["N"]

    def error():
        weights = pd.read_csv(out)["weight"]
        gaps = (weights.groupby(data[v]).sum() / weights.sum() - targets[v] / targets[v].sum() for v in data)
        return f"{max(gap.abs().max() for gap in gaps):.0e}"

    timed("multical", multical("weight", respondents, "--margins", margins, "--distance", "entropy"), error)
    for package in ("leafblower", "weightipy"):
        timed(package, [sys.executable, PEERS / "rake.py", package, respondents, margins, out], error)
    for function in ("rake", "calibrate") if shutil.which("Rscript") else ():
        timed(f"R survey `{function}`", ["Rscript", PEERS / "rake.R", function, respondents, margins, out], error)


if __name__ == "__main__":
    run_chosen({part.__name__: part for part in (pew, estimates, scale, counting, raking)})
