"""How often 95% intervals cover the truth under `--among`, in a made-up population of voters and non-voters."""

from functools import cache, partial

import numpy as np
import pandas as pd

import multical_cli as multical
from benchmarks.common import header, line
from multical_cli.parallel import Pool

SIZE, AREAS = 100_000, 12
# The options of each case, with its number of draws and of respondents.
CASES = {
    "a chance": ({"among": "chance", "model": "ridge", "totals": True}, 1000, 600),
    "a condition": ({"among": "votes = 1", "model": "ridge", "totals": True}, 1000, 600),
    "known in the population": ({"among": "known = 1", "model": "ridge", "totals": True}, 1000, 600),
    "a chance, with trees": ({"among": "chance"}, 300, 600),
    "a chance, in areas": ({"among": "chance", "model": "multilevel", "areas": "area"}, 100, 1500),
}


@cache
def people(seed):
    """The chance of voting bears on the outcome, and both differ by area. Each seed has its own areas' effects."""
    rng = np.random.default_rng(seed)
    g, h, area = (rng.integers(0, levels, SIZE) for levels in (4, 3, AREAS))
    keen, lean = 0.4 * rng.normal(size=AREAS)[area], 0.04 * rng.normal(size=AREAS)[area]
    chance = (1 / (1 + np.exp(1 - 0.6 * g - keen - rng.normal(size=SIZE)))).round(2)
    y = 1 * (rng.random(SIZE) < 0.15 + 0.1 * h + 0.05 * g * (h == 1) + 0.3 * chance + lean)
    votes, known = (1 * (rng.random(SIZE) < chance) for _ in range(2))
    return pd.DataFrame({"g": g, "h": h, "area": area, "chance": chance, "votes": votes, "known": known, "y": y})


def draw(options, respondents, seed):
    everyone = people(seed % 20 if "areas" in options else 0)
    reach = (1.0 + everyone.g + everyone.h).to_numpy()
    poll = everyone.iloc[np.random.default_rng(seed).choice(SIZE, respondents, p=reach / reach.sum())]
    cells = everyone.groupby(["g", "h", "area", "known"]).size().rename("N").reset_index()
    rows = multical.drp(
        poll, cells, count="N", vars="g,h", outcome="y:numeric", jobs=1, solver="newton", **options
    ).estimates
    rows = rows[rows.estimator.isin(["weighted", "drp"])]
    counts = everyone[options["among"].split()[0]]
    sums = pd.DataFrame({"y": everyone.y * counts, "m": counts}).groupby(everyone.area.astype(str)).sum()
    sums.loc[""] = sums.sum()
    true = sums.loc[rows.group].set_axis(rows.index)
    covered = {"mean": (true.y / true.m).between(rows.ci_low, rows.ci_high)}
    if options.get("totals"):
        covered["total"] = true.y.between(rows.total_ci_low, rows.total_ci_high)
    return rows[["by", "estimator"]].assign(**covered)


def among():
    header("case", "of", "estimator", "draws", "coverage of the mean", "of the total")
    for name, (options, draws, respondents) in CASES.items():
        rows = pd.concat(Pool().map(partial(draw, options, respondents), range(draws), name))
        for (by, estimator), own in rows.groupby(["by", "estimator"]):
            shares = (f"{own[figure].mean():.1%}" if figure in own else "" for figure in ("mean", "total"))
            line(name, "each area" if by else "all", estimator, draws, *shares)
