"""The test of Buttice and Highton on 26 CCES items: polls of 1,500 drawn from those who answered, scored by state."""

import subprocess
import zlib
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.common import DATA, ROOT, WORK

FOLDER = DATA / "cces_items"
TUNING_YEARS, LATER_YEARS = (2006, 2008, 2010), (2012, 2014)
VARIABLES = ["sex", "race", "age", "educ"]
DRAWS, RESPONDENTS, LEAST_ANSWERS = 5, 1_500, 25_000


@dataclass(frozen=True)
class Item:
    """`people` are those who answered, with the answer as `y`. `cells` counts them, as `N`."""

    year: int
    name: str
    people: pd.DataFrame
    cells: pd.DataFrame
    truth: pd.Series

    def poll(self, draw):
        random = np.random.default_rng([self.year, zlib.crc32(self.name.encode()), draw])
        return self.people.iloc[random.integers(len(self.people), size=RESPONDENTS)].reset_index(drop=True)

    def states(self, everything=False):
        """Regions and the textbook's two predictors, or all that the file knew in the item's year."""
        states = pd.read_csv(FOLDER / "states.csv").dropna()
        *earlier, latest = (f"rep_2party_{year}" for year in (2004, 2008, 2012) if year <= self.year)
        states = states.rename(columns={latest: "pres", "evangelical_or_mormon": "evang"})
        more = [*earlier, "white_evangelical", "urbanicity"] if everything else []
        return states[["state", "region", "pres", "evang", *more]]


@cache
def items(year):
    survey = pd.read_csv(FOLDER / f"cces{year}.csv.gz")
    found = []
    for name in survey.loc[:, "cces_weight":].columns[1:]:
        if survey[name].count() >= LEAST_ANSWERS:
            kept = survey[survey[name].notna() & ~survey["state"].isin(["AK", "DC", "HI"])]
            people = kept[["state", *VARIABLES]].assign(y=kept[name].astype(int))
            cells = people.groupby(["state", *VARIABLES]).size().rename("N").reset_index()
            found.append(Item(year, name, people, cells, people.groupby("state")["y"].mean()))
    return found


def textbook(item):
    """lme4's estimate of each state in each draw, and its CPU seconds a fit. They are kept in the work folder."""
    kept = WORK / "lme4" / f"{item.year}_{item.name}.csv"
    if not kept.exists():
        polls = pd.concat(item.poll(draw).assign(draw=draw) for draw in range(DRAWS))
        in_r("textbook_mrp.R", item, polls, kept)
    return pd.read_csv(kept)


def has_r_package(name):
    return subprocess.run(["Rscript", "-e", f"library({name})"], capture_output=True, check=False).returncode == 0


def in_r(script, item, polls, result):
    result.parent.mkdir(parents=True, exist_ok=True)
    files = result.with_suffix(".polls"), result.with_suffix(".cells")
    for frame, path in zip((polls, item.cells), files, strict=True):
        frame.merge(item.states()).to_csv(path, index=False)
    subprocess.run(["Rscript", ROOT / "benchmarks" / "peers" / script, *files, result], check=True)
    for path in files:
        path.unlink()
