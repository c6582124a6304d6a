"""Time the calibration of a file's own replicates, beside R survey: python -m benchmarks.replicates"""

import shutil

import numpy as np
import pandas as pd

from benchmarks.common import ROOT, WORK, header, run_chosen
from benchmarks.timing import OUT, multical, timed

ROWS, REPLICATES = 100_000, 80
# Each variable's number of levels. Together they make 90 controls.
LEVELS = {"age": 18, "sex": 2, "region": 50, "education": 8, "race": 6, "size": 6}


def generated(rows):
    """Write a survey with replicates, whose targets are its own totals under uneven adjustments."""
    folder, random = WORK / f"replicates_{rows}", np.random.default_rng(0)
    folder.mkdir(exist_ok=True)
    codes = {name: random.choice(size, rows, p=random.dirichlet(np.full(size, 8))) for name, size in LEVELS.items()}
    labels = {name: np.char.add("level ", own.astype(str)) for name, own in codes.items()}
    base = random.uniform(200, 800, rows).round(2)
    factors = 1 + random.choice([-1, 0, 0, 1], (REPLICATES, rows)) / np.sqrt(2)
    weights = {f"weight{number}": (base * row).round(2) for number, row in enumerate(factors, 1)}
    pd.DataFrame({**labels, "weight": base, **weights}).to_csv(folder / "respondents.csv", index=False)
    true = pd.Series(base * np.exp(sum(random.normal(0, 0.08, LEVELS[name])[own] for name, own in codes.items())))
    totals = {name: true.groupby(own).sum() for name, own in labels.items()}
    pd.concat(totals, names=["variable", "level"]).rename("N").to_csv(folder / "margins.csv")
    return folder


def command(rows=ROWS):
    folder = generated(rows)
    words = ["weight", folder / "respondents.csv", "--margins", folder / "margins.csv", "--base-weight", "weight"]
    return [*words, "--replicate-columns", "weight*", "--replicate-type", "successive-difference"]


def given_replicates():
    words = command()
    respondents, margins, theirs = (words[1].with_stem(name) for name in ("respondents", "margins", "r"))

    def within():
        found = pd.read_csv(theirs)
        ours = pd.read_csv(OUT / "replicates.csv")[list(found)]
        return f"weights within {(found / ours - 1).abs().max(axis=None):.0e} of ours"

    header(f"{REPLICATES} replicates of {ROWS:,} rows, {sum(LEVELS.values())} controls", "time", "memory", "")
    ratios = []
    for distance, function in (("squared", "linear"), ("entropy", "raking")):
        seconds = timed(f"multical, {distance}", multical(*words, "--distance", distance))
        if shutil.which("Rscript"):
            in_r = ["Rscript", ROOT / "benchmarks" / "peers" / "replicates.R", function, respondents, margins, theirs]
            work = f"R survey, {function}"
            ratios.append(f"{work}, takes {timed(work, in_r, within) / seconds:.1f} times as long.")
    print("", *ratios, sep="\n")


if __name__ == "__main__":
    run_chosen({"given_replicates": given_replicates})
