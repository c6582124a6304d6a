"""Time whole jobs, beside the released commit and other tools: python -m benchmarks.speed [PART...]"""

import json
import shutil
import sys

import pandas as pd

from benchmarks import generators, optin
from benchmarks.common import (
    CCES_VARIABLES,
    DATA,
    OPTIN,
    OPTIN_VARIABLES,
    PEW_VARIABLES,
    ROOT,
    WORK,
    header,
    run_chosen,
)
from benchmarks.timing import OUT, RELEASED_OUT, compared, comparison, gap, multical, timed

PEERS, PEW = ROOT / "benchmarks" / "peers", DATA / "pew2016_cces2016"
PEW_FILES = [PEW / "respondents.csv", PEW / "population_cells.csv", "--count", "N", "--vars", PEW_VARIABLES]
OPTIN_FILES = [OPTIN / "respondents.csv.gz", OPTIN / "population.csv.gz", "--no-count", "--vars", OPTIN_VARIABLES]
PAPER = ["--order", 6, "--coding", "reference"]


def solved():
    record, released = (json.loads((out / "weight.json").read_text()) for out in (OUT, RELEASED_OUT))
    if record["lambda"] != released["lambda"]:
        sys.exit(f"λ is {record['lambda']}, and was {released['lambda']}.")
    cells = sum(1 for _ in (OUT / "propensity.csv").open()) - 1
    within = gap("weights.csv", "weight")
    return f"{cells:,} cells, {record['route']} route, λ = {record['lambda']}, weights within {within:.0e}"


def traced():
    return f"n_eff within {gap('trace.csv', 'n_eff'):.0e}"


def everyday():
    def scored():
        tables = (pd.read_csv(out / "estimates.csv").query("estimator == 'drp'") for out in (OUT, RELEASED_OUT))
        return "Pew's score {:.3f}, released {:.3f}".format(*(optin.score(table).mean() for table in tables))

    def replicated():
        ours, released = (pd.read_csv(out / "replicates.csv").filter(like="replicate") for out in (OUT, RELEASED_OUT))
        in_means = (ours - released).abs().max(axis=None) / released.mean(axis=None)
        return f"replicate weights within {in_means:.0e}"

    def weighted_areas():
        ours, released = (
            pd.read_csv(out / "estimates.csv").query("estimator == 'weighted'") for out in (OUT, RELEASED_OUT)
        )
        return (
            f"weighted estimates within {abs(ours['estimate'].to_numpy() - released['estimate'].to_numpy()).max():.0e}"
        )

    comparison()
    compared("`weight`, with its report", "weight", *PEW_FILES, report=True, remark=solved)
    compared("order 6, reference coding, λ = 12.8", "weight", *PEW_FILES, *PAPER, "--lambda", 12.8, remark=solved)
    compared("the same, `trace`", "trace", *PEW_FILES, *PAPER, remark=traced)
    compared("200 bootstrap replicates", "weight", *PEW_FILES, "--replicates", "bootstrap:200", remark=replicated)
    files = [PEW / "respondents.csv", PEW / "population.csv.gz", "--count", "weight_proxy"]
    areas = ["--vars", PEW_VARIABLES.removesuffix(",region"), "--areas", "state", "--lambda", 100]
    compared("`drp`, 51 states", "drp", *files, *areas, "--outcome", "rep_vote", remark=weighted_areas)
    compared("`drp`, 3,000 areas, on one core", *in_areas(60_000, 3_000), "--jobs", 1, remark=weighted_areas)
    compared("`drp`, 22 outcomes", "drp", *OPTIN_FILES, "--outcome", optin.outcomes(), remark=scored)


def in_areas(respondents, areas):
    *files, data = generators.in_areas(respondents, areas)
    return ["drp", *files, "--count", "N", "--vars", "v*", "--outcome", "y", "--areas", "area", "--area-data", data]


