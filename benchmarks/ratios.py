"""How often 95% intervals cover a ratio, a total and a quantile, in a made-up population with skewed incomes."""

from functools import cache

import numpy as np
import pandas as pd

import multical_cli as multical
from benchmarks.common import header, line
from multical_cli.parallel import Pool

SIZE, RESPONDENTS, DRAWS = 100_000, 600, 400


@cache
def people():
    rng = np.random.default_rng(0)
    g, h = rng.integers(0, 4, SIZE), rng.integers(0, 3, SIZE)
    members = 1 + rng.poisson(0.5 + 0.4 * g)
    income = np.exp(0.2 * h + 0.15 * g * (h == 1) + 0.1 * members + 0.6 * rng.normal(size=SIZE))
    return pd.DataFrame({"g": g, "h": h, "members": members, "income": income})


def truth(group, statistic):
    own = people()[people().h == int(group)] if group else people()
    if statistic in ("median", "p90"):
        return own.income.quantile(0.5 if statistic == "median" else 0.9)
    return own.income.sum() / {"mean": len(own), "total": 1, "ratio": own.members.sum()}[statistic]


def draw(seed):
    everyone = people()
    reach = (1.0 + everyone.g + everyone.h).to_numpy()
    poll = everyone.iloc[np.random.default_rng(seed).choice(SIZE, RESPONDENTS, p=reach / reach.sum())]
    cells = everyone.groupby(["g", "h"]).size().rename("N").reset_index()
    options = {"outcome": "income,income/members", "statistics": "mean,total,median,p90", "by": "h", "model": "ridge"}
    rows = multical.drp(poll, cells, count="N", vars="g,h", jobs=1, **options).estimates
    return rows[rows.estimator.isin(["weighted", "drp"])]


def ratios():
    rows = pd.concat(Pool().map(draw, range(DRAWS), "Draws"), ignore_index=True)
    true = rows.groupby(["group", "statistic"]).estimate.transform(lambda own: truth(*own.name))
    rows["covers"] = true.between(rows.ci_low, rows.ci_high)
    header("statistic", "estimator", "coverage for all", "for each of three groups")
    for (statistic, estimator), own in rows.groupby(["statistic", "estimator"]):
        line(statistic, estimator, *(f"{share:.1%}" for share in own.groupby("by").covers.mean()))
