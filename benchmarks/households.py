"""Time household weights with bounds, beside R survey: python -m benchmarks.households"""

import shutil

import numpy as np
import pandas as pd

from benchmarks.common import ROOT, WORK, header, run_chosen
from benchmarks.timing import OUT, multical, timed

HOUSEHOLDS = 100_000
# Each variable's number of levels. Together they make 200 controls.
OF_PEOPLE = {"age": 18, "sex": 2, "region": 50, "education": 8, "race": 6, "industry": 20, "birthplace": 16}
OF_HOUSEHOLDS = {"size": 6, "tenure": 4, "income": 16, "district": 50, "dwelling": 4}
LEAST, MOST = 0.6, 1.7


def generated(count):
    """Write a survey whose targets are its own totals under uneven adjustments, so that weights exist."""
    folder, random = WORK / f"households_{count}", np.random.default_rng(0)
    folder.mkdir(exist_ok=True)
    members = np.minimum(1 + random.poisson(1.5, count), 9)
    home = np.repeat(np.arange(count), members)

    def drawn(variables, n):
        return {name: random.choice(size, n, p=random.dirichlet(np.full(size, 8))) for name, size in variables.items()}

    def effect(codes):
        return sum(random.normal(0, 0.12, own.max() + 1)[own] for own in codes.values())

    people, homes = drawn(OF_PEOPLE, len(home)), drawn(OF_HOUSEHOLDS, count)
    people["region"] = drawn(OF_PEOPLE, count)["region"][home]
    homes["size"] = np.minimum(members, OF_HOUSEHOLDS["size"]) - 1
    base = random.uniform(200, 800, count).round(1)
    true = base * np.clip(np.exp(effect(homes) + np.bincount(home, effect(people)) / members), LEAST + 0.03, MOST - 0.1)
    for name, margins, codes, own, weights in (
        ("people", "margins", people, {"hh": home + 1}, true[home]),
        ("households", "household_margins", homes, {"hh": np.arange(count) + 1, "base": base}, true),
    ):
        labels = {variable: np.char.add("level ", column.astype(str)) for variable, column in codes.items()}
        pd.DataFrame(own | labels).to_csv(folder / f"{name}.csv", index=False)
        totals = {variable: pd.Series(weights).groupby(column).sum() for variable, column in labels.items()}
        pd.concat(totals, names=["variable", "level"]).rename("N").to_csv(folder / f"{margins}.csv")
    return folder


def command(count=HOUSEHOLDS):
    folder = generated(count)
    words = ["weight", folder / "people.csv", "--margins", folder / "margins.csv", "--base-weight", "base"]
    words += ["--household", "hh", "--household-data", folder / "households.csv"]
    words += ["--household-margins", folder / "household_margins.csv"]
    return [*words, "--min-adjustment", LEAST, "--max-adjustment", MOST]


def households():
    words = command()
    folder = words[1].parent
    theirs = folder / "r.csv"

    def within():
        ours, found = (pd.read_csv(path)["population_weight"] for path in (OUT / "weights.csv", theirs))
        return f"weights within {(found / ours - 1).abs().max():.0e} of ours"

    header(f"{HOUSEHOLDS:,} households, 200 controls, bounds", "time", "memory", "")
    ratios = []
    for distance, function in (("squared", "linear"), ("logit", "logit")):
        seconds = timed(f"multical, {distance}", multical(*words, "--distance", distance))
        for form in ("people", "households") if shutil.which("Rscript") else ():
            in_r = ["Rscript", ROOT / "benchmarks" / "peers" / "households.R", form, function, folder, LEAST, MOST]
            work = f"R survey, {function}, on rows of {form}"
            ratios.append(f"{work}, takes {timed(work, [*in_r, theirs], within) / seconds:.1f} times as long.")
    print("", *ratios, sep="\n")


if __name__ == "__main__":
    run_chosen({"households": households})