def others():
    comparison()
    compared("`multical --help`", "--help")
    compared("order 3, λ chosen", "weight", *PEW_FILES, remark=solved)
    compared("order 6, λ = 100", "weight", *PEW_FILES, "--order", 6, "--lambda", 100, remark=solved)
    compared("the same, `trace`", "trace", *PEW_FILES, "--order", 6, remark=traced)
    compared("`drp`, one outcome", "drp", *PEW_FILES, "--outcome", "rep_vote")
    compared("opt-in samples, `--select gain`", "weight", *OPTIN_FILES, "--select", "gain", remark=solved)


def schemes():
    """The chosen scheme, no weights, raking, the gain rule, and one without each of eight variables."""
    header("work", "time", "memory", "")
    one = timed("`weight`, with the report", multical("weight", *PEW_FILES, report=True))
    twelve = timed("`compare`, with the report", multical("compare", *PEW_FILES, "--outcome", "rep_vote", report=True))
    print(f"\n{pd.read_csv(OUT / 'compare.csv').scheme.nunique()} schemes take {twelve / one:.2f} times one run.")


def baseline():
    header("order 6", "time", "memory", "")
    one = timed("one λ", multical("weight", *PEW_FILES, "--order", 6, "--lambda", 100))
    ours = pd.read_csv(OUT / "weights.csv")["weight"]
    path = timed("trace of 20", multical("trace", *PEW_FILES, "--order", 6))
    osqp = [sys.executable, PEERS / "explicit_osqp.py", *PEW_FILES[:2], PEW_VARIABLES, 6, WORK / "osqp.csv"]

    def within():
        return f"weights within {(pd.read_csv(WORK / 'osqp.csv')['weight'] - ours).abs().max():.0e} of ours"

    theirs = timed("baseline, one λ", [*osqp, 100], within)
    their_path = timed("baseline, the same 20 λ", [*osqp, *pd.read_csv(OUT / "trace.csv")["lambda"].clip(upper=1e12)])
    print(f"\nThe baseline takes {theirs / one:.1f} and {their_path / path:.1f} times as long.")


def scale():
    comparison()
    files = [DATA / "cces2018_acs" / name for name in ("respondents_all.csv.gz", "population_cells.csv")]
    cces = ["weight", *files, "--count", "N", "--vars", CCES_VARIABLES]
    compared("CCES, 59,756 respondents, order 3, one λ", *cces, "--lambda", 10, remark=solved)
    compared("the same, λ chosen", *cces, remark=solved)
    compared("the same, `--select gain`", *cces, "--select", "gain", remark=solved)
    for sizes, respondents, population, order in (
        (generators.TEN, 60_000, 3_000_000, 3),
        (generators.TEN, 600_000, 3_000_000, 3),
        (generators.TWENTY, 2_000, 212_000, 4),
    ):
        files = generators.survey(sizes, respondents, population)
        options = ["--count", "N", "--vars", ",".join(generators.names(sizes)), "--order", order, "--lambda", 10]
        cells = sum(1 for _ in files[1].open()) - 1
        work = f"{respondents:,} respondents, {len(sizes)} variables, order {order}, {cells:,} population cells"
        compared(work, "weight", *files, *options, remark=solved)
    respondents, population = generators.survey(generators.EIGHT, 1_000_000, 3_000_000)
    raked = ["weight", respondents, "--margins", generators.margins(population), "--distance", "entropy"]
    compared("a million respondents raked to 8 margins", *raked, remark=solved)


def counting():
    sample, voters = generators.voter_file(100_000_000)
    names = ",".join(generators.names(generators.VOTER_FILE))
    comparison()
    ours = compared("`cells`, 100 million Parquet rows", "cells", sample, voters, "--vars", names)
    cells = pd.read_csv(OUT / "cells.csv")
    rules = ["--where", "v2 != 'level 0' and v3 in ('level 1', 'level 2', 'level 3')"]
    rules += ["--derive", "low:yes=v4 == 'level 0' or v5 == 'level 0'", "--derive", "low:no=else"]
    work = "the same, with a filter and a derived column"
    sifted = compared(work, "cells", sample, voters, "--vars", f"{names},low", *rules)
    print()
    header("work", "time", "memory", "")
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
    run_chosen({part.__name__: part for part in (everyday, others, schemes, scale, counting, raking, baseline)})
