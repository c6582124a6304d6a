"""A made-up country of twelve areas, whose true shares are known."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import expit

import multical_cli as multical

IN_AREAS = {"vars": "a,b", "count": "N", "outcome": "yes", "areas": "area", "lambda_": 100, "jobs": 1}


@dataclass(frozen=True)
class Country:
    """`truth` is each area's share of `yes`, which is also `vote` Right, and `mean` its mean of `y`."""

    respondents: pd.DataFrame
    cells: pd.DataFrame
    areas: pd.DataFrame
    people: pd.Series
    truth: pd.Series
    mean: pd.Series

    def drp(self, **options):
        return multical.drp(self.respondents, self.cells.drop(columns=["p", "eta"]), **IN_AREAS | options)


def country(seed=0, n=1200):
    """A00 has no respondents, and A11 the most. `lean` says most of how areas differ, and `before` is an old result."""
    random = np.random.default_rng(seed)
    area, a, b = np.array(list(product(range(12), range(3), range(4)))).T
    lean, own = random.normal(size=(2, 12))
    eta = 0.6 * (a - 1) - 0.2 * (b - 1.5) + (0.6 * lean + 0.12 * own)[area]
    cells = pd.DataFrame({"area": [f"A{k:02}" for k in area], "a": [f"a{k}" for k in a], "b": [f"b{k}" for k in b]})
    cells = cells.assign(zone=np.where(b < 2, "north", "south"), N=random.integers(2000, 9000, len(b)))
    cells = cells.assign(eta=eta, p=expit(eta))
    rate = cells["N"] * area**1.5 * (1 + 0.3 * a)
    drawn = random.choice(len(cells), n, p=rate / rate.sum())
    yes = random.random(n) < expit(eta[drawn])
    respondents = cells.iloc[drawn][["area", "a", "b", "zone"]].reset_index(drop=True)
    respondents = respondents.assign(
        yes=yes * 1, y=eta[drawn] + random.normal(0, 1.5, n), base=random.uniform(0.5, 2, n)
    )
    respondents["vote"] = np.where(yes, "Right", np.where(random.random(n) < 0.8, "Left", "Other"))
    people = cells.groupby("area")["N"].sum()

    def by_area(values):
        return (cells["N"] * values).groupby(cells["area"]).sum() / people

    areas = pd.DataFrame({"area": people.index, "lean": lean, "part": ["East", "West"] * 6})
    areas = areas.assign(before=by_area(expit(eta - 0.4)).to_numpy(), mean_before=by_area(eta - 0.4).to_numpy())
    return Country(respondents, cells, areas, people, by_area(cells["p"]), by_area(eta))


def of_areas(result, estimator, model="boosting", level="", by="area"):
    rows = result.estimates
    chosen = (rows[["by", "estimator", "model", "level"]] == [by, estimator, model, level]).all(axis=1)
    return rows[chosen].set_index("group")


def rmse(rows, truth):
    return np.sqrt(((rows["estimate"] - truth) ** 2).mean(skipna=False))
